//! Recording one path of an excursion for the plots: the first that hits, from the start through every split.

use model::stream::Stream;
use sim::engine::{Focus, Simulation, State};
use sim::{Phase, Picture};

use super::excursion::Then;
use crate::replication::{CyclePair, LONGEST_ADVANCE, Sample, Trace};
use crate::stats::LogSum;

/// Steps that are kept of a path, and samples that are shown.
const MAX_KEPT: usize = 50_000;
const MAX_SHOWN: usize = 1024;
/// One excursion in so many is shown even without a hit.
const SHOWN_ANYWAY: u64 = 64;

pub struct Sketch {
    lineage: Vec<(Sample, Picture)>,
    weighted_hits: LogSum,
    /// The length of the lineage at each split.
    forks: Vec<usize>,
    is_finished: bool,
}

impl Sketch {
    pub fn new(simulation: &Simulation, state: &State, weight: f64) -> Self {
        let (queue, log_weighted_losses) = (simulation.queue(state), f64::NEG_INFINITY);
        let first = Sample {
            time: 0.0,
            queue,
            log_weight: weight.ln(),
            phase: Phase::Tilted,
            losses: 0.0,
            log_weighted_losses,
            sum: None,
        };
        Self {
            lineage: vec![(first, simulation.picture(state))],
            weighted_hits: LogSum::default(),
            forks: Vec::new(),
            is_finished: false,
        }
    }

    fn last(&self) -> Sample {
        self.lineage[self.lineage.len() - 1].0
    }

    pub fn see(&mut self, simulation: &Simulation, state: &State, duration: f64, weight: f64, hits: f64) {
        if self.is_finished || self.lineage.len() >= MAX_KEPT {
            return;
        }
        let (last, log_weight) = (self.last(), weight.ln());
        (hits > 0.0).then(|| self.weighted_hits.add_times(log_weight, hits));
        let (time, queue, losses) = (last.time + duration, simulation.queue(state), last.losses + hits);
        let sample = Sample { time, queue, log_weight, losses, log_weighted_losses: self.weighted_hits.ln(), ..last };
        self.lineage.push((sample, simulation.picture(state)));
    }

    pub fn split(&mut self) {
        self.forks.push(self.lineage.len());
    }

    pub fn ended(&mut self, then: Then) {
        self.is_finished |= self.last().losses > 0.0;
        match then {
            Then::NextCopy if !self.is_finished => self.lineage.truncate(self.forks.last().copied().unwrap_or(1)),
            Then::SplitIsOver => drop(self.forks.pop()),
            _ => {}
        }
    }

    pub fn is_worth_showing(&self, excursions: u64) -> bool {
        self.last().losses > 0.0 || excursions.is_multiple_of(SHOWN_ANYWAY)
    }

    /// With what the network does from the same state when it is left alone, for as long.
    pub fn beside_nominal(self, simulation: &Simulation, mut state: State, mut stream: Stream) -> CyclePair {
        state.focus = Focus::Everyone;
        let mut nominal = Self::new(simulation, &state, 1.0);
        nominal.lineage[0].0.phase = Phase::Nominal;
        while nominal.last().time < self.last().time && nominal.lineage.len() < MAX_KEPT {
            let left = (self.last().time - nominal.last().time)
                .clamp(simulation.grain(), LONGEST_ADVANCE * simulation.grain());
            let step = simulation.step(&mut state, left, &mut stream);
            nominal.see(simulation, &state, step.duration, 1.0, 0.0);
            if step.ends_trial {
                break;
            }
        }
        CyclePair { tilted: Some(self.into_trace()), nominal: nominal.into_trace(), tree: None }
    }

    fn into_trace(self) -> Trace {
        let (stride, last) = (self.lineage.len().div_ceil(MAX_SHOWN), self.lineage.len() - 1);
        let shown = self.lineage.into_iter().enumerate().filter(|(index, _)| index % stride == 0 || *index == last);
        Trace::of(shown.map(|(_, moment)| moment).collect(), stride)
    }
}
