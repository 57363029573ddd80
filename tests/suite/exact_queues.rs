use std::cell::Cell;

use exact::*;
use model::pieces;
use model::scenario::{MethodKind, Scenario, Time};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use crate::arbitrary;

fn log_values(name: &str, overrides: &[&str]) -> Result<Vec<f64>, Declined> {
    let scenario = crate::common::load(name, overrides).unwrap();
    pieces::finish(solve(&scenario.resolve().unwrap(), &scenario.measure.quantity))
}

#[track_caller]
fn assert_digits(name: &str, overrides: &[&str], expected: &[f64], tolerance: f64) {
    let found = log_values(name, overrides).unwrap();
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!((found - expected.ln()).abs() < tolerance, "{name}: {:e} for {expected:e}", found.exp());
    }
}

#[test]
fn every_built_in_single_queue_matches_an_independent_solution() {
    let cases: [(&str, &[f64]); 9] = [
        ("multiplexer", &[7.286580e-10]),
        ("mm1k", &[6.013504e-14]),
        ("md1k", &[2.880168e-15]),
        ("two-point", &[1.771324e-13]),
        ("geo-geo", &[1.121859e-13]),
        ("ibp-geo", &[7.530283e-12]),
        ("consecutive-mm1k", &[1.094549e-8, 1.094560e-8, 2.195755e-9]),
        ("consecutive-md1k", &[9.914927e-9, 9.914937e-9, 2.011854e-9]),
        ("leaky-bucket", &[5.651639e-6, 5.653161e-6, 8.522217e-7]),
    ];
    cases.into_iter().for_each(|(name, expected)| assert_digits(name, &[], expected, 1e-6));
}

#[test]
fn tails_and_overflows_match_an_independent_solution() {
    assert_digits("tandem-delay", &["template.hops=1"], &[5.501544e-4, 8.338068e-7, 1.273785e-9, 1.945621e-12], 1e-6);
    assert_digits("jackson-tandem", &["measure.level=50"], &[3.801225e-31], 1e-6);
    assert_digits("bounded-tandem", &[], &[1.138931e-9], 1e-6);
    assert_digits("bounded-tandem-tail", &["measure.levels=[0, 10]"], &[1.0, 7.251137e-6], 1e-6);
    let geometric = |level| (0.75_f64.powi(level) - 0.75_f64.powi(102)) / (1.0 - 0.75_f64.powi(102));
    assert_digits(
        "mm1k",
        &["measure={kind='queue-tail', node='queue', levels=[1, 101]}", "method={}"],
        &[1, 101].map(geometric),
        1e-9,
    );
}

#[test]
fn it_keeps_its_digits_far_below_1e_100_and_in_overload() {
    for (rate, capacity) in [(1.0, 800), (1.0, 2300), (0.001, 35), (4.0, 3000)] {
        let load: f64 = rate * 0.75;
        let exact = if load < 1.0 { (1.0 - load) * load.powi(capacity) } else { 1.0 - load.recip() };
        let overrides = [format!("source.1.arrivals.rate={rate}"), format!("node.1.capacity={capacity}")];
        assert_digits("mm1k", &overrides.each_ref().map(String::as_str), &[exact], 1e-8);
    }
    let geometric: f64 = 0.3 * (1.0 - 0.64853) / (0.64853 * 0.7);
    assert_digits("geo-geo", &["node.1.capacity=420"], &[1.121859e-13 * geometric.powi(400)], 1e-6);
}

/// Past a few hundred places each further one costs the same factor, so two whole chains foretell the longest queue.
#[test]
fn single_queues_are_solved_up_to_the_capacity_limit() {
    let logs = |name: &str, capacity: f64| log_values(name, &[&format!("node.1.capacity={capacity}")]).unwrap();
    assert!((logs("mm1k", 1e7)[0] - (0.25_f64.ln() + 1e7 * 0.75_f64.ln())).abs() < 1e-6);
    for name in ["multiplexer", "md1k", "two-point", "ibp-geo", "consecutive-mm1k"] {
        let short = if name == "multiplexer" { 900.0 } else { 200.0 };
        let [first, second, longest] = [short, 2.0 * short, 1e7].map(|capacity| logs(name, capacity));
        for ((first, second), longest) in first.iter().zip(second).zip(longest) {
            let foretold = second + (second - first) * (1e7 - 2.0 * short) / short;
            assert!((longest - foretold).abs() < 1e-3, "{name}: {longest} for {foretold}");
        }
    }
}

/// At a load of 1 every length is about as likely, so the time in the blocks that were cut is all that counts.
#[test]
fn a_long_queue_at_full_load_has_the_right_tails() {
    let tail =
        ["measure={kind='queue-tail', node='queue', levels=[1000, 7654321]}", "method={}", "node.1.capacity=1e7"];
    let even = [&tail[..], &["source.1.arrivals.rate=1", "node.1.service={kind='erlang', stages=2, rate=1}"]].concat();
    assert_digits("mm1k", &even, &[0.9999, 0.2345679], 1e-6);
    let even = [
        &tail[..],
        &[
            "source.1.arrivals.probability=0.5",
            "node.1.service.probability=0.5",
            "node.1.multipliers={}",
            "source.1.multipliers={}",
        ],
    ]
    .concat();
    assert_digits("geo-geo", &even, &[0.9999, 0.2345679], 1e-6);
}

#[test]
fn a_slotted_pair_matches_an_independent_solution() {
    let pair = [
        "source=[{name='s', arrivals={kind='on-off', mean_on=8, load=0.211}, route=['a', 'b']}]",
        "node=[{name='a', capacity=38, service={kind='geometric', probability=0.706}}, {name='b', capacity=57, service={kind='geometric', probability=0.646}}]",
        "measure.node=b",
    ];
    assert_digits("geo-geo", &pair, &[1.158709e-11], 1e-6);
}

#[test]
fn it_declines_with_a_reason() {
    let reason = log_values("clos-16", &[]).unwrap_err().to_string();
    assert_eq!(reason, "the solver of slotted queues does not cover the fabric of a Clos switch");
    assert!(matches!(log_values("multiplexer", &["source.1.count=1e6"]), Err(Declined::TooLarge { .. })));
    assert!(matches!(log_values("two-point", &["node.1.service.time=1.2345678"]), Err(Declined::TooLarge { .. })));
}

/// The solver and the simulator share no code for the distributions, the clock or the ties.
#[test]
fn simulation_agrees_on_random_small_networks() {
    let networks = prop_oneof![3 => arbitrary::anything(1), 3 => arbitrary::split(1), 1 => arbitrary::anything(2), 1 => arbitrary::split(2)];
    let compared = [Time::Slotted, Time::Continuous].map(|time| (time, Cell::new(0)));
    let compare = |(mut scenario, is_lone, is_crude): (Scenario, bool, bool)| {
        if let (model::scenario::Topology::Listed(network), true) = (&mut scenario.topology, is_lone) {
            network.sources.truncate(1);
            network.sources[0].count = 1;
        }
        scenario.method.kind = if is_crude { MethodKind::Crude } else { scenario.method.kind };
        (scenario.run.max_steps, scenario.run.precision) = (Some(1_000_000), 0.03);
        let Ok(exact) = methods::run::solve(&scenario) else { return Ok(()) };
        let simulated = methods::run::run(&scenario, None).unwrap();
        for (exact, found) in exact.results.iter().zip(&simulated.results) {
            let (truth, error) = (exact.estimate.unwrap(), found.std_error.unwrap_or(0.0));
            if simulated.verdict == methods::run::Verdict::Trusted {
                prop_assert!(
                    (found.estimate.unwrap() - truth).abs() <= 4.5 * error + 1e-4 * truth,
                    "{:?} for {:e}",
                    found,
                    truth
                );
                let own = compared.iter().filter(|(time, _)| *time == scenario.time && error > 0.0);
                own.for_each(|(_, count)| count.update(|count| count + 1));
            }
            prop_assert!(truth > 0.0 || found.hits == 0);
            prop_assert!(truth == 0.0 || simulated.stopped_by != Some(methods::run::StoppedBy::NoLossPossible));
        }
        Ok(())
    };
    TestRunner::new(arbitrary::seeded(250)).run(&(networks, any::<bool>(), any::<bool>()), compare).unwrap();
    println!("{compared:?}");
    assert!(compared.iter().all(|(_, count)| count.get() >= 30), "{compared:?}");
}
