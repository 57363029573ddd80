//! The fields of the measure and the method.

use eframe::egui::Ui;

use super::form::{Form, choice, picker};
use super::theta;
use crate::run::Plan;
use crate::scenario::{Described, KeyPath, Method, MethodKind, Scenario, Slot};

pub fn measure(ui: &mut Ui, form: &mut Form<'_>, draft: &mut Scenario, plan: Option<&Plan>) {
    let nodes = plan.map_or(&[][..], |plan| &plan.resolved.network.nodes);
    let help = "The target. Its loss ratio is the share of the cells reaching it that find it full.";
    if let Some(index) =
        picker(ui, "Loss ratio at", help, &draft.measure.node, nodes.iter().map(|node| node.name.as_str()))
    {
        draft.measure.node.clone_from(&nodes[index].name);
    }
    form.complain(ui, &KeyPath::of("measure").key("node"));
}

pub fn method(ui: &mut Ui, form: &mut Form<'_>, method: &mut Method, plan: Option<&Plan>) {
    let help = "Crude simulation waits for losses. Importance sampling makes them common, and weights them back. \
                Auto tilts whenever there is a θ*.";
    choice(ui, "Estimator", help, &mut method.kind);
    if method.kind == MethodKind::Crude {
        return;
    }
    if let Some(plan) = plan {
        theta::show(ui, form, &mut method.strength, plan);
    }
    for parameter in method.parameters().into_iter().filter(|parameter| matches!(parameter.slot, Slot::Flag(_))) {
        form.parameter(ui, &KeyPath::of("method"), parameter);
    }
}
