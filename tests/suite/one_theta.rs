//! One θ and the multipliers on the general engine: doubtful until a census agrees with them.

use rarelab::{Report, Verdict};

use crate::common::{assert_matches_exact, run};

const AT_STAR: &str = "method={theta_scale=1}";
const SERVERS: &str = "node=[{name='queue', servers=5, capacity=20, service={kind='exponential', rate=1}}]";
const BUSY: &str = "source.1.arrivals={kind='poisson', rate=3}";
const BRIEFLY: &str = "run={max_steps=500000, precision=0.05}";

#[track_caller]
fn assert_right(name: &str, overrides: &[&str]) {
    let report = assert_matches_exact(name, overrides);
    assert_ne!(serde_json::to_value(&report).unwrap()["method"]["tilt"], "state-dependent");
}

#[track_caller]
fn assert_doubted(report: &Report, cause: &str) {
    assert_eq!(report.verdict, Verdict::Doubtful);
    assert!(report.warnings.iter().any(|warning| warning.contains(cause)), "{:?}", report.warnings);
}

#[test]
fn it_swaps_the_rates_of_several_servers() {
    assert_right("mm1k", &[SERVERS, BUSY, AT_STAR]);
    assert_right("mm1k", &[SERVERS, BUSY, AT_STAR, "measure={kind='queue-tail', node='queue', levels=[3, 18]}"]);
    assert_right("mm1k", &[SERVERS, BUSY, AT_STAR, "measure={kind='wait-tail', node='queue', thresholds=[1, 2.5]}"]);
    assert_right("mm1k", &[SERVERS, BUSY, AT_STAR, "node.1.service={kind='erlang', stages=2, rate=1}"]);
    let swapped = ["source.1.multipliers={mean=0.6}", "node.1.multipliers={mean=1.66}", "method={tilt='multipliers'}"];
    assert_right("mm1k", &[&[SERVERS, BUSY][..], &swapped].concat());
}

#[test]
fn it_tilts_the_phases_of_modulated_arrivals() {
    let on_off = "{kind='on-off', rate=2, mean_on=2, mean_off=10}";
    let three = "{kind='mmpp', rates=[0.2, 1.5, 0.6], switching=[[0, 0.2, 0.1], [0.7, 0, 0.3], [0.2, 0.1, 0]]}";
    for arrivals in [on_off, three] {
        let overrides = [
            &format!("source=[{{name='s', route=['queue'], arrivals={arrivals}}}]"),
            "node.1.capacity=30",
            "node.1.service.rate=1",
            AT_STAR,
        ];
        assert_right("mm1k", &overrides);
    }
}

#[test]
fn it_twists_the_branches_of_a_loop() {
    assert_right("feedback", &[AT_STAR]);
    assert_right("feedback", &[AT_STAR, "measure={kind='overflow', nodes=['link'], level=25}"]);
}

#[test]
fn it_covers_a_tail_in_slotted_time() {
    assert_right("geo-geo", &[AT_STAR, "measure={kind='queue-tail', node='queue', levels=[2, 6]}"]);
}

#[test]
fn it_is_doubted_where_it_can_miss_a_way_to_the_event() {
    assert_doubted(&run("call-centre", &[AT_STAR, BRIEFLY]), "may not suit");
    assert_doubted(&run("feedback", &[AT_STAR, BRIEFLY, "node.check.service.rate=0.6"]), "build up at \"check\"");
    assert_doubted(&run("mm1k", &[SERVERS, BUSY, BRIEFLY, "method={theta_scale=1.3}"]), "several servers");
}

/// Most losses come from cycles that open with three servers stalled, and nominal paths all but never meet those.
#[test]
fn it_is_doubted_while_the_cycles_that_matter_have_not_opened() {
    let stalling = "node.1.service={kind='hyperexponential', rates=[1, 0.02], probabilities=[0.9999, 0.0001]}";
    let overrides = [SERVERS, BUSY, AT_STAR, BRIEFLY, stalling, "node.1.servers=4", "source.1.arrivals.rate=1"];
    assert_doubted(&run("mm1k", &overrides), "several kinds of service");
}

/// A sixth of the losses come during a quick service, which the tilt takes once in some ten thousand.
#[test]
fn it_is_doubted_where_it_shuns_a_kind_of_service() {
    let service = "node.1.service={kind='hyperexponential', rates=[1.25, 0.75], probabilities=[0.625, 0.375]}";
    let overrides = [
        AT_STAR,
        "run={max_steps=50000, precision=0.1}",
        service,
        "node.1.capacity=4",
        "source.1.arrivals.rate=6.68e-5",
    ];
    assert_doubted(&run("mm1k", &overrides), "several kinds of service");
}

#[test]
fn a_refusal_names_what_is_missing() {
    let refusal = |name: &str, overrides: &[&str]| {
        let scenario = rarelab::Scenario::load(name, overrides).map_err(|error| error.to_string());
        scenario.and_then(|scenario| rarelab::run(&scenario, None).map_err(|error| error.to_string())).unwrap_err()
    };
    assert!(refusal("machine-repair", &[AT_STAR]).contains("closed network"));
    assert!(refusal("mm1k", &[SERVERS, "method={tuner='annealing'}"]).contains("several servers"));
    assert!(refusal("consecutive-mm1k", &["node.1.servers=2", AT_STAR]).contains("consecutive loss"));
}
