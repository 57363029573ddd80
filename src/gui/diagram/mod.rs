//! The network, with buffers that fill during replay.

mod layout;
mod sketch;

use std::sync::Arc;

use eframe::egui::{Rect, Sense, Ui};

use self::layout::{Layout, Part};
use self::sketch::Sketch;
use super::inspector::Selection;
use super::replay::Moment;
use crate::run::Plan;
use crate::scenario::{Kinded, Topology, number};

#[derive(Default)]
pub struct Diagram {
    laid_out: Option<(Arc<Plan>, Layout)>,
}

impl Diagram {
    pub fn show(&mut self, ui: &mut Ui, plan: &Arc<Plan>, moment: Option<&Moment>, selection: &mut Selection) {
        self.laid_out.take_if(|(laid_out, _)| !Arc::ptr_eq(laid_out, plan));
        let (_, layout) = self.laid_out.get_or_insert_with(|| (Arc::clone(plan), Layout::new(&plan.resolved)));
        let (area, response) = ui.allocate_exact_size(ui.available_size(), Sense::click());
        crate::gui::name_for_screen_readers(&response, "Network diagram");
        let can_select = matches!(plan.scenario.topology, Topology::Listed(_));
        let sketch = Sketch::new(ui, area, plan, layout, moment, can_select.then_some(*selection));
        sketch.paint();

        let Some(pointer) = response.hover_pos() else { return };
        let Some(index) = sketch.boxes.iter().position(|rect| rect.expand(3.0).contains(pointer)) else { return };
        let part = layout.parts[index].part;
        if response.clicked() {
            match part {
                Part::Node(node) => selection.node = Some(node),
                Part::SourcesOf(node) => {
                    selection.source = row_at(&layout.entering[node], sketch.boxes[index], pointer.y)
                }
            }
        }
        response.on_hover_text_at_pointer(describe(plan, layout, part, moment));
    }
}

fn row_at(sources: &[usize], rect: Rect, y: f32) -> usize {
    let row = ((y - rect.top()) / rect.height() * sources.len() as f32) as usize;
    sources[row.min(sources.len() - 1)]
}

fn describe(plan: &Plan, layout: &Layout, part: Part, moment: Option<&Moment>) -> String {
    let network = &plan.resolved.network;
    let brief = |value| number::rounded(value, 3);
    match part {
        Part::Node(index) => {
            let node = &network.nodes[index];
            let holds = match moment {
                _ if !layout.matters[index] => "It cannot affect the target, so it is not simulated.".into(),
                Some(moment) => format!("It holds {} of {} cells.", moment.picture.queues[index], node.capacity),
                None => format!("It can hold {} cells.", node.capacity),
            };
            let (load, rate) = (brief(layout.loads[index]), brief(node.service.mean_rate()));
            format!("{}\nOffered load {load}, service rate {rate}.\n{holds}", node.name)
        }
        Part::SourcesOf(node) => {
            let lines = layout.entering[node].iter().take(12).map(|&index| {
                let source = &network.sources[index];
                let (kind, load) = (source.arrivals.kind(), brief(source.arrivals.mean_rate()));
                format!("{}: {} × {kind} at load {load}\n    {}", source.name, source.count, source.route.join(" → "))
            });
            lines.collect::<Vec<_>>().join("\n")
        }
    }
}
