use model::scenario::ScenarioFile;

use super::*;
use crate::doubts::Evidence;

const QUEUE: &str = "format = 1
time = 'continuous'
source = [{ name = 's', route = ['q'], arrivals = { kind = 'poisson', rate = 1 } }]
node = [{ name = 'q', capacity = 20, service = { kind = 'exponential', rate = 2 } }]
measure = { kind = 'loss-ratio', node = 'q' }
run = { precision = 0, max_steps = 40000000, check_exact = false }";

#[test]
fn a_signal_while_auto_reviews_its_choice_is_an_interruption() {
    let scenario = ScenarioFile::from_text("", QUEUE).parse(&[]).unwrap();
    let cancelled = Arc::new(AtomicBool::new(false));
    let mut run = Experiment::new(Plan::new(&scenario).unwrap().into(), Arc::clone(&cancelled));
    while run.stopped_by.is_none() {
        // Only a run that is in doubt is reviewed.
        run.model_doubts = Doubts::default().and(|_: &Evidence| Some("A doubt.".into())).into();
        cancelled.store(false, Ordering::Relaxed);
        // The signal comes as each round ends, so only a review can see it.
        run.work(run.max_steps(), None, |replications, halt| {
            Experiment::advance_all(replications, halt).inspect(|()| cancelled.store(true, Ordering::Relaxed))
        });
    }
    assert_eq!(run.stopped_by, Some(StoppedBy::Interrupted));
}
