//! `DagMigration`, and the commands with `--nodes`.

use closure_tree::prelude::*;
use closure_tree_tests::{TestDb, refusal};
use sea_orm_migration::SchemaManager;
use sea_orm_migration_ext::DagMigration;
use serde_json::{Value, json};

use crate::project::Project;
use crate::support::*;

const FLAGS: &str = "member --nodes team --parent outer_id --child inner_id";

/// A diamond, one of whose edges has two rows, and a row that lacks an end.
async fn teams() -> TestDb {
    database(&[
        "CREATE TABLE team (id int PRIMARY KEY, name varchar(200))",
        "CREATE TABLE member (id int PRIMARY KEY, outer_id bigint, inner_id bigint)",
        "INSERT INTO team VALUES (1, 'a'), (2, 'b'), (3, 'c'), (4, 'd & e'), (5, 'f')",
        "INSERT INTO member VALUES (1, 1, 2), (2, 1, 3), (3, 2, 4), (4, 3, 4), (5, 4, 5), (6, 4, 5), (7, NULL, 1)",
    ])
    .await
}

fn graph() -> DagMigration {
    DagMigration::new("member", "team")
        .parent("outer_id")
        .child("inner_id")
}

fn run_command(db: &TestDb, verb: &str) -> Outcome {
    command(db, &format!("{verb} {FLAGS}"))
}

#[tokio::test]
async fn up_adopts_the_edges_and_down_leaves_them() {
    let db = teams().await;
    let (before, manager) = (schema(&db).await, SchemaManager::new(db.pool()));
    for graph in [graph(), graph().triggers()] {
        graph.up(&manager).await.unwrap();
        assert_eq!(links(&db, "member_hierarchies").await.len(), 5 + 9);
        run(&db, "DELETE FROM member_hierarchies WHERE generations = 2").await;
    }
    graph().triggers().up(&manager).await.unwrap();
    for change in [
        "INSERT INTO member VALUES (8, 5, NULL)",
        "UPDATE member SET outer_id = NULL WHERE id = 1",
        "UPDATE member SET outer_id = 2 WHERE id = 7",
        "DELETE FROM member WHERE id IN (5, 8)",
    ] {
        run(&db, change).await;
        run_command(&db, "verify").exits(0);
    }
    for _ in 0..2 {
        graph().down(&manager).await.unwrap();
        assert_eq!(schema(&db).await, before);
    }
    assert_eq!(select(&db, &["id"], "member").await.len(), 6);
}

#[tokio::test]
async fn a_cycle_or_an_unfit_column_stops_it_and_changes_nothing() {
    let db = teams().await;
    run(&db, "INSERT INTO member VALUES (8, 5, 3)").await;
    let (before, manager) = (schema(&db).await, SchemaManager::new(db.pool()));
    let refused = refusal(graph().triggers().up(&manager).await);
    assert!(matches!(&refused, TreeError::Cycle { keys, .. } if keys.len() == 3));
    assert!(refused.to_string().ends_with("[3, 5, 4]"), "{refused}");
    for (graph, words) in [
        (graph().child("nothing"), "no column `nothing`"),
        (graph().child("outer_id"), "both the parent and the child"),
        (graph().key("name"), "cannot hold the key `name`"),
        (graph().table("team"), "holds your own rows"),
        (DagMigration::new("member", "nobody"), "no table `nobody`"),
    ] {
        let error = graph.up(&manager).await.unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    assert_eq!(schema(&db).await, before);
}

#[tokio::test]
async fn drift_is_found_and_repaired_and_no_edge_is_deleted() {
    let db = teams().await;
    run_command(&db, "verify").fails_with("no closure table `member_hierarchies`");
    graph().up(&SchemaManager::new(db.pool())).await.unwrap();
    let options = "options: --nodes=team --parent=outer_id --child=inner_id\n";
    assert_eq!(
        run_command(&db, "verify").exits(0),
        format!("member: 5 nodes, clean\n{options}")
    );

    run(&db, "INSERT INTO member VALUES (8, 1, 9)").await;
    let plan = run_command(&db, "repair --dry-run").exits(0);
    assert!(
        plan.contains("missing links: 2, at 9; repair would add them"),
        "{plan}"
    );
    let done = run_command(&db, "repair").exits(0);
    assert_eq!(
        done,
        format!("member: 2 links added, 0 links removed\n{options}")
    );
    let report: Value = serde_json::from_str(&run_command(&db, "verify --json").exits(1)).unwrap();
    assert_eq!(
        report["faults"]["missing_nodes"],
        json!({ "count": 1, "keys": [9] })
    );

    run(
        &db,
        "UPDATE member SET outer_id = 5, inner_id = 4 WHERE id = 8",
    )
    .await;
    run_command(&db, "repair").fails_with("the cycle runs through [4, 5]");
    assert_eq!(select(&db, &["id"], "member").await.len(), 8);
    run_command(&db, "verify --position rank").fails_with("with --nodes, the options are");
}

#[tokio::test]
async fn show_draws_what_lies_under_a_node_once() {
    let db = teams().await;
    let text =
        "a [1]\n├── b [2]\n│   └── d & e [4]\n│       └── f [5]\n└── c [3]\n    └── d & e [4] *\n";
    assert_eq!(run_command(&db, "show").exits(0), text);
    let dot =
        "digraph {\n  n2 [label=\"c [3]\"];\n  n3 [label=\"d &amp; e [4]\"];\n  n2 -> n3;\n}\n";
    assert_eq!(
        run_command(&db, "show --format dot --root 3 --depth 1").exits(0),
        dot
    );
    let drawn: Value =
        serde_json::from_str(&run_command(&db, "show --format json --root 4").exits(0)).unwrap();
    let nodes = json!([{ "key": 4, "name": "d & e" }, { "key": 5, "name": "f" }]);
    assert_eq!(
        drawn,
        json!({ "nodes": nodes, "edges": [{ "parent": 4, "child": 5 }] })
    );
    run_command(&db, "show --root 9").fails_with("table `team` has no node `9`");

    run(&db, "INSERT INTO member VALUES (8, 5, 1), (9, 1, 77)").await;
    let damaged = run_command(&db, "show");
    assert!(
        damaged.err.contains("keys: 77") && damaged.err.contains("cycle: 1"),
        "{damaged:?}"
    );
    assert!(damaged.exits(0).contains("└── a [1] *"));
}

#[test]
fn generate_writes_the_migration_and_prints_the_derive() {
    let (project, args) = (
        Project::plain(),
        ["member", "--nodes", "Team", "--child", "innerId"],
    );
    let printed = project.generate(&args).exits(0);
    let derive = "#[derive(closure_tree::Dag)]\n    #[dag(node = \"super::team::Entity\", child = \"inner_id\")]";
    assert!(printed.contains(derive), "{printed}");
    let code = project.read("migration/src/m29990101_000001_create_member_hierarchies.rs");
    let builder = "fn graph() -> DagMigration {\n    DagMigration::new(\"member\", \"Team\").child(\"innerId\")\n}";
    assert!(
        code.contains(builder) && code.contains("graph().up(manager)"),
        "{code}"
    );
    project
        .generate(&args)
        .fails_with("already adds this graph");
    let of_a_tree = ["other", "--nodes", "team", "--dependent", "adopt"];
    project
        .generate(&of_a_tree)
        .fails_with("with --nodes, the options are");
}
