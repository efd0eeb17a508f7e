//! `generate`. Every edit is worked out before the first file is written.

mod advice;
mod file;
mod folder;
mod graph_source;
mod loco;
mod manifest;
mod migrator;
mod source;

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail};

use self::file::TextFile;
use self::folder::Folder;
use self::manifest::Manifest;
use super::args::Generate;
use super::settings::Settings;
use super::{Status, graph, output};
use crate::HierarchyMigration;

pub(super) fn run(settings: &Settings, args: &Generate) -> Result<Status> {
    let tree = HierarchyMigration {
        schema: settings.schema_flag(),
        ancestry: args.parents_from_ancestry.clone(),
        positions_from: args.positions_from.clone(),
        ..args.tree.migration()
    };
    let builder = match graph::of_options(&args.tree, &tree)? {
        Some(graph) => graph_source::builder(&graph),
        None => {
            tree.check_options(tree.key.as_ref())?;
            source::builder(&tree)
        }
    };

    let folder = Folder::open(&settings.migration_dir())?;
    let title = source::title(&tree);
    if let Some(earlier) = folder.find(&title, &builder.constructor) {
        bail!(
            "{} already adds this {}; edit it, or if it has run, write a migration that changes the options",
            earlier.display(),
            builder.noun
        );
    }
    let module = folder.next_module(&title);
    let manifest = Manifest::nearest(&folder.path)?;
    let crate_name = manifest.dependency_on(manifest::PACKAGE);
    let new_manifest = manifest.with_dependency(args)?;
    let loco = loco::Application::around(&manifest)?;
    let loco_edit = match &loco {
        Some(app) => Some(&app.manifest.file).zip(app.with_settings(&tree.bare_layout())?),
        None => None,
    };
    let migrator = TextFile::read(&folder.migrator)?;
    let registered = migrator::register(&migrator, &module)?;

    let path = folder.path.join(format!("{module}.rs"));
    let code = source::migration(builder, crate_name.as_deref().unwrap_or(manifest::PACKAGE));
    let edits = [
        new_manifest.as_deref().map(|text| (&manifest.file, text)),
        loco_edit
            .as_ref()
            .map(|(file, text)| (*file, text.as_str())),
        registered.as_deref().map(|text| (&migrator, text)),
    ];
    let code = code.replace('\n', migrator.newline());
    write(&path, &code, edits.into_iter().flatten())?;

    let (migrator, cargo) = (migrator.path.display(), manifest.file.path.display());
    let mut text = format!("Wrote {}\n", path.display());
    text += &match registered {
        Some(_) => format!("Registered it in {migrator}\n"),
        None => format!(
            "\n{migrator} has no single `fn migrations` that ends in `vec![…]`, so register it yourself:\n\n    mod {module};\n    {}\n",
            migrator::entry(&module)
        ),
    };
    if new_manifest.is_some() {
        text += &format!("Added {} to {cargo}\n", manifest::PACKAGE);
    } else if crate_name.is_none() {
        let line = manifest::suggestion();
        text += &format!(
            "\nAdd this under [dependencies] in {cargo}, or the same with `git`:\n\n    {line}\n"
        );
    }
    if let Some((file, _)) = &loco_edit {
        text += &format!(
            "\nAdded settings to [{}] in {}, so that regenerated entities keep the derive\n",
            loco::SETTINGS,
            file.path.display()
        );
    }
    text += &match loco {
        Some(_) => advice::for_loco(&args.tree),
        None => advice::for_sea_orm_cli(&args.tree),
    };
    output::print(&text)?;
    Ok(registered.map_or(Status::NeedsWork, |_| Status::Done))
}

/// Creates the migration at `path`, and gives each of the user's files its new text.
fn write<'a>(
    path: &Path,
    code: &str,
    edits: impl Iterator<Item = (&'a TextFile, &'a str)>,
) -> Result<()> {
    file::create(path, code)?;
    for (file, text) in edits {
        if let Err(error) = file.replace(text) {
            // Left behind, it would block the next attempt.
            fs::remove_file(path)
                .with_context(|| format!("{error:#}, nor remove {}", path.display()))?;
            return Err(error);
        }
    }
    Ok(())
}
