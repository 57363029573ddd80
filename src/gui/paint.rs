//! Paints a drawing on the screen.

use eframe::egui::{FontId, Painter, Shape, Stroke, StrokeKind};
use eframe::epaint::CubicBezierShape;
use figures::figure::drawing::{Drawing, Mark, Pen};

const SMALL_DOT: f32 = 7.0;
const SMALL_BOX: f32 = 24.0;

pub fn paint(painter: &Painter, drawing: Drawing) {
    let stroke = |pen: Pen| Stroke::new(pen.width, pen.colour);
    // Handing them over one by one would lock the context for each.
    let mut shapes = Vec::with_capacity(2 * drawing.0.len());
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
                // So slight a rounding hardly shows, and takes four times the vertices.
                let rounding = if rounding <= 2.0 && rect.size().max_elem() < SMALL_BOX { 0.0 } else { rounding };
                eframe::epaint::RectShape::new(rect, rounding, fill, stroke(pen), StrokeKind::Middle).into()
            }
            // Two plain discs take eight vertices, and one with an outline takes a hundred.
            Mark::Dot { centre, radius, fill, pen } if fill.is_opaque() && pen.width > 0.0 && radius < SMALL_DOT => {
                shapes.push(Shape::circle_filled(centre, radius + 0.5 * pen.width, pen.colour));
                if fill == pen.colour {
                    continue;
                }
                Shape::circle_filled(centre, radius - 0.5 * pen.width, fill)
            }
            Mark::Dot { centre, radius, fill, pen } => {
                eframe::epaint::CircleShape { center: centre, radius, fill, stroke: stroke(pen) }.into()
            }
            Mark::Text(text) => {
                // Half-point sizes keep a zoom from filling the glyph cache.
                let font = FontId::proportional((2.0 * text.size).round() / 2.0);
                let galley = painter.layout_no_wrap(text.words, font, text.colour);
                Shape::galley(text.anchor.anchor_size(text.at, galley.size()).min, galley, text.colour)
            }
            Mark::Clipped { to, inside } => {
                painter.extend(shapes.drain(..));
                paint(&painter.with_clip_rect(to), inside);
                continue;
            }
        };
        shapes.push(shape);
    }
    painter.extend(shapes);
}
