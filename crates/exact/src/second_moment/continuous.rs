//! The cycles of M/M/1/K, of M/D/1/K, and of discrete gaps with constant service.

use model::distribution::{Constant, Discrete, Distribution};
use model::process::{Bias, log_terms};
use model::scenario::{Item, Resolved, Ties, lattice};
use statrs::function::factorial::ln_factorial;

use super::{Cycle, Move, squared};
use crate::declined::Declined;

/// Arrivals in one service beyond their mean that still have a probability worth counting.
const MAX_EXTRA_ARRIVALS: usize = 60;

pub fn cycle(resolved: &Resolved, feeding: &[usize], bias: &Bias, decay: f64) -> Result<Cycle, Declined> {
    let (network, node) = (&resolved.network, &resolved.network.nodes[resolved.target]);
    let unsupported = Declined::Unsupported(
        "in continuous time it needs one Poisson source with exponential or constant service, or one discrete source with constant service",
    );
    let &[source] = feeding else { return Err(unsupported) };
    let rates = |item: Item| [None, Some(bias)].map(|bias| -log_terms(network, item, bias)[1]);
    let capacity = node.places() as usize;
    Declined::if_too_costly(2000.0 * capacity as f64, 0.0)?;
    let (moves, per_cell): (Vec<Vec<Move>>, usize) =
        match (network.sources[source].arrivals.interval(), node.service.interval()) {
            (Some(Distribution::Exponential(_)), Some(Distribution::Exponential(_))) => (
                (1..=capacity)
                    .map(|queue| {
                        by_event(queue, capacity, rates(Item::Source(source)), rates(Item::Node(resolved.target)))
                    })
                    .collect(),
                1,
            ),
            (Some(Distribution::Exponential(_)), Some(&Distribution::Constant(Constant { time }))) => {
                let means = rates(Item::Source(source)).map(|rate| rate * time);
                Declined::if_too_costly(20.0 * means[0] * capacity as f64, 0.0)?;
                ((1..=capacity).map(|queue| by_service(queue, capacity, means)).collect(), 1)
            }
            (
                Some(Distribution::Discrete(Discrete { times: gaps, probabilities })),
                Some(&Distribution::Constant(Constant { time })),
            ) if network.sources[source].count == 1 => {
                let unit = lattice::common_unit(&[gaps, &[time][..]].concat()).ok_or(unsupported)?;
                Declined::if_too_costly(100.0 * gaps.len() as f64 * capacity as f64 * time / unit, 0.0)?;
                let (service, biased) =
                    ((time / unit).round() as usize, log_terms(network, Item::Source(source), Some(bias)));
                let is_arrival_first = usize::from(node.ties == Ties::ArrivalFirst);
                let total: f64 = probabilities.iter().sum();
                let after_gap = |work: usize, part: usize| {
                    // With arrivals first, a cell that leaves just now is still seen, and the cycle goes on.
                    let left = work
                        .checked_sub((gaps[part] / unit).round() as usize)
                        .filter(|left| left + is_arrival_first > 0);
                    let is_lost = left.is_some_and(|left| (left + is_arrival_first).div_ceil(service) >= capacity);
                    let to = left.and_then(|left| (left + if is_lost { 0 } else { service }).checked_sub(1));
                    let probability = probabilities[part] / total;
                    step(to, usize::from(is_lost), probability, squared(probability, biased[2 * part]))
                };
                (
                    (1..=capacity * service)
                        .map(|work| (0..gaps.len()).map(|part| after_gap(work, part)).collect())
                        .collect(),
                    service,
                )
            }
            _ => return Err(unsupported),
        };
    let heights = (1..=moves.len()).map(|state| decay * (state as f64 / per_cell as f64 - capacity as f64)).collect();
    Ok(Cycle { starts: vec![(per_cell - 1, 1.0)], moves, heights })
}

fn step(to: Option<usize>, losses: usize, nominal: f64, squared: f64) -> Move {
    Move { to, losses: losses as f64, nominal, squared, counted: losses as f64 }
}

/// Each pair has the nominal rate, then the biased one.
fn by_event(queue: usize, capacity: usize, arrival: [f64; 2], service: [f64; 2]) -> Vec<Move> {
    let (total, biased_total) = (arrival[0] + service[0], arrival[1] + service[1]);
    let event = |[rate, biased]: [f64; 2], after: usize| {
        let squared = rate * rate / biased / (2.0 * total - biased_total).max(0.0);
        step(after.min(capacity).checked_sub(1), after.saturating_sub(capacity), rate / total, squared)
    };
    vec![event(arrival, queue + 1), event(service, queue - 1)]
}

/// From the start of one service to that of the next, which has a nominal and a biased mean of arrivals.
fn by_service(queue: usize, capacity: usize, [mean, biased]: [f64; 2]) -> Vec<Move> {
    let room = capacity - queue;
    let with_arrivals = |arrivals: usize| {
        let nominal = (arrivals as f64 * mean.ln() - mean - ln_factorial(arrivals as u64)).exp();
        // The tilt lasts for the whole service, or for a Beta-distributed share of it, up to the first loss.
        let tilted = arrivals.min(room + 1);
        let terms = (0..500).scan(1.0, |term, k| {
            Some(std::mem::replace(
                term,
                *term * (biased - mean) * (tilted + k) as f64 / ((arrivals + 1 + k) * (k + 1)) as f64,
            ))
        });
        let for_time = if arrivals > room {
            terms.take_while(|term: &f64| term.abs() > 1e-17).sum()
        } else {
            (biased - mean).exp()
        };
        step(
            (queue + arrivals.min(room)).checked_sub(2),
            arrivals.saturating_sub(room),
            nominal,
            nominal * (mean / biased).powi(tilted as i32) * for_time,
        )
    };
    (0..3 * mean as usize + MAX_EXTRA_ARRIVALS).map(with_arrivals).collect()
}
