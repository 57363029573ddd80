//! The fields of the method.

use eframe::egui::{RichText, Ui};
use methods::choosing::{self, KeyGroups};
use methods::plan::Plan;
use methods::run::SpeedUp;
use model::notation;
use model::parameter::{Described, Time};
use model::scenario::{Feature, KeyPath, MethodSettings, Network, Resolved, Scenario, Strength, SwitchRule, Topology};

use super::form::{Form, choice};

/// Large networks list the multipliers of the selected source and node only.
const MAX_LISTED: usize = 6;

pub(super) fn method(
    ui: &mut Ui,
    form: &mut Form<'_>,
    draft: &mut Scenario,
    plan: Option<&Plan>,
    selection: super::Shown,
) {
    let groups = KeyGroups::of(draft, plan);
    if !groups.tilt {
        return;
    }
    let (method, path) = (&mut draft.method, KeyPath::of("method"));
    let before = method.tuner;
    let is_loss = draft.measure.quantity.is_loss();
    if is_loss {
        let help = "What finds the tilt: θ* from large deviations, mean field annealing, or cross-entropy.";
        choice(ui, "Tuner", help, &mut method.tuner);
    }
    form.complain(ui, &path.key("tuner"));
    if method.tuner != before {
        method.strength = Strength::Optimal;
    }
    if let Topology::Listed(network) = &mut draft.topology {
        choice(
            ui,
            "Form of tilt",
            "One θ for every distribution, or multipliers of its own for each.",
            &mut method.tilt,
        );
        if groups.multipliers {
            multipliers(ui, form, network, selection);
        }
        choosing::drop_unused_theta(method);
    }
    if !is_loss {
        return;
    }
    if draft.time == Time::Slotted
        && draft.measure.quantity.is_loss_ratio()
        && !matches!(draft.topology, Topology::Clos(_))
    {
        let help = "A cycle lasts while recent arrivals would be likelier under θ* (pressure), or while the target holds a cell (busy).";
        choice(ui, "Cycles", help, &mut method.cycles);
    }
    let help = "When a cycle's estimation phase ends. Never is static importance sampling.";
    form.kinded(ui, "Switch at", help, &path.key("switch"), &mut method.switch);
    if method.switch != SwitchRule::Never {
        let help = "How the cycle is then brought to its end: by Russian roulette, by the nominal distributions, or by a reverse tilt.";
        form.kinded(ui, "Recovery", help, &path.key("recovery"), &mut method.recovery);
    }
    flags(ui, form, method, plan.and_then(|plan| plan.view.tilts.as_ref()).is_some_and(|tilts| tilts.can_taper));
}

fn multipliers(ui: &mut Ui, form: &mut Form<'_>, network: &mut Network, selection: super::Shown) {
    let lists_all = network.sources.len() + network.nodes.len() <= MAX_LISTED;
    let mut show = |name: &str, path: KeyPath, multipliers: &mut model::scenario::Multipliers| {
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

fn flags(ui: &mut Ui, form: &mut Form<'_>, method: &mut MethodSettings, can_taper: bool) {
    let applies = |key: &str| key == "selective" || (key == "taper" && can_taper);
    for parameter in method.parameters().into_iter().filter(|parameter| applies(parameter.key)) {
        form.parameter(ui, &KeyPath::of("method"), parameter);
    }
}

pub fn refinements(ui: &mut Ui, form: &mut Form<'_>, draft: &mut Scenario, resolved: &Resolved) {
    let groups = KeyGroups::of(draft, None);
    let (method, path) = (&mut draft.method, KeyPath::of("method"));
    if groups.tilt_refinements {
        let help = "A least length for each cycle, so that fewer are wasted: by the paper's rule, or as a time.";
        form.kinded(ui, "Shortest cycle", help, &path.key("shortest"), &mut method.refinements.shortest);
    }
    let applies = |key: &str| match key {
        "indirect" => groups.indirect,
        "tilt_routing" => groups.tilt_refinements && resolved.features().has(Feature::DrawnDestination),
        "rival_scale" => groups.tilt_refinements && resolved.network.fabric.is_some(),
        _ => groups.tilt_refinements,
    };
    for parameter in method.refinements.parameters().into_iter().filter(|parameter| applies(parameter.key)) {
        form.parameter(ui, &path, parameter);
    }
    ui.small("The Sweep study compares their efficiency.");
}

pub fn speed_up(ui: &mut Ui, speed_up: SpeedUp) {
    let figures = [
        ("Fewer cycles, R_IS", speed_up.r_is, "Crude cycles that would give the same interval, for each tilted cycle."),
        ("Longer cycles, R_t", speed_up.r_t, "The steps in a tilted cycle over those in a nominal one."),
        ("Net gain, R_net", speed_up.r_net, "R_IS over R_t."),
    ];
    for (label, factor, help) in figures {
        super::form::row(ui, label, help, |ui, _| ui.label(notation::typeset(factor.log10(), 2)));
    }
    ui.label(RichText::new(format!("This assumes that {}.", SpeedUp::ASSUMPTION)).small().weak());
}
