//! A row of switches that each serve one cell in a slot, crossed by one tagged source among local traffic.

use model::features;
use model::process::OnOff;
use model::scenario::{Features, Resolved, Source};

const MAX_COPIES: u64 = 32;

/// Sources and nodes are given by their positions in the scenario.
#[derive(Clone)]
pub struct SwitchRow {
    pub tagged: usize,
    pub hops: Vec<Switch>,
}

#[derive(Clone)]
pub struct Switch {
    pub position: usize,
    pub capacity: u32,
    pub local: Option<usize>,
}

const SUPPORTED: Features = features! { SlottedTime, DelayTail, Capacity, OnOffArrivals };

/// Whether a table can hold the probabilities of how many of its copies are on.
fn fits_table(source: &Source, min_change: f64) -> bool {
    let process = OnOff::from(source);
    source.count <= MAX_COPIES && process.start.min(process.stop) >= min_change
}

impl SwitchRow {
    /// Absent for any other network, or if a source turns on or off with a probability below `min_change`.
    pub fn of(resolved: &Resolved, min_change: f64) -> Option<Self> {
        resolved.check_features(SUPPORTED).ok()?;
        let Resolved { network, routing, tagged, .. } = resolved;
        let tagged = (*tagged)?;
        let visitors = routing.visitors();
        let source = &network.sources[tagged];
        let route = &routing.routes[tagged];
        let switch = |&position: &usize| {
            let node = &network.nodes[position];
            let mut others = visitors[position].iter().filter(|&&source| source != tagged);
            let local = others.next().copied();
            // Sources join in their listed order, and the tagged cell must be first.
            let is_local = |source: usize| {
                routing.routes[source] == [position]
                    && (source > tagged || position != route[0])
                    && fits_table(&network.sources[source], min_change)
            };
            let capacity = node.capacity.finite().map_or(u32::MAX / 2, |capacity| capacity as u32);
            (local.is_none_or(is_local) && others.next().is_none()).then_some(Switch { position, capacity, local })
        };
        let hops = route.iter().map(switch).collect::<Option<_>>()?;
        (fits_table(source, min_change) && source.count == 1 && resolved.starts_full.is_empty())
            .then_some(Self { tagged, hops })
    }
}
