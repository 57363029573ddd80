//! The model's numbers that are pinned to the strip.

use eframe::egui::containers::menu::{MenuButton, MenuConfig};
use eframe::egui::style::HandleShape;
use eframe::egui::{self, Align, Button, Label, Layout, Panel, PopupCloseBehavior, Rect, RichText, SliderClamping};
use eframe::egui::{Ui, UiBuilder, vec2};
use model::scenario::{KeyPath, ModelNumber, Scenario, Slider, Slot, number};

use crate::gui::inspector::{DRAGGED_DIGITS, Form};
use crate::gui::{name_for_screen_readers, theme};

const ROW_HEIGHT: f32 = 26.0;
const MIN_WIDTH: f32 = 400.0;
const MAX_WIDTH: f32 = 620.0;
const GAP: f32 = 16.0;
const FIELD_WIDTH: f32 = 64.0;
/// The room for the field and the menu.
const AFTER_RAIL: f32 = FIELD_WIDTH + 40.0;
/// The share of a slider's place that its title may take.
const TITLE_SHARE: f32 = 0.42;

/// A panel of as many rows as they need.
pub fn show(ui: &mut Ui, form: &mut Form<'_>, draft: &mut Scenario) {
    let count = draft.sliders.len();
    if count == 0 {
        return;
    }
    let columns = ((ui.available_width() / MIN_WIDTH) as usize).clamp(1, count);
    Panel::bottom("sliders").frame(theme::controls(ui)).resizable(false).show(ui, |ui| {
        let height = count.div_ceil(columns) as f32 * ROW_HEIGHT;
        let (_, area) = ui.allocate_space(vec2(ui.available_width(), height));
        let width = ((area.width() + GAP) / columns as f32).min(MAX_WIDTH);
        let mut sliders = std::mem::take(&mut draft.sliders);
        let mut index = 0;
        sliders.retain_mut(|slider| {
            let offset = vec2((index % columns) as f32 * width, (index / columns) as f32 * ROW_HEIGHT);
            let place = Rect::from_min_size(area.min + offset, vec2(width - GAP, ROW_HEIGHT));
            let key = KeyPath::of("slider").entry(index, "");
            let builder = UiBuilder::new().id_salt(index).max_rect(place).layout(Layout::left_to_right(Align::Center));
            index += 1;
            let number = draft.number_at(&slider.path);
            pinned(&mut ui.new_child(builder), form, &key, slider, number)
        });
        draft.sliders = sliders;
    });
}

/// Returns whether it stays.
fn pinned(
    ui: &mut Ui,
    form: &mut Form<'_>,
    key: &KeyPath,
    slider: &mut Slider,
    number: Option<ModelNumber<'_>>,
) -> bool {
    let Some(ModelNumber { key: of_number, title, help, mut slot }) = number else {
        let stays = !ui.small_button("Unpin").clicked();
        ui.add(Label::new(RichText::new(format!("There is no number at {}", slider.path)).weak()).truncate());
        return stays;
    };
    let of_field = key.key("value");
    let fault = form.fault(&of_field).or(form.fault(&of_number));
    let mut words = RichText::new(&title);
    if fault.is_some() {
        words = words.color(theme::error_colour(ui));
    }
    ui.scope(|ui| {
        ui.set_max_width(TITLE_SHARE * ui.available_width());
        let label = Label::new(words).truncate().show_tooltip_when_elided(false);
        ui.add(label).on_hover_text(format!("{title}. {}", fault.as_deref().unwrap_or(help)));
    });
    rail(ui, &title, slider.range, &mut slot);
    name_for_screen_readers(&form.number(ui, &of_field, slot, FIELD_WIDTH), format!("Value of {title}"));
    menu(ui, form, key, &title, &mut slider.range)
}

fn rail(ui: &mut Ui, title: &str, [low, high]: [f64; 2], slot: &mut Slot<'_>) {
    // An unlimited number lies beyond the end.
    let mut value = slot.number().unwrap_or(high);
    ui.spacing_mut().slider_width = (ui.available_width() - AFTER_RAIL).max(0.0);
    let mut slider = egui::Slider::new(&mut value, low..=high).show_value(false).clamping(SliderClamping::Edits);
    if slot.span().is_some_and(|span| span.is_whole) {
        slider = slider.step_by(1.0);
    }
    let response = ui.add(slider.handle_shape(HandleShape::Circle));
    if response.changed() {
        // A narrow range needs more digits than a wide one.
        let narrowness = (low.abs().max(high.abs()) / (high - low)).log10().round().max(0.0);
        slot.move_to(number::to_digits(value, DRAGGED_DIGITS + narrowness as usize));
    }
    let response = response.on_hover_text(format!("From {} to {}", number::brief(low), number::brief(high)));
    name_for_screen_readers(&response, title);
}

/// Returns whether the slider stays.
fn menu(ui: &mut Ui, form: &mut Form<'_>, key: &KeyPath, title: &str, range: &mut [f64; 2]) -> bool {
    let config = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
    let (button, contents) = MenuButton::from_button(Button::new("☰").small()).config(config).ui(ui, |ui| {
        ui.set_width(220.0);
        for (side, label) in ["From", "To"].into_iter().enumerate() {
            let with_end = |text: &str| {
                let mut ends = *range;
                ends[side] = number::parse(text)?;
                Slider::range_fault(ends).map_or(Ok(ends), |fault| Err(format!("The slider {fault}")))
            };
            let shown = number::brief(range[side]);
            let accept = |text: &str| with_end(text).map(|_| text.into());
            let typed = form.text(ui, label, "An end of the slider.", &key.key(label), &shown, accept);
            *range = typed.and_then(|text| with_end(&text).ok()).unwrap_or(*range);
        }
        ui.separator();
        let is_unpinned = ui.button("Unpin").clicked();
        if is_unpinned {
            ui.close();
        }
        is_unpinned
    });
    name_for_screen_readers(&button.on_hover_text("Set its ends, or unpin it"), format!("Menu of {title}"));
    !contents.is_some_and(|contents| contents.inner)
}
