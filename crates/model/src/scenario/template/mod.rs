//! Families of networks that a few numbers describe.

mod atm_switch;
mod clos;
mod random_walk;
mod tandem;

pub use atm_switch::{AtmSwitch, Level};
pub use clos::Clos;
pub use random_walk::RandomWalk;
pub use tandem::Tandem;
