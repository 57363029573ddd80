//! Splitting and Russian roulette by weight. Both leave the expected total weight as it is, and so add no bias.

use model::stream::Stream;

/// In steps, over all copies of one path. Beyond it they are thinned more and more.
pub const TREE_BUDGET: u64 = 1 << 23;
/// Draining paths play roulette each time another hit gets e^(this) times less likely.
/// It is well above ln 2, so that the survivors' weights have a finite variance.
const DRAIN_SPACING: f64 = 1.25;

/// Keeps the weight of a path near a target weight. The bounds are multiples of that.
#[derive(Clone, Copy)]
pub struct WeightWindow {
    /// A lighter path plays roulette.
    pub min: f64,
    /// The weight of a path that survives it. It is at least `min`.
    pub survivor: f64,
    /// A heavier path is split into copies of about the target weight. It is at least 1.
    pub max: f64,
    pub max_copies: f64,
}

/// How a path goes on: as so many copies, each with this weight.
#[derive(Clone, Copy)]
pub struct Copies {
    pub count: u32,
    pub weight: f64,
}

impl WeightWindow {
    #[inline]
    pub fn pass(self, weight: f64, target: f64, stream: &mut Stream) -> Copies {
        if weight > self.max * target {
            let count = (weight / target + 0.5).min(self.max_copies) as u32;
            Copies { count, weight: weight / f64::from(count) }
        } else if weight < self.min * target {
            let survivor = self.survivor * target;
            Copies { count: stream.bernoulli(weight / survivor).into(), weight: survivor }
        } else {
            Copies { count: 1, weight }
        }
    }
}

/// Ends half of the paths that drain away from the event, again and again as they sink.
pub struct DrainRoulette {
    next_depth: f64,
}

impl Default for DrainRoulette {
    fn default() -> Self {
        Self { next_depth: DRAIN_SPACING }
    }
}

impl DrainRoulette {
    /// Whether a path survives, now that a hit is e^depth times less likely than at the top. Its weight makes up for
    /// those that do not.
    #[inline]
    pub fn survives(&mut self, depth: f64, weight: &mut f64, stream: &mut Stream) -> bool {
        while depth > self.next_depth {
            if stream.bernoulli(0.5) {
                return false;
            }
            *weight *= 2.0;
            self.next_depth += DRAIN_SPACING;
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_keeps_the_mean_weight_and_bounds_each_one() {
        let window = WeightWindow { min: 0.35, survivor: 0.5, max: 2.0, max_copies: 8.0 };
        let mut stream = Stream::new(1, 0);
        for (weight, each) in [(0.6, 1.5), (1.2, 1.2), (6.0, 6.0), (10.0, 10.0 / 3.0), (240.0, 30.0)] {
            let passes: Vec<Copies> = (0..40_000).map(|_| window.pass(weight, 3.0, &mut stream)).collect();
            assert!(passes.iter().all(|copies| copies.weight == each));
            let mean = passes.iter().map(|copies| f64::from(copies.count) * each).sum::<f64>() / 40_000.0;
            assert!((mean / weight - 1.0).abs() < 0.025, "{mean} for {weight}");
        }
    }
}
