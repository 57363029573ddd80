//! The choice of method, and whichever one control matters most to it.

use eframe::egui::{Button, ComboBox, Label, RichText, Ui};
use methods::problem::Plan;
use methods::run::Snapshot;
use model::scenario::{Choice, KeyPath, MethodKind, Scenario, Slot, TiltForm};

use super::theta;
use crate::gui::inspector::Form;
use crate::gui::runner::Runner;
use crate::gui::thresholds::take_over;
use crate::gui::{name_for_screen_readers, words};

const HELP: &str = "Crude simulation waits for the event. Importance sampling makes it common, and weights it back. \
                    Splitting copies the paths that come close. Automatic lets pilot runs choose.";

pub fn show([mut top, mut bottom]: [Ui; 2], form: &mut Form<'_>, draft: &mut Scenario, runner: &Runner) {
    let asked = runner.plan.as_deref();
    // Pilots may have changed the plan.
    let snapshot = runner.snapshot.as_ref().filter(|own| asked.is_some_and(|asked| std::ptr::eq(asked, &*own.asked)));
    let plan = snapshot.map(|snapshot| &*snapshot.plan).or(asked);
    picker(&mut top, draft, plan);
    if let Some(fault) = form.fault(&KeyPath::of("method").key("kind")) {
        return form.show_fault(&mut bottom, &fault);
    }
    let sentence = match plan {
        None => "It is chosen once the network runs.",
        Some(plan) if has_theta(draft, plan) => return theta::show([top, bottom], form, &mut draft.method, plan),
        Some(plan) if plan.has_thresholds() => return thresholds([top, bottom], form, draft, snapshot),
        Some(plan) if plan.kind() == MethodKind::Crude => "Nothing is tilted or copied, so there is nothing to set.",
        Some(plan) if plan.bias.is_some() => {
            theta::loads(&mut top, plan);
            "The multipliers are in the inspector, under Method."
        }
        Some(_) => "This method finds its own way, and has nothing to set.",
    };
    bottom.add(Label::new(RichText::new(sentence).weak()).truncate());
}

/// Importance sampling that finds no θ* runs as crude simulation, until it is given a θ.
fn has_theta(draft: &Scenario, plan: &Plan) -> bool {
    let lacks_one = plan.kind() == MethodKind::Crude && draft.method.kind == MethodKind::Importance;
    draft.method.tilt == TiltForm::Exponential && (plan.theta.is_some() || lacks_one)
}

/// The methods for this kind of scenario. Of those that share a name, one that applies stands for all.
fn offered(plan: Option<&Plan>) -> Vec<&'static dyn methods::method::Method> {
    let is_walk = plan.is_some_and(|plan| plan.resolved.walk.is_some());
    let mut offered: Vec<&dyn methods::method::Method> = Vec::new();
    for &method in methods::method::ALL.iter().filter(|method| method.is_for_walks() == is_walk) {
        match offered.iter_mut().find(|other| other.words() == method.words()) {
            Some(other) if plan.is_some_and(|plan| other.refusal(plan).is_some() && method.refusal(plan).is_none()) => {
                *other = method;
            }
            Some(_) => {}
            None => offered.push(method),
        }
    }
    offered
}

fn picker(ui: &mut Ui, draft: &mut Scenario, plan: Option<&Plan>) {
    let (kind, in_use) = (draft.method.kind, plan.map(|plan| plan.method));
    let shown = match in_use {
        Some(method) if kind == MethodKind::Auto => format!("Auto: {}", method.words()),
        Some(method) if kind == method.kind() => words::capitalised(method.words()),
        _ => words::label(kind.word()),
    };
    // High enough to show every method without scrolling.
    let menu = ComboBox::from_id_salt("method").width(205.0).height(400.0).truncate().selected_text(&shown);
    let menu = menu.show_ui(ui, |ui| {
        if ui.selectable_label(kind == MethodKind::Auto, "Automatic").clicked() {
            draft.method.kind = MethodKind::Auto;
            // A tilt or thresholds that are set would make the choice for the pilots.
            draft.implied_method().inspect(|_| draft.method = Default::default());
        }
        for method in offered(plan) {
            let (name, refusal) = (words::capitalised(method.words()), plan.and_then(|plan| method.refusal(plan)));
            let option = ui.add_enabled(refusal.is_none(), Button::selectable(name == shown, &name));
            let cause = refusal.map(|refusal| words::capitalised(&refusal.cause)).unwrap_or_default();
            if option.on_disabled_hover_text(cause).clicked() {
                if !method.is_meant_by(&draft.method) {
                    draft.method = Default::default();
                }
                draft.method.change_to(method.kind());
                method.ask(&mut draft.method);
            }
        }
    });
    name_for_screen_readers(&menu.response.on_hover_text(HELP), "Method");
}

fn thresholds([mut top, mut bottom]: [Ui; 2], form: &mut Form<'_>, draft: &mut Scenario, snapshot: Option<&Snapshot>) {
    let (splitting, path) = (&mut draft.method.splitting, KeyPath::of("method").key("thresholds"));
    let running = snapshot.map(|snapshot| &snapshot.splitting.levels);
    if let Some(fault) = form.fault(&path) {
        form.show_fault(&mut top, &fault);
    } else if top
        .add_enabled(!splitting.thresholds.is_empty(), Button::new("Find thresholds"))
        .on_hover_text("Explore afresh, and add one threshold and its factor in each round.")
        .clicked()
    {
        (splitting.thresholds, splitting.factors) = Default::default();
    }
    // The field shows the automatic choices, which become the user's own only if they are edited.
    let automatic = running.filter(|_| splitting.thresholds.is_empty()).map(|levels| &levels.thresholds);
    let shown = automatic.unwrap_or(&splitting.thresholds).clone();
    let (mut typed, help) = (shown.clone(), "Values of the importance function, rising, with spaces between.");
    let (label, width) = (bottom.label("Thresholds").on_hover_text(help), bottom.available_width() - 8.0);
    form.number(&mut bottom, &path, Slot::Reals(&mut typed, 0.0..=f64::MAX), width)
        .labelled_by(label.id)
        .on_hover_text(help);
    if typed != shown {
        running.inspect(|running| take_over(splitting, running));
        if typed.len() != splitting.factors.len() {
            splitting.factors.clear();
        }
        splitting.thresholds = typed;
    }
}
