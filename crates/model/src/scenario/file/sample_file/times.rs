//! From the entries of a column to times, and from instants to the gaps between them.

use super::Entry;
use super::clock::{self, Notation};
use super::numerals::Numerals;
use super::rows::Separator;
use crate::parameter::Holds;

pub fn of(entries: &[Entry], separator: Separator, holds: Holds) -> Result<Vec<f64>, String> {
    let first = entries.first().ok_or("the column has no numbers")?;
    let numerals = Numerals::of(entries.iter().map(|entry| entry.text.as_str()), separator);
    let parse = |entry: &Entry| match clock::parse(&entry.text) {
        Some(time) => Ok(time),
        None => numerals.parse(&entry.text).map(|time| (Notation::Number, time)).map_err(|cause| entry.refusal(&cause)),
    };
    let (usual, _) = parse(first)?;
    let time = |entry: &Entry| match (parse(entry)?, holds) {
        ((notation, _), _) if notation != usual => {
            Err(entry.refusal(&format!("is {}, while line {} has {}", notation.words(), first.line, usual.words())))
        }
        ((Notation::LocalDate | Notation::DateWithZone, _), Holds::Gaps) => {
            Err(entry.refusal("is a date: for the gaps between dates, give holds = \"instants\""))
        }
        ((_, ..0.0), Holds::Gaps) => Err(entry.refusal("is below 0, and a time cannot be negative")),
        ((_, time), _) => Ok(time),
    };
    entries.iter().map(time).collect()
}

/// The instants may be listed from the first or from the last.
pub fn gaps_between(entries: &[Entry], instants: &[f64]) -> Result<Vec<f64>, String> {
    if instants.len() < 2 {
        return Err("the column has one instant, and a gap needs two".into());
    }
    let differences: Vec<f64> = instants.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let balance: f64 = differences.iter().filter(|&&step| step != 0.0).map(|step| step.signum()).sum();
    let direction = if balance < 0.0 { -1.0 } else { 1.0 };
    if let Some(index) = differences.iter().position(|step| direction * step < 0.0) {
        let fix = "sort the rows by time, and give dates if they pass midnight";
        return Err(entries[index + 1].refusal(&format!("is out of order after line {}: {fix}", entries[index].line)));
    }
    // In floats, 0.3 − 0.2 is not 0.1. Digits that the instants cannot hold are dropped, so that equal gaps tie.
    let largest = instants.iter().fold(1e-6, |largest: f64, instant| largest.max(instant.abs()));
    let decimals = -(2.0 * (largest.next_up() - largest)).log10().ceil();
    let scale = 10_f64.powi(decimals.max(0.0) as i32);
    Ok(differences.iter().map(|step| (step.abs() * scale).round() / scale).collect())
}

/// Whether they only rise or only fall, as instants do.
pub fn are_in_order(times: &[f64]) -> bool {
    times.len() > 2 && times.is_sorted() != times.iter().rev().is_sorted()
}
