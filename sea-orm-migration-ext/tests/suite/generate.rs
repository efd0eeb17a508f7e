//! `generate`, on migration crates of many shapes.

use std::fs;

use crate::project::{CARGO, LIB, MANIFEST, NEW, Project, assert_registers, migrator};

#[test]
fn the_entry_goes_last_in_a_list_of_any_layout() {
    for (before, after) in [
        ("vec![]", "vec![\n            ENTRY,\n        ]"),
        (
            "vec![a()]",
            "vec![\n            a(),\n            ENTRY,\n        ]",
        ),
        (
            "return vec![a(), b(),];",
            "return vec![\n            a(),\n            b(),\n            ENTRY,\n        ];",
        ),
        (
            "vec![\n\ta() // größer ]\n\t// b(),\n]",
            "vec![\n\ta(), // größer ]\n\t// b(),\n\tENTRY,\n]",
        ),
        ("vec![a() /* ] */]", "vec![a(), /* ] */ ENTRY]"),
        ("vec![a(),\n b()]", "vec![a(),\n b(), ENTRY]"),
        (
            "let x = vec![1];\n vec![\n  #[cfg(x)]\n  a(),\n ]",
            "let x = vec![1];\n vec![\n  #[cfg(x)]\n  a(),\n  ENTRY,\n ]",
        ),
    ] {
        assert_registers(
            &migrator("mod m1;", before),
            &migrator("mod m1;\nmod NEW;", after),
        );
    }
}

#[test]
fn the_module_is_declared_beside_the_others() {
    for (before, after) in [
        (
            "pub mod m1; // größer\n// mod m2;\nmod more;",
            "pub mod m1; // größer\npub mod NEW;\n// mod m2;\nmod more;",
        ),
        (
            "#[cfg(x)]\nmod m1; /* a\nb */",
            "#[cfg(x)]\nmod m1;\nmod NEW; /* a\nb */",
        ),
        (
            "use a::*;\n#[cfg(test)]\nmod tests;",
            "use a::*;\n\nmod NEW;\n#[cfg(test)]\nmod tests;",
        ),
    ] {
        assert_registers(
            &migrator(before, "vec![\n]"),
            &migrator(after, "vec![\n    ENTRY,\n]"),
        );
    }
}

#[test]
fn a_computed_list_is_left_to_the_user() {
    let lib = migrator("mod m1;", "let mut all = vec![a()];\nall.push(b());\nall");
    let project = Project::new(&lib, MANIFEST);
    assert!(
        project
            .generate(&["category"])
            .exits(1)
            .contains(&format!("    mod {NEW};\n"))
    );
    assert_eq!((project.read(LIB), project.files()), (lib, 3));
}

#[test]
fn flags_reach_the_migration_and_the_derive() {
    let project = Project::plain();
    let flags = "category -s shop --key Code --parent parentCode --position pos --dont-order-roots --scope a,b \
        --depth level --children-count kids --max-depth 9 --lock false --triggers --dependent adopt \
        --touch seen --name title --module links --custom-hooks --parents-from-ancestry path --positions-from lft";
    let printed = project
        .generate(&flags.split(' ').collect::<Vec<_>>())
        .exits(0);
    let derive = r#"#[hierarchy(parent = "parent_code", name = "title", module = "links", dependent = "adopt", position = "pos", dont_order_roots, scope = "a, b", depth = "level", children_count = "kids", touch = "seen", max_depth = 9, lock = false, custom_hooks, triggers)]"#;
    assert!(printed.contains(derive), "{printed}");

    let code = project.read("migration/src/m29990101_000001_create_shop_category_hierarchies.rs");
    let chain = r#"HierarchyMigration::new("category").schema("shop").key("Code").parent("parentCode").position("pos").dont_order_roots().scope(["a", "b"]).depth("level").children_count("kids").max_depth(9).lock(false).triggers().parents_from_ancestry("path").positions_from("lft")"#;
    assert!(code.replace("\n        .", ".").contains(chain), "{code}");
}

#[test]
fn any_table_name_gives_a_module_and_a_literal() {
    let project = Project::plain();
    project.generate(&["../Caté\"g\\"]).exits(0);
    let code = project.read("migration/src/m29990101_000001_create_cat_g_hierarchies.rs");
    assert!(code.contains(r#"new("../Caté\"g\\")"#), "{code}");
    project.generate(&["分類"]).exits(0);
    project.generate(&["部門"]).exits(0);
    assert_eq!(project.files(), 5);
}

#[test]
fn the_dependency_is_added_to_a_manifest_of_any_layout() {
    let line = "sea-orm-migration-ext = { git = \"file:///repo\", default-features = false }\n";
    let renamed = "[dependencies.trees]\npackage = \"sea-orm-migration-ext\"\n";
    let inherited = "[dependencies]\nsea-orm-migration-ext.workspace = true\n";
    for (before, after) in [
        (MANIFEST, format!("{MANIFEST}{line}")),
        (
            "[package]\n",
            format!("[package]\n\n[dependencies]\n{line}"),
        ),
        (
            "[dependencies.a]\n",
            format!("[dependencies]\n{line}[dependencies.a]\n"),
        ),
        (
            "\u{feff}[dependencies]\r\n",
            format!("\u{feff}[dependencies]\r\n{}", line.replace('\n', "\r\n")),
        ),
        (inherited, inherited.to_owned()),
        (renamed, renamed.to_owned()),
    ] {
        let project = Project::new(&migrator("", "vec![]"), before);
        project
            .generate(&["category", "--git", "file:///repo"])
            .exits(0);
        assert_eq!(project.read(CARGO), after);
        let code = project.read(&format!("migration/src/{NEW}.rs"));
        assert_eq!(
            code.contains("use trees::HierarchyMigration"),
            before == renamed
        );
    }
}

#[test]
fn a_relative_path_is_written_as_the_manifest_sees_it() {
    let project = Project::plain();
    project.write(
        "vendor/sea-orm-migration-ext/Cargo.toml",
        "package.name = \"sea-orm-migration-ext\"",
    );
    project.generate(&["category", "--path", "vendor"]).exits(0);
    assert!(
        project
            .read(CARGO)
            .contains(r#"{ path = "../vendor/sea-orm-migration-ext", "#)
    );
}

#[test]
fn without_a_source_the_dependency_is_only_printed() {
    let project = Project::plain();
    assert!(
        project
            .generate(&["category"])
            .exits(0)
            .contains("    sea-orm-migration-ext = { path = ")
    );
    assert_eq!(project.read(CARGO), MANIFEST);
}

#[test]
fn migrations_may_be_a_module_of_the_application() {
    let project = Project::plain();
    project.write("Cargo.toml", MANIFEST);
    project.write("src/db/mod.rs", &migrator("", "vec![]"));
    project
        .generate(&["category", "-d", "src/db", "--git", "file:///repo"])
        .exits(0);
    assert!(
        project
            .read("src/db/mod.rs")
            .contains("_create_category_hierarchies::Migration")
    );
    assert!(project.read("Cargo.toml").contains("file:///repo"));
}

#[test]
fn a_refusal_writes_nothing() {
    let lib = migrator("", "vec![]");
    for (lib, manifest, args, words) in [
        (
            "\nfn (",
            MANIFEST,
            &["category"][..],
            "lib.rs:2 is not valid Rust",
        ),
        (
            &lib,
            "\n[package",
            &["category"],
            "Cargo.toml:2 is not valid TOML",
        ),
        (
            &lib,
            MANIFEST,
            &["category", "--path", "migration"],
            "does not hold the crate",
        ),
        (
            &lib,
            MANIFEST,
            &["category", "-d", "nowhere"],
            "migrate init",
        ),
        (
            &lib,
            MANIFEST,
            &["category", "--dont-order-roots"],
            "needs a `position`",
        ),
    ] {
        let project = Project::new(lib, manifest);
        project.generate(args).fails_with(words);
        assert_eq!(
            (&*project.read(LIB), &*project.read(CARGO), project.files()),
            (lib, manifest, 2)
        );
    }
}

#[test]
fn a_file_in_another_encoding_is_refused_by_its_line() {
    for (file, words) in [
        (LIB, "lib.rs:2 is not UTF-8"),
        (CARGO, "Cargo.toml:2 is not UTF-8"),
    ] {
        let (project, latin1) = (Project::plain(), b"\ncaf\xe9\n");
        let path = project.path(file);
        fs::write(&path, latin1).unwrap();
        project.generate(&["category"]).fails_with(words);
        assert_eq!(
            (&*fs::read(path).unwrap(), project.files()),
            (&latin1[..], 2)
        );
    }
}

#[test]
fn a_tree_is_generated_once() {
    let project = Project::plain();
    project.generate(&["category"]).exits(0);
    let lib = project.read(LIB);
    project
        .generate(&["category", "--position", "pos"])
        .fails_with("already adds this tree");
    assert_eq!((project.read(LIB), project.files()), (lib, 3));
}

#[test]
fn without_triggers_two_lines_name_the_writes_that_leave_the_tree_behind() {
    let output = |args| Project::plain().generate(args).exits(0);
    let (plain, triggered) = (output(&["category"]), output(&["category", "--triggers"]));
    let warning = plain.split("\n\n").find(|part| part.contains("--triggers"));
    let warning = warning.expect(&plain);
    assert_eq!(warning.lines().count(), 2, "{warning}");
    for words in [
        "Entity::insert",
        "Entity::update",
        "insert_many",
        "update_many",
        "delete_by_id",
        "delete_many",
        "cascades",
        "raw SQL",
        "`sync`",
    ] {
        assert!(warning.contains(words), "{warning}");
        assert!(!triggered.contains(words), "{triggered}");
    }
}

#[test]
fn the_advice_says_how_to_keep_the_body_of_a_hook() {
    let output = |args| Project::plain().generate(args).exits(0);
    let (plain, hooked) = (
        output(&["category"]),
        output(&["category", "--custom-hooks"]),
    );
    for words in ["Remove", "`impl closure_tree::Hooks`", "`custom_hooks`"] {
        assert!(plain.contains(words), "{plain}");
    }
    assert!(hooked.contains("`impl closure_tree::Hooks`"), "{hooked}");
    assert!(!hooked.to_lowercase().contains("remove"), "{hooked}");
}

#[test]
fn concurrent_inserts_reaches_the_derive_and_the_migration_and_needs_the_lock() {
    let project = Project::plain();
    let flags = ["category", "--concurrent-inserts", "--lock", "false"];
    project.generate(&flags).exits(2);
    let printed = project.generate(&flags[..2]).exits(0);
    assert!(
        printed.contains("#[hierarchy(concurrent_inserts)]"),
        "{printed}"
    );
    let code = project.read("migration/src/m29990101_000001_create_category_hierarchies.rs");
    assert!(code.contains(".concurrent_inserts()"), "{code}");
}
