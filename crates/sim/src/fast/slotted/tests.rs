use model::process::{OnOff, Tilt};
use model::scenario::Splitting;

use super::*;
use crate::testing::networks::{self, Case, Family};
use crate::testing::oracle::Oracle;
use crate::testing::{Values, assert_mean_weight_is_one, example, sampling, untilted};

/// What each source has sent in the last slot.
fn sent(wiring: &Wiring, sources: &Sources) -> Vec<u32> {
    let mut sent = vec![0; wiring.scenario_size.1];
    for (index, group) in wiring.groups.iter().enumerate() {
        if let Role::Source { position, .. } = group.role {
            sent[position] = sources.sending(index) as u32;
        }
    }
    sent
}

/// Tells the oracle what each geometric server can finish in the next slot.
fn set_rates(oracle: &mut Oracle<'_>, wiring: &Wiring, sources: &Sources) {
    for (index, group) in wiring.groups.iter().enumerate() {
        if let Role::Server { position, .. } = group.role {
            oracle.rates[position] = sources.sending(index) as usize;
        }
    }
}

/// The oracle plays the slots of a step, and must count the same.
#[track_caller]
fn follow(oracle: &mut Oracle<'_>, step: Step, sent: &[u32]) {
    (oracle.arrivals, oracle.losses) = (0.0, 0.0);
    for _ in 0..step.steps {
        oracle.play(sent);
    }
    assert_eq!((step.arrivals, step.losses), (oracle.arrivals, oracle.losses));
}

/// One θ on every source and on the target's server. If it `is_optimal`, it also shapes the cycles.
fn tilt(resolved: &Resolved, theta: f64, is_optimal: bool) -> Sampling {
    let tilt = Tilt {
        sources: vec![theta; resolved.network.sources.len()],
        server: resolved.target,
        service: theta,
        nodes: Vec::new(),
    };
    Sampling { optimal: is_optimal.then(|| tilt.clone()), ..sampling(tilt) }
}

/// Alternates the phases and the limits, and shows `see` each half of each step. Returns whether a cell was lost.
fn wander<S: Tiltable>(simulator: &S, mut state: S::State, seed: u64, mut see: impl FnMut(&S::State, Step)) -> bool {
    let mut stream = Stream::new(seed, 1);
    let mut has_lost = false;
    for count in 0..1000 {
        let phase = if count / 200 % 2 == 1 { Phase::Tilted } else { Phase::Nominal };
        if count % 200 == 0 {
            let mut copy = simulator.start(&mut stream);
            copy.clone_from(&state);
            state = copy;
            simulator.set_phase(&mut state, phase, &mut stream);
        }
        let was_in_cycle = simulator.in_cycle(&state);
        let skipped = simulator.skip(&mut state, if count % 7 == 0 { 3.0 } else { 500.0 }, &mut stream, &mut ());
        assert_eq!(simulator.in_cycle(&state), was_in_cycle);
        assert!(phase == Phase::Nominal || skipped.losses == 0.0);
        see(&state, skipped);
        let played = simulator.play(&mut state, 1.0, &mut stream, &mut ());
        see(&state, played);
        has_lost |= (skipped + played).losses > 0.0;
    }
    has_lost
}

#[test]
fn the_burst_level_simulator_matches_the_oracle_in_every_slot() {
    let is_lossy = |&seed: &u64| {
        let Case { resolved, .. } = networks::draw(Family::Slotted, "loss-ratio", seed);
        let is_optimal = seed % 2 == 0;
        let simulator = BurstLevel::new(
            &resolved,
            &Sampling { tapered: is_optimal, ..tilt(&resolved, Stream::new(seed, 2).uniform(), is_optimal) },
        );
        let mut oracle = Oracle::new(&resolved);
        wander(&simulator, simulator.start(&mut Stream::new(seed, 0)), seed, |state, step| {
            follow(&mut oracle, step, &sent(&simulator.wiring, &state.sources));
            set_rates(&mut oracle, &simulator.wiring, &state.sources);
            oracle.assert_shows(&simulator.picture(state));
        })
    };
    assert!((0..1500).filter(is_lossy).count() >= 500);
}

#[test]
fn the_cell_level_simulator_matches_the_oracle_in_every_slot() {
    let is_lossy = |&seed: &u64| {
        let Case { resolved, .. } = networks::draw(Family::Classes, "loss-ratio", seed);
        let simulator = CellLevel::new(&resolved, &tilt(&resolved, Stream::new(seed, 2).uniform(), seed % 2 == 0));
        let start = simulator.start(&mut Stream::new(seed, 0));
        let mut oracle = Oracle::new(&resolved);
        oracle.slot = start.cells.clock as u64;
        wander(&simulator, start, seed, |state, step| {
            follow(&mut oracle, step, &sent(&simulator.cells.wiring, &state.cells.sources));
            set_rates(&mut oracle, &simulator.cells.wiring, &state.cells.sources);
            oracle.assert_shows(&simulator.picture(state));
        })
    };
    assert!((0..600).filter(is_lossy).count() >= 200);
}

#[test]
fn the_tabulated_multiplexer_matches_the_oracle_in_every_slot() {
    let is_lossy = |&seed: &u64| {
        let Case { resolved, .. } = networks::draw(Family::Multiplexer, "loss-ratio", seed);
        let source = &resolved.network.sources[0];
        let rate = resolved.network.nodes[0].service.mean_rate();
        // Its skips rely on θ being at most θ*, so that losses cannot end a cycle.
        let is_at_most_optimal =
            |&theta: &f64| source.count as f64 * OnOff::from(source).tilted(theta).log_radius <= rate * theta;
        let Some(theta) = [0.5, 0.1, 0.02].into_iter().find(is_at_most_optimal) else { return false };
        let general = BurstLevel::new(&resolved, &tilt(&resolved, theta, true));
        // It keeps no record of what a geometric server drew.
        let Some(simulator) = Multiplexer::replacing(&general, &resolved).filter(|_| general.server.is_none()) else {
            return false;
        };
        let mut oracle = Oracle::new(&resolved);
        wander(&simulator, simulator.start(&mut Stream::new(seed, 0)), seed, |state, step| {
            let picture = simulator.picture(state);
            follow(&mut oracle, step, &picture.active);
            oracle.assert_shows(&picture);
        })
    };
    assert!((0..3000).filter(is_lossy).count() >= 200);
}

#[test]
fn tagged_cells_have_the_delays_of_the_oracle() {
    let mut compared = 0;
    for seed in 0..1000 {
        let family = if seed % 4 == 0 { Family::Classes } else { Family::Slotted };
        let Case { resolved, .. } = networks::draw(family, "delay-tail", seed);
        let count_early = seed % 3 == 0;
        let simulator =
            TaggedCells::new(&resolved, &untilted(&resolved), &Splitting { count_early, ..Splitting::default() });
        let mut stream = Stream::new(seed, 0);
        let mut state = simulator.start(&mut stream);
        let mut oracle = Oracle::new(&resolved);
        oracle.slot = state.clock as u64;
        let mut delays = Values::default();
        for _ in 0..1000 {
            set_rates(&mut oracle, &simulator.wiring, &state.sources);
            simulator.play(&mut state, 1.0, &mut stream, &mut delays);
            oracle.play(&sent(&simulator.wiring, &state.sources));
            // A delay that is counted early is that of a cell in the last node.
            let early = u64::from(count_early) * resolved.network.nodes[resolved.target].places();
            assert!((oracle.delays.len()..=oracle.delays.len() + early as usize).contains(&delays.0.len()));
        }
        assert!(delays.0.iter().zip(&oracle.delays).all(|(scored, &delay)| *scored == (delay, 1.0)), "seed {seed}");
        compared += oracle.delays.len();
    }
    assert!(compared >= 100_000);
}

fn one_source(arrivals: &str, count: u32) -> Resolved {
    let overrides =
        [format!("source.1.arrivals={arrivals}"), format!("source.1.count={count}"), "node.1.service.rate=2".into()];
    example("multiplexer", &overrides.each_ref().map(String::as_str))
}

/// Each slot's cells should be binomial, given how many sources were on in the slot before.
#[test]
fn sources_change_as_their_law_says_plain_and_tilted() {
    let distributions = [
        "{kind='on-off', mean_on=3, mean_off=9}",
        "{kind='on-off', mean_on=4, mean_off=5, emit=0.4}",
        "{kind='on-off', mean_on=1, mean_off=6}",
        "{kind='bernoulli', probability=0.3}",
    ];
    for (arrivals, phase) in distributions
        .into_iter()
        .flat_map(|distribution| [(distribution, Phase::Nominal), (distribution, Phase::Tilted)])
    {
        let simulator =
            BurstLevel::new(&one_source(arrivals, 3), &sampling(Tilt { sources: vec![0.3], ..Tilt::none(0) }));
        let distribution =
            simulator.wiring.groups[0].distribution.tilted(if phase == Phase::Tilted { 0.3 } else { 0.0 }).distribution;
        let mut stream = Stream::new(1, 0);
        let mut state = simulator.start(&mut stream);
        simulator.set_phase(&mut state, phase, &mut stream);
        let mut seen = [[0.0_f64; 4]; 4];
        for _ in 0..400_000 {
            let before = state.sources.on(0) as usize;
            simulator.play(&mut state, 1.0, &mut stream, &mut ());
            seen[before][state.sources.sending(0) as usize] += 1.0;
        }
        for (before, counts) in seen.iter().enumerate() {
            let sends = |source: usize| {
                distribution.emit * if source < before { 1.0 - distribution.stop } else { distribution.start }
            };
            for (cells, count) in counts.iter().enumerate() {
                let probability_of = |set: u32| {
                    (0..3)
                        .map(|source| if set >> source & 1 == 1 { sends(source) } else { 1.0 - sends(source) })
                        .product::<f64>()
                };
                let probability: f64 =
                    (0..8_u32).filter(|set| set.count_ones() as usize == cells).map(probability_of).sum();
                let expected = probability * counts.iter().sum::<f64>();
                assert!(
                    (count - expected).abs() <= 4.5 * expected.sqrt() + 1e-6,
                    "{arrivals} {phase:?}: {count} for {expected}"
                );
            }
        }
    }
}

#[test]
fn the_likelihood_ratio_has_mean_one() {
    let small = [
        "node.trunk.capacity=12",
        "node.studio.service.rate=1",
        "node.access.service={kind='geometric', probability=0.9}",
    ];
    let resolved = example("mixed-sources", &small);
    let tilt = Tilt { sources: vec![0.03, 0.0, 0.015], ..Tilt::none(0) };
    let tapered =
        BurstLevel::new(&resolved, &Sampling { tapered: true, optimal: Some(tilt.clone()), ..sampling(tilt) });
    assert!(tapered.taper.is_some());
    assert_mean_weight_is_one(&tapered, &[(Phase::Tilted, 40.0)]);

    let phases = [(Phase::Tilted, 8.0), (Phase::Nominal, 3.0), (Phase::Recovering, 4.0)];
    let multipliers = ["source.1.multipliers={stay_on=1.03, stay_off=0.9}", "node.1.multipliers.unfinished=1.3"];
    for (name, overrides) in [("multiplexer", &[][..]), ("ibp-geo", &[]), ("ibp-geo", &multipliers)] {
        let resolved = example(name, overrides);
        let tilt = Tilt { sources: vec![0.04], server: resolved.target, service: 0.04, nodes: Vec::new() };
        let mut sampling = Sampling { optimal: Some(tilt.clone()), ..sampling(tilt) };
        if !overrides.is_empty() {
            sampling.estimation = Bias::Multiplied(resolved.network.multiplied());
        }
        let general = BurstLevel::new(&resolved, &sampling);
        assert_mean_weight_is_one(&general, &phases);
        assert_mean_weight_is_one(&Multiplexer::replacing(&general, &resolved).unwrap(), &phases);
    }
}

#[test]
fn multipliers_weigh_several_sources_that_change_in_one_slot() {
    let overrides = [
        "source.1.arrivals={kind='on-off', mean_on=2, mean_off=3, emit=0.7}",
        "source.1.multipliers={stay_on=1.1, stay_off=0.85}",
    ];
    let resolved = example("multiplexer", &overrides);
    let estimation = Bias::Multiplied(resolved.network.multiplied());
    let simulator = BurstLevel::new(&resolved, &Sampling { estimation, ..sampling(Tilt::none(1)) });
    assert_mean_weight_is_one(&simulator, &[(Phase::Tilted, 6.0)]);
}
