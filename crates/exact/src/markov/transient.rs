//! The time until a chain ends, by uniformisation (Jensen, 1953): it steps at the events of one Poisson clock.

use model::pieces::Piece;
use statrs::function::factorial::ln_factorial;

use super::{Number, Rows, Wide};
use crate::declined::Declined;

/// What may be left out of a sum, as a share of it.
const NEGLIGIBLE: f64 = 1e-10;
/// Steps times moves.
const MAX_WORK: f64 = 5e9;

/// A chain that ends on entering state 0, with success or without.
pub struct Absorbing {
    pub moves: Rows<f64>,
    /// The weight of each state at time 0. That of state 0 has already succeeded.
    pub initial: Vec<Wide>,
    /// By state: how much of its rate into state 0 is success.
    pub successes: Vec<f64>,
}

/// The chain's weights, step by step.
struct Walk<'a> {
    chain: &'a Absorbing,
    clock_rate: f64,
    stays: Vec<f64>,
    weights: Vec<Wide>,
    next: Vec<Wide>,
    steps: u64,
    piece: Piece,
}

fn poisson(count: u64, mean: f64) -> Wide {
    Wide::from_ln(if count == 0 { -mean } else { count as f64 * mean.ln() - mean - ln_factorial(count) })
}

impl Absorbing {
    pub fn check(steps: f64, moves: f64) -> Result<(), Declined> {
        Declined::if_over("steps through its transitions", steps * (moves + 20.0), MAX_WORK)
    }

    fn leaving(&self, state: usize) -> f64 {
        if state == 0 { 0.0 } else { self.moves.row(state).map(|(_, rate)| rate).sum() }
    }

    fn walk(&self, time: f64) -> Result<Walk<'_>, Declined> {
        let leaving: Vec<f64> = (0..self.moves.len()).map(|state| self.leaving(state)).collect();
        let clock_rate = leaving.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        Self::check(clock_rate * time, self.moves.rates.len() as f64)?;
        let (stays, mut weights) = (leaving.iter().map(|rate| 1.0 - rate / clock_rate).collect(), self.initial.clone());
        weights[0] = Wide::ZERO;
        Ok(Walk { chain: self, clock_rate, stays, next: weights.clone(), weights, steps: 0, piece: Piece::default() })
    }

    /// The weight that has succeeded by `time`.
    pub async fn success_within(&self, time: f64) -> Result<Wide, Declined> {
        if self.successes.iter().all(|&rate| rate == 0.0) {
            return Ok(self.initial[0]);
        }
        let (mut walk, whole): (_, Wide) = (self.walk(time)?, self.initial.iter().copied().sum());
        let (mean, mut succeeded, mut total) = (walk.clock_rate * time, self.initial[0], Wide::ZERO);
        loop {
            let (steps, probability) = (walk.steps as f64, poisson(walk.steps, mean));
            total += probability * succeeded;
            // The later terms fall faster than a geometric series.
            if steps > mean && whole * probability * (mean / (steps - mean)).into() <= total * NEGLIGIBLE.into() {
                return Ok(total);
            }
            succeeded += walk.step().await?;
        }
    }

    /// The mean time of the weight that succeeds.
    pub async fn mean_time(&self) -> Result<Wide, Declined> {
        let (mut walk, mut succeeded, mut time) = (self.walk(0.0)?, self.initial[0], Wide::ZERO);
        loop {
            let (success, now) = (walk.step().await?, Wide::from(walk.steps as f64 / walk.clock_rate));
            succeeded += success;
            time += success * now;
            if walk.weights.iter().copied().sum::<Wide>() * now <= time * NEGLIGIBLE.into() {
                return Ok(time / succeeded);
            }
        }
    }

    /// Of the weight that ever succeeds, the share that does so after each of `times`.
    pub async fn success_after(&self, times: &[f64]) -> Result<Vec<Wide>, Declined> {
        let longest = times.iter().copied().fold(0.0, f64::max);
        let mut walk = self.walk(longest)?;
        let ending = |state: usize| self.moves.row(state).filter(|&(to, _)| to == 0).map(|(_, rate)| rate).sum::<f64>();
        let is_sure = (1..self.moves.len()).all(|state| ending(state) <= self.successes[state]);
        let enough_steps = walk.clock_rate * longest + 8.0 * (walk.clock_rate * longest).sqrt() + 30.0;
        // By time: the probability that the clock has not made the next step yet, and the weight that is later.
        let (mut succeeded, mut late) = (self.initial[0], vec![(Wide::ZERO, Wide::ZERO); times.len()]);
        loop {
            let remaining: Wide = walk.weights.iter().copied().sum();
            let is_negligible = late.iter().all(|&(_, weight)| remaining <= weight * NEGLIGIBLE.into());
            if is_negligible || (is_sure && walk.steps as f64 > enough_steps) {
                return Ok(late.iter().map(|&(_, weight)| (weight + remaining) / (succeeded + remaining)).collect());
            }
            let (steps, success) = (walk.steps, walk.step().await?);
            succeeded += success;
            for ((too_few, weight), time) in late.iter_mut().zip(times) {
                *too_few += poisson(steps, walk.clock_rate * time);
                *weight += success * *too_few;
            }
        }
    }
}

impl Walk<'_> {
    /// Returns the weight that succeeds in this step.
    async fn step(&mut self) -> Result<Wide, Declined> {
        self.piece.count(self.chain.moves.rates.len()).await;
        self.steps += 1;
        Absorbing::check(self.steps as f64, self.chain.moves.rates.len() as f64).or(Err(Declined::Unsettled))?;
        self.next.fill(Wide::ZERO);
        let (mut success, tick) = (Wide::ZERO, Wide::from(self.clock_rate.recip()));
        for (state, &weight) in self.weights.iter().enumerate().filter(|(_, weight)| **weight != Wide::ZERO) {
            let per_rate = weight * tick;
            self.next[state] += weight * self.stays[state].into();
            self.chain.moves.row(state).for_each(|(to, rate)| self.next[to] += per_rate * rate.into());
            if self.chain.successes[state] > 0.0 {
                success += per_rate * self.chain.successes[state].into();
            }
        }
        self.next[0] = Wide::ZERO;
        std::mem::swap(&mut self.weights, &mut self.next);
        Ok(success)
    }
}
