//! Which kind of model a network needs, and which measures and methods that covers.

use super::{
    Arrivals, Destination, Fabric, KeyPath, Kinded, Problem, Quantity, Resolved, Scenario, Time, Tuner, problem,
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
    /// The sources whose cells can affect the measure, by position.
    fn relevant_sources(&self) -> impl Iterator<Item = &super::Source> {
        let influences = self.routing.influences(&self.watched);
        self.network
            .sources
            .iter()
            .zip(&self.routing.routes)
            .filter(move |(_, route)| influences[route[0]])
            .map(|(source, _)| source)
    }

    pub fn engine(&self) -> Engine {
        let mut nodes = self.network.nodes.iter().zip(self.routing.influences(&self.watched));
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
        let influences = self.routing.influences(&self.watched);
        for (source, route) in self.network.sources.iter_mut().zip(&self.routing.routes) {
            if source.destination.draw().is_some_and(|draw| !influences[route[draw.common_hops as usize]]) {
                source.destination = Destination::Fixed;
            }
        }
    }

    /// What the measure and the method cannot do with this network.
    pub(super) fn check_coverage(&self, Scenario { measure, method, .. }: &Scenario) -> Result<(), Problem> {
        let (node, engine, quantity) = (&self.network.nodes[self.target], self.engine(), &measure.quantity);
        let classes = self.network.classes_at(&node.name);
        let is_fed_directly = self.routing.routes.iter().all(|route| !route[1..].contains(&self.target));
        let (table, key, cause) = match (engine, quantity) {
            (Engine::Clos(_), Quantity::LossRatio | Quantity::QueueTail { .. })
                if self.class.is_empty() || classes.contains(&self.class) =>
            {
                return self.check_method(method, false);
            }
            _ if !self.class.is_empty() && !classes.contains(&self.class) => {
                let hint = problem::hint(&self.class, classes.iter().map(String::as_str));
                ("measure", "class", format!("no cells of class \"{}\" reach \"{}\"{hint}", self.class, node.name))
            }
            (Engine::Clos(_), _) => ("measure", "kind", format!("{} does not cover the Clos switch", quantity.kind())),
            (Engine::Detailed, Quantity::ConsecutiveLoss { .. }) => {
                ("measure", "kind", "consecutive-loss does not cover periodic sources or several buffers".into())
            }
            (_, Quantity::LossRatio) if self.class.is_empty() && !node.buffers.is_empty() => (
                "measure",
                "class",
                format!("must say which buffer of \"{}\" is measured: {}", node.name, classes.join(", ")),
            ),
            _ => {
                return self.check_method(
                    method,
                    *quantity == Quantity::LossRatio && is_fed_directly && self.class.is_empty(),
                );
            }
        };
        Err(KeyPath::of(table).key(key).problem(cause))
    }

    fn check_method(&self, method: &super::Method, knows_offered_load: bool) -> Result<(), Problem> {
        let capacity = self.network.nodes[self.target].capacity;
        let (key, cause) = if method.refinements.indirect && !knows_offered_load {
            ("indirect", "needs the loss ratio of all cells at a node that its sources feed directly".into())
        } else if method.refinements.start_level > capacity {
            ("start_level", format!("must be at most the target's capacity, {capacity}"))
        } else if method.tuner == Tuner::CrossEntropy && !self.is_ordinary() {
            ("tuner", "cross-entropy needs random sources, fixed routes and plain buffers: use annealing".into())
        } else {
            return Ok(());
        };
        Err(KeyPath::of("method").key(key).problem(cause))
    }
}
