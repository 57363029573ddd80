//! Shapes and text on a page, which the screen can paint and an export can write.

use ecolor::Color32;
use emath::{Align2, Pos2, Rect, TSTransform, Vec2};

use crate::font::Face;

/// From back to front, in points, with y growing downwards.
#[derive(Clone, Debug, Default)]
pub struct Drawing(pub Vec<Mark>);

#[derive(Clone, Copy, Debug)]
pub struct Pen {
    pub width: f32,
    pub colour: Color32,
}

#[derive(Clone, Debug)]
pub enum Mark {
    Line {
        points: Vec<Pos2>,
        pen: Pen,
        dash: Option<f32>,
    },
    /// A cubic Bézier curve.
    Curve {
        points: [Pos2; 4],
        pen: Pen,
    },
    /// The screen can fill only a convex one.
    Area {
        points: Vec<Pos2>,
        fill: Color32,
    },
    Box {
        rect: Rect,
        rounding: f32,
        fill: Color32,
        pen: Pen,
    },
    Dot {
        centre: Pos2,
        radius: f32,
        fill: Color32,
        pen: Pen,
    },
    Text(Text),
    Clipped {
        to: Rect,
        inside: Drawing,
    },
}

#[derive(Clone, Debug)]
pub struct Text {
    pub words: String,
    pub at: Pos2,
    pub anchor: Align2,
    pub size: f32,
    pub colour: Color32,
    /// It reads upwards.
    pub is_turned: bool,
}

impl Pen {
    pub const NONE: Self = Self { width: 0.0, colour: Color32::TRANSPARENT };

    pub fn new(width: f32, colour: Color32) -> Self {
        Self { width, colour }
    }
}

impl Drawing {
    pub fn add(&mut self, mark: Mark) {
        self.0.push(mark);
    }

    pub fn line(&mut self, points: impl Into<Vec<Pos2>>, pen: Pen) {
        self.add(Mark::Line { points: points.into(), pen, dash: None });
    }

    pub fn arrow(&mut self, tail: Pos2, tip: Pos2, pen: Pen) {
        let back = (tail - tip).normalized() * (3.0 + 2.5 * pen.width).min(tail.distance(tip));
        self.line([tail, tip + 0.8 * back], pen);
        self.arrow_head(tip, back, pen.colour);
    }

    /// `back` leads from the tip to the middle of the base.
    pub fn arrow_head(&mut self, tip: Pos2, back: Vec2, fill: Color32) {
        let corners = [Vec2::ZERO, back + 0.45 * back.rot90(), back - 0.45 * back.rot90()];
        self.add(Mark::Area { points: corners.map(|corner| tip + corner).into(), fill });
    }

    /// Adds another drawing, with its origin at `by`.
    pub fn place(&mut self, other: Self, by: Vec2) {
        self.0.extend(other.transformed(TSTransform::from_translation(by)).0);
    }

    /// Type, lines and marks grow with the scale.
    pub fn transformed(mut self, transform: TSTransform) -> Self {
        let scale = transform.scaling;
        let moved = |points: &mut [Pos2]| points.iter_mut().for_each(|at| *at = transform * *at);
        for mark in &mut self.0 {
            match mark {
                Mark::Line { points, dash, .. } => {
                    moved(points);
                    *dash = dash.map(|dash| scale * dash);
                }
                Mark::Area { points, .. } => moved(points),
                Mark::Curve { points, .. } => moved(points),
                Mark::Box { rect, rounding, .. } => (*rect, *rounding) = (transform * *rect, scale * *rounding),
                Mark::Dot { centre: at, radius: size, .. } | Mark::Text(Text { at, size, .. }) => {
                    (*at, *size) = (transform * *at, scale * *size)
                }
                Mark::Clipped { to, inside } => {
                    (*to, *inside) = (transform * *to, std::mem::take(inside).transformed(transform))
                }
            }
            if let Mark::Line { pen, .. } | Mark::Curve { pen, .. } | Mark::Box { pen, .. } | Mark::Dot { pen, .. } =
                mark
            {
                pen.width *= scale;
            }
        }
        self
    }

    pub fn fill(&mut self, rect: Rect, fill: Color32) {
        self.add(Mark::Box { rect, rounding: 0.0, fill, pen: Pen::NONE });
    }

    pub fn outline(&mut self, rect: Rect, rounding: f32, pen: Pen) {
        self.add(Mark::Box { rect, rounding, fill: Color32::TRANSPARENT, pen });
    }

    pub fn text(&mut self, at: Pos2, anchor: Align2, words: impl Into<String>, size: f32, colour: Color32) {
        self.add(Mark::Text(Text { words: words.into(), at, anchor, size, colour, is_turned: false }));
    }
}

/// In the bundled font.
pub fn text_width(words: &str, size: f32) -> f32 {
    size * words.chars().map(|letter| Face::Sans.measures(letter).map_or(1.0, |measures| measures.advance)).sum::<f32>()
}

/// As much of `words` as fits a width.
pub fn shortened(words: &str, size: f32, width: f32) -> String {
    if words.len() as f32 * size <= width || text_width(words, size) <= width {
        return words.into();
    }
    let mut left = width - size;
    let fits = |letter: &char| {
        left -= text_width(letter.encode_utf8(&mut [0; 4]), size);
        left >= 0.0
    };
    words.chars().take_while(fits).chain(['…']).collect()
}

/// The lines that `words` break into within a width. Only a word that is too wide by itself is cut short.
pub fn wrapped(words: &str, size: f32, width: f32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words.split_whitespace() {
        match lines.last_mut().filter(|line| text_width(&format!("{line} {word}"), size) <= width) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(shortened(word, size, width)),
        }
    }
    lines
}
