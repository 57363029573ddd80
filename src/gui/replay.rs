//! Plays the recorded paths back at a pace that a person can follow, or rests on one event.

use std::sync::{Arc, Weak};

use figures::figure::network::Moment;
use figures::figure::{Playhead, Timeline};
use methods::plan::Plan;
use methods::replication::CyclePair;
use methods::run::{Snapshot, Status};

use crate::lesson::Cue;

/// At normal speed: what an event takes, and the least and most for a path with a hit, and for one without.
const SECONDS_PER_EVENT: f64 = 0.4;
const SECONDS_WITH_HIT: [f64; 2] = [3.0, 12.0];
const SECONDS_WITHOUT: [f64; 2] = [1.0, 3.0];
/// A finished path stays for this share of its time.
const LINGER: f64 = 0.15;
/// What a customer takes to move in the diagram.
const SECONDS_TO_MOVE: f64 = 0.35;
/// A tour passes over a path with no hit and fewer events than this, if there is a better one.
const MIN_EVENTS: usize = 8;

pub struct Replay {
    pub speed: f64,
    /// Where a lesson wants it to rest once the run is over, unless the user takes over first.
    pub cue: Option<Cue>,
    mode: Mode,
    /// That of the run whose paths these are.
    plan: Weak<Plan>,
    /// Absent until a path has been chosen.
    cycle: Option<usize>,
    /// The path that the user is looking into. It keeps its place, whatever the run records meanwhile.
    held: Option<Arc<CyclePair>>,
    /// As a share of the path's duration, so that it carries over when an edit restarts the run.
    progress: f64,
    event: Option<usize>,
    /// The latest event on screen, and how far its customer has moved, from 0 to 1.
    movement: (usize, f64),
    cycles_shown: usize,
    steps_seen: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// One path after another, until the run is over and all have been shown.
    Touring,
    /// To the end of this path.
    Once,
    Still,
}

impl Default for Replay {
    fn default() -> Self {
        Self {
            speed: 1.0,
            cue: None,
            mode: Mode::Touring,
            plan: Weak::new(),
            cycle: None,
            held: None,
            progress: 0.0,
            event: None,
            movement: (0, 1.0),
            cycles_shown: 0,
            steps_seen: 0,
        }
    }
}

impl Replay {
    pub fn is_playing(&self) -> bool {
        self.mode != Mode::Still
    }

    pub fn tour(&mut self) {
        (self.mode, self.event, self.cycles_shown, self.cue) = (Mode::Touring, None, 0, None);
    }

    pub fn pause(&mut self) {
        (self.mode, self.cue) = (Mode::Still, None);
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
        (self.progress, self.event, self.held) = (0.0, None, None);
        self.cycles_shown += 1;
    }

    pub fn timeline<'a>(&self, snapshot: &'a Snapshot) -> Option<Timeline<'a>> {
        Timeline::of(snapshot, self.cycle?)
    }

    pub fn go_to(&mut self, snapshot: &Snapshot, event: usize) {
        let Some((cycle, timeline)) = self.cycle.zip(self.timeline(snapshot)) else { return };
        let event = event.min(timeline.last());
        self.cue = None;
        self.progress = timeline.time(event) / timeline.pair.duration().max(f64::MIN_POSITIVE);
        (self.mode, self.event, self.held) = (Mode::Still, Some(event), Some(Arc::clone(&snapshot.cycles[cycle])));
    }

    /// Rests at the end of a branch, with the whole tree in view.
    pub fn follow(&mut self, snapshot: &Snapshot, branch: usize) {
        let Some(pair) = self.timeline(snapshot).and_then(|timeline| timeline.pair.tree.as_ref()?.following(branch))
        else {
            return;
        };
        (self.mode, self.progress, self.event, self.held) = (Mode::Still, 1.0 + LINGER, None, Some(pair.into()));
    }

    /// Plays a path that hits by one of the report's ways, if one has been found.
    pub fn show_way(&mut self, snapshot: &Snapshot, way: usize) {
        if let Some(Some(path)) = snapshot.paths_of_ways.get(way) {
            (self.mode, self.progress, self.event, self.held) = (Mode::Once, 0.0, None, Some(Arc::clone(path)));
            self.cue = None;
        }
    }

    fn rest_at(&mut self, snapshot: &Snapshot, playhead: Playhead) {
        (self.mode, self.cycle, self.progress, self.held) = (Mode::Still, Some(playhead.cycle), 1.0 + LINGER, None);
        if let Some(event) = playhead.event {
            self.go_to(snapshot, event);
        }
    }

    /// Moves on by some seconds, and puts any held path in its place. Returns whether there is more to play.
    /// A snapshot that is not `is_current` is left over from the run before.
    pub fn advance(&mut self, snapshot: &mut Snapshot, is_current: bool, seconds: f64) -> bool {
        if !Weak::ptr_eq(&std::mem::replace(&mut self.plan, Arc::downgrade(&snapshot.plan)), &self.plan) {
            (self.cycle, self.held, self.event, self.cycles_shown) = (None, None, None, 0);
        }
        let cue = self.cue.take_if(|_| is_current && snapshot.status == Status::Finished);
        if let Some(playhead) = cue.and_then(|cue| cue.playhead(snapshot)) {
            self.rest_at(snapshot, playhead);
        }
        if snapshot.stepped > std::mem::replace(&mut self.steps_seen, snapshot.stepped) {
            (self.mode, self.cycle) = (Mode::Once, snapshot.cycles.len().checked_sub(1));
            (self.progress, self.event, self.held) = (0.0, None, None);
        }
        self.cycle = self.cycle.filter(|&cycle| cycle < snapshot.cycles.len()).or_else(|| snapshot.typical_cycle());
        if self.mode == Mode::Touring && self.held.is_none() && snapshot.cycles.iter().any(|pair| is_worth_a_tour(pair))
        {
            while self.cycle.is_some_and(|cycle| !is_worth_a_tour(&snapshot.cycles[cycle])) {
                self.go_to_next(snapshot);
            }
        }
        let Some(cycle) = self.cycle else { return false };
        self.held.iter().for_each(|held| snapshot.cycles[cycle] = Arc::clone(held));
        let Some(timeline) = self.timeline(snapshot) else { return false };

        let (has_hit, events) = (timeline.pair.has_loss(), timeline.frames.len() as f64);
        let [least, most] = if has_hit { SECONDS_WITH_HIT } else { SECONDS_WITHOUT };
        let length = (SECONDS_PER_EVENT * events).clamp(least, most) / self.speed;
        let time_to_move = if self.is_playing() { SECONDS_TO_MOVE.min(length / events) } else { SECONDS_TO_MOVE };
        let event = timeline.event_at(self.playhead(snapshot));
        let moved = if event == self.movement.0 { self.movement.1 } else { 0.0 };
        self.movement = (event, (moved + seconds / time_to_move).min(1.0));
        if !self.is_playing() {
            return moved < 1.0;
        }
        self.progress += seconds / length;
        if self.progress > 1.0 + LINGER {
            let rests_well = has_hit || !snapshot.cycles.iter().any(|pair| pair.has_loss());
            let has_shown_all = snapshot.status == Status::Finished && self.cycles_shown >= snapshot.cycles.len();
            if self.mode == Mode::Once || (has_shown_all && rests_well) {
                self.mode = Mode::Still;
            } else {
                self.go_to_next(snapshot);
                return self.advance(snapshot, is_current, 0.0);
            }
        }
        true
    }

    pub fn playhead(&self, snapshot: &Snapshot) -> Playhead {
        let time = self.timeline(snapshot).map_or(0.0, |timeline| match self.event {
            Some(event) => timeline.time(event.min(timeline.last())),
            None => self.progress.min(1.0) * timeline.pair.duration(),
        });
        Playhead { cycle: self.cycle.unwrap_or(0), time, event: self.event, is_hurried: false }
    }

    /// The network at the playhead.
    pub fn moment(&self, snapshot: &Snapshot) -> Option<Moment> {
        let moment = Moment::of(self.timeline(snapshot)?, self.playhead(snapshot));
        Some(Moment { moved: self.movement.1 as f32, ..moment })
    }
}

fn is_worth_a_tour(pair: &CyclePair) -> bool {
    pair.has_loss() || pair.leading().frames.len() > MIN_EVENTS
}
