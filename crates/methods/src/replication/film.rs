//! Recording the path of a method that moves by its own rules, and not through a model.

use sim::fast::{Phase, Picture};

use super::{Frame, Sample, Trace};

const MOST_SHOTS: usize = 2048;
/// The shots of one path hold about this many queue lengths in all, however large the network.
const MOST_LENGTHS: usize = 200_000;

/// A path just after one of its moves.
#[derive(Clone, Debug, Default)]
pub struct Shot {
    pub time: f64,
    /// Positions in the scenario, each with its customers.
    pub lengths: Vec<(usize, u32)>,
    /// The same for sources, each with its copies that are on.
    pub senders: Vec<(usize, u32)>,
    /// Those in the watched nodes.
    pub queue: u64,
    /// Of a random walk.
    pub sum: Option<f64>,
    pub log_weight: f64,
    pub is_hit: bool,
}

#[derive(Clone)]
pub struct Film {
    /// The last is always the latest.
    shots: Vec<Shot>,
    /// One shot in so many is kept.
    stride: usize,
    seen: usize,
    empty: Picture,
    phase: Phase,
}

impl Film {
    pub fn new(nodes: usize, sources: usize, phase: Phase) -> Self {
        let empty = Picture { queues: vec![0; nodes], active: vec![0; sources], ..Picture::default() };
        Self { shots: Vec::new(), stride: 1, seen: 0, empty, phase }
    }

    #[cold]
    pub fn add(&mut self, shot: Shot) {
        if self.seen > 0 && !(self.seen - 1).is_multiple_of(self.stride) {
            self.shots.pop_if(|last| !last.is_hit);
        }
        if self.shots.len() >= (MOST_LENGTHS / self.empty.queues.len()).clamp(8, MOST_SHOTS) {
            let mut places = 0..;
            self.shots.retain(|shot| places.next().is_some_and(|place| place % 2 == 0) || shot.is_hit);
            self.stride *= 2;
        }
        self.seen += 1;
        self.shots.push(shot);
    }

    pub fn shots(&mut self) -> &mut Vec<Shot> {
        &mut self.shots
    }

    /// There is none without a shot.
    pub fn finish(self) -> Option<Trace> {
        let (mut losses, mut log_weighted_losses) = (0.0, f64::NEG_INFINITY);
        let moment = |shot: &Shot| {
            if shot.is_hit {
                (losses, log_weighted_losses) = (losses + 1.0, shot.log_weight);
            }
            let &Shot { time, queue, sum, log_weight, .. } = shot;
            let mut picture = self.empty.clone();
            shot.lengths.iter().for_each(|&(node, length)| picture.queues[node] = length);
            shot.senders.iter().for_each(|&(source, on)| picture.active[source] = on);
            (Sample { time, queue, sum, log_weight, phase: self.phase, losses, log_weighted_losses }, picture)
        };
        (!self.shots.is_empty()).then(|| Trace::of(self.shots.iter().map(moment).collect(), self.stride))
    }
}

impl Trace {
    pub fn of(moments: Vec<(Sample, Picture)>, stride: usize) -> Self {
        let samples = moments.iter().map(|(sample, _)| *sample).collect();
        // A shot does not tell the weight of a wait from that of the event that ends it.
        let frame = |((sample, picture), steps)| Frame { sample, picture, steps, log_weight_before: f64::NAN };
        Self { samples, frames: moments.into_iter().zip((0_u64..).step_by(stride)).map(frame).collect() }
    }

    /// Its first instant alone.
    pub fn opening(&self) -> Self {
        Self { samples: self.samples[..1].into(), frames: self.frames[..1].into() }
    }
}
