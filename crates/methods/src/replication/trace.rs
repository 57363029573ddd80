//! Recording a few real cycles for the plots. Watching never changes an estimate.

use model::stream::Stream;
use model::wire::Wire;
use sim::{Phase, Picture, Step, Tiltable};

use super::{LONGEST_ADVANCE, Stays, Tree};
use crate::stats::LogSum;

/// Of one path that is shown.
pub const MAX_SAMPLES: usize = 2048;
/// Pictures of one cycle hold about this many numbers in all, however large the network.
const PICTURE_BUDGET: usize = 200_000;
const MAX_FRAMES: usize = 6000;
/// A cycle that is followed only to be drawn is cut short after this many moves.
const MAX_MOVES_SHOWN: usize = 30_000;

/// The two versions of one A-cycle, from the same first state.
#[derive(Clone, Debug, Wire)]
pub struct CyclePair {
    /// Absent in crude simulation.
    pub tilted: Option<Trace>,
    pub nominal: Trace,
    /// Under splitting, the tree to which `nominal` is the way up.
    pub tree: Option<Tree>,
}

/// A cycle, thinned to a bounded size. It has at least its first sample and frame.
#[derive(Clone, Debug, Wire)]
pub struct Trace {
    pub samples: Vec<Sample>,
    /// One for each event, for as long as they fit.
    pub frames: Vec<Frame>,
}

/// The whole network just after an event.
#[derive(Clone, Debug, Wire)]
pub struct Frame {
    pub sample: Sample,
    pub picture: Picture,
    /// Slots or events since the cycle began.
    pub steps: u64,
    /// Just before the event, and so after the wait for it. NaN if that is not known.
    pub log_weight_before: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Wire)]
pub struct Sample {
    /// Since the cycle began.
    pub time: f64,
    pub queue: u64,
    /// Of a random walk.
    pub sum: Option<f64>,
    pub log_weight: f64,
    /// The distributions that led here.
    pub phase: Phase,
    /// So far in the cycle.
    pub losses: f64,
    pub log_weighted_losses: f64,
}

impl Sample {
    pub(crate) fn first(queue: u64, phase: Phase) -> Self {
        Self {
            time: 0.0,
            queue,
            sum: None,
            log_weight: 0.0,
            phase,
            losses: 0.0,
            log_weighted_losses: f64::NEG_INFINITY,
        }
    }
}

impl CyclePair {
    pub fn duration(&self) -> f64 {
        self.tree.as_ref().map_or(self.leading().last().time.max(self.nominal.last().time), Tree::duration)
    }

    pub fn has_loss(&self) -> bool {
        self.leading().last().losses > 0.0
    }

    /// The version that the estimate's losses come from.
    pub fn leading(&self) -> &Trace {
        self.tilted.as_ref().unwrap_or(&self.nominal)
    }
}

impl Trace {
    pub fn last(&self) -> Sample {
        self.samples[self.samples.len() - 1]
    }
}

/// Sees a cycle as it is played.
pub trait Observer<S: Tiltable> {
    fn enter(&mut self, _phase: Phase) {}

    fn see(&mut self, _model: &S, _state: &S::State, _flow: Step) {}

    /// Plays out, on copies, a cycle that the estimator has no more use for.
    fn follow_to_end(&mut self, _model: &S, _state: &S::State, _stream: &Stream) {}
}

/// The observer that compiles to nothing.
pub struct Blind;

impl<S: Tiltable> Observer<S> for Blind {}

pub struct Recorder {
    latest: Sample,
    weighted_losses: LogSum,
    samples: Thinned<Sample>,
    frames: Thinned<Frame>,
    steps: u64,
    stays: Stays,
}

impl Recorder {
    pub fn new<S: Tiltable>(simulator: &S, state: &S::State, stream: &Stream) -> Self {
        let latest = Sample::first(simulator.queue(state), Phase::Nominal);
        let picture = simulator.picture(state);
        let size = (picture.queues.len() + picture.active.len()).max(1);
        let first = Frame { sample: latest, picture, steps: 0, log_weight_before: 0.0 };
        let frames = Thinned::new(first, (PICTURE_BUDGET / size).clamp(8, MAX_FRAMES));
        let samples = Thinned::new(latest, MAX_SAMPLES);
        Self {
            latest,
            weighted_losses: LogSum::default(),
            samples,
            frames,
            steps: 0,
            stays: Stays::of(simulator, stream),
        }
    }

    pub fn finish(mut self) -> Trace {
        self.samples.pin(self.latest.time, self.latest);
        let mut frames: Vec<Frame> = self.frames.kept.into_iter().map(|entry| entry.value).collect();
        // The last frame carries the whole weight, even if its own picture was thinned out.
        if let Some(last) = frames.last().filter(|last| last.sample.time < self.latest.time).cloned() {
            frames.push(Frame { sample: self.latest, steps: self.steps, log_weight_before: f64::NAN, ..last });
        }
        Trace { samples: self.samples.kept.into_iter().map(|entry| entry.value).collect(), frames }
    }

    /// Some engines hand a customer on in two events at one instant, which a viewer should see as one.
    fn join_hand_over(&mut self) {
        let [.., before, left, joined] = &self.frames.kept[..] else { return };
        let [before, left, joined] = [before, left, joined].map(|entry| &entry.value);
        let mut changed = before.picture.changes(&left.picture);
        let is_hand_over = joined.sample.time == left.sample.time
            && matches!((changed.next(), changed.next()), (Some((node, -1)), None)
                if left.picture.changes(&joined.picture).all(|(other, change)| other != node && change > 0));
        drop(changed);
        if is_hand_over && let Some(Kept { value, .. }) = self.frames.kept.pop() {
            self.steps -= 1;
            if let Some(Kept { value: left, .. }) = self.frames.kept.last_mut() {
                *left = Frame { steps: self.steps, log_weight_before: left.log_weight_before, ..value };
            }
        }
    }
}

impl<S: Tiltable> Observer<S> for Recorder {
    fn enter(&mut self, phase: Phase) {
        if self.latest.time > 0.0 {
            self.samples.pin(self.latest.time, self.latest);
        } else {
            self.samples.kept[0].value.phase = phase;
            self.frames.kept[0].value.sample.phase = phase;
        }
        self.latest.phase = phase;
    }

    fn see(&mut self, simulator: &S, state: &S::State, step: Step) {
        if step == Step::default() {
            return;
        }
        let log_weight = simulator.log_weight(state);
        if step.losses > 0.0 {
            self.weighted_losses.add_times(log_weight, step.losses);
        }
        let sample = Sample {
            time: self.latest.time + self.stays.shown(step.duration),
            queue: simulator.queue(state),
            sum: None,
            log_weight,
            phase: self.latest.phase,
            losses: self.latest.losses + step.losses,
            log_weighted_losses: self.weighted_losses.ln(),
        };
        let before = std::mem::replace(&mut self.latest, sample);
        let is_first_loss = before.losses == 0.0 && step.losses > 0.0;
        // However much is thinned out, a path with a loss must be seen to reach the capacity.
        if is_first_loss {
            self.samples.pin(sample.time, sample);
        } else {
            self.samples.offer(sample.time, || sample);
        }
        if step.steps == 0 && step.losses == 0.0 {
            return;
        }
        self.steps += step.steps;
        let frame = || Frame {
            sample,
            picture: simulator.picture(state),
            steps: self.steps,
            log_weight_before: before.log_weight,
        };
        if is_first_loss && self.frames.spacing > 0.0 {
            self.frames.pin(sample.time, frame());
        } else {
            self.frames.offer(sample.time, frame);
        }
        if self.frames.spacing == 0.0 && step.steps == 1 {
            self.join_hand_over();
        }
    }

    fn follow_to_end(&mut self, simulator: &S, state: &S::State, stream: &Stream) {
        let (mut state, mut stream) = (state.clone(), stream.clone());
        for _ in 0..MAX_MOVES_SHOWN {
            if !simulator.in_cycle(&state) {
                break;
            }
            let limit = LONGEST_ADVANCE * simulator.grain();
            simulator
                .watched_step(&mut state, limit, &mut stream, &mut (), |state, half| self.see(simulator, state, half));
        }
    }
}

/// A series that keeps to a bounded length by doubling the least time between its entries.
struct Thinned<T> {
    kept: Vec<Kept<T>>,
    spacing: f64,
    most: usize,
    pinned: usize,
}

struct Kept<T> {
    time: f64,
    value: T,
    pinned: bool,
}

impl<T> Thinned<T> {
    fn new(first: T, most: usize) -> Self {
        Self { kept: vec![Kept { time: 0.0, value: first, pinned: true }], spacing: 0.0, most, pinned: 0 }
    }

    /// Adds an entry that thinning will leave alone.
    fn pin(&mut self, time: f64, value: T) {
        self.pinned += 1;
        self.kept.push(Kept { time, value, pinned: true });
    }

    fn offer(&mut self, time: f64, value: impl FnOnce() -> T) {
        if self.kept.last().is_some_and(|last| time - last.time < self.spacing) {
            return;
        }
        self.kept.push(Kept { time, value: value(), pinned: false });
        if self.kept.len() > self.most + self.pinned {
            self.spacing = (2.0 * time / self.most as f64).max(f64::MIN_POSITIVE);
            let mut last_time = 0.0;
            self.kept.retain(|entry| {
                let keep = entry.pinned || entry.time - last_time >= self.spacing;
                last_time = if keep { entry.time } else { last_time };
                keep
            });
        }
    }
}

/// Successive cycles, played for show.
#[derive(Clone, Debug, Wire)]
pub struct SamplePath {
    pub trace: Trace,
    pub cycles_ended: u64,
}
