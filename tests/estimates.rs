//! Estimates against values that are known exactly, or from long independent runs.

use rarelab::{Report, Scenario, StoppedBy, Verdict};

fn run(name: &str, overrides: &[&str]) -> Report {
    let scenario = Scenario::load(name, overrides).expect("a valid scenario");
    rarelab::run(&scenario, None).expect("a run")
}

/// `known_error` is the relative standard error of `known`.
#[track_caller]
fn assert_agrees(report: &Report, known: f64, known_error: f64) {
    assert_eq!((report.verdict, report.stopped_by), (Verdict::Trusted, Some(StoppedBy::Precision)), "{report:?}");
    let result = &report.results[0];
    let (estimate, error) = result.estimate.zip(result.std_error).expect("an estimate");
    assert!((estimate / known - 1.0).abs() < 4.0 * (error / known).hypot(known_error), "{estimate:e} for {known:e}");
}

#[test]
fn the_multiplexer_matches_its_exact_loss_ratio() {
    for (burst, exact) in [(10, 1.081640e-22), (25, 7.286580e-10), (150, 4.316254e-3)] {
        let burst = format!("source.traffic.arrivals.mean_on={burst}");
        assert_agrees(&run("multiplexer", &[&burst, "run.precision=0.01"]), exact, 0.0);
    }
}

#[test]
fn every_variant_of_the_method_matches_it() {
    let variants: [&[&str]; 5] = [
        &["method.kind=crude"],
        &["method.selective=false"],
        &["method.theta_scale=0.6"],
        &["method.theta=0"],
        &["method.kind=auto"],
    ];
    for variant in variants {
        let overrides = [&["source.traffic.arrivals.mean_on=100", "run.precision=0.03"], variant].concat();
        assert_agrees(&run("multiplexer", &overrides), 9.083791e-4, 0.0);
    }
}

#[test]
fn the_general_engine_matches_it_behind_nodes_that_never_queue() {
    let nodes = "node=[{name='wire', capacity=4, service={kind='constant', rate=4}}, \
                 {name='queue', capacity=512, service={kind='constant', rate=1}}]";
    for taper in ["method.taper=true", "method.taper=false"] {
        let report = run("multiplexer", &[nodes, "source.1.route=['wire', 'queue']", "run.precision=0.02", taper]);
        assert_agrees(&report, 7.286580e-10, 0.0);
    }
}

#[test]
fn the_switch_matches_long_runs_of_a_plain_simulator() {
    let cases = [
        ("switch-level-2", 2.777e-11, 0.035),
        ("switch-level-3", 6.063e-7, 0.015),
        ("switch-level-4", 1.382e-7, 0.035),
        ("switch-50-sources", 2.383e-9, 0.025),
    ];
    for (name, known, error) in cases {
        assert_agrees(&run(name, &["run.precision=0.05"]), known, error);
    }
}

#[test]
fn values_down_to_1e_300_work() {
    let geo_geo = |capacity: i32| {
        let capacity = format!("node.1.capacity={capacity}");
        let laws = [
            "source.1.arrivals={kind='bernoulli', probability=0.3}",
            "node.1.service={kind='geometric', probability=0.64853}",
        ];
        run("multiplexer", &[&laws[..], &["source.1.count=1", "run.precision=0.03", &capacity]].concat())
    };
    // One more place divides the loss ratio of Geo/Geo/1/K by the same factor, once the buffer is large.
    let factor: f64 = 0.3 * (1.0 - 0.64853) / (0.64853 * 0.7);
    let exact = 1.121859e-13 * factor.powi(450);
    assert!(exact < 1e-297);
    assert_agrees(&geo_geo(470), exact, 0.0);

    let beyond_floats = geo_geo(600);
    assert!(beyond_floats.results[0].estimate.is_none() && beyond_floats.warnings[0].contains("logarithm"));
}

#[test]
fn an_overloaded_target_loses_its_excess_and_says_so() {
    let report = run("multiplexer", &["source.1.count=20", "run.precision=0.005"]);
    assert_agrees(&report, 0.5, 0.0);
    assert!(report.warnings[0].contains("overloaded"));
}

#[test]
fn a_target_that_cannot_overflow_stops_at_once_and_says_so() {
    let report = run("multiplexer", &["node.1.service.rate=4"]);
    assert_eq!(
        (report.verdict, report.stopped_by, report.steps),
        (Verdict::NoHits, Some(StoppedBy::NoLossPossible), 0)
    );
    assert!(report.warnings[0].contains("exactly zero"));
}

#[test]
fn no_hits_is_not_an_estimate_and_does_not_meet_the_precision() {
    let report = run("multiplexer", &["method.kind=crude", "run.precision=1", "run.max_steps=1e6"]);
    assert_eq!((report.verdict, report.stopped_by), (Verdict::NoHits, Some(StoppedBy::MaxSteps)));
    assert_eq!((report.results[0].estimate, report.results[0].ci_high), (None, None));
    assert!((1_000_000..1_010_000).contains(&report.steps));
}

#[test]
fn too_much_tilt_is_doubted() {
    for seed in 1..=10 {
        let seed = format!("run.seed={seed}");
        let report = run("multiplexer", &["method.theta_scale=2", "run.precision=0.5", "run.max_steps=5e6", &seed]);
        assert_eq!((report.verdict, report.stopped_by), (Verdict::Doubtful, Some(StoppedBy::MaxSteps)));
    }
}

#[test]
fn the_time_limit_ends_a_run_even_within_a_cycle() {
    let report =
        run("switch-level-4", &["template.levels.4.capacity=1e7", "method.theta=0.0101", "run.max_seconds=0.2"]);
    assert_eq!(report.stopped_by, Some(StoppedBy::MaxSeconds));
}

#[test]
fn intervals_cover_the_exact_value_as_often_as_they_claim() {
    let covers = |seed: &u32| {
        let report = run("multiplexer", &["run.precision=0.05", &format!("run.seed={seed}")]);
        report.results[0].ci_low < Some(7.28658e-10) && Some(7.28658e-10) < report.results[0].ci_high
    };
    let covered = (1..=200).filter(covers).count();
    assert!((182..=198).contains(&covered), "{covered} of 200");
}
