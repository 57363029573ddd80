//! The general engines: any network, with any measure, under any change of measure.
//!
//! An engine moves the network and emits events, and asks [`Draws`] for everything random. The measure turns the
//! events into rewards. The tuned simulators of `model` are faster where they apply, and are tested against these.

mod continuous;
mod decay;
mod draws;
mod features;
mod focus;
mod forecast;
mod last_line;
mod layout;
mod limits;
mod rates;
mod simulator;
mod slotted;
mod state;
mod stations;

pub use decay::pace;
pub use draws::{Draws, binomial};
pub use features::{FeatureMap, RARE, StateFeatures};
pub use focus::Focus;
pub use rates::Rates;
pub use state::State;
pub use stations::MAX_FOLLOWED;

use model::measure::{Quantity, Reach, Reward};
use model::parameter::Time;
use model::scenario::Resolved;
use model::stream::Stream;

use continuous::Continuous;
use continuous::clocks::Effect;
use forecast::{Forecast, Reading};
use layout::Layout;
use slotted::Slotted;
use stations::{Group, Stations};

use crate::Picture;

/// A network and its measure, ready to move.
pub struct Simulation {
    layout: Layout,
    engine: Engine,
    quantity: Quantity,
    forecast: Forecast,
    /// Of each way in which a trial starts: its probability, and the entry that has just sent.
    start_probabilities: Vec<f64>,
    start_senders: Vec<Option<usize>>,
    /// Outside trials: the customers of the nodes that start full.
    full: Vec<(u32, u64)>,
    /// The length of a tick or a slot.
    tick: f64,
    grain: f64,
    blank: Picture,
}

enum Engine {
    Continuous(Box<Continuous>),
    Slotted(Slotted),
}

/// What passed in one step. Its rewards are in the state.
#[derive(Clone, Copy)]
pub struct Step {
    pub duration: f64,
    /// Events, or slots.
    pub steps: u64,
    /// So too if the customer that the state follows has gone.
    pub ends_trial: bool,
}

impl Simulation {
    /// One that `is_steered` takes each distribution apart into choices that a change of measure can tilt.
    pub fn new(resolved: &Resolved, quantity: &Quantity, reach: &Reach, is_steered: bool) -> Self {
        let network = &resolved.network;
        let has_timed_patience = reach.patience.is_some_and(|(_, is_memoryless)| !is_memoryless);
        let layout = Layout::new(resolved, quantity.needs_times() || has_timed_patience);
        let (engine, tick, grain) = match resolved.time {
            Time::Slotted => (Engine::Slotted(Slotted::new(resolved, &layout)), 1.0, 1.0),
            Time::Continuous => {
                let engine = Continuous::new(resolved, &layout, quantity.horizon().is_some(), is_steered);
                let (tick, loads) = (engine.clocks.tick, resolved.routing.offered_loads(network));
                let busiest = layout.nodes.iter().map(|spec| loads[spec.position]).fold(0.0, f64::max);
                let pace = if busiest > 0.0 { busiest } else { network.nodes[resolved.target].service.mean_rate() };
                (Engine::Continuous(engine.into()), tick, pace.recip())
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
            forecast: Forecast::new(resolved, &layout, &engine, quantity, reach, is_steered),
            start_probabilities: resolved.starts.iter().map(|start| start.probability).collect(),
            start_senders: resolved.starts.iter().map(sender).collect(),
            full: full.collect(),
            quantity: quantity.clone(),
            blank: Picture { queues, active, ..Picture::default() },
            layout,
            engine,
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
            + match &self.engine {
                Engine::Continuous(engine) => engine.clocks.jumps.len() + engine.clocks.options,
                Engine::Slotted(engine) => engine.options(),
            }
    }

    /// About the time between two arrivals, or a slot.
    pub fn grain(&self) -> f64 {
        self.grain
    }

    pub fn start(&self, draws: &mut impl Draws) -> State {
        let (phases, jumps) = match &self.engine {
            Engine::Continuous(engine) => (engine.clocks.phases, engine.clocks.jumps.len()),
            Engine::Slotted(engine) => (2 * engine.senders.len(), 0),
        };
        let mut state = State::new(Stations::new(&self.layout), phases, jumps);
        self.restart(&mut state, draws);
        state
    }

    /// Begins a path, or a trial.
    pub fn restart(&self, state: &mut State, draws: &mut impl Draws) {
        let (layout, ways) = (&self.layout, self.start_probabilities.len());
        let way = if ways > 1 { draws.choose(self.options() - ways, &self.start_probabilities) } else { 0 };
        let placed = layout.population.iter().chain(layout.starts.get(way).unwrap_or(&self.full)).copied();
        state.clear();
        state.deadline = self.quantity.horizon().map_or(f64::INFINITY, |time| (time / self.tick).round().max(1.0));
        match &self.engine {
            Engine::Continuous(engine) => {
                engine.start(layout, state, placed, self.start_senders.get(way).copied().flatten(), draws)
            }
            Engine::Slotted(engine) => engine.start(layout, state, placed, draws),
        }
        state.stations.events.clear();
        state.stations.report_settled();
        self.score(state);
        state.rewards.clear();
    }

    /// Moves on to the next event, or by `limit` at about the most. A trial that has ended is left as it is.
    #[inline]
    pub fn step(&self, state: &mut State, limit: f64, draws: &mut impl Draws) -> Step {
        let (duration, steps) = match &self.engine {
            Engine::Continuous(engine) => {
                // A long wait may hold no event, and yet must be seen to grow.
                let limit = if state.stations.totals.all > 0 { limit.min(self.forecast.longest_step) } else { limit };
                engine.step(&self.layout, state, limit, draws)
            }
            Engine::Slotted(engine) => {
                let slots = engine.step(&self.layout, state, limit, draws);
                (slots, slots as u64)
            }
        };
        let has_ended = self.score(state) | self.has_lost_sight(state);
        Step { duration, steps, ends_trial: has_ended || self.settle(state, draws.stream()) }
    }

    /// Returns whether the trial has ended.
    #[inline]
    fn score(&self, state: &mut State) -> bool {
        state.rewards.clear();
        self.quantity.observe_all(&state.stations.events, &mut state.memo, &mut state.rewards);
        state.stations.events.clear();
        state.rewards.last() == Some(&Reward::TrialEnds)
    }

    /// In slotted time they stay in their lines.
    fn in_service<'a>(&'a self, state: &'a State) -> impl Iterator<Item = &'a Group> {
        let jumps = if let Engine::Continuous(engine) = &self.engine { &engine.clocks.jumps[..] } else { &[] };
        let is_service = |process: usize| process < self.layout.nodes.len();
        let timed = state.timers.iter().filter(move |timer| is_service(timer.process as usize));
        let staged = state.pools.iter().zip(jumps);
        let staged =
            staged.filter(move |(_, jump)| matches!(jump.effect, Effect::Stage { process } if is_service(process)));
        timed.map(|timer| &timer.customer).chain(staged.flat_map(|(pool, _)| pool).map(|(group, _)| group))
    }

    /// Forgets what has been drawn ahead of time, so that copies of a state part at once.
    pub fn redraw(&self, state: &mut State, stream: &mut Stream) {
        if let Engine::Continuous(engine) = &self.engine {
            engine.redraw(state, stream);
        }
    }

    /// How near the event is, in customers.
    #[inline]
    pub fn nearness(&self, state: &State) -> f64 {
        self.quantity.nearness(&Reading { simulation: self, state }, &state.memo)
    }

    /// The nearness at which the rarest result happens.
    pub fn goal(&self) -> f64 {
        self.forecast.goal
    }

    /// What customers elsewhere, and sources in a burst, may soon add to the nearness.
    #[inline]
    pub fn prospect(&self, state: &State) -> f64 {
        self.forecast.prospect(state)
    }

    /// The measured customers in the watched nodes.
    pub fn queue(&self, state: &State) -> u64 {
        state.stations.totals.counted
    }

    /// By position in the scenario. A node that is not simulated has none.
    pub fn number(&self, position: usize) -> Option<usize> {
        self.layout.nodes.binary_search_by_key(&position, |spec| spec.position).ok()
    }

    pub fn length(&self, state: &State, node: usize) -> u64 {
        state.stations.nodes[node].length
    }

    pub fn picture(&self, state: &State) -> Picture {
        let (mut picture, stations) = (self.blank.clone(), &state.stations);
        for (spec, station) in self.layout.nodes.iter().zip(&stations.nodes) {
            picture.queues[spec.position] = station.length as u32;
            let lengths = || stations.buffers[spec.buffers.clone()].iter().map(|buffer| buffer.length as u32).collect();
            picture.buffers.extend((spec.buffers.len() > 1).then(|| (spec.position, lengths())));
        }
        for (index, entry) in self.layout.entries.iter().enumerate() {
            picture.active[entry.position] = match &self.engine {
                Engine::Slotted(_) => state.phases[2 * index],
                Engine::Continuous(engine) => engine.sending(state, index),
            };
        }
        picture
    }
}
