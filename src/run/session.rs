//! A run on its own threads: commands go in, and snapshots come out.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded};

use super::{Curve, Experiment, History, Plan, Report, RunError, thread_pool};
use crate::estimator::CyclePair;
use crate::estimator::splitting::Levels;
use crate::stats::Histogram;

const RECORDED_CYCLES: usize = 12;
const RECORDED_TREES: usize = 3;
const SNAPSHOT_PERIOD: Duration = Duration::from_millis(30);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Run,
    Pause,
    /// Simulate one more cycle, then pause.
    Step,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Running,
    Paused,
    Finished,
}

/// All that the window draws of a run. Its size is bounded, however long the run.
#[derive(Clone)]
pub struct Snapshot {
    pub plan: Arc<Plan>,
    pub status: Status,
    pub report: Report,
    /// By result.
    pub histories: Vec<History>,
    pub histograms: Vec<Histogram>,
    /// The same for crude simulation, at equal steps. Empty if the run is itself crude.
    pub crude_histories: Vec<History>,
    pub cycles: Vec<Arc<CyclePair>>,
    /// Cycles that `Step` has added. The latest is last in `cycles`.
    pub stepped: u64,
    pub splitting: SplittingState,
}

/// Empty for a run that does not split.
#[derive(Clone, Default)]
pub struct SplittingState {
    /// The levels grow by one in each round of exploring.
    pub is_exploring: bool,
    pub levels: Levels,
    pub visits: Vec<u64>,
    pub curve: Curve,
}

/// Dropping it stops the run.
pub struct Session {
    commands: Sender<Command>,
    snapshots: Receiver<Snapshot>,
    cancelled: Arc<AtomicBool>,
}

impl Session {
    /// `wake` is called whenever there is a new snapshot.
    pub fn start(
        plan: Arc<Plan>,
        first: Command,
        threads: Option<NonZeroUsize>,
        wake: impl Fn() + Send + 'static,
    ) -> Result<Self, RunError> {
        let (commands, inbox) = bounded(64);
        let (outbox, snapshots) = bounded(1);
        let session = Self { commands, snapshots, cancelled: Arc::default() };
        let (cancelled, unread) = (Arc::clone(&session.cancelled), session.snapshots.clone());
        let publish = move |snapshot| {
            // Only the latest matters, so one that nobody has read makes way.
            let _ = unread.try_recv();
            let _ = outbox.try_send(snapshot);
            wake();
        };
        thread_pool(threads)?.spawn(move || Worker::new(plan, cancelled, first).serve(&inbox, publish));
        Ok(session)
    }

    pub fn send(&self, command: Command) {
        // A finished run takes no commands, and a full inbox holds more than anyone meant to send.
        let _ = self.commands.try_send(command);
    }

    pub fn latest(&self) -> Option<Snapshot> {
        self.snapshots.try_recv().ok()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}

struct Worker {
    main: Watched,
    crude: Option<Watched>,
    doing: Command,
    cycles: Vec<Arc<CyclePair>>,
    stepped: u64,
    curve: Curve,
}

struct Watched {
    experiment: Experiment,
    histories: Vec<History>,
}

impl Watched {
    fn new(plan: Arc<Plan>, cancelled: Arc<AtomicBool>) -> Self {
        let experiment = Experiment::new(plan, cancelled);
        Self { histories: vec![History::default(); experiment.hits().len()], experiment }
    }

    fn note_progress(&mut self) {
        let steps = self.experiment.steps();
        self.histories
            .iter_mut()
            .zip(self.experiment.estimates())
            .for_each(|(history, estimate)| history.push(steps, estimate));
    }
}

impl Worker {
    fn new(plan: Arc<Plan>, cancelled: Arc<AtomicBool>, first: Command) -> Self {
        let crude = (plan.bias.is_some() || plan.splits)
            .then(|| Watched::new(plan.crude_rival().into(), Arc::clone(&cancelled)));
        let mut worker = Self {
            main: Watched::new(plan, cancelled),
            crude,
            doing: first,
            cycles: Vec::new(),
            stepped: 0,
            curve: Curve::default(),
        };
        worker.obey(first);
        worker
    }

    fn obey(&mut self, command: Command) {
        self.doing = command;
        if command == Command::Run {
            self.main.experiment.record_cycles(RECORDED_CYCLES - self.cycles.len());
        }
    }

    fn serve(mut self, inbox: &Receiver<Command>, publish: impl Fn(Snapshot)) {
        let mut published = Instant::now();
        while self.status() != Status::Finished {
            // Steps are taken one at a time, so that none is lost to a quick second click.
            let command = match self.doing {
                Command::Pause => {
                    publish(self.snapshot());
                    inbox.recv().map_err(|_| TryRecvError::Disconnected)
                }
                Command::Step if published.elapsed() < SNAPSHOT_PERIOD => Err(TryRecvError::Empty),
                Command::Run | Command::Step => inbox.try_recv(),
            };
            match command {
                Ok(command) => {
                    self.obey(command);
                    published = Instant::now();
                }
                Err(TryRecvError::Disconnected) => return,
                Err(TryRecvError::Empty) if published.elapsed() >= SNAPSHOT_PERIOD => {
                    publish(self.snapshot());
                    published = Instant::now();
                }
                Err(TryRecvError::Empty) => {}
            }
            self.work();
        }
        publish(self.snapshot());
    }

    fn work(&mut self) {
        match self.doing {
            Command::Pause => return,
            Command::Run => self.main.experiment.run_round(),
            Command::Step => self.main.experiment.run_towards_next_cycle(),
        }
        self.main.note_progress();
        self.main.experiment.curve().into_iter().for_each(|curve| self.curve = curve);
        for cycle in self.main.experiment.take_recorded() {
            if self.doing == Command::Step {
                self.cycles.drain(..(self.cycles.len() + 1).saturating_sub(RECORDED_CYCLES));
                (self.doing, self.stepped) = (Command::Pause, self.stepped + 1);
            }
            if cycle.tree.is_some() && self.doing == Command::Run {
                self.keep_if_among_the_best(cycle);
            } else if self.cycles.len() < RECORDED_CYCLES {
                self.cycles.push(cycle.into());
            } else if cycle.has_loss() && !self.cycles.iter().any(|cycle| cycle.has_loss()) {
                self.cycles[RECORDED_CYCLES - 1] = cycle.into();
            }
        }
        // The plots teach little without a hit, so keep looking for one while the estimate has any.
        let has_hits = self.main.experiment.estimates().any(|estimate| estimate.is_some());
        if self.doing == Command::Run
            && has_hits
            && self.crude.is_some()
            && !self.cycles.iter().any(|cycle| cycle.has_loss())
        {
            self.main.experiment.record_cycles(RECORDED_CYCLES);
        }
        let steps = self.main.experiment.steps();
        while let Some(crude) = &mut self.crude
            && crude.experiment.steps() < steps
            && crude.experiment.stopped_by().is_none()
        {
            crude.experiment.run_round_towards(steps);
            crude.note_progress();
        }
    }

    /// Most trees are a twig. Those that hit come first, and then the tallest.
    fn keep_if_among_the_best(&mut self, cycle: CyclePair) {
        let rank = |cycle: &CyclePair| {
            if cycle.has_loss() { f64::INFINITY } else { cycle.tree.as_ref().map_or(0.0, |tree| tree.height) }
        };
        self.cycles.push(cycle.into());
        self.cycles.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
        self.cycles.truncate(RECORDED_TREES);
    }

    fn status(&self) -> Status {
        match (self.main.experiment.stopped_by(), self.doing) {
            (Some(_), _) => Status::Finished,
            (None, Command::Pause) => Status::Paused,
            (None, Command::Run | Command::Step) => Status::Running,
        }
    }

    fn snapshot(&mut self) -> Snapshot {
        let visits = self.main.experiment.visits();
        let experiment = &self.main.experiment;
        Snapshot {
            plan: Arc::clone(&experiment.plan),
            status: self.status(),
            report: experiment.report(),
            histories: self.main.histories.clone(),
            histograms: experiment.hits().iter().map(|hits| hits.histogram.clone()).collect(),
            crude_histories: self.crude.as_ref().map(|crude| crude.histories.clone()).unwrap_or_default(),
            cycles: self.cycles.clone(),
            stepped: self.stepped,
            splitting: SplittingState {
                is_exploring: experiment.is_exploring(),
                levels: experiment.levels.clone(),
                visits,
                curve: self.curve.clone(),
            },
        }
    }
}
