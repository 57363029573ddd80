//! The handles of thresholds, each with its value and its number of copies.

use emath::{Align2, Pos2, Rect, pos2, vec2};
use model::scenario::number;

use super::drawing::{Drawing, Mark, Pen, text_width};
use super::{Figure, Palette, Role, Shape};

/// The most of a plot's width that the handles may take.
const MAX_SHARE: f32 = 0.4;
const GAP: f32 = 2.0;

pub struct Handle {
    pub at: f64,
    pub copies: Option<f64>,
    pub rect: Rect,
    /// Its place among the figure's thresholds.
    pub index: usize,
    /// Empty where there is no room.
    words: String,
    size: f32,
    role: Role,
}

#[derive(Clone, Copy)]
enum Wording {
    /// `8: 13 copies`
    Full,
    /// `8 ×13`
    Brief,
    Value,
    Nothing,
}

impl Wording {
    fn of(self, at: f64, copies: Option<f64>) -> String {
        let value = number::rounded(at, 3);
        match (self, copies.map(|copies| number::rounded(copies, 2))) {
            (Self::Nothing, _) => String::new(),
            (Self::Full, Some(copies)) => {
                format!("{value}: {copies} {}", if copies == "1" { "copy" } else { "copies" })
            }
            (Self::Brief, Some(copies)) => format!("{value} ×{copies}"),
            _ => value,
        }
    }
}

impl Figure {
    /// Those in view, at the right of the frame. Handles that would overlap step to the left, and say less if they must.
    pub fn handles(&self, frame: Rect, at: impl Fn([f64; 2]) -> Pos2, size: f32) -> Vec<Handle> {
        let fitting = |wording| {
            let handles = self.handles_worded(wording, frame, &at, size);
            let share = if matches!(wording, Wording::Full) { 0.6 * MAX_SHARE } else { MAX_SHARE };
            handles.iter().all(|handle| frame.right() - handle.rect.left() <= share * frame.width()).then_some(handles)
        };
        [Wording::Full, Wording::Brief, Wording::Value, Wording::Nothing]
            .into_iter()
            .find_map(fitting)
            .unwrap_or_default()
    }

    fn handles_worded(
        &self,
        wording: Wording,
        frame: Rect,
        place: impl Fn([f64; 2]) -> Pos2,
        size: f32,
    ) -> Vec<Handle> {
        let thresholds = self.series.iter().filter_map(|series| match series.shape {
            Shape::Threshold { at, copies } => Some((at, copies, series.role)),
            _ => None,
        });
        let mut handles: Vec<Handle> = thresholds
            .enumerate()
            .map(|(index, (at, copies, role))| Handle {
                at,
                copies,
                rect: Rect::NOTHING,
                index,
                words: wording.of(at, copies),
                size,
                role,
            })
            .filter(|handle| (self.y.range[0]..=self.y.range[1]).contains(&handle.at))
            .collect();
        let widest = handles.iter().map(|handle| text_width(&handle.words, size)).fold(0.0, f32::max);
        let extent = if widest > 0.0 { vec2(widest + 1.5 * size, size + 3.0) } else { vec2(1.2 * size, 0.6 * size) };
        // The height of the last handle in each column. Thresholds rise, so no earlier one is in the way.
        let mut columns: Vec<f32> = Vec::new();
        for handle in &mut handles {
            let y = place([self.x.range[1], handle.at]).y;
            let column = columns.iter().position(|last| (last - y).abs() > extent.y).unwrap_or(columns.len());
            columns.resize(columns.len().max(column + 1), y);
            columns[column] = y;
            let right = frame.right() - GAP - column as f32 * (extent.x + GAP);
            handle.rect = Rect::from_center_size(pos2(right - extent.x / 2.0, y), extent);
        }
        handles
    }
}

impl Handle {
    /// On paper nothing can be dragged, so only its words are set.
    pub(super) fn print(&self, drawing: &mut Drawing, palette: Palette) {
        if !self.words.is_empty() {
            drawing.fill(self.rect, palette.paper());
            drawing.text(self.rect.center(), Align2::CENTER_CENTER, &self.words, self.size, palette.text());
        }
    }

    /// `is_held` while the pointer is on it.
    pub fn draw(&self, drawing: &mut Drawing, is_held: bool, palette: Palette) {
        let (rect, colour) = (self.rect, palette.of(self.role));
        let fill = palette.paper().lerp_to_gamma(colour, if is_held { 0.45 } else { 0.14 });
        drawing.add(Mark::Box { rect, rounding: 3.0, fill, pen: Pen::new(if is_held { 2.0 } else { 1.0 }, colour) });
        if self.words.is_empty() {
            return;
        }
        // Two arrow heads say which way it moves.
        let grip = rect.left_center() + vec2(0.55 * self.size, 0.0);
        for way in [-1.0, 1.0] {
            let tip = grip + vec2(0.0, 0.45 * way * self.size);
            drawing.arrow_head(tip, vec2(0.0, -0.36 * way * self.size), palette.text());
        }
        let start = rect.left_center() + vec2(1.1 * self.size, 0.0);
        drawing.text(start, Align2::LEFT_CENTER, &self.words, self.size, palette.text());
    }
}
