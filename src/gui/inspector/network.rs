//! The fields of one source and one node.

use eframe::egui::{RichText, Ui};

use super::form::{Form, choice, picker};
use crate::scenario::{Activity, Arrivals, KeyPath, Measure, Network, Splitting, Subject};

pub fn source(ui: &mut Ui, form: &mut Form<'_>, network: &mut Network, subject: &mut Subject, selected: &mut usize) {
    *selected = (*selected).min(network.sources.len() - 1);
    if network.sources.len() > 1 {
        let names = network.sources.iter().map(|source| source.name.as_str());
        let help = "The source to edit. You can also click it in the diagram.";
        *selected = picker(ui, "Selected source", help, &network.sources[*selected].name, names).unwrap_or(*selected);
    }
    let path = network.source_key(*selected);
    let source = &mut network.sources[*selected];
    if let Some(name) = form.text(ui, "Source name", "Its name in the diagram.", &path.key("name"), &source.name, trim)
    {
        if *subject == Subject::Source(source.name.clone()) {
            *subject = Subject::Source(name.clone());
        }
        source.name = name;
    }
    let help = "The nodes that its cells visit, in order, with commas between.";
    form.names(ui, "Route", help, &path.key("route"), &mut source.route);
    form.parameters(ui, &path, source);
    arrivals(ui, form, "Arrivals", &path.key("arrivals"), &mut source.arrivals);
    source.multipliers.fit(source.arrivals.knobs());
}

pub fn arrivals(ui: &mut Ui, form: &mut Form<'_>, label: &str, path: &KeyPath, arrivals: &mut Arrivals) {
    form.kinded(ui, label, "How a source sends its cells.", path, arrivals);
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

pub fn node(
    ui: &mut Ui,
    form: &mut Form<'_>,
    network: &mut Network,
    measure: &mut Measure,
    splitting: &mut Splitting,
    selected: &mut Option<usize>,
) {
    let mut index = selected
        .or(measure.subject.node_names().first().and_then(|name| network.position(name)))
        .unwrap_or(0)
        .min(network.nodes.len() - 1);
    if network.nodes.len() > 1 {
        let names = network.nodes.iter().map(|node| node.name.as_str());
        let help = "The node to edit. You can also click it in the diagram.";
        index = picker(ui, "Selected node", help, &network.nodes[index].name, names).unwrap_or(index);
    }
    *selected = Some(index);
    let path = network.node_key(index);
    let old_name = network.nodes[index].name.clone();
    // A name that is taken or empty is not applied, because the routes could not follow it.
    let usable = |text: &str| match (trim(text), network.position(text.trim())) {
        (name, None) if !name.is_empty() => name,
        _ => old_name.clone(),
    };
    let help = "Routes follow a new name. It must differ from the other nodes' names.";
    if let Some(name) = form.text(ui, "Node name", help, &path.key("name"), &old_name, usable) {
        let routes = network.sources.iter_mut().flat_map(|source| &mut source.route);
        let uses = routes
            .chain(measure.subject.node_names())
            .chain(splitting.weights.iter_mut().map(|(name, _)| name))
            .chain([&mut network.nodes[index].name]);
        uses.filter(|used| **used == old_name).for_each(|used| used.clone_from(&name));
    }
    let node = &mut network.nodes[index];
    form.parameters(ui, &path, node);
    form.kinded(ui, "Service", "How the node finishes its cells.", &path.key("service"), &mut node.service);
    node.multipliers.fit(node.service.knobs());
    choice(
        ui,
        "Ties",
        "With arrival-first, an arriving cell still sees one that leaves at the same instant.",
        &mut node.ties,
    );
}

fn trim(text: &str) -> String {
    text.trim().into()
}
