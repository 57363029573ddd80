//! One cycle under dynamic importance sampling (Devetsikiotis and Townsend, 1993): an estimation phase
//! that climbs to the capacity, then a phase that brings the cycle to its end.

use model::scenario::{Recovery, SwitchRule};
use model::stream::Stream;
use sim::{Phase, Tiltable};

use super::counter::{Counter, Event, PerResult};
use crate::replication::{Blind, DrainRoulette, Effort, Halt, Halted, LONGEST_ADVANCE, Observer};
use crate::stats::LogSum;

/// A weight this far down cannot add to any result that a float holds, so the tilt goes off.
const LOG_NEGLIGIBLE: f64 = -2000.0;
/// A cycle that is tilted for good is cut off when its losses weigh this much less than its first: 1e-30.
const LOG_SPENT: f64 = -69.0;

#[derive(Clone, Debug)]
pub struct Tilting {
    pub capacity: u64,
    /// Each free place in the target makes a loss about e^(this) times less likely.
    pub decay: f64,
    pub switch: SwitchRule,
    pub recovery: Recovery,
    /// Whether copies go to the promising cycles, or one to each.
    pub selective: bool,
    /// Whether climbs split and die on the way, by their weights.
    pub has_window: bool,
    pub common_numbers: bool,
    /// Under a strong tilt in slotted time, the slot that starts a cycle is itself a rare event. Copies then
    /// start just before it: from every so-manieth slot that is outside a cycle, standing for that many.
    pub probe_spacing: Option<f64>,
}

impl Tilting {
    /// Whether the estimation phase ends at a loss, which is the cycle's so-manieth and has this weight.
    pub fn switches(&self, losses: f64, log_weight: f64) -> bool {
        match self.switch {
            SwitchRule::FirstLoss | SwitchRule::OnTheirWay { .. } => true,
            SwitchRule::Losses { count } => losses >= count as f64,
            SwitchRule::Weight { below } => log_weight < below.ln(),
            SwitchRule::Never => false,
        }
    }

    pub fn recovery_phase(&self) -> Phase {
        if matches!(self.recovery, Recovery::Reverse { .. }) { Phase::Recovering } else { Phase::Nominal }
    }
}

/// A state of the simulator, with what has been counted on the way to it.
#[derive(Clone)]
pub struct Path<S, C> {
    pub state: S,
    pub counter: C,
}

impl<S: Clone, C: Copy> Path<S, C> {
    pub fn copy_from(&mut self, other: &Self) {
        self.state.clone_from(&other.state);
        self.counter = other.counter;
    }
}

/// What a cycle adds to each numerator.
#[derive(Default)]
pub struct Sums(pub PerResult<LogSum>);

impl Sums {
    #[inline]
    pub fn add(&mut self, log_weight: f64, counts: PerResult<f64>) {
        for (sum, count) in self.0.iter_mut().zip(counts).filter(|(_, count)| *count > 0.0) {
            sum.add_times(log_weight, count);
        }
    }
}

pub struct TiltedCycle<'a, M: Tiltable> {
    pub simulator: &'a M,
    pub tilting: &'a Tilting,
    pub halt: &'a Halt,
    pub effort: &'a mut Effort,
    pub stream: &'a mut Stream,
    /// Scratch space for loss runs.
    pub side_trip: &'a mut M::State,
    /// Each event is added to these, weighted by the likelihood ratio at its own instant.
    pub sums: &'a mut Sums,
}

impl<M: Tiltable> TiltedCycle<'_, M> {
    /// Plays the estimation phase up to a queue below the capacity. Returns whether the cycle got there.
    pub fn climb_to(
        &mut self,
        path: &mut Path<M::State, impl Counter>,
        queue: u64,
        boost: f64,
    ) -> Result<bool, Halted> {
        self.simulator.set_phase(&mut path.state, Phase::Tilted, self.stream);
        while self.simulator.in_cycle(&path.state) && self.simulator.queue(&path.state) < queue {
            self.advance(path, LONGEST_ADVANCE, boost, &mut Blind)?;
        }
        Ok(self.simulator.in_cycle(&path.state))
    }

    /// Plays the estimation phase. Each event counts `boost` times. Returns whether there is more of the cycle to play.
    pub fn climb(
        &mut self,
        path: &mut Path<M::State, impl Counter>,
        boost: f64,
        observer: &mut impl Observer<M>,
    ) -> Result<bool, Halted> {
        self.simulator.set_phase(&mut path.state, Phase::Tilted, self.stream);
        observer.enter(Phase::Tilted);
        let mut losses = 0.0;
        let mut first_log_weight = None;
        let mut probing = self.tilting.probe_spacing.is_some();
        while probing || self.simulator.in_cycle(&path.state) {
            let limit = if std::mem::take(&mut probing) { 1.0 } else { LONGEST_ADVANCE };
            let progress = self.advance(path, limit, boost, observer)?;
            if matches!(self.tilting.switch, SwitchRule::OnTheirWay { cells } if self.simulator.on_the_way(&path.state) >= cells)
            {
                break;
            }
            if progress == 0.0 && !self.effort.moves.is_multiple_of(256) {
                continue;
            }
            let log_weight = self.simulator.log_weight(&path.state);
            losses += progress;
            if progress > 0.0 && self.tilting.switches(losses, log_weight) {
                break;
            }
            let spent = losses > 0.0 && log_weight < *first_log_weight.get_or_insert(log_weight) + LOG_SPENT;
            if self.tilting.switch == SwitchRule::Never && (spent || log_weight < LOG_NEGLIGIBLE) {
                self.effort.cut_off += 1;
                return Ok(false);
            }
            if log_weight < LOG_NEGLIGIBLE {
                self.effort.exhausted += 1;
                break;
            }
        }
        Ok(self.simulator.in_cycle(&path.state))
    }

    /// Plays the rest of the cycle. Each event counts `boost` times.
    pub fn recover(
        &mut self,
        path: &mut Path<M::State, impl Counter>,
        mut boost: f64,
        observer: &mut impl Observer<M>,
    ) -> Result<(), Halted> {
        let phase = self.tilting.recovery_phase();
        self.simulator.set_phase(&mut path.state, phase, self.stream);
        observer.enter(phase);
        let mut roulette = (self.tilting.recovery == Recovery::Roulette).then(DrainRoulette::default);
        while self.simulator.in_cycle(&path.state) {
            self.advance(path, LONGEST_ADVANCE, boost, observer)?;
            let depth =
                self.tilting.decay * (self.tilting.capacity as i64 - self.simulator.queue(&path.state) as i64) as f64;
            if roulette.as_mut().is_some_and(|roulette| !roulette.survives(depth, &mut boost, self.stream)) {
                observer.follow_to_end(self.simulator, &path.state, self.stream);
                break;
            }
        }
        Ok(())
    }

    /// Takes a step of at most `limit` grains, and returns the progress towards the switch.
    #[inline(always)]
    fn advance(
        &mut self,
        path: &mut Path<M::State, impl Counter>,
        limit: f64,
        boost: f64,
        observer: &mut impl Observer<M>,
    ) -> Result<f64, Halted> {
        self.halt.count_move(&mut self.effort.moves)?;
        let Path { state, counter } = path;
        let see = |state: &M::State, half| observer.see(self.simulator, state, half);
        // Only a nominal path loses cells in a skip, and its weight is the same at both ends.
        let step = self.simulator.watched_step(state, limit * self.simulator.grain(), self.stream, &mut (), see);
        self.effort.steps += step.steps;
        let Some(event) = counter.follow(step, || self.simulator.queue(state)) else { return Ok(0.0) };
        self.weigh(state, event, boost)?;
        Ok(event.progress)
    }

    /// Adds an event that has just happened in `state`.
    #[inline(never)]
    pub fn weigh(&mut self, state: &M::State, event: Event, boost: f64) -> Result<(), Halted> {
        let log_weight = match event.loss_run {
            _ if event.progress == 0.0 => None,
            0 => Some(self.simulator.log_weight(state)),
            cells => self.try_for_loss_run(state, cells)?,
        };
        if let Some(log_weight) = log_weight {
            self.sums.add(log_weight, event.foreseen.map(|count| boost * count));
        }
        Ok(())
    }

    /// Plays a full-buffer period on the side, under the second bias. Returns its weight if it loses `cells`.
    ///
    /// The cycle itself goes on under its own distributions, so an attempt that fails leaves no mark on its weight.
    fn try_for_loss_run(&mut self, state: &M::State, cells: u64) -> Result<Option<f64>, Halted> {
        let trip = &mut *self.side_trip;
        trip.clone_from(state);
        self.simulator.set_phase(trip, Phase::LossRun, self.stream);
        let mut losses = 0.0;
        while self.simulator.queue(trip) == self.tilting.capacity {
            self.halt.count_move(&mut self.effort.moves)?;
            let step = self.simulator.step(trip, LONGEST_ADVANCE * self.simulator.grain(), self.stream, &mut ());
            self.effort.steps += step.steps;
            losses += step.losses;
            if losses >= cells as f64 {
                return Ok(Some(self.simulator.log_weight(trip)));
            }
        }
        Ok(None)
    }
}
