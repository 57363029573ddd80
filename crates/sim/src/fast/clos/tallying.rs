//! Counting what the sources of the Clos switch did, and how the measured input fared in its conflicts.
//!
//! The outputs that cells draw are left out: their tilt only follows that of the conflicts.

use model::process::{Bias, Tilt};
use model::scenario::{Item, Resolved};
use model::stream::Stream;

use super::{Clos, Distributions, Draw, State};
use crate::Step;
use crate::fast::{Tally, Tallying};

/// The numbers of the tallies. One other source stands for them all.
const OWN: usize = 0;
const OTHERS: usize = 1;
const CONFLICTS: usize = 2;

impl Clos {
    fn number_of(&self, item: Item) -> Option<usize> {
        match item {
            Item::Source(port) if port == self.target => Some(OWN),
            Item::Source(port) => (port == usize::from(self.target == 0)).then_some(OTHERS),
            Item::Node(port) => (port == self.target).then_some(CONFLICTS),
        }
    }

    /// A cell passes with probability 1 / n, where n is the cells on its link times those at its output.
    fn max_entrants(&self) -> usize {
        self.fabric.side * (self.fabric.side + 1)
    }
}

impl Tallying for Clos {
    /// For sources, each outcome from off and from on. For conflicts, those that were won and then all by their n.
    fn tally(&self, item: Item) -> Option<Tally> {
        let distribution = self.number_of(item)?;
        let length = if distribution == CONFLICTS { 1 + self.max_entrants() } else { 8 };
        Some(Tally { distribution, counts: vec![0.0; length] })
    }

    fn tallied_step(&self, state: &mut State, _: f64, stream: &mut Stream, tallies: &mut [Tally]) -> Step {
        let mut count = |number: usize, place: usize, amount: f64| {
            let tally = tallies.iter_mut().find(|tally| tally.distribution == number);
            if let Some(tally) = tally {
                tally.counts[place] += amount;
            }
        };
        self.play_slot(state, stream, |draw| match draw {
            Draw::Source { is_other, was_on, outcome } => {
                count(is_other.into(), 4 * usize::from(was_on) + outcome, 1.0)
            }
            Draw::Conflict { one_in, is_won } => {
                count(CONFLICTS, 0, is_won.into());
                count(CONFLICTS, one_in as usize, 1.0);
            }
        })
    }

    fn log_terms(&self, resolved: &Resolved, item: Item, bias: Option<&Bias>) -> Vec<f64> {
        let none = Tilt::none(resolved.network.sources.len());
        let tilt = if let Some(Bias::Exponential(tilt)) = bias { tilt } else { &none };
        let Distributions { traffic, odds, .. } = Distributions::new(resolved, self.fabric, tilt);
        match self.number_of(item) {
            Some(number @ (OWN | OTHERS)) => {
                traffic[number].log_ratios.as_flattened().iter().map(|log_ratio| -log_ratio).collect()
            }
            _ => {
                let attempts = (1..=self.max_entrants()).map(|one_in| -((odds - 1.0) / one_in as f64).ln_1p());
                [odds.ln()].into_iter().chain(attempts).collect()
            }
        }
    }
}
