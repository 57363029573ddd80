//! Networks for which the textbook has a formula.

mod birth_death;
mod gi_m_1;
mod gordon_newell;
mod jackson;
mod pollaczek_khinchine;

use model::distribution::{Distribution, Exponential};
use model::scenario::Node;

use super::Job;
use super::lanes::Lanes;
use super::question::Question;

pub fn prepare<'a>(lanes: &Lanes<'a>, question: &Question) -> Option<Job<'a>> {
    [jackson::prepare, gordon_newell::prepare, gi_m_1::prepare].into_iter().find_map(|prepare| prepare(lanes, question))
}

fn exponential_rate(time: &Distribution) -> Option<f64> {
    if let Distribution::Exponential(Exponential { rate }) = *time { Some(rate) } else { None }
}

fn has_exponential_service(node: &Node) -> bool {
    node.service.interval().and_then(exponential_rate).is_some()
}

/// Whether customers are served in order of arrival, however long that takes.
fn is_patient_line(node: &Node) -> bool {
    node.buffers.is_empty() && node.patience.is_none()
}
