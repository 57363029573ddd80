//! The stationary law of a banded Markov chain, by the elimination of Grassmann, Taksar and Heyman.
//!
//! It never subtracts, so every probability keeps its relative accuracy however small it is.

use super::{Budget, Declined};
use crate::stats::LogSum;

/// A chain that starts in state 0. Any state may return there; other moves stay within the band.
pub struct Chain {
    states: usize,
    down: usize,
    up: usize,
    band: Vec<f64>,
    to_start: Vec<f64>,
}

/// The log of how often each state is visited, up to a common factor.
pub struct Visits(Vec<f64>);

impl Chain {
    /// Sizes come as floats, so that an absurd one is refused before it can overflow.
    pub fn new(states: f64, down: f64, up: f64, budget: Budget<'_>) -> Result<Self, Declined> {
        let (down, up) = (down.min(states), up.min(states));
        budget.allow(states * (down + up + 4.0), states * down * up)?;
        let [states, down, up] = [states, down, up].map(|size| size as usize);
        Ok(Self { states, down, up, band: vec![0.0; states * (down + up + 1)], to_start: vec![0.0; states] })
    }

    fn index(&self, from: usize, to: usize) -> usize {
        from * (self.down + self.up + 1) + self.down + to - from
    }

    pub fn add(&mut self, from: usize, to: usize, chance: f64) {
        let index = (to > 0).then(|| self.index(from, to));
        *index.map_or(&mut self.to_start[from], |index| &mut self.band[index]) += chance;
    }

    fn reachable(&self) -> Vec<bool> {
        let (mut seen, mut waiting) = (vec![false; self.states], vec![0_usize]);
        seen[0] = true;
        while let Some(from) = waiting.pop() {
            let band = from.saturating_sub(self.down).max(1)..=(from + self.up).min(self.states - 1);
            let moves = band.filter(|&to| self.band[self.index(from, to)] > 0.0);
            waiting.extend(moves.filter(|&to| !std::mem::replace(&mut seen[to], true)));
        }
        seen
    }

    pub fn solve(mut self, budget: Budget<'_>) -> Result<Visits, Declined> {
        let reachable = self.reachable();
        let mut leaving = vec![0.0; self.states];
        // A state that can reach nothing lower is the lowest that the chain keeps coming back to.
        let mut lowest = 0;
        for state in (1..self.states).rev().filter(|&state| reachable[state]) {
            budget.check()?;
            leaving[state] = self.eliminate(state);
            if leaving[state] == 0.0 {
                lowest = state;
                break;
            }
        }
        let mut visits = vec![f64::NEG_INFINITY; self.states];
        visits[lowest] = 0.0;
        for state in (lowest + 1..self.states).filter(|&state| reachable[state]) {
            budget.check()?;
            let first = state.saturating_sub(self.up);
            let inflow =
                weighted_sum(&visits[first..state], (first..state).map(|from| self.band[self.index(from, state)]));
            visits[state] = inflow - leaving[state].ln();
        }
        Ok(Visits(visits))
    }

    /// Sends the moves into the highest remaining state on to where it leads. Returns its chance of leading anywhere.
    fn eliminate(&mut self, state: usize) -> f64 {
        let row = &self.band[self.index(state, state.saturating_sub(self.down).max(1))..self.index(state, state)];
        let mut exits: Vec<f64> = row.iter().copied().skip_while(|&chance| chance == 0.0).collect();
        let leaving = self.to_start[state] + exits.iter().sum::<f64>();
        if leaving > 0.0 {
            exits.iter_mut().for_each(|chance| *chance /= leaving);
            let to_start = self.to_start[state] / leaving;
            for from in state.saturating_sub(self.up)..state {
                let end = self.index(from, state);
                let into = self.band[end];
                if into > 0.0 {
                    self.band[end - exits.len()..end]
                        .iter_mut()
                        .zip(&exits)
                        .for_each(|(chance, exit)| *chance += into * exit);
                    self.to_start[from] += into * to_start;
                }
            }
        }
        leaving
    }
}

impl Visits {
    pub fn log_total(&self, rewards: impl IntoIterator<Item = f64>) -> f64 {
        weighted_sum(&self.0, rewards)
    }

    pub fn log_at_start(&self) -> f64 {
        self.0[0]
    }
}

fn weighted_sum(log_weights: &[f64], values: impl IntoIterator<Item = f64>) -> f64 {
    let mut sum = LogSum::default();
    for (log_weight, value) in
        log_weights.iter().zip(values).filter(|&(log_weight, value)| value > 0.0 && log_weight.is_finite())
    {
        sum.add(log_weight + value.ln());
    }
    sum.ln()
}

/// The law of the sum of two independent counts.
pub fn convolve(first: &[f64], second: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; first.len() + second.len() - 1];
    for (count, chance) in first.iter().enumerate() {
        sum[count..].iter_mut().zip(second).for_each(|(total, other)| *total += chance * other);
    }
    sum
}
