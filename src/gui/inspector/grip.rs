//! What the pointer can do to the field of a number, besides a click: drag its value, and pin it as a slider.

use eframe::egui::{CursorIcon, Response, Sense, Ui, WidgetInfo, accesskit::Role, vec2};
use model::parameter::{Slot, Span, number};

use crate::gui::theme;

/// A drag of so many points doubles a number.
const DOUBLING: f64 = 140.0;
/// A count is dragged as if it were so much larger, which gives a small one a step for every 12 points.
const COUNT_OFFSET: f64 = 16.0;
/// Of a number that the pointer has set.
pub const DRAGGED_DIGITS: usize = 3;
pub const PIN_WIDTH: f32 = 18.0;

/// Covers a field that is not being typed in, so that a drag changes its number and a click starts the typing.
pub fn drag(ui: &Ui, field: Response, slot: &mut Slot<'_>) -> Response {
    let Some((value, span)) = slot.number().zip(slot.span()).filter(|_| !field.has_focus()) else { return field };
    // It takes no keyboard focus, so that Tab goes from field to field.
    let grip = ui.interact(field.rect, field.id.with("grip"), Sense::CLICK | Sense::DRAG);
    if grip.clicked() {
        field.request_focus();
    }
    if grip.drag_started() {
        ui.data_mut(|data| data.insert_temp(grip.id, value));
        ui.memory_mut(|memory| memory.stop_text_input());
    }
    let start = ui.data(|data| data.get_temp::<f64>(grip.id));
    if let Some((start, distance)) = start.zip(grip.total_drag_delta()) {
        slot.move_to(dragged(start, distance.x.into(), span));
    }
    field | grip.on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal)
}

/// A positive number moves by a factor, so that a drag suits it whatever its scale, and never takes it to 0.
fn dragged(start: f64, points: f64, span: Span) -> f64 {
    let doublings = points / DOUBLING;
    let value = if span.is_whole {
        (start + COUNT_OFFSET) * doublings.exp2() - COUNT_OFFSET
    } else if start > 0.0 && span.low >= 0.0 {
        start * doublings.exp2()
    } else {
        start + doublings * if start == 0.0 { 1.0 } else { start.abs() }
    };
    // Rounding must not move a number that has not been dragged sideways.
    if points == 0.0 { start } else { number::to_digits(value, DRAGGED_DIGITS) }
}

/// A button at the end of a field, with a picture of a slider. Returns whether it was pressed.
pub fn pin(ui: &Ui, field: &Response, path: &str, is_pinned: bool) -> bool {
    let place = field.rect.with_min_x(field.rect.right() - PIN_WIDTH);
    let button = ui.interact(place, field.id.with("pin"), Sense::click());
    let colour = match (is_pinned, button.hovered() || button.has_focus()) {
        (true, _) => theme::accent(theme::palette(ui)),
        (false, true) => ui.visuals().strong_text_color(),
        (false, false) => ui.visuals().weak_text_color().gamma_multiply(0.6),
    };
    ui.painter().hline(place.x_range().shrink(3.0), place.center().y, (1.2, colour));
    ui.painter().circle_filled(place.center() + vec2(1.5, 0.0), if is_pinned { 3.6 } else { 2.6 }, colour);
    let verb = if is_pinned { "Unpin" } else { "Pin" };
    button.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("{verb} {path}")));
    let help = if is_pinned { "Take its slider off the strip" } else { "Pin it to the strip as a slider" };
    button.on_hover_cursor(CursorIcon::PointingHand).on_hover_text(help).clicked()
}
