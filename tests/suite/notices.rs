//! A valid scenario that may not mean what its author thinks gets a notice, in a run and in a solution.

use crate::written::Written;

const POISSON: &str = "{ kind = 'poisson', rate = 1 }";
const EXPONENTIAL: &str = "{ kind = 'exponential', rate = 2 }";

fn notice(scenario: &Written, overrides: &[&str], words: &str) -> Option<String> {
    let report = scenario.run(&[overrides, &["method.kind=crude", "run.max_steps=1000"]].concat());
    report.warnings.into_iter().find(|warning| warning.contains(words))
}

#[test]
fn sources_with_fixed_gaps_are_said_to_keep_in_step() {
    let in_step = |arrivals, count| {
        notice(&Written::queue(arrivals, EXPONENTIAL, "wait", "[3]"), &[&format!("source.1.count={count}")], "in step")
    };
    assert!(in_step("{ kind = 'constant', time = 25 }", 20).unwrap().starts_with("The 20 sources of \"calls\""));
    assert!(in_step("{ kind = 'discrete', times = [20, 30], probabilities = [0.5, 0.5] }", 20).is_some());
    assert_eq!(in_step("{ kind = 'constant', time = 25 }", 1), None);
    assert_eq!(in_step("{ kind = 'empirical', samples = [20.01, 30] }", 20), None);
    assert_eq!(in_step("{ kind = 'uniform', low = 20, high = 30 }", 20), None);

    let periodic = [
        "source.1.count=2",
        "source.1.arrivals={kind='periodic', on=1, off=9}",
        "source.1.multipliers={}",
        "run.max_steps=1000",
    ];
    assert!(crate::common::run("geo-geo", &periodic).warnings[0].contains("keep in step"));
}

#[test]
fn a_tail_of_waits_or_delays_tells_of_the_customers_that_it_leaves_out() {
    let lost_percent = |measure, overrides: &[&str]| {
        let words = notice(&Written::queue(POISSON, EXPONENTIAL, measure, "[1]"), overrides, "were lost")?;
        words.split(['%', ' ']).find_map(|word| word.parse::<f64>().ok())
    };
    // M/M/1/2 at load 1 loses a third. A patience at the rate of service keeps a Poisson number of customers.
    let (full, impatient) = ("node.1.capacity=2", "node.1.patience={kind='exponential', rate=2}");
    for measure in ["delay", "wait"] {
        for (limit, truth) in [(full, 100.0 / 3.0), (impatient, 100.0 / std::f64::consts::E)] {
            let percent = lost_percent(measure, &["source.1.arrivals.rate=2", limit]).unwrap();
            assert!((percent - truth).abs() < 2.5, "{measure}, {limit}: {percent}");
        }
        assert_eq!(lost_percent(measure, &["node.1.capacity=20"]), None);
    }
    let solution = Written::queue(POISSON, EXPONENTIAL, "delay", "[1]").solve(&[full]).unwrap();
    assert!(solution.warnings[0].contains("were lost"));
}

#[test]
fn a_population_that_leaves_is_said_to_have_no_effect_in_the_long_run() {
    let (open, populated) = (Written::queue(POISSON, EXPONENTIAL, "wait", "[1]"), "node.1.population=5");
    assert!(notice(&open, &[populated], "population of \"desk\" has no effect").is_some());
    let trial = "measure={kind='overflow', nodes=['desk'], level=9}";
    assert_eq!(notice(&open, &[populated, trial], "population"), None);
    let closed = crate::common::run("machine-repair", &["run.max_steps=1000"]);
    assert!(!closed.warnings.concat().contains("population"));
}
