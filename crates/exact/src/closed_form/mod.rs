//! Networks for which the textbook has a formula.

mod birth_death;
mod gi_m_1;
mod gordon_newell;
mod jackson;
mod pollaczek_khinchine;

use model::distribution::{Distribution, Exponential};
use model::features;
use model::scenario::{Features, Node};

use crate::lanes::Lanes;
use crate::question::{Job, Question};

/// What any formula allows of a node, since it changes nothing in how the node serves in the long run.
const ANY_NODE: Features = features! { Population, Branches, ArrivalFirst };
const ANY_SERVICE: Features = features! { NonExponentialService, GeneralTimes };

pub fn prepare<'a>(lanes: &Lanes<'a>, question: &Question) -> Option<Job<'a>> {
    [jackson::prepare, gordon_newell::prepare, gi_m_1::prepare].into_iter().find_map(|prepare| prepare(lanes, question))
}

fn exponential_rate(time: &Distribution) -> Option<f64> {
    if let Distribution::Exponential(Exponential { rate }) = *time { Some(rate) } else { None }
}

/// Whether a node has only the `supported` features. If it has a server for each of the most `customers` that it
/// can hold, only the mean of its service matters, and any service will do.
fn is_memoryless(node: &Node, supported: Features, customers: f64) -> bool {
    let only_mean_matters = node.servers.as_real() >= customers;
    node.features().are_within(if only_mean_matters { supported.and(ANY_SERVICE) } else { supported })
}
