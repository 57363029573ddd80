//! What a path has drawn from its distributions, in the few counts on which its likelihood depends.

use super::on_off::{OnOff, TiltedOnOff};
use super::renewal::Renewal;
use super::{Bias, Flow, Model, Stream};
use crate::scenario::{Item, Network, Resolved};

/// For a slotted distribution: stays off, turns on, turns off, stays on, sends, and is on without sending. Last
/// comes the net gain in sources that send.
/// For a renewal distribution, by part: the intervals that ended, and the time spent in their stages.
#[derive(Clone, Debug, PartialEq)]
pub struct Tally {
    /// The model's number for the distribution.
    pub distribution: usize,
    pub counts: Vec<f64>,
}

pub trait Tallying: Model {
    /// An empty tally for a source or a server, if it is simulated and random.
    fn tally(&self, item: Item) -> Option<Tally>;

    /// Advances for at most `limit`, fires unless that was reached, and adds what the distributions did.
    fn advance_tallied(&self, state: &mut Self::State, limit: f64, stream: &mut Stream, tallies: &mut [Tally]) -> Flow;

    /// What each count adds to the log likelihood under a bias, but for a constant.
    fn log_terms(&self, resolved: &Resolved, item: Item, bias: Option<&Bias>) -> Vec<f64> {
        log_terms(&resolved.network, item, bias)
    }
}

impl Tally {
    pub fn clear(&mut self) {
        self.counts.fill(0.0);
    }

    pub fn add(&mut self, other: &Self, times: f64) {
        self.counts.iter_mut().zip(&other.counts).for_each(|(count, other)| *count += times * other);
    }

    pub fn log_likelihood(&self, log_terms: &[f64]) -> f64 {
        self.counts.iter().zip(log_terms).filter(|(count, _)| **count != 0.0).map(|(count, term)| count * term).sum()
    }
}

/// What each count of an item's tally adds to the log likelihood, under a bias.
pub fn log_terms(network: &Network, item: Item, bias: Option<&Bias>) -> Vec<f64> {
    let (network, theta) = match (bias, item) {
        (None, _) => (network, 0.0),
        (Some(Bias::Multiplied(biased)), _) => (biased, 0.0),
        (Some(Bias::Exponential(tilt)), Item::Source(source)) => (network, tilt.sources[source]),
        (Some(Bias::Exponential(tilt)), Item::Node(node)) => (network, tilt.of_server(node)),
    };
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
