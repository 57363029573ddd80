//! Totals and averages, which are no samples. They are known by their place and their value, in any language.

use super::{Entry, shortened};
use crate::scenario::file::tree::fold;

/// A total is of unrounded values, so it may differ by this share from the sum of those that are shown.
const ROUNDING: f64 = 0.005;
/// Among fewer terms, as in 1, 2, 3, a sum may well be chance.
const MIN_TERMS: usize = 3;

/// Refuses a row at either end of the table that has words where all the others have an id, a date or a number.
/// Where ids are words too, only English ones can tell.
pub fn check_labels(entries: &[Entry], has_header: bool) -> Result<(), String> {
    let has_digits = |entry: &Entry| entry.label.contains(char::is_numeric);
    let has_words = |entry: &Entry| !entry.label.is_empty() && !has_digits(entry);
    let refuse = |entry: &Entry, guess: &str| {
        let label = shortened(&entry.label);
        Err(format!("line {} says \"{label}\", so it seems to be {guess} and not a sample: delete it", entry.line))
    };
    if let [first, others @ ..] = entries
        && !has_header
        && !has_digits(first)
        && others.len() > 1
        && others.iter().all(has_digits)
    {
        return refuse(first, "a title or a header");
    }
    let (body, foot) = entries.split_at(entries.iter().take_while(|entry| has_digits(entry)).count());
    let by_form = foot.first().filter(|_| foot.len() <= body.len() && foot.iter().all(has_words));
    let says = |entry: &Entry, words: &[&str]| words.contains(&fold(&entry.label).trim_end_matches(':'));
    let total = || entries.iter().find(|entry| says(entry, &["total", "totals", "grand total", "subtotal", "sum"]));
    // Further up, "Average" is more likely a rating.
    let average = || entries.last().filter(|entry| says(entry, &["average", "mean", "median"]));
    by_form.or_else(total).or_else(average).map_or(Ok(()), |entry| refuse(entry, "a summary"))
}

/// Refuses a first value that is the sum of the others, or one near the end that is the sum of those above it.
pub fn check_sums(entries: &[Entry], times: &[f64]) -> Result<(), String> {
    let is_near = |time: f64, sum: f64| (time - sum).abs() <= ROUNDING * sum;
    let refuse = |entry: &Entry, side: &str| {
        let fix = "delete it or, if it is a sample, move it to the middle";
        Err(entry.refusal(&format!("is the sum of the values {side} it, so it seems to be a total: {fix}")))
    };
    let (mut sum, mut terms) = (0.0, 0);
    for (index, &time) in times.iter().enumerate() {
        let rows_left = times.len() - index;
        if terms >= MIN_TERMS * rows_left && is_near(time, sum) {
            return refuse(&entries[index], "above");
        }
        sum += time;
        terms += usize::from(time > 0.0);
    }
    if terms > MIN_TERMS && is_near(times[0], sum - times[0]) { refuse(&entries[0], "below") } else { Ok(()) }
}
