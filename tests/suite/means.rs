//! The `means` measure against textbook formulas.

use rarelab::{Scenario, Verdict};

#[track_caller]
fn assert_means(name: &str, overrides: &[&str], expected: [f64; 4]) {
    let overrides = [overrides, &["method={}", "run.precision=0.03"]].concat();
    let report = rarelab::run(&Scenario::load(name, &overrides).expect("a valid scenario"), None).expect("a run");
    assert_eq!(report.verdict, Verdict::Trusted);
    for (result, truth) in report.results.iter().zip(expected) {
        let (estimate, error) = result.estimate.zip(result.std_error).expect("an estimate");
        assert!((estimate - truth).abs() <= 4.0 * error, "{}: {estimate} for {truth}", result.name);
    }
}

#[test]
fn each_class_of_a_priority_queue_has_the_delay_of_cobhams_formula() {
    let sources = "source=[{name='a', class='high', arrivals={kind='poisson', rate=0.2}, route=['q']}, \
                   {name='b', class='low', arrivals={kind='poisson', rate=0.6}, route=['q']}]";
    let nodes =
        "node=[{name='q', service={kind='exponential', rate=1}, discipline='priority', buffers=['high', 'low']}]";
    for (class, rate, delay) in [("high", 0.2, 2.0), ("low", 0.6, 6.0)] {
        let measure = format!("measure={{kind='means', node='q', class='{class}'}}");
        assert_means("mm1k", &[sources, nodes, &measure], [rate * delay, delay, rate, rate]);
    }
}

#[test]
fn unlimited_servers_hold_their_load_and_are_each_idle() {
    let nodes = "node=[{name='queue', servers='unlimited', service={kind='weibull', shape=2, mean=3}}]";
    assert_means("mm1k", &[nodes, "measure={kind='means', node='queue'}"], [3.0, 3.0, 0.0, 1.0]);
}

#[test]
fn a_slotted_queue_has_the_means_of_geo_geo_1() {
    let overrides =
        ["node=[{name='queue', service={kind='geometric', probability=0.5}}]", "measure={kind='means', node='queue'}"];
    assert_means("geo-geo", &overrides, [1.05, 3.5, 0.6, 0.3]);
}
