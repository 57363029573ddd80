use model::scenario::Service;
use model::stream::Stream;

use crate::engine::{Simulation, State};
use crate::testing::networks::{self, Case, Family};
use crate::testing::oracle::Oracle;
use crate::testing::{Values, general};
use crate::{Simulator, Step};

/// Plays a path beside the oracle, and checks every queue after every step. Returns the sum of its steps.
fn follow(case: &Case, oracle: &mut Oracle<'_>, values: &mut Values, seed: u64) -> Step {
    let simulation: Simulation = general(&case.resolved, &case.quantity);
    let mut stream = Stream::new(seed, 0);
    let mut state: State = Simulator::start(&simulation, &mut stream);
    oracle.slot = state.now as u64;
    let mut total = Step::default();
    for count in 0..800 {
        let step = simulation.play(&mut state, if count % 7 == 0 { 3.0 } else { 500.0 }, &mut stream, values);
        let picture = Simulator::picture(&simulation, &state);
        // All but the last slot of a step are at rest.
        for _ in 1..step.steps {
            oracle.play(&vec![0; picture.active.len()]);
        }
        for (number, spec) in simulation.layout.nodes.iter().enumerate() {
            if is_geometric(&case.resolved.network.nodes[spec.position].service) {
                oracle.rates[spec.position] = (state.last_departures[number] == state.now).into();
            }
        }
        oracle.play(&picture.active);
        oracle.assert_shows(&picture);
        total = total + step;
    }
    total
}

fn is_geometric(service: &Service) -> bool {
    matches!(service, Service::Geometric { .. })
}

/// A state that keeps no times does not show what a geometric server drew, so those are left to the test of delays.
#[test]
fn losses_and_queues_are_those_of_the_oracle() {
    let mut lossy = 0;
    for seed in 0..800 {
        let case = networks::draw(Family::Visible, "loss-ratio", seed);
        if case.resolved.network.nodes.iter().any(|node| is_geometric(&node.service)) {
            continue;
        }
        let mut oracle = Oracle::new(&case.resolved);
        let total = follow(&case, &mut oracle, &mut Values::default(), seed);
        assert_eq!((total.arrivals, total.losses), (oracle.arrivals, oracle.losses), "{}", case.text);
        lossy += usize::from(total.losses > 0.0);
    }
    assert!(lossy >= 100, "only {lossy} networks lost a cell");
}

#[test]
fn delays_and_queues_are_those_of_the_oracle() {
    let mut compared = 0;
    for seed in 0..500 {
        let case = networks::draw(Family::Visible, "delay-tail", seed);
        let mut oracle = Oracle::new(&case.resolved);
        let mut values = Values::default();
        follow(&case, &mut oracle, &mut values, seed);
        let delays = values.0.iter().flat_map(|&(delay, cells)| std::iter::repeat_n(delay, cells as usize));
        assert_eq!(delays.collect::<Vec<f64>>(), oracle.delays, "{}", case.text);
        compared += oracle.delays.len();
    }
    assert!(compared >= 50_000, "only {compared} delays");
}
