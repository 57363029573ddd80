//! A button with a small picture above its name, and the strokes that such pictures are made of.

use eframe::egui::{self, Align2, FontId, Pos2, Rect, Response, Sense, StrokeKind, Ui, Vec2, WidgetInfo, vec2};
use figures::figure::drawing::{Drawing, Mark, Pen};
use figures::figure::{Palette, Role};

use super::{paint, theme};

pub struct Card<'a> {
    pub name: &'a str,
    pub size: Vec2,
    /// The part of the height that the name has.
    pub caption_height: f32,
    pub is_selected: bool,
}

impl Card<'_> {
    pub fn show(&self, ui: &mut Ui, draw: impl FnOnce(&mut Picture)) -> Response {
        let (rect, response) = ui.allocate_exact_size(self.size, Sense::click());
        response.widget_info(|| WidgetInfo::selected(egui::accesskit::Role::Button, true, self.is_selected, self.name));
        if response.gained_focus() {
            response.scroll_to_me(None);
        }
        if !ui.is_rect_visible(rect) {
            return response;
        }
        let (palette, painter, visuals) = (theme::palette(ui), ui.painter(), ui.visuals());
        let edge = if self.is_selected || response.has_focus() {
            egui::Stroke::new(2.0, theme::accent(palette))
        } else {
            ui.style().interact(&response).bg_stroke
        };
        let fill = if self.is_selected || response.hovered() { visuals.faint_bg_color } else { palette.paper() };
        painter.rect(rect, 6.0, fill, edge, StrokeKind::Inside);

        let (above, caption) = rect.split_top_bottom_at_y(rect.bottom() - self.caption_height);
        if above.height() > 0.0 {
            let area = above.shrink2(vec2(0.08 * rect.width(), 4.0)).translate(vec2(0.0, 4.0));
            let mut picture = Picture { drawing: Drawing::default(), area, palette };
            draw(&mut picture);
            paint::paint(painter, picture.drawing);
        }
        let font = if self.is_selected { theme::bold_font(12.0) } else { FontId::proportional(12.0) };
        let mut job = egui::text::LayoutJob::simple(self.name.into(), font, palette.text(), rect.width() - 6.0);
        job.halign = egui::Align::Center;
        job.wrap.max_rows = (self.caption_height / 14.0) as usize;
        let name = painter.layout_job(job);
        painter.galley(caption.center() - vec2(0.0, name.size().y / 2.0), name, palette.text());
        response.on_hover_cursor(egui::CursorIcon::PointingHand)
    }
}

/// A place in a picture, in hundredths of its width from the left and of its height from the bottom.
pub type Place = [i16; 2];

pub struct Picture {
    pub drawing: Drawing,
    pub area: Rect,
    pub palette: Palette,
}

impl Picture {
    fn at(&self, [x, y]: Place) -> Pos2 {
        self.area.lerp_inside([f32::from(x) / 100.0, 1.0 - f32::from(y) / 100.0])
    }

    fn pen(&self, role: Role) -> Pen {
        Pen::new(if matches!(role, Role::Ghost | Role::Guide) { 1.1 } else { 1.7 }, self.palette.of(role))
    }

    pub fn line(&mut self, role: Role, places: &[Place]) {
        self.drawing.line(places.iter().map(|&place| self.at(place)).collect::<Vec<_>>(), self.pen(role));
    }

    /// Evenly spaced heights, from one place across to another.
    pub fn curve(&mut self, role: Role, [from, to]: [i16; 2], heights: &[i16]) {
        let last = heights.len() as i16 - 1;
        let places: Vec<Place> = (0..).zip(heights).map(|(step, &y)| [from + (to - from) * step / last, y]).collect();
        self.line(role, &places);
    }

    /// The same as a staircase, as a queue moves.
    pub fn stairs(&mut self, role: Role, [from, to]: [i16; 2], heights: &[i16]) {
        let edge = |step: i16| from + (to - from) * step / heights.len() as i16;
        let treads = (0..).zip(heights).flat_map(|(step, &y)| [[edge(step), y], [edge(step + 1), y]]);
        self.line(role, &treads.collect::<Vec<_>>());
    }

    pub fn dashes(&mut self, role: Role, ends: [Place; 2]) {
        let pen = Pen::new(1.1, self.palette.of(role));
        self.drawing.add(Mark::Line { points: ends.map(|end| self.at(end)).into(), pen, dash: Some(4.0) });
    }

    /// Dashes across the whole width.
    pub fn level(&mut self, role: Role, y: i16) {
        self.dashes(role, [[0, y], [100, y]]);
    }

    pub fn arrow(&mut self, role: Role, tail: Place, tip: Place) {
        self.drawing.arrow(self.at(tail), self.at(tip), self.pen(role));
    }

    pub fn block(&mut self, role: Role, from: Place, to: Place) {
        self.drawing.fill(Rect::from_two_pos(self.at(from), self.at(to)), self.palette.of(role));
    }

    pub fn outline(&mut self, role: Role, from: Place, to: Place) {
        self.drawing.outline(Rect::from_two_pos(self.at(from), self.at(to)), 1.0, self.pen(role));
    }

    pub fn dot(&mut self, role: Role, place: Place) {
        let fill = self.palette.of(role);
        self.drawing.add(Mark::Dot { centre: self.at(place), radius: 2.6, fill, pen: Pen::NONE });
    }

    /// `radius` is in points.
    pub fn ring(&mut self, role: Role, place: Place, radius: f32) {
        let pen = Pen::new(1.1, self.palette.of(role));
        self.drawing.add(Mark::Dot { centre: self.at(place), radius, fill: self.palette.paper(), pen });
    }

    pub fn text(&mut self, role: Role, place: Place, words: &str) {
        self.drawing.text(self.at(place), Align2::CENTER_CENTER, words, theme::SMALL, self.palette.of(role));
    }
}
