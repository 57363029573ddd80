//! Keeping a scenario whole when its kind of time or of measure changes.

use super::{
    Arrivals, Interval, MethodKind, Multipliers, Network, Quantity, Resolved, Scenario, Service, Subject, Time,
};

impl Scenario {
    /// Fits the subject, the levels and the method to a new kind of quantity. `before` is the scenario as it was.
    pub(crate) fn suit_measure(&mut self, before: &Resolved) {
        let node = &before.network.nodes[before.target];
        let source = before.routing.routes.iter().position(|route| route.contains(&before.target)).unwrap_or(0);
        let levels = vec![node.capacity.div_ceil(4), node.capacity.div_ceil(2)];
        self.measure.subject = Subject::Node(node.name.clone());
        match &mut self.measure.quantity {
            Quantity::DelayTail { thresholds } => {
                let slots = |cells: u64| ((cells as f64 / node.service.mean_rate()).ceil() as u64 - 1).min(1_000_000);
                (*thresholds, self.measure.subject) = (
                    levels.into_iter().map(slots).collect(),
                    Subject::Source(before.network.sources[source].name.clone()),
                )
            }
            Quantity::QueueTail { levels: own } => *own = levels,
            Quantity::Overflow { level } => {
                (*level, self.measure.subject) =
                    (levels[1], Subject::Nodes { names: vec![node.name.clone()], start: Vec::new() })
            }
            Quantity::LossRatio | Quantity::ConsecutiveLoss { .. } => {}
        }
        (self.measure.class, self.method.splitting, self.method.tuner, self.method.refinements) = Default::default();
        self.method.kind = match self.method.kind {
            MethodKind::Importance if !self.can_be_tilted() => MethodKind::Splitting,
            MethodKind::Splitting if !self.measure.quantity.can_be_split() => MethodKind::Importance,
            kind => kind,
        };
    }
}

impl Network {
    /// Replaces each law by the simplest one of that kind of time, with about the same rate.
    pub fn convert_to(&mut self, time: Time) {
        for source in &mut self.sources {
            let rate = source.arrivals.mean_rate();
            source.arrivals = match time {
                Time::Slotted => Arrivals::Bernoulli { probability: rate.min(1.0) },
                Time::Continuous => Arrivals::Renewal(Interval::Exponential { rate }),
            };
            (source.multipliers, source.destination) = (Multipliers::of(source.arrivals.knobs()), Default::default());
        }
        for node in &mut self.nodes {
            let rate = node.service.mean_rate();
            node.service = match (time, &node.service) {
                (Time::Slotted, _) if rate < 1.0 => Service::Geometric { probability: rate },
                (Time::Slotted, _) => Service::Constant { rate: rate.ceil() as u64 },
                (Time::Continuous, Service::Constant { .. }) => Service::Timed(Interval::Fixed { time: rate.recip() }),
                (Time::Continuous, _) => Service::Timed(Interval::Exponential { rate }),
            };
            (node.multipliers, (node.discipline, node.buffers)) =
                (Multipliers::of(node.service.knobs()), Default::default());
        }
    }
}
