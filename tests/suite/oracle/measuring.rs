//! Each measure, straight from its definition, over independent replications of the plain simulator.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::customer_by_customer::{Customer, Event, Simulator};
use super::description::{Arrivals, Measure, Network, Source, Time, Trial};

const REPLICATIONS: usize = 64;
const WARM_UP: f64 = 100.0;
const DURATION: f64 = 1000.0;
const TRIALS: usize = 200;

/// An estimate and its standard error.
pub type Estimate = (f64, f64);
/// What a result counts, and what that is a share of.
type Ratio = [f64; 2];

pub fn estimates(network: &Network, seed: u64) -> Vec<Estimate> {
    let mut generator = ChaCha8Rng::seed_from_u64(!seed);
    let mut replicate = || match &network.measure {
        Measure::Overflow(trial) => {
            vec![[(0..TRIALS).filter(|_| overflows(network, trial, &mut generator)).count() as f64, TRIALS as f64]]
        }
        _ => steady_state(network, &mut generator),
    };
    let replications: Vec<Vec<Ratio>> = (0..REPLICATIONS).map(|_| replicate()).collect();
    let estimate = |result: usize| {
        let ratios = || replications.iter().map(|own| own[result]);
        let [counted, all] = [0, 1].map(|side| ratios().map(|own| own[side]).sum::<f64>());
        let squares: f64 = ratios().map(|[own, of]| (own - of * counted / all).powi(2)).sum();
        (counted / all, (squares * REPLICATIONS as f64 / (REPLICATIONS - 1) as f64).sqrt() / all)
    };
    (0..replications[0].len()).map(estimate).collect()
}

fn steady_state(network: &Network, generator: &mut ChaCha8Rng) -> Vec<Ratio> {
    let mut simulator = Simulator::new(network, None, generator);
    let counts = |own: &Customer| own.node == network.target && network.class.is_none_or(|class| own.class == class);
    let ([mut hits, mut occasions], [mut present, mut busy]) = ([0.0; 2], [0.0; 2]);
    loop {
        let measured = |time: f64| time.clamp(WARM_UP, WARM_UP + DURATION);
        let (stay, length) = (measured(simulator.next_instant()) - measured(simulator.now), simulator.count(counts));
        present += stay * length as f64;
        busy += stay * simulator.count(|own| counts(own) && own.is_in_service) as f64;
        hits += if matches!(network.measure, Measure::QueueTail(level) if length >= level) { stay } else { 0.0 };
        if simulator.next_instant() > WARM_UP + DURATION {
            break;
        }
        simulator.play_next_instant();
        for (event, own) in simulator.events.iter().filter(|_| simulator.now > WARM_UP) {
            let (at_node, in_network) = (simulator.now - own.entered_node, simulator.now - own.entered_network);
            let [hit, occasion] = match (&network.measure, event) {
                (&Measure::DelayTail(time), Event::Left) if own.source == Some(0) => {
                    [f64::from(in_network > time), 1.0]
                }
                _ if !counts(own) => continue,
                (Measure::LossRatio, Event::Arrived) => [0.0, 1.0],
                (Measure::LossRatio, Event::Lost) => [1.0, 0.0],
                (&Measure::WaitTail(time), Event::Began) => [f64::from(at_node > time), 1.0],
                (Measure::Means, Event::Finished) => [at_node, 1.0],
                _ => continue,
            };
            (hits, occasions) = (hits + hit, occasions + occasion);
        }
    }
    let servers = network.nodes[network.target].servers.map_or(f64::INFINITY, |servers| servers as f64);
    match network.measure {
        Measure::QueueTail(_) => vec![[hits, DURATION]],
        Measure::Means => {
            vec![[present, DURATION], [hits, occasions], [busy / servers, DURATION], [occasions, DURATION]]
        }
        _ => vec![[hits, occasions]],
    }
}

fn rate(source: &Source) -> f64 {
    let each = match &source.arrivals {
        Arrivals::OnOff { rate, mean_on, mean_off } => rate * mean_on / (mean_on + mean_off),
        // The phases that are drawn are all equally likely.
        Arrivals::Mmpp { rates, .. } => rates.iter().sum::<f64>() / rates.len() as f64,
        Arrivals::Gaps(gap) => f64::recip(match gap {
            Time::Hyperexponential { means: [first, second], share }
            | Time::Discrete { times: [first, second], share } => share * first + (1.0 - share) * second,
            Time::Uniform { low, high } => (low + high) / 2.0,
            Time::Empirical(samples) => samples.iter().sum::<f64>() / samples.len() as f64,
            Time::Constant(mean)
            | Time::Exponential { mean }
            | Time::Erlang { mean, .. }
            | Time::Gamma { mean, .. }
            | Time::Weibull { mean, .. }
            | Time::Lognormal { mean, .. }
            | Time::Pareto { mean, .. } => *mean,
        }),
    };
    each * source.count as f64
}

fn reaches(network: &Network, source: &Source, nodes: &[usize]) -> bool {
    let mut wandered = Vec::from_iter(source.route.last().copied());
    for _ in &network.nodes {
        wandered.extend(
            wandered.clone().into_iter().flat_map(|node| network.nodes[node].next.iter().map(|&(next, _)| next)),
        );
    }
    source.route.iter().chain(&wandered).any(|node| nodes.contains(node))
}

/// The source that has just sent, and the node and number of its customers.
fn start(network: &Network, trial: &Trial, generator: &mut ChaCha8Rng) -> Option<(usize, usize, usize)> {
    if let Some((node, count)) = trial.start {
        return Some((network.sources.iter().position(|source| source.route.contains(&node))?, node, count));
    }
    let nodes = [&trial.nodes[..], trial.until.as_deref().unwrap_or_default()].concat();
    let weight =
        |source: &Source| if reaches(network, source, &nodes) && trial.within.is_none() { rate(source) } else { 0.0 };
    let mut left = generator.random::<f64>() * network.sources.iter().map(weight).sum::<f64>();
    let source = network.sources.iter().position(|source| {
        left -= weight(source);
        left < 0.0
    })?;
    Some((source, network.sources[source].route[0], 1))
}

fn overflows(network: &Network, trial: &Trial, generator: &mut ChaCha8Rng) -> bool {
    let start = start(network, trial, generator);
    let mut simulator = Simulator::new(network, start.map(|(source, ..)| source), generator);
    start.into_iter().for_each(|(source, node, count)| (0..count).for_each(|_| simulator.enter(node, Some(source))));
    let held = |simulator: &Simulator<'_>, nodes: &[usize]| simulator.count(|own| nodes.contains(&own.node));
    let until = trial.until.as_ref().unwrap_or(&trial.nodes);
    while simulator.next_instant() <= trial.within.unwrap_or(f64::MAX) {
        let had_customers = held(&simulator, until) > 0;
        simulator.play_next_instant();
        if held(&simulator, &trial.nodes) >= trial.level {
            return true;
        }
        if trial.within.is_none() && had_customers && held(&simulator, until) == 0 {
            return false;
        }
    }
    false
}
