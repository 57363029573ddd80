//! Pointing at a part of a figure.

use ecolor::Color32;
use emath::{Align2, Pos2, Rect, Vec2, lerp, vec2};

use super::drawing::{Drawing, Mark, Pen, shortened, text_width};
use super::{Figure, Palette, Role, Series, Shape};

const RING: f32 = 8.0;
/// Where a label may stand, as multiples of its usual offset, in order of preference.
const WAYS: [[f32; 2]; 10] = [
    [1.0, 1.0],
    [1.0, -1.0],
    [-1.0, 1.0],
    [-1.0, -1.0],
    [1.0, 2.0],
    [1.0, -2.0],
    [-1.0, 2.0],
    [-1.0, -2.0],
    [1.0, 3.0],
    [-1.0, 3.0],
];
/// What it costs to hide these, if a piece of a faint line costs 1.
const BOLD_PIECE: usize = 10;
const MARK: usize = 100;

impl Figure {
    /// The names that [`Self::point_at`] takes.
    pub fn parts(&self) -> Vec<&str> {
        let mut names: Vec<&str> = Vec::new();
        for series in self.series.iter().filter(|series| !series.faint && !series.name.is_empty()) {
            let is_new =
                !names.contains(&&*series.name) && !matches!(series.shape, Shape::Callout(_) | Shape::Words(_));
            names.extend(is_new.then_some(&*series.name));
        }
        names
    }

    /// Labels the place that lies a share of the way `along` the series of a name. Returns whether there is one.
    pub fn point_at(&mut self, name: &str, along: f64, label: &str) -> bool {
        let ([left, right], [bottom, top]) = (self.x.range, self.y.range);
        let places = |series: &Series| -> Vec<[f64; 2]> {
            if let Shape::Region([from, to]) = series.shape {
                return vec![[lerp(from.max(left)..=to.min(right), along), f64::midpoint(bottom, top)]];
            }
            let place = |[x, y, low, high]: [Option<f64>; 4]| {
                let middle = low.zip(high).map(|(low, high)| f64::midpoint(low.max(bottom), high.min(top)));
                let usual = if matches!(series.shape, Shape::Missing(_)) { bottom } else { lerp(bottom..=top, along) };
                [x.unwrap_or(lerp(left..=right, along)), y.or(middle).unwrap_or(usual)]
            };
            series.shape.points().into_iter().map(place).collect()
        };
        let named = self.series.iter().filter(|series| !series.faint && series.name == name);
        let is_in_view = |[x, y]: &[f64; 2]| (left..=right).contains(x) && (bottom..=top).contains(y);
        let places: Vec<[f64; 2]> = named.flat_map(places).filter(is_in_view).collect();
        let place = places.get((along * (places.len() as f64 - 1.0)).round() as usize);
        self.series.extend(place.map(|&place| Series::new(label.to_owned(), Role::Loss, Shape::Callout(place))));
        place.is_some()
    }

    /// Each label stands where it hides least, and else towards the middle of the frame.
    pub fn draw_callouts(
        &self,
        page: &mut Drawing,
        frame: Rect,
        at: impl Fn([f64; 2]) -> Pos2,
        size: f32,
        palette: Palette,
    ) {
        for series in &self.series {
            if let Shape::Words(place) = series.shape {
                let words = shortened(series.label(), size, frame.right() - at(place).x);
                page.text(at(place), Align2::LEFT_BOTTOM, words, size, palette.text());
            }
            let Shape::Callout(place) = series.shape else { continue };
            let (centre, pen) = (at(place), Pen::new(1.3, palette.of(series.role)));
            let words = shortened(&series.name, size, frame.width() - 16.0);
            let extent = vec2(text_width(&words, size) + 10.0, size + 8.0);
            let inwards = frame.center() - centre;
            let offset = vec2((0.5 * extent.x + 12.0).copysign(inwards.x), (extent.y + 10.0).copysign(inwards.y));
            let room = frame.shrink2((0.5 * extent + vec2(2.0, 2.0)).min(0.5 * frame.size()));
            let beside = |way: [f32; 2]| {
                Rect::from_center_size((centre + offset * Vec2::from(way)).max(room.min).min(room.max), extent)
            };
            let cost = |rect: &Rect| (rect.expand(RING).contains(centre), self.hidden_by(rect.expand(3.0), &at));
            let Some(rect) = WAYS.into_iter().map(beside).min_by_key(cost) else { continue };
            let nearest = rect.clamp(centre);
            page.add(Mark::Dot { centre, radius: RING, fill: Color32::TRANSPARENT, pen });
            page.line([centre + RING * (nearest - centre).normalized(), nearest], pen);
            page.add(Mark::Box { rect, rounding: 3.0, fill: palette.paper(), pen });
            page.text(rect.center(), Align2::CENTER_CENTER, words, size, pen.colour);
        }
    }

    /// How much lies under a rectangle, in pieces of faint lines.
    pub(super) fn hidden_by(&self, rect: Rect, at: impl Fn([f64; 2]) -> Pos2) -> usize {
        let pieces = |points: &[[f64; 2]]| {
            points.windows(2).filter(|ends| Rect::from_two_pos(at(ends[0]), at(ends[1])).intersects(rect)).count()
        };
        let count = |series: &Series| match &series.shape {
            Shape::Line(points) => {
                let hides_end = points.last().is_some_and(|&end| rect.contains(at(end)));
                pieces(points) * if series.faint { 1 } else { BOLD_PIECE } + BOLD_PIECE * usize::from(hides_end)
            }
            Shape::Band(points) => {
                let edge = |side: usize| Vec::from_iter(points.iter().map(|point| [point[0], point[side]]));
                (pieces(&edge(1)) + pieces(&edge(2))) * if series.faint { 1 } else { BOLD_PIECE }
            }
            &Shape::Level(y) => MARK * usize::from(rect.y_range().contains(at([self.x.range[0], y]).y)),
            other => {
                let places = other.points().into_iter().filter_map(|[x, y, ..]| Some([x?, y?]));
                MARK * places.filter(|&place| rect.contains(at(place))).count()
            }
        };
        self.series.iter().map(count).sum()
    }
}
