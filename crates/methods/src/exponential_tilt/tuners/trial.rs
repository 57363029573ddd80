//! A very short run on one replication, by which a tuner judges a tilt.

use super::annealing::Observation;
use crate::exponential_tilt::OneTilt;
use crate::method::{Launch, Replications};
use crate::replication::{Effort, Goal, Halt, Halted};
use crate::stats::LogSum;

/// A tilt that leaves the queue to wander gets this many moves for each cycle that is wanted.
const MOVES_PER_CYCLE: u64 = 2000;
/// With fewer, a sample variance says nothing.
const FEWEST_HITS: usize = 5;

/// Plays about so many tilted cycles. The cost is the second moment of one over its squared mean.
pub fn observe(
    tilt: &OneTilt,
    launch: Launch,
    cycles: u64,
    halt: &Halt,
) -> Result<(Option<Observation>, Effort), Halted> {
    let Replications { mut replications, grain, .. } = tilt.cycles(Launch { replications: 1, ..launch });
    let (replication, mut grains, mut is_counting) =
        (&mut replications[0], (tilt.problem.warm_up / grain).ceil().clamp(1.0, 1e6), false);
    loop {
        replication.extend(grains * grain);
        while !replication.at_horizon() {
            replication.advance(Goal::Horizon, halt)?;
        }
        let effort = replication.accumulator().effort;
        if effort.copies >= cycles || effort.moves >= cycles * MOVES_PER_CYCLE {
            break;
        }
        if std::mem::replace(&mut is_counting, true) {
            grains = (1.3 * grains).ceil().min(1e12);
        } else {
            replication.start_counting();
            grains = 16.0;
        }
    }
    let accumulator = replication.accumulator();
    let (result, mut weights) = (accumulator.ratios.len() - 1, LogSum::default());
    let hits = accumulator.new_hits.iter().filter(|hit| hit.0 == result).map(|hit| weights.add(hit.1)).count();
    let (log_estimate, cost) = (
        weights.ln() - accumulator.ratios[result].denominator.ln(),
        accumulator.effort.copies as f64 / weights.effective_count(),
    );
    Ok(((hits >= FEWEST_HITS).then_some(Observation { log_estimate, cost }), accumulator.effort))
}
