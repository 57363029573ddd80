//! The loss ratio by paired A-cycles (L'Ecuyer and Champoux, 1996), or by crude Monte Carlo.
//!
//! One plain path runs on and on, and its arrivals make the denominator. Wherever it starts a cycle, a
//! tilted copy plays that cycle too, and the copy's weighted losses stand in for the plain ones. Crude
//! simulation is the same path with no copies.

use std::sync::Arc;

use super::allocation::{Allocation, Share};
use super::tilted_cycle::{TiltedCycle, Tilting};
use super::trace::{Blind, CyclePair, Observer, Recorder, Trace};
use super::{Chain, Goal, Halt, Halted, Ledger};
use crate::model::{Flow, Model, Stream};
use crate::stats::LogSum;

pub struct PairedCycles<M: Model> {
    model: Arc<M>,
    /// Absent for crude simulation.
    tilting: Option<Tilting>,
    stream: Stream,
    path: M::State,
    copy: M::State,
    spare: M::State,
    allocation: Allocation,
    to_horizon: f64,
    counting: bool,
    wants_recording: bool,
    /// Losses on the plain path that no copy stands in for, since the last cycle began.
    plain_losses: f64,
    ledger: Ledger,
}

impl<M: Model> PairedCycles<M> {
    pub fn new(model: Arc<M>, tilting: Option<Tilting>, mut stream: Stream) -> Self {
        let path = model.start(&mut stream);
        Self {
            model,
            tilting,
            stream,
            copy: path.clone(),
            spare: path.clone(),
            path,
            allocation: Allocation::default(),
            to_horizon: 0.0,
            counting: false,
            wants_recording: false,
            plain_losses: 0.0,
            ledger: Ledger::new(1),
        }
    }

    #[inline]
    fn account(&mut self, flow: Flow, in_cycle: bool) {
        self.to_horizon -= flow.duration;
        self.ledger.effort.steps += flow.steps;
        self.ledger.ratios[0].denominator += flow.arrivals;
        if !(in_cycle && self.tilting.is_some()) {
            self.plain_losses += flow.losses;
        }
    }

    fn book_plain_losses(&mut self) {
        if self.plain_losses > 0.0 && self.counting {
            self.ledger.add_hit(0, self.plain_losses.ln());
        }
        self.plain_losses = 0.0;
    }

    /// Deals with the cycle that the plain path has just started. Returns whether it was recorded.
    #[inline(never)]
    fn open_cycle(&mut self, halt: &Halt) -> Result<bool, Halted> {
        self.book_plain_losses();
        let selective = self.tilting.as_ref().is_some_and(|tilting| tilting.selective);
        let promise = selective.then(|| self.allocation.note_start(self.model.log_promise(&self.path)));
        if !self.counting {
            return Ok(false);
        }
        self.ledger.effort.cycles += 1;
        let share =
            promise.map_or(Share::ONE, |promise| self.allocation.share(promise, &self.ledger.effort, &mut self.stream));
        let recording = self.wants_recording && share.copies > 0;
        let mut recorder = (recording && self.tilting.is_some()).then(|| Recorder::new(&*self.model, &self.path));
        let mut losses = LogSum::default();
        for copy in 0..share.copies {
            match &mut recorder {
                Some(recorder) if copy == 0 => self.play_copy(share.weight, &mut losses, halt, recorder)?,
                _ => self.play_copy(share.weight, &mut losses, halt, &mut Blind)?,
            }
        }
        if !losses.is_empty() {
            self.ledger.add_hit(0, losses.ln() + share.weight.ln());
        }
        if recording {
            self.record(recorder.map(Recorder::finish));
        }
        Ok(recording)
    }

    fn play_copy(
        &mut self,
        weight: f64,
        losses: &mut LogSum,
        halt: &Halt,
        observer: &mut impl Observer<M>,
    ) -> Result<(), Halted> {
        let Self { model, tilting: Some(tilting), stream, copy, spare, allocation, .. } = self else { return Ok(()) };
        let moves_before = self.ledger.effort.moves;
        let mut cycle = TiltedCycle { model: &**model, tilting, halt, effort: &mut self.ledger.effort, losses };
        copy.clone_from(&self.path);
        cycle.climb(copy, stream, observer)?;
        if model.in_cycle(copy) {
            let drains = if tilting.selective { allocation.drains(model.log_weight(copy) + weight.ln()) } else { 1 };
            let boost = f64::from(drains).recip();
            for _ in 1..drains {
                spare.clone_from(copy);
                cycle.drain(spare, boost, stream, &mut Blind)?;
            }
            cycle.drain(copy, boost, stream, observer)?;
        }
        allocation.note_copy(self.ledger.effort.moves - moves_before);
        Ok(())
    }

    fn record(&mut self, tilted: Option<Trace>) {
        // With a copy of the stream, this is the very cycle that the plain path is about to play.
        let mut plain = Recorder::new(&*self.model, &self.path);
        plain.follow_to_end(&*self.model, &self.path, &self.stream);
        self.ledger.recorded = Some(CyclePair { tilted, plain: plain.finish() });
        self.wants_recording = false;
    }
}

impl<M: Model> Chain for PairedCycles<M> {
    fn extend(&mut self, duration: f64) {
        self.to_horizon = duration;
    }

    fn start_counting(&mut self) {
        self.counting = true;
        self.ledger.ratios[0].denominator = 0.0;
    }

    fn record_next_cycle(&mut self) {
        self.wants_recording = true;
    }

    fn advance(&mut self, goal: Goal, halt: &Halt) -> Result<(), Halted> {
        while !self.at_horizon() {
            halt.count_move(&mut self.ledger.effort.moves)?;
            let was_in_cycle = self.model.in_cycle(&self.path);
            let flow = self.model.coast(&mut self.path, self.to_horizon);
            self.account(flow, was_in_cycle);
            if self.at_horizon() {
                break;
            }
            let flow = self.model.fire(&mut self.path, &mut self.stream);
            self.account(flow, was_in_cycle);
            if !was_in_cycle && self.model.in_cycle(&self.path) {
                let recorded = self.open_cycle(halt)?;
                if recorded && goal == Goal::RecordedCycle && !self.at_horizon() {
                    return Ok(());
                }
            }
        }
        self.book_plain_losses();
        // An overloaded target may never start another cycle, so show the one that it is in.
        if self.counting && self.wants_recording && self.tilting.is_none() && self.model.in_cycle(&self.path) {
            self.record(None);
        }
        Ok(())
    }

    fn at_horizon(&self) -> bool {
        self.to_horizon <= 0.0
    }

    fn ledger(&mut self) -> &mut Ledger {
        &mut self.ledger
    }
}
