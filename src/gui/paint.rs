//! Paints a drawing on the screen.

use eframe::egui::{FontId, Painter, Shape, Stroke, StrokeKind};
use eframe::epaint::CubicBezierShape;

use crate::figure::drawing::{Drawing, Mark, Pen};

pub fn paint(painter: &Painter, drawing: Drawing) {
    let stroke = |pen: Pen| Stroke::new(pen.width, pen.colour);
    for mark in drawing.0 {
        let shape = match mark {
            Mark::Line { points, pen, dash: None } => Shape::line(points, stroke(pen)),
            Mark::Line { points, pen, dash: Some(dash) } => {
                Shape::dashed_line(&points, stroke(pen), dash, 0.8 * dash).into()
            }
            Mark::Curve { points, pen } => {
                CubicBezierShape::from_points_stroke(points, false, Pen::NONE.colour, stroke(pen)).into()
            }
            Mark::Area { points, fill } => Shape::convex_polygon(points, fill, Stroke::NONE),
            Mark::Box { rect, rounding, fill, pen } => {
                eframe::epaint::RectShape::new(rect, rounding, fill, stroke(pen), StrokeKind::Middle).into()
            }
            Mark::Dot { centre, radius, fill, pen } => {
                eframe::epaint::CircleShape { center: centre, radius, fill, stroke: stroke(pen) }.into()
            }
            Mark::Text(text) => {
                // Half-point sizes keep a zoom from filling the glyph cache.
                let font = FontId::proportional((2.0 * text.size).round() / 2.0);
                painter.text(text.at, text.anchor, text.words, font, text.colour);
                continue;
            }
            Mark::Clipped { to, inside } => {
                paint(&painter.with_clip_rect(to), inside);
                continue;
            }
        };
        painter.add(shape);
    }
}
