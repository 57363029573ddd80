//! The fields of the method.

use eframe::egui::{RichText, Ui};

use super::form::{Form, choice};
use super::theta;
use crate::notation;
use crate::run::{Plan, SpeedUp};
use crate::scenario::{
    Described, KeyPath, Method, MethodKind, Network, Scenario, Strength, Switch, TiltForm, Topology,
};

/// Large networks list the multipliers of the selected source and node only.
const MOST_LISTED: usize = 6;

pub(super) fn method(
    ui: &mut Ui,
    form: &mut Form<'_>,
    draft: &mut Scenario,
    plan: Option<&Plan>,
    selection: super::Shown,
) {
    let (method, path) = (&mut draft.method, KeyPath::of("method"));
    let help = "Crude simulation waits for losses. Importance sampling makes them common, and weights them back. \
                Splitting copies the paths that come close. Auto tilts where it can, and otherwise splits.";
    choice(ui, "Estimator", help, &mut method.kind);
    form.complain(ui, &path.key("kind"));
    if matches!(method.kind, MethodKind::Crude | MethodKind::Splitting) || !draft.measure.quantity.can_be_tilted() {
        return;
    }
    if let (TiltForm::Exponential, Some(plan)) = (method.tilt, plan) {
        theta::show(ui, form, &mut method.strength, plan);
    }
    if let Topology::Listed(network) = &mut draft.topology {
        choice(ui, "Form of tilt", "One θ for every law, or multipliers of its own for each.", &mut method.tilt);
        if method.tilt == TiltForm::Multipliers {
            method.strength = Strength::Prescribed;
            multipliers(ui, form, network, selection);
            plan.inspect(|plan| theta::balance(ui, plan));
        }
    }
    let help = "When a cycle's estimation phase ends. Never is static importance sampling.";
    form.kinded(ui, "Switch at", help, &path.key("switch"), &mut method.switch);
    if method.switch != Switch::Never {
        let help =
            "How the cycle is then brought to its end: by Russian roulette, by the plain laws, or by a reverse tilt.";
        form.kinded(ui, "Recovery", help, &path.key("recovery"), &mut method.recovery);
    }
    flags(ui, form, method, plan.is_some_and(Plan::can_taper));
}

fn multipliers(ui: &mut Ui, form: &mut Form<'_>, network: &mut Network, selection: super::Shown) {
    let lists_all = network.sources.len() + network.nodes.len() <= MOST_LISTED;
    let mut show = |name: &str, path: KeyPath, multipliers: &mut crate::scenario::Multipliers| {
        for parameter in multipliers.parameters() {
            let label = format!("{name}: {}", parameter.label);
            form.labelled(ui, &label, &path.key("multipliers"), parameter);
        }
    };
    for index in (0..network.sources.len()).filter(|&index| lists_all || Some(index) == selection.source) {
        let (path, source) = (network.source_key(index), &mut network.sources[index]);
        show(&source.name, path, &mut source.multipliers);
    }
    for index in (0..network.nodes.len()).filter(|&index| lists_all || Some(index) == selection.node) {
        let (path, node) = (network.node_key(index), &mut network.nodes[index]);
        show(&node.name, path, &mut node.multipliers);
    }
}

fn flags(ui: &mut Ui, form: &mut Form<'_>, method: &mut Method, can_taper: bool) {
    let applies = |key: &str| key == "selective" || (key == "taper" && can_taper);
    for parameter in method.parameters().into_iter().filter(|parameter| applies(parameter.key)) {
        form.parameter(ui, &KeyPath::of("method"), parameter);
    }
}

pub fn speed_up(ui: &mut Ui, speed_up: SpeedUp) {
    let figures = [
        ("Fewer cycles, R_IS", speed_up.r_is, "Crude cycles that would give the same interval, for each tilted cycle."),
        ("Longer cycles, R_t", speed_up.r_t, "The steps in a tilted cycle over those in a plain one."),
        ("Net gain, R_net", speed_up.r_net, "R_IS over R_t."),
    ];
    for (label, factor, help) in figures {
        super::form::row(ui, label, help, |ui, _| ui.label(notation::typeset(factor.log10(), 2)));
    }
    ui.label(RichText::new(format!("This assumes that {}.", SpeedUp::ASSUMPTION)).small().weak());
}
