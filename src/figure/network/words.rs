//! What the diagram says under a source or a node.

use super::Diagram;
use crate::scenario::{Amount, Time, number};

impl Diagram {
    /// `queue` and `lost` are those of a moment that is being replayed.
    pub(super) fn occupancy(&self, node: usize, queue: Option<u32>, lost: Option<f64>) -> String {
        let spec = &self.network.nodes[node];
        let room = spec.capacity.finite().map_or("∞".into(), |places| places.to_string());
        let held = match (queue, self.survey.time) {
            (Some(queue), _) => format!("{queue} / {room}"),
            (None, Time::Slotted) => format!("{room} cells"),
            (None, Time::Continuous) => format!("holds {room}"),
        };
        match lost {
            Some(lost) => format!("{held}, {lost} lost"),
            None if spec.servers == Amount::Unlimited => {
                format!("{held}, offered {}", number::rounded(self.survey.offered[node] / spec.service.mean_rate(), 3))
            }
            None => format!("{held}, load {}", number::rounded(self.survey.loads[node], 2)),
        }
    }

    /// A node's patience and population, if it has any.
    pub(super) fn extras(&self, node: usize) -> Option<String> {
        let spec = &self.network.nodes[node];
        let population = (spec.population > 0).then(|| format!("population {}", spec.population));
        let patience =
            spec.patience.as_ref().map(|patience| format!("patience {}", number::rounded(patience.mean(), 3)));
        population.into_iter().chain(patience).reduce(|first, second| format!("{first}, {second}"))
    }

    pub(super) fn sending(&self, source: usize) -> String {
        let source = &self.network.sources[source];
        let rate = number::rounded(source.arrivals.mean_rate(), 2);
        if source.is_on() { format!("{} × rate {rate}", source.count) } else { "switched off".into() }
    }
}
