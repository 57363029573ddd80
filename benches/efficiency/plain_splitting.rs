//! RESTART for the delay through two hops: a draw for each source in each slot, and a copy of the whole state.
//!
//! Its factors come from θ*, so it pays for no exploration.

use std::collections::VecDeque;
use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const CAPACITY: u64 = 500;
const SLOTS_PER_BATCH: u64 = 5000;
/// With `COPIES` at each threshold, it makes the growth a little less than balanced.
const MARGIN: f64 = 1.12;
const COPIES: u32 = 2;

#[derive(Clone, Default)]
struct State {
    slot: u64,
    /// The tagged source, then seven at each hop.
    on: [bool; 15],
    queues: [u64; 2],
    /// By hop: each tagged cell's first slot, leaving slot and potential.
    tagged: [VecDeque<[u64; 3]>; 2],
}

struct Run {
    generator: ChaCha8Rng,
    threshold: u64,
    spacing: f64,
    /// Weighted long delays, and cells that the main trajectory delivered.
    sums: [f64; 2],
}

impl State {
    fn join(&mut self, hop: usize, born: Option<u64>) {
        if self.queues[hop] < CAPACITY {
            self.queues[hop] += 1;
            let ahead: u64 = self.queues[hop..].iter().sum();
            self.tagged[hop].extend(born.map(|born| [born, self.slot + self.queues[hop], self.slot - born + ahead]));
        }
    }

    /// Returns the delay of a tagged cell that leaves.
    fn step(&mut self, generator: &mut ChaCha8Rng) -> Option<u64> {
        self.slot += 1;
        self.queues = self.queues.map(|queue| queue.saturating_sub(1));
        let [moving, leaving] = self.tagged.each_mut().map(|cells| cells.pop_front_if(|cell| cell[1] == self.slot));
        moving.into_iter().for_each(|[born, ..]| self.join(1, Some(born)));
        for source in 0..self.on.len() {
            let start = if source == 0 { 1.0 / 90.0 } else { 1.0 / 165.0 };
            self.on[source] = generator.random::<f64>() < if self.on[source] { 0.9 } else { start };
            if self.on[source] {
                self.join(usize::from(source > 7), (source == 0).then_some(self.slot));
            }
        }
        leaving.map(|[born, ..]| self.slot - born)
    }
}

impl Run {
    /// By EIF type 2.
    fn subset(&self, state: &State) -> i32 {
        let potentials = state.tagged.iter().flatten().map(|cell| cell[2]);
        (potentials.fold(state.queues.iter().sum(), u64::max).min(self.threshold) as f64 / self.spacing) as i32
    }

    /// Follows a path that has been split up to `subset`, until it falls below `ticket` or reaches the slot `end`.
    fn follow(&mut self, state: &mut State, mut subset: i32, ticket: i32, end: u64) {
        loop {
            let now = self.subset(state);
            for level in subset + 1..=now {
                (1..COPIES).for_each(|_| self.follow(&mut state.clone(), level, level, u64::MAX));
            }
            if now < ticket || state.slot >= end {
                return;
            }
            subset = now;
            if let Some(delay) = state.step(&mut self.generator) {
                self.sums[0] += f64::from(delay > self.threshold) / f64::from(COPIES).powi(subset);
                self.sums[1] += f64::from(ticket == 0);
            }
        }
    }
}

pub fn batches(threshold: u64, decay: f64, seconds: f64, seed: u64) -> Vec<[f64; 2]> {
    let spacing = MARGIN * f64::from(COPIES).ln() / decay;
    let mut run = Run { generator: ChaCha8Rng::seed_from_u64(seed), threshold, spacing, sums: [0.0; 2] };
    let (start, mut state, mut batches) = (Instant::now(), State::default(), Vec::new());
    while start.elapsed().as_secs_f64() < seconds {
        let (subset, end) = (run.subset(&state), state.slot + SLOTS_PER_BATCH);
        run.follow(&mut state, subset, 0, end);
        batches.push(std::mem::take(&mut run.sums));
    }
    batches
}
