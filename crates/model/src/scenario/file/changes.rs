//! From a variant's changes to its design, and back.

use toml_edit::{Item, TableLike};

use super::tree::{Entry, Origin, Value, fold};
use super::write::{self, SAMPLE_LINKS, entries};
use super::{overrides, read};
use crate::scenario::{Scenario, Variant};

/// Keys that change no number.
const LOOKS: [&str; 5] = ["title", "notes", "position", "figure", "slider"];
/// Deeper than any key of a scenario.
const EVERY_LEVEL: usize = 16;

/// The error names the change that is at fault, where one is.
pub fn apply(base: &Scenario, variant: &Variant) -> Result<Scenario, String> {
    let mut root = Entry::from_table(write::design_document(base).as_table(), Origin::File(0));
    for path in &variant.unset {
        overrides::remove(&mut root, path).map_err(|cause| format!("cannot unset {path}: {cause}"))?;
    }
    for (index, assignment) in variant.set.iter().enumerate() {
        overrides::apply(&mut root, assignment, Origin::Override(index))
            .map_err(|cause| format!("cannot set {assignment}: {cause}"))?;
    }
    if root.get("variant").is_some() {
        return Err("cannot have variants of its own".into());
    }
    choose_samples(&mut root);
    read::scenario(&root, &variant.folder).map_err(|refusal| refusal.to_string())
}

/// Whether one of its changes gives the key `file`, by its path or inside a table.
pub fn names_a_file(variant: &Variant) -> bool {
    variant.set.iter().any(|assignment| assignment.split(['.', '=', '{', ',']).any(|word| fold(word) == "file"))
}

/// Where a table has both samples and their file, it keeps the samples unless a change has asked for others.
fn choose_samples(entry: &mut Entry) {
    let has_both = entry.get("samples").is_some() && entry.get("file").is_some();
    match &mut entry.value {
        Value::Table(entries) if has_both => {
            let is_link = |key: &String| SAMPLE_LINKS.contains(&key.as_str());
            let rereads = entries.iter().any(|(key, link)| is_link(key) && matches!(link.origin, Origin::Override(_)));
            entries.retain(|(key, _)| if rereads { key != "samples" } else { !is_link(key) });
        }
        Value::Table(entries) => entries.iter_mut().for_each(|(_, entry)| choose_samples(entry)),
        Value::List(entries) => entries.iter_mut().for_each(choose_samples),
        _ => {}
    }
}

/// `variant` with the changes that turn `base` into `design`. They list any samples, and so need no other file.
pub fn between(base: &Scenario, design: &Scenario, variant: &Variant) -> Variant {
    let [from, to] = [base, design].map(|scenario| write::with_samples_listed(write::design_document(scenario)));
    let down_to = |levels| {
        let mut found = Variant { set: Vec::new(), unset: Vec::new(), ..variant.clone() };
        compare_tables("", from.as_table(), to.as_table(), levels, &mut found);
        found
    };
    // No path leads through some names, such as one with an equals sign. Whole tables are then replaced.
    Some(down_to(EVERY_LEVEL))
        .filter(|found| apply(base, found).is_ok_and(|result| result.runs_like(design)))
        .unwrap_or_else(|| down_to(0))
}

fn compare_tables(prefix: &str, from: &dyn TableLike, to: &dyn TableLike, levels: usize, found: &mut Variant) {
    let dropped = from.iter().filter(|(key, _)| !to.contains_key(key) && !LOOKS.contains(key));
    found.unset.extend(dropped.map(|(key, _)| format!("{prefix}{key}")));
    for (key, new) in to.iter().filter(|(key, _)| !LOOKS.contains(key)) {
        compare(&format!("{prefix}{key}"), from.get(key).unwrap_or(&Item::None), new, levels, found);
    }
}

fn compare(path: &str, from: &Item, to: &Item, levels: usize, found: &mut Variant) {
    let text = inline(to);
    if inline(from) == text {
        return;
    }
    let is_other_distribution = to.is_inline_table() && from.get("kind").map(inline) != to.get("kind").map(inline);
    let (old_entries, new_entries) = (entries(from), entries(to));
    let has = |entries: &[(String, &Item)], name: &String| entries.iter().any(|(other, _)| other == name);
    let (kept, dropped): (Vec<_>, Vec<_>) = old_entries.iter().partition(|(name, _)| has(&new_entries, name));
    let only_drops_entries = !kept.is_empty() && kept.iter().map(|old| &old.0).eq(new_entries.iter().map(|new| &new.0));
    match from.as_table_like().zip(to.as_table_like()) {
        Some((from, to)) if levels > 0 && !is_other_distribution => {
            compare_tables(&format!("{path}."), from, to, levels - 1, found);
        }
        None if levels > 0 && only_drops_entries => {
            found.unset.extend(dropped.iter().rev().map(|(name, _)| format!("{path}.{name}")));
            for ((name, old), (_, new)) in kept.into_iter().zip(&new_entries) {
                compare(&format!("{path}.{name}"), old, new, levels - 1, found);
            }
        }
        _ => found.set.push(format!("{path}={text}")),
    }
}

/// As a TOML value on one line.
fn inline(item: &Item) -> String {
    item.clone().into_value().map(|value| value.to_string().trim().into()).unwrap_or_default()
}
