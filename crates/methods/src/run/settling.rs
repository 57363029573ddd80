//! The warm-up of a network that no formula covers, from how fast one long path forgets its past.

use model::stream::{Stream, numbers};
use sim::engine::{Simulation, State};

use crate::method::{Pilot, Stage};
use crate::problem::NetworkProblem;
use crate::replication::{Effort, Halt, Halted, Levels};

const SAMPLES: usize = 512;
/// The path must last so many correlation times, unless that takes more moves than this.
const ENOUGH_MEMORIES: f64 = 40.0;
const MAX_MOVES: u64 = 1 << 24;
const RELAXATIONS: f64 = 8.0;

pub struct Settling {
    simulation: Simulation,
    state: State,
    stream: Stream,
    /// The time between two samples, which doubles in each round.
    spacing: f64,
    /// The customers in the network, and in the watched nodes.
    series: [Vec<f64>; 2],
    to_next_sample: f64,
}

impl Settling {
    pub fn new(problem: &NetworkProblem, seed: u64) -> Self {
        let (simulation, mut stream) = (problem.simulation(false), Stream::new(seed, numbers::SETTLING));
        let (state, spacing) = (simulation.start(&mut stream), 2.0 * simulation.grain());
        Self { simulation, state, stream, spacing, series: Default::default(), to_next_sample: spacing }
    }
}

/// In samples: when a series first reached the mean of its later half, and when its correlation has fallen to 1/e.
fn forgetting(series: &[f64]) -> (f64, f64) {
    let later = &series[series.len() / 2..];
    let mean = later.iter().sum::<f64>() / later.len() as f64;
    let covariance = |lag: usize| later.iter().zip(&later[lag..]).map(|(a, b)| (a - mean) * (b - mean)).sum::<f64>();
    let spread = (covariance(0) / later.len() as f64).sqrt();
    let arrival = series.iter().position(|value| (value - mean).abs() <= spread).unwrap_or(series.len());
    let memory = (1..later.len()).find(|&lag| covariance(lag) <= covariance(0) / std::f64::consts::E);
    (arrival as f64, memory.unwrap_or(later.len()) as f64)
}

impl Pilot for Settling {
    fn advance(&mut self, halt: &Halt, effort: &mut Effort, _: &mut Levels) -> Result<Option<Stage>, Halted> {
        while self.series[0].len() < SAMPLES {
            halt.count_move(&mut effort.moves)?;
            let held = [self.state.population(), self.simulation.queue(&self.state)];
            let step = self.simulation.step(&mut self.state, self.spacing, &mut self.stream);
            effort.steps = effort.steps.saturating_add(step.steps);
            self.to_next_sample -= step.duration;
            while self.to_next_sample <= 0.0 && self.series[0].len() < SAMPLES {
                self.series.iter_mut().zip(held).for_each(|(series, held)| series.push(held as f64));
                self.to_next_sample += self.spacing;
            }
        }
        let [all, watched] = self.series.each_ref().map(|series| forgetting(series));
        let (arrival, memory) = (all.0.max(watched.0), all.1.max(watched.1));
        if arrival.max(ENOUGH_MEMORIES * memory) < 0.5 * SAMPLES as f64 || effort.moves > MAX_MOVES {
            // A path of this length can miss a slow mode, and then reads a memory that is too short.
            let warm_up = (2.0 * arrival + 1.5 * RELAXATIONS * memory) * self.spacing;
            return Ok(Some(Stage::Settled(warm_up)));
        }
        self.series.iter_mut().for_each(|series| *series = series.iter().copied().skip(1).step_by(2).collect());
        self.to_next_sample += self.spacing;
        self.spacing *= 2.0;
        Ok(None)
    }

    fn words(&self) -> String {
        "Finding the warm-up".into()
    }
}
