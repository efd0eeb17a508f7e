//! Groups inside several groups, with inherited permissions: `cargo run --example groups`.

#![expect(unreachable_pub, reason = "SeaORM wants an entity to be `pub`")]

use closure_tree::prelude::*;
use sea_orm::entity::prelude::*;
use sea_orm::{Database, QueryOrder, Schema, Set};

/// A group or a person.
mod party {
    use super::*;

    #[sea_orm::model]
    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "party")]
    pub struct Model {
        #[sea_orm(primary_key)]
        pub id: i32,
        pub name: String,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

mod membership {
    use super::*;

    #[sea_orm::model]
    #[derive(Clone, Debug, PartialEq, DeriveEntityModel, Dag)]
    #[sea_orm(table_name = "membership")]
    #[dag(node = "party::Entity", parent = "group_id", child = "member_id")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub group_id: i32,
        #[sea_orm(primary_key, auto_increment = false)]
        pub member_id: i32,
    }
}

/// A permission that a group holds, and so do all of its members.
mod grant {
    use super::*;

    #[sea_orm::model]
    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "party_grant")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub party_id: i32,
        #[sea_orm(primary_key, auto_increment = false)]
        pub permission: String,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

use grant::Entity as Grant;
use membership::Entity as Membership;

/// Each permission of the party `key`, and why it has it.
async fn access(key: i32, db: &DbConn) -> Result<String, DbErr> {
    let member = Membership::node(key);
    let grants = Grant::find().filter(grant::Column::PartyId.in_lineage_of(&member));
    let mut lines = String::new();
    for grant in grants
        .order_by_asc(grant::Column::Permission)
        .all(db)
        .await?
    {
        let route = member.route_to(grant.party_id, db).await?;
        let names = Vec::from_iter(route.into_iter().flatten().map(|party| party.name));
        lines += &format!("{}: {}\n", grant.permission, names.join(" in "));
    }
    Ok(lines)
}

async fn run(db: &DbConn) -> Result<String, DbErr> {
    let schema = Schema::new(db.get_database_backend());
    db.execute(&schema.create_table_from_entity(party::Entity))
        .await?;
    db.execute(&schema.create_table_from_entity(Membership))
        .await?;
    db.execute(&schema.create_table_from_entity(Grant)).await?;
    Membership::create_hierarchy_tables(db).await?;

    let party = async |name: &str| {
        let party = party::ActiveModel::builder().set_name(name);
        party.insert(db).await.map(|party| party.id)
    };
    let (staff, finance) = (party("Staff").await?, party("Finance").await?);
    let (engineering, billing) = (party("Engineering").await?, party("Billing").await?);
    let ada = party("Ada").await?;
    Membership::add_edges([(staff, finance), (staff, engineering)], db).await?;
    Membership::node(billing)
        .set_parents([finance, engineering], db)
        .await?;
    Membership::node(ada).add_parent(billing, db).await?;

    let grants = [
        (staff, "wiki"),
        (finance, "ledger"),
        (engineering, "deploy"),
    ];
    let grants = grants.map(|(party, permission)| grant::ActiveModel {
        party_id: Set(party),
        permission: Set(permission.to_owned()),
    });
    Grant::insert_many(grants)
        .exec_without_returning(db)
        .await?;

    let before = access(ada, db).await?;
    // Ada loses the ledger, and keeps the wiki by the other route.
    Membership::node(billing).remove_parent(finance, db).await?;
    Ok(format!(
        "{before}\nBilling leaves Finance\n{}",
        access(ada, db).await?
    ))
}

#[tokio::main]
async fn main() -> Result<(), DbErr> {
    let db = Database::connect("sqlite::memory:").await?;
    print!("{}", run(&db).await?);
    Ok(())
}

#[tokio::test]
async fn a_permission_lasts_while_any_route_to_it_does() {
    let db = closure_tree_tests::TestDb::new().await;
    let expected = "\
deploy: Ada in Billing in Engineering
ledger: Ada in Billing in Finance
wiki: Ada in Billing in Finance in Staff

Billing leaves Finance
deploy: Ada in Billing in Engineering
wiki: Ada in Billing in Engineering in Staff
";
    assert_eq!(run(&db).await.unwrap(), expected);
}
