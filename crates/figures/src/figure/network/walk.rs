//! A random walk in place of a network: its steps, and their sum so far.

use emath::{Align2, Rect, vec2};
use model::scenario::{Kinded, RandomWalk, number};

use super::{BOX, LARGEST_FIT, PITCH, Sketch, WITH_LABELS};
use crate::figure::drawing::{Drawing, Mark, Pen, shortened};

impl Sketch<'_> {
    pub(super) fn walk(&self, walk: &RandomWalk) -> Drawing {
        let (area, mut drawing) = (self.placement.area, Drawing::default());
        let scale = (area.size() / (WITH_LABELS + vec2(PITCH.x, 0.0))).min_elem().min(LARGEST_FIT);
        let [steps, sum] = [-0.5, 0.5]
            .map(|side| Rect::from_center_size(area.center() + vec2(side * scale * PITCH.x, 0.0), scale * BOX));
        let (ink, pen) = (self.palette.text(), Pen::new(2.0, self.palette.of(self.hot)));
        let (size, tip) = ((0.48 * sum.height()).clamp(9.0, 15.0), sum.left_center());
        drawing.line([steps.right_center(), tip], pen);
        let corners = [tip, tip + vec2(-9.0, 4.0), tip + vec2(-9.0, -4.0)];
        drawing.add(Mark::Area { points: corners.into(), fill: pen.colour });
        let mut part = |rect: Rect, rounding: f32, [above, inside, below]: [String; 3]| {
            drawing.add(Mark::Box { rect, rounding, fill: self.palette.paper(), pen });
            let fitted = |words: &str| shortened(words, size, 1.5 * rect.width());
            drawing.text(rect.center_top() - vec2(0.0, 4.0), Align2::CENTER_BOTTOM, fitted(&above), size, ink);
            drawing.text(rect.center(), Align2::CENTER_CENTER, inside, size, ink);
            drawing.text(rect.center_bottom() + vec2(0.0, 4.0), Align2::CENTER_TOP, fitted(&below), size, ink);
        };
        let moments = |count: u64| {
            let [mean, variance] = [walk.step.mean(), walk.step.variance()].map(|one| one * count as f64);
            let sd = if variance.is_finite() { number::rounded(variance.sqrt(), 3) } else { "∞".into() };
            let mean = number::rounded(mean, 3);
            match self.moment.and_then(|moment| moment.tilted_step) {
                Some(tilted) => format!("mean {mean} → {}", number::rounded(tilted * count as f64, 3)),
                None => format!("mean {mean}, sd {sd}"),
            }
        };
        let now = self.moment.map(|moment| moment.sample);
        let count = match now {
            Some(now) => format!("step {} of {}", now.time, walk.steps),
            None => format!("{} step{}", walk.steps, if walk.steps == 1 { "" } else { "s" }),
        };
        part(steps, steps.height() / 2.0, [count, crate::words::label(walk.step.kind()), moments(1)]);
        let total = now.and_then(|now| now.sum).map_or("Σ".into(), |sum| number::rounded(sum, 4));
        part(sum, 2.0, [RandomWalk::SUM.into(), total, moments(walk.steps)]);
        drawing
    }
}
