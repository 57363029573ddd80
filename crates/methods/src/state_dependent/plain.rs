//! The whole method in its plainest form, on a Markov chain whose steps are listed and whose states are the bins.

use model::stream::Stream;

use super::draws::PROBED_SHARE;
use super::excursion::WINDOW;

/// An excursion starts in state 0, and ends with a step that leads to no state.
pub struct Step {
    pub to: Option<usize>,
    pub probability: f64,
    pub reward: f64,
}

/// The reward of one excursion. `lean` multiplies a step's probability, and `target` sees each path that enters a state.
fn excursion(
    chain: &[Vec<Step>],
    lean: impl Fn(&Step) -> f64,
    mut target: impl FnMut(usize, f64) -> f64,
    stream: &mut Stream,
) -> f64 {
    let (mut paths, mut reward) = (vec![(0, 1.0)], 0.0);
    while let Some((state, weight)) = paths.pop() {
        let steps = &chain[state];
        let total: f64 = steps.iter().map(|step| step.probability * lean(step)).sum();
        // Some draws go evenly over the steps, so that even the most seldom one is tried.
        let even = PROBED_SHARE / steps.len() as f64;
        let tilted = |step: &Step| (1.0 - PROBED_SHARE) * step.probability * lean(step) / total + even;
        // Split a path that is too heavy for its state, and play roulette with one that is too light.
        let copies = WINDOW.pass(weight, target(state, weight), stream);
        for _ in 0..copies.count {
            let step = &steps[stream.pick(steps.iter().map(tilted), 1.0).unwrap_or(0)];
            let weight = copies.weight * step.probability / tilted(step);
            reward += weight * step.reward;
            paths.extend(step.to.map(|next| (next, weight)));
        }
    }
    reward
}

/// Unbiased samples of what an excursion gains. Every state must be within reach.
pub fn rewards(chain: &[Vec<Step>], known: u32, count: u32, stream: &mut Stream) -> Vec<f64> {
    // 1. The census. A state's target weight is its occupancy, so each gets about one path for each excursion, until
    // each is known. That counts from the first visit, or a first path would split its weight to nothing.
    let (mut entered, mut visits) = (vec![0.0; chain.len()], vec![0; chain.len()]);
    let (mut first, mut played) = (vec![None; chain.len()], 0);
    while visits.iter().any(|&visits| visits < known) {
        let occupancy = |state: usize, weight: f64| {
            entered[state] += weight;
            visits[state] += 1;
            (entered[state] / f64::from(1 + played - *first[state].get_or_insert(played))).min(1.0)
        };
        excursion(chain, |_| 1.0, occupancy, stream);
        played += 1;
    }
    let occupancy = |state: usize| entered[state] / f64::from(played);

    // 2. Solve h = r + P h. An engine's chain is not listed, so there P is the weight that the census saw flow.
    let mut h = vec![0.0; chain.len()];
    let value = |h: &[f64], step: &Step| step.reward + step.to.map_or(0.0, |next| h[next]);
    for state in (0..chain.len()).cycle().take(1000 * chain.len()) {
        h[state] = chain[state].iter().map(|step| step.probability * value(&h, step)).sum();
    }

    // 3. The count. Paths go to a state by its worth, occupancy × h, and a few go there whatever that is.
    let quota = |state: usize| 0.5 * occupancy(state) * h[state] / h[0] + 0.1 / chain.len() as f64;
    let target = |state: usize, _| (occupancy(state) / quota(state)).min(1.0);
    (0..count).map(|_| excursion(chain, |step| value(&h, step), target, stream)).collect()
}
