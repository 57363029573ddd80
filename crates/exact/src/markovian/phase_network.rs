//! A network of exponential phases, as the solver sees it.

use std::collections::BTreeMap;

use model::distribution::Distribution;
use model::features;
use model::scenario::{Discipline, Feature, Features};

use super::phases::{ArrivalProcess, PhaseType};
use crate::declined::Declined;
use crate::lanes::{Hop, Lane, Lanes, mixed};

const NOT_MARKOVIAN: Declined = Declined::Unsupported(
    "a network's gaps, services and patience must be exponential, Erlang, hyperexponential or modulated",
);

#[derive(Clone)]
pub struct PhaseNetwork<'a> {
    pub lanes: Lanes<'a>,
    pub nodes: Vec<Facility>,
    /// Poisson arrivals, which need no state, with their rates.
    pub poisson: Vec<(Hop, f64)>,
    pub feeds: Vec<Feed>,
    /// Arrivals that would put more customers than this in all the open-ended nodes together are left out.
    pub truncation: u64,
}

/// What a node is, apart from its state.
#[derive(Clone)]
pub struct Facility {
    /// Each is `u64::MAX` if it is unlimited.
    pub servers: u64,
    pub capacity: u64,
    pub buffers: usize,
    pub discipline: Discipline,
    pub service: PhaseType,
    pub patience: Option<PhaseType>,
    pub is_watched: bool,
    pub ends_trials: bool,
    pub is_open_ended: bool,
}

/// A source with phases.
#[derive(Clone)]
pub struct Feed {
    pub position: usize,
    pub copies: u64,
    pub process: ArrivalProcess,
    pub hop: Hop,
}

impl<'a> PhaseNetwork<'a> {
    pub fn new(lanes: Lanes<'a>) -> Result<Self, Declined> {
        let resolved = lanes.resolved;
        let phase_type = |time: Option<&Distribution>| time.and_then(PhaseType::of).ok_or(NOT_MARKOVIAN);
        let facility = |position: &usize| {
            let node = &resolved.network.nodes[*position];
            let patience = node.patience.as_ref().filter(|_| node.servers < node.room());
            Ok(Facility {
                servers: node.servers.finite().unwrap_or(u64::MAX),
                capacity: node.capacity.finite().unwrap_or(u64::MAX),
                buffers: node.buffers.len().max(1),
                discipline: node.discipline,
                service: phase_type(node.service.interval())?,
                patience: patience.map(|patience| phase_type(Some(patience))).transpose()?,
                is_watched: resolved.watched.contains(position),
                ends_trials: resolved.until.contains(position),
                is_open_ended: false,
            })
        };
        let nodes = lanes.positions.iter().map(facility).collect::<Result<_, Declined>>()?;
        let (mut poisson, mut feeds) = (Vec::new(), Vec::new());
        for ((source, hop), &(position, _)) in lanes.sources().zip(&lanes.entries) {
            if source.is_poisson() {
                poisson.push((hop, source.total_rate()));
            } else {
                let process = ArrivalProcess::of(&source.arrivals).ok_or(NOT_MARKOVIAN)?;
                feeds.push(Feed { position, copies: source.count, process, hop });
            }
        }
        let mut network = Self { lanes, nodes, poisson: mixed(poisson), feeds, truncation: u64::MAX };
        network.defer_routes();
        Ok(network)
    }

    /// Which of the Poisson sources of one buffer sent a customer can as well be drawn when it leaves.
    /// The state then need not hold their order.
    fn defer_routes(&mut self) {
        let lanes = &mut self.lanes.lanes;
        let mut by_buffer: BTreeMap<_, Vec<(Hop, f64)>> = BTreeMap::new();
        for (hop, rate) in self.poisson.drain(..) {
            let Lane { node, buffer, is_counted, .. } = lanes[hop.lane];
            by_buffer.entry((node, buffer, is_counted)).or_default().push((hop, rate));
        }
        for ((node, buffer, is_counted), mut streams) in by_buffer.into_iter() {
            if streams.iter().any(|(hop, _)| hop.lane != streams[0].0.lane) {
                let total: f64 = streams.iter().map(|(_, rate)| rate).sum();
                let ways = streams.iter().flat_map(|&(hop, rate)| {
                    lanes[hop.lane].onward.iter().map(move |&(next, share)| (next, share * rate / total))
                });
                let onward = mixed(ways);
                streams.iter_mut().for_each(|(hop, _)| hop.lane = lanes.len());
                lanes.push(Lane { node, buffer, is_counted, onward });
            }
            self.poisson.extend(mixed(streams));
        }
    }

    pub fn target(&self) -> &Facility {
        &self.nodes[self.lanes.target]
    }

    /// Whether the target is one line that customers leave only by service, so that it moves alike at every length.
    pub fn has_plain_target(&self) -> bool {
        const PLAIN: Features = features! {
            SeveralServers, Population, Branches, Capacity, ArrivalFirst, NonExponentialService, GeneralTimes,
        };
        let target = self.target();
        // A single class's buffer changes nothing, and nor does patience where no one waits.
        let supported = PLAIN
            .with_if(target.buffers == 1, Feature::ClassBuffers)
            .with_if(target.patience.is_none(), Feature::Patience);
        self.lanes.node(self.lanes.target).features().are_within(supported)
    }

    pub fn is_closed(&self) -> bool {
        self.lanes.entries.is_empty()
    }

    /// The lane and number of the customers that are there at time 0.
    pub fn population(&self) -> Vec<(usize, u64)> {
        self.lanes.placed(self.lanes.resolved.population())
    }

    /// The population, and then the customers of each way in which a trial can start.
    pub fn placed(&self) -> Vec<(usize, u64)> {
        let starts = self.lanes.resolved.starts.iter().flat_map(|start| start.cells.iter().copied());
        [self.population(), self.lanes.placed(starts)].concat()
    }
}

impl Facility {
    /// What all its buffers hold.
    pub fn room(&self) -> u64 {
        self.capacity.saturating_mul(self.buffers as u64)
    }
}
