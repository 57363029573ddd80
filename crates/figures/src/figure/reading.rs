//! The datum that is nearest to a pointer, in words.

use emath::{Pos2, Rect};
use model::notation;

use super::{Axis, Figure, INTERVAL, Role, Series, Shape};

/// In points: how much further away these count, so that what is drawn on top of them is read first.
const BEHIND_FAINT: f32 = 12.0;
const BEHIND_AREA: f32 = 7.0;
const BEHIND_GUIDE: f32 = 4.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    /// Where the datum is on the screen.
    pub at: Pos2,
    /// The series, and then a line for each value.
    pub words: String,
}

/// A point of a series, by its place in [`Shape::points`].
#[derive(Clone, Copy)]
struct Candidate {
    index: usize,
    at: Pos2,
    distance: f32,
}

/// A figure in its frame on the screen, under a pointer.
struct Reader<'a> {
    figure: &'a Figure,
    frame: Rect,
    pointer: Pos2,
}

impl Figure {
    /// `frame` is that of the axes, without the lane under it.
    pub fn read(&self, frame: Rect, pointer: Pos2) -> Option<Reading> {
        let reader = Reader { figure: self, frame, pointer };
        if pointer.y > frame.bottom() {
            return reader.in_lane();
        }
        let named = self.series.iter().filter(|series| !series.name.is_empty());
        // Of two that coincide, the one in front is read.
        let found = named.rev().filter_map(|series| Some((series, reader.nearest(series)?)));
        let (series, nearest) = found.min_by(|a, b| a.1.distance.total_cmp(&b.1.distance))?;
        Some(Reading { at: nearest.at, words: reader.words(series, nearest.index) })
    }
}

impl Reader<'_> {
    fn at(&self, place: [f64; 2]) -> Pos2 {
        self.figure.position(self.frame, place)
    }

    fn in_lane(&self) -> Option<Reading> {
        let across = |x: f64| self.at([x, 0.0]).x;
        let distance = |x: f64| (across(x) - self.pointer.x).abs();
        let (series, x) = self.figure.missing().min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)))?;
        let words = format!("{}\n{}", series.label(), line(&self.figure.x, x));
        Some(Reading { at: Pos2::new(across(x), self.frame.bottom()), words })
    }

    fn nearest(&self, series: &Series) -> Option<Candidate> {
        let [left, _] = self.figure.x.range;
        let behind = if series.faint { BEHIND_FAINT } else { 0.0 };
        let point = |(index, place): (usize, [f64; 2])| {
            let at = self.at(place);
            Candidate { index, at, distance: behind + at.distance(self.pointer) }
        };
        let area = |index: usize, corners: [[f64; 2]; 2], place: [f64; 2]| {
            let rect = Rect::from_two_pos(self.at(corners[0]), self.at(corners[1]));
            let at = self.frame.clamp(self.at(place));
            Candidate { index, at, distance: BEHIND_AREA + rect.distance_to_pos(self.pointer) }
        };
        let guide = |at: Pos2| Candidate { index: 0, at, distance: BEHIND_GUIDE + at.distance(self.pointer) };
        let candidates: Vec<Candidate> = match &series.shape {
            // Its points are a contour's, and no data.
            Shape::Line(_) if series.role == Role::Guide => Vec::new(),
            Shape::Line(points) if points.len() > 1 => {
                let points: Vec<Candidate> = points.iter().copied().enumerate().map(point).collect();
                points.windows(2).map(|ends| self.end_of_segment(ends[0], ends[1], behind)).collect()
            }
            Shape::Line(points) | Shape::Marks(points) | Shape::Crosses(points) => {
                points.iter().copied().enumerate().map(point).collect()
            }
            Shape::Intervals(intervals) => intervals.iter().map(|&[x, y, ..]| [x, y]).enumerate().map(point).collect(),
            Shape::Bars { width, bars } => {
                let bar = |(index, &[x, y]): (usize, &[f64; 2])| {
                    area(index, [[x - width / 2.0, 0.0], [x + width / 2.0, y]], [x, y])
                };
                bars.iter().enumerate().map(bar).collect()
            }
            Shape::Rows(rows) => {
                let row = |(index, &[x, low, high]): (usize, &[f64; 3])| {
                    area(index, [[left, low], [x, high]], [x, f64::midpoint(low, high)])
                };
                rows.iter().enumerate().map(row).collect()
            }
            Shape::Tiles { size: [width, height], tiles, .. } => {
                let tile = |(index, &[x, y, _]): (usize, &[f64; 3])| {
                    area(index, [-0.5, 0.5].map(|side| [x + side * width, y + side * height]), [x, y])
                };
                tiles.iter().enumerate().map(tile).collect()
            }
            &Shape::Level(y) => vec![guide(Pos2::new(self.pointer.x, self.at([left, y]).y))],
            &Shape::Instant(x) => vec![guide(Pos2::new(self.at([x, 0.0]).x, self.pointer.y))],
            _ => Vec::new(),
        };
        let in_view = candidates.into_iter().filter(|candidate| self.frame.expand(0.5).contains(candidate.at));
        in_view.min_by(|a, b| a.distance.total_cmp(&b.distance))
    }

    /// A line is near all along its segments, but has values only at their ends.
    fn end_of_segment(&self, from: Candidate, to: Candidate, behind: f32) -> Candidate {
        let along = to.at - from.at;
        let share = ((self.pointer - from.at).dot(along) / along.length_sq().max(f32::MIN_POSITIVE)).clamp(0.0, 1.0);
        let distance = behind + self.pointer.distance(from.at + share * along);
        Candidate { distance, ..if share < 0.5 { from } else { to } }
    }

    fn words(&self, series: &Series, index: usize) -> String {
        let Figure { x: across, y: up, .. } = self.figure;
        let [x, y, low, high] = series.shape.points()[index];
        let path = series.cycle.map(|cycle| format!(", path {cycle}")).unwrap_or_default();
        let mut lines = vec![match series.shape {
            Shape::Tiles { quantity, ref tiles, .. } => {
                format!("{quantity}: {}", notation::typeset(tiles[index][2], 3))
            }
            _ => format!("{}{path}", series.label()),
        }];
        lines.extend(x.map(|x| line(across, x)));
        lines.extend(y.map(|y| line(up, y)));
        // An axis of names has no values to read.
        if let Some((low, high)) = low
            .zip(high)
            .or_else(|| self.band_at(series, x?))
            .filter(|_| up.names.is_empty())
            .filter(|_| up.names.is_empty())
        {
            let key = self.figure.series.iter().find(|series| series.name == INTERVAL);
            let name =
                if matches!(series.shape, Shape::Rows(_)) { "Levels" } else { key.map_or(INTERVAL, Series::label) };
            lines.push(format!("{name}: {} to {}", up.reading(low), up.reading(high)));
        }
        lines.join("\n")
    }

    /// The ends of the band that goes with a line, which has its colour.
    fn band_at(&self, line: &Series, x: f64) -> Option<(f64, f64)> {
        let mut alike = self.figure.series.iter().filter(|band| band.role == line.role);
        alike.find_map(|band| match (&line.shape, &band.shape) {
            (Shape::Line(_), Shape::Band(points)) => {
                points.iter().find(|point| point[0] == x).map(|&[_, low, high]| (low, high))
            }
            _ => None,
        })
    }
}

fn line(axis: &Axis, position: f64) -> String {
    format!("{}: {}", axis.label, axis.reading(position))
}

#[cfg(test)]
mod tests {
    use emath::{pos2, vec2};

    use super::*;
    use crate::figure::Scale;

    /// On axes from 0 to 10, with 50 points to a unit.
    fn read(series: Vec<Series>, [x, y]: [f32; 2]) -> String {
        let [across, up] = ["Time", "Queue"].map(|label| Axis::between(label, "", Scale::Linear, [0.0, 10.0]));
        let figure = Figure::new("", "", "", across, up, series).at_confidence(0.9);
        let frame = Rect::from_min_size(Pos2::ZERO, vec2(500.0, 500.0));
        figure.read(frame, pos2(50.0 * x, 500.0 - 50.0 * y)).unwrap().words
    }

    #[test]
    fn a_line_is_read_at_a_point_of_its_own_and_with_its_band() {
        let series = vec![
            Series::new("interval", Role::Tilted, Shape::Band(vec![[1.0, 7.5, 8.5], [9.0, 7.9, 8.1]])),
            Series::new("long", Role::Tilted, Shape::Line(vec![[1.0, 8.0], [9.0, 8.0]])),
            Series::new("dot", Role::Loss, Shape::Marks(vec![[4.0, 7.0]])),
            Series::new("no hits", Role::Loss, Shape::Missing(vec![2.0, 3.0])),
        ];
        assert_eq!(read(series.clone(), [4.2, 7.7406]), "long\nTime: 1\nQueue: 8\n90% interval: 7.5 to 8.5");
        assert_eq!(read(series.clone(), [4.2, 7.1]), "dot\nTime: 4\nQueue: 7");
        assert_eq!(read(series, [2.8, -0.2]), "no hits\nTime: 3");
    }

    #[test]
    fn a_tile_gives_its_value() {
        let tiles = vec![[2.5, 5.0, 0.25_f64.log10()], [7.5, 5.0, 5.0]];
        let series =
            vec![Series::new("class", Role::Heat(0), Shape::Tiles { quantity: "Error", size: [5.0, 10.0], tiles })];
        assert_eq!(read(series, [4.9, 0.3]), "Error: 0.250\nTime: 2.5\nQueue: 5");
    }
}
