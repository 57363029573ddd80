//! The Clos switch, slot by slot: on-off sources, input buffers with two classes, and the fabric.
//!
//! A cycle lasts while the measured input has a cell or its source is on. The other inputs go on as they are,
//! so cycles are only nearly independent, which the replications allow for.

mod fabric;
mod input;
mod output_tilt;
mod tallying;
mod traffic;

use model::process::{Bias, Sampling, Tilt, counted_share};
use model::scenario::{Fabric, Resolved, Ties};
use model::stream::Stream;

use fabric::Conflicts;
use input::{Class, Classes, Port};
use output_tilt::OutputTilt;
use traffic::Traffic;

use super::Readable;
use crate::{Phase, Picture, Score, Simulator, Step, Tiltable};

pub struct Clos {
    fabric: Fabric,
    capacity: u32,
    arrival_first: bool,
    target: usize,
    /// Whether the measure counts high cells, and low ones.
    counts: [bool; 2],
    /// By phase.
    distributions: [Distributions; 3],
    /// θ*, which gives a state its promise.
    optimal: Distributions,
}

struct Distributions {
    /// Of the measured input, and of the others.
    traffic: [Traffic; 2],
    /// Multiplies the odds that the measured input's cell wins its conflicts.
    odds: f64,
    output_tilt: OutputTilt,
}

pub struct State {
    phase: usize,
    log_weight: f64,
    ports: Vec<Port>,
    classes: Classes,
    conflicts: Conflicts,
    /// Scratch space: the inputs at which another cell has come to the front.
    fronts: Vec<usize>,
}

/// One that a tilt can change.
enum Draw {
    Source { is_other: bool, was_on: bool, outcome: usize },
    Conflict { one_in: u32, is_won: bool },
}

impl Distributions {
    fn new(resolved: &Resolved, fabric: Fabric, tilt: &Tilt) -> Self {
        let target = resolved.target;
        let distribution = (&resolved.network.sources[target].arrivals).into();
        let rival = usize::from(target == 0);
        Self {
            traffic: [
                Traffic::new(distribution, fabric.high_share, counted_share(resolved) < 1.0, tilt.sources[target]),
                Traffic::new(distribution, fabric.high_share, false, tilt.sources[rival]),
            ],
            odds: tilt.of_server(target).exp(),
            output_tilt: OutputTilt::new(
                fabric.side.pow(2) as u32,
                if tilt.sources[rival] > 0.0 { -tilt.of_server(target) } else { 0.0 },
            ),
        }
    }
}

impl Clos {
    pub fn new(resolved: &Resolved, fabric: Fabric, sampling: &Sampling) -> Self {
        let target = resolved.target;
        let node = &resolved.network.nodes[resolved.target];
        let distributions = |tilt: &Tilt| Distributions::new(resolved, fabric, tilt);
        let none = Tilt::none(resolved.network.sources.len());
        let estimation = if let Bias::Exponential(tilt) = &sampling.estimation { tilt } else { &none };
        Self {
            fabric,
            capacity: node.places() as u32,
            arrival_first: node.ties == Ties::ArrivalFirst,
            target,
            counts: [resolved.class != "low", resolved.class != "high"],
            distributions: [&none, estimation, &sampling.recovery].map(distributions),
            optimal: distributions(sampling.optimal.as_ref().unwrap_or(estimation)),
        }
    }

    #[inline(always)]
    fn play_slot(&self, state: &mut State, stream: &mut Stream, mut note: impl FnMut(Draw)) -> Step {
        let Self { target, capacity, arrival_first, .. } = *self;
        let State { ports, classes, conflicts, fronts, .. } = state;
        let Distributions { traffic, odds, output_tilt } = &self.distributions[state.phase];
        let mut log_ratio = conflicts.resolve(ports, target, *odds, stream, &mut note);
        let measured = ports[target];
        let mut bytes = 0;
        let mut count = 0;
        let mut measured_cell = None;
        for (number, port) in ports.iter_mut().enumerate() {
            bytes = if number % 8 == 0 { stream.wide_bits() } else { bytes >> 8 };
            let is_other = number != target;
            let was_on = port.is_on;
            let (outcome, port_ratio) = traffic[usize::from(is_other)].play(&mut port.is_on, bytes as u8, stream);
            note(Draw::Source { is_other, was_on, outcome });
            log_ratio += port_ratio;
            fronts[count] = number;
            measured_cell = if is_other { measured_cell } else { Traffic::CELLS[outcome] };
            count += usize::from(port.play(Traffic::CELLS[outcome].is_some(), capacity, arrival_first));
        }
        let wanted = (measured.length > 0 && !measured.has_passed).then_some(measured.output);
        fronts[..count]
            .iter()
            .for_each(|&number| ports[number].output = output_tilt.draw(wanted, &mut log_ratio, stream));
        state.log_weight += log_ratio;
        let counted = |cell: Option<Class>| f64::from(cell.is_some_and(|class| self.counts[class as usize]));
        let losses = counted(classes.follow(measured, measured_cell, capacity, arrival_first));
        Step { duration: 1.0, steps: 1, arrivals: counted(measured_cell), losses, ends_trial: false }
    }
}

impl Simulator for Clos {
    type State = State;

    fn start(&self, stream: &mut Stream) -> State {
        let side = self.fabric.side;
        let share_on = self.distributions[0].traffic[1].share_on;
        let ports = (0..side * side).map(|_| Port { is_on: stream.bernoulli(share_on), ..Port::default() }).collect();
        let (conflicts, fronts) = (Conflicts::new(side), vec![0; side * side]);
        State { phase: 0, log_weight: 0.0, ports, classes: Classes::default(), conflicts, fronts }
    }

    fn play(&self, state: &mut State, _: f64, stream: &mut Stream, _: &mut impl Score) -> Step {
        self.play_slot(state, stream, |_| ())
    }

    /// Nothing is drawn ahead of time.
    fn redraw(&self, _: &mut State, _: &mut Stream) {}

    fn in_cycle(&self, state: &State) -> bool {
        self.queue(state) > 0 || (self.counts[1] && state.ports[self.target].is_on)
    }

    fn queue(&self, state: &State) -> u64 {
        self.length(state, self.target)
    }

    fn picture(&self, state: &State) -> Picture {
        let (queues, active) = state.ports.iter().map(|input| (input.length, u32::from(input.is_on))).unzip();
        Picture { queues, active, ..Picture::default() }
    }

    fn grain(&self) -> f64 {
        1.0
    }
}

impl Tiltable for Clos {
    fn set_phase(&self, state: &mut State, phase: Phase, _: &mut Stream) {
        state.phase = if phase == Phase::LossRun { Phase::Tilted } else { phase } as usize;
    }

    fn log_weight(&self, state: &State) -> f64 {
        state.log_weight
    }

    /// A cell at another input will get in the way, and so counts for as much as that input is tilted.
    fn log_importance(&self, state: &State) -> f64 {
        let of_port = |(port, input): (usize, &Port)| {
            let traffic = &self.optimal.traffic[usize::from(port != self.target)];
            traffic.theta * self.length(state, port) as f64 + traffic.log_on_advantage * f64::from(input.is_on)
        };
        let measured = state.ports[self.target];
        let contends = |port: &&Port| measured.length > 0 && port.length > 0 && port.output == measured.output;
        let contenders = state.ports.iter().filter(contends).count().saturating_sub(1);
        state.ports.iter().enumerate().map(of_port).sum::<f64>() + self.optimal.output_tilt.log_odds * contenders as f64
    }
}

impl Readable for Clos {
    fn number(&self, position: usize) -> Option<usize> {
        Some(position)
    }

    /// A high cell is lost only when high cells fill the buffer, so for that class the low ones do not count.
    #[inline]
    fn length(&self, state: &State, node: usize) -> u64 {
        u64::from(if node == self.target && !self.counts[1] {
            state.classes.high_length()
        } else {
            state.ports[node].length
        })
    }

    fn group(&self, source: usize) -> Option<usize> {
        Some(source)
    }

    fn on(&self, state: &State, group: usize) -> u32 {
        state.ports[group].is_on.into()
    }
}

/// Written out because a derived `clone_from` would allocate for every copy.
impl Clone for State {
    fn clone(&self) -> Self {
        Self { ports: self.ports.clone(), conflicts: self.conflicts.clone(), fronts: self.fronts.clone(), ..*self }
    }

    fn clone_from(&mut self, other: &Self) {
        (self.phase, self.log_weight, self.classes) = (other.phase, other.log_weight, other.classes);
        self.ports.copy_from_slice(&other.ports);
    }
}

#[cfg(test)]
mod tests;
