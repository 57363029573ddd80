//! Each tuned simulator against the general engine, on the same random networks.

use model::measure::{Overflow, Quantity};
use model::process::{Sampling, Tilt};
use model::scenario::Splitting;
use model::stream::Stream;

use super::continuous::RenewalNetwork;
use super::slotted::{BurstLevel, CellLevel, Multiplexer, SubSlots, TaggedCells, TaggedRow};
use super::{FastPath, JumpChain, Measured, Readable};
use crate::testing::networks::{self, Case, Family};
use crate::testing::{example, general, untilted};
use crate::{OnlyLosses, Score, Simulator, Step};

const NETWORKS: u64 = 45;
const PATHS: u64 = 40;
/// In grains.
const WARM_UP: f64 = 500.0;
const HORIZON: f64 = 1500.0;
/// In standard errors. There are some hundreds of comparisons.
const TOLERANCE: f64 = 4.5;

/// The numerator and the denominator of one path.
#[derive(Clone, Copy, Default)]
struct Sums {
    events: f64,
    all: f64,
}

/// A tail is compared by its mean, and consecutive loss by its last result.
impl Score for Sums {
    fn tail(&mut self, value: f64, amount: f64) {
        self.events += value * amount;
    }

    fn numerator(&mut self, result: usize, amount: f64) {
        self.events += f64::from(result == 2) * amount;
    }

    fn denominator(&mut self, result: usize, amount: f64) {
        self.all += f64::from(result == 2) * amount;
    }
}

/// The result and its standard error. `count` takes a step of at most some time, and adds it to the sums.
fn estimate<S: Simulator>(
    simulator: &S,
    grain: f64,
    mut stream: Stream,
    mut count: impl FnMut(&mut S::State, f64, &mut Stream, &mut Sums) -> Step,
) -> (f64, f64) {
    let mut path = |_| {
        let mut state = simulator.start(&mut stream);
        let [_, counted] = [WARM_UP, HORIZON].map(|grains| {
            let mut left = grains * grain;
            let mut sums = Sums::default();
            while left > 0.0 {
                let step = count(&mut state, left, &mut stream, &mut sums);
                left -= step.duration;
                sums.all += step.arrivals;
                if step.ends_trial {
                    simulator.restart(&mut state, &mut stream);
                }
            }
            sums
        });
        counted
    };
    let paths: Vec<Sums> = (0..PATHS).map(&mut path).collect();
    let all: f64 = paths.iter().map(|path| path.all).sum();
    let ratio = paths.iter().map(|path| path.events).sum::<f64>() / all;
    (ratio, paths.iter().map(|path| (path.events - ratio * path.all).powi(2)).sum::<f64>().sqrt() / all)
}

fn by_its_score(simulator: &impl Simulator, case: &Case, grain: f64, stream: Stream) -> (f64, f64) {
    let counts_losses = matches!(case.quantity, Quantity::LossRatio(_) | Quantity::Overflow(_));
    estimate(simulator, grain, stream, |state, limit, stream, sums| {
        if !counts_losses {
            return simulator.step(state, limit, stream, sums);
        }
        let step = simulator.step(state, limit, stream, &mut OnlyLosses);
        sums.events += step.losses;
        step
    })
}

/// `tuned` gives an estimate where its simulator applies. At least `min_sharp` comparisons must be within 5%.
#[track_caller]
fn compare_with(
    family: Family,
    measure: &str,
    min_sharp: usize,
    tuned: impl Fn(&Case, f64, Stream) -> Option<(f64, f64)>,
) {
    let mut sharp = 0;
    for seed in 0..NETWORKS {
        let case = networks::draw(family, measure, seed);
        if FastPath::of(&case.resolved).is_err() {
            continue;
        }
        let engine = general(&case.resolved, &case.quantity);
        let grain = Simulator::grain(&engine);
        let Some((found, tuned_error)) = tuned(&case, grain, Stream::new(seed, 1)) else { continue };
        let (expected, general_error) = by_its_score(&engine, &case, grain, Stream::new(seed, 2));
        let error = tuned_error.hypot(general_error);
        // With only a few hits, a standard error means little.
        let has_few_hits = error > 0.2 * found.max(expected);
        assert!(
            has_few_hits || (found - expected).abs() <= TOLERANCE * error + 1e-9,
            "{found} for {expected}, with an error of {error}\n{}",
            case.text
        );
        sharp += usize::from(error > 0.0 && error < 0.05 * expected);
    }
    println!("{measure}: {sharp} sharp comparisons");
    assert!(sharp >= min_sharp, "only {sharp} sharp comparisons of {measure}");
}

#[track_caller]
fn compare<S: Simulator>(family: Family, measure: &str, min_sharp: usize, tuned: impl Fn(&Case) -> Option<S>) {
    compare_with(family, measure, min_sharp, |case, grain, stream| {
        Some(by_its_score(&tuned(case)?, case, grain, stream))
    });
}

fn measured<S: Readable>(simulator: S, case: &Case) -> Measured<S> {
    Measured::new(simulator, &case.resolved, &case.quantity)
}

#[test]
fn the_jump_chain_agrees_with_the_general_engine() {
    compare(Family::Exponential, "loss-ratio", 10, |case| JumpChain::new(&case.resolved));
    for measure in ["queue-tail", "overflow"] {
        compare(Family::Exponential, measure, 10, |case| Some(measured(JumpChain::new(&case.resolved)?, case)));
    }
}

#[test]
fn the_renewal_network_agrees_with_the_general_engine() {
    for measure in ["loss-ratio", "queue-tail", "overflow"] {
        compare(Family::Renewal, measure, 10, |case| {
            Some(measured(RenewalNetwork::new(&case.resolved, &untilted(&case.resolved)), case))
        });
    }
}

#[test]
fn the_burst_level_simulator_agrees_with_the_general_engine() {
    for family in [Family::Slotted, Family::Destinations] {
        for measure in ["loss-ratio", "queue-tail"] {
            compare(family, measure, 10, |case| {
                Some(measured(BurstLevel::new(&case.resolved, &untilted(&case.resolved)), case))
            });
        }
    }
}

#[test]
fn the_cell_level_simulator_agrees_with_the_general_engine() {
    for measure in ["loss-ratio", "queue-tail"] {
        compare(Family::Classes, measure, 10, |case| {
            Some(measured(CellLevel::new(&case.resolved, &untilted(&case.resolved)), case))
        });
    }
}

#[test]
fn the_multiplexer_agrees_with_the_general_engine() {
    compare(Family::Multiplexer, "loss-ratio", 10, |case| {
        let optimal = Some(Tilt { sources: vec![0.05], server: 0, service: 0.05, nodes: Vec::new() });
        Multiplexer::replacing(
            &BurstLevel::new(&case.resolved, &Sampling { optimal, ..untilted(&case.resolved) }),
            &case.resolved,
        )
    });
}

#[test]
fn the_simulators_of_delay_agree_with_the_general_engine() {
    let splitting = Splitting::default();
    compare(Family::SwitchRow, "delay-tail", 10, |case| TaggedRow::new(&case.resolved, &splitting));
    for family in [Family::Destinations, Family::Classes] {
        compare(family, "delay-tail", 10, |case| {
            Some(TaggedCells::new(&case.resolved, &untilted(&case.resolved), &splitting))
        });
    }
}

#[test]
fn slots_that_are_taken_apart_have_the_loss_runs_of_the_general_engine() {
    compare_with(Family::Slotted, "consecutive-loss", 10, |Case { resolved, .. }, grain, stream| {
        let simulator = SubSlots(BurstLevel::new(resolved, &untilted(resolved)));
        let capacity = resolved.network.nodes[resolved.target].places();
        let mut run = 0.0;
        Some(estimate(&simulator, grain, stream, |state, limit, stream, sums| {
            let step = simulator.step(state, limit, stream, &mut ());
            sums.events += f64::from(run < 2.0 && run + step.losses >= 2.0);
            run = if simulator.queue(state) == capacity { run + step.losses } else { 0.0 };
            step
        }))
    });
}

#[test]
fn a_customer_who_is_handed_on_at_a_tie_counts_once_towards_an_overflow() {
    let overrides = [
        "source.1.arrivals={kind='discrete', gaps=[100], probabilities=[1]}",
        "node.first.service={kind='constant', time=0.8}",
        "node.second.service={kind='constant', time=0.9}",
        "measure.level=3",
        "measure.start={first=2}",
    ];
    let overflows = |ties: &str| {
        let resolved = example("jackson-tandem", &[&overrides[..], &[ties]].concat());
        let engine = general(&resolved, &Quantity::Overflow(Overflow { level: 3, within: None }));
        estimate(&engine, 0.1, Stream::new(1, 0), |state, limit, stream, sums| {
            let step = Simulator::step(&engine, state, limit, stream, &mut ());
            sums.events += step.losses;
            step
        })
    };
    // Only a rare arrival makes a third customer.
    for ties in ["node.first.ties=departure-first", "node.first.ties=arrival-first"] {
        assert!(overflows(ties).0 < 0.05, "{ties}");
    }
}
