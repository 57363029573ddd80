//! Reading and saving scenarios as TOML.

pub mod built_in;
pub(super) mod decode;
mod load;
pub(super) mod merge;
mod overrides;
mod read;
mod table_reader;
mod tree;
mod write;

pub use load::ScenarioFile;
pub use write::numbers;

/// The newest file format that this version reads, and the one that it writes.
const FORMAT: u64 = 1;
