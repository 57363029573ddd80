//! The looks that a figure has alike on the screen and on paper.

use ecolor::Color32;

use super::palette::{BAND, FAINT};
use super::{Figure, Palette, Role, Scale, Series, Shape};

impl Series {
    pub fn colour(&self, palette: Palette) -> Color32 {
        let opacity = match self.shape {
            Shape::Band(_) if self.faint => 0.4 * FAINT,
            Shape::Band(_) => BAND,
            Shape::Region(_) => 0.12,
            Shape::Area(_) => 0.2,
            _ if self.faint => FAINT,
            Shape::Bars { .. } => 0.6,
            Shape::Threshold { .. } => 0.55,
            Shape::Line(_) if self.role == Role::Guide && !self.name.is_empty() => 0.35,
            _ => 1.0,
        };
        palette.of(self.role).gamma_multiply(opacity)
    }

    /// The width of its lines, or the radius of its marks.
    pub fn thickness(&self) -> f32 {
        match (&self.shape, self.role) {
            (Shape::Marks(_), Role::Guide) | (Shape::Line(_), Role::Ghost) => 1.8,
            (Shape::Intervals(intervals), _) if intervals.len() > 40 => 2.0,
            (Shape::Marks(_) | Shape::Intervals(_), _) => 3.0,
            // These are few, and must show among the marks that gather there.
            (Shape::Crosses(_), Role::Exact | Role::Loss) => 7.0,
            (Shape::Crosses(_), _) => 3.5,
            (Shape::Threshold { .. }, _) | (Shape::Line(_), Role::Guide) => 1.0,
            (Shape::Arrows(_), _) => 1.8,
            (Shape::Level(_), _) => 1.5,
            (Shape::Instant(_), _) | (_, Role::Copy(_)) => 1.2,
            // They are many, and a line of one pixel is the cheapest to draw.
            _ if self.faint => 1.0,
            _ => 2.4,
        }
    }
}

impl Figure {
    /// One series of each name that needs a key.
    pub fn legend(&self) -> Vec<&Series> {
        let mut keys: Vec<&Series> = Vec::new();
        let needs_key = |series: &&Series| {
            !(series.faint
                || series.label().is_empty()
                || matches!(series.shape, Shape::Instant(_) | Shape::Rows(_) | Shape::Callout(_) | Shape::Words(_)))
        };
        for series in self.series.iter().filter(needs_key).filter(|_| self.blank.is_none()) {
            if keys.iter().all(|earlier| earlier.name != series.name) {
                keys.push(series);
            }
        }
        keys
    }

    /// Where an instant's name goes on the screen, at a place that stays still in a replay, and whether that is to the left of its line.
    pub fn caption_place(&self, instant: &Series, x: f64) -> ([f64; 2], bool) {
        // Each has a line of its own, as two may coincide.
        let instants = self.series.iter().filter(|series| matches!(series.shape, Shape::Instant(_)));
        let inwards = 0.14 * instants.take_while(|series| series.name != instant.name).count() as f64;
        let [low, high] =
            [0.14 + inwards, 0.88 - inwards].map(|share| emath::lerp(self.y.range[0]..=self.y.range[1], share));
        // Estimates gather along the level of the exact value.
        let middle = f64::midpoint(self.y.range[0], self.y.range[1]);
        let is_near_the_top = |series: &Series| matches!(series.shape, Shape::Level(y) if y > middle);
        let height = if self.y.scale == Scale::Log && !self.series.iter().any(is_near_the_top) { high } else { low };
        ([x, height], x > emath::lerp(self.x.range[0]..=self.x.range[1], 0.75))
    }
}
