//! What the user describes: a network, a measure, a method and a stop rule.

#[cfg(test)]
pub(crate) mod arbitrary;
mod atm_switch;
pub(crate) mod built_in;
mod classes;
mod clos;
mod convert;
mod decode;
mod edit;
mod engine;
mod graph;
pub(crate) mod lattice;
mod laws;
mod load;
mod merge;
mod method;
mod modulated;
mod multipliers;
mod network;
mod overrides;
mod problem;
mod read;
mod refinements;
mod resolve;
mod routing;
mod settings;
mod splitting;
mod stability;
mod table_reader;
mod tandem;
mod traffic;
mod tree;
mod validate;
mod write;

use std::borrow::Cow;

pub(crate) use atm_switch::{AtmSwitch, Level};
pub(crate) use classes::{Destination, Discipline};
pub(crate) use clos::{Clos, Fabric};
pub(crate) use edit::{Item, Items};
pub(crate) use engine::Engine;
pub(crate) use laws::{Activity, Arrivals, Periodic, Service};
pub(crate) use load::ScenarioFile;
pub(crate) use method::{Cycles, MAX_THETA, Method, MethodKind, Recovery, Strength, Switch, TiltForm, Tuner};
pub(crate) use modulated::Modulated;
pub(crate) use multipliers::Multipliers;
pub(crate) use network::{MAX_SPOT, Network, Node, Source, Spot, Ties};
pub use problem::ScenarioError;
pub(crate) use problem::{KeyPath, Problem};
pub(crate) use refinements::{Refinements, Shortest};
pub(crate) use resolve::{Placed, Resolved, Start};
pub(crate) use routing::Routing;
pub(crate) use settings::RunSettings;
pub(crate) use splitting::{Indicator, MAX_THRESHOLDS, Splitting};
pub(crate) use tandem::Tandem;
pub(crate) use write::numbers;

pub(crate) use crate::measure::{Measure, Quantity, Subject};
pub(crate) use crate::parameter::{Amount, Choice, Described, Kinded, Parameter, Slot, Time, carry_over, number};

/// The newest file format that this version reads, and the one that it writes.
const FORMAT: u64 = 1;

/// A queueing network, what to measure in it, and how.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    pub(crate) title: String,
    pub(crate) notes: String,
    pub(crate) time: Time,
    pub(crate) topology: Topology,
    pub(crate) measure: Measure,
    pub(crate) method: Method,
    pub(crate) run: RunSettings,
}

/// A network, listed in full or made by a template.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Topology {
    Listed(Network),
    AtmSwitch(AtmSwitch),
    Tandem(Tandem),
    Clos(Clos),
}

impl Scenario {
    /// Whether importance sampling covers the measure.
    pub(crate) fn can_be_tilted(&self) -> bool {
        self.measure.quantity.can_be_tilted(self.time)
    }

    /// The sources and nodes, with any template expanded.
    pub(crate) fn network(&self) -> Cow<'_, Network> {
        match &self.topology {
            Topology::Listed(network) => Cow::Borrowed(network),
            Topology::AtmSwitch(switch) => Cow::Owned(switch.expand()),
            Topology::Tandem(tandem) => Cow::Owned(tandem.expand()),
            Topology::Clos(clos) => Cow::Owned(clos.expand()),
        }
    }
}

#[cfg(test)]
mod general_tests;
#[cfg(test)]
mod tests;
