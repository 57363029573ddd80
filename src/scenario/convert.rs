//! Keeping a scenario whole when its kind of time or of measure changes.

use super::{Amount, Arrivals, MethodKind, Multipliers, Network, Resolved, Scenario, Service, Time};
use crate::distribution::Distribution;
use crate::measure::{Measure, Overflow, Quantity, QueueTail, Subject, SubjectKind};

impl Scenario {
    /// The network resolved for a measure that asks almost nothing of it, so that one can be chosen in place of
    /// a measure that makes no sense there.
    pub(crate) fn resolve_for_any_measure(&self) -> Option<Resolved> {
        let own = self.measure.subject.clone().node_names().first().map(|name| (**name).clone());
        let node = own.or_else(|| Some(self.network().nodes.last()?.name.clone()))?;
        let nodes = Subject::Nodes { names: vec![node.clone()], start: Vec::new(), until: Vec::new() };
        let lenient = [
            (Quantity::QueueTail(QueueTail { levels: vec![0] }), Subject::Node(node)),
            (Quantity::Overflow(Overflow { level: 1, within: Some(1.0) }), nodes),
        ];
        lenient.into_iter().find_map(|(quantity, subject)| {
            let measure = Measure { quantity, subject, class: String::new() };
            Self { measure, method: Default::default(), ..self.clone() }.resolve().ok()
        })
    }

    /// Fits the subject, the levels and the method to a new kind of quantity. `before` is the scenario as it was.
    pub(crate) fn suit_measure(&mut self, before: &Resolved) {
        let scope = before.scope();
        self.measure.quantity.suit(&scope);
        self.measure.subject = match self.measure.quantity.subject_kind() {
            SubjectKind::Node | SubjectKind::Sum => Subject::Node(scope.target),
            SubjectKind::Nodes => Subject::Nodes { names: vec![scope.target], start: Vec::new(), until: Vec::new() },
            SubjectKind::Source => {
                let source = before.routing.sources_reaching(&[before.target]).first().copied();
                Subject::Source(source.map(|source| before.network.sources[source].name.clone()).unwrap_or_default())
            }
        };
        (self.measure.class, self.method.splitting, self.method.tuner, self.method.refinements) = Default::default();
        if self.method.tilt == super::TiltForm::ZeroVariance {
            self.method.tilt = super::TiltForm::Exponential;
        }
        self.method.kind = match self.method.kind {
            MethodKind::Reversal | MethodKind::Conditional => MethodKind::Auto,
            MethodKind::Importance if !self.can_be_tilted() => MethodKind::Splitting,
            MethodKind::Splitting if !self.measure.quantity.can_be_split() => MethodKind::Importance,
            kind => kind,
        };
    }
}

impl Network {
    /// Replaces each law by the simplest one of that kind of time, with about the same rate.
    /// What slotted time lacks is dropped.
    pub fn convert_to(&mut self, time: Time) {
        for source in &mut self.sources {
            let rate = source.arrivals.mean_rate();
            if rate == 0.0 {
                source.count = 0;
            }
            source.arrivals = match time {
                Time::Slotted => Arrivals::Bernoulli { probability: rate.clamp(1e-9, 1.0) },
                Time::Continuous => Arrivals::Renewal(Distribution::exponential(rate)),
            };
            (source.multipliers, source.destination) = (Multipliers::of(source.arrivals.knobs()), Default::default());
        }
        for node in &mut self.nodes {
            let rate = node.servers.finite().unwrap_or(1) as f64 * node.service.mean_rate();
            node.service = match (time, &node.service) {
                (Time::Slotted, _) if rate < 1.0 => Service::Geometric { probability: rate },
                (Time::Slotted, _) => Service::Constant { rate: rate.ceil() as u64 },
                (Time::Continuous, Service::Constant { .. }) => Service::Timed(Distribution::constant(rate.recip())),
                (Time::Continuous, _) => Service::Timed(Distribution::exponential(rate)),
            };
            (node.multipliers, node.servers) = (Multipliers::of(node.service.knobs()), Amount::Finite(1));
            (node.next, node.patience, node.population) = Default::default();
        }
    }
}
