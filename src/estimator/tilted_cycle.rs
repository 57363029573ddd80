//! One A-cycle under importance sampling: climb with the tilt on, then drain with it off.

use super::trace::Observer;
use super::{Effort, Halt, Halted, LONGEST_COAST};
use crate::model::{Model, Phase, Stream};
use crate::stats::LogSum;

/// A weight this far down cannot add to any result that a float holds, so the tilt goes off.
const LOG_NEGLIGIBLE: f64 = -2000.0;

/// Half of the draining cycles are dropped each time another loss gets e^(this) times less likely.
/// It is well above ln 2, so that the survivors' weights have a finite variance.
const ROULETTE_SPACING: f64 = 1.25;

#[derive(Clone, Debug)]
pub struct Tilting {
    pub capacity: u64,
    /// Each free place in the target makes a loss about e^(this) times less likely.
    pub decay: f64,
    /// Whether copies go to the promising cycles, or one to each.
    pub selective: bool,
}

pub struct TiltedCycle<'a, M: Model> {
    pub model: &'a M,
    pub tilting: &'a Tilting,
    pub halt: &'a Halt,
    pub effort: &'a mut Effort,
    /// Each loss is added to this, weighted by the likelihood ratio at its own instant.
    pub losses: &'a mut LogSum,
}

impl<M: Model> TiltedCycle<'_, M> {
    /// Plays under the tilt, up to the first loss.
    pub fn climb(
        &mut self,
        state: &mut M::State,
        stream: &mut Stream,
        observer: &mut impl Observer<M>,
    ) -> Result<(), Halted> {
        self.model.set_phase(state, Phase::Tilted, stream);
        observer.enter(Phase::Tilted);
        while self.model.in_cycle(state) {
            let lost = self.advance(state, stream, observer)?;
            let log_weight = self.model.log_weight(state);
            if lost > 0.0 {
                self.losses.add_times(log_weight, lost);
                break;
            }
            if log_weight < LOG_NEGLIGIBLE {
                self.effort.exhausted += 1;
                break;
            }
        }
        Ok(())
    }

    /// Plays under the plain laws, until the cycle ends or loses at Russian roulette. Each loss counts `boost` times.
    pub fn drain(
        &mut self,
        state: &mut M::State,
        mut boost: f64,
        stream: &mut Stream,
        observer: &mut impl Observer<M>,
    ) -> Result<(), Halted> {
        self.model.set_phase(state, Phase::Plain, stream);
        observer.enter(Phase::Plain);
        let (mut losses, mut next_roulette) = (0.0, ROULETTE_SPACING);
        'cycle: while self.model.in_cycle(state) {
            losses += boost * self.advance(state, stream, observer)?;
            let headroom = self.tilting.decay * (self.tilting.capacity - self.model.queue(state)) as f64;
            while headroom > next_roulette {
                if stream.chance(0.5) {
                    observer.follow_to_end(self.model, state, stream);
                    break 'cycle;
                }
                boost *= 2.0;
                next_roulette += ROULETTE_SPACING;
            }
        }
        if losses > 0.0 {
            self.losses.add_times(self.model.log_weight(state), losses);
        }
        Ok(())
    }

    /// Moves past the next event, and returns the cells lost.
    #[inline(always)]
    fn advance(
        &mut self,
        state: &mut M::State,
        stream: &mut Stream,
        observer: &mut impl Observer<M>,
    ) -> Result<f64, Halted> {
        self.halt.count_move(&mut self.effort.moves)?;
        let coasted = self.model.coast(state, LONGEST_COAST * self.model.grain());
        observer.see(self.model, state, coasted);
        let fired = self.model.fire(state, stream);
        observer.see(self.model, state, fired);
        self.effort.steps += coasted.steps + fired.steps;
        Ok(coasted.losses + fired.losses)
    }
}
