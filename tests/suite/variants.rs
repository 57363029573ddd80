//! The Clos switch, the variants and the refinements agree with crude simulation where loss is common.

use rarelab::{Scenario, Verdict};

/// The estimate and its standard error.
fn estimate(name: &str, overrides: &[&str]) -> (f64, f64) {
    let overrides = [&["run.precision=0.04", "run.max_seconds=600", "run.max_steps=300000000"], overrides].concat();
    let report = rarelab::run(&Scenario::load(name, &overrides).unwrap(), None).unwrap();
    assert_eq!(report.verdict, Verdict::Trusted, "{name} {overrides:?}");
    report.results[0].estimate.zip(report.results[0].std_error).unwrap()
}

fn assert_agree_with_crude(name: &str, common: &[&str], methods: &[&[&str]]) {
    let (crude, crude_error) = estimate(name, &[common, &["method.kind=crude"]].concat());
    for method in methods {
        let (own, error) = estimate(name, &[common, method].concat());
        assert!(
            (own - crude).abs() < 4.0 * error.hypot(crude_error),
            "{name} {common:?} {method:?}: {own} against {crude}"
        );
    }
}

const BOTH: &[&[&str]] = &[&["method.kind=importance"], &["method.kind=splitting"]];

#[test]
fn the_clos_switch_agrees() {
    assert_agree_with_crude("clos-16", &["template.ports=9", "template.capacity=25"], BOTH);
    assert_agree_with_crude("clos-4-priority", &["template.capacity=12"], BOTH);
    assert_agree_with_crude(
        "clos-4-priority",
        &["template.capacity=3", "measure.class=high", "template.ties=departure-first"],
        BOTH,
    );
}

#[test]
fn the_high_class_of_the_clos_switch_is_trusted_where_it_is_rare() {
    let rare = ["template.capacity=14", "measure.class=high", "run.precision=0.1"];
    let [(tilted, own_error), (split, error)] =
        [0, 1].map(|method| estimate("clos-4-priority", &[&rare[..], BOTH[method]].concat()));
    assert!(tilted < 1e-10 && (tilted - split).abs() < 4.0 * error.hypot(own_error), "{tilted} against {split}");
}

#[test]
fn cross_entropy_comes_near_theta_star_with_destinations_buffers_and_a_fabric() {
    for name in ["variant-b", "variant-c", "variant-d", "variant-e", "clos-4-priority"] {
        let scenario = Scenario::load(name, &["method.tuner=cross-entropy", "run.precision=0.2"]).unwrap();
        let report = serde_json::to_value(rarelab::run(&scenario, None).unwrap()).unwrap();
        let scale = report["method"]["theta"].as_f64().unwrap() / report["theta_star"].as_f64().unwrap();
        assert!((0.85..1.25).contains(&scale) && report["verdict"] == "trusted", "{name}: {report}");
    }
}

#[test]
fn many_small_backlogs_upstream_are_no_reason_for_doubt() {
    let (refined, error) = estimate("refinements", &["run.precision=0.1"]);
    let (usual, own_error) = estimate("refinements", &["method={}"]);
    assert!((refined - usual).abs() < 4.0 * error.hypot(own_error), "{refined} against {usual}");
}

#[test]
fn drawn_destinations_agree() {
    assert_agree_with_crude("variant-b", &["node.output.capacity=20"], BOTH);
    assert_agree_with_crude("variant-c", &["node.output.capacity=20"], BOTH);
}

#[test]
fn a_tilt_that_leaves_the_routing_alone_does_badly() {
    for name in ["variant-b", "variant-c"] {
        let worth = |routing: &str| {
            let scenario = Scenario::load(name, &[routing, "run.precision=0", "run.max_steps=3000000"]).unwrap();
            serde_json::to_value(rarelab::run(&scenario, None).unwrap()).unwrap()["results"][0]["effective_hits"]
                .as_f64()
                .unwrap()
        };
        assert!(worth("method.tilt_routing=true") > 20.0 * worth("method.tilt_routing=false"), "{name}");
    }
}

#[test]
fn the_two_slotted_models_agree_on_drawn_destinations() {
    let classes = ["source.1.class=all", "source.2.class=all", "source.3.class=all", "measure.class=all"];
    assert_agree_with_crude("variant-c", &["node.output.capacity=20", "node.input-1.service.rate=2"], &[&classes]);
}

#[test]
fn several_buffers_agree() {
    for discipline in ["round-robin", "longest-queue", "priority"] {
        assert_agree_with_crude(
            "variant-d",
            &["node.output.capacity=25", &format!("node.output.discipline={discipline}")],
            BOTH,
        );
    }
    assert_agree_with_crude("variant-e", &["node.output.capacity=40"], BOTH);
}

#[test]
fn a_periodic_source_loses_just_what_does_not_fit() {
    // Two sources in step send 10 cells in 5 slots. The node serves 4 by then, and holds 4.
    let periodic =
        ["source.1.arrivals={kind='periodic', on=5, off=15, offset=3}", "source.1.count=2", "node.1.capacity=4"];
    let (loss, _) = estimate("multiplexer", &[&periodic[..], &["run.precision=0.005"]].concat());
    assert!((loss - 0.2).abs() < 0.002, "{loss}");
}

#[test]
fn no_refinement_changes_the_estimate() {
    let methods: &[&[&str]] = &[
        &["method.shortest=rule"],
        &["method.start_level=4"],
        &["method.shortest={kind='time', time=7.5}", "method.start_level=2"],
        &["method.common_numbers=true"],
        &["method.switch={kind='on-their-way', cells=22}"],
    ];
    let bunched = ["template.levels.2.capacity=20", "template.arrivals.mean_on=8"];
    assert_agree_with_crude("switch-level-2", &bunched, methods);
    assert_agree_with_crude(
        "erlang-tandem",
        &["node.core.capacity=7"],
        &[methods[0], methods[1], methods[3], &["method.switch={kind='on-their-way', cells=7}"]],
    );
}

#[test]
fn the_indirect_estimator_wins_under_overload() {
    for (name, overload) in [("mm1k", "source.1.arrivals.rate=2"), ("multiplexer", "source.1.count=16")] {
        let common = [overload, "node.1.capacity=30", "method.kind=crude", "run.precision=0", "run.max_steps=3000000"];
        let exact = rarelab::solve(&Scenario::load(name, &common).unwrap()).unwrap().results[0].estimate.unwrap();
        let ((_, direct_error), (indirect, error)) =
            (estimate(name, &common), estimate(name, &[&common[..], &["method.indirect=true"]].concat()));
        assert!(
            (indirect - exact).abs() < 4.0 * error && error < direct_error,
            "{name}: {indirect} ± {error} against {exact}"
        );
    }
}
