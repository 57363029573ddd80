//! Where A-cycles begin and end under importance sampling.
//!
//! The pressure is the log likelihood ratio, θ* over nominal, of whichever recent stretch of the path makes
//! it largest. At a lone node that is θ* times the queue, plus a term for the sources that are on. The
//! set A is where the pressure is zero. A cycle thus starts just where a climb might, and the target's
//! idle time never builds up in a weight.

use model::process::Tilt;

use super::ladder::Ladder;
use super::ramp::{Ramp, Terms};
use super::sources::Sources;
use super::wiring::Group;

/// A source that turns on counts in full up to 1, and by this share beyond. The target can idle away
/// that much pressure within a cycle, and the weight of the cycle grows by its exponential.
const DAMPING: f64 = 0.4;

#[derive(Clone)]
pub struct Pressure {
    /// By group.
    pub terms: Vec<Terms>,
    /// ln(f₁/f₀), undamped: for being on, and for sending.
    pub advantages: Vec<[f64; 2]>,
    /// A lost cell is taken off again, so that the pressure stays bounded.
    pub per_cell: f64,
    /// A millionth of a cell: exact ties at zero must not be broken by rounding.
    floor: f64,
}

impl Pressure {
    pub fn new(groups: &[Group], optimal: &Tilt) -> Self {
        let strongest = optimal.strongest();
        let mut terms: Vec<Terms> = groups
            .iter()
            .map(|group| Terms::exponential(group.distribution, group.size, group.theta(optimal)))
            .collect();
        let advantages = terms.iter().map(|terms| [terms.per_source_on, terms.per_source_sending]).collect();
        for Terms { per_source_on, per_source_sending, .. } in &mut terms {
            let excess = (1.0 - DAMPING) * (*per_source_on + *per_source_sending - 1.0).max(0.0);
            *(if *per_source_sending == 0.0 { per_source_on } else { per_source_sending }) -= excess;
        }
        Self {
            terms,
            advantages,
            per_cell: optimal.sources.iter().copied().filter(|&theta| theta > 0.0).fold(strongest, f64::min),
            floor: 1e-6 * strongest,
        }
    }

    pub fn at_rest(&self, sources: &Sources) -> Ramp {
        Ramp { value: 0.0, slope: self.terms.iter().zip(0..).map(|(terms, group)| sources.slope(group, terms)).sum() }
    }

    /// The log of a rough multiple of the losses to come, with so many cells in the target or on their way.
    pub fn log_importance(&self, ladder: &Ladder, sources: &Sources, cells: f64) -> f64 {
        let of_group = |&group: &usize| {
            let [on, sending] = self.advantages[group];
            on * f64::from(sources.on(group)) + sending * sources.sending(group) as f64
        };
        ladder.tilted.iter().map(of_group).sum::<f64>() + self.per_cell * cells
    }

    #[inline(always)]
    pub fn in_cycle(&self, pressure: Ramp) -> bool {
        pressure.value > self.floor
    }

    #[inline(always)]
    pub fn pass(&self, pressure: &mut Ramp, slots: f64, losses: f64) {
        let value = pressure.value + pressure.slope * slots - self.per_cell * losses;
        pressure.value = if value > 0.0 { value } else { 0.0 };
    }

    /// How many of the next `slots`, each with so many losses, pass before a cycle starts or ends.
    #[inline(always)]
    pub fn slots_in_same_cycle(&self, pressure: Ramp, slots: i64, losses: f64) -> i64 {
        let above = pressure.value - self.floor;
        let slope = pressure.slope - self.per_cell * losses;
        if (above > 0.0) == (above + slope * slots as f64 > 0.0) {
            slots
        } else {
            // Stop clear of the crossing, so that rounding cannot carry the skip over it.
            ((-above / slope * (1.0 - 1e-12)) as i64).clamp(0, slots - 1)
        }
    }
}
