//! The Clos switch, slot by slot: on-off sources, input buffers with two classes, and the fabric.
//!
//! A cycle lasts while the measured input has a cell or its source is on. The other inputs go on as they are,
//! so cycles are only nearly independent, which the replications allow for.

mod fabric;
mod input;

use fabric::Conflicts;
use input::{Input, Traffic};

use super::{Bias, Flow, Model, Phase, Picture, Sampling, Stream, Tilt, Watchable, counted_share};
use crate::scenario::{Fabric, Resolved, Ties};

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
}

pub struct State {
    phase: usize,
    log_weight: f64,
    inputs: Vec<Input>,
    conflicts: Conflicts,
}

impl Clos {
    pub fn new(resolved: &Resolved, fabric: Fabric, sampling: &Sampling) -> Self {
        let (target, node) = (resolved.target, &resolved.network.nodes[resolved.target]);
        let (distribution, rival) = ((&resolved.network.sources[target].arrivals).into(), usize::from(target == 0));
        let distributions = |tilt: &Tilt| Distributions {
            traffic: [
                Traffic::new(distribution, fabric.high_share, counted_share(resolved) < 1.0, tilt.sources[target]),
                Traffic::new(distribution, fabric.high_share, false, tilt.sources[rival]),
            ],
            odds: tilt.of_server(target).exp(),
        };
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
}

impl Model for Clos {
    type State = State;

    fn start(&self, stream: &mut Stream) -> State {
        let inputs = (0..self.fabric.side.pow(2))
            .map(|_| Input::empty(stream.bernoulli(self.distributions[0].traffic[1].share_on)));
        State { phase: 0, log_weight: 0.0, inputs: inputs.collect(), conflicts: Conflicts::new(self.fabric.side) }
    }

    fn advance(&self, _: &mut State, _: f64, _: &mut Stream) -> Flow {
        Flow::default()
    }

    fn handle(&self, state: &mut State, stream: &mut Stream) -> Flow {
        let (distributions, ports) = (&self.distributions[state.phase], state.inputs.len() as u32);
        state.log_weight += state.conflicts.resolve(&mut state.inputs, self.target, distributions.odds, stream);
        let mut flow = Flow { duration: 1.0, steps: 1, ..Flow::default() };
        for (port, input) in state.inputs.iter_mut().enumerate() {
            if !self.arrival_first {
                input.move_up(ports, stream);
            }
            let (cell, log_ratio) =
                distributions.traffic[usize::from(port != self.target)].play(&mut input.is_on, stream);
            state.log_weight += log_ratio;
            if let Some(class) = cell {
                let lost = input.admit(class, self.capacity);
                if port == self.target {
                    flow.arrivals = f64::from(self.counts[class as usize]);
                    flow.losses = f64::from(lost.is_some_and(|class| self.counts[class as usize]));
                }
            }
            input.move_up(ports, stream);
        }
        flow
    }

    fn set_phase(&self, state: &mut State, phase: Phase, _: &mut Stream) {
        state.phase = if phase == Phase::LossRun { Phase::Tilted } else { phase } as usize;
    }

    fn log_weight(&self, state: &State) -> f64 {
        state.log_weight
    }

    fn in_cycle(&self, state: &State) -> bool {
        self.queue(state) > 0 || (self.counts[1] && state.inputs[self.target].is_on)
    }

    /// A cell at another input will get in the way, and so counts for as much as that input is tilted.
    fn log_promise(&self, state: &State) -> f64 {
        let own = |(port, input): (usize, &Input)| {
            let traffic = &self.optimal.traffic[usize::from(port != self.target)];
            traffic.theta * self.length(state, port) as f64 + traffic.log_on_advantage * f64::from(input.is_on)
        };
        state.inputs.iter().enumerate().map(own).sum()
    }

    fn queue(&self, state: &State) -> u64 {
        self.length(state, self.target)
    }

    fn picture(&self, state: &State) -> Picture {
        let (queues, active) = state.inputs.iter().map(|input| (input.length(), u32::from(input.is_on))).unzip();
        Picture { queues, active, ..Picture::default() }
    }

    fn grain(&self) -> f64 {
        1.0
    }
}

impl Watchable for Clos {
    fn number(&self, position: usize) -> Option<usize> {
        Some(position)
    }

    /// A high cell is lost only when high cells fill the buffer, so for that class the low ones do not count.
    #[inline]
    fn length(&self, state: &State, node: usize) -> u64 {
        let input = &state.inputs[node];
        u64::from(if node == self.target && !self.counts[1] { input.high_length() } else { input.length() })
    }

    fn group(&self, source: usize) -> Option<usize> {
        Some(source)
    }

    fn on(&self, state: &State, group: usize) -> u32 {
        state.inputs[group].is_on.into()
    }
}

/// Written out because a derived `clone_from` would allocate for every copy.
impl Clone for State {
    fn clone(&self) -> Self {
        Self { inputs: self.inputs.clone(), conflicts: self.conflicts.clone(), ..*self }
    }

    fn clone_from(&mut self, other: &Self) {
        (self.phase, self.log_weight) = (other.phase, other.log_weight);
        self.inputs.copy_from_slice(&other.inputs);
    }
}

#[cfg(test)]
mod tests;
