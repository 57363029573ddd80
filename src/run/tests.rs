use proptest::prelude::*;

use super::*;
use crate::scenario::{MethodKind, arbitrary};

fn without_time(mut report: Report) -> Report {
    report.seconds = 0.0;
    report
}

proptest! {
    #![proptest_config(arbitrary::seeded(250))]

    /// The two share no weight, cycle or taper, and the plain path is checked against the oracle.
    #[test]
    fn tilting_and_splitting_agree_with_crude_simulation(mut scenario in prop_oneof![arbitrary::anything(4), arbitrary::split(4)]) {
        (scenario.run.max_steps, scenario.run.precision) = (Some(1_000_000), 0.03);
        let tilted = run(&scenario, None).unwrap();
        scenario.method.kind = MethodKind::Crude;
        scenario.run.seed += 1;
        let crude = run(&scenario, None).unwrap();
        if tilted.verdict == Verdict::Trusted && crude.verdict == Verdict::Trusted {
            for (tilted, crude) in tilted.results.iter().zip(&crude.results) {
            let error = tilted.std_error.unwrap().hypot(crude.std_error.unwrap());
            prop_assert!((tilted.estimate.unwrap() - crude.estimate.unwrap()).abs() <= 4.5 * error, "{:?} {:?}", tilted, crude);
            }
        }
    }
}

#[test]
fn any_number_of_threads_gives_the_same_digits() {
    let cases = [
        ("switch-level-3", "run.precision=0.1"),
        ("switch-level-3", "run.max_steps=3e5"),
        ("tandem-delay", "run.max_steps=8e6"),
    ];
    for (name, stop) in cases {
        let scenario = Scenario::load(name, &[stop]).unwrap();
        let [one, two, five] =
            [1, 2, 5].map(|threads| without_time(run(&scenario, NonZeroUsize::new(threads)).unwrap()));
        assert!(one.results[0].estimate.is_some() && one == two && one == five);
    }
}

#[cfg(feature = "gui")]
#[test]
fn watching_stepping_and_pausing_do_not_change_the_digits() {
    let wait_for = |session: &Session, wanted: &dyn Fn(&Snapshot) -> bool| {
        let polls = (0..60_000).filter_map(|_| {
            std::thread::sleep(std::time::Duration::from_millis(1));
            session.latest()
        });
        polls.into_iter().find(|snapshot| wanted(snapshot)).unwrap()
    };
    for method in ["method.kind=importance", "method.kind=crude", "method.kind=splitting"] {
        let scenario =
            Scenario::load("switch-level-3", &["run.precision=0.1", "template.levels.3.capacity=64", method]).unwrap();
        let session = Session::start(Plan::new(&scenario).unwrap().into(), Command::Pause, None, || {}).unwrap();
        for step in 1..=20 {
            session.send(Command::Step);
            let snapshot = wait_for(&session, &|snapshot| snapshot.stepped == step);
            assert_eq!((snapshot.status, snapshot.cycles.len() as u64), (Status::Paused, step.min(12)));
        }
        [Command::Run, Command::Pause, Command::Run].into_iter().for_each(|command| session.send(command));
        let watched = wait_for(&session, &|snapshot| snapshot.status == Status::Finished).report;
        let blind = run(&scenario, None).unwrap();
        let digits = |report: &Report| (report.results[0].estimate, report.results[0].std_error, report.steps);
        assert_eq!(digits(&watched), digits(&blind));
    }
}
