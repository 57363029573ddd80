//! A chain given by the list of its moves, and the choice of how to solve it.

use std::ops::Range;

use model::graph;
use model::pieces::pause;

use super::{Band, Banded, Number, Visits, Wide, multilevel};
use crate::declined::Declined;

/// Elimination is chosen while it takes fewer operations for each move than iteration usually does.
const ITERATION_COST: f64 = 3000.0;

/// For each state, some other states, each with a rate: the moves out of it, or those into it.
#[derive(Clone)]
pub struct Rows<N> {
    starts: Vec<u32>,
    pub others: Vec<u32>,
    pub rates: Vec<N>,
}

impl<N> Default for Rows<N> {
    fn default() -> Self {
        Self { starts: vec![0], others: Vec::new(), rates: Vec::new() }
    }
}

impl<N: Number> Rows<N> {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn push(&mut self, other: usize, rate: N) {
        self.others.push(other as u32);
        self.rates.push(rate);
    }

    pub fn end_row(&mut self) {
        self.starts.push(self.rates.len() as u32);
    }

    #[inline(always)]
    pub fn span(&self, state: usize) -> Range<usize> {
        self.starts[state] as usize..self.starts[state + 1] as usize
    }

    #[inline(always)]
    pub fn row(&self, state: usize) -> impl Iterator<Item = (usize, N)> {
        let span = self.span(state);
        self.others[span.clone()].iter().zip(&self.rates[span]).map(|(&other, &rate)| (other as usize, rate))
    }

    pub fn map<M>(&self, convert: impl Fn(N) -> M) -> Rows<M> {
        Rows {
            starts: self.starts.clone(),
            others: self.others.clone(),
            rates: self.rates.iter().copied().map(convert).collect(),
        }
    }

    /// Each row's state, with each of its others and their rate.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, N)> {
        (0..self.len()).flat_map(move |state| self.row(state).map(move |(other, rate)| (state, other, rate)))
    }

    /// The same moves listed from their other ends. Only the states of `order` are kept, and they take its numbering.
    pub fn transposed(&self, order: &[u32]) -> Self {
        let mut places = vec![u32::MAX; self.len()];
        order.iter().zip(0..).for_each(|(&state, place)| places[state as usize] = place);
        let mut starts = vec![0; order.len() + 1];
        for &state in order {
            self.row(state as usize).for_each(|(other, _)| starts[places[other] as usize + 1] += 1);
        }
        (1..starts.len()).for_each(|place| starts[place] += starts[place - 1]);
        let (count, mut next) = (starts[order.len()] as usize, starts.clone());
        let mut transposed = Self { starts, others: vec![0; count], rates: vec![N::ZERO; count] };
        for (&state, place) in order.iter().zip(0..) {
            for (other, rate) in self.row(state as usize) {
                let index = &mut next[places[other] as usize];
                (transposed.others[*index as usize], transposed.rates[*index as usize]) = (place, rate);
                *index += 1;
            }
        }
        transposed
    }

    /// The states that the rows lead to from `first`, by whatever way.
    fn closure(&self, first: usize) -> Vec<bool> {
        graph::reached(self.len(), [first], |state| self.row(state).map(|(other, _)| other))
    }
}

/// A chain's recurrent states, in an order that keeps its moves short.
pub struct Ordered {
    /// The state at each place.
    pub order: Vec<u32>,
    inflows: Rows<f64>,
    states: usize,
}

impl Ordered {
    /// `moves` lists those out of each state. The chain starts in state 0, which comes first in `order`.
    pub async fn new(moves: &Rows<f64>, mut order: Vec<u32>) -> Result<Self, Declined> {
        pause().await;
        let inflows = moves.transposed(&order);
        pause().await;
        let reachable = moves.closure(0);
        // Go on from a state that cannot come back, until there is none.
        let (mut root, mut onward) = (0, reachable.clone());
        loop {
            pause().await;
            let leads_back = inflows.closure(root);
            match (0..order.len()).rfind(|&place| onward[order[place] as usize] && !leads_back[place]) {
                Some(place) => (root, onward) = (place, moves.closure(order[place] as usize)),
                None if order.iter().zip(&leads_back).any(|(&state, leads)| reachable[state as usize] && !leads) => {
                    return Err(Declined::Unsupported("the network can settle in more than one way"));
                }
                None => break,
            }
        }
        order.retain(|&state| onward[state as usize]);
        let inflows = if order.len() == moves.len() { inflows } else { moves.transposed(&order) };
        Ok(Self { order, inflows, states: moves.len() })
    }

    fn band(&self) -> Band {
        let inner = self.inflows.entries().filter(|&(to, from, _)| to > 0 && from > 0);
        let (down, up) = inner.fold((0, 0), |(down, up), (to, from, _)| {
            (down.max(from.saturating_sub(to)), up.max(to.saturating_sub(from)))
        });
        Band { states: self.order.len() as f64, down: down as f64, up: up as f64 }
    }

    pub fn banded(&self) -> Result<Banded, Declined> {
        let mut chain = Banded::new(self.band())?;
        self.inflows.entries().for_each(|(to, from, rate)| chain.add(from, to, rate));
        Ok(chain)
    }

    /// By the states' own numbers. Each of `axes` gives every state a place, such as the length of one queue.
    pub async fn solve(&self, axes: &[Vec<u32>]) -> Result<Visits, Declined> {
        pause().await;
        let band = self.band();
        let is_narrow = band.operations() < ITERATION_COST * self.inflows.rates.len() as f64;
        let visits = if is_narrow && band.check().is_ok() {
            self.banded()?.solve().await
        } else {
            let by_place = |axis: &Vec<u32>| self.order.iter().map(|&state| axis[state as usize]).collect();
            match multilevel::solve(&self.inflows, &Vec::from_iter(axes.iter().map(by_place))).await {
                Err(Declined::Unsettled) if band.check().is_ok() => self.banded()?.solve().await,
                outcome => outcome?,
            }
        };
        Ok(self.renumbered(visits))
    }

    /// From values by place to values by state.
    pub fn renumbered(&self, Visits(by_place): Visits) -> Visits {
        let mut by_state = vec![Wide::ZERO; self.states];
        self.order.iter().zip(by_place).for_each(|(&state, value)| by_state[state as usize] = value);
        Visits(by_state)
    }
}
