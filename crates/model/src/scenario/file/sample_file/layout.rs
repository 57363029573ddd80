//! Where the table is in a file: its separator, its header and the column that is wanted.

use std::cmp::Reverse;

use super::numerals::Numerals;
use super::rows::{Row, Separator, is_figure};
use super::{clock, shortened};
use crate::parameter::Skip;
use crate::scenario::file::tree::fold;
use crate::scenario::refusal::hint;

/// The header is sought in so many rows, and the usual form of a row in as many.
const TOP_ROWS: usize = 50;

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
        let Some(name) = column else { return Ok(top.layout(top.only_column()?)) };
        if let Ok(position @ 1..) = name.trim().parse::<usize>()
            && position <= top.width
        {
            return Ok(top.layout(position - 1));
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
            let has_marks = !layout.separator.is_spaces() && header.cells.len() > 1;
            Reverse((has_marks, header.filled(), header.cells.len()))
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

/// The first rows of a file, split by the separator that parts most of them.
struct Top {
    separator: Separator,
    rows: Vec<Row>,
    width: usize,
}

impl Top {
    fn of(text: &str) -> Self {
        let split_by = |separator: Separator| {
            let rows: Vec<Row> = separator.rows(text).take(TOP_ROWS).collect();
            let width = usual_width(&rows, separator).or(rows.first().map(|row| row.cells.len())).unwrap_or(1);
            Self { separator, rows, width }
        };
        let lines = split_by(Separator::None);
        if lines.is_one_column() {
            return lines;
        }
        Separator::MARKS.into_iter().chain([Separator::Spaces]).map(split_by).find(|top| top.width > 1).unwrap_or(lines)
    }

    /// Of whole lines: whether their commas and spaces are within values, as they are in "2,5" under a lone heading.
    fn is_one_column(&self) -> bool {
        let lines: Vec<&str> = self.table_rows().map(|row| row.cell(0)).collect();
        let Some(first) = lines.iter().position(|line| is_figure(line)) else { return false };
        let (above, values) = lines.split_at(first);
        let is_lone = |heading: &&str| {
            let may_part = |letter: char| heading.contains(letter) && values.iter().any(|line| line.contains(letter));
            !may_part(',') && !may_part(' ')
        };
        let is_time = |line: &&str| Numerals::resembles_number(line) || clock::parse(line).is_some();
        let is_plain_clock = !values[0].contains(',') && clock::parse(values[0]).is_some();
        is_plain_clock || above.last().is_some_and(is_lone) && values.iter().all(is_time)
    }

    fn table_rows(&self) -> impl Iterator<Item = &Row> + Clone {
        self.rows.iter().filter(|row| !is_remark(row, self.separator, self.width))
    }

    /// The first row that has its figures where most rows do. One that stands alone above words is a title.
    fn first_sample(&self) -> Option<&Row> {
        let form = |row: &Row| row.cells.iter().map(|cell| is_figure(cell)).collect::<Vec<_>>();
        let rows: Vec<&Row> = self.table_rows().collect();
        let is_title = match rows[..] {
            [first, second, ..] => {
                second.line > first.line + 1 && !second.has_figures() && !Numerals::resembles_number(first.cell(0))
            }
            _ => false,
        };
        let mut samples = rows.into_iter().skip(is_title.into()).filter(|row| row.has_figures());
        let usual = commonest(samples.clone().map(form).collect())?;
        samples.find(|row| form(row) == usual)
    }

    /// The fullest row of words above the samples. Under it, only an empty line can start another header: more
    /// words in the very next row are a bad value.
    fn header(&self, position: Option<usize>) -> Option<Row> {
        let Some(sample) = self.first_sample() else { return self.table_rows().next().cloned() };
        let figures: Vec<usize> = (0..sample.cells.len()).filter(|&at| is_figure(sample.cell(at))).collect();
        let is_worded = |row: &Row| {
            let words = figures.iter().filter(|&&at| !is_figure(row.cell(at))).count();
            let names_column = position.is_none_or(|at| !row.cell(at).is_empty() && !is_figure(row.cell(at)));
            names_column && words >= figures.len().min(2)
        };
        let fullness = |row: &Row| (row.cells.len() == self.width, row.filled());
        let mut header: Option<&Row> = None;
        let mut next_line = 0;
        for row in self.table_rows().take_while(|row| row.line < sample.line) {
            let is_apart = row.line > next_line;
            let is_better =
                |old: &Row| fullness(row) > fullness(old) || is_apart && row.filled() >= old.filled().min(self.width);
            if is_worded(row) && header.is_none_or(is_better) {
                header = Some(row);
            }
            next_line = row.line + 1;
        }
        header.cloned()
    }

    fn layout(&self, position: usize) -> Layout {
        let Self { separator, width, .. } = *self;
        let words = self.header(Some(position));
        if let Some(header) = words.as_ref().and_then(|row| as_header(row, separator, width)) {
            return Layout::under(&header, separator, position, width);
        }
        let first_figures = self.table_rows().find(|row| row.has_figures()).map(|row| row.line);
        let first_line = words.map(|row| row.line + 1).or(first_figures).unwrap_or(0);
        Layout { separator, position, width, heading: None, header_line: None, named_width: width, first_line }
    }

    /// The row by which a user would name the columns.
    fn names(&self) -> Vec<String> {
        let row = self.header(None).or_else(|| self.first_sample().cloned());
        row.map(|row| row.cells).unwrap_or_default()
    }

    fn hint(&self, name: &str) -> String {
        let names: Vec<String> = self.names().iter().map(|name| shortened(name)).collect();
        hint(name, names.iter().map(String::as_str))
    }

    fn only_column(&self) -> Result<usize, String> {
        let is_filled = |&position: &usize| self.table_rows().any(|row| !row.cell(position).is_empty());
        let mut filled = (0..self.width).filter(is_filled);
        if let (position, None) = (filled.next(), filled.next()) {
            return Ok(position.unwrap_or(0));
        }
        let joined = match self.separator {
            Separator::Mark(mark) => self.names().join(&char::from(mark).to_string()),
            _ => self.names().join(" "),
        };
        Err(if Numerals::resembles_number(&joined) {
            let line = shortened(&joined);
            format!("\"{line}\" may be one number or two: put a heading above each column, and give `column`")
        } else {
            format!("it has several columns, so give `column`{}", self.hint(""))
        })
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

/// A comment, a ruled line, or Excel's note of the separator. A `#` may also start an id, or an error such as `#N/A`.
fn is_remark(row: &Row, separator: Separator, width: usize) -> bool {
    let first = row.cell(0);
    let has_hash_and_space = first == "#" || first.starts_with("# ");
    let is_comment = if width == 1 || separator == Separator::Spaces {
        has_hash_and_space
    } else if row.cells.len() == width {
        has_hash_and_space && first != "#" && !row.has_figures()
    } else {
        first.starts_with('#') && !is_figure(first)
    };
    let is_ruled = row.cells.iter().all(|cell| cell.chars().all(|letter| "-=:+` ".contains(letter)))
        && row.cells.iter().any(|cell| cell.len() >= 3);
    is_comment || is_ruled || first.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("sep="))
}

/// The commonest number of fields in the rows that have figures.
fn usual_width(rows: &[Row], separator: Separator) -> Option<usize> {
    let is_sample = |row: &&Row| row.has_figures() && !is_remark(row, separator, row.cells.len());
    commonest(rows.iter().filter(is_sample).map(|row| row.cells.len()).collect())
}

/// Of equally common items the last, since titles come first.
fn commonest<T: Clone + PartialEq>(items: Vec<T>) -> Option<T> {
    items.iter().max_by_key(|&item| items.iter().filter(|&other| other == item).count()).cloned()
}
