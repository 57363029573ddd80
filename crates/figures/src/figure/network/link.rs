//! The path of a link from one box to another.

use emath::{Pos2, Rect, vec2};

use super::Placement;

/// In a larger network, links go straight, and the view is fitted to the boxes alone.
pub const MAX_ROUTED: usize = 100;

impl Placement {
    /// The control points of the link between two boxes, by their places in the layout.
    pub fn curve(&self, from: usize, to: usize) -> [Pos2; 4] {
        let Some(zoom) = self.camera.map(|camera| camera.scaling) else {
            let (start, end) = (self.boxes[from].center_bottom(), self.boxes[to].center_top());
            return [start, start + 0.6 * vec2(0.0, end.y - start.y), end - 0.6 * vec2(0.0, end.y - start.y), end];
        };
        let (start, end) = (self.boxes[from].right_center(), self.boxes[to].left_center());
        let span = end.x - start.x;
        let bent = |reach: f32, sag: f32| [start, start + vec2(reach, sag), end + vec2(-reach, sag), end];
        let direct = bent(0.5 * span, 0.0);
        let is_blocked = || {
            let others = self.boxes.iter().enumerate().filter(|&(index, _)| index != from && index != to);
            let is_crossed = |rect: &Rect| (1..16).any(|step| rect.contains(along(direct, step as f32 / 16.0)));
            self.boxes.len() <= MAX_ROUTED && others.map(|(_, rect)| rect).any(is_crossed)
        };
        // A link that runs backwards swings out below the boxes and their labels, and one that skips a box goes over it.
        match span {
            _ if from == to => bent(170.0 * zoom, 68.0 * zoom - 0.14 * span),
            ..=0.0 => bent(150.0 * zoom - 0.1 * span, 68.0 * zoom - 0.14 * span),
            _ if is_blocked() => bent(0.15 * span, -45.0 * zoom - 0.08 * span),
            _ => direct,
        }
    }
}

/// The point of a cubic Bézier curve at a share of its way.
pub fn along([a, b, c, d]: [Pos2; 4], share: f32) -> Pos2 {
    let middle = b.lerp(c, share);
    a.lerp(b, share).lerp(middle, share).lerp(middle.lerp(c.lerp(d, share), share), share)
}
