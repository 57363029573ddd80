//! Networks on which a run can look healthy and be wrong. Each must be right, or else doubtful, with no help
//! from the solver.

use rarelab::{Report, Scenario, StoppedBy, Verdict};

fn network(time: &str, sources: &str, nodes: &str, measure: &str, more: &[&str]) -> Report {
    let parts = [format!("time={time}"), format!("source=[{sources}]"), format!("node=[{nodes}]")];
    let measure = format!("measure={{{measure}}}");
    let overrides: Vec<&str> = parts
        .iter()
        .map(String::as_str)
        .chain([&measure, "method={}", "run.check_exact=false"])
        .chain(more.to_vec())
        .collect();
    rarelab::run(&Scenario::load("mm1k", &overrides).expect("a valid scenario"), None).expect("a run")
}

const LOSS: &str = "kind='loss-ratio', node='q'";

fn source(name: &str, count: u32, arrivals: &str) -> String {
    format!("{{name='{name}', count={count}, arrivals={{{arrivals}}}, route=['q']}}")
}

fn queue(capacity: u64, service: &str) -> String {
    format!("{{name='q', capacity={capacity}, service={{{service}}}}}")
}

fn is_right(report: &Report, truth: f64) -> bool {
    let result = &report.results[0];
    result.estimate.zip(result.std_error).is_some_and(|(estimate, error)| (estimate - truth).abs() <= 4.0 * error)
}

#[track_caller]
fn assert_trusted_and_right(report: &Report, truth: f64) {
    assert!(report.verdict == Verdict::Trusted && is_right(report, truth), "{truth:e}: {report:?}");
}

#[track_caller]
fn assert_doubts(report: &Report, words: &str) {
    let is_named = report.warnings.iter().any(|warning| warning.contains(words));
    assert!(report.verdict == Verdict::Doubtful && is_named, "{words}: {report:?}");
}

#[test]
fn a_source_that_the_run_never_meets_is_named() {
    let light = source("light", 2, "kind='bernoulli', probability=0.237");
    let one_theta = "theta_scale=1";
    let (splitting, crude) = ("thresholds=[2, 4, 6, 8, 10]", "kind=crude");
    for (method, burst, silence, capacity) in
        [(one_theta, 10, 1e7, 40), (one_theta, 2, 1e7, 20), (splitting, 10, 1e7, 12), (crude, 1000, 1e8, 4)]
    {
        let heavy = source("heavy", 1, &format!("kind='on-off', mean_on={burst}, mean_off={silence}"));
        let (nodes, method) = (queue(capacity, "kind='constant', rate=1"), format!("method.{method}"));
        let report = network("slotted", &format!("{heavy}, {light}"), &nodes, LOSS, &[&method, "run.max_steps=3e6"]);
        // One θ may meet it after all, as one huge hit. Its witness then names it among the ways.
        let json = serde_json::to_value(&report).expect("JSON");
        let is_named = [&json["warnings"], &json["ways"]].iter().any(|part| part.to_string().contains("heavy\\\""));
        assert!(report.verdict == Verdict::Doubtful && is_named, "{report:?}");
    }
}

#[test]
fn a_slow_service_that_the_run_never_meets_is_named() {
    let nodes = queue(30, "kind='hyperexponential', rates=[1, 0.01], probabilities=[0.99999999, 1e-8]");
    let (sources, tail) = (source("s", 1, "kind='poisson', rate=0.5"), "kind='queue-tail', node='q', levels=[25]");
    let thresholds = "method.thresholds=[2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24]";
    let report = network("continuous", &sources, &nodes, tail, &[thresholds, "run.max_steps=5e6"]);
    assert_doubts(&report, "a service of about 100 at node \"q\"");
}

#[test]
fn one_tilt_is_doubted_for_an_event_that_two_queues_share() {
    let sources = "{name='a', arrivals={kind='poisson', rate=0.4}, route=['q']}, \
                   {name='b', arrivals={kind='poisson', rate=0.004}, route=['slow']}";
    let nodes = format!(
        "{}, {{name='slow', capacity=1000, service={{kind='exponential', rate=0.0165}}}}",
        queue(1000, "kind='exponential', rate=1.6")
    );
    let overflow = "kind='overflow', nodes=['q', 'slow'], level=50";
    let report = network("continuous", sources, &nodes, overflow, &["method.kind=importance", "run.max_steps=2e6"]);
    assert_doubts(&report, "can also build up at");
}

#[test]
fn a_harmless_trickle_delays_nothing() {
    for trickle in ["kind='poisson', rate=1e-8", "kind='erlang', stages=3, rate=1e-8"] {
        let sources = format!("{}, {}", source("main", 1, "kind='poisson', rate=0.5"), source("side", 1, trickle));
        let report =
            network("continuous", &sources, &queue(20, "kind='exponential', rate=1"), LOSS, &["run.max_steps=5e6"]);
        assert_trusted_and_right(&report, 4.768376e-7);
    }
}

#[test]
fn clockwork_gets_an_interval_that_holds_the_truth() {
    let (sources, nodes) =
        (source("s", 1, "kind='discrete', gaps=[1], probabilities=[1]"), queue(1, "kind='constant', time=1.1"));
    for (method, seed) in
        ["auto", "crude", "splitting"].into_iter().flat_map(|method| [1, 2, 3].map(|seed| (method, seed)))
    {
        let more = [format!("method.kind={method}"), format!("run.seed={seed}")];
        assert_trusted_and_right(&network("continuous", &sources, &nodes, LOSS, &[&more[0], &more[1]]), 0.5);
    }
}

#[test]
fn sources_whose_phases_drift_slowly_are_started_many_times() {
    let nodes = queue(1, "kind='constant', time=0.25");
    // Of two steady sources, one cell in two is lost while their phases are within a service of each other.
    let steady = |name, gap| source(name, 1, &format!("kind='discrete', gaps=[{gap}], probabilities=[1]"));
    let sources = format!("{}, {}", steady("a", 1.0), steady("b", 1.000001));
    assert_trusted_and_right(&network("continuous", &sources, &nodes, LOSS, &["run.precision=0.02"]), 0.25);

    let sources = source("s", 20, "kind='discrete', gaps=[2.1, 0.7001], probabilities=[0.6, 0.4]");
    let more = ["method.kind=crude", "run.max_steps=1e6"];
    let report = network("continuous", &sources, &queue(10, "kind='constant', time=0.05"), LOSS, &more);
    assert!(report.verdict != Verdict::Trusted && report.results[0].estimate.unwrap_or(0.0) < 1e-4, "{report:?}");
}

#[test]
fn an_overloaded_queue_with_ten_million_places_loses_its_excess() {
    let (sources, nodes) =
        (source("s", 1, "kind='poisson', rate=1.5"), queue(10_000_000, "kind='exponential', rate=1"));
    assert_trusted_and_right(&network("continuous", &sources, &nodes, LOSS, &["run.max_steps=1e7"]), 1.0 / 3.0);
    let (sources, nodes) =
        (source("s", 3, "kind='bernoulli', probability=0.5"), queue(10_000_000, "kind='constant', rate=1"));
    assert_trusted_and_right(&network("slotted", &sources, &nodes, LOSS, &["run.max_steps=1e7"]), 1.0 / 3.0);
}

#[test]
fn what_cannot_happen_is_said_to_be_zero() {
    let (sources, nodes) =
        (source("s", 1, "kind='discrete', gaps=[1], probabilities=[1]"), queue(5, "kind='constant', time=1"));
    let report = network("continuous", &sources, &nodes, "kind='queue-tail', node='q', levels=[2]", &[]);
    assert!(report.stopped_by == Some(StoppedBy::NoLossPossible) && report.warnings[0].contains("exactly zero"));

    let report = network("continuous", &sources, &nodes, "kind='queue-tail', node='q', levels=[1, 2]", &[]);
    assert_eq!((report.verdict, report.results[1].estimate), (Verdict::Trusted, Some(0.0)));
    assert_eq!(report.results[0].ci_high, Some(1.0));
}

#[test]
fn a_tilt_of_infinite_variance_is_doubted() {
    let run = |scale: &str| rarelab::run(&Scenario::load("mm1k", &[scale, "run.max_steps=1e7"]).expect("valid"), None);
    assert_doubts(&run("method.theta_scale=1.25").expect("a run"), "the variance is infinite");
    assert_trusted_and_right(&run("method.theta_scale=1.05").expect("a run"), 6.013504e-14);
}

#[test]
fn auto_is_right_on_two_equal_queues_far_out() {
    let overrides = ["method.kind=auto", "measure.level=100", "run.seed=2", "run.precision=0.3", "run.max_seconds=600"];
    let report = rarelab::run(&Scenario::load("jackson-tandem", &overrides).expect("valid"), None).expect("a run");
    assert_trusted_and_right(&report, 1.665613e-63);
}

#[test]
fn bursts_that_seldom_start_in_one_slot_are_named() {
    let sources = source("s", 2, "kind='on-off', mean_on=8.77, mean_off=135000.0");
    let more = ["method.kind=importance", "run.precision=0.1", "run.max_steps=3e10"];
    let report = network("slotted", &sources, &queue(173, "kind='constant', rate=1"), LOSS, &more);
    assert_doubts(&report, "two bursts start in one slot");
}

/// By Burke's theorem the second node is M/M/1/2 at a load of 1e-3. Half of its losses follow a backlog at the first.
#[test]
fn a_backlog_with_few_customers_for_the_target_is_not_overlooked() {
    let sources = "{name='through', route=['first', 'q'], arrivals={kind='poisson', rate=1e-3}}, \
                   {name='side', route=['first'], arrivals={kind='poisson', rate=0.5}}";
    let nodes = "{name='first', capacity=30, service={kind='exponential', rate=2}}, \
                 {name='q', capacity=2, service={kind='exponential', rate=1}}";
    let by_one_theta = network("continuous", sources, nodes, LOSS, &["method.theta_scale=1", "run.max_steps=3e6"]);
    assert_doubts(&by_one_theta, "build up at \"first\"");
    assert_doubts(&by_one_theta, "A census of the ways to the event finds");
    assert_trusted_and_right(&network("continuous", sources, nodes, LOSS, &["run.precision=0.1"]), 9.99e-7);
}

/// The second way is a long climb of the first queue, along the edge of states that the stall's backlog has made known.
#[test]
fn a_census_follows_a_way_to_its_end() {
    let sources = "{name='a', route=['first'], arrivals={kind='poisson', rate=0.563}}, \
                   {name='b', route=['q'], arrivals={kind='poisson', rate=0.424}}";
    let stalling = queue(80, "kind='hyperexponential', rates=[1.87, 0.184], probabilities=[0.9999999759, 2.41e-8]");
    let nodes = format!("{{name='first', capacity=80, service={{kind='exponential', rate=1}}}}, {stalling}");
    for seed in ["run.seed=4", "run.seed=5"] {
        let more = ["method.tilt=state-dependent", "run.precision=0.1", seed];
        let report = network("continuous", sources, &nodes, "kind='overflow', nodes=['first', 'q'], level=80", &more);
        assert_trusted_and_right(&report, 5.639e-20);
    }
}

/// A short census has not seen every time at which a second unit can fail, and each failure is five decades of weight.
#[test]
fn a_count_goes_on_through_states_that_the_census_has_missed() {
    let nodes = "{name='up', servers='unlimited', population=6, service={kind='exponential', rate=2.48e-5}, next={q=1}}, \
                 {name='q', service={kind='hyperexponential', rates=[1.5, 0.5], probabilities=[0.75, 0.25]}, next={up=1}}";
    for seed in 1..=40 {
        let more = ["method.tilt=state-dependent", "run.precision=0.03", &format!("run.seed={seed}")];
        let report = network("continuous", "", nodes, "kind='overflow', nodes=['q'], level=6, within=0.576", &more);
        assert_trusted_and_right(&report, 5.202458e-30);
    }
}

/// The ordinary way needs three or four cells in one slot, and the tilt of a short queue is taken up with the burst.
#[test]
fn a_probe_has_all_sources_send_at_once() {
    let far = "{name='far', route=['front', 'q'], arrivals={kind='on-off', mean_on=8.27, load=0.000302}}";
    let sources = format!("{far}, {}", source("local", 4, "kind='bernoulli', probability=0.0703"));
    let nodes = format!(
        "{{name='front', capacity=7, service={{kind='constant', rate=1}}}}, {}",
        queue(11, "kind='constant', rate=2")
    );
    for seed in ["run.seed=1", "run.seed=2", "run.seed=3"] {
        let report = network(
            "slotted",
            &sources,
            &nodes,
            "kind='queue-tail', node='q', levels=[6]",
            &["run.precision=0.1", seed],
        );
        assert_trusted_and_right(&report, 3.877965e-9);
    }
}

/// A log that is kept in whole seconds has such gaps.
#[test]
fn splitting_keeps_the_gaps_of_zero() {
    let (arrivals, tail) =
        (source("s", 1, "kind='empirical', samples=[0, 3, 6]"), "kind='queue-tail', node='q', levels=[15]");
    let node = "{name='q', service={kind='exponential', rate=1}}";
    let report = network("continuous", &arrivals, node, tail, &["method.kind=splitting", "run.precision=0.1"]);
    assert_trusted_and_right(&report, 8.011049e-7);
}
