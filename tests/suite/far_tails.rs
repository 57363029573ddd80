//! Probabilities that are too small for a float are not 0.

use std::f64::consts::{LN_10, PI};

use rarelab::Report;

use crate::written::Written;

fn walk(steps: u32, step: &str, threshold: f64) -> Written {
    Written::new(&format!(
        "template = {{ kind = 'random-walk', steps = {steps}, step = {{ kind = {step} }} }}\n\
         measure = {{ kind = 'sum-tail', thresholds = [{threshold:e}] }}"
    ))
}

fn log_of(report: &Report) -> f64 {
    report.results[0].log10_estimate.expect("a value above 0") * LN_10
}

#[test]
fn one_step_of_any_tail_is_solved() {
    // With a cv of √(e − 1), σ is 1. Mills' ratio at a score of 50 is 1/50 × (1 − 1/50² + 3/50⁴ − …).
    let lognormal = format!("'lognormal', mean = 1e-12, cv = {}", 1_f64.exp_m1().sqrt());
    let normal_tail = -1250.0 - (50.0 * (2.0 * PI).sqrt()).ln() + (1.0 - 4e-4 + 4.8e-7_f64).ln();
    let cases = [
        ("'weibull', shape = 2, mean = 1", 40.0, -400.0 * PI),
        ("'pareto', shape = 200, mean = 1", 995.0, -200.0 * 1000_f64.ln()),
        ("'hyperexponential', rates = [1, 3], probabilities = [0.25, 0.75]", 2000.0, 0.25_f64.ln() - 2000.0),
        (&lognormal, 1e-12 * 49.5_f64.exp(), normal_tail),
    ];
    for (step, threshold, log_truth) in cases {
        let log = log_of(&walk(1, step, threshold).solve(&[]).unwrap());
        assert!((log - log_truth).abs() < 1e-8, "{step}: {log} for {log_truth}");
    }
    let beyond_logarithms = walk(1, "'weibull', shape = 100, mean = 1", 1e6).solve(&[]);
    assert!(beyond_logarithms.unwrap_err().contains("above 0 but below the limit"));
}

/// So far out, one large term makes the event. The others add about twice its hazard rate, 0.0007, times their mean.
#[test]
fn conditioning_reaches_below_the_floats() {
    let (weibull, depth) = ("'weibull', shape = 0.5, mean = 1", 2e6_f64.sqrt());
    let queue = |measure| {
        Written::queue("{ kind = 'poisson', rate = 0.2 }", &format!("{{ kind = {weibull} }}"), measure, "[1e6]")
    };
    // A residual service has the tail (1 + depth) e^(−depth), and a wait has ρ / (1 − ρ) of them.
    let residuals = 0.25 * (1.0 + depth);
    for (scenario, factor) in
        [(walk(3, weibull, 1e6), 3.0), (queue("wait"), residuals), (queue("delay"), residuals + 1.0)]
    {
        let report = scenario.run(&["method.kind=conditional", "run.max_steps=300000"]);
        let error = report.results[0].relative_error.unwrap();
        assert!((log_of(&report) + depth - factor.ln()).abs() < 4.0 * error + 0.003, "{report:?}");
    }
}
