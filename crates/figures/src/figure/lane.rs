//! The lane under a plot, for the places that have no value. Inside the axes, any height would be a false one.

use emath::{Align2, Rect, pos2, vec2};

use super::drawing::{Drawing, Pen};
use super::{Figure, Palette, Series, Shape};

pub(super) const LABEL: &str = "no hits";
const HEIGHT: f32 = 13.0;
const GAP: f32 = 5.0;
/// The least distance between two marks.
const SPACING: f32 = 7.0;

impl Figure {
    /// The height that the lane takes, with the gap above it. It is 0 if every place in view has a value.
    pub fn lane_height(&self) -> f32 {
        if self.missing().next().is_some() { GAP + HEIGHT } else { 0.0 }
    }

    pub(super) fn missing(&self) -> impl Iterator<Item = (&Series, f64)> {
        let all = self.series.iter().flat_map(|series| {
            let places = if let Shape::Missing(places) = &series.shape { &places[..] } else { &[] };
            places.iter().map(move |&x| (series, x))
        });
        all.filter(|&(_, x)| self.x.holds(x))
    }

    /// Draws the lane under the `frame` of the axes, with its label among those of the ticks.
    pub fn draw_lane(&self, drawing: &mut Drawing, frame: Rect, size: f32, palette: Palette) {
        if self.lane_height() == 0.0 {
            return;
        }
        let lane = Rect::from_min_size(frame.left_bottom() + vec2(0.0, GAP), vec2(frame.width(), HEIGHT));
        drawing.outline(lane, 0.0, Pen::new(0.7, palette.text().gamma_multiply(0.5)));
        drawing.text(lane.left_center() - vec2(4.0, 0.0), Align2::RIGHT_CENTER, LABEL, size, palette.text());
        let mut last = f32::NEG_INFINITY;
        for (series, x) in self.missing() {
            let across = emath::lerp(lane.x_range(), self.x.share(x));
            if (across - last).abs() >= SPACING {
                series.draw_point(drawing, pos2(across, lane.center().y), series.colour(palette));
                last = across;
            }
        }
    }
}
