//! All that rarelab asks of the operating system. A port to a host without one, such as a browser, replaces this.
//!
//! `clippy.toml` keeps the rest of the source from going round it.

#![allow(clippy::disallowed_methods)]

pub mod clock;
pub mod files;
pub mod threads;
