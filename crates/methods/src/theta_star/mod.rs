//! θ* from effective bandwidths: Algorithms 1 and 2 of L'Ecuyer and Champoux (1996), for any network.
//!
//! Only the sources that feed the target are tilted, and other traffic is neglected.

mod bottleneck;
mod contention;
mod feeders;

pub use bottleneck::start_level;

use model::parameter::number;
use model::process::{Bias, CountingDistribution, Tilt, counted_distribution, tilted_arrivals};
use model::scenario::{Arrivals, MAX_THETA, Resolved};
use model::search::bisect;

use bottleneck::{Bottleneck, reach, visits};
use feeders::{Feeder, feeders};

/// Each watched node costs a search over the whole network.
const MAX_COMPARED: usize = 16;

#[derive(Clone, Debug, PartialEq)]
pub enum OptimalTilt {
    Tilt(Tilt),
    /// The target is offered at least what it can serve, so θ* is 0.
    Overloaded,
    /// The target's sources cannot outrun it for long, so there is no θ*.
    Unsaturable,
}

/// A source whose cells all count for `share` of one, as if the drawing of destinations had no noise.
struct Fluid(Box<dyn CountingDistribution>, f64);

impl CountingDistribution for Fluid {
    fn cumulant(&self, theta: f64) -> f64 {
        self.0.cumulant(self.1 * theta)
    }

    fn tilted_rate(&self, theta: f64) -> f64 {
        self.1 * self.0.tilted_rate(self.1 * theta)
    }

    fn variance_rate(&self) -> f64 {
        self.1.powi(2) * self.0.variance_rate()
    }

    fn memory(&self) -> f64 {
        self.0.memory()
    }
}

/// The event takes `goal` customers, which matters only with several servers or a patience.
pub fn find_tilt(resolved: &Resolved, goal: f64) -> OptimalTilt {
    if let Some(fabric) = resolved.network.fabric {
        return contention::find_tilt(resolved, fabric);
    }
    let bottleneck = Bottleneck::new(resolved, goal);
    let feeders = feeders(resolved, &bottleneck, |source| counted_distribution(resolved, source));
    find_tilt_for(resolved, &bottleneck, &feeders)
}

/// The paper's tilt for drawn destinations, times `scale`: it lengthens bursts until the target's mean share of
/// them overloads it, and leaves the draws alone.
pub fn unrouted_bias(resolved: &Resolved, scale: f64) -> Option<Bias> {
    let mut network = resolved.network.clone();
    let share = |source: usize| resolved.network.sources[source].destination.draw().map_or(1.0, |draw| draw.share);
    let fluid = |source: usize| Box::new(Fluid((&network.sources[source].arrivals).into(), share(source))) as _;
    let bottleneck = Bottleneck::new(resolved, 0.0);
    let OptimalTilt::Tilt(tilt) = find_tilt_for(resolved, &bottleneck, &feeders(resolved, &bottleneck, fluid)) else {
        return None;
    };
    for (position, source) in
        network.sources.iter_mut().enumerate().filter(|&(position, _)| tilt.sources[position] > 0.0)
    {
        let tilted =
            tilted_arrivals(&source.arrivals, (scale * share(position) * tilt.sources[position]).min(MAX_THETA));
        // A multiplied distribution keeps its probability of a cell when on.
        if !matches!(tilted, Arrivals::OnOff { emit, .. } if emit < 1.0) {
            source.arrivals = tilted;
        }
    }
    Some(Bias::Multiplied(network))
}

fn find_tilt_for(resolved: &Resolved, bottleneck: &Bottleneck, feeders: &[Feeder]) -> OptimalTilt {
    if feeders.iter().map(|feeder| feeder.rate(0.0)).sum::<f64>() >= bottleneck.rate() * (1.0 - 1e-12) {
        return OptimalTilt::Overloaded;
    }
    // The margin keeps a peak rate that only equals the service rate from passing by rounding.
    let exceeds = |theta: f64, margin: f64| {
        feeders.iter().map(|feeder| feeder.cumulant(theta)).sum::<f64>() > bottleneck.cumulant(theta) * (1.0 + margin)
    };
    if !exceeds(MAX_THETA, 1e-9) {
        return OptimalTilt::Unsaturable;
    }
    let root = first_theta(|theta| exceeds(theta, 0.0));
    let mut sources = vec![0.0; resolved.network.sources.len()];
    for feeder in feeders {
        sources[feeder.position] = feeder.theta(root);
    }
    OptimalTilt::Tilt(bottleneck.tilt(root, sources))
}

/// The tilt of the watched node that overflows most easily. With Poisson arrivals and exponential servers,
/// it swaps the arrival rate with the slowest service rate, as Parekh and Walrand (1989) do.
pub fn find_tilt_of_watched(resolved: &Resolved, goal: f64) -> OptimalTilt {
    let mut at_node = resolved.clone();
    let for_node = |&node: &usize| {
        at_node.target = node;
        find_tilt(&at_node, goal)
    };
    let ease = |optimal_tilt: &OptimalTilt| match optimal_tilt {
        OptimalTilt::Tilt(tilt) => number::to_digits(tilt.strongest(), 9),
        OptimalTilt::Overloaded => 0.0,
        OptimalTilt::Unsaturable => f64::INFINITY,
    };
    resolved
        .watched
        .iter()
        .rev()
        .take(MAX_COMPARED)
        .map(for_node)
        .min_by(|a, b| ease(a).total_cmp(&ease(b)))
        .unwrap_or(OptimalTilt::Unsaturable)
}

/// For each θ above 0: the effective bandwidth of the target's sources, and the effective rate of its server.
pub fn bandwidths(resolved: &Resolved, goal: f64, thetas: &[f64]) -> Vec<[f64; 2]> {
    if let Some(fabric) = resolved.network.fabric {
        return contention::bandwidths(resolved, fabric, thetas);
    }
    let bottleneck = Bottleneck::new(resolved, goal);
    let feeders = feeders(resolved, &bottleneck, |source| counted_distribution(resolved, source));
    let at = |&theta: &f64| {
        [feeders.iter().map(|feeder| feeder.cumulant(theta)).sum::<f64>() / theta, bottleneck.cumulant(theta) / theta]
    };
    thetas.iter().map(at).collect()
}

/// The rate at which the target's sources send under a bias, and the rate at which it serves.
pub fn tilted_balance(resolved: &Resolved, bias: &Bias) -> (f64, f64) {
    balance_at(resolved.target, resolved, bias)
}

/// The same for any node, with the customers who come back to it, and with all of its servers.
pub fn balance_at(node: usize, resolved: &Resolved, bias: &Bias) -> (f64, f64) {
    let (network, reach) = (bias.network(&resolved.network), reach(node, &bias.next(&resolved.routing)));
    let feeding = resolved.routing.live_routes().map(|(position, route)| (position, visits(node, route, &reach)));
    let load = feeding.filter(|&(_, visits)| visits > 0.0).map(|(position, visits)| {
        let source = &network.sources[position];
        let rate = match bias {
            Bias::Exponential(tilt) => counted_distribution(resolved, position).tilted_rate(tilt.sources[position]),
            Bias::Multiplied(_) => {
                source.arrivals.mean_rate()
                    * resolved.network.sources[position].destination.draw().map_or(1.0, |draw| draw.share)
            }
        };
        source.count as f64 * rate * visits
    });
    let service = Box::<dyn CountingDistribution>::from(&network.nodes[node].service);
    (load.sum(), network.nodes[node].servers.as_real() * service.tilted_rate(bias.of_server(node)))
}

/// Where a condition that fails near 0 and holds at `MAX_THETA` starts to hold, to the last bit.
pub(super) fn first_theta(holds: impl Fn(f64) -> bool) -> f64 {
    bisect([0.0, MAX_THETA], 120, holds).high
}

#[cfg(test)]
mod tests {
    use super::*;
    use model::scenario::Scenario;

    fn resolved(name: &str, overrides: &[&str]) -> Resolved {
        Scenario::load(format!("../../scenarios/{name}.toml"), overrides).unwrap().resolve().unwrap()
    }

    fn tilt(resolved: &Resolved) -> Tilt {
        let OptimalTilt::Tilt(tilt) = find_tilt(resolved, 0.0) else { panic!("no θ*") };
        tilt
    }

    #[test]
    fn tilted_loads_are_those_printed_by_lecuyer_and_champoux() {
        for (name, printed) in [("switch-level-3", 5.00), ("switch-level-4", 3.69)] {
            let resolved = resolved(name, &[]);
            assert!(
                (tilted_balance(&resolved, &Bias::Exponential(tilt(&resolved))).0 - printed).abs() < 0.005,
                "{name}"
            );
        }
    }

    #[test]
    fn the_bandwidths_cross_at_the_optimal_tilt() {
        for name in ["multiplexer", "mm1k", "clos-16"] {
            let resolved = resolved(name, &[]);
            let [sources, service] = bandwidths(&resolved, 0.0, &[tilt(&resolved).strongest()])[0];
            assert!((sources / service - 1.0).abs() < 1e-9, "{name}");
        }
    }

    #[test]
    fn feedback_is_twisted_so_that_the_other_node_keeps_its_service() {
        let resolved = resolved("feedback", &[]);
        let tilt = tilt(&resolved);
        let factors = [tilt.sources[0], -tilt.service, tilt.nodes[1]].map(f64::exp);
        assert!(factors.iter().zip([2.0, 0.6, 1.2]).all(|(found, known)| (found - known).abs() < 1e-9), "{tilt:?}");
        let (sent, served) = tilted_balance(&resolved, &Bias::Exponential(tilt));
        assert!((sent / served - 2.0).abs() < 1e-9);
    }

    #[test]
    fn a_knee_stops_the_tilt_where_it_saturates_an_input() {
        let resolved = resolved("switch-level-2", &[]);
        assert!((tilted_balance(&resolved, &Bias::Exponential(tilt(&resolved))).0 - 4.0 * 2.0).abs() < 1e-9);
    }

    #[test]
    fn only_sources_behind_the_bottleneck_are_held_back() {
        let [voice, local, video] = tilt(&resolved("mixed-sources", &["node.studio.service.rate=1"])).sources[..]
        else {
            panic!()
        };
        assert!(local == 0.0 && 0.0 < video && video < voice);
    }

    #[test]
    fn says_when_there_is_no_tilt_to_prescribe() {
        assert_eq!(find_tilt(&resolved("multiplexer", &["source.1.count=10"]), 0.0), OptimalTilt::Overloaded);
        assert_eq!(find_tilt(&resolved("multiplexer", &["node.1.service.rate=4"]), 0.0), OptimalTilt::Unsaturable);
        assert_eq!(
            find_tilt(&resolved("switch-level-2", &["template.levels.1.rate=1"]), 0.0),
            OptimalTilt::Unsaturable
        );
    }
}
