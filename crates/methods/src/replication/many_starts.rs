//! A replication made of many short ones, for networks whose sources keep their phases for a long time.

use model::stream::Stream;
use sim::engine::Mode;

use super::{Accumulator, CyclePair, Goal, Halt, Halted, Replication, SamplePath};

/// Its grain is one start: a warm-up, and then as long again of counting.
pub struct ManyStarts {
    inner: Box<dyn Replication>,
    /// In the inner grains.
    span: f64,
    grain: f64,
    stream: Stream,
    starts_left: f64,
    counting: bool,
    is_warming_up: bool,
}

impl ManyStarts {
    /// In grains. It spans many turns of a network that repeats itself.
    const SHORTEST_SPAN: f64 = 32.0;

    pub fn new(inner: Box<dyn Replication>, warm_up: f64, grain: f64, stream: Stream) -> Self {
        let span = Self::span(warm_up, grain);
        Self { inner, span, grain, stream, starts_left: 0.0, counting: false, is_warming_up: false }
    }

    /// The grains that are counted after each start.
    pub fn span(warm_up: f64, grain: f64) -> f64 {
        (warm_up / grain).ceil().max(Self::SHORTEST_SPAN)
    }
}

impl Replication for ManyStarts {
    fn extend(&mut self, duration: f64) {
        self.starts_left = if self.counting { (duration / (self.span * self.grain)).round() } else { 0.0 };
    }

    fn start_counting(&mut self) {
        self.counting = true;
        self.inner.start_counting();
    }

    fn record_next_cycle(&mut self) {
        self.inner.record_next_cycle();
    }

    fn advance(&mut self, goal: Goal, halt: &Halt) -> Result<(), Halted> {
        while !self.at_horizon() {
            if self.inner.at_horizon() {
                self.is_warming_up = !self.is_warming_up;
                let mut grains = self.span;
                if self.is_warming_up {
                    self.inner.start_afresh();
                    grains = (grains * (1.0 + 0.5 * self.stream.uniform())).round();
                } else {
                    self.inner.resume_counting();
                    self.starts_left -= 1.0;
                }
                self.inner.extend(grains * self.grain);
            }
            self.inner.advance(goal, halt)?;
            if !self.inner.at_horizon() {
                break;
            }
        }
        Ok(())
    }

    fn at_horizon(&self) -> bool {
        self.starts_left <= 0.0 && self.inner.at_horizon()
    }

    fn accumulator(&mut self) -> &mut Accumulator {
        self.inner.accumulator()
    }

    fn sample_path(&self, duration: f64) -> Option<SamplePath> {
        self.inner.sample_path(duration)
    }

    fn path_of_way(&self, way: Mode) -> Option<CyclePair> {
        self.inner.path_of_way(way)
    }
}
