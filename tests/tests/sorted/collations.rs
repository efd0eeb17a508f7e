//! The order of keys is the same in every usual kind of column.

use closure_tree::prelude::*;
use closure_tree_tests::{Sample, TestDb};
use sea_orm::DbBackend;

use crate::support::{checked, ordered, with_column};

type E = ordered::Entity;

#[tokio::test]
async fn any_collation_and_a_padded_column_do() {
    let types: &[&str] = match TestDb::new().await.get_database_backend() {
        DbBackend::Postgres => &[
            "TEXT COLLATE \"C\"",
            "TEXT COLLATE \"en-x-icu\"",
            "CHAR(40)",
        ],
        DbBackend::MySql => &[
            "VARCHAR(40) COLLATE utf8mb4_unicode_ci",
            "VARCHAR(255) COLLATE latin1_swedish_ci",
            "VARCHAR(40) COLLATE utf8mb4_bin",
            "CHAR(40) CHARACTER SET ascii",
        ],
        _ => &["TEXT COLLATE NOCASE", "CHAR(40) COLLATE RTRIM"],
    };
    for sql_type in types {
        let tree = with_column(sql_type, "a(b(c),d(e)),f(g)").await;
        let ([a, b, d, f], db) = (tree.nodes(["a", "b", "d", "f"]).await, tree.db());
        // Enough to reach the labels that start with 0.
        for name in ["n", "m", "l", "k", "j", "i"] {
            E::fresh(name, None)
                .insert_at(Place::first_under(&a), db)
                .await
                .unwrap();
        }
        b.append_sibling(&f, db).await.unwrap();
        a.prepend_sibling(&d, db).await.unwrap();
        assert_eq!(
            checked(&tree).await,
            "d(e),a(i,j,k,l,m,n,b(c),f(g))",
            "{sql_type}"
        );
        let subtree = tree.read(a.self_and_descendants_preordered()).await;
        assert_eq!(subtree, "a,i,j,k,l,m,n,b,c,f,g", "{sql_type}");
    }
}
