//! How one column of a spreadsheet spells its numbers. A lone "1,200" is ambiguous, but its neighbours may tell.

use super::rows::Separator;

/// What may stand between thousands, besides the mark that is not the decimal one.
const GROUPING: [char; 6] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'];

pub struct Numerals {
    /// Absent if no value shows which it is.
    decimal_mark: Option<char>,
}

impl Numerals {
    pub fn of<'a>(cells: impl Iterator<Item = &'a str> + Clone, separator: Separator) -> Self {
        // Thousands would leave some value without a mark, and the separator tells which mark is at home.
        let by_custom = || {
            let mark = if separator == Separator::Mark(b';') { ',' } else { '.' };
            (separator == Separator::Mark(b',') && cells.clone().all(|cell| !cell.contains(','))
                || cells.clone().all(|cell| cell.contains(mark)))
            .then_some(mark)
        };
        Self { decimal_mark: cells.clone().find_map(shown_decimal_mark).or_else(by_custom) }
    }

    /// Whether it is a number in any spelling.
    pub fn resembles_number(cell: &str) -> bool {
        ['.', ','].into_iter().any(|mark| with_mark(cell, mark).is_some())
    }

    /// A failure is the rest of a sentence about the cell.
    pub fn parse(&self, cell: &str) -> Result<f64, String> {
        match (self.decimal_mark, with_mark(cell, '.'), with_mark(cell, ',')) {
            (Some('.'), Some(value), _) | (Some(','), _, Some(value)) => Ok(value),
            (None, Some(a), Some(b)) if a == b => Ok(a),
            (None, Some(_), Some(_)) => Err(format!(
                "may mean {} or {}: save the column without thousands separators, or with four decimals",
                cell.replace([',', '.'], ""),
                cell.replace(',', ".")
            )),
            (Some(mark), Some(_), _) | (Some(mark), _, Some(_)) => {
                Err(format!("does not have the decimal mark \"{mark}\" of the other values"))
            }
            _ if cell.split_once(':').is_some_and(|(a, b)| [a, b].into_iter().all(Self::resembles_number)) => {
                Err("may be minutes and seconds, or hours and minutes: save it as h:mm:ss".into())
            }
            _ if cell.contains(':') => Err("is not a time as h:mm:ss, or a date as 2030-12-31 23:59:59".into()),
            _ => Err("is not a number: correct it, or leave the cell empty".into()),
        }
    }
}

/// The decimal mark, if a cell reads as a number with only one of the two.
fn shown_decimal_mark(cell: &str) -> Option<char> {
    match (with_mark(cell, '.'), with_mark(cell, ',')) {
        (Some(_), None) => Some('.'),
        (None, Some(_)) => Some(','),
        _ => None,
    }
}

fn with_mark(cell: &str, decimal_mark: char) -> Option<f64> {
    let (sign, digits) =
        cell.strip_prefix(['-', '−']).map_or((1.0, cell.strip_prefix('+').unwrap_or(cell)), |rest| (-1.0, rest));
    let (whole, fraction) = digits.split_once(decimal_mark).map_or((digits, None), |(whole, rest)| (whole, Some(rest)));
    let groups: Vec<&str> = whole.split(|letter| matches!(letter, '.' | ',') || GROUPING.contains(&letter)).collect();
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let is_well_grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3 && is_digits(group));
    let plain = groups.concat() + &fraction.map(|fraction| format!(".{fraction}")).unwrap_or_default();
    let value =
        plain.parse::<f64>().ok().filter(|value| value.is_finite() && (groups.len() == 1 || is_well_grouped))?;
    Some(sign * value + 0.0)
}
