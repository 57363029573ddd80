//! Draws the three stages of a Clos fabric after its input buffers.

use emath::{Align2, Pos2, Rect, Vec2, pos2, vec2};
use model::scenario::Fabric;

use super::{PITCH, Sketch};
use crate::figure::Role;
use crate::figure::drawing::{Drawing, Mark, Pen};

/// In an overview, the share of the height that is left to the sources and buffers.
pub const ABOVE: f32 = 0.46;
/// On the canvas.
pub const STAGE_PITCH: f32 = 0.6 * PITCH.x;

impl Sketch<'_> {
    pub(super) fn fabric(&self, drawing: &mut Drawing, Fabric { side, .. }: Fabric) {
        let (placement, guide) = (self.placement, self.palette.of(Role::Guide));
        let inputs = &placement.boxes[..side * side];
        let (step, thickness): (Vec2, f32) = match placement.camera {
            Some(camera) => (vec2(STAGE_PITCH * camera.scaling, 0.0), 26.0 * camera.scaling),
            None => (vec2(0.0, 0.17 * placement.area.height()), 0.07 * placement.area.height()),
        };
        let along = step.normalized();
        let deepest = inputs.iter().map(|input| input.size().dot(along)).fold(0.0, f32::max);
        let exit = |rect: Rect| rect.center() + along * rect.size() / 2.0;
        // Where a port enters a stage, or leaves it.
        let port = |stage: usize, port: usize, leaves: bool| -> Pos2 {
            inputs[port].center()
                + along * deepest / 2.0
                + (stage as f32 + 0.55) * step
                + along * thickness * f32::from(leaves)
        };
        let pen = Pen::new(0.8, guide.gamma_multiply(0.7));
        for (lane, &input) in inputs.iter().enumerate() {
            let crossed = lane % side * side + lane / side;
            drawing.line([exit(input), port(0, lane, false)], pen);
            (0..2).for_each(|stage| drawing.line([port(stage, lane, true), port(stage + 1, crossed, false)], pen));
            drawing.line([port(2, lane, true), port(2, lane, true) + 0.12 * step], pen);
        }
        for (stage, name) in ["first", "middle", "last"].into_iter().enumerate() {
            for first in (0..side * side).step_by(side) {
                let rect = Rect::from_two_pos(port(stage, first, false), port(stage, first + side - 1, true));
                let margin = along.rot90().abs() * (0.3 * (inputs[1].center() - inputs[0].center()).length());
                drawing.add(Mark::Box {
                    rect: rect.expand2(margin),
                    rounding: 2.0,
                    fill: self.palette.paper(),
                    pen: Pen::new(1.2, guide),
                });
            }
            if placement.camera.is_none() {
                let at = pos2(placement.area.left(), port(stage, 0, false).y + thickness / 2.0);
                drawing.text(at, Align2::LEFT_CENTER, format!("{name} stage"), 12.0, self.palette.text());
            }
        }
    }
}
