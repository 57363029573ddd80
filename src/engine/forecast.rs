//! Readings of a state that say how near the event is. They guide methods, and never change what is estimated.

use super::continuous::clocks::{Effect, Sender};
use super::layout::{Layout, Onward};
use super::state::State;
use super::stations::{Buffer, Group};
use super::{Engine, Simulation};
use crate::measure::{Gauges, Quantity, Reach};
use crate::scenario::{Discipline, Node, Resolved, Service};

/// A customer upstream, or one that a burst is yet to send, counts for at most this much of one that has come.
const DISCOUNT: f64 = 0.7;
const MOMENTUM_SHARE: f64 = 0.5;
/// A line is sampled at so many places.
const SAMPLES: usize = 10;
/// A server is taken to be at most this busy, so that an overloaded one has a decay too.
const HEAVIEST_LOAD: f64 = 0.9;
/// Only the most loaded nodes of a route are solved for their decay.
const MOST_SOLVED: usize = 8;
const SWEEPS: usize = 60;

pub struct Forecast {
    reach: Reach,
    pub goal: f64,
    /// In time.
    pub longest_step: f64,
    /// In a wait, one customer more ahead is e^(this) times rarer.
    pub steepness: f64,
    /// What one customer in a buffer, or one copy in a phase, may add.
    pub by_buffer: Vec<(usize, f64)>,
    by_phase: Vec<(usize, f64)>,
    /// For delay: the nodes from last to first, each with the worth of one customer ahead.
    route: Vec<(usize, f64)>,
}

pub struct Reading<'a> {
    pub simulation: &'a Simulation,
    pub state: &'a State,
}

/// A wait is e times rarer for each 1/`per_time`, and a queue for each 1/`per_customer`.
#[derive(Clone, Copy)]
struct Decay {
    per_time: f64,
    per_customer: f64,
}

/// As if the node's arrivals were Poisson.
fn decay(node: &Node, load: f64) -> Decay {
    let (single, speed) = (node.service.mean_rate(), node.service_rate());
    if speed.is_infinite() {
        return Decay { per_time: single, per_customer: 1.0 };
    }
    let load = load.clamp(1e-12 * speed, HEAVIEST_LOAD * speed);
    let as_if_exponential = Decay { per_time: speed - load, per_customer: (speed / load).ln() };
    let time = match &node.service {
        Service::Constant { .. } => return Decay { per_time: speed - load, per_customer: 1.0 - load / speed },
        Service::Timed(time) if !time.has_heavy_tail() => time,
        _ => return as_if_exponential,
    };
    let per_customer = |per_time: f64| (per_time / load).ln_1p();
    let bisect = |(low, high): (f64, f64), _| {
        let middle = (low * high).sqrt();
        let is_past = time.log_mgf(middle * single / speed).is_none_or(|own| own > per_customer(middle));
        if is_past { (low, middle) } else { (middle, high) }
    };
    let (per_time, _) = (0..12).fold((1e-3 * as_if_exponential.per_time, 1e2 * speed), bisect);
    Decay { per_time, per_customer: per_customer(per_time) }
}

/// That of the watched node at which long waits are likeliest.
fn slowest_decay(resolved: &Resolved) -> Decay {
    let (nodes, loads) = (&resolved.network.nodes, resolved.routing.offered_loads(&resolved.network));
    let mut watched = resolved.watched.clone();
    let slack = |node: usize| (nodes[node].service_rate() - loads[node]).min(nodes[node].service.mean_rate());
    watched.sort_by(|&a, &b| slack(a).total_cmp(&slack(b)));
    let decays = watched.iter().take(MOST_SOLVED).map(|&node| decay(&nodes[node], loads[node]));
    decays.min_by(|a, b| a.per_time.total_cmp(&b.per_time)).unwrap_or(Decay { per_time: 1.0, per_customer: 1.0 })
}

/// The customers ahead that one unit of waiting is as rare as.
pub fn pace(resolved: &Resolved) -> f64 {
    let Decay { per_time, per_customer } = slowest_decay(resolved);
    per_time / per_customer
}

/// By leg: the probability that a customer there comes to a watched node.
fn reaching(layout: &Layout) -> Vec<f64> {
    let mut reaches: Vec<f64> = layout.legs.iter().map(|leg| f64::from(layout.nodes[leg.node].is_watched)).collect();
    for sweep in 0..SWEEPS {
        for step in 0..reaches.len() {
            let index = if sweep % 2 == 0 { step } else { reaches.len() - 1 - step };
            let (leg, from) = (&layout.legs[index], |leg: &Option<u32>| leg.map_or(0.0, |leg| reaches[leg as usize]));
            reaches[index] = reaches[index].max(match &leg.onward {
                Onward::Fixed(onward) => from(onward),
                Onward::Drawn(legs) => {
                    legs.iter().zip(&layout.nodes[leg.node].next).map(|(leg, share)| share * from(leg)).sum()
                }
            });
        }
    }
    reaches
}

impl Forecast {
    pub(super) fn new(
        resolved: &Resolved,
        layout: &Layout,
        engine: &Engine,
        quantity: &Quantity,
        reach: &Reach,
    ) -> Self {
        let (nodes, loads) = (&resolved.network.nodes, resolved.routing.offered_loads(&resolved.network));
        let (reaches, goal) = (reaching(layout), quantity.goal(reach));
        let steepness = |position: usize| (nodes[position].service_rate() / loads[position]).ln().clamp(0.05, 40.0);
        let mut shares = vec![[0.0; 2]; layout.owners.len()];
        for (leg, reaches) in layout.legs.iter().zip(&reaches) {
            shares[leg.buffer] = [shares[leg.buffer][0] + reaches, shares[leg.buffer][1] + 1.0];
        }
        let by_buffer = shares.iter().enumerate().filter_map(|(buffer, [reaching, legs])| {
            let spec = &layout.nodes[layout.owners[buffer]];
            let weight = match layout.measured_buffer {
                Some(own) if spec.is_watched => {
                    f64::from(buffer < own || (buffer > own && spec.discipline != Discipline::Priority))
                }
                _ if spec.is_watched || spec.servers == u64::MAX => 0.0,
                // A queue that is cheaper to build than the target's is worth only what it costs.
                _ => reaching / legs * (steepness(spec.position) / steepness(resolved.target)).min(1.0),
            };
            (weight > 0.0).then_some((buffer, DISCOUNT * weight))
        });
        let by_phase = momenta(layout, engine).into_iter().map(|(phase, entry, customers)| {
            (phase, MOMENTUM_SHARE * customers * reaches[layout.entries[entry].leg as usize])
        });
        let slowest = layout.keeps_times.then(|| slowest_decay(resolved)).filter(|_| goal > 0.0);
        let route = resolved.routing.order.iter().rev().filter(|_| resolved.tagged.is_some()).filter_map(|&position| {
            let node = layout.nodes.binary_search_by_key(&position, |spec| spec.position).ok()?;
            let (Decay { per_time, per_customer }, speed) = (slowest?, nodes[position].service_rate());
            let worth = match &nodes[position].service {
                Service::Constant { .. } => per_time / speed,
                _ => -(-(per_time / speed).min(0.999)).ln_1p(),
            };
            layout.nodes[node].is_watched.then_some((node, (worth / per_customer).min(1.0)))
        });
        Self {
            reach: reach.clone(),
            goal,
            longest_step: slowest.map_or(f64::INFINITY, |decay| decay.per_time.recip()),
            steepness: slowest.map_or(1.0, |decay| decay.per_customer),
            by_buffer: by_buffer.collect(),
            by_phase: by_phase.filter(|&(_, customers)| customers > 0.0).collect(),
            route: route.collect(),
        }
    }

    #[inline]
    pub fn prospect(&self, state: &State) -> f64 {
        let queued =
            self.by_buffer.iter().map(|&(buffer, weight)| weight * state.stations.buffers[buffer].length as i64 as f64);
        queued.chain(self.by_phase.iter().map(|&(phase, worth)| worth * f64::from(state.phases[phase]))).sum()
    }
}

/// For each phase of a source: its entry, and the customers beyond the usual that a stay in it sends.
fn momenta(layout: &Layout, engine: &Engine) -> Vec<(usize, usize, f64)> {
    let of_entry = |entry: usize| match engine {
        Engine::Slotted(engine) => {
            let process = engine.senders[entry].process;
            let excess = ((process.start + process.stop).recip() - 1.0).max(0.0);
            let own = if process.silent_stop.is_some() {
                (2 * entry + 1, excess)
            } else {
                (2 * entry, excess * process.emit)
            };
            vec![(own.0, entry, own.1)]
        }
        Engine::Continuous(engine) => match &engine.clocks.senders[entry] {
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

    #[inline]
    fn since(&self, ticks: f64) -> f64 {
        (self.state.now - ticks) * self.simulation.tick * self.reach().pace
    }
}

impl Gauges for Reading<'_> {
    #[inline]
    fn customers(&self) -> f64 {
        let (layout, stations) = (&self.simulation.layout, &self.state.stations);
        let own = layout.measured_buffer.map(|buffer| stations.buffers[buffer].length);
        // Other classes that share the buffer fill it too.
        own.unwrap_or(stations.totals.counted.max(stations.nodes[layout.target].length)) as i64 as f64
    }

    fn wait(&self) -> f64 {
        let (layout, stations) = (&self.simulation.layout, &self.state.stations);
        let buffers = layout.measured_buffer.map_or(layout.nodes[layout.target].buffers.clone(), |own| own..own + 1);
        let longest = |buffer: &Buffer| {
            Self::along(buffer, |group, ahead| ahead + self.since(group.arrived)).max(buffer.waiting as i64 as f64)
        };
        stations.nodes[layout.target].busy as i64 as f64
            + stations.buffers[buffers].iter().map(longest).fold(0.0, f64::max)
    }

    fn delay(&self) -> f64 {
        let (Simulation { layout, engine, forecast, .. }, State { stations, timers, pools, .. }) =
            (self.simulation, self.state);
        let is_tagged = |group: &Group| layout.legs[group.leg as usize].is_tagged;
        let (mut beyond, mut longest) = (0.0, 0.0_f64);
        for &(node, worth) in &forecast.route {
            let (spec, station) = (&layout.nodes[node], &stations.nodes[node]);
            let serving = worth * station.busy as i64 as f64;
            let value = |group: &Group, ahead: f64| {
                if is_tagged(group) { self.since(group.entered) + worth * ahead + serving + beyond } else { 0.0 }
            };
            for buffer in &stations.buffers[spec.buffers.clone()] {
                longest = longest.max(Self::along(buffer, value));
            }
            beyond = DISCOUNT * beyond + worth * station.length as i64 as f64;
        }
        if let Engine::Continuous(engine) = engine {
            let is_service = |process: usize| process < layout.nodes.len();
            let timed = timers.iter().filter(|timer| is_service(timer.process as usize)).map(|timer| &timer.customer);
            let staged = pools.iter().zip(&engine.clocks.jumps);
            let staged =
                staged.filter(|(_, jump)| matches!(jump.effect, Effect::Stage { process } if is_service(process)));
            let served = timed.chain(staged.flat_map(|(pool, _)| pool).map(|(group, _)| group));
            longest =
                served.filter(|group| is_tagged(group)).map(|group| self.since(group.entered)).fold(longest, f64::max);
        }
        longest.max(beyond)
    }

    fn time_used(&self) -> f64 {
        self.state.now / self.state.deadline
    }

    fn reach(&self) -> &Reach {
        &self.simulation.forecast.reach
    }
}
