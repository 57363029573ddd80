//! The fields of a node's `next`: one row for each branch.

use eframe::egui::Ui;
use model::scenario::{KeyPath, Network, Slot, number};

use super::form::{Form, NUMBER_WIDTH, picker, row};

pub fn branches(ui: &mut Ui, form: &mut Form<'_>, network: &mut Network, node: usize) {
    let (path, mut removed) = (network.node_key(node).key("next"), None);
    for (index, (to, probability)) in network.nodes[node].next.iter_mut().enumerate() {
        let help = "The probability that a customer goes there next, once its route is used up.";
        row(ui, &format!("Next to {to}"), help, |ui, label| {
            let key = KeyPath::entry(&path, index, to);
            form.number(ui, &key, Slot::Real(probability, 0.0..=1.0), NUMBER_WIDTH)
                .labelled_by(label)
                .on_hover_text(help);
            let button = ui.small_button("×").on_hover_text("Remove this branch");
            crate::gui::name_for_screen_readers(&button, format!("Remove the branch to {to}"));
            removed = button.clicked().then_some(index).or(removed);
        });
        form.complain(ui, &path.entry(index, to));
    }
    let next = &mut network.nodes[node].next;
    if let Some(index) = removed {
        next.remove(index);
    }
    form.complain(ui, &path);
    let left = 1.0 - next.iter().map(|(_, probability)| probability).sum::<f64>();
    let leaving = format!("{} leave", number::rounded(if left > 1e-9 { left } else { 0.0 }, 4));
    let shown = if next.is_empty() { "all leave" } else { &leaving };

    let taken = &network.nodes[node].next;
    let others: Vec<usize> =
        (0..network.nodes.len()).filter(|&to| taken.iter().all(|(name, _)| *name != network.nodes[to].name)).collect();
    let help = "Sends a share of the customers on to a node, or back to this one. The rest leave the network.";
    if let Some(index) =
        picker(ui, "Add a branch", help, shown, others.iter().map(|&to| network.nodes[to].name.as_str()))
    {
        network.branch(node, others[index]);
    }
}
