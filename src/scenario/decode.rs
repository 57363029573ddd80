//! From a file's bytes to TOML, however an editor saved it or a slide set it.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

const DOUBLE_QUOTES: [char; 4] = ['"', '“', '”', '„'];
const SINGLE_QUOTES: [char; 4] = ['\'', '‘', '’', '‚'];

pub fn text(bytes: &[u8]) -> String {
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, _)), _) => encoding,
        (None, [1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, ..]) => UTF_16BE,
        // Keys and numbers are ASCII, so a wrong guess here can only garble a name or a title.
        (None, _) if std::str::from_utf8(bytes).is_err() => WINDOWS_1252,
        (None, _) => encoding_rs::UTF_8,
    };
    straightened(&encoding.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n"))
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
