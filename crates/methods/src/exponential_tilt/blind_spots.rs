//! What a tilt hides, from its own algebra: branches that it all but removes, and queues that it leaves alone.

use model::distribution::Distribution;
use model::parameter::{Time, number};
use model::process::{Bias, CountingDistribution, OnOff, Renewal, counted_distribution};
use model::scenario::{Arrivals, Cycles, MAX_THETA, Recovery, Resolved, Source, SwitchRule};
use model::search::{bisect_log, minimum};

use super::{OneTilt, soundness};
use crate::doubts::rare_steps::{self, RareStep};
use crate::doubts::{Doubts, Evidence, TOO_STRONG};

/// The hits that must have had a fair probability of taking a hidden way.
const ENOUGH_MEETINGS: f64 = 10.0;
/// So many where a hidden branch is a kind of gap or service, after which most paths fail to hit.
const ENOUGH_OF_A_KIND: f64 = 100.0;
const MAX_COMPANIONS: usize = 3;
/// A trial sees a backlog build beside the tilted node only at a node that is at least this much faster.
const FAST_BESIDE: f64 = 2.0;
const MAX_NAMED: usize = 3;

enum BlindSpot {
    /// The tilt changes the probability of a branch so many times, and a hit that goes the other way weighs as much more.
    Branch { words: String, ratio: f64, nominal: f64, meetings: f64 },
    /// Each customer queued at an untilted node is e^`decay` times rarer, and makes a hit e^`worth` times likelier.
    /// The `companions` are the decay and the worth at other such nodes, whose backlogs add to its own.
    Backlog { node: String, decay: f64, worth: f64, most: f64, excursion_rate: f64, companions: Vec<[f64; 2]> },
}

/// A tilt brings coincidences about by itself once a cycle is open, but hides other things.
pub fn doubts(tilt: &OneTilt) -> Doubts {
    let OneTilt { problem, keys, theta, bias, is_general } = tilt;
    let steps = rare_steps::list(problem).into_iter().chain(joint_start(tilt)).collect();
    let mut spots = bias.as_ref().map(|bias| branches(&problem.resolved, bias)).unwrap_or_default();
    if bias.is_some() && !is_general {
        spots.extend(backlogs(tilt));
    }
    let warnings = move |evidence: &Evidence| -> Vec<String> {
        spots.iter().filter_map(|spot| spot.warning(evidence)).take(MAX_NAMED).collect()
    };
    let lingering =
        "At this θ the variance is infinite: a cycle that lingers gains weight faster than it becomes rare.";
    let reverses_early =
        keys.switch == SwitchRule::FirstLoss && matches!(keys.recovery, Recovery::Reverse { scale: 1.0.. });
    let doubts = rare_steps::doubts(steps, problem).and(warnings);
    let doubts = if *is_general {
        soundness::add_doubts(doubts, tilt)
    } else {
        doubts.and_if(has_infinite_variance(tilt), lingering)
    };
    doubts.and_if_too_strong(*theta, problem.theta_star()).and_if(reverses_early, TOO_STRONG)
}

/// The slot that opens a cycle is not tilted, so only the nominal path can start two bursts in it. That way is worth
/// as much as the tilt's probability of a further start in one slot.
fn joint_start(one_tilt: &OneTilt) -> Option<RareStep> {
    let resolved = &one_tilt.problem.resolved;
    let opens_under_tilt = !one_tilt.is_general && one_tilt.keys.cycles == Cycles::Pressure && one_tilt.decay() > 1.0;
    if resolved.time != Time::Slotted || !one_tilt.problem.quantity.is_loss() || opens_under_tilt {
        return None;
    }
    let (mut starts, mut squares, mut tilted_starts, mut most_likely) = (0.0, 0.0, 0.0, 0.0_f64);
    for (index, source) in resolved.network.sources.iter().enumerate() {
        let nominal = matches!(source.arrivals, Arrivals::OnOff { .. }).then(|| OnOff::from(source));
        let Some(nominal) = nominal else { continue };
        let tilted = match one_tilt.bias.as_ref()? {
            Bias::Exponential(tilt) => nominal.tilted(tilt.sources[index]).distribution.start,
            Bias::Multiplied(biased) => OnOff::from(&biased.sources[index]).start,
        };
        if source.count > 0 && tilted > nominal.start {
            starts += source.count as f64 * nominal.start;
            squares += source.count as f64 * nominal.start.powi(2);
            tilted_starts += source.count as f64 * tilted;
            most_likely = most_likely.max(nominal.start);
        }
    }
    (starts > most_likely).then(|| {
        RareStep::with_share(
            "two bursts start in one slot",
            0.5 * (starts * starts - squares),
            2.0,
            tilted_starts.min(1.0),
        )
    })
}

fn branches(resolved: &Resolved, bias: &Bias) -> Vec<BlindSpot> {
    let (network, biased) = (&resolved.network, bias.network(&resolved.network));
    let thetas: Vec<f64> = (0..network.sources.len()).map(|source| bias.of_source(source)).collect();
    let strongest = if let Bias::Exponential(tilt) = bias { tilt.strongest() } else { 0.0 };
    // A lone source that pauses ends the climb, so no hit can follow the pause.
    let can_pause =
        resolved.relevant_sources().map(|source| source.count).sum::<u64>() > 1 || resolved.relevant_nodes().len() > 1;
    let of_interval = |nominal: &Distribution, biased: &Distribution, theta: f64, what: &str, place: String| {
        if nominal.parts().is_none() {
            return Vec::new();
        }
        let can_go_on = can_pause || what == "service";
        let pairs = Renewal::from(nominal).parts.into_iter().zip(Renewal::from(biased).tilted(theta).parts);
        let spots = pairs.filter(|(nominal, _)| nominal.probability > 0.0).map(|(nominal, tilted)| {
            let (ratio, mean) = (nominal.probability / tilted.probability, number::rounded(nominal.mean(), 3));
            if ratio > 1.0 && can_go_on {
                BlindSpot::Branch {
                    words: format!("a {what} of about {mean} at {place}"),
                    ratio,
                    nominal: nominal.probability,
                    meetings: ENOUGH_OF_A_KIND,
                }
            } else {
                let words = format!("the ways that need no {what} of about {mean} at {place}");
                BlindSpot::Branch { words, ratio: ratio.recip(), nominal: 1.0, meetings: ENOUGH_MEETINGS }
            }
        });
        spots.collect::<Vec<_>>()
    };
    let mut spots = Vec::new();
    if resolved.time == Time::Slotted {
        // A strong tilt overshoots with every source at once, while real overflows have no cell to spare.
        let log_ratio = |(source, &theta): (&Source, &f64)| {
            let own = OnOff::from(source);
            source.count as f64 * ((1.0 - own.start) / (1.0 - own.tilted(theta).distribution.start)).ln().max(0.0)
        };
        let of_silence: f64 = network.sources.iter().zip(&thetas).map(log_ratio).sum();
        let (words, ratio) = ("a slot with fewer cells".into(), strongest.min(of_silence).exp());
        spots.push(BlindSpot::Branch { words, ratio, nominal: 1.0, meetings: ENOUGH_MEETINGS });
    }
    for ((source, biased), &theta) in network.sources.iter().zip(&biased.sources).zip(&thetas) {
        let place = format!("source \"{}\"", source.name);
        match (&source.arrivals, &biased.arrivals) {
            (Arrivals::Renewal(nominal), Arrivals::Renewal(biased)) => {
                spots.extend(of_interval(nominal, biased, theta, "gap", place));
            }
            (Arrivals::OnOff { .. }, _) if can_pause => {
                let ratio = OnOff::from(source).stop / OnOff::from(biased).tilted(theta).distribution.stop;
                spots.push(BlindSpot::Branch {
                    words: format!("the end of a burst of {place}"),
                    ratio,
                    nominal: 1.0,
                    meetings: ENOUGH_MEETINGS,
                });
            }
            (Arrivals::Modulated(modulated), _) => {
                // A hit in a phase that the tilt shuns weighs the more. A lone source has none while it is silent.
                let phases = modulated.eigenvector(theta).into_iter().zip(modulated.rates());
                let values = phases.filter(|&(_, rate)| can_pause || rate > 0.0).map(|(value, _)| value);
                let ratio = values.clone().fold(0.0, f64::max) / values.fold(f64::INFINITY, f64::min);
                let words = format!("a quiet phase of {place}");
                spots.push(BlindSpot::Branch { words, ratio, nominal: 1.0, meetings: ENOUGH_MEETINGS });
            }
            _ => {}
        }
    }
    for (index, (node, biased)) in network.nodes.iter().zip(&biased.nodes).enumerate() {
        if let (Some(nominal), Some(biased)) = (node.service.interval(), biased.service.interval()) {
            let place = format!("node \"{}\"", node.name);
            spots.extend(of_interval(nominal, biased, bias.of_server(index), "service", place));
        }
    }
    spots
}

fn backlogs(one_tilt: &OneTilt) -> Vec<BlindSpot> {
    let Resolved { time, network, routing, watched, target, .. } = &one_tilt.problem.resolved;
    let (theta_star, tilt) = (one_tilt.decay(), one_tilt.tilt_at(one_tilt.decay()));
    let is_trial = one_tilt.problem.has_trials();
    let tilted_node = if is_trial { tilt.server } else { *target };
    let follows_backlogs = *time == Time::Slotted && one_tilt.keys.cycles == Cycles::Pressure;
    let distributions: Vec<Box<dyn CountingDistribution>> =
        network.sources.iter().map(|source| (&source.arrivals).into()).collect();
    let (visitors, influences) = (routing.visitors(), one_tilt.problem.resolved.influences());
    let spot = |index: usize| {
        let (node, visitors) = (&network.nodes[index], &visitors[index]);
        let total = |each: &dyn Fn(usize) -> f64| -> f64 {
            visitors.iter().map(|&source| network.sources[source].count as f64 * each(source)).sum()
        };
        let (service, speed): (Box<dyn CountingDistribution>, _) = ((&node.service).into(), node.service.mean_rate());
        let counts = |source: usize| {
            let route = &routing.routes[source];
            route.iter().skip_while(|&&other| other != index).any(|other| watched.contains(other))
        };
        let load = total(&|source| distributions[source].tilted_rate(0.0));
        let share = total(&|source| f64::from(counts(source)) * distributions[source].tilted_rate(0.0)) / load;
        let is_random = service.variance_rate() > 0.0;

        let exceeds = |theta: f64| total(&|source| distributions[source].cumulant(theta)) > -service.cumulant(-theta);
        let decay = if load >= speed { 0.0 } else { min_theta(exceeds)? };
        // The tilt builds such a backlog itself, and misses only one that other traffic builds more cheaply.
        if follows_backlogs && !is_random && (share > 1.0 - 1e-9 || decay > share * theta_star) {
            return None;
        }
        let is_saturated =
            is_random && total(&|source| distributions[source].tilted_rate(tilt.sources[source])) > 0.999 * speed;
        let is_seen = !is_trial || speed >= FAST_BESIDE * network.nodes[tilted_node].service.mean_rate();
        let excursion_rate = load * decay.clamp(1e-3, 1.0).powi(2);
        // In continuous time the customers in a backlog are mixed at random, so one that happens to hold many for the
        // target is worth far more than one with their mean share. Those alone are then counted. A geometric count
        // that is thinned stays geometric, with e^decay − 1 divided by the share.
        let (decay, worth, excursion_rate) = if *time == Time::Continuous && share > 0.0 {
            ((decay.exp_m1() / share).ln_1p(), theta_star, share * excursion_rate)
        } else {
            (decay, share * theta_star, excursion_rate)
        };
        Some(BlindSpot::Backlog {
            node: node.name.clone(),
            decay,
            worth: if is_saturated { decay } else { decay.min(worth) },
            most: node.capacity.as_real(),
            excursion_rate: if is_seen { excursion_rate } else { 0.0 },
            companions: Vec::new(),
        })
    };
    let mut spots: Vec<BlindSpot> =
        (0..network.nodes.len()).filter(|&node| influences[node] && node != tilted_node).filter_map(spot).collect();
    let rates =
        |spot: &BlindSpot| if let BlindSpot::Backlog { decay, worth, .. } = *spot { [decay, worth] } else { [0.0; 2] };
    let mut slowest: Vec<_> = spots.iter().map(rates).enumerate().filter(|own| net_decay(&own.1) > 0.0).collect();
    slowest.sort_by(|a, b| net_decay(&a.1).total_cmp(&net_decay(&b.1)));
    for (index, spot) in spots.iter_mut().enumerate() {
        if let BlindSpot::Backlog { companions, .. } = spot {
            *companions = slowest.iter().filter(|own| own.0 != index).take(MAX_COMPANIONS).map(|own| own.1).collect();
        }
    }
    spots
}

fn net_decay([decay, worth]: &[f64; 2]) -> f64 {
    decay - worth
}

/// The probability that independent geometric counts, each with one of these decays, add up to more than `count`.
fn tail_of_sum(decays: &[f64], count: f64) -> f64 {
    let [first, others @ ..] = decays else { return 0.0 };
    // Each further count multiplies the tail by the mean of e^(decay × its own), up to where it would do alone.
    let factor = |other: &f64| {
        let (ratio, terms) = ((first - other).exp(), count + 1.0);
        let sum = if (ratio - 1.0).abs() < 1e-9 { terms } else { (ratio.powf(terms) - 1.0) / (ratio - 1.0) };
        (-(-other).exp_m1() * sum).max(1.0)
    };
    (-first * (count + 1.0)).exp() * others.iter().filter(|&other| other >= first).map(factor).product::<f64>()
}

/// Where a condition starts to hold, to a part in a thousand.
fn min_theta(holds: impl Fn(f64) -> bool) -> Option<f64> {
    holds(MAX_THETA).then(|| bisect_log([1e-9, MAX_THETA], 15, holds).high)
}

impl BlindSpot {
    /// A warning, unless the run has looked there often enough or nothing there can matter.
    fn warning(&self, evidence: &Evidence) -> Option<String> {
        match self {
            Self::Branch { words, ratio, nominal, meetings } => {
                let is_hidden = evidence.hits < meetings * ratio && *nominal > 0.1 * evidence.tolerance();
                is_hidden.then(|| {
                    let ratio = number::rounded(*ratio, 2);
                    format!(
                        "The tilt makes {words} {ratio} times rarer, so the hits may be missing a way to the event."
                    )
                })
            }
            Self::Backlog { node, decay, worth, most, excursion_rate, companions } => {
                let excursions = (excursion_rate * evidence.nominal_time / ENOUGH_MEETINGS).max(1.0);
                let seen = if *decay > 0.0 { excursions.ln() / decay } else { f64::from(excursions > 1.0) * most };
                let all = || std::iter::once([*decay, *worth]).chain(companions.iter().copied());
                let (decays, net_decays): (Vec<f64>, Vec<f64>) = all().map(|own| (own[0], net_decay(&own))).unzip();
                // Nominal paths see more of a sum of backlogs than of one, too.
                let of_sum = |sum: f64, _| seen + (tail_of_sum(&decays, sum).ln() / decay + sum + 1.0);
                let seen_of_sum = if *decay > 0.0 && excursions > 1.0 { (0..3).fold(seen, of_sum) } else { seen };
                let unseen_share = tail_of_sum(&net_decays, seen_of_sum);
                (seen < *most && unseen_share > 2.0 * evidence.tolerance()).then(|| {
                    format!(
                        "A long queue at node \"{node}\" may be a main way to the event, and the tilt does not \
                         bring one about."
                    )
                })
            }
        }
    }
}

/// Whether paths that linger below the capacity make the second moment of the weights diverge.
///
/// Such a path gains weight at the rate of the tilt's cumulant, and loses probability at the rate that it costs
/// to hold the queue level, and to keep it between its ends.
fn has_infinite_variance(one_tilt: &OneTilt) -> bool {
    let (resolved, Some(Bias::Exponential(tilt))) = (&one_tilt.problem.resolved, &one_tilt.bias) else { return false };
    let Resolved { network, routing, .. } = resolved;
    if !one_tilt.theta.zip(one_tilt.problem.theta_star()).is_some_and(|(theta, star)| theta > star && star > 0.0) {
        return false;
    }
    let feeding = (0..network.sources.len()).filter(|&source| routing.routes[source].contains(&tilt.server));
    let sources: Vec<(f64, Box<dyn CountingDistribution>, f64)> = feeding
        .map(|source| {
            (network.sources[source].count as f64, counted_distribution(resolved, source), tilt.sources[source])
        })
        .collect();
    let service: Box<dyn CountingDistribution> = (&network.nodes[tilt.server].service).into();
    let total = |shift: f64, sign: f64| {
        let arriving =
            sources.iter().map(|(count, distribution, theta)| count * distribution.cumulant(shift + sign * theta));
        arriving.sum::<f64>() + service.cumulant(-shift - sign * tilt.service)
    };
    let holding = |shift: f64| total(shift, -1.0);
    let level = minimum([0.0, (2.0 * tilt.strongest()).min(MAX_THETA)], 43, holding);
    let step = 0.01 * tilt.strongest();
    let variance = (holding(level + step) + holding(level - step) - 2.0 * holding(level)) / (step * step);
    let momentum = sources.iter().map(|(_, distribution, theta)| distribution.momentum(*theta)).fold(0.0, f64::max);
    let confinement =
        0.5 * variance * (std::f64::consts::PI / (one_tilt.problem.capacity() as f64 + 1.0 + momentum)).powi(2);
    total(0.0, 1.0) + holding(level) > confinement
}
