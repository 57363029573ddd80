use std::cell::Cell;
use std::num::NonZeroUsize;
use std::sync::Arc;

use methods::plan::Plan;
use methods::run::*;
use model::measure::Quantity;
use model::scenario::{MethodKind, Scenario, Time};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use crate::arbitrary;

fn without_time(mut report: Report) -> Report {
    report.seconds = 0.0;
    report
}

/// Runs random scenarios by a method and by crude simulation. Returns how many pairs of intervals it compared.
/// The two share no weight, cycle or taper, and the nominal path is checked against the oracle.
fn agreements_with_crude(kind: MethodKind, scenarios: impl Strategy<Value = Scenario>) -> usize {
    let compared = Cell::new(0);
    let compare = |mut scenario: Scenario| {
        (scenario.method.kind, scenario.run.max_steps, scenario.run.precision) = (kind, Some(1_000_000), 0.03);
        let rare = run(&scenario, None).unwrap();
        scenario.method.kind = MethodKind::Crude;
        scenario.run.seed += 1;
        let crude = run(&scenario, None).unwrap();
        if rare.verdict == Verdict::Trusted && crude.verdict == Verdict::Trusted {
            let is_own_method = rare.method["kind"] != crude.method["kind"];
            for (rare, crude) in rare.results.iter().zip(&crude.results) {
                let error = rare.std_error.unwrap().hypot(crude.std_error.unwrap());
                prop_assert!(
                    (rare.estimate.unwrap() - crude.estimate.unwrap()).abs() <= 4.5 * error,
                    "{:?} {:?}",
                    rare,
                    crude
                );
                compared.update(|count| count + usize::from(is_own_method && error > 0.0));
            }
        }
        Ok(())
    };
    TestRunner::new(arbitrary::seeded(100)).run(&scenarios, compare).unwrap();
    println!("{kind:?}: {} comparisons", compared.get());
    compared.get()
}

#[test]
fn importance_sampling_agrees_with_crude_simulation() {
    assert!(agreements_with_crude(MethodKind::Importance, arbitrary::anything(4)) >= 15);
}

#[test]
fn splitting_agrees_with_crude_simulation() {
    assert!(agreements_with_crude(MethodKind::Splitting, arbitrary::split(4)) >= 40);
}

#[test]
fn any_number_of_threads_gives_the_same_digits() {
    let cases = [
        ("switch-level-3", "run.precision=0.1"),
        ("switch-level-3", "run.max_steps=3e5"),
        ("tandem-delay", "run.max_steps=4e6"),
        ("tandem-delay", "method.indicator=eif-2;run.max_steps=8e6"),
        ("clos-4-priority", "run.max_steps=3e5"),
    ];
    for (name, stop) in cases {
        let scenario = crate::common::load(name, &stop.split(';').collect::<Vec<_>>()).unwrap();
        let [one, two, five] =
            [1, 2, 5].map(|threads| without_time(run(&scenario, NonZeroUsize::new(threads)).unwrap()));
        assert!(one.results[0].estimate.is_some() && one == two && one == five);
    }
}

#[test]
fn watching_stepping_and_pausing_do_not_change_the_digits() {
    let work_until = |worker: &mut Worker, command, status| {
        worker.obey(command);
        while worker.status() != status {
            worker.work();
        }
        worker.snapshot()
    };
    for method in ["method.kind=importance", "method.kind=crude", "method.kind=splitting"] {
        let scenario =
            crate::common::load("switch-level-3", &["run.precision=0.1", "template.levels.3.capacity=64", method])
                .unwrap();
        let mut worker = Worker::new(Plan::new(&scenario).unwrap().into(), Arc::default(), Command::Pause);
        for step in 1..=20 {
            let snapshot = work_until(&mut worker, Command::Step, Status::Paused);
            assert_eq!((snapshot.stepped, snapshot.cycles.len() as u64), (step, step.min(12)));
        }
        for command in [Command::Run, Command::Pause] {
            worker.obey(command);
            worker.work();
        }
        let watched = work_until(&mut worker, Command::Run, Status::Finished).report;
        let blind = run(&scenario, None).unwrap();
        let digits = |report: &Report| (report.results[0].estimate, report.results[0].std_error, report.steps);
        assert_eq!(digits(&watched), digits(&blind));
    }
}

#[test]
fn both_tuners_come_within_twice_the_true_variance_of_the_papers_multipliers() {
    let geo: &[&str] = &["source.1.multipliers.probability=2.1684", "node.1.multipliers.unfinished=2.0042"];
    let ibp: &[&str] =
        &["source.1.multipliers={stay_on=1.0439, stay_off=0.9349}", "node.1.multipliers.unfinished=1.0926"];
    let variance = |plan: &Plan| {
        let (bias, decay) = (&plan.view.tilts.as_ref().unwrap().estimation, plan.theta_star().unwrap());
        model::pieces::finish(exact::second_moment::relative_error(plan.resolved().unwrap(), bias, decay))
            .unwrap()
            .powi(2)
    };
    for (name, printed) in [("geo-geo", geo), ("ibp-geo", ibp)] {
        let plan = |overrides: &[&str]| Plan::new(&crate::common::load(name, overrides).unwrap()).unwrap();
        let paper = variance(&plan(&[printed, &["method.tilt=multipliers"]].concat()));
        for tuner in ["method.tuner=annealing", "method.tuner=cross-entropy"] {
            for (form, seed) in
                ["exponential", "multipliers"].into_iter().flat_map(|form| [1, 2, 3].map(|seed| (form, seed)))
            {
                let asked = plan(&[tuner, &format!("method.tilt={form}"), &format!("run.seed={seed}")]);
                let mut experiment = Experiment::new(asked.into(), Default::default());
                while experiment.preparation().is_some() {
                    experiment.run_round();
                }
                let found = variance(&experiment.plan);
                println!("{name}, {tuner}, {form}, seed {seed}: {found:.3} against {paper:.3}");
                assert!(found < 2.0 * paper);
            }
        }
    }
}

#[test]
fn auto_chooses_another_method_where_no_tilt_works_and_says_why() {
    for (name, kind) in [("multiplexer", "importance"), ("jackson-tandem", "reversal")] {
        let report =
            run(&crate::common::load(name, &["method.kind=auto", "run.precision=0.2"]).unwrap(), None).unwrap();
        assert!(report.method["kind"] == kind && report.choice.unwrap().contains("because") && report.pilot_steps > 0);
    }
}

fn watching(scenario: &Scenario) -> Worker {
    Worker::new(Plan::new(scenario).unwrap().into(), Default::default(), Command::Run)
}

#[test]
fn any_network_has_a_preview_before_any_work() {
    let check = |scenario: Scenario| {
        let Ok(plan) = Plan::new(&scenario) else { return Ok(()) };
        let snapshot = Worker::new(plan.into(), Default::default(), Command::Run).snapshot();
        let is_due = snapshot.is_starting() && snapshot.plan.resolved().is_some();
        prop_assert_eq!(snapshot.preview.is_some(), is_due);
        if let Some(Preview(points)) = snapshot.preview {
            // A first batch can end every trial of an overflow as it begins, and no time then passes.
            let has_batches = scenario.network().sources.iter().any(|source| source.batch.mean() > 1.0);
            let may_end_at_once = has_batches && matches!(scenario.measure.quantity, Quantity::Overflow(_));
            prop_assert!(points.is_sorted_by_key(|[time, _]| *time));
            prop_assert!(points[points.len() - 1][0] > 0.0 || may_end_at_once);
            prop_assert!(points.iter().flatten().all(|value| value.is_finite()));
        }
        Ok(())
    };
    let networks = prop_oneof![arbitrary::anything(4), arbitrary::split(4), arbitrary::general(4)];
    TestRunner::new(arbitrary::seeded(300)).run(&networks, check).unwrap();
    crate::common::examples().iter().for_each(|(name, _)| check(crate::common::load(name, &[]).unwrap()).unwrap());
}

#[test]
fn a_preview_is_nominal_and_makes_way_for_the_first_path() {
    let mut worker = watching(&crate::common::load("mm1k", &["node.queue.service.rate=4"]).unwrap());
    let Preview(points) = worker.snapshot().preview.unwrap();
    assert!(points.windows(2).all(|pair| (pair[1][1] - pair[0][1]).abs() <= 1.0));
    // At a load of a quarter. Under the tilt it would fill.
    assert!((1.0..8.0).contains(&points.iter().map(|[_, queue]| *queue).fold(0.0, f64::max)));
    while worker.is_blank() {
        worker.work();
    }
    assert!(worker.snapshot().preview.is_none());
}

#[test]
fn the_hop_by_hop_pilot_shows_a_path_before_its_first_round_and_learns_the_same() {
    let scenario = crate::common::load("tandem-delay", &["method.tilt=hop-by-hop", "run.max_steps=4e6"]).unwrap();
    let mut worker = watching(&scenario);
    worker.work();
    let early = worker.snapshot();
    assert!(early.preparation.is_some() && early.report.steps == 0);
    let delay = |trace: &methods::replication::Trace| trace.last().sum.unwrap();
    assert!(delay(early.cycles[0].leading()) > delay(&early.cycles[0].nominal));
    while worker.status() != Status::Finished {
        worker.work();
    }
    let last = worker.snapshot();
    assert!(!last.cycles.iter().any(|cycle| Arc::ptr_eq(cycle, &early.cycles[0])));
    assert_eq!(without_time(last.report), without_time(run(&scenario, None).unwrap()));
}

#[test]
fn a_loss_that_is_ruled_out_never_happens() {
    let ruled_out = Cell::new(0);
    let check = |scenario: Scenario| {
        let plan = Plan::new(&scenario).unwrap();
        if plan.problem.is_surely_zero() {
            ruled_out.set(ruled_out.get() + 1);
            let (simulation, mut stream) = (plan.problem.network().unwrap().simulation(false), plan.launch.stream(0));
            let mut state = simulation.start(&mut stream);
            for _ in 0..1500 {
                simulation.step(&mut state, 1.0, &mut stream);
                prop_assert!(
                    state.rewards.iter().all(|reward| matches!(reward, model::measure::Reward::EveryDenominator(_)))
                );
            }
        }
        Ok(())
    };
    TestRunner::new(arbitrary::seeded(1500)).run(&arbitrary::scenario(Time::Slotted, 6), check).unwrap();
    assert!(ruled_out.get() > 20, "{ruled_out:?}");
}

#[test]
fn tilts_and_splitting_need_more_effective_hits_as_their_weights_grow_skewed() {
    let needed = |method: &str| {
        let plan = Plan::new(&crate::common::load("mm1k", &[&format!("method.kind={method}")]).unwrap()).unwrap();
        [None, Some(0.2), Some(0.35), Some(0.5), Some(0.9)]
            .map(|shape| methods::run::verdict::min_effective_hits(&plan, shape))
    };
    assert_eq!(needed("importance"), [400.0, 400.0, 700.0, 1000.0, 1000.0]);
    assert_eq!(needed("splitting"), [100.0, 100.0, 550.0, 1000.0, 1000.0]);
    assert_eq!(needed("crude"), [100.0; 5]);
}
