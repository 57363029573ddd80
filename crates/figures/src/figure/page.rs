//! A figure laid out for print: title, legend, axes and series.

use ecolor::Color32;
use emath::{Align2, Pos2, Rect, Vec2, pos2, vec2};

use super::axis::Corner;
use super::drawing::{Drawing, Mark, Pen, Text, shortened, text_width};
use super::palette::BAND;
use super::{Axis, Figure, Palette, Series, Shape};

const PALETTE: Palette = Palette::Light;
/// In points of 1/96 inch, so about 8 pt.
const SMALL: f32 = 11.0;
const TITLE: f32 = 13.0;
const LINE_HEIGHT: f32 = 15.0;
const MARGIN: f32 = 6.0;
const SAMPLE_WIDTH: f32 = 18.0;
/// Lines on paper are thinner than on a screen.
const THINNING: f32 = 0.7;

impl Figure {
    pub fn page(&self, size: Vec2) -> Drawing {
        let mut page = Drawing::default();
        let title = shortened(&self.title, TITLE, size.x - 2.0 * MARGIN);
        page.text(pos2(MARGIN, MARGIN), Align2::LEFT_TOP, title, TITLE, PALETTE.text());
        let top = self.draw_legend(&mut page, size.x) + MARGIN;
        let bottom = (size.y - 2.0 * LINE_HEIGHT - MARGIN - 3.0).max(top + 10.0);
        let y_ticks = self.y.labelled_ticks((bottom - top) / 30.0);
        let widest =
            |ticks: &[(f64, String)]| ticks.iter().map(|(_, label)| text_width(label, SMALL)).fold(0.0, f32::max);
        let left = MARGIN + LINE_HEIGHT + widest(&y_ticks) + 8.0;
        let x_ticks = self.x.spaced_ticks(size.x - left, Corner::Free, |label| text_width(label, SMALL));
        let right = (size.x - MARGIN - widest(&x_ticks) / 2.0).max(left + 10.0);
        let plot = Plot { figure: self, frame: Rect::from_min_max(pos2(left, top), pos2(right, bottom)) };
        plot.draw_axes(&mut page, &x_ticks, &y_ticks);
        let mut inside = Drawing::default();
        self.series.iter().for_each(|series| plot.draw(&mut inside, series));
        page.add(Mark::Clipped { to: plot.frame, inside });
        self.draw_callouts(&mut page, plot.frame, |place| plot.at(place), SMALL, PALETTE);
        page
    }

    /// Returns where it ends.
    fn draw_legend(&self, page: &mut Drawing, width: f32) -> f32 {
        let mut at = pos2(MARGIN, MARGIN + TITLE + 12.0);
        for series in self.legend() {
            let length = SAMPLE_WIDTH + 4.0 + text_width(&series.name, SMALL);
            if at.x > MARGIN && at.x + length > width - MARGIN {
                at = pos2(MARGIN, at.y + LINE_HEIGHT);
            }
            series.draw_sample(page, Rect::from_min_size(at - vec2(0.0, 4.5), vec2(SAMPLE_WIDTH, 9.0)), PALETTE);
            page.text(at + vec2(SAMPLE_WIDTH + 4.0, 0.0), Align2::LEFT_CENTER, &*series.name, SMALL, PALETTE.text());
            at.x += length + 12.0;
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
            Shape::Level(_) | Shape::Threshold(_) | Shape::Instant(_) => {
                let dash = (!matches!(self.shape, Shape::Threshold(_))).then_some(5.0);
                drawing.add(Mark::Line { points: across, pen: Pen::new(1.2, colour), dash });
            }
            Shape::Marks(_) | Shape::Crosses(_) | Shape::Missing(_) => self.draw_point(drawing, rect.center(), colour),
            Shape::Intervals(_) => {
                drawing.line([rect.center_top(), rect.center_bottom()], Pen::new(1.2, colour));
                self.draw_point(drawing, rect.center(), colour);
            }
            Shape::Arrows(_) => drawing.arrow(rect.left_center(), rect.right_center(), Pen::new(1.4, colour)),
            Shape::Callout(_) => {}
            Shape::Band(_) => drawing.fill(rect, colour.gamma_multiply(BAND)),
            Shape::Bars { .. } | Shape::Rows(_) | Shape::Tiles { .. } | Shape::Region(_) | Shape::Area(_) => {
                drawing.fill(rect, self.colour(palette))
            }
        }
    }

    fn draw_point(&self, drawing: &mut Drawing, centre: Pos2, colour: Color32) {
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
    fn at(&self, [x, y]: [f64; 2]) -> Pos2 {
        // Far outside the frame any place will do, and an infinite one will not.
        let share = |value: f64, axis: &Axis| {
            ((value - axis.range[0]) / (axis.range[1] - axis.range[0])).clamp(-50.0, 50.0) as f32
        };
        self.frame.lerp_inside([share(x, &self.figure.x), 1.0 - share(y, &self.figure.y)])
    }

    fn draw_axes(&self, page: &mut Drawing, x_ticks: &[(f64, String)], y_ticks: &[(f64, String)]) {
        let (Self { figure, frame }, ink) = (self, PALETTE.text());
        let grid = Pen::new(0.5, ink.gamma_multiply(0.14));
        for (tick, label) in x_ticks {
            let foot = self.at([*tick, figure.y.range[0]]);
            page.line([foot, pos2(foot.x, frame.top())], grid);
            page.text(foot + vec2(0.0, 4.0), Align2::CENTER_TOP, label, SMALL, ink);
        }
        for (tick, label) in y_ticks {
            let start = self.at([figure.x.range[0], *tick]);
            page.line([start, pos2(frame.right(), start.y)], grid);
            page.text(start - vec2(4.0, 0.0), Align2::RIGHT_CENTER, label, SMALL, ink);
        }
        page.outline(*frame, 0.0, Pen::new(0.7, ink));
        let below = frame.center_bottom() + vec2(0.0, LINE_HEIGHT + 5.0);
        page.text(below, Align2::CENTER_TOP, &figure.x.label, SMALL, ink);
        let (at, words) = (pos2(MARGIN, frame.center().y), figure.y.label.clone());
        page.add(Mark::Text(Text { words, at, anchor: Align2::CENTER_TOP, size: SMALL, colour: ink, is_turned: true }));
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
            Shape::Missing(places) => {
                places.iter().for_each(|&x| series.draw_point(page, self.at([x, self.figure.floor()]), colour));
            }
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
            Shape::Tiles { size: [width, height], tiles } => {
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
            Shape::Callout(_) => {}
            &Shape::Region([from, to]) => fill([from, bottom], [to, top]),
            &Shape::Threshold(y) => page.add(line(&[[left, y], [right, y]], None)),
            &Shape::Level(y) => page.add(line(&[[left, y], [right, y]], Some(6.0))),
            &Shape::Instant(x) => {
                page.add(line(&[[x, bottom], [x, top]], Some(2.0)));
                let (at, is_left) = self.figure.caption_place(x);
                let (anchor, gap) = if is_left { (Align2::RIGHT_CENTER, -3.0) } else { (Align2::LEFT_CENTER, 3.0) };
                page.text(self.at(at) + vec2(gap, 0.0), anchor, &*series.name, SMALL, colour);
            }
        }
    }
}
