//! One column of times from a table in a text file, however a spreadsheet or a logger saved it.
//!
//! A row that could be read in two ways is refused with its line, and each row that is left out is counted.

mod clock;
mod layout;
mod numerals;
mod rows;
mod summary_rows;
mod times;
mod top;

use std::path::Path;

use layout::Layout;

use super::decode;
use crate::parameter::{Holds, MAX_SAMPLES, Reading, SampleFile, Samples, Skip, SkippedRows};
use crate::platform::files;

const MAX_BYTES: u64 = 64 << 20;
/// Each field of a row is held in memory, in every way that the row might be split.
const MAX_LINE_BYTES: usize = 1 << 20;

/// One value of the column, as it is written.
struct Entry {
    line: usize,
    text: String,
    /// The row's first other cell that is not empty, which is where a total has its name.
    label: String,
}

/// `column` is a position from 1, or else a heading. A file of one column needs none.
pub fn read_samples(path: &Path, column: Option<String>, holds: Option<Holds>) -> Result<Samples, String> {
    let unreadable = |error: std::io::Error| format!("{} cannot be read: {error}", path.display());
    if files::exists(path) && !files::is_file(path) {
        return Err(format!("{} is not a file", path.display()));
    }
    let Some(bytes) = files::read_within(path, MAX_BYTES).map_err(unreadable)? else {
        return Err(format!("{} is larger than the limit of {} MiB", path.display(), MAX_BYTES >> 20));
    };
    let (values, reading) = parse_column(&bytes, column.as_deref(), holds.unwrap_or(Holds::Gaps))
        .map_err(|cause| format!("{}: {cause}", path.display()))?;
    let file = files::absolute(path).map_err(unreadable)?;
    Ok(Samples::new(values).read_from(SampleFile { file, column, holds, reading }))
}

fn parse_column(bytes: &[u8], column: Option<&str>, holds: Holds) -> Result<(Vec<f64>, Reading), String> {
    let text = decode::plain_text(bytes);
    let text = text.trim_end_matches(['\0', '\u{1a}']);
    if bytes.starts_with(b"PK\x03\x04") || text.lines().next().is_some_and(|line| line.contains('\0')) {
        return Err("it is not text: save the sheet as CSV in UTF-8".into());
    }
    if text.trim().is_empty() {
        return Err("it is empty".into());
    }
    if let Some(index) = text.lines().position(|line| line.len() > MAX_LINE_BYTES) {
        return Err(format!("line {} is longer than the limit of {} MiB", index + 1, MAX_LINE_BYTES >> 20));
    }
    let layout = Layout::find(text, column)?;
    let (entries, skipped) = entries(text, &layout, holds)?;
    let times = times::of(&entries, layout.separator, holds)?;
    summary_rows::check_labels(&entries, layout.heading.is_some())?;
    let values = match holds {
        Holds::Gaps => summary_rows::check_sums(&entries, &times).map(|()| times)?,
        Holds::Instants => times::gaps_between(&entries, &times)?,
    };
    let is_in_order = times::are_in_order(&values);
    Ok((values, Reading { heading: layout.heading.map(|heading| shortened(&heading)), skipped, is_in_order }))
}

fn entries(text: &str, layout: &Layout, holds: Holds) -> Result<(Vec<Entry>, SkippedRows), String> {
    let max_entries = MAX_SAMPLES + usize::from(holds == Holds::Instants);
    let mut entries = Vec::new();
    let mut skipped = SkippedRows::default();
    for row in layout.separator.rows(text) {
        row.check_quotes(layout.separator, layout.width)?;
        if Some(row.line) == layout.header_line {
            continue;
        } else if let Some(reason) = layout.reason_to_skip(&row) {
            skipped.add(reason, row.line);
            continue;
        }
        layout.check_width(&row)?;
        match row.cell(layout.position) {
            "" => skipped.add(Skip::EmptyCell, row.line),
            _ if entries.len() == max_entries => {
                return Err(format!("the column has more than the limit of {MAX_SAMPLES} samples: take a part of it"));
            }
            cell => {
                let mut others = (0..layout.width).filter(|&at| at != layout.position).map(|at| row.cell(at));
                let label = others.find(|cell| !cell.is_empty()).unwrap_or_default();
                entries.push(Entry { line: row.line, text: cell.into(), label: label.into() });
            }
        }
    }
    Ok((entries, skipped))
}

impl Entry {
    /// `cause` is the rest of a sentence about the value.
    fn refusal(&self, cause: &str) -> String {
        format!("line {} has \"{}\", which {cause}", self.line, shortened(&self.text))
    }
}

/// As much of a cell as a message needs.
fn shortened(cell: &str) -> String {
    const MAX_LETTERS: usize = 40;
    cell.char_indices().nth(MAX_LETTERS).map_or(cell.into(), |(end, _)| format!("{}…", &cell[..end]))
}

#[cfg(test)]
mod tests;
