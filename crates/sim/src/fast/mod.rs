//! How a system moves. A model knows nothing of the methods that drive it.

pub mod clos;
pub mod continuous;
mod lanes;
mod line;
mod markov;
mod refined;
mod restarting;
pub mod slotted;
mod tally;
#[cfg(test)]
mod testing;

pub use lanes::{Lanes, TARGET};
pub use markov::Markov;
pub use refined::Refined;
pub use restarting::Restarting;
pub use slotted::next_served;
pub use tally::{Tally, Tallying};

use model::stream::Stream;

/// Which distributions a path is drawing from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Nominal,
    /// The estimation phase, which drives the target to its capacity.
    Tilted,
    /// Drives it back to the end of its cycle.
    Recovering,
    /// Loses many cells in one full-buffer period.
    LossRun,
}

/// What passed during one move of a model.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Flow {
    pub duration: f64,
    /// Slots or events.
    pub steps: u64,
    /// Cells that reached the target, lost ones included.
    pub arrivals: f64,
    pub losses: f64,
}

impl std::ops::Add for Flow {
    type Output = Self;

    #[inline(always)]
    fn add(self, later: Self) -> Self {
        Self {
            duration: self.duration + later.duration,
            steps: self.steps + later.steps,
            arrivals: self.arrivals + later.arrivals,
            losses: self.losses + later.losses,
        }
    }
}

/// The whole network at one instant, by position in the scenario.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Picture {
    /// Cells in each node. Nodes that cannot affect the target are not simulated, and show none.
    pub queues: Vec<u32>,
    /// Copies of each source that are on.
    pub active: Vec<u32>,
    /// Each node that has several buffers, with the cells in each.
    pub buffers: Vec<(usize, Vec<u32>)>,
}

impl Picture {
    /// Each node whose queue differs in a later picture, with its growth.
    pub fn changes<'a>(&'a self, later: &'a Self) -> impl Iterator<Item = (usize, i64)> + 'a {
        let growth = self.queues.iter().zip(&later.queues).map(|(&old, &new)| i64::from(new) - i64::from(old));
        growth.enumerate().filter(|&(_, growth)| growth != 0)
    }
}

/// A network as a process that alternates between [`advance`](Self::advance) and [`handle`](Self::handle).
pub trait Model: Send + Sync + 'static {
    type State: Clone + Send;

    /// Nominal distributions, sources in their stationary phase, and empty queues but for those that start full.
    fn start(&self, stream: &mut Stream) -> Self::State;

    /// Moves up to the next event, or by `limit` if that is shorter.
    /// No cycle starts or ends, and a tilted path loses no cell.
    fn advance(&self, state: &mut Self::State, limit: f64, stream: &mut Stream) -> Flow;

    /// As `advance`, for a nominal path that nobody watches: it may also pass events that lose no cell.
    #[inline(always)]
    fn stride(&self, state: &mut Self::State, limit: f64, stream: &mut Stream) -> Flow {
        self.advance(state, limit, stream)
    }

    /// Carries out the event that an advance stopped short of.
    fn handle(&self, state: &mut Self::State, stream: &mut Stream) -> Flow;

    /// Sets the distributions for everything that happens from now on, and draws afresh what has no memory.
    fn set_phase(&self, state: &mut Self::State, phase: Phase, stream: &mut Stream);

    /// The log likelihood ratio of the path so far: nominal over sampled.
    fn log_weight(&self, state: &Self::State) -> f64;

    /// Whether the state is outside the set A that separates A-cycles.
    fn in_cycle(&self, state: &Self::State) -> bool;

    /// The log of a rough multiple of the losses that a cycle starting here can expect.
    fn log_promise(&self, _state: &Self::State) -> f64 {
        0.0
    }

    /// Cells in the target.
    fn queue(&self, state: &Self::State) -> u64;

    /// Those, and the cells upstream that are bound for it.
    fn on_the_way(&self, state: &Self::State) -> u64 {
        self.queue(state)
    }

    /// If it meters the target's server: the work done and the mean work offered, since this was last asked.
    fn take_work(&self, _state: &mut Self::State) -> Option<[f64; 2]> {
        None
    }

    fn picture(&self, state: &Self::State) -> Picture;

    /// A short time, of which the limits given to `advance` are whole multiples.
    fn grain(&self) -> f64;
}

/// A model whose nodes and sources can be read one by one, as splitting needs.
pub trait Watchable: Model {
    /// The model's number for a node of the scenario, if it simulates that node.
    fn number(&self, position: usize) -> Option<usize>;

    fn length(&self, state: &Self::State, node: usize) -> u64;

    /// The model's number for a source of the scenario, if that has on and off states.
    fn group(&self, _source: usize) -> Option<usize> {
        None
    }

    fn on(&self, _state: &Self::State, _group: usize) -> u32 {
        0
    }
}

/// A model that can start from given queues. None of them changes during a advance.
pub trait Resettable: Watchable {
    fn reset(&self, state: &mut Self::State, cells: &[model::scenario::Placed], stream: &mut Stream);
}
