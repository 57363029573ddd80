//! The samplers of a continuous network in each phase.

use model::distribution::Distribution;
use model::process::{Bias, CountingDistribution, Renewal, Sampling, Tilt};
use model::scenario::{MAX_THETA, Network, Resolved, lattice};
use model::search::bisect;

use super::sampler::{IntervalSampler, Residual};
use crate::fast::{Legs, TARGET};

/// The shortest time gets at least 2^this ticks, so that rounding a random time changes nothing that shows.
const RESOLUTION: i32 = 25;
/// Loss run distributions for a fixed service time, each for a remainder √2 times shorter than the one before.
const LOSS_RUN_RUNGS: i32 = 20;

pub struct Distributions {
    /// The length of one tick of the clock.
    pub tick: f64,
    /// Nominal, tilted and recovering, then those for loss runs. Each has the nodes' samplers, then the sources'.
    pub sets: Vec<Vec<IntervalSampler>>,
    /// For each loss run set, the service in progress that it suits.
    loss_runs: Vec<Residual>,
}

const FIRST_LOSS_RUN: usize = 3;

impl Distributions {
    pub fn new(resolved: &Resolved, legs: &Legs, sampling: &Sampling) -> Self {
        let network = &resolved.network;
        let tick = tick(network);
        let nominal = renewals(network, legs);
        let samplers = |biased: &[Renewal]| {
            nominal.iter().zip(biased).map(|(nominal, biased)| IntervalSampler::new(nominal, biased, tick)).collect()
        };
        let tilted = |tilt: &Tilt| -> Vec<Renewal> {
            let services = legs.positions.iter().map(|&node| tilt.of_server(node));
            let thetas = services.chain(legs.entries.iter().map(|&(source, _)| tilt.sources[source]));
            nominal.iter().zip(thetas).map(|(distribution, theta)| distribution.tilted(theta)).collect()
        };
        let estimation = match &sampling.estimation {
            Bias::Exponential(tilt) => tilted(tilt),
            Bias::Multiplied(biased) => renewals(biased, legs),
        };
        let (loss_run_sets, loss_runs): (Vec<_>, _) =
            loss_run_distributions(network, legs, &nominal, sampling.loss_run as f64, tick).into_iter().unzip();
        let phases = [nominal.clone(), estimation, tilted(&sampling.recovery)];
        Self { tick, sets: phases.iter().chain(&loss_run_sets).map(|biased| samplers(biased)).collect(), loss_runs }
    }

    /// The set that best turns a full buffer into a loss run, given the service in progress.
    pub fn for_loss_run(&self, service: Residual) -> usize {
        let misfit = |suited: &Residual| match (service, *suited) {
            (Residual::Stages { rate: a }, Residual::Stages { rate: b })
            | (Residual::Fixed { left: a }, Residual::Fixed { left: b }) => (a / b).max(b / a),
            _ => f64::INFINITY,
        };
        let best = self.loss_runs.iter().map(misfit).enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        best.map_or(0, |(index, _)| FIRST_LOSS_RUN + index)
    }
}

/// A tick that divides every fixed time exactly, if they have a common unit that is not too fine.
fn tick(network: &Network) -> f64 {
    let fixed: Vec<f64> = network
        .intervals()
        .filter_map(|time| time.parts())
        .flatten()
        .map(|part| part.shift)
        .filter(|&shift| shift > 0.0)
        .collect();
    let wanted = network.shortest_time() * 0.5_f64.powi(RESOLUTION);
    let finest = network.intervals().flat_map(Distribution::scales).fold(0.0, f64::max) * 0.5_f64.powi(50);
    match lattice::common_unit(&fixed) {
        Some(unit) if unit >= wanted => unit / (unit / wanted).log2().ceil().exp2(),
        Some(unit) if unit >= finest => unit,
        _ => wanted,
    }
}

fn renewals(network: &Network, legs: &Legs) -> Vec<Renewal> {
    let services = legs.positions.iter().filter_map(|&node| network.nodes[node].service.interval().map(Renewal::from));
    let gaps = legs.entries.iter().filter_map(|&(source, _)| {
        let source = &network.sources[source];
        Some(Renewal::from(source.arrivals.interval()?).merged((source.count / source.clocks()) as f64))
    });
    services.chain(gaps).collect()
}

/// The second bias of Nicola and Hagesteijn, which makes many cells arrive within one service.
///
/// Random service is frozen, and weighted by its probability of lasting. For exponential stages of rate μ,
/// the arrivals' cumulant is then raised to μ, which leaves a lone source's weight with no variance.
/// For fixed service, the arrivals are sped up to fit the loss run into the time that is left.
fn loss_run_distributions(
    network: &Network,
    legs: &Legs,
    nominal: &[Renewal],
    cells: f64,
    tick: f64,
) -> Vec<(Vec<Renewal>, Residual)> {
    let nodes = legs.positions.len();
    let direct = legs.entries.iter().enumerate().filter(|(_, (_, leg))| legs.legs[*leg].node == TARGET);
    let direct: Vec<(usize, f64)> =
        direct.map(|(index, &(source, _))| (nodes + index, network.sources[source].clocks() as f64)).collect();
    let total = |each: fn(&Renewal, f64) -> f64, theta: f64| {
        direct.iter().map(|&(distribution, copies)| copies * each(&nominal[distribution], theta)).sum::<f64>()
    };
    let reaching = |each: fn(&Renewal, f64) -> f64, wanted: f64| {
        bisect([0.0, MAX_THETA], 40, |theta| total(each, theta) >= wanted).low
    };
    let mut wanted = Vec::new();
    for part in nominal[TARGET].parts.iter().filter(|_| cells > 0.0) {
        if part.stages > 0 {
            let hazard = part.rate * cells / (cells + f64::from(part.stages - 1));
            wanted.push((reaching(Renewal::cumulant, hazard), Residual::Stages { rate: part.rate * tick }));
        } else {
            // Short of the peak rate, so that every kind of gap keeps a fair probability.
            let peak = 0.98 * total(Renewal::tilted_rate, MAX_THETA);
            let times_left = (0..LOSS_RUN_RUNGS).map(|rung| part.shift / std::f64::consts::SQRT_2.powi(rung));
            let rung = |left: f64| {
                (reaching(Renewal::tilted_rate, (cells / left).min(peak)), Residual::Fixed { left: left / tick })
            };
            wanted.extend(times_left.map(rung));
        }
    }
    wanted.dedup_by(|later, earlier| later.0 == earlier.0 && matches!(later.1, Residual::Fixed { .. }));
    let set = |(theta, suited): (f64, Residual)| {
        let mut biased = nominal.to_vec();
        biased[TARGET].parts.iter_mut().for_each(|part| part.rate = 0.0);
        direct.iter().for_each(|&(distribution, _)| biased[distribution] = nominal[distribution].tilted(theta));
        (biased, suited)
    };
    wanted.into_iter().map(set).collect()
}
