//! Driving the replications of a functional estimate, which gives a whole curve from one run.

use methods::exponential_tilt::functional::Functional;
use methods::problem::NetworkProblem;
use methods::run::Interval;
use methods::stats::{RatioEstimate, t_quantile};
use model::platform::clock::Stopwatch;
use model::platform::threads;
use model::scenario::RunSettings;

use super::{Findings, Lab, Stop};

/// For each replication: the moves at which the first estimate is made, and after which the run ends.
const FIRST_MOVES: u64 = 1000;
const MAX_MOVES: u64 = 1_000_000;

/// By point of the curve.
pub type Intervals = Vec<Option<Interval>>;

/// Runs until every point has the run's precision. `so_far` gets the curve so far, and the share that is done.
pub async fn estimate(
    problem: &NetworkProblem,
    run: &RunSettings,
    replications: Vec<Box<dyn Functional>>,
    lab: &Lab,
    so_far: impl Fn(&Intervals, f64) -> Findings,
) -> Result<Intervals, Stop> {
    let mut replications: Vec<(Box<dyn Functional>, u64)> = replications.into_iter().map(|path| (path, 0)).collect();
    let count = replications.len();
    let stopwatch = Stopwatch::start();
    let halt = &lab.halt;
    let quantile = t_quantile(run.confidence, count);
    let mut advance = |duration: f64, counts: bool| {
        threads::try_map(&mut replications, |(path, moves)| path.run(duration, counts, halt, moves))?;
        let at = |point: usize| {
            let ratios: Vec<_> = replications.iter().map(|(path, _)| path.ratios()[point]).collect();
            RatioEstimate::of(&ratios).map(|estimate| Interval::of(estimate, quantile))
        };
        let intervals: Intervals = (0..replications[0].0.ratios().len()).map(at).collect();
        Ok::<_, Stop>((intervals, replications.iter().map(|(_, moves)| moves).sum::<u64>() / count as u64))
    };
    let (_, warm_up) = advance(problem.warm_up, false)?;
    let (mut duration, mut before) = (problem.resolved.network.shortest_time().min(problem.warm_up), 0);
    loop {
        let (intervals, moves) = advance(duration, true)?;
        let moves = moves - warm_up;
        let is_precise = intervals
            .iter()
            .all(|interval| interval.is_some_and(|interval| interval.relative_half_width <= run.precision / 2.0));
        let done = (moves as f64 / MAX_MOVES as f64).max(stopwatch.seconds() / run.max_seconds);
        if done >= 1.0 || (is_precise && moves >= 10 * FIRST_MOVES) {
            return Ok(intervals);
        }
        lab.show(|| so_far(&intervals, done)).await?;
        if moves - before < FIRST_MOVES.max(moves / 8).min(MAX_MOVES / 50) {
            duration *= 2.0;
        }
        before = moves;
    }
}
