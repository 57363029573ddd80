//! Changing a hand-written file as little as possible, and keeping every comment in it.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use toml_edit::{DocumentMut, Item, TableLike};
use toml_parser::lexer::TokenKind;

use super::ScenarioFile;
use super::tree::fold;
use super::write::linked_document;
use crate::scenario::Scenario;

/// The text of `file`, edited to describe `scenario` once it is saved at `path`.
pub fn updated_at(file: &ScenarioFile, scenario: &Scenario, path: &Path) -> String {
    let at_path = |text: &str| ScenarioFile { path: Some(path.into()), ..ScenarioFile::from_text("", text) };
    let (original, fresh) = (file.text.as_str(), linked_document(scenario, at_path("").folder()));
    let edited = original.parse::<DocumentMut>().ok().map(|mut edited| {
        let before = file.parse_unchecked().map(|before| linked_document(&before, file.folder()));
        merge(edited.as_table_mut(), before.unwrap_or_default().as_table(), fresh.as_table());
        edited.to_string()
    });
    // The values matter more than their layout, so an edit that does not read back is dropped.
    let reads_back = |text: &String| at_path(text).parse_unchecked().as_ref() == Ok(scenario);
    let text = edited.filter(reads_back).unwrap_or_else(|| fresh.to_string());
    let kept: HashSet<&str> = comments(&text).collect();
    let orphans: Vec<&str> = comments(original).filter(|comment| !kept.contains(comment)).collect();
    if orphans.is_empty() { text } else { format!("{}\n\n{}\n", text.trim_end(), orphans.join("\n")) }
}

fn comments(text: &str) -> impl Iterator<Item = &str> {
    let tokens = toml_parser::Source::new(text).lex().filter(|token| token.kind() == TokenKind::Comment);
    tokens.map(|token| text[token.span().start()..token.span().end()].trim_end())
}

/// Applies to `file` whatever differs between `before` and `after`.
fn merge(file: &mut dyn TableLike, before: &dyn TableLike, after: &dyn TableLike) {
    let spelling = |file: &dyn TableLike, key: &str| {
        file.iter().map(|(name, _)| name).find(|name| fold(name) == fold(key)).unwrap_or(key).to_owned()
    };
    for (key, _) in before.iter().filter(|(key, _)| !after.contains_key(key)) {
        file.remove(&spelling(file, key));
    }
    for (key, new) in after.iter() {
        let (old, key) = (before.get(key).unwrap_or(&Item::None), spelling(file, key));
        match file.get_mut(&key) {
            _ if same(old, new) => {}
            Some(item) => merge_item(item, old, new),
            None => drop(file.insert(&key, new.clone())),
        }
    }
}

fn same(old: &Item, new: &Item) -> bool {
    let text = |item: &Item| item.clone().into_value().map(|value| value.to_string()).ok();
    text(old) == text(new)
}

fn length(list: &Item) -> usize {
    (0..).take_while(|&index| list.get(index).is_some()).count()
}

fn merge_item(file: &mut Item, before: &Item, after: &Item) {
    if let (Some(file), Some(before), Some(after)) =
        (file.as_table_like_mut(), before.as_table_like(), after.as_table_like())
    {
        merge(file, before, after);
    } else if file.is_array_of_tables() && after.is_array_of_tables() && length(file) == length(before) {
        merge_named_tables(file, before, after);
    } else if length(after) > 0 && length(file) == length(after) && length(before) == length(after) {
        for index in (0..length(after)).filter(|&index| !same(&before[index], &after[index])) {
            merge_item(&mut file[index], &before[index], &after[index]);
        }
    } else {
        let comment = file.as_value().map(|value| value.decor().clone());
        *file = after.clone();
        if let (Some(value), Some(comment)) = (file.as_value_mut(), comment) {
            *value.decor_mut() = comment;
        }
    }
}

/// An entry is the old one of the same name. One with a new name is a renaming, if the old name in its place is gone.
fn merge_named_tables(file: &mut Item, before: &Item, after: &Item) {
    let names = |list: &Item| -> Vec<String> {
        (0..length(list)).map(|index| list[index].get("name").map(Item::to_string).unwrap_or_default()).collect()
    };
    let (old_names, new_names) = (names(before), names(after));
    let (old_places, surviving): (HashMap<&String, usize>, HashSet<&String>) =
        (old_names.iter().zip(0..).collect(), new_names.iter().collect());
    let mut next_old = 0;
    let entries = new_names.iter().enumerate().filter_map(|(index, name)| {
        let renamed = old_names.get(next_old).is_some_and(|old| !surviving.contains(old)).then_some(next_old);
        let Some(old) = old_places.get(name).copied().or(renamed) else { return after[index].as_table().cloned() };
        next_old = old + 1;
        let mut entry = file[old].clone();
        merge_item(&mut entry, &before[old], &after[index]);
        entry.into_table().ok()
    });
    *file = Item::ArrayOfTables(entries.collect());
}
