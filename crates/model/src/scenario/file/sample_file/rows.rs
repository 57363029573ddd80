//! From text to rows of cells.

use super::numerals::Numerals;

/// What stands between the fields of a row.
#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Mark(u8),
    /// Any run of spaces.
    Spaces,
    /// A run of two spaces or more, so that a field may have several words.
    WideSpaces,
    /// Each line is one field.
    None,
}

/// It has at least one cell that is not empty.
#[derive(Clone)]
pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
    /// The text between any pair of quotes that runs over several lines.
    long_quotes: Vec<String>,
}

impl Separator {
    /// By falling precedence: a comma or a space may well be inside a field of another kind of file.
    pub const MARKS: [Self; 4] = [Self::Mark(b'\t'), Self::Mark(b';'), Self::Mark(b'|'), Self::Mark(b',')];

    pub fn is_spaces(self) -> bool {
        matches!(self, Self::Spaces | Self::WideSpaces)
    }

    /// The rows that are not blank, with their cells trimmed.
    pub fn rows(self, text: &str) -> impl Iterator<Item = Row> {
        let lines = text.lines().zip(1..);
        let rows: Box<dyn Iterator<Item = Row>> = match self {
            Self::Mark(mark) => Box::new(records(text, mark).map(|(line, record)| Row::new(line, record.iter()))),
            Self::Spaces => {
                Box::new(records(text, b' ').map(|(line, record)| Row::new(line, record.iter().filter(is_written))))
            }
            Self::WideSpaces => Box::new(lines.map(|(text, line)| Row::new(line, text.split("  ").filter(is_written)))),
            Self::None => Box::new(lines.map(|(text, line)| Row::new(line, [text].into_iter()))),
        };
        rows.filter(|row| row.filled() > 0)
    }
}

fn is_written(field: &&str) -> bool {
    !field.trim().is_empty()
}

/// Each with the line on which it starts.
fn records(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, csv::StringRecord)> {
    let reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    reader.into_records().flatten().map(|record| {
        // A record's position is before any empty lines that lead up to it.
        let (line, byte) = record.position().map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
        let empty_lines = text.bytes().skip(byte).take_while(|&byte| byte == b'\n').count();
        (line + empty_lines, record)
    })
}

impl Row {
    fn new<'a>(line: usize, fields: impl Iterator<Item = &'a str>) -> Self {
        let mut row = Self { line, cells: Vec::new(), long_quotes: Vec::new() };
        for field in fields {
            row.cells.push(tidy(field).into());
            if field.contains('\n') {
                row.long_quotes.push(field.into());
            }
        }
        row
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// The cells up to the last that is not empty.
    pub fn extent(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn cell(&self, position: usize) -> &str {
        self.cells.get(position).map_or("", String::as_str)
    }

    pub fn has_figures(&self) -> bool {
        self.cells.iter().any(|cell| is_figure(cell))
    }

    /// A field may have several lines. But if they hold a row's worth of fields, with a number among them, its
    /// quote was more likely a slip or a ditto mark.
    pub fn check_quotes(&self, separator: Separator, width: usize) -> Result<(), String> {
        let mark = if let Separator::Mark(mark) = separator { char::from(mark) } else { ' ' };
        let hides_a_row = |quoted: &String| {
            quoted.split(mark).count() >= width && quoted.split([mark, '\n']).any(|field| is_figure(tidy(field)))
        };
        if self.long_quotes.iter().any(hides_a_row) {
            return Err(format!(
                "line {} opens a quote (\") that takes in the next row: close it or delete it",
                self.line
            ));
        }
        Ok(())
    }
}

/// Whether it starts as a number does, as a mistyped value, a clock time and a serial number also do.
pub fn is_figure(cell: &str) -> bool {
    Numerals::resembles_number(cell) || cell.trim_start_matches(['#', ' ']).starts_with(char::is_numeric)
}

/// A comment, a ruled line, or Excel's note of the separator. A `#` may also start an id, or an error such as `#N/A`.
pub fn is_remark(row: &Row, separator: Separator, width: usize) -> bool {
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

/// Without the spaces, quotes and marks that a spreadsheet puts around a value.
fn tidy(field: &str) -> &str {
    let is_padding = |letter: char| letter.is_whitespace() || "\0\u{200b}\u{feff}\u{200e}\u{200f}".contains(letter);
    let field = field.trim_matches(is_padding);
    let field = field.strip_prefix("=\"").unwrap_or(field);
    field.trim_matches(|letter| is_padding(letter) || "\"'“”".contains(letter))
}
