//! The measures of queue lengths, on a tuned simulator.

use model::measure::{Overflow, Quantity};
use model::scenario::{Placed, Resolved, Start};
use model::stream::Stream;

use super::Readable;
use crate::{Phase, Picture, Score, Simulator, Step, Tiltable};

pub struct Measured<S> {
    pub simulator: S,
    measure: Measure,
}

enum Measure {
    /// Each loss has the value 0.
    LossRatio,
    /// The time at each queue length, as a share of all time.
    QueueTail,
    /// A trial that ends counts as an arrival, and as a loss too if it overflowed. The nodes are given by the
    /// simulator's numbers.
    Overflow { watched: Vec<usize>, level: u64 },
}

impl<S: Readable> Measured<S> {
    /// For an overflow, the simulator must restart from the scenario's starts, and its queues must stand still in a skip.
    pub fn new(simulator: S, resolved: &Resolved, quantity: &Quantity) -> Self {
        let measure = match *quantity {
            Quantity::QueueTail(_) => Measure::QueueTail,
            Quantity::Overflow(Overflow { level, .. }) => {
                let watched = resolved.watched.iter().filter_map(|&node| simulator.number(node)).collect();
                Measure::Overflow { watched, level }
            }
            _ => Measure::LossRatio,
        };
        Self { simulator, measure }
    }
}

/// Draws the customers that a trial starts with.
pub(super) fn draw_start<'a>(starts: &'a [Start], stream: &mut Stream) -> &'a [Placed] {
    let drawn = if starts.len() > 1 { stream.pick(starts.iter().map(|start| start.probability), 1.0) } else { None };
    starts.get(drawn.unwrap_or(0)).map_or(&[], |start| &start.cells)
}

#[inline(always)]
fn score_losses(step: Step, score: &mut impl Score) -> Step {
    if step.losses > 0.0 {
        score.tail(0.0, step.losses);
    }
    step
}

impl<S: Readable> Simulator for Measured<S> {
    type State = S::State;

    fn start(&self, stream: &mut Stream) -> S::State {
        let mut state = self.simulator.start(stream);
        if matches!(self.measure, Measure::Overflow { .. }) {
            self.restart(&mut state, stream);
        }
        state
    }

    fn restart(&self, state: &mut S::State, stream: &mut Stream) {
        self.simulator.restart(state, stream);
    }

    #[inline(always)]
    fn skip(&self, state: &mut S::State, limit: f64, stream: &mut Stream, score: &mut impl Score) -> Step {
        let before = self.simulator.queue(state) as i64;
        let step = self.simulator.skip(state, limit, stream, &mut ());
        if !matches!(self.measure, Measure::QueueTail) {
            return score_losses(step, score);
        }
        let growth = self.simulator.queue(state) as i64 - before;
        if growth == 0 {
            score.tail(before as f64, step.duration);
        } else {
            // Only a slotted queue moves in a skip, and by the same amount in each slot.
            let drift = growth / step.steps as i64;
            for slot in 1..=step.steps as i64 {
                score.tail((before + drift * slot) as f64, 1.0);
            }
        }
        Step { arrivals: step.duration, ..step }
    }

    #[inline(always)]
    fn play(&self, state: &mut S::State, limit: f64, stream: &mut Stream, score: &mut impl Score) -> Step {
        let before = self.queue(state);
        let step = self.simulator.play(state, limit, stream, &mut ());
        match self.measure {
            Measure::LossRatio => score_losses(step, score),
            Measure::QueueTail => {
                score.tail(self.queue(state) as i64 as f64, step.duration);
                Step { arrivals: step.duration, ..step }
            }
            Measure::Overflow { level, .. } => {
                let after = self.queue(state);
                let overflows = after >= level;
                let ends_trial = overflows || (after == 0 && before > 0);
                score_losses(Step { arrivals: ends_trial.into(), losses: overflows.into(), ends_trial, ..step }, score)
            }
        }
    }

    fn redraw(&self, state: &mut S::State, stream: &mut Stream) {
        self.simulator.redraw(state, stream);
    }

    fn grain(&self) -> f64 {
        self.simulator.grain()
    }

    fn holds_means(&self) -> bool {
        self.simulator.holds_means()
    }

    #[inline(always)]
    fn queue(&self, state: &S::State) -> u64 {
        match &self.measure {
            Measure::Overflow { watched, .. } => watched.iter().map(|&node| self.simulator.length(state, node)).sum(),
            _ => self.simulator.queue(state),
        }
    }

    #[inline(always)]
    fn in_cycle(&self, state: &S::State) -> bool {
        match self.measure {
            Measure::Overflow { .. } => self.queue(state) > 0,
            _ => self.simulator.in_cycle(state),
        }
    }

    fn picture(&self, state: &S::State) -> Picture {
        self.simulator.picture(state)
    }
}

impl<S: Readable + Tiltable> Tiltable for Measured<S> {
    fn set_phase(&self, state: &mut S::State, phase: Phase, stream: &mut Stream) {
        self.simulator.set_phase(state, phase, stream);
    }

    fn log_weight(&self, state: &S::State) -> f64 {
        self.simulator.log_weight(state)
    }
}
