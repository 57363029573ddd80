use std::num::NonZeroUsize;

use model::scenario::Scenario;
use model::stream::Stream;
use sim::engine::{Draws, Rates};

use super::bin::{Bin, Outcome};
use super::census::Census;
use super::draws::{Log, PROBED_SHARE, Ratios, Taken, TiltedDraws};
use super::plain::{self, Step};
use super::space::Space;
use crate::plan::Plan;
use crate::replication::{Effort, Halt};
use crate::run::{self, Report, Verdict};

fn scenario(name: &str, overrides: &[&str]) -> Scenario {
    let own = ["method.kind=importance", "method.tilt=state-dependent", "run.check_exact=false", "run.precision=0.05"];
    Scenario::load(format!("../../scenarios/{name}.toml"), &[&own, overrides].concat()).unwrap()
}

fn run_on(threads: usize, scenario: &Scenario) -> Report {
    run::run(scenario, NonZeroUsize::new(threads)).unwrap()
}

#[track_caller]
fn assert_mean(samples: &[f64], expected: f64, max_error: f64) {
    let count = samples.len() as f64;
    let mean = samples.iter().sum::<f64>() / count / expected;
    let error = samples.iter().map(|sample| (sample / expected - mean).powi(2)).sum::<f64>().sqrt() / count;
    assert!(error < max_error && (mean - 1.0).abs() < 4.0 * error, "{mean} ± {error} times the truth");
}

#[track_caller]
fn assert_agrees_with_the_solver(scenario: &Scenario, report: &Report) {
    assert_eq!(report.verdict, Verdict::Trusted, "{report:?}");
    for (found, exact) in report.results.iter().zip(run::solve(scenario).unwrap().results) {
        let miss = (found.estimate.unwrap() - exact.estimate.unwrap()).abs();
        assert!(miss < 4.0 * found.std_error.unwrap(), "{found:?} for {exact:?}");
    }
}

/// A walk climbs from 1 to 30 against the odds of 1 to 4, or jumps there from 1, which it visits 1.25 times on average.
#[test]
fn the_plain_method_finds_both_ways() {
    let climbing = 3.0 / (4_f64.powi(30) - 1.0);
    let step = |to, probability, reward| Step { to, probability, reward };
    let steps_from = |state: usize| {
        let up = if state == 28 { step(None, 0.2, 1.0) } else { step(Some(state + 1), 0.2, 0.0) };
        let jump = (state == 0).then(|| step(None, climbing, 1.0));
        [up, step(state.checked_sub(1), 0.8, 0.0)].into_iter().chain(jump).collect()
    };
    let chain: Vec<Vec<Step>> = (0..29).map(steps_from).collect();
    assert_mean(&plain::rewards(&chain, 500, 20_000, &mut Stream::new(1, 0)), 2.25 * climbing, 0.02);
}

/// The multipliers all but rule out the first option of each draw, which the probes must then supply.
#[test]
fn a_path_and_its_probe_have_a_mean_weight_of_one() {
    let plan = Plan::new(&scenario("jackson-tandem", &[])).unwrap();
    let strata = Space::new(plan.problem.network().unwrap()).strata;
    let mut rates = Rates::new(3);
    for (jump, rate) in [0.5, 0.2, 0.01].into_iter().enumerate() {
        rates.set(jump, rate);
    }
    let (stream, scratch) = (&mut Stream::new(1, 0), &mut Vec::new());
    let step = |is_probe: bool, stream: &mut Stream, scratch: &mut Vec<f64>| {
        let (multipliers, ratios) = (&[1e-9, 2.0, 30.0], Ratios::BEFORE_ANY_DRAW);
        let mut draws = TiltedDraws { stream, strata: &strata, multipliers, is_probe, scratch, log: None, ratios };
        draws.race(&rates, 2.0);
        draws.choose(0, &[0.3, 0.6, 0.1]);
        draws.successes(0, 3, 0.2);
        draws.ratios
    };
    let weight = |_| {
        let probe = stream.bernoulli(PROBED_SHARE).then(|| step(true, stream, scratch).of_probe(PROBED_SHARE));
        step(false, stream, scratch).of_path(PROBED_SHARE) + probe.unwrap_or(0.0)
    };
    assert_mean(&(0..400_000).map(weight).collect::<Vec<_>>(), 1.0, 0.01);
}

/// An option with the probability 0.3 has been taken in half of the steps.
#[test]
fn the_luck_of_the_draws_is_taken_out_of_a_bin() {
    let mut bin = Bin::new(Default::default(), vec![1.0; 3]);
    for option in [0, 1].repeat(50) {
        let expected = vec![Taken { option: 0, times: 0.3 }, Taken { option: 1, times: 0.7 }];
        let log = Log { taken: vec![Taken { option, times: 1.0 }], expected };
        bin.add(Outcome { next: [Some(option), None], is_rewarded: false }, 1.0, Default::default(), &log);
    }
    bin.set_probabilities(0);
    assert!((bin.links[0].probability - 0.3).abs() < 1e-3 && (bin.leaving - 0.7).abs() < 1e-3);
}

/// The tilt hurries the only jump twentyfold, so a wait of usual length is as good as never drawn under it.
#[test]
fn a_tilt_that_is_far_too_fast_leaves_the_weights_bounded() {
    let plan = Plan::new(&scenario("jackson-tandem", &[])).unwrap();
    let strata = Space::new(plan.problem.network().unwrap()).strata;
    let mut rates = Rates::new(1);
    rates.set(0, 1.0);
    let (stream, scratch) = (&mut Stream::new(1, 0), &mut Vec::new());
    let weight = |_| {
        let (multipliers, ratios) = (&[20.0], Ratios::BEFORE_ANY_DRAW);
        let mut draws =
            TiltedDraws { stream, strata: &strata, multipliers, is_probe: true, scratch, log: None, ratios };
        draws.race(&rates, 100.0);
        draws.ratios.of_probe(PROBED_SHARE)
    };
    let heaviest = (0..10_000).map(weight).fold(0.0, f64::max);
    assert!((1.0..1.2).contains(&(heaviest * PROBED_SHARE)), "{heaviest}");
}

/// The tilt rules out the first option, and makes the last likely. Only a path can have both in one step.
#[test]
fn an_option_that_looks_worthless_is_still_taken_beside_tilted_ones() {
    let plan = Plan::new(&scenario("jackson-tandem", &[])).unwrap();
    let strata = Space::new(plan.problem.network().unwrap()).strata;
    let (stream, scratch) = (&mut Stream::new(1, 0), &mut Vec::new());
    let weight_of_both = |_| {
        let (multipliers, ratios) = (&[1e-30, 1.0, 1e9], Ratios::BEFORE_ANY_DRAW);
        let mut draws =
            TiltedDraws { stream, strata: &strata, multipliers, is_probe: false, scratch, log: None, ratios };
        let options = [(); 4].map(|()| draws.choose(0, &[0.5, 0.5 - 1e-9, 1e-9]));
        if options == [0, 2, 2, 2] { draws.ratios.of_path(PROBED_SHARE) } else { 0.0 }
    };
    assert_mean(&(0..100_000).map(weight_of_both).collect::<Vec<_>>(), 0.5e-27, 0.05);
}

#[test]
fn a_seed_gives_the_same_digits_on_any_number_of_threads() {
    let scenario = scenario("jackson-tandem", &["run.seed=7"]);
    let reports = [1, 2, 5].map(|threads| run_on(threads, &scenario));
    assert_agrees_with_the_solver(&scenario, &reports[0]);
    for report in reports {
        assert_eq!(
            (format!("{:.6e}", report.results[0].estimate.unwrap()), report.steps),
            ("4.028716e-15".into(), 536_679)
        );
    }
}

#[test]
fn a_weaker_tilt_costs_time_and_a_stronger_one_is_doubted() {
    let at = |scale: &str| {
        scenario(
            "mm1k",
            &[
                "source.1.arrivals.rate=0.5",
                &format!("method.theta_scale={scale}"),
                "node.1.capacity=20",
                "run.max_steps=2e7",
            ],
        )
    };
    let steps = ["0", "1"].map(|scale| {
        let report = run_on(2, &at(scale));
        assert_agrees_with_the_solver(&at(scale), &report);
        report.steps
    });
    assert!(steps[0] > 2 * steps[1], "{steps:?}");
    assert!(run_on(2, &at("1.1")).warnings.concat().contains("stronger than the census"));
}

#[test]
fn a_census_that_is_resumed_goes_on_to_three_times_its_length() {
    let plan = Plan::new(&scenario("jackson-tandem", &[])).unwrap();
    let (problem, halt, effort) = (plan.problem.network().unwrap(), &Halt::default(), &mut Effort::default());
    let fresh = Census::new(problem, 1, halt, effort).unwrap();
    let mut finish = |mut census: Census| {
        while !census.is_over() {
            census.play_round(halt, effort).unwrap();
        }
        census
    };
    let first = finish(fresh);
    let second = finish(first.clone().resumed());
    assert!(first.is_complete() && second.is_complete());
    assert!((2.5..5.0).contains(&(second.moves as f64 / first.moves as f64)), "{} and {}", first.moves, second.moves);
}
