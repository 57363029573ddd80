//! A node with Poisson arrivals whose length rises and falls by one: M/M/c/K with or without impatience, and so
//! Erlang's B, C and A formulas. Where no one waits, only the mean of the service matters.

use model::features;
use model::pieces::Piece;
use model::scenario::{Features, Node};

use super::{ANY_NODE, exponential_rate, is_memoryless};
use crate::markov::{Number, Wide};
use crate::question::{Average, Totals};

const SUPPORTED: Features = ANY_NODE.and(features! { SeveralServers, Patience, Capacity });

#[derive(Clone, Copy)]
pub struct BirthDeath {
    arrival_rate: f64,
    service_rate: f64,
    abandonment_rate: f64,
    /// Each may be infinite.
    servers: f64,
    capacity: f64,
}

impl BirthDeath {
    pub fn new(node: &Node, arrival_rate: f64) -> Option<Self> {
        let (servers, capacity) = (node.servers.as_real(), node.capacity.as_real());
        let patience = node.patience.as_ref().filter(|_| servers < capacity);
        let abandonment_rate = patience.map_or(Some(0.0), exponential_rate)?;
        let queue = Self { arrival_rate, service_rate: node.service.mean_rate(), abandonment_rate, servers, capacity };
        let is_stable = !queue.has_geometric_tail() || queue.spare_rate() > 0.0;
        (is_memoryless(node, SUPPORTED, capacity) && is_stable).then_some(queue)
    }

    /// Whether it is M/M/c, which loses no one.
    pub fn has_geometric_tail(self) -> bool {
        self.capacity.is_infinite() && self.servers.is_finite() && self.abandonment_rate == 0.0
    }

    /// The rate at which the line shortens while there is one. In M/M/c, a wait above 0 is exponential with this rate.
    pub fn spare_rate(self) -> f64 {
        self.servers * self.service_rate - self.arrival_rate
    }

    /// Erlang's C formula.
    pub async fn waiting_probability(self) -> Wide {
        if self.servers.is_infinite() {
            return Wide::ZERO;
        }
        self.averages(&[Average::QueueTail(self.servers as u64)], 1.0).await[0]
    }

    /// The measured class has this `share` of the arrivals.
    pub async fn averages(self, averages: &[Average], share: f64) -> Vec<Wide> {
        let mut levels: Vec<u64> = averages.iter().filter_map(|average| average.level()).collect();
        levels.sort_unstable();
        // By how many of the levels have been reached.
        let (mut totals, mut times) = (Totals::ZERO, vec![Wide::ZERO; levels.len() + 1]);
        let (mut weight, mut reached) = (Wide::ONE, 0);
        let load = self.arrival_rate / (self.servers * self.service_rate);
        let leaving_rate = |length: f64| {
            length.min(self.servers) * self.service_rate + (length - self.servers).max(0.0) * self.abandonment_rate
        };
        let mut piece = Piece::default();
        for length in (0_u64..).map(|length| length as f64) {
            piece.count(50).await;
            reached += levels[reached..].iter().take_while(|&&level| level as f64 <= length).count();
            // A geometric tail is taken whole, at its mean length.
            let is_tail = self.has_geometric_tail() && length == self.servers;
            let beyond = if is_tail { self.arrival_rate / self.spare_rate() } else { 0.0 };
            let (time, busy) = (weight * (1.0 + beyond).into(), length.min(self.servers));
            times[reached] += time;
            totals.time += time;
            totals.present += time * (share * (length + beyond)).into();
            totals.busy += time * (share * busy).into();
            let refusal_rate = if length == self.capacity { self.arrival_rate } else { 0.0 };
            totals.losses += time * ((length - busy) * self.abandonment_rate + refusal_rate).into();
            let ratio = self.arrival_rate / leaving_rate(length + 1.0);
            let is_spent = || {
                let min = if self.abandonment_rate > 0.0 && totals.losses < times[reached] {
                    totals.losses / self.abandonment_rate.max(1.0).into()
                } else {
                    times[reached]
                };
                reached == levels.len() && ratio < 1.0 && weight < min * (1e-20 * (1.0 - ratio)).into()
            };
            if is_tail || length == self.capacity || (self.capacity.is_infinite() && is_spent()) {
                break;
            }
            weight = weight * ratio.into();
        }
        totals.arrivals = totals.time * self.arrival_rate.into();
        totals.services = totals.busy * self.service_rate.into();
        let time_from = |level: u64| match level as f64 - self.servers {
            waiting if waiting > 0.0 && self.has_geometric_tail() => {
                weight * Wide::from_ln(waiting * load.ln()) * (1.0 + self.arrival_rate / self.spare_rate()).into()
            }
            _ => times[levels.partition_point(|&other| other <= level)..].iter().copied().sum(),
        };
        totals.averages(averages, self.servers, time_from)
    }
}
