//! One column of times from a CSV file, however a spreadsheet saved it.

use std::path::Path;

use super::decode;
use super::numerals::Numerals;
use super::tree::fold;
use crate::parameter::{MAX_SAMPLES, SampleFile, Samples};
use crate::platform::files;
use crate::scenario::refusal::hint;

const MAX_BYTES: u64 = 64 << 20;
/// By falling precedence: a comma may well be inside a field of another kind of file.
const SEPARATORS: [u8; 4] = *b"\t;|,";
/// With this for the separator, each line is one field.
const NO_SEPARATOR: u8 = 0x1f;
/// The header is sought in so many rows.
const TOP_ROWS: usize = 50;
const SUMMARY_WORDS: [&str; 8] = ["total", "totals", "grand total", "subtotal", "sum", "average", "mean", "median"];

struct Row {
    line: usize,
    cells: Vec<String>,
}

/// Where the values are.
struct Layout {
    separator: u8,
    position: usize,
    /// Without one, the values begin at the first number.
    header: Option<Row>,
}

/// `column` is a position from 1, or else a heading. A file of one column needs none.
pub fn read_samples(path: &Path, column: Option<String>) -> Result<Samples, String> {
    let unreadable = |error: std::io::Error| format!("{} cannot be read: {error}", path.display());
    if files::exists(path) && !files::is_file(path) {
        return Err(format!("{} is not a file", path.display()));
    }
    let Some(bytes) = files::read_within(path, MAX_BYTES).map_err(unreadable)? else {
        return Err(format!("{} is larger than the limit of {} MiB", path.display(), MAX_BYTES >> 20));
    };
    let values = parse_column(&bytes, column.as_deref()).map_err(|cause| format!("{}: {cause}", path.display()))?;
    Ok(Samples::new(values).read_from(SampleFile { file: files::absolute(path).map_err(unreadable)?, column }))
}

fn parse_column(bytes: &[u8], column: Option<&str>) -> Result<Vec<f64>, String> {
    let text = decode::plain_text(bytes);
    if bytes.starts_with(b"PK\x03\x04") || text.trim_end_matches('\0').contains('\0') {
        return Err("it is not text: save the sheet as CSV in UTF-8".into());
    }
    let text = text.trim_end_matches(['\0', '\u{1a}']);
    let layout = match column {
        Some(name) => Layout::by_position(text, name).or_else(|cause| Layout::by_heading(text, name).ok_or(cause))?,
        None => Layout::only_column(text)?,
    };
    let cells = layout.cells(text)?;
    let numerals = Numerals::of(cells.iter().map(|(_, cell)| cell.as_str()), layout.separator);
    let time = |(line, cell): &(usize, String)| match numerals.parse(cell) {
        Ok(..0.0) => Err(format!("line {line} has \"{cell}\", and a time cannot be negative")),
        other => other.map_err(|cause| format!("line {line} has \"{cell}\", which {cause}")),
    };
    if cells.is_empty() { Err("the column has no numbers".into()) } else { cells.iter().map(time).collect() }
}

/// The rows that are not blank, with their cells trimmed.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes());
    let row = move |record: csv::StringRecord| {
        // A record's position is before any empty lines that lead up to it.
        let (line, byte) = record.position().map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
        let skipped = text.bytes().skip(byte).take_while(|&byte| byte == b'\n').count();
        Row { line: line + skipped, cells: record.iter().map(tidy).collect() }
    };
    let is_remark = |row: &Row| row.cells[0].starts_with("# ") || fold(&row.cells[0]).starts_with("sep=");
    reader.into_records().flatten().map(row).filter(move |row| row.filled() > 0 && !is_remark(row))
}

/// Without the spaces, quotes and marks that a spreadsheet puts around a value.
fn tidy(cell: &str) -> String {
    let is_padding = |letter: char| letter.is_whitespace() || "\u{200b}\u{feff}\u{200e}\u{200f}".contains(letter);
    let cell = cell.trim_matches(is_padding);
    let cell = cell.strip_prefix("=\"").unwrap_or(cell);
    cell.trim_matches(|letter| is_padding(letter) || "\"'“”".contains(letter)).into()
}

fn is_heading(cell: &str, name: &str) -> bool {
    let words = |text: &str| fold(text).split_whitespace().collect::<Vec<_>>().join(" ");
    words(cell) == words(name)
}

impl Row {
    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    fn cell(&self, position: usize) -> &str {
        self.cells.get(position).map_or("", String::as_str)
    }
}

impl Layout {
    /// A title may repeat a heading, so the header is the fullest row that has it.
    fn by_heading(text: &str, name: &str) -> Option<Self> {
        // Further down, a number would be a value.
        let is_number = Numerals::resembles_number(name);
        let headers = [NO_SEPARATOR].into_iter().chain(SEPARATORS).flat_map(|separator| {
            rows(text, separator).take(if is_number { 1 } else { TOP_ROWS }).filter_map(move |row| {
                let position = row.cells.iter().position(|cell| is_heading(cell, name))?;
                Some(((row.filled(), row.cells.len()), Self { separator, position, header: Some(row) }))
            })
        });
        headers.min_by_key(|(fullness, _)| std::cmp::Reverse(*fullness)).map(|(_, layout)| layout)
    }

    fn by_position(text: &str, name: &str) -> Result<Self, String> {
        let (separator, top) = usual_separator(text);
        match name.trim().parse::<usize>() {
            Ok(position @ 1..) if position <= top.len() => Ok(Self { separator, position: position - 1, header: None }),
            _ => Err(format!("it has no column \"{name}\"{}", hint(name, top.iter().map(String::as_str)))),
        }
    }

    fn only_column(text: &str) -> Result<Self, String> {
        let (separator, top) = usual_separator(text);
        let mut filled = (0..top.len()).filter(|&position| !top[position].is_empty());
        match (filled.next(), filled.next()) {
            (position, None) => Ok(Self { separator, position: position.unwrap_or(0), header: None }),
            _ if separator == b',' && top.len() == 2 && top.iter().all(|cell| Numerals::resembles_number(cell)) => {
                Err(format!(
                    "\"{}\" may be one number or two: put a heading above each column, and give `column`",
                    top.join(",")
                ))
            }
            _ => Err(format!("it has several columns, so give `column`{}", hint("", top.iter().map(String::as_str)))),
        }
    }

    /// Each cell of the column that is not blank, with its line.
    fn cells(&self, text: &str) -> Result<Vec<(usize, String)>, String> {
        let heading = self.header.as_ref().map(|header| header.cell(self.position));
        if let Some((header, name)) = self.header.as_ref().zip(heading)
            && header.cells.iter().filter(|cell| is_heading(cell, name)).count() > 1
        {
            return Err(format!("line {} has two columns \"{name}\": rename one, or give its position", header.line));
        }
        let is_above = |row: &Row| match &self.header {
            Some(header) => row.line <= header.line,
            None => !Numerals::resembles_number(row.cell(self.position)),
        };
        let (mut cells, width) = (Vec::new(), self.header.as_ref().map_or(usize::MAX, |header| header.cells.len()));
        for row in rows(text, self.separator).skip_while(is_above) {
            let (line, cell) = (row.line, row.cell(self.position));
            if cell.is_empty() || heading.is_some_and(|name| is_heading(cell, name)) {
                continue;
            } else if row.cells.iter().skip(width).any(|extra| !extra.is_empty()) {
                return Err(format!(
                    "line {line} has more fields than the header's {width}: put quotes around a field that holds the separator"
                ));
            } else if let Some(word) =
                row.cells.iter().find(|cell| SUMMARY_WORDS.contains(&fold(cell).trim_end_matches(':')))
            {
                return Err(format!(
                    "line {line} says \"{word}\", so it seems to be a summary and not a sample: delete it"
                ));
            } else if cells.len() == MAX_SAMPLES {
                return Err(format!(
                    "the column has more than the limit of {MAX_SAMPLES} samples: take some at random"
                ));
            }
            cells.push((line, cell.into()));
        }
        Ok(cells)
    }
}

/// The separator that parts most of the top rows, and the first row that has their usual number of fields.
fn usual_separator(text: &str) -> (u8, Vec<String>) {
    let top_row = |separator: u8| {
        let top: Vec<Row> = rows(text, separator).take(TOP_ROWS).collect();
        let first_number = top.iter().position(|row| row.cells.iter().any(|cell| Numerals::resembles_number(cell)));
        // Under a lone heading, commas are decimal ones.
        let row = &top.get(first_number.unwrap_or(0).saturating_sub(1))?.cells;
        let is_usual = 2 * top.iter().filter(|line| line.cells.len() > 1).count() > top.len();
        let row = if row.len() > 1 || separator == b',' { row } else { &top[first_number?].cells };
        (is_usual && row.len() > 1).then(|| (separator, row.clone()))
    };
    let whole_lines = || (NO_SEPARATOR, rows(text, NO_SEPARATOR).next().map(|row| row.cells).unwrap_or_default());
    SEPARATORS.into_iter().find_map(top_row).unwrap_or_else(whole_lines)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_a_column_as_spreadsheets_save_it() {
        let cases = [
            ("id,Talk time\n1,2.5\n2,1200\n3,40\n", Some("talk time")),
            ("id,Talk time\n1,2.5\n2,1200\n3,40\n", Some("2")),
            ("\u{feff}sep=;\r\nid;talk\r\n1;2,5\r\n2;1.200,0\r\n;\r\n3;40\r\n", Some("talk")),
            ("Talk,,\nMarch,,\n,,\nid,talk,note\n1, 2.5 ,\"a, b\"\n2,\"1,200\",\n9,,\n3,4.0E+01,\n", Some("talk")),
            ("id\ttalk\n1\t2,50\n2\t1\u{a0}200\nid\ttalk\n3\t=\"40\"\n", Some("talk")),
            ("talk\n2,5\n1200\n40\n", Some("talk")),
            ("Calls\n\ntalk\n2,5\n1200,0\n40,0\n", None),
            ("2.5\r1200\r40", None),
            ("1;2,5\n2;1200\n3;40\n", Some("2")),
        ];
        for (text, column) in cases {
            let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            for bytes in [text.as_bytes(), &utf16] {
                assert_eq!(parse_column(bytes, column), Ok(vec![2.5, 1200.0, 40.0]), "{text}");
            }
        }
        assert_eq!(parse_column(b"n;Dur\xe9e\n1;3,125\n2;1,500\n", Some("durée")), Ok(vec![3.125, 1.5]));
    }

    #[test]
    fn what_is_unclear_is_refused_with_its_line() {
        let cases = [
            ("id,talk\n1,2\n\n2,n/a\n", Some("talk"), "line 4 has \"n/a\", which is not a number"),
            ("id,talk\n1,-2\n", Some("talk"), "cannot be negative"),
            ("id,talk\n1,0:03:20\n", Some("talk"), "is a clock time"),
            ("id;talk\n1;1.200\n2;40\n", Some("talk"), "may mean 1200 or 1.200"),
            ("id,talk\n1,\"1,200\"\n2,40\n", Some("talk"), "may mean 1200 or 1.200"),
            ("id;talk\n1;1.5\n2;2,5\n", Some("talk"), "line 3"),
            ("id,talk\n1,2,5\n", Some("talk"), "more fields than the header"),
            ("id,talk\n1,2\nTotal,2\n", Some("talk"), "line 3 says \"Total\""),
            ("id,talk\n1,2\n", Some("tlak"), "no column \"tlak\"; did you mean \"talk\"?"),
            ("id,talk\n1,7\n2,3\n", Some("7"), "no column \"7\""),
            ("talk,talk\n1,2\n", Some("talk"), "two columns"),
            ("id,talk\n1,2\n", None, "give `column`; the choices are id, talk"),
            ("1,5\n2,5\n", None, "may be one number or two"),
            ("talk\n", Some("talk"), "no numbers"),
            ("", None, "no numbers"),
            ("PK\x03\x04", None, "not text"),
            (&"1\n".repeat(MAX_SAMPLES + 1), None, "the limit of 100000"),
        ];
        for (text, column, cause) in cases {
            let message = parse_column(text.as_bytes(), column).unwrap_err();
            assert!(message.contains(cause), "{message}");
        }
    }
}
