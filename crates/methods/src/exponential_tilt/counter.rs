//! What a measure counts along a path.

use sim::Step;

/// One value for each result of a measure of loss, which has at most three. The rest are zero.
pub type PerResult<T> = [T; 3];

pub trait Counter: Copy + Send + Sync + 'static {
    const RESULTS: usize;

    /// Follows one move, after which the target holds `queue` cells.
    fn follow(&mut self, step: Step, queue: impl FnOnce() -> u64) -> Option<Event>;

    fn denominators(arrivals: f64, cycles: f64) -> PerResult<f64>;
}

/// Something that a measure cares about.
#[derive(Clone, Copy)]
pub struct Event {
    /// What it adds to the numerators in crude simulation.
    pub happened: PerResult<f64>,
    /// What it adds under importance sampling, times the probability of `loss_run` more losses in a row.
    pub foreseen: PerResult<f64>,
    pub loss_run: u64,
    /// How far it takes a cycle towards the switch: a loss counts, or for loss runs a full buffer does.
    pub progress: f64,
}

/// Lost cells, over the cells that arrive.
#[derive(Clone, Copy)]
pub struct Losses;

impl Counter for Losses {
    const RESULTS: usize = 1;

    #[inline(always)]
    fn follow(&mut self, step: Step, _: impl FnOnce() -> u64) -> Option<Event> {
        let counts = [step.losses, 0.0, 0.0];
        (step.losses > 0.0).then_some(Event { happened: counts, foreseen: counts, loss_run: 0, progress: step.losses })
    }

    fn denominators(arrivals: f64, _: f64) -> PerResult<f64> {
        [arrivals, 0.0, 0.0]
    }
}

/// Full-buffer periods that lose at least n cells: γₙ, E(Oₙ) and Fₙ of Nicola and Hagesteijn.
///
/// A period starts with the arrival that fills the buffer, and ends at the next departure. The simulator
/// must not mix departures, admissions and losses in one move.
#[derive(Clone, Copy)]
pub struct LossRuns {
    cells: u64,
    capacity: u64,
    /// The losses of the period in progress.
    period: Option<u64>,
    cycle_has_one: bool,
}

impl LossRuns {
    pub fn new(cells: u64, capacity: u64) -> Self {
        Self { cells, capacity, period: None, cycle_has_one: false }
    }
}

impl Counter for LossRuns {
    const RESULTS: usize = 3;

    #[inline(always)]
    fn follow(&mut self, step: Step, queue: impl FnOnce() -> u64) -> Option<Event> {
        let queue = queue();
        if queue < self.capacity {
            self.period = None;
            self.cycle_has_one &= queue > 0;
            return None;
        }
        let before = self.period;
        let losses = before.unwrap_or(0) + step.losses as u64;
        self.period = Some(losses);
        let starts = before.is_none();
        let completes = losses >= self.cells && before.is_none_or(|before| before < self.cells);
        let counts = [f64::from(!self.cycle_has_one), 1.0, 1.0];
        self.cycle_has_one |= completes;
        let only_if = |condition: bool| if condition { counts } else { [0.0; 3] };
        (starts || completes).then(|| Event {
            happened: only_if(completes),
            foreseen: only_if(starts),
            loss_run: self.cells,
            progress: f64::from(starts),
        })
    }

    fn denominators(arrivals: f64, cycles: f64) -> PerResult<f64> {
        [cycles, cycles, arrivals]
    }
}
