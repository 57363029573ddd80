//! How far every replication goes in each round. It depends on counted work alone, never on a clock.

use model::stream::Stream;

use crate::replication::Effort;
use crate::stats::REPLICATIONS;

/// A round adds about an eighth to the work done, so a run overshoots its goal by little.
const GROWTH: f64 = 0.125;
/// Moves in a round, over all replications: enough to be worth sharing out, few enough to pause at once.
const ROUND_MOVES: (f64, f64) = (4096.0, 1e6);
/// In grains. It keeps the clock of a network in which nothing happens from overflowing.
const LONGEST_ROUND: f64 = 1e13;

const SHORTEST_COUNT: f64 = 100.0;
/// In grains: the warm-ups differ by up to this, however short they are.
const MIN_SCATTER: f64 = 12.0;

pub struct Schedule {
    grain: f64,
    /// By replication: the share by which its warm-up is longer.
    stretches: [f64; REPLICATIONS],
    stream: Stream,
    /// These are in grains.
    warm_up_left: f64,
    last_round: f64,
    elapsed: f64,
    /// Effort when the present stage, warm-up or counting, began.
    at_stage_start: Effort,
    moves_before_round: u64,
}

impl Schedule {
    pub fn new(grain: f64, warm_up: f64, mut stream: Stream) -> Self {
        let warm_up_left = (warm_up / grain).ceil().max(1.0);
        Self {
            grain,
            stretches: std::array::from_fn(|_| stream.uniform()),
            stream,
            warm_up_left,
            last_round: 0.25,
            elapsed: 0.0,
            at_stage_start: Effort::default(),
            moves_before_round: 0,
        }
    }

    /// Whether the rounds handed out so far fall short of the warm-up.
    pub fn is_warming_up(&self) -> bool {
        self.warm_up_left > 0.0
    }

    /// A few slots of a periodic network can give an interval that is narrow and wrong.
    pub fn has_counted_enough(&self) -> bool {
        self.elapsed >= SHORTEST_COUNT
    }

    /// Whether the round in hand has taken far more than any round is meant to.
    pub fn is_overrun(&self, effort: Effort) -> bool {
        (effort.moves - self.moves_before_round) as f64 > 16.0 * ROUND_MOVES.1
    }

    pub fn moves_in_stage(&self, effort: Effort) -> u64 {
        effort.moves - self.at_stage_start.moves
    }

    /// Counted rounds cost more than warm-up did, so their length is learnt afresh.
    pub fn start_counting(&mut self, effort: Effort) {
        (self.last_round, self.elapsed, self.at_stage_start) = (0.25, 0.0, effort);
    }

    /// Those that each replication has counted.
    pub fn grains_counted(&self) -> f64 {
        self.elapsed
    }

    pub fn grain(&self) -> f64 {
        self.grain
    }

    /// A round's length for one replication, in model time. Each replication warms up for a random time, so that
    /// those of a nearly periodic network do not all count the same part of its period.
    pub fn for_replication(&mut self, round: f64, replication: usize, counting: bool) -> f64 {
        if counting {
            return round * self.grain;
        }
        let last = if self.is_warming_up() { 0.0 } else { MIN_SCATTER * self.stream.uniform() };
        (round * (1.0 + self.stretches[replication]) + last).round() * self.grain
    }

    /// The next round's length in grains, given the effort so far.
    pub fn next_round(&mut self, effort: Effort, max_steps: u64) -> f64 {
        let time_for =
            |wanted: f64, done: u64| if done == 0 { f64::INFINITY } else { wanted * self.elapsed / done as f64 };
        let moves = (GROWTH * effort.moves as f64).clamp(ROUND_MOVES.0, ROUND_MOVES.1);
        let steps_left = max_steps.saturating_sub(effort.steps) as f64;
        let mut round = (4.0 * self.last_round)
            .min(time_for(moves, self.moves_in_stage(effort)))
            .min(time_for(steps_left, effort.steps - self.at_stage_start.steps))
            .clamp(1.0, LONGEST_ROUND)
            .ceil();
        if self.is_warming_up() {
            round = round.min(self.warm_up_left);
            self.warm_up_left -= round;
        }
        (self.last_round, self.moves_before_round) = (round, effort.moves);
        self.elapsed += round;
        round
    }
}
