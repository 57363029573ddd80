//! The stationary distribution of a banded Markov chain, by the elimination of Grassmann, Taksar and Heyman (1985).
//!
//! It never subtracts, so every probability keeps its relative accuracy however small it is.

use std::ops::Range;

use model::graph;
use model::pieces::Piece;

use super::{Number, Visits, Wide};
use crate::declined::Declined;

/// The size of a banded chain. It is in floats, so that an absurd one is refused before it can overflow.
#[derive(Clone, Copy)]
pub struct Band {
    pub states: f64,
    /// The longest moves to a lower and to a higher state.
    pub down: f64,
    pub up: f64,
}

/// A chain that starts in state 0. Moves from and to that state may be of any length; others stay within the band.
/// Its moves have rates or probabilities.
pub struct Banded<N = f64> {
    states: usize,
    down: usize,
    up: usize,
    band: Vec<N>,
    to_start: Vec<N>,
    from_start: Vec<N>,
}

impl Band {
    pub fn numbers(self) -> f64 {
        self.states * (self.down.min(self.states) + self.up.min(self.states) + 6.0)
    }

    pub fn operations(self) -> f64 {
        self.states * self.down.min(self.states) * self.up.min(self.states)
    }

    pub fn check(self) -> Result<(), Declined> {
        Declined::if_too_costly(self.numbers(), self.operations())
    }
}

impl<N: Number> Banded<N> {
    pub fn new(size: Band) -> Result<Self, Declined> {
        size.check()?;
        let [states, down, up] = [size.states, size.down, size.up].map(|length| length.min(size.states) as usize);
        let zeros = |count| vec![N::ZERO; count];
        Ok(Self {
            states,
            down,
            up,
            band: zeros(states * (down + up + 1)),
            to_start: zeros(states),
            from_start: zeros(states),
        })
    }

    #[inline]
    fn index(&self, from: usize, to: usize) -> usize {
        from * (self.down + self.up + 1) + self.down + to - from
    }

    /// The states other than the start that `from` can move to.
    fn reach(&self, from: usize) -> Range<usize> {
        if from == 0 {
            1..self.states
        } else {
            from.saturating_sub(self.down).max(1)..(from + self.up + 1).min(self.states)
        }
    }

    #[inline]
    pub fn rate(&self, from: usize, to: usize) -> N {
        match (from, to) {
            (_, 0) => self.to_start[from],
            (0, _) => self.from_start[to],
            _ if self.reach(from).contains(&to) => self.band[self.index(from, to)],
            _ => N::ZERO,
        }
    }

    #[inline]
    pub fn rate_mut(&mut self, from: usize, to: usize) -> &mut N {
        match (from, to) {
            (_, 0) => &mut self.to_start[from],
            (0, _) => &mut self.from_start[to],
            _ => {
                assert!(!cfg!(test) || self.reach(from).contains(&to));
                let index = self.index(from, to);
                &mut self.band[index]
            }
        }
    }

    pub fn add(&mut self, from: usize, to: usize, rate: N) {
        *self.rate_mut(from, to) += rate;
    }

    /// The same chain, with room for moves of `length` either way.
    pub fn widened(&self, length: usize) -> Result<Banded<Wide>, Declined> {
        let [states, down, up] = [self.states, self.down.max(length), self.up.max(length)].map(|size| size as f64);
        let mut wide = Banded::new(Band { states, down, up })?;
        for from in 0..self.states {
            self.reach(from).chain([0]).for_each(|to| wide.add(from, to, self.rate(from, to).widened()));
        }
        Ok(wide)
    }

    pub async fn solve(mut self) -> Visits {
        let chain = &self;
        let onward = |from: usize| chain.reach(from).filter(move |&to| chain.rate(from, to) > N::ZERO);
        let reachable = graph::reached(self.states, [0], onward);
        let mut piece = Piece::default();
        let mut leaving = vec![N::ZERO; self.states];
        // A state that can reach nothing lower is the lowest that the chain keeps coming back to.
        let mut lowest = 0;
        for state in (1..self.states).rev().filter(|&state| reachable[state]) {
            piece.count((self.down + 1) * (self.up + 1)).await;
            leaving[state] = self.eliminate(state);
            if leaving[state] == N::ZERO {
                lowest = state;
                break;
            }
        }
        let mut visits = vec![Wide::ZERO; self.states];
        visits[lowest] = Wide::ONE;
        for state in (lowest + 1..self.states).filter(|&state| reachable[state]) {
            piece.count(self.up + 1).await;
            let senders = (state.saturating_sub(self.up).max(1)..state).chain([0]);
            let inflow: Wide = senders.map(|from| visits[from] * self.rate(from, state).widened()).sum();
            visits[state] = inflow / leaving[state].widened();
        }
        Visits(visits)
    }

    /// Sends the moves into the highest remaining state on to where it leads. Returns its rate of leading anywhere.
    fn eliminate(&mut self, state: usize) -> N {
        let row = &self.band[self.index(state, self.reach(state).start)..self.index(state, state)];
        let mut exits: Vec<N> = row.iter().copied().skip_while(|&rate| rate == N::ZERO).collect();
        let leaving = self.to_start[state] + exits.iter().copied().sum();
        if leaving > N::ZERO {
            exits.iter_mut().for_each(|rate| *rate = *rate / leaving);
            let pass_on = |row: &mut [N], into: N| {
                let first = row.len() - exits.len();
                row[first..].iter_mut().zip(&exits).for_each(|(rate, &exit)| *rate += into * exit);
            };
            let to_start = self.to_start[state] / leaving;
            for from in state.saturating_sub(self.up).max(1)..state {
                let end = self.index(from, state);
                let into = self.band[end];
                if into > N::ZERO {
                    pass_on(&mut self.band[..end], into);
                    self.to_start[from] += into * to_start;
                }
            }
            let into = self.from_start[state];
            pass_on(&mut self.from_start[..state], into);
        }
        leaving
    }
}
