//! How a system moves. A model knows nothing of the methods that drive it.

mod law;
mod on_off;
mod relaxation;
pub(crate) mod slotted;
mod stream;

pub(crate) use law::{CountingLaw, Tilt};
pub(crate) use relaxation::warm_up;
pub(crate) use stream::Stream;

/// Which laws a path is drawing from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Plain,
    Tilted,
}

/// What passed during one move of a model.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Flow {
    pub duration: f64,
    /// Slots or events.
    pub steps: u64,
    /// Cells that reached the target, lost ones included.
    pub arrivals: f64,
    pub losses: f64,
}

/// The whole network at one instant, by position in the scenario.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Picture {
    /// Cells in each node. Nodes that cannot affect the target are not simulated, and show none.
    pub queues: Vec<u32>,
    /// Copies of each source that are on.
    pub active: Vec<u32>,
}

/// A network as a process that alternates between [`coast`](Self::coast) and [`fire`](Self::fire).
pub(crate) trait Model: Send + Sync + 'static {
    type State: Clone + Send;

    /// Empty queues and plain laws.
    fn start(&self, stream: &mut Stream) -> Self::State;

    /// Moves in closed form up to the next event, or by `limit` if that is shorter.
    /// Nothing is drawn, no cycle starts or ends, and a tilted path loses no cell.
    fn coast(&self, state: &mut Self::State, limit: f64) -> Flow;

    /// Carries out the event that a coast stopped short of.
    fn fire(&self, state: &mut Self::State, stream: &mut Stream) -> Flow;

    /// Changes the laws for everything that happens from now on.
    fn set_phase(&self, state: &mut Self::State, phase: Phase, stream: &mut Stream);

    /// The log likelihood ratio of the path so far: plain over sampled.
    fn log_weight(&self, state: &Self::State) -> f64;

    /// Whether the state is outside the set A that separates A-cycles.
    fn in_cycle(&self, state: &Self::State) -> bool;

    /// The log of a rough multiple of the losses that a cycle starting here can expect.
    fn log_promise(&self, state: &Self::State) -> f64;

    /// Cells in the target.
    fn queue(&self, state: &Self::State) -> u64;

    fn picture(&self, state: &Self::State) -> Picture;

    /// A short time, of which the limits given to `coast` are whole multiples.
    fn grain(&self) -> f64;
}
