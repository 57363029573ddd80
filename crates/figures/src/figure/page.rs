//! A figure laid out for print: title, legend, axes and series.

use ecolor::Color32;
use emath::{Align2, Pos2, Rect, Vec2, pos2, vec2};

use super::axis::Corner;
use super::drawing::{Drawing, Mark, Pen, Text, text_width, wrapped};
use super::palette::BAND;
use super::{Figure, INTERVAL, Palette, Series, Shape, lane};

const PALETTE: Palette = Palette::Light;
/// Of the labels and the legend, in points of 1/96 inch.
pub const TYPE_SIZE: f32 = 11.0;
const TITLE: f32 = 12.5;
const LINE_HEIGHT: f32 = 14.0;
const TITLE_HEIGHT: f32 = 16.0;
const MARGIN: f32 = 4.0;
const TICK: f32 = 2.5;
const SAMPLE_WIDTH: f32 = 16.0;
/// Lines on paper are thinner than on a screen.
const THINNING: f32 = 0.7;

/// Sets a title at the top of a page, and returns the height that it takes.
pub fn draw_title(page: &mut Drawing, title: &str, width: f32) -> f32 {
    let mut top = MARGIN;
    for line in wrapped(title, TITLE, width - 2.0 * MARGIN) {
        page.text(pos2(MARGIN, top), Align2::LEFT_TOP, line, TITLE, PALETTE.text());
        top += TITLE_HEIGHT;
    }
    top
}

impl Figure {
    /// Words that are too long for the page take more lines, and those that are empty take no room.
    pub fn page(&self, size: Vec2) -> Drawing {
        let mut page = Drawing::default();
        let under_title = draw_title(&mut page, &self.title, size.x);
        // The highest tick's label may reach above the frame.
        let top = self.draw_legend(&mut page, under_title, size.x) + MARGIN + 1.0;
        let x_label = wrapped(&self.x.label, TYPE_SIZE, size.x - 2.0 * MARGIN);
        let below = self.lane_height() + LINE_HEIGHT * (1 + x_label.len()) as f32 + TICK + 2.0 + MARGIN;
        let bottom = (size.y - below).max(top + 10.0);
        let y_label = wrapped(&self.y.label, TYPE_SIZE, bottom - top + 2.0 * MARGIN);
        let y_ticks = self.y.labelled_ticks((bottom - top) / 24.0);
        let lane_label = (self.lane_height() > 0.0).then_some(lane::LABEL);
        let beside = y_ticks.iter().map(|(_, label)| label.as_str()).chain(lane_label);
        let widest = beside.map(|label| text_width(label, TYPE_SIZE)).fold(0.0, f32::max);
        let left = MARGIN + LINE_HEIGHT * y_label.len() as f32 + widest + TICK + 6.0;
        let right = self.right_edge(left, size.x);
        let x_ticks =
            self.x.spaced_ticks(right - left, Corner::Free, size.x - right, |label| text_width(label, TYPE_SIZE));
        let plot = Plot { figure: self, frame: Rect::from_min_max(pos2(left, top), pos2(right, bottom)) };
        plot.draw_axes(&mut page, &x_ticks, &y_ticks);
        plot.draw_labels(&mut page, x_label, y_label);
        self.draw_lane(&mut page, plot.frame, TYPE_SIZE, PALETTE);
        let mut inside = Drawing::default();
        self.series.iter().for_each(|series| plot.draw(&mut inside, series));
        page.add(Mark::Clipped { to: plot.frame, inside });
        for handle in self.handles(plot.frame, |place| plot.at(place), TYPE_SIZE) {
            handle.print(&mut page, PALETTE);
        }
        plot.draw_captions(&mut page);
        self.draw_callouts(&mut page, plot.frame, |place| plot.at(place), TYPE_SIZE, PALETTE);
        page
    }

    /// Where a place is within the frame of the axes.
    pub fn position(&self, frame: Rect, [x, y]: [f64; 2]) -> Pos2 {
        frame.lerp_inside([self.x.share(x), 1.0 - self.y.share(y)])
    }

    /// Of the frame. It leaves room for the half of the last tick's label that reaches past it.
    fn right_edge(&self, left: f32, width: f32) -> f32 {
        let length = width - MARGIN - left;
        let ticks = self.x.spaced_ticks(length, Corner::Free, f32::INFINITY, |label| text_width(label, TYPE_SIZE));
        let overhang =
            |(tick, label): &(f64, String)| text_width(label, TYPE_SIZE) / 2.0 - (1.0 - self.x.share(*tick)) * length;
        (width - MARGIN - ticks.last().map_or(0.0, overhang).max(0.0)).max(left + 10.0)
    }

    /// Returns where it ends.
    fn draw_legend(&self, page: &mut Drawing, top: f32, width: f32) -> f32 {
        let indent = SAMPLE_WIDTH + 4.0;
        let mut at = pos2(f32::INFINITY, top - LINE_HEIGHT / 2.0);
        for series in self.legend() {
            let length = indent + text_width(series.label(), TYPE_SIZE);
            if at.x + length > width - MARGIN {
                at = pos2(MARGIN, at.y + LINE_HEIGHT);
            }
            let key = Rect::from_min_size(at - vec2(0.0, 4.5), vec2(SAMPLE_WIDTH, 9.0));
            // A faint band has no key of its own, so it shows behind that of its curve.
            let is_its_band =
                |band: &&Series| band.faint && matches!(band.shape, Shape::Band(_)) && band.goes_with(&series.name);
            if let Some(band) = self.series.iter().find(is_its_band).filter(|_| series.name != INTERVAL) {
                page.fill(key, band.colour(PALETTE));
            }
            series.draw_sample(page, key, PALETTE);
            for (index, line) in
                wrapped(series.label(), TYPE_SIZE, width - MARGIN - at.x - indent + 0.5).into_iter().enumerate()
            {
                at.y += if index > 0 { LINE_HEIGHT } else { 0.0 };
                page.text(at + vec2(indent, 0.0), Align2::LEFT_CENTER, line, TYPE_SIZE, PALETTE.text());
            }
            at.x += length + 10.0;
        }
        at.y + LINE_HEIGHT / 2.0
    }
}

impl Series {
    /// Its key in a legend.
    pub fn draw_sample(&self, drawing: &mut Drawing, rect: Rect, palette: Palette) {
        let (colour, across) = (palette.of(self.role), vec![rect.left_center(), rect.right_center()]);
        match self.shape {
            Shape::Line(_) => drawing.line(across, Pen::new(2.2, colour)),
            Shape::Level(_) | Shape::Threshold { .. } | Shape::Instant(_) => {
                let dash = (!matches!(self.shape, Shape::Threshold { .. })).then_some(5.0);
                drawing.add(Mark::Line { points: across, pen: Pen::new(1.2, colour), dash });
            }
            Shape::Marks(_) | Shape::Crosses(_) | Shape::Missing(_) => self.draw_point(drawing, rect.center(), colour),
            Shape::Intervals(_) => {
                drawing.line([rect.center_top(), rect.center_bottom()], Pen::new(1.2, colour));
                self.draw_point(drawing, rect.center(), colour);
            }
            Shape::Arrows(_) => drawing.arrow(rect.left_center(), rect.right_center(), Pen::new(1.4, colour)),
            Shape::Callout(_) | Shape::Words(_) => {}
            Shape::Band(_) => drawing.fill(rect, colour.gamma_multiply(BAND)),
            Shape::Bars { .. } | Shape::Rows(_) | Shape::Tiles { .. } | Shape::Region(_) | Shape::Area(_) => {
                drawing.fill(rect, self.colour(palette))
            }
        }
    }

    pub(super) fn draw_point(&self, drawing: &mut Drawing, centre: Pos2, colour: Color32) {
        let (radius, pen) = (0.85 * self.thickness(), Pen::new(0.9, colour));
        match self.shape {
            Shape::Crosses(_) => {
                for arm in [vec2(0.7, 0.7), vec2(0.7, -0.7)] {
                    drawing.line([centre - radius * arm, centre + radius * arm], pen);
                }
            }
            Shape::Missing(_) => drawing.add(Mark::Dot { centre, radius, fill: Color32::TRANSPARENT, pen }),
            _ => drawing.add(Mark::Dot { centre, radius, fill: colour, pen: Pen::NONE }),
        }
    }
}

struct Plot<'a> {
    figure: &'a Figure,
    frame: Rect,
}

impl Plot<'_> {
    fn at(&self, place: [f64; 2]) -> Pos2 {
        self.figure.position(self.frame, place)
    }

    fn draw_axes(&self, page: &mut Drawing, x_ticks: &[(f64, String)], y_ticks: &[(f64, String)]) {
        let (Self { figure, frame }, ink) = (self, PALETTE.text());
        let grid = Pen::new(0.5, ink.gamma_multiply(0.14));
        let edge = Pen::new(0.7, ink);
        for (tick, label) in x_ticks {
            let foot = self.at([*tick, figure.y.range[0]]);
            page.line([foot, pos2(foot.x, frame.top())], grid);
            let foot = foot + vec2(0.0, figure.lane_height());
            page.line([foot, foot + vec2(0.0, TICK)], edge);
            page.text(foot + vec2(0.0, TICK + 1.5), Align2::CENTER_TOP, label, TYPE_SIZE, ink);
        }
        for (tick, label) in y_ticks {
            let start = self.at([figure.x.range[0], *tick]);
            page.line([start, pos2(frame.right(), start.y)], grid);
            page.line([start, start - vec2(TICK, 0.0)], edge);
            page.text(start - vec2(TICK + 2.0, 0.0), Align2::RIGHT_CENTER, label, TYPE_SIZE, ink);
        }
        page.outline(*frame, 0.0, edge);
    }

    fn draw_labels(&self, page: &mut Drawing, x_label: Vec<String>, y_label: Vec<String>) {
        let (anchor, colour) = (Align2::CENTER_TOP, PALETTE.text());
        let mut at = self.frame.center_bottom() + vec2(0.0, self.figure.lane_height() + TICK + 2.0);
        for words in x_label {
            at.y += LINE_HEIGHT;
            // A line that is longer than the frame reaches out to the left.
            let half = text_width(&words, TYPE_SIZE) / 2.0;
            let middle = at.x.min(self.frame.right() - half).max(MARGIN + half);
            page.text(pos2(middle, at.y), anchor, words, TYPE_SIZE, colour);
        }
        for (index, words) in y_label.into_iter().enumerate() {
            let at = pos2(MARGIN + index as f32 * LINE_HEIGHT, self.frame.center().y);
            page.add(Mark::Text(Text { words, at, anchor, size: TYPE_SIZE, colour, is_turned: true }));
        }
    }

    fn draw(&self, page: &mut Drawing, series: &Series) {
        let ([left, right], [bottom, top]) = (self.figure.x.range, self.figure.y.range);
        let colour = series.colour(PALETTE);
        let line = |points: &[[f64; 2]], dash: Option<f32>| Mark::Line {
            points: points.iter().map(|&point| self.at(point)).collect(),
            pen: Pen::new(THINNING * series.thickness(), colour),
            dash,
        };
        let mut fill = |from: [f64; 2], to: [f64; 2]| page.fill(Rect::from_two_pos(self.at(from), self.at(to)), colour);
        match &series.shape {
            Shape::Line(points) if points.len() > 1 => page.add(line(points, None)),
            Shape::Line(points) | Shape::Marks(points) | Shape::Crosses(points) => {
                points.iter().for_each(|&point| series.draw_point(page, self.at(point), colour));
            }
            Shape::Band(points) if points.is_empty() => {}
            Shape::Band(points) => {
                let lows = points.iter().map(|&[x, low, _]| [x, low]);
                let highs = points.iter().map(|&[x, _, high]| [x, high]);
                page.add(Mark::Area {
                    points: lows.chain(highs.rev()).map(|point| self.at(point)).collect(),
                    fill: colour,
                });
            }
            Shape::Bars { width, bars } => {
                bars.iter().for_each(|&[x, height]| fill([x - 0.45 * width, 0.0], [x + 0.45 * width, height]));
            }
            Shape::Rows(rows) => {
                for &[length, low, high] in rows {
                    let gap = 0.075 * (high.min(top) - low);
                    fill([left, low + gap], [length.max(left), high.min(top) - gap]);
                }
            }
            Shape::Intervals(intervals) => {
                for &[x, y, low, high] in intervals {
                    page.line([self.at([x, low]), self.at([x, high])], Pen::new(1.0, colour));
                    series.draw_point(page, self.at([x, y]), colour);
                }
            }
            Shape::Tiles { size: [width, height], tiles, .. } => {
                for &[x, y, _] in tiles {
                    fill([x - width / 2.0, y - height / 2.0], [x + width / 2.0, y + height / 2.0]);
                }
            }
            Shape::Area(corners) => {
                page.add(Mark::Area { points: corners.iter().map(|&corner| self.at(corner)).collect(), fill: colour })
            }
            Shape::Arrows(arrows) => {
                let pen = Pen::new(THINNING * series.thickness(), colour);
                arrows.iter().for_each(|&[tail, tip]| page.arrow(self.at(tail), self.at(tip), pen));
            }
            Shape::Callout(_) | Shape::Words(_) | Shape::Missing(_) => {}
            &Shape::Region([from, to]) => fill([from, bottom], [to, top]),
            &Shape::Threshold { at: y, .. } => page.add(line(&[[left, y], [right, y]], None)),
            &Shape::Level(y) => page.add(line(&[[left, y], [right, y]], Some(6.0))),
            &Shape::Instant(x) => page.add(line(&[[x, bottom], [x, top]], Some(2.0))),
        }
    }

    /// The name of each instant stands beside its line, where it hides least.
    fn draw_captions(&self, page: &mut Drawing) {
        let mut taken: Vec<Rect> = Vec::new();
        for series in self.figure.series.iter().filter(|series| !series.label().is_empty()) {
            let Shape::Instant(x) = series.shape else { continue };
            let size = vec2(text_width(series.label(), TYPE_SIZE) + 2.0, LINE_HEIGHT);
            let (across, heights) = (self.at([x, 0.0]).x, self.frame.y_range().shrink(0.7 * LINE_HEIGHT));
            let places = (0..=8_u8).flat_map(|step| {
                let height = emath::lerp(heights, f32::from(step) / 8.0);
                [1.0, -1.0].map(|side| Rect::from_center_size(pos2(across + side * (size.x / 2.0 + 2.0), height), size))
            });
            let cost = |rect: &Rect| {
                let is_free = self.frame.contains_rect(*rect) && !taken.iter().any(|other| other.intersects(*rect));
                (!is_free, self.figure.hidden_by(*rect, |place| self.at(place)))
            };
            let Some(rect) = places.min_by_key(cost).filter(|_| self.figure.x.holds(x)) else { continue };
            page.fill(rect, PALETTE.paper().gamma_multiply(0.75));
            page.text(rect.center(), Align2::CENTER_CENTER, series.label(), TYPE_SIZE, series.colour(PALETTE));
            taken.push(rect);
        }
    }
}
