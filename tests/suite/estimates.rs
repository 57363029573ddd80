//! Estimates against values that are known exactly, or from long independent runs.

use rarelab::{StoppedBy, Verdict};

use crate::common::{assert_agrees, assert_matches_exact, run};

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
    let covered = (1..=600).filter(covers).count();
    assert!((554..=586).contains(&covered), "{covered} of 600");
}

#[test]
fn every_single_queue_of_the_papers_matches_its_exact_values() {
    for name in
        ["mm1k", "md1k", "two-point", "geo-geo", "ibp-geo", "consecutive-mm1k", "consecutive-md1k", "leaky-bucket"]
    {
        assert_matches_exact(name, &[]);
    }
}

#[test]
fn the_papers_multipliers_work_too() {
    for name in ["mm1k", "md1k", "two-point", "geo-geo"] {
        assert_matches_exact(name, &["method.tilt=multipliers"]);
    }
    assert_matches_exact("ibp-geo", &["node.1.capacity=50", "source.1.multipliers={stay_on=1.04, stay_off=0.95}"]);
}

#[test]
fn every_switch_and_recovery_is_unbiased() {
    let ways = [
        ["method.switch=first-loss", "method.recovery=plain"],
        ["method.switch={kind='losses', count=5}", "method.recovery=roulette"],
        ["method.switch={kind='weight', below=1e-18}", "method.recovery=reverse"],
    ];
    for (name, way) in ["md1k", "geo-geo"].into_iter().flat_map(|name| ways.map(|way| (name, way))) {
        assert!(assert_matches_exact(name, &way).warnings.is_empty());
    }
}

#[test]
fn static_tilting_reports_the_cycles_that_do_not_end() {
    for name in ["md1k", "geo-geo"] {
        assert!(assert_matches_exact(name, &["method.switch=never"]).warnings[0].contains("did not end"));
    }
    let mild = ["method.switch=never", "method.theta_scale=0.4", "node.1.capacity=12"];
    assert!(assert_matches_exact("mm1k", &mild).warnings.is_empty());
}

#[test]
fn long_streaks_work_with_any_service() {
    let services =
        ["{kind='erlang', stages=3, rate=1}", "{kind='hyperexponential', rates=[2, 0.5], probabilities=[0.8, 0.2]}"];
    for service in services {
        assert_matches_exact("consecutive-mm1k", &[&format!("node.1.service={service}"), "measure.cells=40"]);
    }
    assert_matches_exact("consecutive-md1k", &["node.1.capacity=1"]);
}

#[test]
fn an_overloaded_or_critical_queue_is_right() {
    for rate in ["source.1.arrivals.rate=2", "source.1.arrivals.rate=4/3", "source.1.arrivals.rate=1.32"] {
        assert_matches_exact("mm1k", &[rate, "node.1.capacity=30"]);
    }
}

#[test]
fn a_tilt_that_misses_the_losses_is_caught_by_the_plain_path() {
    let blinded = ["node.1.capacity=8", "method.theta=0", "method.switch=first-loss", "method.recovery.scale=10"];
    let report = run("mm1k", &[&blinded[..], &["run.precision=0", "run.max_steps=2e6"]].concat());
    let is_caught = report.warnings.iter().any(|warning| warning.contains("nominal path"));
    assert!(report.verdict == Verdict::Doubtful && is_caught, "{report:?}");
}

#[test]
fn a_nearly_periodic_queue_is_not_measured_in_one_part_of_its_period() {
    assert_matches_exact("md1k", &["node.1.capacity=1", "node.1.service.time=100"]);
}

#[test]
fn a_lightly_loaded_geometric_server_is_right_in_both_engines() {
    let source =
        |name: &str| format!("{{name='{name}', arrivals={{kind='bernoulli', probability=1e-4}}, route=['queue']}}");
    for sources in [source("a"), format!("{}, {}", source("a"), source("b"))] {
        for capacity in ["node.1.capacity=1", "node.1.capacity=4"] {
            assert_matches_exact("geo-geo", &[&format!("source=[{sources}]"), capacity]);
        }
    }
}

#[test]
fn light_traffic_that_overflows_in_batches_is_right() {
    let batches =
        ["source.1.count=10", "source.1.arrivals.probability=0.02", "node.1.service={kind='constant', rate=2}"];
    for capacity in ["node.1.capacity=2", "node.1.capacity=20"] {
        assert_matches_exact("geo-geo", &[&batches[..], &["node.1.multipliers={}", capacity]].concat());
    }
}

/// A change that moves these changes what every saved seed gives, and must be announced.
#[test]
fn a_seed_keeps_its_digits() {
    let pinned = [
        ("multiplexer", 6.970965811e-10, 1_321_224),
        ("consecutive-mm1k", 1.139386415e-8, 870_693),
        ("md1k", 2.883322970e-15, 861_613),
    ];
    for (name, estimate, steps) in pinned {
        let report = run(name, &["run.seed=7", "run.precision=0.1"]);
        assert_eq!(report.steps, steps, "{name}");
        assert!((report.results[0].estimate.unwrap() / estimate - 1.0).abs() < 1e-9, "{name}: {report:?}");
    }
}
