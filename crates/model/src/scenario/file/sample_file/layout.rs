//! Where the table is in a file: its separator, its header and the column that is wanted.

use std::cmp::Reverse;

use super::numerals::Numerals;
use super::rows::{Row, Separator, is_remark};
use super::top::{TOP_ROWS, Top, usual_width};
use crate::parameter::Skip;
use crate::scenario::file::tree::fold;

pub struct Layout {
    pub separator: Separator,
    pub position: usize,
    /// The fields that every row of the table has.
    pub width: usize,
    pub heading: Option<String>,
    pub header_line: Option<usize>,
    /// The fields of the header, beyond which a row's must be empty.
    named_width: usize,
    /// Any row above this line is a title.
    first_line: usize,
}

impl Layout {
    /// `column` is a position from 1, or else a heading.
    pub fn find(text: &str, column: Option<&str>) -> Result<Self, String> {
        let top = Top::of(text);
        let Some(name) = column else { return Ok(Self::by_position(&top, top.only_column()?)) };
        if let Ok(position @ 1..) = name.trim().parse::<usize>()
            && position <= top.width
        {
            return Ok(Self::by_position(&top, position - 1));
        }
        let Some((header, layout)) = Self::by_heading(text, name) else {
            // A title's quote may have swallowed the header.
            for mark in Separator::MARKS {
                mark.rows(text).take(TOP_ROWS).try_for_each(|row| row.check_quotes(mark, top.width.max(2)))?;
            }
            return Err(format!("it has no column \"{name}\"{}", top.hint(name)));
        };
        if header.cells.iter().filter(|cell| is_heading(cell, name)).count() > 1 {
            return Err(format!("line {} has two columns \"{name}\": rename one, or give its position", header.line));
        }
        Ok(layout)
    }

    fn by_position(top: &Top, position: usize) -> Self {
        let Top { separator, width, .. } = *top;
        let words = top.header(Some(position));
        if let Some(header) = words.as_ref().and_then(|row| as_header(row, separator, width)) {
            return Self::under(&header, separator, position, width);
        }
        let first_figures = top.table_rows().find(|row| row.has_figures()).map(|row| row.line);
        let first_line = words.map(|row| row.line + 1).or(first_figures).unwrap_or(0);
        Self { separator, position, width, heading: None, header_line: None, named_width: width, first_line }
    }

    /// A title may repeat a heading, so the header is the fullest row that has it.
    fn by_heading(text: &str, name: &str) -> Option<(Row, Self)> {
        // Further down, a number would be a value.
        let depth = if Numerals::resembles_number(name) { 1 } else { TOP_ROWS };
        let mut candidates = Vec::new();
        for separator in [Separator::None, Separator::WideSpaces, Separator::Spaces].into_iter().chain(Separator::MARKS)
        {
            let rows: Vec<Row> = separator.rows(text).take(depth + TOP_ROWS).collect();
            for (index, row) in rows.iter().enumerate().take(depth) {
                if !row.cells.iter().any(|cell| is_heading(cell, name)) {
                    continue;
                }
                let width = usual_width(&rows[index + 1..], separator).unwrap_or(row.cells.len());
                if let Some(header) = as_header(row, separator, width)
                    && let Some(position) = header.cells.iter().position(|cell| is_heading(cell, name))
                {
                    let layout = Self::under(&header, separator, position, width);
                    candidates.push((header, layout));
                }
            }
        }
        candidates.into_iter().min_by_key(|(header, layout)| {
            // Single spaces part the words of any line, so they are the weakest sign of a table.
            let is_clearly_parted = layout.separator != Separator::Spaces && header.cells.len() > 1;
            Reverse((is_clearly_parted, header.filled(), header.cells.len()))
        })
    }

    fn under(header: &Row, separator: Separator, position: usize, width: usize) -> Self {
        Self {
            separator,
            position,
            width: width.max(header.extent()),
            heading: Some(header.cell(position).into()),
            header_line: Some(header.line),
            named_width: header.cells.len(),
            first_line: header.line,
        }
    }

    pub fn reason_to_skip(&self, row: &Row) -> Option<Skip> {
        let repeats = |heading: &String| is_heading(row.cell(self.position), heading);
        if is_remark(row, self.separator, self.width) {
            Some(Skip::Remark)
        } else if row.line < self.first_line {
            Some(Skip::Title)
        } else {
            self.heading.as_ref().is_some_and(repeats).then_some(Skip::RepeatedHeader)
        }
    }

    /// With a field too few or too many, there is no telling which of them is in the column.
    pub fn check_width(&self, row: &Row) -> Result<(), String> {
        let (line, fields) = (row.line, row.cells.len());
        let allowed = if row.extent() > self.named_width { self.named_width } else { self.width };
        let fix = match (fields < allowed, self.separator.is_spaces()) {
            _ if fields == allowed => return Ok(()),
            (true, true) => "fill in what is missing, or delete the row",
            (true, false) => "add the missing separators, or delete the row",
            (false, _) => "put quotes around a field that holds the separator",
        };
        let more = if fields < allowed { "fewer" } else { "more" };
        Err(format!("line {line} has {more} fields than the table's {allowed}: {fix}"))
    }
}

/// Spaces also part the words of a title, so between them a header must have a word for each column. It may
/// start with a `#` of its own, as NumPy's and gnuplot's do.
fn as_header(row: &Row, separator: Separator, width: usize) -> Option<Row> {
    let mut header = row.clone();
    if separator.is_spaces() && header.cell(0) == "#" && header.cells.len() > width {
        header.cells.remove(0);
    }
    (!separator.is_spaces() || header.cells.len() == width).then_some(header)
}

fn is_heading(cell: &str, name: &str) -> bool {
    let words = |text: &str| fold(text).split_whitespace().collect::<Vec<_>>().join(" ");
    words(cell) == words(name) || cell.strip_prefix('#').is_some_and(|cell| words(cell) == words(name))
}
