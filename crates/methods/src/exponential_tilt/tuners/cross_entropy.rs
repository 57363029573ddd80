//! The cross-entropy method: make the climbs that overflow, weighted back to the nominal distributions, as likely as can be.

use model::scenario::Item;
use model::search::minimum;
use model::stream::Stream;
use sim::Phase;
use sim::fast::{Tally, Tallying};

use super::tuned_parameters::TunedParameter;
use crate::replication::{Effort, Halt, Halted, LONGEST_ADVANCE};

const ENOUGH_HITS: u32 = 3000;
const MAX_MOVES: u64 = 3_000_000;
const SWEEPS: usize = 3;

/// For each of `items` that is random, its weighted tally over climbs to a first loss. Empty without a hit.
pub fn tally_climbs<M: Tallying>(
    model: &M,
    items: &[Item],
    mut stream: Stream,
    halt: &Halt,
    effort: &mut Effort,
) -> Result<Vec<(Item, Tally)>, Halted> {
    let (items, mut totals): (Vec<Item>, Vec<Tally>) =
        items.iter().filter_map(|&item| Some((item, model.tally(item)?))).unzip();
    let (mut nominal, mut climb, limit) = (model.start(&mut stream), totals.clone(), LONGEST_ADVANCE * model.grain());
    let (mut copy, mut hits, mut log_scale, last_move) =
        (nominal.clone(), 0, f64::NEG_INFINITY, effort.moves + MAX_MOVES);
    let mut advance = |state: &mut M::State, stream: &mut Stream, tallies: &mut [Tally]| {
        let flow = model.tallied_step(state, limit, stream, tallies);
        effort.steps = effort.steps.saturating_add(flow.steps);
        halt.count_move(&mut effort.moves).map(|()| (effort.moves < last_move).then_some(flow.losses > 0.0))
    };
    'sampling: while hits < ENOUGH_HITS {
        let was_in_cycle = model.in_cycle(&nominal);
        let Some(_) = advance(&mut nominal, &mut stream, &mut [])? else { break };
        if was_in_cycle || !model.in_cycle(&nominal) {
            continue;
        }
        copy.clone_from(&nominal);
        climb.iter_mut().for_each(Tally::clear);
        model.set_phase(&mut copy, Phase::Tilted, &mut stream);
        while model.in_cycle(&copy) {
            let Some(has_lost) = advance(&mut copy, &mut stream, &mut climb)? else { break 'sampling };
            if has_lost {
                let log_weight = model.log_weight(&copy);
                let shrink = (log_scale - log_weight).min(0.0).exp();
                (log_scale, hits) = (log_scale.max(log_weight), hits + 1);
                for (total, own) in totals.iter_mut().zip(&climb) {
                    total.counts.iter_mut().for_each(|count| *count *= shrink);
                    total.add(own, (log_weight - log_scale).exp());
                }
                break;
            }
        }
    }
    Ok(items.into_iter().zip(totals).filter(|_| hits > 0).collect())
}

/// Moves `point` to the maximum of a log likelihood, one parameter at a time.
pub fn maximise(tuned_parameters: &[TunedParameter], point: &mut [f64], log_likelihood: impl Fn(&[f64]) -> f64) {
    for (index, tuned_parameter) in
        (0..SWEEPS.min(tuned_parameters.len())).flat_map(|_| tuned_parameters.iter().enumerate())
    {
        let best = minimum([0.0, 1.0], 26, |share| {
            point[index] = tuned_parameter.at(share);
            -log_likelihood(point)
        });
        point[index] = tuned_parameter.at(best);
    }
}
