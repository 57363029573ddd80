//! Which kind of model a network needs, and which measures and methods that covers.

use super::{
    Amount, Arrivals, Destination, Fabric, KeyPath, Kinded, Node, Quantity, Refusal, Resolved, Scenario, Time, refusal,
};

/// The kind of model that a network needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Engine {
    Continuous,
    Slotted,
    /// Slotted, and cell by cell.
    Detailed,
    Clos(Fabric),
}

impl Resolved {
    /// The sources whose cells can affect the measure.
    pub fn relevant_sources(&self) -> impl Iterator<Item = &super::Source> {
        let influences = self.influences();
        let relevant = self.routing.live_routes().filter(move |(_, route)| influences[route[0]]);
        relevant.map(|(source, _)| &self.network.sources[source])
    }

    /// Whether the network or the measure uses anything that the tuned simulators lack.
    pub fn needs_general_engine(&self) -> bool {
        self.general_feature().is_some()
    }

    /// The first such thing, in words.
    pub fn general_feature(&self) -> Option<&'static str> {
        let Self { network, routing, .. } = self;
        let any_node = |has: fn(&Node) -> bool| network.nodes.iter().any(has);
        let has_classes = !self.class.is_empty() || any_node(|node| !node.buffers.is_empty());
        let is_modulated = network.sources.iter().any(|source| matches!(source.arrivals, Arrivals::Modulated(_)));
        let mut placed = self.starts.iter().flat_map(|start| &start.cells);
        let features = [
            (any_node(|node| node.servers != Amount::Finite(1)), "several servers at a node"),
            (any_node(|node| node.patience.is_some()), "customers who give up"),
            (any_node(|node| node.population > 0), "customers who are there from the start"),
            (self.time == Time::Continuous && has_classes, "classes in continuous time"),
            (routing.has_loops || routing.has_next(), "loops or branches"),
            (is_modulated, "modulated arrivals"),
            (
                network.intervals().any(|time| time.parts().is_none()),
                "times that are no mixture of constant and Erlang ones",
            ),
            (placed.any(|placed| placed.source.is_none()), "a start with customers of no source"),
            (!self.measure_has_fast_path || self.until != self.watched, "this measure"),
        ];
        features.into_iter().find_map(|(is_used, words)| is_used.then_some(words))
    }

    /// Whether the simulator of several buffers and periodic sources can score a quantity.
    pub(super) fn detailed_engine_covers(&self, quantity: &Quantity) -> bool {
        match quantity {
            Quantity::ConsecutiveLoss(_) => false,
            Quantity::LossRatio(_) => !self.class.is_empty() || self.network.nodes[self.target].buffers.is_empty(),
            _ => true,
        }
    }

    pub fn engine(&self) -> Engine {
        let mut nodes = self.network.nodes.iter().zip(self.influences());
        let is_detailed = !self.class.is_empty()
            || nodes.any(|(node, matters)| matters && !node.buffers.is_empty())
            || self.relevant_sources().any(|source| matches!(source.arrivals, Arrivals::Periodic(_)));
        match (self.time, self.network.fabric) {
            (Time::Continuous, _) => Engine::Continuous,
            (_, Some(fabric)) => Engine::Clos(fabric),
            _ if is_detailed => Engine::Detailed,
            _ => Engine::Slotted,
        }
    }

    pub fn is_random(&self) -> bool {
        let varies = |time: &crate::distribution::Distribution| time.support()[0] < time.support()[1];
        let has_random_source = self.relevant_sources().any(|source| match &source.arrivals {
            Arrivals::Periodic(_) => false,
            arrivals => arrivals.interval().is_none_or(varies),
        });
        let is_drawn = |node: &Node| {
            node.patience.as_ref().is_some_and(varies) || node.next.iter().any(|(_, share)| share.fract() > 0.0)
        };
        let mut nodes = self.network.nodes.iter().zip(self.influences());
        has_random_source
            || nodes.any(|(node, matters)| match &node.service {
                super::Service::Constant { .. } => false,
                service => matters && (service.interval().is_none_or(varies) || is_drawn(node)),
            })
    }

    pub fn draws_destinations(&self) -> bool {
        self.network.sources.iter().any(|source| source.destination != Destination::Fixed)
    }

    /// Whether it has only random sources on fixed routes, and one buffer in each node.
    pub fn is_ordinary(&self) -> bool {
        matches!(self.engine(), Engine::Continuous | Engine::Slotted) && !self.draws_destinations()
    }

    /// No move of a model changes the target's queue by more cells, in one slot or one event.
    pub fn largest_move(&self) -> u64 {
        let Self { network, routing, target, .. } = self;
        let direct = network.sources.iter().zip(&routing.routes).filter(|(_, route)| route[0] == *target);
        let servers =
            (0..network.nodes.len()).filter(|node| node == target || routing.successors[*node].contains(target));
        let rates = servers.map(|node| network.nodes[node].service.mean_rate().ceil() as u64);
        if self.time == Time::Slotted { direct.map(|(source, _)| source.count).chain(rates).sum() } else { 1 }
    }

    /// A draw that acts only beyond the measure need not be made.
    pub(super) fn fix_unseen_destinations(&mut self) {
        let influences = self.influences();
        for (source, route) in self.network.sources.iter_mut().zip(&self.routing.routes) {
            if source.destination.draw().is_some_and(|draw| !influences[route[draw.common_hops as usize]]) {
                source.destination = Destination::Fixed;
            }
        }
    }

    /// What the measure and the method cannot do with this network.
    pub(super) fn check_coverage(&self, Scenario { measure, method, .. }: &Scenario) -> Result<(), Refusal> {
        let (node, engine, quantity) = (&self.network.nodes[self.target], self.engine(), &measure.quantity);
        let classes = self.network.classes_at(&node.name);
        let is_fed_directly = self.routing.successors.iter().all(|onward| !onward.contains(&self.target));
        let (table, key, cause) = match (engine, quantity) {
            (Engine::Clos(_), Quantity::LossRatio(_) | Quantity::QueueTail(_))
                if self.class.is_empty() || classes.contains(&self.class) =>
            {
                return self.check_method(method, false);
            }
            _ if !self.class.is_empty() && !classes.contains(&self.class) => {
                let hint = refusal::hint(&self.class, classes.iter().map(String::as_str));
                ("measure", "class", format!("no cells of class \"{}\" reach \"{}\"{hint}", self.class, node.name))
            }
            (Engine::Clos(_), _) => ("measure", "kind", format!("{} does not cover the Clos switch", quantity.kind())),
            _ => {
                return self.check_method(method, quantity.is_loss_ratio() && is_fed_directly && self.class.is_empty());
            }
        };
        Err(KeyPath::of(table).key(key).refuse(cause))
    }

    fn check_method(&self, method: &super::MethodSettings, knows_offered_load: bool) -> Result<(), Refusal> {
        let capacity = self.network.nodes[self.target].places();
        let (key, cause) = if method.refinements.indirect && !knows_offered_load {
            ("indirect", "needs the loss ratio of all cells at a node that its sources feed directly".into())
        } else if method.refinements.start_level > capacity {
            ("start_level", format!("must be at most the target's capacity, {capacity}"))
        } else {
            return Ok(());
        };
        Err(KeyPath::of("method").key(key).refuse(cause))
    }
}
