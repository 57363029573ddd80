//! Fixed-effort splitting for an overflow: the same number of trials from each threshold.
//!
//! Each stage starts its trials from the states in which the stage before reached the threshold. The
//! product of the stages' success rates is an unbiased estimate, and the replication repeats it.

use std::sync::Arc;

use model::stream::Stream;
use sim::Simulator;

use super::levels::Levels;
use super::{Importance, StateOf, to_next_reading};
use crate::replication::tree::Recorder;
use crate::replication::{Accumulator, Cuts, Goal, Halt, Halted, LONGEST_ADVANCE, Replication, book};

pub struct FixedEffort<I: Importance> {
    function: Arc<I>,
    levels: Arc<Levels>,
    effort: usize,
    /// The most entrances that a stage keeps.
    room: usize,
    stream: Stream,
    state: StateOf<I>,
    /// One for each grain of the horizon.
    repeats_left: f64,
    counting: bool,
    recorder: Option<Recorder>,
    accumulator: Accumulator,
}

/// A state at a threshold, with its share of the probability, and the recorded branch that led to it.
struct Entrance<State> {
    state: State,
    weight: f64,
    branch: Option<usize>,
}

enum Outcome {
    Rose,
    Overflowed,
    Failed,
}

impl<I: Importance> FixedEffort<I> {
    pub fn new(
        function: Arc<I>,
        levels: Arc<Levels>,
        cuts: &Cuts,
        effort: usize,
        room: usize,
        mut stream: Stream,
    ) -> Self {
        let (state, accumulator) =
            (function.simulator().start(&mut stream), cuts.accumulator(levels.thresholds.len() + 1));
        Self {
            function,
            levels,
            effort,
            room,
            stream,
            state,
            repeats_left: 0.0,
            counting: false,
            recorder: None,
            accumulator,
        }
    }

    fn estimate_once(&mut self, halt: &Halt) -> Result<f64, Halted> {
        let function = Arc::clone(&self.function);
        let (simulator, trials) = (function.simulator(), self.effort as f64);
        let (mut entrances, mut estimate): (Vec<Entrance<StateOf<I>>>, _) = (Vec::new(), 0.0);
        for stage in 0..=self.levels.thresholds.len() {
            let share = if stage == 0 { 1.0 } else { entrances.iter().map(|entrance| entrance.weight).sum() } / trials;
            // Systematic resampling: evenly spaced marks along the entrances' weights.
            let (mut mark, mut chosen, mut reached) = (share * self.stream.uniform(), 0, Vec::new());
            for trial in 0..self.effort {
                while chosen + 1 < entrances.len() && mark >= entrances[chosen].weight {
                    (mark, chosen) = (mark - entrances[chosen].weight, chosen + 1);
                }
                mark += share;
                match entrances.get(chosen) {
                    Some(entrance) => self.state.clone_from(&entrance.state),
                    None => self.state = simulator.start(&mut self.stream),
                }
                simulator.redraw(&mut self.state, &mut self.stream);
                let parent = entrances.get(chosen).and_then(|entrance| entrance.branch);
                if let Some(recorder) = &mut self.recorder {
                    recorder.begin(parent, stage);
                    recorder.weigh(share);
                }
                let (outcome, boost) = self.trial(stage, halt)?;
                let branch =
                    self.recorder.as_mut().and_then(|recorder| recorder.end_trial(!matches!(outcome, Outcome::Failed)));
                match outcome {
                    Outcome::Rose if reached.len() < self.room => {
                        reached.push(Entrance { state: self.state.clone(), weight: share * boost, branch })
                    }
                    Outcome::Rose => self.merge_into(&mut reached[trial % self.room], share * boost, branch),
                    Outcome::Overflowed => estimate += share * boost,
                    Outcome::Failed => {}
                }
            }
            entrances = reached;
            if entrances.is_empty() {
                break;
            }
        }
        Ok(estimate)
    }

    /// Keeps either the present state or the entrance's, by their weights, to stand for both. That adds no bias.
    fn merge_into(&mut self, entrance: &mut Entrance<StateOf<I>>, weight: f64, branch: Option<usize>) {
        entrance.weight += weight;
        if self.stream.bernoulli(weight / entrance.weight) {
            entrance.state.clone_from(&self.state);
            entrance.branch = branch;
        }
    }

    /// Runs to the next threshold or the end. Each subset that it sinks through, it survives only by roulette.
    fn trial(&mut self, stage: usize, halt: &Halt) -> Result<(Outcome, f64), Halted> {
        let mut subset = self.levels.subset(self.function.importance(&self.state), stage);
        let (mut lowest, mut boost) = (stage.saturating_sub(1), 1.0);
        while subset <= stage {
            halt.count_move(&mut self.accumulator.effort.moves)?;
            let limit = LONGEST_ADVANCE * self.function.simulator().grain();
            let step = to_next_reading(&*self.function, &mut self.state, limit, &mut self.stream, &mut ());
            self.accumulator.effort.steps += step.steps;
            self.accumulator.visits[subset] += step.steps;
            let importance = self.function.importance(&self.state);
            self.recorder.iter_mut().for_each(|recorder| {
                recorder.see(&*self.function, &self.state, step.duration, importance, step.losses > 0.0)
            });
            if step.ends_trial {
                return Ok((if step.losses > 0.0 { Outcome::Overflowed } else { Outcome::Failed }, boost));
            }
            subset = self.levels.subset(importance, subset);
            if subset < lowest {
                (lowest, boost) = (subset, 2.0 * boost);
                if self.stream.bernoulli(0.5) {
                    return Ok((Outcome::Failed, boost));
                }
            }
        }
        Ok((Outcome::Rose, boost))
    }
}

impl<I: Importance> Replication for FixedEffort<I> {
    fn extend(&mut self, duration: f64) {
        // Independent estimates need no warm-up.
        self.repeats_left = if self.counting { (duration / self.function.simulator().grain()).round() } else { 0.0 };
    }

    fn start_counting(&mut self) {
        self.counting = true;
    }

    fn record_next_cycle(&mut self) {
        self.recorder.get_or_insert_default();
    }

    fn advance(&mut self, goal: Goal, halt: &Halt) -> Result<(), Halted> {
        while !self.at_horizon() {
            let estimate = self.estimate_once(halt)?;
            book(&mut [estimate], &mut self.accumulator);
            self.accumulator.ratios[0].denominator += 1.0;
            self.accumulator.effort.cycles += 1;
            self.repeats_left -= 1.0;
            if let Some(pair) = self.recorder.take().and_then(|mut recorder| recorder.end_tree(true)) {
                self.accumulator.recorded = Some(pair);
                if goal == Goal::RecordedCycle {
                    break;
                }
            }
        }
        Ok(())
    }

    fn at_horizon(&self) -> bool {
        self.repeats_left <= 0.0
    }

    fn accumulator(&mut self) -> &mut Accumulator {
        &mut self.accumulator
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::splitting::queues::QueueLengths;
    use model::scenario::Scenario;
    use sim::fast::{JumpChain, Measured};

    #[test]
    fn merging_entrances_adds_no_bias() {
        let scenario = Scenario::load("../../scenarios/jackson-tandem.toml", &["measure.level=6"]).unwrap();
        let resolved = scenario.resolve().unwrap();
        let simulator = Measured::new(JumpChain::new(&resolved).unwrap(), &resolved, &scenario.measure.quantity);
        let function = QueueLengths::new(simulator, &resolved, 6.0, &Default::default());
        let levels = Levels { thresholds: vec![2.0, 3.0, 4.0, 5.0], factors: vec![1.0; 4] };
        let mut replication = FixedEffort::new(
            function.into(),
            levels.into(),
            &Cuts::new([None].into_iter(), false, true),
            40,
            2,
            Stream::new(1, 0),
        );
        let exact = crate::run::solve(&scenario).unwrap().results[0].estimate.unwrap();
        let errors: Vec<f64> =
            (0..10_000).map(|_| replication.estimate_once(&Halt::default()).unwrap() - exact).collect();
        let (total, squares): (f64, f64) = (errors.iter().sum(), errors.iter().map(|error| error * error).sum());
        assert!(total.abs() < 4.0 * squares.sqrt(), "{total} against {}", squares.sqrt());
    }
}
