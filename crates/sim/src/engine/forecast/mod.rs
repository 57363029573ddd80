//! Readings of a state that say how near the event is. They guide methods, and never change what is estimated.

mod ahead;
mod decay;
mod features;
mod following;
mod last_line;
mod limits;
mod modes;
mod progress;

pub use decay::pace;
pub use features::{FeatureMap, StateFeatures};
pub use modes::{Mode, Modes, RARE};

use model::graph;
use model::measure::{Gauges, Quantity, Reach};
use model::scenario::{Discipline, Feature, Resolved, Service};

use decay::{Decay, slowest_decay};
use last_line::{LastLine, ends_on_a_timer};
use limits::Limits;

use super::continuous::clocks::Sender;
use super::focus::{Focus, Followed};
use super::layout::{Layout, NodeSpec};
use super::stations::{Buffer, Group};
use super::{Engine, Kind, Simulation, State};

/// A customer upstream, or one that a burst is yet to send, counts for at most this much of one that has come.
const DISCOUNT: f64 = 0.7;
const MOMENTUM_SHARE: f64 = 0.5;
/// A line is sampled at so many places.
const SAMPLES: usize = 10;
const SWEEPS: usize = 60;

pub struct Forecast {
    reach: Reach,
    pub goal: f64,
    /// In time.
    pub longest_step: f64,
    /// In a wait, one customer more ahead is e^(this) times rarer.
    pub steepness: f64,
    /// What one customer on a leg, or one copy in a phase, may add.
    pub by_leg: Vec<(usize, f64)>,
    pub by_phase: Vec<(usize, f64)>,
    /// For a wait or a delay: the watched nodes from last to first, each with the worth of one customer ahead.
    pub route: Vec<(usize, f64)>,
    /// By node: its legs that lead to another.
    onward_legs: Vec<Vec<usize>>,
    /// By node: the services whose progress a followed customer waits for.
    services: Vec<Vec<(usize, f64)>>,
    pub is_delay: bool,
    /// Whether later customers can hold one up at some node of that route, however few were there before it.
    pub is_unordered: bool,
    pub follows_customers: bool,
    is_steered: bool,
    last_line: Option<LastLine>,
    /// The node at which a delay is known once its service has begun.
    last_timer: Option<usize>,
    limits: Option<Limits>,
}

pub struct Reading<'a> {
    pub simulation: &'a Simulation,
    pub state: &'a State,
}

/// By leg: the probability that a customer there comes to a watched node.
fn reaching(layout: &Layout) -> Vec<f64> {
    let mut reaches: Vec<f64> = layout.legs.iter().map(|leg| f64::from(layout.nodes[leg.node].is_watched)).collect();
    for sweep in 0..SWEEPS {
        for step in 0..reaches.len() {
            let index = if sweep % 2 == 0 { step } else { reaches.len() - 1 - step };
            reaches[index] = reaches[index].max(layout.mean_onward(&layout.legs[index].onward, &reaches));
        }
    }
    reaches
}

/// By node: whether its queue bears on the watched nodes in any other way than by the customers that it serves.
fn coupled(resolved: &Resolved, layout: &Layout) -> Vec<bool> {
    let Resolved { routing, watched, .. } = resolved;
    let feeders = graph::reversed(routing.served_to.len(), |node| routing.served_to[node].iter().copied());
    let feeds = graph::reached(feeders.len(), watched.iter().copied(), |node| feeders[node].iter().copied());
    let matters = resolved.influences_on(watched);
    layout.nodes.iter().map(|spec| matters[spec.position] && !feeds[spec.position]).collect()
}

impl Forecast {
    pub(super) fn new(
        resolved: &Resolved,
        engine: &Engine,
        quantity: &Quantity,
        reach: &Reach,
        is_steered: bool,
    ) -> Self {
        let Engine { layout, kind, .. } = engine;
        let (nodes, loads) = (&resolved.network.nodes, resolved.routing.offered_loads(&resolved.network));
        let (reaches, goal) = (reaching(layout), quantity.goal(reach));
        let steepness = |position: usize, load: f64| (nodes[position].service_rate() / load).ln().clamp(0.05, 40.0);
        let takes_spills =
            |position: usize| (0..nodes.len()).any(|from| resolved.routing.spills(from).any(|to| to == position));
        let has_spills = resolved.features().has(Feature::Spills);
        let is_coupled = coupled(resolved, layout);
        let by_leg = layout.legs.iter().zip(&reaches).enumerate().filter_map(|(number, (leg, reaches))| {
            let spec = &layout.nodes[leg.node];
            let weight = match layout.measured_buffer {
                Some(own) if spec.is_watched => {
                    f64::from(leg.buffer < own || (leg.buffer > own && spec.discipline != Discipline::Priority))
                }
                _ if spec.is_watched => 0.0,
                // These do not come, and yet hold up the target, fill it with others, or set a speed.
                _ if is_coupled[leg.node] => 1.0,
                _ if spec.servers == u64::MAX => reaches * f64::from(has_spills && takes_spills(spec.position)),
                // One who comes with probability r makes the event 1 + r (e^θ − 1) times likelier, for the target's θ.
                // A queue that is cheaper to build than the target's is worth only what it costs. Where most
                // go elsewhere, one more of those that are bound for the target costs as much as their own flow says.
                _ => {
                    let own = steepness(spec.position, loads[spec.position].min(loads[resolved.target] / reaches));
                    let of_target = steepness(resolved.target, loads[resolved.target]);
                    (reaches * of_target.exp_m1()).ln_1p().min(own) / of_target
                }
            };
            (weight > 0.0).then_some((number, DISCOUNT * weight))
        });
        let by_phase = momenta(layout, kind).into_iter().map(|(phase, entry, customers)| {
            (phase, MOMENTUM_SHARE * customers * layout.mean_onward(&layout.entries[entry].onward, &reaches))
        });
        let slowest = layout.keeps_times.then(|| slowest_decay(resolved)).filter(|_| goal > 0.0);
        let route = resolved.routing.order.iter().rev().filter_map(|&position| {
            let node = layout.number(position)?;
            let (Decay { per_time, per_customer, .. }, speed) = (slowest?, nodes[position].service_rate());
            let worth = match &nodes[position].service {
                Service::Constant { .. } => per_time / speed,
                _ => -(-(per_time / speed).min(0.999)).ln_1p(),
            };
            layout.nodes[node].is_watched.then_some((node, (worth / per_customer).min(1.0)))
        });
        let route: Vec<(usize, f64)> = route.collect();
        let follows_customers =
            is_steered && slowest.is_some() && quantity.tail_axes(resolved.time).is_some() && quantity.needs_times();
        let is_delay = resolved.tagged.is_some();
        let overtakes = |spec: &NodeSpec| !spec.is_first_come || (spec.is_preemptive && is_delay);
        let is_unordered = route.iter().any(|&(node, _)| overtakes(&layout.nodes[node]));
        // Behind a server with no randomness, the nodes that follow may still hold a customer up.
        let haste = slowest.map(|decay| decay.speed / reach.pace).filter(|&haste| {
            follows_customers && !is_unordered && haste.is_finite() && (route.len() == 1 || haste > 1.05)
        });
        // Drawing the last wait ahead gives every path some gain, and would draw a pilot away from a slower line before.
        let is_main_line = |node: usize| {
            let position = layout.nodes[node].position;
            let slack = nodes[position].service_rate() - loads[position];
            route.len() == 1 || slowest.is_some_and(|decay| slack < 1.01 * decay.per_time)
        };
        let thresholds = || quantity.results().iter().filter_map(|name| Some(name.at? * reach.pace)).collect();
        let followed = 0..if follows_customers { layout.nodes.len() } else { 0 };
        Self {
            limits: haste.map(|haste| Limits::new(thresholds(), haste)),
            last_line: (route.first().filter(|own| follows_customers && is_main_line(own.0)))
                .and_then(|&(node, _)| LastLine::of(resolved, layout, kind, quantity, node)),
            last_timer: (route.first().map(|&(node, _)| node))
                .filter(|&node| follows_customers && ends_on_a_timer(resolved, layout, kind, node)),
            reach: reach.clone(),
            goal,
            longest_step: slowest.map_or(f64::INFINITY, |decay| decay.per_time.recip()),
            steepness: slowest.map_or(1.0, |decay| decay.per_customer),
            by_leg: by_leg.collect(),
            by_phase: by_phase.filter(|&(_, customers)| customers > 0.0).collect(),
            route,
            onward_legs: ahead::onward_legs(layout),
            services: followed.map(|node| progress::services(layout, kind, node)).collect(),
            is_delay,
            is_unordered,
            follows_customers,
            is_steered,
        }
    }

    pub fn pace(&self) -> f64 {
        self.reach.pace
    }

    #[inline]
    pub fn prospect(&self, state: &State) -> f64 {
        let queued = self.by_leg.iter().map(|&(leg, weight)| weight * state.stations.legs[leg] as i64 as f64);
        queued.chain(self.by_phase.iter().map(|&(phase, worth)| worth * f64::from(state.phases[phase]))).sum()
    }
}

/// For each phase of a source: its entry, and the customers beyond the usual that a stay in it sends.
fn momenta(layout: &Layout, kind: &Kind) -> Vec<(usize, usize, f64)> {
    let of_entry = |entry: usize| match kind {
        Kind::Slotted(engine) => {
            let process = engine.senders[entry].process;
            let excess = ((process.start + process.stop).recip() - 1.0).max(0.0);
            let own = if process.silent_stop.is_some() {
                (2 * entry + 1, excess)
            } else {
                (2 * entry, excess * process.emit)
            };
            vec![(own.0, entry, own.1)]
        }
        Kind::Continuous(engine) => match &engine.clocks.senders[entry] {
            Sender::Modulated { first_jump, first_phase, stationary: [shares, _], .. } => {
                let rate = |phase: usize, jump: usize| engine.clocks.jumps[first_jump + 2 * phase + jump].rate;
                let mean: f64 = shares.iter().enumerate().map(|(phase, share)| share * rate(phase, 0)).sum();
                let excess = |phase: usize| ((rate(phase, 0) - mean) / rate(phase, 1)).max(0.0);
                (0..shares.len()).map(|phase| (first_phase + phase, entry, excess(phase))).collect()
            }
            _ => Vec::new(),
        },
    };
    (0..layout.entries.len()).flat_map(of_entry).collect()
}

impl Reading<'_> {
    /// The largest value among some of a line's customers, from the group and the customers up to it.
    #[inline]
    fn along(buffer: &Buffer, value: impl Fn(&Group, f64) -> f64) -> f64 {
        let groups = buffer.line.len();
        let per_group = buffer.waiting as i64 as f64 / groups as i64 as f64;
        let places = (0..groups).step_by(groups / SAMPLES + 1);
        places.map(|place| value(&buffer.line[place], (place + 1) as i64 as f64 * per_group)).fold(0.0, f64::max)
    }

    /// Of the followed customer, or else of one who enters now.
    #[inline]
    fn delay_of_one(&self) -> f64 {
        let ahead = self.simulation.ahead(self.state).at_worst;
        let Focus::On(followed) = self.state.focus else { return ahead };
        // A timed service ends when it was drawn to, so that time is as good as spent. Those ahead move on meanwhile.
        let left = self.simulation.service_left(self.state, followed);
        let gone = left * self.simulation.tick * self.reach().pace;
        self.of_followed((ahead - gone).max(ahead.min(1.0)), followed.since - left)
    }

    #[inline]
    fn of_followed(&self, ahead: f64, since: f64) -> f64 {
        let waited = self.since(since);
        self.simulation.forecast.limits.as_ref().map_or(ahead + waited, |limits| limits.nearness(ahead, waited))
    }

    #[inline]
    fn since(&self, ticks: f64) -> f64 {
        (self.state.now - ticks) * self.simulation.tick * self.reach().pace
    }
}

impl Gauges for Reading<'_> {
    #[inline]
    fn customers(&self) -> f64 {
        self.simulation.filling(self.state) as i64 as f64
    }

    fn wait(&self) -> f64 {
        let (layout, stations) = (&self.simulation.layout, &self.state.stations);
        let buffers = layout.measured_buffer.map_or(layout.nodes[layout.target].buffers.clone(), |own| own..own + 1);
        let longest = |buffer: &Buffer| match self.state.focus {
            Focus::On(Followed { since, place, .. }) => {
                self.of_followed(place.map_or(0.0, |own| own.ahead as f64), since)
            }
            _ if self.simulation.follows_customers() => buffer.waiting as i64 as f64,
            _ => {
                Self::along(buffer, |group, ahead| ahead + self.since(group.arrived)).max(buffer.waiting as i64 as f64)
            }
        };
        self.simulation.in_service(self.state, layout.target)
            + stations.buffers[buffers].iter().map(longest).reduce(f64::max).unwrap_or(0.0)
    }

    fn delay(&self) -> f64 {
        let (Simulation { engine: Engine { layout, .. }, forecast, .. }, State { stations, .. }) =
            (self.simulation, self.state);
        if forecast.follows_customers {
            return self.delay_of_one();
        }
        let is_tagged = |group: &Group| layout.legs[group.leg as usize].is_tagged;
        let (mut beyond, mut longest) = (0.0, 0.0_f64);
        for &(node, worth) in &forecast.route {
            let (spec, station) = (&layout.nodes[node], &stations.nodes[node]);
            let serving = worth * station.busy as i64 as f64;
            let value = |group: &Group, ahead: f64| {
                if is_tagged(group) { self.since(group.entered) + worth * ahead + serving + beyond } else { 0.0 }
            };
            for buffer in stations.buffers[spec.buffers.clone()].iter() {
                longest = longest.max(Self::along(buffer, value));
            }
            beyond = DISCOUNT * beyond + worth * station.length as i64 as f64;
        }
        let served = self.simulation.at_servers(self.state).filter(|group| is_tagged(group));
        served.map(|group| self.since(group.entered)).fold(longest, f64::max).max(beyond)
    }

    /// A census has the time as a feature of its own. In the nearness, it would put a late state with one customer more
    /// into the bin of an early one, whose h may be decades lower.
    fn time_used(&self) -> f64 {
        if self.simulation.forecast.is_steered { 0.0 } else { self.state.now / self.state.deadline }
    }

    fn reach(&self) -> &Reach {
        &self.simulation.forecast.reach
    }
}
