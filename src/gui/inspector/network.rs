//! The fields of a source and a node. With several selected, an edit to one goes to them all.

use eframe::egui::{RichText, Ui};
use model::distribution::Distribution;
use model::scenario::{
    Activity, Arrivals, Described, Discipline, Item, KeyPath, Kinded, Node, Parameter, Scenario, Ties, Time, carry_over,
};

use super::branches::branches;
use super::distribution::{density, warn_of_instants};
use super::form::{Form, choice, picker};
use crate::gui::editor::Editor;

/// The positions of the selected items of one kind, or else of the one that stands in. The first is the one shown.
fn selected(ui: &mut Ui, editor: &mut Editor, kind: fn(usize) -> Item, names: &[&str], usual: usize) -> Vec<usize> {
    let word = if kind(0) == Item::Node(0) { "node" } else { "source" };
    let mut chosen: Vec<usize> = (0..names.len()).filter(|&index| editor.selection.contains(&kind(index))).collect();
    let current = match chosen[..] {
        [] => names[usual].into(),
        [one] => names[one].into(),
        _ => format!("{} {word}s together", chosen.len()),
    };
    let help = "What the fields below edit. In the diagram, Ctrl-click or drag a box to select several.";
    if names.len() > 1
        && let Some(index) = picker(ui, &format!("Selected {word}"), help, &current, names.iter().copied())
    {
        for old in chosen.drain(..) {
            editor.selection.remove(&kind(old));
        }
        editor.selection.insert(kind(index));
        chosen.push(index);
    }
    if chosen.is_empty() { vec![usual] } else { chosen }
}

/// A name that is taken or empty is not applied, because its mentions could not follow it.
fn name(
    ui: &mut Ui,
    form: &mut Form<'_>,
    editor: &mut Editor,
    item: Item,
    names: &[&str],
    path: &KeyPath,
) -> Option<String> {
    let (label, old) = match item {
        Item::Source(source) => ("Source name", names[source]),
        Item::Node(node) => ("Node name", names[node]),
    };
    if editor.renaming.take_if(|renaming| *renaming == item).is_some() {
        form.focus(ui, &path.key("name"), old);
    }
    let usable = |text: &str| match text.trim() {
        "" => Err("must not be empty".into()),
        name if name != old && names.contains(&name) => Err(format!("\"{name}\" is taken")),
        name => Ok(name.into()),
    };
    form.text(ui, label, "Routes and the measure follow a new name.", &path.key("name"), old, usable)
}

fn carry_distribution<T: Kinded>(before: &T, after: &T, other: &mut T) {
    if before.kind() == after.kind() { carry_over(before, after, other) } else { other.clone_from(after) }
}

pub fn source(ui: &mut Ui, form: &mut Form<'_>, draft: &mut Scenario, editor: &mut Editor) -> Option<usize> {
    let Some(network) = draft.listed().filter(|network| !network.sources.is_empty()) else {
        ui.weak("There is no source yet.");
        return None;
    };
    let names: Vec<&str> = network.sources.iter().map(|source| source.name.as_str()).collect();
    let chosen = selected(ui, editor, Item::Source, &names, 0);
    let (index, path) = (chosen[0], network.source_key(chosen[0]));
    let renamed = (chosen.len() == 1).then(|| name(ui, form, editor, Item::Source(index), &names, &path)).flatten();
    let (before, mut after) = (network.sources[index].clone(), network.sources[index].clone());
    arrivals(ui, form, "Arrivals", &path.key("arrivals"), &mut after.arrivals);
    form.parameters(ui, &path, &mut after);
    if form.is_advanced || network.nodes.len() > 1 || after.route.len() != 1 {
        let help = "The nodes that its traffic visits, in order, with commas between.";
        form.names(ui, "Route", help, &path.key("route"), &mut after.route);
    }
    if form.time == Time::Slotted && (form.is_advanced || after.destination != Default::default()) {
        let help = "Whether every cell follows the route to its end, or only a share, drawn for each cell or burst.";
        form.kinded(ui, "Destination", help, &path.key("destination"), &mut after.destination);
        form.complain(ui, &path.key("destination"));
    }
    if form.is_advanced || !after.class.is_empty() {
        let help = "A name that picks its buffer in a node with several, and that the measure can single out.";
        let class = form.text(ui, "Class", help, &path.key("class"), &after.class, |text| Ok(text.trim().into()));
        after.class = class.unwrap_or(after.class);
    }
    for &other in chosen.iter().filter(|_| before != after) {
        let other = &mut network.sources[other];
        carry_over(&before, &after, other);
        carry_distribution(&before.arrivals, &after.arrivals, &mut other.arrivals);
        carry_distribution(&before.destination, &after.destination, &mut other.destination);
        if before.class != after.class {
            other.class.clone_from(&after.class);
        }
        other.multipliers.fit(other.arrivals.tilt_parameters());
        if before.route != after.route {
            other.route.clone_from(&after.route);
        }
    }
    network.sources[index].arrivals = after.arrivals;
    if let Some(name) = renamed {
        draft.rename(Item::Source(index), &name);
    }
    Some(index)
}

pub fn node(ui: &mut Ui, form: &mut Form<'_>, draft: &mut Scenario, editor: &mut Editor) -> Option<usize> {
    let target = draft.measure.subject.node_names().first().map(|name| (**name).clone());
    let Some(network) = draft.listed().filter(|network| !network.nodes.is_empty()) else {
        ui.weak("There is no node yet.");
        return None;
    };
    let names: Vec<&str> = network.nodes.iter().map(|node| node.name.as_str()).collect();
    let chosen = selected(ui, editor, Item::Node, &names, target.and_then(|name| network.position(&name)).unwrap_or(0));
    let (index, path) = (chosen[0], network.node_key(chosen[0]));
    let renamed = (chosen.len() == 1).then(|| name(ui, form, editor, Item::Node(index), &names, &path)).flatten();
    let (before, mut after) = (network.nodes[index].clone(), network.nodes[index].clone());
    let time = form.time;
    let is_advanced = form.is_advanced;
    let applies = |parameter: &Parameter<'_>| {
        (time == Time::Continuous || !Node::CONTINUOUS_KEYS.contains(&parameter.key))
            && (is_advanced || parameter.key != "population" || before.population > 0)
    };
    for parameter in after.parameters().into_iter().filter(applies) {
        form.parameter(ui, &path, parameter);
    }
    form.kinded(ui, "Service", "How long one server takes.", &path.key("service"), &mut after.service);
    if let Some(time) = after.service.interval() {
        density(ui, time);
    }
    if time == Time::Continuous && (is_advanced || after.patience.is_some()) {
        patience(ui, form, &path.key("patience"), &mut after.patience);
    }
    if time == Time::Continuous && chosen.len() == 1 && (is_advanced || !after.next.is_empty()) {
        branches(ui, form, network, index);
    }
    ties(ui, form, &mut after.ties);
    let help = "One buffer for all, or one for each class of sources, and how they share the server.";
    if is_advanced || after.discipline != Discipline::Fifo {
        choice(ui, "Discipline", help, &mut after.discipline);
    }
    if after.discipline != before.discipline && (after.discipline == Discipline::Fifo || after.buffers.is_empty()) {
        after.buffers = if after.discipline == Discipline::Fifo { Vec::new() } else { network.classes_at(&after.name) };
    }
    if after.discipline != Discipline::Fifo || !after.buffers.is_empty() {
        let help = "The class of each buffer, with commas between. Under priority the first goes first.";
        form.names(ui, "Buffers", help, &path.key("buffers"), &mut after.buffers);
    }
    for &other in chosen.iter().filter(|_| before != after) {
        let other = &mut network.nodes[other];
        carry_over(&before, &after, other);
        carry_distribution(&before.service, &after.service, &mut other.service);
        other.multipliers.fit(other.service.tilt_parameters());
        match (&before.patience, &after.patience, &mut other.patience) {
            (Some(before), Some(after), Some(other)) => carry_distribution(before, after, other),
            (before, after, other) if before != after => other.clone_from(after),
            _ => {}
        }
        if before.ties != after.ties {
            other.ties = after.ties;
        }
        if (before.discipline, &before.buffers) != (after.discipline, &after.buffers) {
            (other.discipline, other.buffers) = (after.discipline, after.buffers.clone());
        }
    }
    if let Some(name) = renamed {
        draft.rename(Item::Node(index), &name);
    }
    Some(index)
}

fn patience(ui: &mut Ui, form: &mut Form<'_>, path: &KeyPath, patience: &mut Option<Distribution>) {
    let mut is_impatient = patience.is_some();
    let help = "A customer whose patience ends before its service begins leaves, and is lost.";
    if ui.checkbox(&mut is_impatient, "Impatient customers").on_hover_text(help).changed() {
        *patience = is_impatient.then(|| Distribution::exponential(0.2));
    }
    if let Some(patience) = patience {
        form.kinded(ui, "Patience", help, path, patience);
        density(ui, patience);
    }
}

pub fn ties(ui: &mut Ui, form: &Form<'_>, ties: &mut Ties) {
    if form.is_advanced || *ties != Ties::default() {
        choice(ui, "Ties", "If arrivals come first, they still see one that leaves at the same instant.", ties);
    }
}

pub fn arrivals(ui: &mut Ui, form: &mut Form<'_>, label: &str, path: &KeyPath, arrivals: &mut Arrivals) {
    form.kinded(ui, label, "How a source sends its traffic.", path, arrivals);
    if let Some(gap) = arrivals.interval() {
        density(ui, gap);
        warn_of_instants(ui, gap);
    }
    if let Arrivals::OnOff { mean_on, activity, emit } = arrivals {
        let (label, other) = match *activity {
            Activity::Load(_) => {
                ("Give the mean silence instead", Activity::MeanOff(activity.mean_off(*mean_on, *emit)))
            }
            Activity::MeanOff(_) => ("Give the load instead", Activity::Load(activity.load(*mean_on, *emit))),
        };
        if ui
            .link(RichText::new(label).small())
            .on_hover_text("The one that is given stays fixed when the burst length changes.")
            .clicked()
        {
            *activity = other;
        }
    }
}
