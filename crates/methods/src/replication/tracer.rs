//! Recording the path of a method that moves by its own rules, and not through a model.

use sim::{Phase, Picture};

use super::{Frame, MAX_SAMPLES, Sample, Trace};

/// The points of one path hold about this many queue lengths in all, however large the network.
const MAX_LENGTHS: usize = 200_000;

/// A path just after one of its moves.
#[derive(Clone, Debug, Default)]
pub struct TracePoint {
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
pub struct Tracer {
    /// The last is always the latest.
    points: Vec<TracePoint>,
    /// One point in so many is kept.
    stride: usize,
    seen: usize,
    empty: Picture,
    phase: Phase,
}

impl Tracer {
    pub fn new(nodes: usize, sources: usize, phase: Phase) -> Self {
        let empty = Picture { queues: vec![0; nodes], active: vec![0; sources], ..Picture::default() };
        Self { points: Vec::new(), stride: 1, seen: 0, empty, phase }
    }

    #[cold]
    pub fn add(&mut self, point: TracePoint) {
        if self.seen > 0 && !(self.seen - 1).is_multiple_of(self.stride) {
            self.points.pop_if(|last| !last.is_hit);
        }
        if self.points.len() >= (MAX_LENGTHS / self.empty.queues.len().max(1)).clamp(8, MAX_SAMPLES) {
            let mut places = 0..;
            self.points.retain(|point| places.next().is_some_and(|place| place % 2 == 0) || point.is_hit);
            self.stride *= 2;
        }
        self.seen += 1;
        self.points.push(point);
    }

    pub fn points(&mut self) -> &mut Vec<TracePoint> {
        &mut self.points
    }

    /// There is none without a point.
    pub fn finish(self) -> Option<Trace> {
        let mut losses = 0.0;
        let mut log_weighted_losses = f64::NEG_INFINITY;
        let moment = |point: &TracePoint| {
            if point.is_hit {
                losses += 1.0;
                log_weighted_losses = point.log_weight;
            }
            let &TracePoint { time, queue, sum, log_weight, .. } = point;
            let mut picture = self.empty.clone();
            point.lengths.iter().for_each(|&(node, length)| picture.queues[node] = length);
            point.senders.iter().for_each(|&(source, on)| picture.active[source] = on);
            (Sample { time, queue, sum, log_weight, phase: self.phase, losses, log_weighted_losses }, picture)
        };
        (!self.points.is_empty()).then(|| Trace::of(self.points.iter().map(moment).collect(), self.stride))
    }
}

impl Trace {
    pub fn of(moments: Vec<(Sample, Picture)>, stride: usize) -> Self {
        let samples = moments.iter().map(|(sample, _)| *sample).collect();
        // A point does not tell the weight of a wait from that of the event that ends it.
        let frame = |((sample, picture), steps)| Frame { sample, picture, steps, log_weight_before: f64::NAN };
        Self { samples, frames: moments.into_iter().zip((0_u64..).step_by(stride)).map(frame).collect() }
    }

    /// Its first instant alone.
    pub fn opening(&self) -> Self {
        Self { samples: self.samples[..1].into(), frames: self.frames[..1].into() }
    }
}
