//! Numbers as people type them.

/// Reads `0.5`, `1e-3`, `1/21` or `0,5`.
pub fn parse(text: &str) -> Result<f64, String> {
    let value = match text.split_once('/') {
        Some((above, below)) => parse_decimal(above)? / parse_decimal(below)?,
        None => parse_decimal(text)?,
    };
    if value.is_finite() { Ok(value) } else { Err(format!("\"{}\" is not a finite number", text.trim())) }
}

/// Reads numbers that are set apart by spaces, with or without commas or semicolons.
pub fn parse_list(text: &str) -> Result<Vec<f64>, String> {
    let words = text.split([' ', ';']).map(|word| word.trim_end_matches(','));
    words.filter(|word| !word.is_empty()).map(parse).collect()
}

fn parse_decimal(text: &str) -> Result<f64, String> {
    let text = text.trim();
    if let Some((whole, fraction)) = text.split_once(',') {
        let could_be_thousands = fraction.len() == 3 && !matches!(whole, "" | "0");
        if could_be_thousands {
            return Err(format!("\"{text}\" is ambiguous: write {whole}{fraction} or {whole}.{fraction}"));
        }
    }
    let ascii = text.replace(',', ".").replace('−', "-");
    ascii.parse().map_err(|_| format!("\"{text}\" is not a number"))
}

/// Reads a count, however it is spelled: `512`, `512.0` or `4e8`.
pub fn parse_whole(text: &str) -> Result<u64, String> {
    text.trim().parse().or_else(|_| whole(parse(text)?))
}

/// The count that a real number stands for.
pub fn whole(value: f64) -> Result<u64, String> {
    if value < 0.0 {
        Err(format!("must not be negative, but is {}", plain(value)))
    } else if value.fract() != 0.0 {
        Err(format!("must be a whole number, not {}", plain(value)))
    } else if value >= u64::MAX as f64 {
        Err(format!("{} is too large", plain(value)))
    } else {
        Ok(value as u64)
    }
}

/// The shortest text that reads back as the same number.
pub fn plain(value: f64) -> String {
    if value == 0.0 || (1e-4..1e7).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
}

/// A short text for a field: exact if that is short, as `0.25` and `1/41` are, and otherwise rounded.
pub fn brief(value: f64) -> String {
    let exact = plain(value);
    let denominator = value.recip().round();
    if exact.len() <= 9 {
        exact
    } else if denominator.recip() == value {
        format!("1/{denominator}")
    } else {
        rounded(value, 6)
    }
}

/// A number rounded to some significant digits.
pub fn rounded(value: f64, digits: usize) -> String {
    plain(to_digits(value, digits))
}

pub fn to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_what_people_type() {
        for (text, value) in [("0,5", 0.5), (" 1e-3", 1e-3), ("1/21", 1.0 / 21.0), ("0,125", 0.125)] {
            assert_eq!(parse(text), Ok(value));
        }
        assert_eq!(parse_whole("4e8"), Ok(400_000_000));
        assert_eq!(parse_whole("9223372036854775807"), Ok(i64::MAX as u64));
    }

    #[test]
    fn refuses_what_is_unclear() {
        for text in ["1,024", "1/0", "nan", "inf", "", "1/2/3", "ten"] {
            assert!(parse(text).is_err(), "{text}");
        }
        assert!(parse_whole("1.5").is_err());
        assert!(parse_whole("-1").is_err());
    }
}
