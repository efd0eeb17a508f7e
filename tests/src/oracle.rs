//! Judges a [`Sample`]'s derived data against its parent column, with none of the library's reads.

use std::collections::{HashMap, HashSet};

use sea_orm::sea_query::Query;
use sea_orm::{ConnectionTrait, ModelTrait, QueryOrder, Value};

use crate::{Sample, render};

/// The table as `a(b(c),d)`, or what is wrong with it.
///
/// Siblings go by position and then by key, and roots first by tenant.
pub async fn judge<E: Sample>(db: &impl ConnectionTrait) -> Result<String, String> {
    let layout = E::layout();
    let mut models = E::find()
        .order_by_asc(E::column("id"))
        .all(db)
        .await
        .unwrap();
    let get = |model: &E::Model, field| model.get(E::column(field));
    let number = |model: &E::Model, field| get(model, field).unwrap::<i32>();
    let parent =
        |model: &E::Model| Some(get(model, "parent_id")).filter(|key| *key != E::root_value());
    let tenant = |model: &E::Model| {
        get(model, "tenant")
            .unwrap::<Option<i32>>()
            .filter(|_| !layout.scope.is_empty())
    };
    models.sort_by_cached_key(|model| {
        (
            tenant(model),
            layout.position.as_ref().map(|_| number(model, "pos")),
        )
    });

    let by_key: HashMap<Value, &E::Model> = models
        .iter()
        .map(|model| (get(model, "id"), model))
        .collect();
    let mut due = HashSet::new();
    let mut group_sizes: HashMap<(Option<Value>, Option<i32>), i32> = HashMap::new();
    for model in &models {
        let name = E::name(model);
        let (mut above, mut depth) = (model, 0);
        due.insert((get(model, "id"), get(model, "id"), 0));
        while let Some(key) = parent(above) {
            above = by_key
                .get(&key)
                .ok_or(format!("an ancestor of {name} does not exist"))?;
            depth += 1;
            expect(depth as usize <= models.len(), || {
                format!("{name} is on or under a cycle")
            })?;
            expect(tenant(above) == tenant(model), || {
                format!("{name} is under another tenant")
            })?;
            due.insert((key, get(model, "id"), depth));
        }
        let index = group_sizes
            .entry((parent(model), tenant(model)))
            .or_default();
        let position = if depth > 0 || layout.order_roots {
            *index
        } else {
            0
        };
        *index += 1;
        for (field, kept, right) in [
            ("pos", layout.position.is_some(), position),
            ("level", layout.depth.is_some(), depth),
        ] {
            let stored = number(model, field);
            expect(!kept || stored == right, || {
                format!("{name} has {field} {stored}, not {right}")
            })?;
        }
    }
    for model in models.iter().filter(|_| layout.children_count.is_some()) {
        let children = group_sizes
            .get(&(Some(get(model, "id")), tenant(model)))
            .copied()
            .unwrap_or(0);
        expect(number(model, "kids") == children, || {
            format!("{} miscounts its {children} children", E::name(model))
        })?;
    }

    if let Some(field) = &layout.sort_key {
        let column = E::column(&field.name().inner());
        let sort_key = |model: &E::Model| {
            let key = model.get(column).unwrap::<Option<String>>();
            key.unwrap_or_default().trim_end().to_owned()
        };
        // What the keys in the previous sibling's subtree lie below.
        let mut ends = HashMap::new();
        for model in &models {
            let (key, above) = (sort_key(model), parent(model));
            let prefix = above.as_ref().map(|key| sort_key(by_key[key]));
            let label = key.strip_prefix(&prefix.unwrap_or_default());
            let is_label = label.is_some_and(|label| {
                ("0".."9").contains(&label) && label.bytes().all(|byte| byte.is_ascii_digit())
            });
            let end = ends.insert((above, tenant(model)), key.clone() + "9");
            expect(is_label && end.is_none_or(|end| end < key), || {
                format!("{} has the wrong sort key {key:?}", E::name(model))
            })?;
        }
    }

    let stored = links::<E>(db).await;
    let wrong: Vec<_> = stored.symmetric_difference(&due).take(10).collect();
    expect(wrong.is_empty(), || {
        format!("missing or extra links: {wrong:?}")
    })?;
    let nodes: Vec<_> = models
        .iter()
        .map(|model| (get(model, "id"), parent(model), E::name(model)))
        .collect();
    Ok(render(&nodes))
}

/// The closure table's rows: ancestor, descendant and generations.
pub async fn links<E: Sample>(db: &impl ConnectionTrait) -> HashSet<(Value, Value, i32)> {
    let select = Query::select()
        .columns(["ancestor_id", "descendant_id", "generations"])
        .from(E::layout().closure_table.clone())
        .take();
    let rows = db.query_all(&select).await.unwrap();
    let key = |row: &sea_orm::QueryResult, index: usize| {
        row.try_get_by_index::<E::Key>(index).unwrap().into()
    };
    rows.iter()
        .map(|row| (key(row, 0), key(row, 1), row.try_get_by_index(2).unwrap()))
        .collect()
}

fn expect(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}
