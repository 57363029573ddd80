//! From a file's bytes to TOML, however an editor saved it or a slide set it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const DOUBLE_QUOTES: [char; 4] = ['"', '“', '”', '„'];
const SINGLE_QUOTES: [char; 4] = ['\'', '‘', '’', '‚'];

/// The quotes, dashes, ellipsis and hard space of Windows-1252. After an accent, they can pass for UTF-8.
const LEGACY_PUNCTUATION: [u8; 10] = [0x85, 0x91, 0x92, 0x93, 0x94, 0x96, 0x97, 0xa0, 0xab, 0xbb];

pub fn text(bytes: &[u8]) -> String {
    straightened(&plain_text(bytes))
}

/// In whatever encoding, and with any line ends.
pub fn plain_text(bytes: &[u8]) -> String {
    let text = match encoding_of(bytes) {
        encoding if encoding == UTF_8 => mended(bytes),
        encoding => encoding.decode(bytes).0.into(),
    };
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// The line and value of the first byte of a UTF-8 file that is not UTF-8.
pub fn stray_byte(bytes: &[u8]) -> Option<(usize, u8)> {
    let chunk = bytes.utf8_chunks().next().filter(|_| encoding_of(bytes) == UTF_8)?;
    Some((chunk.valid().matches('\n').count() + 1, *chunk.invalid().first()?))
}

fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    let is_surely_utf8 = |letter: char| {
        let last_byte = 0x80 | (letter as u8 & 0x3f);
        !letter.is_ascii() && (letter <= 'ÿ' || !LEGACY_PUNCTUATION.contains(&last_byte))
    };
    match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, _)), _) => encoding,
        (None, [1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, ..]) => UTF_16BE,
        (None, _) if std::str::from_utf8(bytes).is_ok() => UTF_8,
        (None, _) if bytes.utf8_chunks().any(|chunk| chunk.valid().chars().any(is_surely_utf8)) => UTF_8,
        // Keys and numbers are ASCII, so a wrong guess here can only garble a name or a title.
        (None, _) => WINDOWS_1252,
    }
}

/// A stray byte was most likely pasted from Windows-1252, and is read so. The text around it stays UTF-8.
fn mended(bytes: &[u8]) -> String {
    let chunks = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).utf8_chunks();
    chunks
        .flat_map(|chunk| [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0])
        .collect()
}

/// Turns typeset quotes, spaces and minus signs into plain ones, except inside strings and comments.
/// Valid TOML has none there, so it comes through unchanged.
pub fn straightened(text: &str) -> String {
    let (mut plain, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(first) = rest.chars().next() {
        if let Some(quotes) = [DOUBLE_QUOTES, SINGLE_QUOTES].into_iter().find(|quotes| quotes.contains(&first)) {
            rest = copy_string(rest, quotes, &mut plain);
        } else if first == '#' {
            let comment;
            (comment, rest) = rest.split_at(rest.find('\n').unwrap_or(rest.len()));
            plain.push_str(comment);
        } else {
            plain.push(match first {
                '\u{a0}' | '\u{2009}' | '\u{202f}' | '\u{200b}' | '\u{feff}' => ' ',
                '−' | '–' => '-',
                other => other,
            });
            rest = &rest[first.len_utf8()..];
        }
    }
    plain
}

/// Copies the string that `text` starts with, between straight quotes, and returns what follows it.
fn copy_string<'a>(text: &'a str, quotes: [char; 4], plain: &mut String) -> &'a str {
    let skip =
        |text: &'a str, marks: &[char], count: usize| (0..count).try_fold(text, |text, _| text.strip_prefix(marks));
    let straight = &quotes[..1];
    let width =
        if skip(text, if text.starts_with(straight) { straight } else { &quotes }, 3).is_some() { 3 } else { 1 };
    let body = skip(text, &quotes, width).unwrap_or_default();
    let closed_by = |marks: &[char]| {
        let mut letters = body.char_indices();
        while let Some((at, letter)) = letters.next().filter(|&(_, letter)| width == 3 || letter != '\n') {
            if letter == '\\' && quotes == DOUBLE_QUOTES {
                letters.next();
            } else if let Some(after) =
                skip(&body[at..], marks, width).filter(|after| width == 1 || !after.starts_with(marks))
            {
                return Some((&body[..at], after));
            }
        }
        None
    };
    let strictly = text.starts_with(straight).then(|| closed_by(straight)).flatten();
    let Some((content, after)) = strictly.or_else(|| closed_by(&quotes)) else {
        // The parser says what is wrong with it.
        plain.push_str(text);
        return "";
    };
    let quote = String::from(quotes[0]).repeat(width);
    plain.extend([&quote, content, &quote]);
    after
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stray_byte_leaves_the_other_letters_alone() {
        for start in ["", "\u{feff}"] {
            let bytes = [start.as_bytes(), "# Zürich\n# 東京 ".as_bytes(), b"caf\xe9 ", "θ".as_bytes()].concat();
            assert_eq!((text(&bytes).as_str(), stray_byte(&bytes)), ("# Zürich\n# 東京 café θ", Some((2, 0xe9))));
        }
    }

    #[test]
    fn legacy_text_that_is_partly_valid_utf8_is_still_read_as_legacy() {
        for line in ["# “CAFÉ”", "# „Fuß“", "# «\u{a0}café\u{a0}»"] {
            let bytes = WINDOWS_1252.encode(line).0;
            assert_eq!((text(&bytes).as_str(), stray_byte(&bytes)), (line, None));
        }
    }
}
