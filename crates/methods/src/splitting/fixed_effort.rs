//! Fixed-effort splitting for an overflow: the same number of trials from each threshold.
//!
//! Each stage starts its trials from the states in which the stage before reached the threshold. The
//! product of the stages' success rates is an unbiased estimate, and the replication repeats it.

use std::sync::Arc;

use sim::Simulator;

use crate::replication::tree::Recorder;
use crate::replication::{
    Accumulator, Halted, Importance, LONGEST_ADVANCE, Levels, Sampler, StateOf, Trial, to_next_reading,
};

pub struct FixedEffort<I> {
    pub function: Arc<I>,
    pub levels: Levels,
    /// The trials of each stage.
    pub effort: usize,
    /// The most entrances that a stage keeps.
    pub room: usize,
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

impl<I: Importance> Sampler for FixedEffort<I> {
    type Scratch = ();

    fn sample(&self, (): &mut (), sample: &mut Trial<'_>) -> Result<(), Halted> {
        let mut recorder = sample.wants_recording.then(Recorder::default);
        let estimate = self.estimate(sample, &mut recorder)?;
        sample.score(0, estimate.ln());
        sample.recorded = recorder.and_then(|mut recorder| recorder.end_tree(true));
        Ok(())
    }

    fn accumulator(&self, results: usize) -> Accumulator {
        Accumulator { visits: vec![0; self.levels.thresholds.len() + 1], ..Accumulator::new(results) }
    }
}

impl<I: Importance> FixedEffort<I> {
    fn estimate(&self, sample: &mut Trial<'_>, recorder: &mut Option<Recorder>) -> Result<f64, Halted> {
        let simulator = self.function.simulator();
        let mut state = simulator.start(sample.stream);
        let mut entrances: Vec<Entrance<StateOf<I>>> = Vec::new();
        let mut estimate = 0.0;
        for stage in 0..=self.levels.thresholds.len() {
            let total = if stage == 0 { 1.0 } else { entrances.iter().map(|entrance| entrance.weight).sum() };
            let share = total / self.effort as f64;
            // Systematic resampling: evenly spaced marks along the entrances' weights.
            let mut mark = share * sample.stream.uniform();
            let mut chosen = 0;
            let mut reached = Vec::new();
            for trial in 0..self.effort {
                while chosen + 1 < entrances.len() && mark >= entrances[chosen].weight {
                    mark -= entrances[chosen].weight;
                    chosen += 1;
                }
                mark += share;
                match entrances.get(chosen) {
                    Some(entrance) => state.clone_from(&entrance.state),
                    None => simulator.restart(&mut state, sample.stream),
                }
                simulator.redraw(&mut state, sample.stream);
                if let Some(recorder) = recorder {
                    recorder.begin(entrances.get(chosen).and_then(|entrance| entrance.branch), stage);
                    recorder.weigh(share);
                }
                let (outcome, boost) = self.trial(&mut state, stage, sample, recorder)?;
                let weight = share * boost;
                let branch =
                    recorder.as_mut().and_then(|recorder| recorder.end_trial(!matches!(outcome, Outcome::Failed)));
                match outcome {
                    Outcome::Rose if reached.len() < self.room => {
                        reached.push(Entrance { state: state.clone(), weight, branch })
                    }
                    // Either state is kept, by their weights, to stand for both. That adds no bias.
                    Outcome::Rose => {
                        let entrance = &mut reached[trial % self.room];
                        entrance.weight += weight;
                        if sample.stream.bernoulli(weight / entrance.weight) {
                            entrance.state.clone_from(&state);
                            entrance.branch = branch;
                        }
                    }
                    Outcome::Overflowed => estimate += weight,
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

    /// Runs to the next threshold or the end. Each subset that it sinks through, it survives only by roulette.
    fn trial(
        &self,
        state: &mut StateOf<I>,
        stage: usize,
        Trial { stream, halt, accumulator, .. }: &mut Trial<'_>,
        recorder: &mut Option<Recorder>,
    ) -> Result<(Outcome, f64), Halted> {
        let function = &*self.function;
        let mut subset = self.levels.subset(function.importance(state), stage);
        let mut lowest = stage.saturating_sub(1);
        let mut boost = 1.0;
        while subset <= stage {
            halt.count_move(&mut accumulator.effort.moves)?;
            let step =
                to_next_reading(function, state, LONGEST_ADVANCE * function.simulator().grain(), stream, &mut ());
            accumulator.effort.steps += step.steps;
            accumulator.visits[subset] += step.steps;
            let importance = function.importance(state);
            if let Some(recorder) = recorder {
                recorder.see(function, state, step.duration, importance, step.losses > 0.0);
            }
            if step.ends_trial {
                return Ok((if step.losses > 0.0 { Outcome::Overflowed } else { Outcome::Failed }, boost));
            }
            subset = self.levels.subset(importance, subset);
            if subset < lowest {
                lowest = subset;
                boost *= 2.0;
                if stream.bernoulli(0.5) {
                    return Ok((Outcome::Failed, boost));
                }
            }
        }
        Ok((Outcome::Rose, boost))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::replication::Halt;
    use crate::splitting::queues::QueueLengths;
    use model::scenario::Scenario;
    use model::stream::Stream;
    use sim::fast::{JumpChain, Measured};

    #[test]
    fn merging_entrances_adds_no_bias() {
        let scenario = Scenario::load("../../scenarios/jackson-tandem.toml", &["measure.level=6"]).unwrap();
        let resolved = scenario.resolve().unwrap();
        let simulator = Measured::new(JumpChain::new(&resolved).unwrap(), &resolved, &scenario.measure.quantity);
        let function = QueueLengths::new(simulator, &resolved, 6.0, &Default::default());
        let levels = Levels { thresholds: vec![2.0, 3.0, 4.0, 5.0], factors: vec![1.0; 4] };
        let method = FixedEffort { function: function.into(), levels, effort: 40, room: 2 };
        let mut stream = Stream::new(1, 0);
        let halt = Halt::default();
        let mut accumulator = method.accumulator(1);
        let mut sample = Trial::new(&mut stream, &halt, &mut accumulator);
        let exact = model::pieces::finish(exact::solve(&resolved, &scenario.measure.quantity)).unwrap()[0].exp();
        let errors: Vec<f64> = (0..10_000).map(|_| method.estimate(&mut sample, &mut None).unwrap() - exact).collect();
        let (total, squares): (f64, f64) = (errors.iter().sum(), errors.iter().map(|error| error * error).sum());
        assert!(total.abs() < 4.0 * squares.sqrt(), "{total} against {}", squares.sqrt());
    }
}
