//! Paired cycles as L'Ecuyer and Champoux (1996) state them: a draw for each source in each slot, and a constant tilt.

use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::slot_by_slot::{PlainNetwork, PlainNode};

const CYCLES_PER_BATCH: usize = 20;

pub struct Switch {
    sources_per_input: usize,
    inputs_per_group: usize,
    /// Capacity and rate.
    levels: &'static [(usize, usize)],
    /// The chances of turning on and off.
    start: f64,
    stop: f64,
    /// The refinements that help most: a least cycle length, and a share of θ*.
    shortest: u64,
    scale: f64,
}

#[derive(Clone)]
struct State {
    network: PlainNetwork,
    on: Vec<usize>,
}

impl Switch {
    pub fn cases() -> [(&'static str, Self); 4] {
        let switch = |sources_per_input, inputs_per_group, levels, off: f64| Self {
            sources_per_input,
            inputs_per_group,
            levels,
            start: off.recip(),
            stop: 0.02,
            shortest: 50,
            scale: 0.9,
        };
        [
            ("multiplexer", Self { stop: 0.04, shortest: 0, scale: 1.0, ..switch(4, 1, &[(512, 1)], 225.0) }),
            ("switch-level-2", switch(8, 4, &[(256, 2), (1024, 4)], 1000.0)),
            ("switch-level-3", switch(2, 3, &[(512, 1), (512, 2), (256, 2)], 1000.0)),
            ("switch-level-4", switch(5, 10, &[(512, 1), (512, 4), (512, 4), (512, 1)], 2000.0)),
        ]
    }

    /// The target is node 0. Groups without a hot source cannot affect it, and are left out.
    fn build(&self) -> (State, Vec<usize>) {
        let (depth, mut nodes, mut rates, mut routes) = (self.levels.len(), Vec::new(), Vec::new(), Vec::new());
        let mut add = |level: usize| {
            nodes.push(PlainNode::new(self.levels[level].0, false));
            rates.push(self.levels[level].1);
            nodes.len() - 1
        };
        let trunk: Vec<usize> = (2..depth).rev().map(&mut add).collect();
        for group in 0..if depth > 2 { 5 } else { 1 } {
            let shared = (depth > 1).then(|| add(1));
            for input in 0..self.inputs_per_group {
                let own = add(0);
                for source in 0..self.sources_per_input {
                    let is_hot = source == 0 && (input == 0 || (group, input) == (0, 1));
                    routes.push(
                        [own].into_iter().chain(shared).chain(trunk.iter().rev().copied().filter(|_| is_hot)).collect(),
                    );
                }
            }
        }
        (State { on: vec![0; routes.len()], network: PlainNetwork { nodes, routes, slot: 0 } }, rates)
    }

    /// Weighted losses, and arrivals.
    pub fn batches(&self, theta_star: f64, seconds: f64, seed: u64) -> Vec<[f64; 2]> {
        let plain = [self.start, 1.0 - self.stop];
        let (boost, stay_off) = ((self.scale * theta_star).exp(), 1.0 - self.start);
        let half_trace = f64::midpoint(stay_off, plain[1] * boost);
        let radius = half_trace + (half_trace.powi(2) - boost * (stay_off * plain[1] - self.start * self.stop)).sqrt();
        let tilted = [1.0 - stay_off / radius, plain[1] * boost / radius];
        let ratios = [0, 1].map(|from| [(1.0 - plain[from]) / (1.0 - tilted[from]), plain[from] / tilted[from]]);
        let ((mut state, rates), mut generator) = (self.build(), ChaCha8Rng::seed_from_u64(seed));
        let is_hot: Vec<bool> = state.network.routes.iter().map(|route| route.contains(&0)).collect();
        let mut cycle = |state: &mut State, mut is_tilted: bool| {
            let (began, mut weight, mut losses) = (state.network.slot, 1.0, 0.0);
            (state.network.nodes[0].arrivals, state.network.nodes[0].losses) = (0, 0);
            loop {
                for (on, &is_hot) in state.on.iter_mut().zip(&is_hot) {
                    let (before, tilts) = (*on, is_tilted && is_hot);
                    *on = usize::from(generator.random::<f64>() < if tilts { tilted[before] } else { plain[before] });
                    weight *= if tilts { ratios[before][*on] } else { 1.0 };
                }
                state.network.step(&rates, &state.on);
                let target = &mut state.network.nodes[0];
                is_tilted &= target.losses == 0;
                losses += weight * std::mem::take(&mut target.losses) as f64;
                if target.arrivals > 0 && target.cells.len() <= rates[0] && state.network.slot >= began + self.shortest
                {
                    return [losses, target.arrivals as f64];
                }
            }
        };
        let (start, mut batches) = (Instant::now(), Vec::new());
        while start.elapsed().as_secs_f64() < seconds {
            let pairs =
                (0..CYCLES_PER_BATCH).map(|_| [cycle(&mut state.clone(), true)[0], cycle(&mut state, false)[1]]);
            batches.push(pairs.fold([0.0; 2], |sums, pair| [sums[0] + pair[0], sums[1] + pair[1]]));
        }
        batches
    }
}
