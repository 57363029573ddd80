//! The θ slider, with θ* marked, and the load that it makes beside the service rate.

use eframe::egui::{self, Align2, Button, FontId, Rect, RichText, Sense, Slider, Stroke, Ui, pos2, vec2};

use super::form::{Form, row};
use crate::figure::Role;
use crate::gui::theme;
use crate::run::Plan;
use crate::scenario::{KeyPath, MAX_THETA, Slot, Strength, Time, number};
use crate::tuning::{Prescription, tilted_balance};

/// The slider's end, as a multiple of θ*.
const REACH: f64 = 3.0;
const HELP: &str = "Each extra cell makes a path e^θ times as likely to be sampled. At θ*, the sources' effective \
                    bandwidth equals the service rate.";

pub fn show(ui: &mut Ui, form: &mut Form<'_>, strength: &mut Strength, plan: &Plan) {
    if plan.prescription == Prescription::Overloaded {
        ui.label("The target is overloaded: θ* is 0, and nothing is tilted.");
        return;
    }
    let star = plan.theta_star();
    let before = match *strength {
        Strength::Theta(theta) => theta,
        Strength::Scale(scale) => scale * star.unwrap_or(0.0),
        Strength::Prescribed => plan.theta.or(star).unwrap_or(0.0),
    };
    let (mut typed, mut dragged) = (before, before);
    let path = KeyPath::of("method").key("theta");
    let back_to_star = row(ui, "Tilt θ", HELP, |ui, label| {
        form.number(ui, &path, Slot::Real(&mut typed, 0.0..=MAX_THETA), 84.0).labelled_by(label).on_hover_text(HELP);
        let button = Button::new(if star.is_some() { "Use θ*" } else { "No tilt" }).small();
        ui.add_enabled(*strength != Strength::Prescribed, button).clicked()
    });
    form.complain(ui, &path);
    slider(ui, &mut dragged, star);

    if back_to_star {
        *strength = Strength::Prescribed;
    } else if typed != before {
        *strength = Strength::Theta(typed);
    } else if dragged != before {
        // As a multiple, the tilt keeps its meaning when other edits move θ*.
        *strength = match star.map(|star| (100.0 * dragged / star).round() / 100.0) {
            Some(scale) if (scale - 1.0).abs() < 0.025 => Strength::Prescribed,
            Some(scale) => Strength::Scale(scale),
            None => Strength::Theta(dragged),
        };
    }
    balance(ui, plan);
}

fn slider(ui: &mut Ui, theta: &mut f64, star: Option<f64>) {
    let end = star.map_or(1.0, |star| REACH * star);
    ui.spacing_mut().slider_width = ui.available_width();
    let slider = Slider::new(theta, 0.0..=end).show_value(false).smart_aim(false).clamping(egui::SliderClamping::Edits);
    let response = ui.add(slider.handle_shape(egui::style::HandleShape::Circle)).on_hover_text(HELP);
    crate::gui::name_for_screen_readers(&response, "θ slider");
    let (marks, _) = ui.allocate_exact_size(vec2(ui.available_width(), 14.0), Sense::hover());
    let (font, colour) = (FontId::proportional(11.5), ui.visuals().text_color());
    let Some(star) = star else {
        ui.painter().text(marks.center(), Align2::CENTER_CENTER, "There is no θ*", font, colour);
        return;
    };
    // The handle's centre stops one radius short of each end.
    let rail = response.rect.x_range().shrink(response.rect.height() / 2.5);
    let labels = [(0.0, "0".into()), (1.0, format!("θ* = {}", number::rounded(star, 3))), (2.0, "2θ*".into())];
    for (multiple, label) in labels {
        let x = egui::lerp(rail, (multiple / REACH) as f32);
        let (height, width) = if multiple == 1.0 { (12.0, 2.0) } else { (8.0, 1.0) };
        ui.painter().vline(x, marks.top() - height..=marks.top() - 1.0, Stroke::new(width, colour));
        ui.painter().text(pos2(x, marks.top()), Align2::CENTER_TOP, label, font.clone(), colour);
    }
}

/// A bar of the plain and tilted loads, with the service rate marked on it.
pub fn balance(ui: &mut Ui, plan: &Plan) {
    if plan.own_theta_star.is_some() {
        return;
    }
    let untilted = plan.no_bias();
    let (plain, _) = tilted_balance(&plan.resolved, &untilted);
    let (load, rate) = tilted_balance(&plan.resolved, plan.bias.as_ref().unwrap_or(&untilted));
    let [plain_text, load_text, rate_text] = [plain, load, rate].map(|value| number::rounded(value, 3));

    let (bar, response) = ui.allocate_exact_size(vec2(ui.available_width(), 10.0), Sense::hover());
    response.on_hover_text(
        "The rate of cells sent towards the target. Its queue climbs only if this passes the service rate.",
    );
    let full = (if plan.scenario.time == Time::Slotted { 6.0 } else { 3.0 } * rate).max(1.05 * load);
    let at = |value: f64| egui::lerp(bar.x_range(), (value / full) as f32);
    let up_to = |value: f64| Rect::from_x_y_ranges(bar.left()..=at(value), bar.y_range());
    ui.painter().rect_filled(bar, 2.0, ui.visuals().widgets.inactive.bg_fill);
    ui.painter().rect_filled(up_to(load), 2.0, theme::colour(ui, Role::Tilted));
    ui.painter().rect_filled(up_to(plain), 2.0, theme::colour(ui, Role::Plain));
    ui.painter().vline(at(rate), bar.y_range().expand(3.0), Stroke::new(2.0, theme::colour(ui, Role::Loss)));
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 8.0;
        let parts = [
            ("load", plain_text, Role::Plain),
            ("tilted load", load_text, Role::Tilted),
            ("service", rate_text, Role::Loss),
        ];
        for (name, value, role) in parts {
            ui.label(RichText::new(format!("{name} {value}")).small().color(theme::colour(ui, role)));
        }
    });
}
