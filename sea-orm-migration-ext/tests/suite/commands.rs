//! `verify`, `repair` and `show`.

use closure_tree_tests::TestDb;
use sea_orm_migration_ext::HierarchyMigration;
use serde_json::{Value, json};

use crate::support::*;

async fn migrated(options: impl FnOnce(HierarchyMigration) -> HierarchyMigration) -> TestDb {
    let db = database(&[CATEGORY, NODES]).await;
    up(&db, &options(HierarchyMigration::new("category")))
        .await
        .unwrap();
    db
}

fn parsed(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[tokio::test]
async fn drift_is_found_planned_for_and_repaired() {
    let db = migrated(|tree| tree).await;
    let clean = "category: 5 nodes, clean\noptions: --parent=parent_id\n";
    assert_eq!(command(&db, "verify category").exits(0), clean);

    run(&db, "UPDATE category SET parent_id = 4 WHERE id = 5").await;
    assert!(
        command(&db, "verify category")
            .exits(1)
            .contains("  missing links: 2, at 5\n")
    );
    let report = parsed(&command(&db, "verify category --json").exits(1));
    assert_eq!(
        (&report["clean"], &report["nodes"]),
        (&json!(false), &json!(5))
    );
    assert_eq!(
        report["faults"]["missing_links"],
        json!({ "count": 2, "keys": [5] })
    );

    let before = links(&db, "category_hierarchies").await;
    let plan = command(&db, "repair category --dry-run").exits(0);
    assert!(
        plan.contains("missing links: 2, at 5; repair would add them"),
        "{plan}"
    );
    assert_eq!(links(&db, "category_hierarchies").await, before);

    assert!(
        command(&db, "repair category")
            .exits(0)
            .starts_with("category: 2 links added")
    );
    assert_linked(&db, "category", "category_hierarchies").await;
    assert!(
        command(&db, "repair category")
            .exits(0)
            .contains("nothing to repair")
    );
}

#[tokio::test]
async fn cycles_and_orphans_are_shown_and_become_roots() {
    let db = migrated(|tree| tree.position("pos")).await;
    run(
        &db,
        "UPDATE category SET parent_id = CASE id WHEN 2 THEN 3 ELSE 9 END WHERE id IN (2, 4)",
    )
    .await;
    let shown = command(&db, "show category");
    assert!(shown.err.starts_with("warning") && shown.err.contains('2') && shown.err.contains('4'));
    assert_eq!(shown.exits(0).lines().count(), 5);

    let done = command(&db, "repair category").exits(0);
    assert!(
        done.contains("was missing: 4\n") && done.contains("on a cycle: 2\n"),
        "{done}"
    );
    assert_linked(&db, "category", "category_hierarchies").await;
    command(&db, "verify category --position pos").exits(0);
}

#[tokio::test]
async fn parent_position_and_scope_need_no_flags() {
    let db = database(&[
        "CREATE TABLE org (org_id int PRIMARY KEY, boss int, tenant int NOT NULL)",
        "INSERT INTO org VALUES (1, NULL, 7), (2, 1, 7), (3, NULL, 8)",
    ])
    .await;
    let tree = HierarchyMigration::new("org")
        .parent("boss")
        .position("pos")
        .scope(["tenant"]);
    up(&db, &tree).await.unwrap();
    let report = command(&db, "verify org").exits(0);
    assert!(
        report.ends_with("options: --parent=boss --scope=tenant --position=pos\n"),
        "{report}"
    );

    run(&db, "UPDATE org SET pos = 4 WHERE org_id = 2").await;
    assert!(
        command(&db, "verify org")
            .exits(1)
            .contains("wrong positions: 1, at 2")
    );
    command(&db, "verify org --no-detect --parent boss").exits(0);
}

#[tokio::test]
async fn unordered_roots_are_not_taken_for_damage() {
    let db = migrated(|tree| tree.position("pos").dont_order_roots()).await;
    assert!(
        command(&db, "verify category")
            .exits(0)
            .contains("--dont-order-roots")
    );
    command(&db, "verify category --position pos --dont-order-roots").exits(0);
    command(&db, "verify category --position pos").exits(1);
}

#[tokio::test]
async fn cached_columns_are_checked_when_named() {
    let db = migrated(|tree| tree.depth("level").children_count("kids")).await;
    run(&db, "UPDATE category SET level = 7, kids = 7 WHERE id = 3").await;
    let flags = "category --depth level --children-count kids";
    let report = command(&db, &format!("verify {flags}")).exits(1);
    assert!(report.contains("stale depths: 1, at 3") && report.contains("stale counts: 1, at 3"));
    command(&db, &format!("repair {flags}")).exits(0);
    assert_eq!(
        select(&db, &["level", "kids"], "category WHERE id = 3").await,
        ["2 0"]
    );
}

#[tokio::test]
async fn show_draws_the_tree_or_a_part_of_it() {
    let db = database(&[
        CATEGORY,
        NODES,
        "INSERT INTO category VALUES (10, NULL, NULL)",
    ])
    .await;
    let show = |flags| command(&db, &format!("show category{flags}")).exits(0);
    assert_eq!(
        show(""),
        "a [1]\n├── b [2]\n│   └── c [3]\n└── d [4]\ne [5]\n[10]\n"
    );
    assert_eq!(
        show(" --depth 0 --order-by name --name id"),
        "1 [1]\n5 [5]\n10 [10]\n"
    );
    assert_eq!(show(" --root 1 --depth 1"), "a [1]\n├── b [2]\n└── d [4]\n");
    assert_eq!(
        parsed(&show(" --root 2 --format json")),
        json!([{ "key": 2, "name": "b", "children": [{ "key": 3, "name": "c", "children": [] }] }])
    );
    let dot = show(" --root 2 --format dot");
    assert!(
        dot.contains("n1 [label=\"c [3]\"]") && dot.contains("n0 -> n1"),
        "{dot}"
    );
}

#[tokio::test]
async fn show_follows_the_positions() {
    let db = migrated(|tree| tree.position("pos")).await;
    run(
        &db,
        "UPDATE category SET pos = 1 - pos WHERE parent_id IS NULL",
    )
    .await;
    assert_eq!(
        command(&db, "show category --depth 0").exits(0),
        "e [5]\na [1]\n"
    );
}

#[tokio::test]
async fn a_wrong_name_gets_one_line() {
    let db = database(&[CATEGORY, NODES]).await;
    let before = schema(&db).await;
    for (line, words) in [
        ("verify categories", "no table `categories`"),
        ("verify category\";--", "no table `category\";--`"),
        ("verify category", "no closure table `category_hierarchies`"),
        ("repair category", "no closure table `category_hierarchies`"),
        ("repair category --position rank", "no column `rank`"),
        ("repair category --position id", "two roles"),
        ("show category --name title", "no column `title`"),
        ("show category --root 9", "no node `9`"),
    ] {
        command(&db, line).fails_with(words);
    }
    assert_eq!(schema(&db).await, before);
}

#[tokio::test]
async fn the_schema_flag_counts_on_postgres_alone() {
    let db = migrated(|tree| tree).await;
    let elsewhere = command(&db, "verify category -s nowhere");
    if pick(&db, [false, true, false]) {
        elsewhere.fails_with("in the schema `nowhere`");
        let own = select(&db, &["current_schema()"], "category")
            .await
            .remove(0);
        command(&db, &format!("-s {own} repair category")).exits(0);
    } else {
        elsewhere.exits(0);
    }
}

#[tokio::test]
async fn the_scope_is_found_beside_a_parent_index_of_the_users() {
    let db = database(&[
        "CREATE TABLE org (id int PRIMARY KEY, parent_id int, tenant int)",
        "CREATE INDEX by_parent ON org (parent_id)",
    ])
    .await;
    up(&db, &HierarchyMigration::new("org").scope(["tenant"]))
        .await
        .unwrap();
    assert!(
        command(&db, "verify org")
            .exits(0)
            .contains("--scope=tenant")
    );
}

#[tokio::test]
async fn the_gems_tables_can_be_checked_and_mended_before_any_migration() {
    let db = database(&GEM_TABLES).await;
    run(
        &db,
        "INSERT INTO tags VALUES (1, NULL, 'a', 0), (2, 1, 'b', 0)",
    )
    .await;
    command(&db, "verify tags --table tag_hierarchies").exits(1);
    command(&db, "repair tags --table tag_hierarchies").fails_with("pass --lock false");
    command(&db, "repair tags --table tag_hierarchies --lock false").exits(0);
    assert_linked(&db, "tags", "tag_hierarchies").await;
}

#[tokio::test]
async fn a_sort_key_is_detected_and_repaired_only_in_a_known_order() {
    let db = migrated(|tree| tree.position("pos").sort_key("thread")).await;
    run(&db, "UPDATE category SET thread = '' WHERE id = 5").await;
    let report = command(&db, "verify category").exits(1);
    assert!(report.contains("  wrong sort keys: 1, at 5\n"), "{report}");
    assert!(report.contains("--sort-key=thread"), "{report}");

    let on_table = pick(&db, ["", "", " ON category"]);
    run(
        &db,
        &format!("DROP INDEX category_hierarchies_parent{on_table}"),
    )
    .await;
    command(&db, "repair category").fails_with("pass --position");
    command(&db, "repair category --sort-key thread --order-by name").exits(2);
    command(&db, "repair category --position pos").exits(0);
    command(
        &db,
        "verify category --position pos --sort-key thread --no-detect",
    )
    .exits(0);
}
