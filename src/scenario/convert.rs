//! Moving a network between slotted and continuous time.

use super::{Arrivals, Interval, Multipliers, Network, Service, Time};

impl Network {
    /// Replaces each law by the simplest one of that kind of time, with about the same rate.
    pub fn convert_to(&mut self, time: Time) {
        for source in &mut self.sources {
            let rate = source.arrivals.mean_rate();
            source.arrivals = match time {
                Time::Slotted => Arrivals::Bernoulli { probability: rate.min(1.0) },
                Time::Continuous => Arrivals::Renewal(Interval::Exponential { rate }),
            };
            source.multipliers = Multipliers::of(source.arrivals.knobs());
        }
        for node in &mut self.nodes {
            let rate = node.service.mean_rate();
            node.service = match (time, &node.service) {
                (Time::Slotted, _) if rate < 1.0 => Service::Geometric { probability: rate },
                (Time::Slotted, _) => Service::Constant { rate: rate.ceil() as u64 },
                (Time::Continuous, Service::Constant { .. }) => Service::Timed(Interval::Fixed { time: rate.recip() }),
                (Time::Continuous, _) => Service::Timed(Interval::Exponential { rate }),
            };
            node.multipliers = Multipliers::of(node.service.knobs());
        }
    }
}
