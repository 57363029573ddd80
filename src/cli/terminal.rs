//! Standard output and standard error. A terminal would obey the control characters in a scenario's text.

use std::io::{self, IsTerminal, Write};

/// Writes control characters as JSON escapes them, so that JSON keeps its meaning.
fn printable(text: &str) -> String {
    let mut printable = String::with_capacity(text.len());
    for letter in text.chars() {
        if letter.is_control() && !matches!(letter, '\n' | '\t') {
            printable += &format!("\\u{:04x}", u32::from(letter));
        } else {
            printable.push(letter);
        }
    }
    printable
}

pub fn print(text: &str) -> io::Result<()> {
    io::stdout().write_all(printable(text).as_bytes())
}

pub fn print_json(value: &impl serde::Serialize) -> io::Result<()> {
    print(&(serde_json::to_string_pretty(value)? + "\n"))
}

/// Writes a line to standard error. If that fails there is nowhere left to say so.
pub fn tell(message: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(message));
}

/// Whether a person or a script reads the messages. A desktop's menu sends them to a log, or nowhere.
pub fn has_listener() -> bool {
    io::stdin().is_terminal() || io::stderr().is_terminal() || is_piped().unwrap_or(false)
}

#[cfg(unix)]
fn is_piped() -> io::Result<bool> {
    use std::os::fd::AsFd;
    use std::os::unix::fs::FileTypeExt;

    Ok(std::fs::File::from(io::stderr().as_fd().try_clone_to_owned()?).metadata()?.file_type().is_fifo())
}

#[cfg(not(unix))]
fn is_piped() -> io::Result<bool> {
    Ok(false)
}

pub fn warn(warning: &str) {
    tell(&format!("warning: {warning}"));
}
