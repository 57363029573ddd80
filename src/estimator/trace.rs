//! Recording a few real cycles for the plots. Watching never changes an estimate.

use super::LONGEST_COAST;
use super::splitting::Tree;
use crate::model::{Flow, Model, Phase, Picture, Stream};
use crate::stats::LogSum;

const MAX_SAMPLES: usize = 2048;
/// Pictures of one cycle hold about this many numbers in all, however large the network.
const PICTURE_BUDGET: usize = 100_000;
/// A cycle that is followed only to be drawn is cut short after this many moves.
const MAX_MOVES_SHOWN: usize = 30_000;

/// The two versions of one A-cycle, from the same first state.
#[derive(Clone, Debug)]
pub struct CyclePair {
    /// Absent in crude simulation.
    pub tilted: Option<Trace>,
    pub plain: Trace,
    /// Under splitting, the tree to which `plain` is the way up.
    pub tree: Option<Tree>,
}

/// A cycle, thinned to a bounded size. It has at least its first sample and picture.
#[derive(Clone, Debug)]
pub struct Trace {
    pub samples: Vec<Sample>,
    pub pictures: Vec<(f64, Picture)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// Since the cycle began.
    pub time: f64,
    pub queue: u64,
    /// Of a random walk.
    pub sum: Option<f64>,
    pub log_weight: f64,
    /// The laws that led here.
    pub phase: Phase,
    /// So far in the cycle.
    pub losses: f64,
    pub log_weighted_losses: f64,
}

impl CyclePair {
    pub fn duration(&self) -> f64 {
        self.tree.as_ref().map_or(self.leading().last().time.max(self.plain.last().time), Tree::duration)
    }

    pub fn has_loss(&self) -> bool {
        self.leading().last().losses > 0.0
    }

    /// The version that the estimate's losses come from.
    pub fn leading(&self) -> &Trace {
        self.tilted.as_ref().unwrap_or(&self.plain)
    }
}

impl Trace {
    pub fn last(&self) -> Sample {
        self.samples[self.samples.len() - 1]
    }
}

/// Sees a cycle as it is played.
pub trait Observer<M: Model> {
    fn enter(&mut self, _phase: Phase) {}

    fn see(&mut self, _model: &M, _state: &M::State, _flow: Flow) {}

    /// Plays out, on copies, a cycle that the estimator has no more use for.
    fn follow_to_end(&mut self, _model: &M, _state: &M::State, _stream: &Stream) {}
}

/// The observer that compiles to nothing.
pub struct Blind;

impl<M: Model> Observer<M> for Blind {}

pub struct Recorder {
    latest: Sample,
    weighted_losses: LogSum,
    samples: Thinned<Sample>,
    pictures: Thinned<Picture>,
}

impl Recorder {
    pub fn new<M: Model>(model: &M, state: &M::State) -> Self {
        let latest = Sample {
            time: 0.0,
            queue: model.queue(state),
            sum: None,
            log_weight: 0.0,
            phase: Phase::Plain,
            losses: 0.0,
            log_weighted_losses: f64::NEG_INFINITY,
        };
        let picture = model.picture(state);
        let most_pictures = (PICTURE_BUDGET / (picture.queues.len() + picture.active.len())).clamp(8, 1024);
        let (samples, pictures) = (Thinned::new(latest, MAX_SAMPLES), Thinned::new(picture, most_pictures));
        Self { latest, weighted_losses: LogSum::default(), samples, pictures }
    }

    pub fn finish(mut self) -> Trace {
        self.samples.pin(self.latest.time, self.latest);
        Trace {
            samples: self.samples.kept.into_iter().map(|entry| entry.value).collect(),
            pictures: self.pictures.kept.into_iter().map(|entry| (entry.time, entry.value)).collect(),
        }
    }
}

impl<M: Model> Observer<M> for Recorder {
    fn enter(&mut self, phase: Phase) {
        if self.latest.time > 0.0 {
            self.samples.pin(self.latest.time, self.latest);
        } else {
            self.samples.kept[0].value.phase = phase;
        }
        self.latest.phase = phase;
    }

    fn see(&mut self, model: &M, state: &M::State, flow: Flow) {
        if flow == Flow::default() {
            return;
        }
        let log_weight = model.log_weight(state);
        if flow.losses > 0.0 {
            self.weighted_losses.add_times(log_weight, flow.losses);
        }
        let sample = Sample {
            time: self.latest.time + flow.duration,
            queue: model.queue(state),
            sum: None,
            log_weight,
            phase: self.latest.phase,
            losses: self.latest.losses + flow.losses,
            log_weighted_losses: self.weighted_losses.ln(),
        };
        self.latest = sample;
        self.samples.offer(sample.time, || sample);
        self.pictures.offer(sample.time, || model.picture(state));
    }

    fn follow_to_end(&mut self, model: &M, state: &M::State, stream: &Stream) {
        let (mut state, mut stream) = (state.clone(), stream.clone());
        for _ in 0..MAX_MOVES_SHOWN {
            if !model.in_cycle(&state) {
                break;
            }
            let flow = model.coast(&mut state, LONGEST_COAST * model.grain(), &mut stream);
            self.see(model, &state, flow);
            let flow = model.fire(&mut state, &mut stream);
            self.see(model, &state, flow);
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
