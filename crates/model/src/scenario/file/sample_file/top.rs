//! What the first rows of a file tell of its table, when no heading is named.

use super::numerals::Numerals;
use super::rows::{Row, Separator, is_figure, is_remark};
use super::{clock, shortened};
use crate::scenario::refusal::hint;

/// The header is sought in so many rows, and the usual form of a row in as many.
pub const TOP_ROWS: usize = 50;

/// The first rows of a file, split by the separator that parts most of them.
pub struct Top {
    pub separator: Separator,
    rows: Vec<Row>,
    pub width: usize,
}

impl Top {
    pub fn of(text: &str) -> Self {
        let split_by = |separator: Separator| {
            let rows: Vec<Row> = separator.rows(text).take(TOP_ROWS).collect();
            let width = usual_width(&rows, separator).or(rows.first().map(|row| row.cells.len())).unwrap_or(1);
            Self { separator, rows, width }
        };
        let lines = split_by(Separator::None);
        if lines.is_one_column() {
            return lines;
        }
        let by_mark = || Separator::MARKS.into_iter().map(split_by).find(|top| top.width > 1);
        // Only a header can tell that single spaces are within a field, as they are between a date and its time.
        let by_header = || {
            let fits = |top: &Self| top.header(None).is_some_and(|header| header.cells.len() == top.width);
            [Separator::Spaces, Separator::WideSpaces].into_iter().map(split_by).find(|top| top.width > 1 && fits(top))
        };
        let by_spaces = || Some(split_by(Separator::Spaces)).filter(|top| top.width > 1);
        by_mark().or_else(by_header).or_else(by_spaces).unwrap_or(lines)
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

    pub fn table_rows(&self) -> impl Iterator<Item = &Row> + Clone {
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
    pub fn header(&self, position: Option<usize>) -> Option<Row> {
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

    /// The row by which a user would name the columns.
    fn names(&self) -> Vec<String> {
        let row = self.header(None).or_else(|| self.first_sample().cloned());
        row.map(|row| row.cells).unwrap_or_default()
    }

    pub fn hint(&self, name: &str) -> String {
        let names: Vec<String> = self.names().iter().map(|name| shortened(name)).collect();
        hint(name, names.iter().map(String::as_str))
    }

    pub fn only_column(&self) -> Result<usize, String> {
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

/// The commonest number of fields in the rows that have figures.
pub fn usual_width(rows: &[Row], separator: Separator) -> Option<usize> {
    let is_sample = |row: &&Row| row.has_figures() && !is_remark(row, separator, row.cells.len());
    commonest(rows.iter().filter(is_sample).map(|row| row.cells.len()).collect())
}

/// Of equally common items the last, since titles come first.
fn commonest<T: Clone + PartialEq>(items: Vec<T>) -> Option<T> {
    items.iter().max_by_key(|&item| items.iter().filter(|&other| other == item).count()).cloned()
}
