//! The cycle of one slotted queue, by its length, the sources that are on, and whether its server will finish a cell.

use model::process::{Bias, log_terms};
use model::scenario::{Item, Resolved, Service};

use super::{Cycle, Move, squared};
use crate::declined::Declined;
use crate::markov::convolve;
use crate::slotted::after_service;
use crate::slotted_sources::binomial;

/// How many of each group are on.
struct Phase {
    cells: usize,
    service: usize,
    /// The likelihood ratio of the server's draw. It acts only at the next instant, so a loss leaves it out.
    ratio_ahead: f64,
    /// By next phase: the nominal probability, and the same with p²/q.
    next: [Vec<f64>; 2],
}

pub fn cycle(resolved: &Resolved, feeding: &[usize], bias: &Bias, decay: f64) -> Result<Cycle, Declined> {
    let (network, node) = (&resolved.network, &resolved.network.nodes[resolved.target]);
    let mut groups: Vec<(Item, u64)> =
        feeding.iter().map(|&source| (Item::Source(source), network.sources[source].count)).collect();
    let rate = if let Service::Constant { rate } = node.service { rate as usize } else { 0 };
    groups.extend((rate == 0).then_some((Item::Node(resolved.target), 1)));
    let width: f64 = groups.iter().map(|(_, count)| (count + 1) as f64).product();
    Declined::if_too_costly(100.0 * width * width * node.places() as f64, 0.0)?;

    let mut phases = vec![Phase { cells: 0, service: rate, ratio_ahead: 1.0, next: [vec![1.0], vec![1.0]] }];
    for (item, count) in groups {
        let (nominal, biased) = (log_terms(network, item, None), log_terms(network, item, Some(bias)));
        let distributions: [[f64; 4]; 2] = [
            std::array::from_fn(|turn| nominal[turn].exp()),
            std::array::from_fn(|turn| squared(nominal[turn].exp(), biased[turn])),
        ];
        let with_on = |phase: &Phase, on: u64| {
            let next = [0, 1].map(|distribution| {
                let [stays_off, starts, stops, stays_on] = distributions[distribution];
                let of_group = convolve(&binomial(on, stays_on, stops), &binomial(count - on, starts, stays_off));
                phase.next[distribution]
                    .iter()
                    .flat_map(|probability| of_group.iter().map(move |share| probability * share))
                    .collect()
            });
            match item {
                Item::Source(_) => Phase { cells: phase.cells + on as usize, next, ..*phase },
                Item::Node(_) => Phase {
                    service: on as usize,
                    ratio_ahead: (nominal[on as usize] - biased[on as usize]).exp(),
                    next,
                    ..*phase
                },
            }
        };
        phases = phases.iter().flat_map(|phase| (0..=count).map(|on| with_on(phase, on))).collect();
    }

    let capacity = node.places() as usize;
    let state = |queue: usize, phase: usize| (queue > 0).then(|| (queue - 1) * phases.len() + phase);
    let moves_from = |queue: usize, phase: &Phase| -> Vec<Move> {
        let (left, room) = after_service(queue, phase.service, capacity, node.ties);
        let to_phase = |(index, next): (usize, &Phase)| {
            let (to, losses) = (state(left + next.cells.min(room), index), next.cells.saturating_sub(room) as f64);
            Move {
                to,
                losses,
                nominal: phase.next[0][index],
                squared: phase.next[1][index],
                counted: losses / next.ratio_ahead,
            }
        };
        phases.iter().enumerate().map(to_phase).filter(|step| step.nominal > 0.0).collect()
    };
    let mut starts: Vec<(usize, f64)> =
        moves_from(0, &phases[0]).into_iter().filter_map(|step| Some((step.to?, step.nominal))).collect();
    let total: f64 = starts.iter().map(|(_, probability)| probability).sum();
    starts.iter_mut().for_each(|(_, probability)| *probability /= total);
    let states = (1..=capacity).flat_map(|queue| phases.iter().map(move |phase| (queue, phase)));
    let (moves, heights) =
        states.map(|(queue, phase)| (moves_from(queue, phase), decay * (queue as f64 - capacity as f64))).unzip();
    Ok(Cycle { starts, moves, heights })
}
