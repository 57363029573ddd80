//! `--set PATH=VALUE`.

use super::tree::{Entry, Origin, Value, fold};
use crate::scenario::refusal::hint;

/// Keys that say the same thing in two ways, so that setting one drops the other.
const RIVALS: [[&str; 2]; 3] = [["gaps", "times"], ["load", "mean_off"], ["theta", "theta_scale"]];
const MAX_DEPTH: usize = 16;

pub fn apply(root: &mut Entry, assignment: &str, origin: Origin) -> Result<(), String> {
    let (path, text) = assignment.split_once('=').ok_or("expected PATH=VALUE, as in run.seed=7")?;
    if path.split('.').any(|word| word.trim().is_empty()) || path.split('.').count() > MAX_DEPTH {
        return Err(format!("\"{path}\" is not a path of keys, such as node.queue.capacity"));
    }
    let text = text.trim();
    let value = match text.parse::<toml_edit::Value>() {
        Ok(value) => Entry::from_value(&value, origin),
        Err(error) if text.starts_with(['[', '{', '"', '\'']) => return Err(error.message().to_owned()),
        Err(_) => Entry::new(Value::Text(text.into()), origin),
    };
    let entry = descend(root, path.trim(), origin)?;
    (entry.value, entry.origin) = (value.value, value.origin);
    Ok(())
}

/// Takes away the key or the list entry at `path`.
pub fn remove(entry: &mut Entry, path: &str) -> Result<(), String> {
    let (word, rest) = path.split_once('.').unwrap_or((path, ""));
    let missing = || format!("the scenario has no \"{word}\" there");
    match &mut entry.value {
        Value::Table(entries) => match entries.iter().position(|(key, _)| *key == fold(word)).ok_or_else(missing)? {
            index if rest.is_empty() => drop(entries.remove(index)),
            index => remove(&mut entries[index].1, rest)?,
        },
        Value::List(entries) => match find_entry(entries, path).ok_or_else(missing)? {
            (index, "") => drop(entries.remove(index)),
            (index, rest) => remove(&mut entries[index], rest)?,
        },
        _ => return Err(missing()),
    }
    Ok(())
}

/// How many of the values that an override gave are still in place.
pub fn values_left(entry: &Entry, assignment: usize) -> usize {
    match &entry.value {
        Value::Table(entries) => entries.iter().map(|(_, entry)| values_left(entry, assignment)).sum(),
        Value::List(entries) if !entries.is_empty() => entries.iter().map(|entry| values_left(entry, assignment)).sum(),
        _ => matches!(entry.origin, Origin::Override(index) if index == assignment).into(),
    }
}

/// The entry at `path`, making missing tables on the way.
fn descend<'a>(entry: &'a mut Entry, path: &str, origin: Origin) -> Result<&'a mut Entry, String> {
    if path.is_empty() {
        return Ok(entry);
    }
    let (word, rest) = path.split_once('.').unwrap_or((path, ""));
    match &mut entry.value {
        Value::Table(entries) => {
            let key = fold(word);
            if let Some(rivals) = RIVALS.iter().find(|rivals| rivals.contains(&key.as_str())) {
                entries.retain(|(name, _)| !rivals.contains(&name.as_str()));
            }
            let index = entries.iter().position(|(name, _)| *name == key).unwrap_or(entries.len());
            if index == entries.len() {
                entries.push((
                    key,
                    Entry { spelling: word.trim().into(), ..Entry::new(Value::Table(Vec::new()), origin) },
                ));
            }
            descend(&mut entries[index].1, rest, origin)
        }
        Value::List(entries) => {
            let (index, rest) = find_entry(entries, path).ok_or_else(|| {
                let names = entries.iter().map(Entry::name).filter(|name| !name.is_empty());
                format!(
                    "the list has no entry \"{word}\": its positions are 1 to {}{}",
                    entries.len(),
                    hint(word, names)
                )
            })?;
            descend(&mut entries[index], rest, origin)
        }
        other => Err(format!("\"{word}\" cannot be set inside {}", other.describe())),
    }
}

/// Matches the start of `path` to an entry's name, which may hold dots, or else to its position.
fn find_entry<'a>(entries: &[Entry], path: &'a str) -> Option<(usize, &'a str)> {
    let by_name = entries.iter().enumerate().filter_map(|(index, entry)| {
        let rest = path.strip_prefix(entry.name())?;
        Some((index, if rest.is_empty() { rest } else { rest.strip_prefix('.')? }))
    });
    by_name.min_by_key(|(_, rest)| rest.len()).or_else(|| {
        let (word, rest) = path.split_once('.').unwrap_or((path, ""));
        let position: usize = word.parse().ok()?;
        (1..=entries.len()).contains(&position).then(|| (position - 1, rest))
    })
}
