//! Reading and saving scenarios as TOML.

pub mod decode;
mod load;
pub mod merge;
mod numerals;
mod overrides;
mod read;
mod spreadsheet;
mod table_reader;
mod tree;
mod write;

pub use load::{BuiltIns, ScenarioFile};
pub use spreadsheet::read_samples;
pub use write::numbers;

/// The newest file format that this version reads, and the one that it writes.
const FORMAT: u64 = 1;
