//! The log likelihood of a path, as a sum over counts of what its distributions have drawn.

use super::Bias;
use super::on_off::{OnOff, TiltedOnOff};
use super::renewal::Renewal;
use crate::scenario::{Item, Network};

/// What each count of an item's tally adds to the log likelihood, under a bias.
pub fn log_terms(network: &Network, item: Item, bias: Option<&Bias>) -> Vec<f64> {
    let network = bias.map_or(network, |bias| bias.network(network));
    let theta = bias.map_or(0.0, |bias| match item {
        Item::Source(source) => bias.of_source(source),
        Item::Node(node) => bias.of_server(node),
    });
    let (interval, merged, slotted) = match item {
        Item::Source(source) => {
            let source = &network.sources[source];
            (source.arrivals.interval(), source.count / source.clocks().max(1), OnOff::from(source))
        }
        Item::Node(node) => {
            (network.nodes[node].service.interval(), 1, OnOff::bernoulli(network.nodes[node].service.mean_rate()))
        }
    };
    let Some(interval) = interval else {
        return slotted_log_terms(slotted, theta);
    };
    let parts = Renewal::from(interval).merged(merged as f64).tilted(theta).parts.into_iter();
    parts
        .flat_map(|part| {
            if part.stages == 0 {
                [part.probability.ln(), 0.0]
            } else {
                [part.probability.ln() + f64::from(part.stages) * part.rate.ln(), -part.rate]
            }
        })
        .collect()
}

fn slotted_log_terms(nominal: OnOff, theta: f64) -> Vec<f64> {
    let logs = |OnOff { start, stop, emit, .. }| [1.0 - start, start, stop, 1.0 - stop, emit, 1.0 - emit].map(f64::ln);
    let TiltedOnOff { distribution, log_radius, log_on_advantage: on, log_sending_advantage } = nominal.tilted(theta);
    if nominal.silent_stop.is_none() {
        return logs(distribution).into();
    }
    // A tally does not tell which bursts sent, and the telescoped form of the tilt has no need to know.
    let turns = logs(nominal).into_iter().zip([0.0, on, -on, 0.0]).map(|(log, gain)| log + gain - log_radius);
    turns.chain([theta, 0.0, log_sending_advantage]).collect()
}
