//! Paints a laid-out network. A narrow one flows to the right; a broad one flows down, to fit a wide panel.

use eframe::egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Stroke, StrokeKind, Ui, pos2, vec2};
use eframe::epaint::CubicBezierShape;

use super::layout::{Layout, Part, Placed, is_measured};
use crate::figure::Role;
use crate::gui::inspector::Selection;
use crate::gui::replay::Moment;
use crate::gui::theme;
use crate::model::Phase;
use crate::run::Plan;
use crate::scenario::{Time, number};

const MOST_SIDE_BY_SIDE: usize = 4;
const CAPTION_WIDTH: f32 = 84.0;
const SOURCE_ROW: f32 = 32.0;
const MOST_DOTS: u64 = 12;

pub struct Sketch<'a> {
    ui: &'a Ui,
    painter: Painter,
    area: Rect,
    plan: &'a Plan,
    layout: &'a Layout,
    moment: Option<&'a Moment>,
    selection: Option<Selection>,
    flows_down: bool,
    /// One for each part of the layout.
    pub boxes: Vec<Rect>,
}

impl<'a> Sketch<'a> {
    pub fn new(
        ui: &'a Ui,
        area: Rect,
        plan: &'a Plan,
        layout: &'a Layout,
        moment: Option<&'a Moment>,
        selection: Option<Selection>,
    ) -> Self {
        let broadest = layout.layers.iter().map(Vec::len).max().unwrap_or(0);
        let flows_down = broadest > MOST_SIDE_BY_SIDE;
        let mut sketch = Self {
            ui,
            painter: ui.painter_at(area),
            area,
            plan,
            layout,
            moment,
            selection,
            flows_down,
            boxes: Vec::new(),
        };
        sketch.boxes = layout.parts.iter().map(|placed| sketch.place(placed)).collect();
        sketch
    }

    fn place(&self, placed: &Placed) -> Rect {
        let layers = self.layout.layers.len() as f32;
        let along = (placed.layer as f32 + 0.5) / layers;
        let is_target = placed.part == Part::Node(self.plan.resolved.target);
        if self.flows_down {
            let field = Rect::from_min_max(self.area.min + vec2(CAPTION_WIDTH, 0.0), self.area.max - vec2(6.0, 0.0));
            let (room, depth) = (placed.room * field.width(), field.height() / layers);
            let size = match placed.part {
                Part::SourcesOf(_) => vec2((0.8 * room).min(90.0), 0.8 * depth),
                Part::Node(_) if room < 60.0 => vec2((0.7 * room).min(22.0), 0.62 * depth),
                Part::Node(_) if is_target => vec2((0.8 * room).min(0.36 * field.width()), (0.66 * depth).min(30.0)),
                Part::Node(_) => vec2((0.6 * room).min(110.0), (0.4 * depth).min(18.0)),
            };
            Rect::from_center_size(field.lerp_inside([placed.across, along]), size)
        } else {
            let field = self.area.shrink2(vec2(8.0, 14.0));
            let (room, depth) = (placed.room * field.height(), field.width() / layers);
            let size = match placed.part {
                Part::SourcesOf(node) => vec2(
                    (0.72 * depth).min(150.0),
                    (SOURCE_ROW * self.layout.entering[node].len() as f32).min(0.95 * room),
                ),
                Part::Node(_) if is_target => vec2((0.76 * depth).min(320.0), (0.4 * room).min(48.0)),
                Part::Node(_) => vec2((0.6 * depth).min(170.0), (0.34 * room).min(30.0)),
            };
            Rect::from_center_size(field.lerp_inside([along, placed.across]), size)
        }
    }

    /// The colour of the target's traffic, which follows the laws in force.
    fn hot(&self) -> Color32 {
        theme::colour(self.ui, self.laws().1)
    }

    fn laws(&self) -> (&'static str, Role) {
        match (self.moment.map(|moment| moment.sample.phase), &self.plan.bias) {
            _ if self.plan.splits => ("splitting", Role::Split),
            (None, _) | (_, None) => ("plain laws", Role::Plain),
            (Some(Phase::Tilted | Phase::Streak), _) => ("tilt on", Role::Tilted),
            (Some(Phase::Recovering), _) => ("reverse tilt", Role::Recovering),
            (Some(Phase::Plain), _) => ("tilt off", Role::Released),
        }
    }

    fn cold(&self, matters: bool) -> Color32 {
        theme::colour(self.ui, Role::Guide).gamma_multiply(if matters { 0.75 } else { 0.25 })
    }

    fn text(&self, at: Pos2, anchor: Align2, text: impl ToString, size: f32) {
        self.painter.text(at, anchor, text, FontId::proportional(size), self.ui.visuals().text_color());
    }

    pub fn paint(&self) {
        for feeds_target in [false, true] {
            for link in self.layout.links.iter().filter(|link| link.feeds_target == feeds_target) {
                let stroke = if feeds_target {
                    Stroke::new(2.0, self.hot())
                } else {
                    Stroke::new(1.0, self.cold(self.layout.matters[link.to]).gamma_multiply(0.6))
                };
                self.link(self.boxes[link.from], self.boxes[link.to], stroke);
            }
        }
        for (placed, &rect) in self.layout.parts.iter().zip(&self.boxes) {
            match placed.part {
                Part::Node(node) => self.node(node, rect),
                Part::SourcesOf(node) if self.flows_down => self.source_cluster(node, rect),
                Part::SourcesOf(node) => self.source_rows(node, rect),
            }
        }
        if self.flows_down {
            self.layout.layers.iter().for_each(|layer| self.caption(layer));
        }
        self.clock();
    }

    fn link(&self, from: Rect, to: Rect, stroke: Stroke) {
        let (start, end) = if self.flows_down {
            (from.center_bottom(), to.center_top())
        } else {
            (from.right_center(), to.left_center())
        };
        let pull = (end - start) * if self.flows_down { vec2(0.0, 0.6) } else { vec2(0.5, 0.0) };
        let points = [start, start + pull, end - pull, end];
        self.painter.add(CubicBezierShape::from_points_stroke(points, false, Color32::TRANSPARENT, stroke));
    }

    fn node(&self, index: usize, rect: Rect) {
        let node = &self.plan.resolved.network.nodes[index];
        let is_target = index == self.plan.resolved.target;
        let colour = if self.layout.feeds_target[index] { self.hot() } else { self.cold(self.layout.matters[index]) };
        let queue = self.moment.map_or(0, |moment| u64::from(moment.picture.queues[index]));
        self.painter.rect_filled(rect, 2.0, self.ui.visuals().extreme_bg_color);
        if queue > 0 {
            // Cells gather at the exit. Even one shows.
            let share = queue as f32 / node.capacity as f32;
            let mut filled = rect;
            if rect.width() > rect.height() {
                filled.set_left(rect.right() - (share * rect.width()).max(2.5));
            } else {
                filled.set_top(rect.bottom() - (share * rect.height()).max(2.5));
            }
            self.painter.rect_filled(filled, 1.0, colour);
        }
        let outline =
            if is_target { Stroke::new(2.0, self.ui.visuals().strong_text_color()) } else { Stroke::new(1.2, colour) };
        self.painter.rect_stroke(rect, 2.0, outline, StrokeKind::Outside);
        if self.layout.loads.len() > 1 && self.selection.is_some_and(|selection| selection.node == Some(index)) {
            self.highlight(rect.expand(3.0));
        }

        let lost = self.moment.map_or(0.0, |moment| moment.sample.losses);
        let losses =
            if is_target && lost > 0.0 && !self.plan.splits && self.plan.scenario.measure.quantity.can_be_tilted() {
                format!(", {lost} lost")
            } else {
                String::new()
            };
        let count = format!("{queue} / {}{losses}", node.capacity);
        if self.flows_down && is_target && rect.width() >= 60.0 {
            self.text(rect.right_center() + vec2(10.0, 0.0), Align2::LEFT_CENTER, count, 14.0);
        } else if !self.flows_down && rect.width() >= 50.0 {
            let rate = number::rounded(node.service.mean_rate(), 3);
            let name = if rect.width() >= 100.0 { format!("{}, rate {rate}", node.name) } else { node.name.clone() };
            self.text(
                rect.center_top() - vec2(0.0, 4.0),
                Align2::CENTER_BOTTOM,
                name,
                if is_target { 14.0 } else { 12.0 },
            );
            self.text(
                rect.center_bottom() + vec2(0.0, 4.0),
                Align2::CENTER_TOP,
                count,
                if is_target { 14.0 } else { 12.0 },
            );
        }
    }

    fn highlight(&self, rect: Rect) {
        self.painter.rect_stroke(rect, 4.0, Stroke::new(2.0, self.ui.visuals().selection.bg_fill), StrokeKind::Outside);
    }

    /// Each copy's colour and whether it is on. Of a large source, a sample of the copies stands for all.
    fn dots(&self, source: usize) -> impl Iterator<Item = (Color32, bool)> {
        let (resolved, count) = (&self.plan.resolved, self.plan.resolved.network.sources[source].count);
        let route = &resolved.routing.routes[source];
        let colour = if is_measured(resolved, source) { self.hot() } else { self.cold(self.layout.matters[route[0]]) };
        let shown = count.min(MOST_DOTS);
        let on = self.moment.map_or(0, |moment| (u64::from(moment.picture.active[source]) * shown).div_ceil(count));
        (0..shown).map(move |dot| (colour, dot < on))
    }

    fn dot(&self, centre: Pos2, radius: f32, (colour, on): (Color32, bool)) {
        let fill = if on { colour } else { self.ui.visuals().extreme_bg_color };
        self.painter.circle(centre, radius, fill, Stroke::new((0.25 * radius).max(0.8), colour));
    }

    fn source_rows(&self, node: usize, rect: Rect) {
        let sources = &self.layout.entering[node];
        let height = rect.height() / sources.len() as f32;
        for (row, &index) in sources.iter().enumerate() {
            let source = &self.plan.resolved.network.sources[index];
            let row = Rect::from_min_size(rect.min + vec2(0.0, row as f32 * height), vec2(rect.width(), height));
            let pitch = (row.width() / source.count.min(MOST_DOTS) as f32).min(0.55 * height);
            for (place, dot) in self.dots(index).enumerate() {
                self.dot(
                    row.right_bottom() - pitch * vec2(place as f32 + 0.6, 0.0) - vec2(0.0, 0.28 * height),
                    0.38 * pitch,
                    dot,
                );
            }
            if height >= 22.0 {
                let name =
                    if source.count > 1 { format!("{} × {}", source.name, source.count) } else { source.name.clone() };
                self.text(row.right_top() - vec2(3.0, 0.0), Align2::RIGHT_TOP, name, 12.0);
            }
            if self.plan.resolved.network.sources.len() > 1
                && self.selection.is_some_and(|selection| selection.source == index)
            {
                self.highlight(row.shrink(1.0));
            }
        }
    }

    fn source_cluster(&self, node: usize, rect: Rect) {
        let dots: Vec<_> = self.layout.entering[node]
            .iter()
            .flat_map(|&source| self.dots(source))
            .take(2 * MOST_DOTS as usize)
            .collect();
        let pitch_with = |columns: usize| {
            (rect.width() / columns as f32).min(rect.height() / dots.len().div_ceil(columns) as f32).min(14.0)
        };
        let columns = (1..=dots.len()).max_by(|&a, &b| pitch_with(a).total_cmp(&pitch_with(b))).unwrap_or(1);
        let pitch = pitch_with(columns);
        for (place, &dot) in dots.iter().enumerate() {
            let offset = vec2((place % columns) as f32 - (columns - 1) as f32 / 2.0, -((place / columns) as f32) - 0.5);
            self.dot(rect.center_bottom() + pitch * offset, 0.38 * pitch, dot);
        }
    }

    /// Names a layer in the margin, by what its nodes' names have in common.
    fn caption(&self, layer: &[usize]) {
        let network = &self.plan.resolved.network;
        let (mut names, mut sources) = (Vec::new(), 0);
        for &index in layer {
            match self.layout.parts[index].part {
                Part::Node(node) => names.push(network.nodes[node].name.as_str()),
                Part::SourcesOf(node) => {
                    sources +=
                        self.layout.entering[node].iter().map(|&source| network.sources[source].count).sum::<u64>()
                }
            }
        }
        let stem = |name: &str| name.trim_end_matches(|letter: char| !letter.is_alphabetic()).to_owned();
        let caption = match names.as_slice() {
            [] => format!("{sources} sources"),
            [name] => (*name).into(),
            [first, rest @ ..] if rest.iter().all(|name| stem(name) == stem(first)) => {
                format!("{} × {}", stem(first), names.len())
            }
            _ => format!("{} nodes", names.len()),
        };
        if let Some(&first) = layer.first() {
            self.text(pos2(self.area.left(), self.boxes[first].center().y), Align2::LEFT_CENTER, caption, 12.0);
        }
    }

    fn clock(&self) {
        let Some(moment) = self.moment else { return };
        let when = match self.plan.scenario.time {
            Time::Slotted => format!("slot {}", moment.sample.time),
            Time::Continuous => format!("time {}", number::rounded(moment.sample.time, 3)),
        };
        let text = format!("{when}: {}", self.laws().0);
        self.painter.text(
            self.area.left_bottom() + vec2(if self.flows_down { CAPTION_WIDTH } else { 0.0 }, -6.0),
            Align2::LEFT_BOTTOM,
            text,
            FontId::proportional(13.0),
            self.hot(),
        );
    }
}
