//! The control strip, which is always in reach: the method, its one main control, and the replay.

mod efficiency;
mod importance;
mod method;
pub mod sliders;
mod strength;
mod theta;
mod transport;

use eframe::egui::{Align, Layout, Rect, Ui, UiBuilder};

use super::Action;
use super::app::App;
use super::inspector::Form;
use super::panels::Primary;

pub use efficiency::Efficiency;

pub const HEIGHT: f32 = 72.0;
const EFFICIENCY_WIDTH: f32 = 156.0;
const METHOD_WIDTH: f32 = 392.0;
const FIRST_ROW: f32 = 24.0;

/// Two rows with fixed places and ids, so that nothing moves under the pointer as their contents change.
fn rows(ui: &mut Ui, name: &str, area: Rect) -> [Ui; 2] {
    let (first, second) = area.split_top_bottom_at_y(area.top() + FIRST_ROW);
    [(first, 0), (second, 1)].map(|(rect, row)| {
        let layout = Layout::left_to_right(Align::Center);
        ui.new_child(UiBuilder::new().id_salt((name, row)).max_rect(rect).layout(layout))
    })
}

/// Splits a row in two, and leaves it the upper half.
fn take_lower_half(row: &mut Ui, name: &str) -> Ui {
    let (upper, lower) = row.max_rect().split_top_bottom_at_fraction(0.5);
    let half = |row: &mut Ui, side: u8, rect| row.new_child(UiBuilder::new().id_salt((name, side)).max_rect(rect));
    let lower = half(row, 1, lower);
    *row = half(row, 0, upper);
    lower
}

impl App {
    pub(super) fn strip(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let area = ui.available_rect_before_wrap();
        ui.advance_cursor_after_rect(area);
        let divide = area.left() + METHOD_WIDTH + 8.0;
        let replay_left = divide + EFFICIENCY_WIDTH;
        for x in [divide, replay_left] {
            ui.painter().vline(x, area.y_range(), ui.visuals().widgets.noninteractive.bg_stroke);
        }
        let (now, previous) = self.runner.efficiencies(|results| self.inspector.result_among(results));
        efficiency::show(ui, area.with_min_x(divide + 8.0).with_max_x(replay_left - 4.0), now, previous);
        let draft = &mut self.document.draft;
        let mut form = Form::new(&mut self.typing, self.runner.refusal.as_ref(), draft.time);
        method::show(rows(ui, "method", area.with_max_x(divide - 8.0)), &mut form, draft, &self.runner);
        let has_arrows = self.teaching.is_none() && self.editor.selection.is_empty();
        transport::keys(ui.ctx(), &self.runner, &self.replay, has_arrows, actions);
        let is_primary = self.primary() == Primary::Play;
        transport::show(
            rows(ui, "replay", area.with_min_x(replay_left + 8.0)),
            &self.runner,
            &mut self.replay,
            is_primary,
            actions,
        );
    }
}
