//! Clock times and dates, as seconds.

use chrono::{DateTime, NaiveDateTime, NaiveTime, Timelike, Utc};

/// The ways to write a time. Their seconds count from different origins, so a column keeps to one.
#[derive(Clone, Copy, PartialEq)]
pub enum Notation {
    Number,
    Clock,
    LocalDate,
    DateWithZone,
}

impl Notation {
    pub fn words(self) -> &'static str {
        match self {
            Self::Number => "a plain number",
            Self::Clock => "a clock time",
            Self::LocalDate => "a date",
            Self::DateWithZone => "a date with a time zone",
        }
    }
}

/// Reads `h:mm:ss`, or a date and time as ISO 8601 has them. The seconds may have decimals.
pub fn parse(cell: &str) -> Option<(Notation, f64)> {
    if !cell.contains(':') {
        return None;
    }
    let cell = cell.replace(',', ".");
    let since_1970 = |date: DateTime<Utc>| date.timestamp() as f64 + 1e-9 * f64::from(date.timestamp_subsec_nanos());
    if let Some(seconds) = duration(&cell) {
        Some((Notation::Clock, seconds))
    } else if let Ok(time) = NaiveTime::parse_from_str(&cell, "%I:%M:%S%.f %p") {
        Some((Notation::Clock, f64::from(time.num_seconds_from_midnight()) + 1e-9 * f64::from(time.nanosecond())))
    } else if let Ok(date) = cell.replacen(' ', "T", 1).parse::<NaiveDateTime>() {
        Some((Notation::LocalDate, since_1970(date.and_utc())))
    } else {
        cell.parse().ok().map(|date| (Notation::DateWithZone, since_1970(date)))
    }
}

/// Unlike a time of day, it may have more than 24 hours.
fn duration(cell: &str) -> Option<f64> {
    let (clock, decimals) = cell.split_once('.').unwrap_or((cell, "0"));
    let [hours, minutes, seconds] = clock.split(':').collect::<Vec<_>>()[..] else { return None };
    let whole = |digits: &str| digits.parse::<u32>().ok().filter(|_| !digits.starts_with('+')).map(u64::from);
    let sixtieths = |digits: &str| whole(digits).filter(|&value| digits.len() == 2 && value < 60);
    let total = 3600 * whole(hours)? + 60 * sixtieths(minutes)? + sixtieths(seconds)?;
    decimals.bytes().all(|byte| byte.is_ascii_digit()).then(|| format!("{total}.{decimals}").parse().ok())?
}
