//! From a file's bytes to its text, however an editor saved it.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub fn text(bytes: &[u8]) -> String {
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, _)), _) => encoding,
        (None, [1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, ..]) => UTF_16BE,
        // Keys and numbers are ASCII, so a wrong guess here can only garble a name or a title.
        (None, _) if std::str::from_utf8(bytes).is_err() => WINDOWS_1252,
        (None, _) => encoding_rs::UTF_8,
    };
    encoding.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n")
}
