//! Each group's distribution at every strength of tilt that a path can use.

use model::process::{Bias, OnOff, Sampling};

use super::ramp::Terms;
use super::sources::GroupDistribution;
use super::wiring::Group;
use crate::Phase;

/// A rung r up to `FULL` tilts by r / `FULL` of the group's θ.
pub const NOMINAL: u8 = 0;
pub const FULL: u8 = 16;
const RECOVERING: u8 = FULL + 1;

pub struct Rung {
    pub biased: OnOff,
    pub distribution: GroupDistribution,
    pub terms: Terms,
}

pub struct Ladder {
    rungs: Vec<Rung>,
    /// The groups that some phase changes.
    pub tilted: Vec<usize>,
}

impl Rung {
    fn exponential(group: &Group, theta: f64) -> Self {
        let biased = group.distribution.tilted(theta).distribution;
        Self {
            biased,
            distribution: GroupDistribution::new(biased),
            terms: Terms::exponential(group.distribution, group.size, theta),
        }
    }

    fn multiplied(group: &Group, biased: OnOff) -> Self {
        Self {
            biased,
            distribution: GroupDistribution::new(biased),
            terms: Terms::between(group.distribution, biased, group.size),
        }
    }
}

impl Ladder {
    pub fn new(groups: &[Group], sampling: &Sampling) -> Self {
        let rung = |group: &Group, rung: u8| match (&sampling.estimation, rung) {
            (_, RECOVERING) => Rung::exponential(group, group.theta(&sampling.recovery)),
            (Bias::Exponential(tilt), _) => {
                Rung::exponential(group, group.theta(tilt) * f64::from(rung) / f64::from(FULL))
            }
            (Bias::Multiplied(network), FULL) if group.periodic.is_none() => {
                Rung::multiplied(group, group.role.distribution_in(network))
            }
            (Bias::Multiplied(_), _) => Rung::exponential(group, 0.0),
        };
        let rungs = groups.iter().flat_map(|group| (NOMINAL..=RECOVERING).map(move |number| rung(group, number)));
        let mut ladder = Self { rungs: rungs.collect(), tilted: Vec::new() };
        let is_changed = |&group: &usize| {
            [FULL, RECOVERING].iter().any(|&rung| ladder.rung(group, rung).biased != groups[group].distribution)
        };
        ladder.tilted = (0..groups.len()).filter(is_changed).collect();
        ladder
    }

    pub fn rung_of(phase: Phase) -> u8 {
        match phase {
            Phase::Nominal => NOMINAL,
            Phase::Tilted | Phase::LossRun => FULL,
            Phase::Recovering => RECOVERING,
        }
    }

    #[inline]
    pub fn rung(&self, group: usize, rung: u8) -> &Rung {
        &self.rungs[group * (usize::from(RECOVERING) + 1) + usize::from(rung)]
    }
}
