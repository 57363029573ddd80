//! `rarelab` for a shortcut or a double-click: on Windows, it opens no console beside the window.

#![cfg_attr(windows, windows_subsystem = "windows")]

fn main() -> std::process::ExitCode {
    rarelab::main()
}
