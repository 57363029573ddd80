//! The general engine: any network, with any measure, under any change of measure.
//!
//! An [`Engine`] moves the network and emits events, and asks [`Draws`] for everything random. A [`Simulation`] adds
//! the measure, which turns the events into rewards, and the forecast that guides a method. [`Tilted`] is one fixed change of measure. The tuned simulators of
//! `fast` are quicker where they apply, and are tested against this.

mod continuous;
mod draws;
mod focus;
mod forecast;
mod layout;
mod losses;
mod paces;
mod rates;
mod simulation;
mod simulator;
mod slotted;
mod state;
mod stations;
mod tilted;

pub use draws::{Draws, Interval, binomial};
pub use focus::Focus;
pub use forecast::{FeatureMap, Mode, Modes, RARE, StateFeatures, pace};
pub use losses::Fates;
pub use paces::Paces;
pub use rates::Rates;
pub use simulation::{Simulation, Step};
pub use state::State;
pub use stations::MAX_FOLLOWED;
pub use tilted::Tilted;

use model::parameter::Time;
use model::scenario::Resolved;

use continuous::Continuous;
use continuous::clocks::{Detail, Effect, Timing};
use layout::Layout;
use slotted::Slotted;
use stations::{Group, Stations};

use crate::Picture;

/// A network, ready to move.
pub struct Engine {
    layout: Layout,
    kind: Kind,
    /// Of each way in which a trial starts: its probability, and the entry that has just sent.
    start_probabilities: Vec<f64>,
    start_senders: Vec<Option<usize>>,
    /// Outside trials: the customers of the nodes that start full.
    full: Vec<(u32, u64)>,
    /// The length of a tick or a slot, and the ticks after which a trial expires.
    tick: f64,
    deadline: f64,
    grain: f64,
    blank: Picture,
}

enum Kind {
    Continuous(Box<Continuous>),
    Slotted(Slotted),
}

impl Engine {
    /// Only if it `keeps_times` do its events tell of waits and delays.
    fn new(resolved: &Resolved, keeps_times: bool, horizon: Option<f64>, detail: Detail) -> Self {
        let network = &resolved.network;
        let layout = Layout::new(resolved, keeps_times);
        let (kind, tick, grain) = match resolved.time {
            Time::Slotted => (Kind::Slotted(Slotted::new(resolved, &layout)), 1.0, 1.0),
            Time::Continuous => {
                let engine = Continuous::new(resolved, &layout, horizon.is_some(), detail);
                let (tick, loads) = (engine.clocks.tick, resolved.routing.offered_loads(network));
                let busiest = layout.nodes.iter().map(|spec| loads[spec.position]).fold(0.0, f64::max);
                let pace = if busiest > 0.0 { busiest } else { network.nodes[resolved.target].service.mean_rate() };
                (Kind::Continuous(engine.into()), tick, pace.recip())
            }
        };
        let sender = |start: &model::scenario::Start| {
            let source = start.cells.iter().find_map(|placed| placed.source)?;
            layout.entries.iter().position(|entry| entry.position == source)
        };
        let full = resolved.starts_full.iter().filter_map(|&position| {
            let leg = layout.legs.iter().position(|leg| layout.nodes[leg.node].position == position)?;
            Some((leg as u32, network.nodes[position].places() - network.nodes[position].population))
        });
        let (queues, active) = (vec![0; network.nodes.len()], vec![0; network.sources.len()]);
        Self {
            start_probabilities: resolved.starts.iter().map(|start| start.probability).collect(),
            start_senders: resolved.starts.iter().map(sender).collect(),
            full: full.collect(),
            deadline: horizon.map_or(f64::INFINITY, |time| (time / tick).round().max(1.0)),
            blank: Picture { queues, active, ..Picture::default() },
            layout,
            kind,
            tick,
            grain,
        }
    }

    pub fn has_trials(&self) -> bool {
        !self.start_probabilities.is_empty()
    }

    /// The alternatives of all its draws.
    pub fn options(&self) -> usize {
        self.start_probabilities.len()
            + match &self.kind {
                Kind::Continuous(engine) => engine.clocks.jumps.len() + engine.clocks.options,
                Kind::Slotted(engine) => engine.options(),
            }
    }

    /// By site: what [`Draws::duration`] is asked for there, if anything.
    pub fn intervals(&self) -> impl Iterator<Item = Option<&Interval>> {
        let processes = if let Kind::Continuous(engine) = &self.kind { &engine.clocks.processes[..] } else { &[] };
        processes.iter().map(|process| matches!(process.timing, Timing::Whole).then_some(&process.interval))
    }

    /// About the time between two arrivals, or a slot.
    pub fn grain(&self) -> f64 {
        self.grain
    }

    fn holds_means(&self) -> bool {
        matches!(&self.kind, Kind::Continuous(engine) if engine.holds_means)
    }

    /// A state with no customer and no clock, for `restart` to fill.
    fn blank_state(&self) -> State {
        let (phases, jumps) = match &self.kind {
            Kind::Continuous(engine) => (engine.clocks.phases, engine.clocks.jumps.len()),
            Kind::Slotted(engine) => (2 * engine.senders.len(), 0),
        };
        State::new(Stations::new(&self.layout), phases, jumps)
    }

    /// Begins a path, or a trial.
    fn restart(&self, state: &mut State, draws: &mut impl Draws) {
        let (layout, ways) = (&self.layout, self.start_probabilities.len());
        let way = if ways > 1 { draws.choose(self.options() - ways, &self.start_probabilities) } else { 0 };
        let placed = layout.population.iter().chain(layout.starts.get(way).unwrap_or(&self.full)).copied();
        state.clear();
        state.deadline = self.deadline;
        match &self.kind {
            Kind::Continuous(engine) => {
                engine.start(layout, state, placed, self.start_senders.get(way).copied().flatten(), draws)
            }
            Kind::Slotted(engine) => engine.start(layout, state, placed, draws),
        }
        state.stations.events.clear();
        state.stations.report_settled();
    }

    /// Moves on to the next event, or by `limit` at about the most. Returns the time, and the events or slots.
    #[inline]
    fn step(&self, state: &mut State, limit: f64, draws: &mut impl Draws) -> (f64, u64) {
        match &self.kind {
            Kind::Continuous(engine) => engine.step(&self.layout, state, limit, draws),
            Kind::Slotted(engine) => {
                let slots = engine.step(&self.layout, state, limit, draws);
                (slots, slots as u64)
            }
        }
    }

    /// In slotted time they stay in their lines.
    fn in_service<'a>(&'a self, state: &'a State) -> impl Iterator<Item = &'a Group> {
        let jumps = if let Kind::Continuous(engine) = &self.kind { &engine.clocks.jumps[..] } else { &[] };
        let is_service = |process: usize| process < self.layout.nodes.len();
        let timed = state.timers.iter().filter(move |timer| is_service(timer.process as usize));
        let staged = state.pools.iter().zip(jumps);
        let staged =
            staged.filter(move |(_, jump)| matches!(jump.effect, Effect::Stage { process } if is_service(process)));
        timed.map(|timer| &timer.customer).chain(staged.flat_map(|(pool, _)| pool).map(|(group, _)| group))
    }

    /// Forgets what has been drawn ahead of time, so that copies of a state part at once.
    pub fn redraw(&self, state: &mut State, draws: &mut impl Draws) {
        if let Kind::Continuous(engine) = &self.kind {
            engine.redraw(state, draws);
        }
    }

    /// The measured customers in the watched nodes.
    pub fn queue(&self, state: &State) -> u64 {
        state.stations.totals.counted
    }

    /// Those that fill the measured buffer, or the watched nodes. Other classes that share the buffer fill it too.
    #[inline]
    fn filling(&self, State { stations, .. }: &State) -> u64 {
        match self.layout.measured_buffer {
            Some(buffer) => stations.buffers[buffer].length,
            None => stations.totals.counted.max(stations.nodes[self.layout.target].length),
        }
    }

    /// By position in the scenario. A node that is not simulated has none.
    pub fn number(&self, position: usize) -> Option<usize> {
        self.layout.nodes.binary_search_by_key(&position, |spec| spec.position).ok()
    }

    #[inline]
    pub fn length(&self, state: &State, node: usize) -> u64 {
        state.stations.nodes[node].length
    }

    pub fn picture(&self, state: &State) -> Picture {
        let (mut picture, stations) = (self.blank.clone(), &state.stations);
        for (spec, station) in self.layout.nodes.iter().zip(&stations.nodes) {
            picture.queues[spec.position] = station.length as u32;
            if spec.buffers.len() > 1 {
                let lengths = stations.buffers[spec.buffers.clone()].iter().map(|buffer| buffer.length as u32);
                picture.buffers.push((spec.position, lengths.collect()));
            }
        }
        for (index, entry) in self.layout.entries.iter().enumerate() {
            picture.active[entry.position] = match &self.kind {
                Kind::Slotted(_) => state.phases[2 * index],
                Kind::Continuous(engine) => engine.sending(state, index),
            };
        }
        picture
    }
}
