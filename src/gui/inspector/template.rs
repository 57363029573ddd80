//! The fields of a template.

use eframe::egui::{Button, Grid, Ui};
use model::parameter::Described;
use model::scenario::{AtmSwitch, Clos, KeyPath, Tandem};

use super::form::{Form, row};
use super::network::{arrivals, ties};

pub fn tandem(ui: &mut Ui, form: &mut Form<'_>, tandem: &mut Tandem) {
    let path = KeyPath::of("template");
    form.parameters(ui, &path, tandem);
    arrivals(ui, form, "Tagged source", &path.key("tagged"), &mut tandem.tagged);
    arrivals(ui, form, "Background", &path.key("background"), &mut tandem.background);
}

pub fn random_walk(ui: &mut Ui, form: &mut Form<'_>, walk: &mut model::scenario::RandomWalk) {
    let path = KeyPath::of("template");
    form.parameters(ui, &path, walk);
    form.kinded(ui, "Step", "The distribution of each step.", &path.key("step"), &mut walk.step);
}

pub fn clos(ui: &mut Ui, form: &mut Form<'_>, clos: &mut Clos) {
    let path = KeyPath::of("template");
    form.parameters(ui, &path, clos);
    ties(ui, form, &mut clos.ties);
    arrivals(ui, form, "Arrivals", &path.key("arrivals"), &mut clos.arrivals);
    form.complain(ui, &path.key("arrivals"));
}

pub fn atm_switch(ui: &mut Ui, form: &mut Form<'_>, switch: &mut AtmSwitch) {
    let path = KeyPath::of("template");
    // A parameter is optional just when this many levels have no use for it.
    for parameter in switch.parameters().into_iter().filter(|parameter| !parameter.optional) {
        form.parameter(ui, &path, parameter);
    }
    arrivals(ui, form, "Arrivals", &path.key("arrivals"), &mut switch.arrivals);

    let levels = &mut switch.levels;
    row(ui, "Levels", "The switch is cut off at its last level, where the target is.", |ui, _| {
        if ui.add_enabled(levels.len() < AtmSwitch::MAX_LEVELS, Button::new("Add").small()).clicked() {
            levels.extend(levels.last().copied());
        }
        if ui.add_enabled(levels.len() > 1, Button::new("Remove").small()).clicked() {
            levels.pop();
        }
    });
    let mut fields = Vec::new();
    Grid::new("levels").num_columns(3).min_col_width(56.0).show(ui, |ui| {
        for (index, level) in levels.iter_mut().enumerate() {
            if index == 0 {
                ui.label("");
                for parameter in &level.parameters() {
                    ui.small(parameter.label).on_hover_text(parameter.help);
                }
                ui.end_row();
            }
            ui.label(format!("Level {}", index + 1));
            for parameter in level.parameters() {
                let field = path.key("levels").entry(index, "").key(parameter.key);
                let response = form.number(ui, &field, parameter.slot, 88.0).on_hover_text(parameter.help);
                let name = format!("Level {} {}", index + 1, parameter.key);
                crate::gui::name_for_screen_readers(&response, name);
                fields.push(field);
            }
            ui.end_row();
        }
    });
    fields.iter().for_each(|field| form.complain(ui, field));
}
