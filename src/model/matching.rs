//! An exponential tilt in terms of multipliers.

use super::on_off::OnOff;
use super::renewal::Renewal;
use crate::distribution::Distribution;
use crate::scenario::{Arrivals, Item, Network};

/// The multipliers, in the order of an item's knobs, that come closest to tilting its law by θ.
pub fn matching_multipliers(network: &Network, item: Item, theta: f64) -> [f64; 2] {
    let stays = |plain: OnOff| {
        let tilted = plain.tilted(theta).law;
        [(tilted.stop, plain.stop), (tilted.start, plain.start)]
            .map(|(tilted, plain)| if plain < 1.0 { (1.0 - tilted) / (1.0 - plain) } else { 1.0 })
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
    let Some(plain) = interval.parts().map(|parts| Renewal { parts }) else { return [1.0; 2] };
    let tilted = plain.tilted(theta);
    match (interval, &plain.parts[..], &tilted.parts[..]) {
        (Distribution::Discrete(_), [plain, ..], [tilted, ..]) if plain.chance > 0.0 => {
            [tilted.chance / plain.chance, 1.0]
        }
        (Distribution::BurstSilence(_), [.., plain], [.., tilted]) => {
            [plain.chance / tilted.chance, plain.rate / tilted.rate]
        }
        _ => [tilted.mean() / plain.mean(), 1.0],
    }
}
