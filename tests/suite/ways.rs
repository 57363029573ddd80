//! Ways to an event that a census could leave half followed.

use crate::written::{Written, assert_holds};

const LEARNT: [&str; 2] = ["method.tilt=state-dependent", "run.precision=0.1"];

fn assert_holds_on_seeds(scenario: &Written, truth: &[f64], seeds: std::ops::Range<u64>) {
    for seed in seeds {
        assert_holds(&scenario.run(&[LEARNT[0], LEARNT[1], &format!("run.seed={seed}")]), truth);
    }
}

/// Both classes mostly fill together, but an eighth of the losses come with the other one's buffer almost empty.
#[test]
fn a_class_can_fill_alone() {
    let scenario = Written::new(
        "measure = { kind = 'loss-ratio', node = 'q', class = 'high' }
        source = [
            { name = 'a', class = 'high', route = ['q'], arrivals = { kind = 'poisson', rate = 0.531 } },
            { name = 'b', class = 'low', route = ['q'], arrivals = { kind = 'poisson', rate = 0.171 } },
            { name = 'c', class = 'low', route = ['q'], arrivals = { kind = 'on-off', rate = 0.749, mean_on = 6.03, mean_off = 3140 } },
        ]
        [[node]]
        name = 'q'
        capacity = 27
        service = { kind = 'exponential', rate = 1 }
        discipline = 'longest-queue'
        buffers = ['high', 'low']",
    );
    assert_holds_on_seeds(&scenario, &scenario.exact(), 30..38);
    // Its census is long enough to be shared out among threads.
    scenario.assert_repeats(&LEARNT[..1]);
}

/// Three quarters of the overflows come of a slow service, which looks worthless until its queue is half full.
#[test]
fn a_way_with_a_costly_start_is_followed_to_its_end() {
    let scenario = Written::new(
        "measure = { kind = 'overflow', nodes = ['q1', 'q2'], level = 80 }
        source = [
            { name = 'a', route = ['q1'], arrivals = { kind = 'poisson', rate = 0.567 } },
            { name = 'b', route = ['q2'], arrivals = { kind = 'erlang', stages = 3, rate = 0.109 } },
        ]
        [[node]]
        name = 'q1'
        capacity = 80
        service = { kind = 'exponential', rate = 1 }
        [[node]]
        name = 'q2'
        capacity = 80
        service = { kind = 'hyperexponential', rates = [0.467, 0.0449], probabilities = [0.999999643, 3.57e-7] }",
    );
    assert_holds_on_seeds(&scenario, &scenario.exact(), 1..2);
}

/// A fifth of the losses begin in a state whose own steps seldom try the slow service, so its tilt is its level's.
#[test]
fn an_outcome_that_a_bin_has_not_tried_is_tilted_as_in_its_neighbours() {
    let scenario = Written::new(
        "measure = { kind = 'loss-ratio', node = 'q2' }
        source = [{ name = 's', route = ['q1'], arrivals = { kind = 'erlang', stages = 2, rate = 2.15 } }]
        [[node]]
        name = 'q1'
        capacity = 2
        service = { kind = 'exponential', rate = 2.82 }
        patience = { kind = 'exponential', rate = 0.471 }
        next = { q2 = 0.233 }
        [[node]]
        name = 'q2'
        capacity = 23
        service = { kind = 'hyperexponential', rates = [1.0, 0.0284], probabilities = [0.9999999101, 8.99e-8] }",
    );
    assert_holds_on_seeds(&scenario, &scenario.exact(), 1..21);
}

/// A sixth of the customers wait for a server. A service of 250 has the probability 9.24e-6, so nearly all of the late
/// ones are late by their own, and waits of a few units make that a tenth likelier.
#[test]
fn one_who_waits_may_yet_have_a_long_service() {
    let scenario = Written::new(
        "measure = { kind = 'delay-tail', source = 's', thresholds = [250] }
        source = [{ name = 's', route = ['pool', 'database'], arrivals = { kind = 'poisson', rate = 0.2 } }]
        node = [
            { name = 'pool', servers = 4, service = { kind = 'lognormal', mean = 10, cv = 1 } },
            { name = 'database', servers = 2, service = { kind = 'exponential', rate = 0.25 } },
        ]",
    );
    let estimate = |seed| scenario.run(&[LEARNT[0], LEARNT[1], &format!("run.seed={seed}")]).results[0].estimate;
    let mean = (1..=4).filter_map(estimate).sum::<f64>() / 4.0;
    assert!((1.0..1.25).contains(&(mean / 9.24e-6)), "{mean}");
}

#[test]
fn a_tilt_cannot_make_a_batch_endless() {
    let scenario = Written::new(
        "measure = { kind = 'loss-ratio', node = 'q' }
        source = [{ name = 's', route = ['q'], arrivals = { kind = 'poisson', rate = 0.0673 }, batch = { mean = 3 } }]
        node = [{ name = 'q', capacity = 71, service = { kind = 'erlang', stages = 3, rate = 1 } }]",
    );
    assert_holds_on_seeds(&scenario, &scenario.exact(), 1..6);
}
