//! An exponential tilt in terms of multipliers.

use model::distribution::Distribution;
use model::process::{OnOff, Renewal};
use model::scenario::{Arrivals, Item, Network};

/// The multipliers, in the order of an item's tilt parameters, that come closest to tilting its distribution by θ.
pub fn matching_multipliers(network: &Network, item: Item, theta: f64) -> [f64; 2] {
    let stays = |nominal: OnOff| {
        let tilted = nominal.tilted(theta).distribution;
        [(tilted.stop, nominal.stop), (tilted.start, nominal.start)]
            .map(|(tilted, nominal)| if nominal < 1.0 { (1.0 - tilted) / (1.0 - nominal) } else { 1.0 })
    };
    match item {
        Item::Source(source) => match &network.sources[source].arrivals {
            Arrivals::Renewal(gap) => of_interval(gap, theta),
            slotted => stays(slotted.into()),
        },
        Item::Node(node) => {
            let service = &network.nodes[node].service;
            service.interval().map_or_else(
                || [stays(OnOff::bernoulli(service.mean_rate().min(1.0)))[1], 1.0],
                |time| of_interval(time, theta),
            )
        }
    }
}

fn of_interval(interval: &Distribution, theta: f64) -> [f64; 2] {
    let Some(nominal) = interval.parts().map(|parts| Renewal { parts }) else { return [1.0; 2] };
    let tilted = nominal.tilted(theta);
    match (interval, &nominal.parts[..], &tilted.parts[..]) {
        (Distribution::Discrete(_), [nominal, ..], [tilted, ..]) if nominal.probability > 0.0 => {
            [tilted.probability / nominal.probability, 1.0]
        }
        (Distribution::BurstSilence(_), [.., nominal], [.., tilted]) => {
            [nominal.probability / tilted.probability, nominal.rate / tilted.rate]
        }
        _ => [tilted.mean() / nominal.mean(), 1.0],
    }
}
