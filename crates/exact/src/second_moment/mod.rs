//! The true variance of one tilted cycle: a busy period, tilted up to its first loss, and nominal from there.
//!
//! The second moment solves the same linear system as the mean, with p²/q in place of each probability p.

mod continuous;
mod slotted;

use model::features;
use model::parameter::Time;
use model::pieces::Piece;
use model::process::Bias;
use model::scenario::{Features, Resolved};

use crate::declined::Declined;

const SUPPORTED: Features = features! {
    SlottedTime, ContinuousTime, LossRatio,
    Capacity, ArrivalFirst, NonExponentialService, GeometricService, BatchService, RenewalArrivals, OnOffArrivals,
};

/// A cycle as a Markov chain.
struct Cycle {
    /// States and their probabilities.
    starts: Vec<(usize, f64)>,
    /// By state: its moves, and how high it is, as the log of roughly how much likelier a loss is from it.
    moves: Vec<Vec<Move>>,
    heights: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Move {
    /// Absent at the end of the cycle.
    to: Option<usize>,
    losses: f64,
    nominal: f64,
    /// The nominal probability times the mean likelihood ratio, up to any loss.
    squared: f64,
    /// What its own losses count for, if their weight differs from that of later ones.
    counted: f64,
}

/// The standard deviation of a cycle's weighted losses over their mean, which may be infinite.
pub async fn relative_error(resolved: &Resolved, bias: &Bias, decay: f64) -> Result<f64, Declined> {
    Declined::unless_within("the true variance", SUPPORTED, resolved)?;
    let feeding = (0..resolved.network.sources.len())
        .filter(|&source| resolved.routing.routes[source].contains(&resolved.target));
    let feeding: Vec<usize> = feeding.collect();
    if feeding.iter().any(|&source| resolved.routing.routes[source][0] != resolved.target) {
        return Err(Declined::Unsupported("cells reach the target through other nodes"));
    }
    let cycle = match resolved.time {
        Time::Slotted => slotted::cycle(resolved, &feeding, bias, decay)?,
        Time::Continuous => continuous::cycle(resolved, &feeding, bias, decay)?,
    };
    let later = |values: &[f64], step: &Move| step.to.map_or(0.0, |to| cycle.unscaled(values, to, 1.0));
    let never_ends = Declined::Unsupported("a nominal cycle does not end");
    let means = cycle.solve(1.0, |step| (step.nominal, step.nominal * step.losses)).await?.ok_or(never_ends.clone())?;
    let own_square = |losses: f64, step: &Move| losses * (losses + 2.0 * later(&means, step));
    let squares = cycle
        .solve(1.0, |step| (step.nominal, step.nominal * own_square(step.losses, step)))
        .await?
        .ok_or(never_ends)?;
    let tilted = |step: &Move| match step.losses {
        0.0 => (step.squared, 0.0),
        _ => (0.0, step.squared * (own_square(step.counted, step) + later(&squares, step))),
    };
    let Some(seconds) = cycle.solve(2.0, tilted).await? else { return Ok(f64::INFINITY) };
    let at_start = |values: &[f64], power: f64| {
        let lowest = cycle.heights[cycle.starts[0].0];
        cycle
            .starts
            .iter()
            .map(|&(state, probability)| probability * values[state] * (power * (cycle.heights[state] - lowest)).exp())
            .sum::<f64>()
    };
    let ratio = at_start(&seconds, 2.0) / at_start(&means, 1.0).powi(2);
    Ok(if ratio.is_nan() { f64::INFINITY } else { (ratio - 1.0).max(0.0).sqrt() })
}

impl Cycle {
    fn unscaled(&self, values: &[f64], state: usize, power: f64) -> f64 {
        values[state] * (power * self.heights[state]).exp()
    }

    /// Solves x = Kx + b, where `terms` gives a move's part of K and of b. There is no solution if the series diverges.
    /// Each x is divided by e^(power × height), which keeps it within a float's range.
    async fn solve(&self, power: f64, terms: impl Fn(&Move) -> (f64, f64)) -> Result<Option<Vec<f64>>, Declined> {
        let jumps = self
            .moves
            .iter()
            .enumerate()
            .flat_map(|(from, moves)| moves.iter().filter_map(move |step| Some(step.to? as i64 - from as i64)));
        let (down, up) = jumps.fold((0, 0), |(down, up), jump| (down.max(-jump), up.max(jump)));
        let (states, down, up) = (self.moves.len(), down as usize, up as usize);
        Declined::if_too_costly((states * (down + up + 1)) as f64, 30.0 * states as f64 * (down * up) as f64)?;
        let (mut band, mut values) = (vec![0.0; states * (down + up + 1)], vec![0.0; states]);
        let index = |from: usize, to: usize| from * (down + up + 1) + down + to - from;
        for (from, moves) in self.moves.iter().enumerate() {
            for (step, (onward, reward)) in moves.iter().map(|step| (step, terms(step))) {
                values[from] += if reward > 0.0 { (reward.ln() - power * self.heights[from]).exp() } else { 0.0 };
                if let Some(to) = step.to.filter(|_| onward > 0.0) {
                    band[index(from, to)] += onward * (power * (self.heights[to] - self.heights[from])).exp();
                }
            }
        }
        let mut piece = Piece::default();
        for state in (0..states).rev() {
            piece.count((down + 1) * (up + 1)).await;
            let (leaving, lowest) = (1.0 - band[index(state, state)], state.saturating_sub(down));
            if leaving <= 0.0 || leaving.is_nan() {
                return Ok(None);
            }
            values[state] /= leaving;
            (lowest..state).for_each(|to| band[index(state, to)] /= leaving);
            for from in state.saturating_sub(up)..state {
                let into = band[index(from, state)];
                values[from] += into * values[state];
                (lowest..state).for_each(|to| band[index(from, to)] += into * band[index(state, to)]);
            }
        }
        for state in 0..states {
            values[state] +=
                (state.saturating_sub(down)..state).map(|to| band[index(state, to)] * values[to]).sum::<f64>();
        }
        Ok(Some(values))
    }
}

/// p²/q.
fn squared(nominal: f64, log_biased: f64) -> f64 {
    if nominal > 0.0 { (2.0 * nominal.ln() - log_biased).exp() } else { 0.0 }
}
