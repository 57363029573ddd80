//! Trials for an overflow. State 0 is the moment between two, and its moves are the ways to start.

use model::scenario::Start;

use super::space::{Moves, Space};
use crate::declined::Declined;
use crate::markov::{Absorbing, Miniature, Number, Ordered, Rows, States, Wide, combinations};

pub struct Trials {
    pub states: States,
    moves: Rows<f64>,
    /// By state: its rate of overflow.
    overflows: Vec<f64>,
}

/// The states in which a trial can begin, with their probabilities.
fn first_states(space: &mut Space<'_>, start: &Start) -> Vec<(Vec<u32>, f64)> {
    let (network, sender) = (space.network, start.cells.iter().filter_map(|placed| placed.source).min());
    let mut parts = space.filled(&[network.population(), network.lanes.placed(start.cells.iter().copied())].concat());
    parts.extend(
        space
            .crowds
            .iter_mut()
            .zip(&network.feeds)
            .map(|(crowds, feed)| crowds.at_start(Some(feed.position) == sender)),
    );
    combinations(parts).into_iter().map(|(state, probability)| (state, start.probability * probability)).collect()
}

impl Trials {
    pub async fn new(space: &mut Space<'_>, level: u64, ends_when_empty: bool) -> Result<Self, Declined> {
        let (mut states, mut moves, mut overflows) =
            (States::between_trials(space.width()), Moves::default(), Vec::new());
        let rows = states
            .explore(|state, row| {
                let mut overflow = 0.0;
                if row.is_first() {
                    let starts =
                        space.network.lanes.resolved.starts.iter().flat_map(|start| first_states(space, start));
                    starts.for_each(|(first, probability)| row.add(&first, probability));
                    return overflows.push(overflow);
                }
                let can_end = ends_when_empty && space.customers(state, |node| node.ends_trials) > 0;
                space.moves(state, &mut moves);
                for (step, next) in moves.iter() {
                    if space.customers(next, |node| node.is_watched) >= level {
                        overflow += step.rate;
                        row.add_numbered(0, step.rate);
                    } else if can_end && space.customers(next, |node| node.ends_trials) == 0 {
                        row.add_numbered(0, step.rate);
                    } else {
                        row.add(next, step.rate);
                    }
                }
                overflows.push(overflow);
            })
            .await?;
        Ok(Self { states, moves: rows, overflows })
    }

    pub async fn probability(self, space: &Space<'_>, miniature: Option<&Miniature>) -> Result<Wide, Declined> {
        let visits = space.solve(&self.states, self.moves, miniature).await?;
        if visits.at_start() == Wide::ZERO {
            return Err(Declined::Unsupported("a trial might never end"));
        }
        Ok(visits.total(self.overflows) / visits.at_start())
    }

    pub async fn probability_within(self, time: f64) -> Result<Wide, Declined> {
        let mut initial = vec![Wide::ZERO; self.states.len()];
        self.moves.row(0).for_each(|(state, probability)| initial[state] += probability.into());
        Absorbing { moves: self.moves, initial, successes: self.overflows }.success_within(time).await
    }

    /// The probability of overflow from each state: the share of the time there that belongs to trials that overflow.
    /// That time is found by running the chain backwards from its overflows.
    pub async fn probabilities(&self, space: &Space<'_>) -> Result<Vec<Wide>, Declined> {
        let (order, axes) = (space.order(&self.states), space.axes(&self.states));
        let forward = Ordered::new(&self.moves, order.clone()).await?.solve(&axes).await?;
        let (overflow, time) = (forward.total(self.overflows.iter().copied()), &forward.0);
        let share = |part: Wide, rate: f64, whole: Wide| (part * rate.into() / whole).ln().exp();
        let (inflows, mut backwards) = (self.moves.transposed(&Vec::from_iter(0..order.len() as u32)), Rows::default());
        for state in 0..order.len() {
            let (ways, whole): (Vec<(usize, f64)>, _) = match state {
                0 => (self.overflows.iter().copied().enumerate().collect(), overflow),
                _ => (inflows.row(state).collect(), time[state]),
            };
            let rates = ways.into_iter().map(|(from, rate)| (from, share(time[from], rate, whole)));
            rates.filter(|&(_, rate)| rate > 0.0).for_each(|(from, rate)| backwards.push(from, rate));
            backwards.end_row();
        }
        let backward = Ordered::new(&backwards, order).await?.solve(&axes).await?;
        let per_overflow = overflow / backward.at_start();
        Ok(backward.0.iter().zip(time).map(|(&overflowing, &all)| overflowing * per_overflow / all).collect())
    }
}
