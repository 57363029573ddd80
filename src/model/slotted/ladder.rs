//! Each group's law at every strength of tilt that a path can use.

use super::score::Terms;
use super::sources::GroupLaw;
use super::wiring::Group;
use crate::model::Tilt;

/// A rung r tilts by r / `FULL` of the group's θ.
pub const PLAIN: u8 = 0;
pub const FULL: u8 = 16;

pub struct Rung {
    pub law: GroupLaw,
    pub terms: Terms,
}

pub struct Ladder {
    rungs: Vec<Rung>,
    /// The groups that the tilt changes.
    pub tilted: Vec<usize>,
}

impl Ladder {
    pub fn new(groups: &[Group], tilt: &Tilt) -> Self {
        let rungs = groups.iter().flat_map(|group| {
            (PLAIN..=FULL).map(|rung| {
                let theta = group.theta(tilt) * f64::from(rung) / f64::from(FULL);
                Rung { law: GroupLaw::new(group.law.tilted(theta).law), terms: Terms::new(group, theta) }
            })
        });
        let tilted = (0..groups.len()).filter(|&group| groups[group].theta(tilt) != 0.0);
        Self { rungs: rungs.collect(), tilted: tilted.collect() }
    }

    #[inline]
    pub fn rung(&self, group: usize, rung: u8) -> &Rung {
        &self.rungs[group * (usize::from(FULL) + 1) + usize::from(rung)]
    }
}
