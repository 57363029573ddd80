//! Plays the recorded cycles back at a pace that a person can follow.

use crate::figure::network::Moment;
use crate::figure::{Playhead, time_span};
use crate::run::{Snapshot, Status};

/// At normal speed, the longest recorded cycle takes this many seconds.
const SECONDS_PER_SPAN: f64 = 7.0;
/// A finished cycle stays for this share of that time.
const LINGER: f64 = 0.12;

pub struct Replay {
    pub speed: f64,
    mode: Mode,
    /// Absent until a cycle has been chosen.
    cycle: Option<usize>,
    /// As a share of the time axis, so that it carries over when an edit restarts the run.
    progress: f64,
    cycles_shown: usize,
    steps_seen: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// One cycle after another, until the run is over and all have been shown.
    Touring,
    /// To the end of this cycle.
    Once,
    Still,
}

impl Default for Replay {
    fn default() -> Self {
        Self { speed: 1.0, mode: Mode::Touring, cycle: None, progress: 0.0, cycles_shown: 0, steps_seen: 0 }
    }
}

impl Replay {
    pub fn is_touring(&self) -> bool {
        self.mode == Mode::Touring
    }

    pub fn tour(&mut self) {
        (self.mode, self.cycles_shown) = (Mode::Touring, 0);
    }

    pub fn pause(&mut self) {
        self.mode = Mode::Still;
    }

    /// Starts again with the next run's cycles.
    pub fn forget_cycles(&mut self) {
        (self.cycle, self.cycles_shown) = (None, 0);
    }

    pub fn rewind(&mut self) {
        *self = Self { speed: self.speed, ..Self::default() };
    }

    pub fn show_next(&mut self, snapshot: &Snapshot) {
        self.mode = Mode::Once;
        self.go_to_next(snapshot);
    }

    fn go_to_next(&mut self, snapshot: &Snapshot) {
        self.cycle = self.cycle.map(|cycle| (cycle + 1) % snapshot.cycles.len().max(1));
        self.progress = 0.0;
        self.cycles_shown += 1;
    }

    /// Moves on by some seconds. Returns whether there is more to play.
    pub fn advance(&mut self, snapshot: &Snapshot, seconds: f64) -> bool {
        let cycles = &snapshot.cycles;
        if snapshot.stepped > std::mem::replace(&mut self.steps_seen, snapshot.stepped) {
            (self.mode, self.cycle, self.progress) = (Mode::Once, cycles.len().checked_sub(1), 0.0);
        }
        let has_loss = |cycle: usize| cycles[cycle].has_loss();
        self.cycle = self.cycle.filter(|&cycle| cycle < cycles.len()).or_else(|| snapshot.typical_cycle());
        let Some(cycle) = self.cycle.filter(|_| self.mode != Mode::Still) else { return false };

        self.progress += self.speed * seconds / SECONDS_PER_SPAN;
        let end = cycles[cycle].duration() / time_span(snapshot);
        if self.progress > end + if has_loss(cycle) { LINGER } else { LINGER / 3.0 } {
            let rests_well = has_loss(cycle) || !(0..cycles.len()).any(has_loss);
            let tour_is_over = snapshot.status == Status::Finished && self.cycles_shown >= cycles.len() && rests_well;
            if self.mode == Mode::Once || tour_is_over {
                self.mode = Mode::Still;
            } else {
                self.go_to_next(snapshot);
            }
        }
        true
    }

    pub fn playhead(&self, snapshot: &Snapshot) -> Playhead {
        Playhead { cycle: self.cycle.unwrap_or(0), time: self.progress * time_span(snapshot) }
    }

    /// The network at the playhead.
    pub fn moment(&self, snapshot: &Snapshot) -> Option<Moment> {
        let Playhead { cycle, time } = self.playhead(snapshot);
        snapshot.cycles.get(cycle).map(|pair| Moment::of(&snapshot.plan, pair.leading(), time))
    }
}
