//! A short cut for the textbook case: a few identical sources and one buffer, under importance sampling.

use model::features;
use model::scenario::{Features, Resolved};
use model::stream::Stream;

use super::BurstLevel;
use super::count_chain::Row;
use super::ladder::Ladder;
use super::pressure::Pressure;
use super::ramp::{Ramp, Terms};
use super::sources::Change;
use super::wiring::Role;
use crate::{Phase, Picture, Score, Simulator, Step, Tiltable};

const MAX_SOURCES: u32 = 32;
/// Slots that a geometric server plays between two probabilities to stop the run.
const LONGEST_STRETCH: i64 = 1024;
const PHASES: [Phase; 3] = [Phase::Nominal, Phase::Tilted, Phase::Recovering];

pub struct Multiplexer {
    capacity: i64,
    server: Server,
    /// By phase, then by the number of sources on.
    rows: [Vec<Row>; 3],
    terms: [Terms; 3],
    pressure: Pressure,
    share_on: f64,
    blank: Picture,
    /// In the scenario: the node, then the source.
    positions: (usize, usize),
}

enum Server {
    Constant { rate: i64 },
    Geometric(Geometric),
}

struct Geometric {
    arrival_first: bool,
    /// By phase.
    probabilities: [f64; 3],
    /// What a slot adds to a score, by whether it can finish a cell.
    bias: [[f64; 2]; 3],
    pressure: [f64; 2],
}

#[derive(Clone, Copy)]
pub struct State {
    phase: Phase,
    on: i64,
    /// Slots that pass before the one in which `on` changes.
    stay: i64,
    queue: i64,
    bias: Ramp,
    pressure: Ramp,
}

const SUPPORTED: Features = features! {
    SlottedTime, LossRatio, QueueTail, Capacity, ArrivalFirst, GeometricService, BatchService, OnOffArrivals,
};

impl Multiplexer {
    /// The same simulator as `general`, if it is simple enough.
    pub fn replacing(general: &BurstLevel, resolved: &Resolved) -> Option<Self> {
        resolved.check_features(SUPPORTED).ok()?;
        let ([node], [group, servers @ ..]) = (general.wiring.nodes.as_slice(), general.wiring.groups.as_slice())
        else {
            return None;
        };
        let Role::Source { position, .. } = group.role else { return None };
        let pressure = general.pressure.clone().filter(|_| general.taper.is_none() && !node.starts_full)?;
        let rungs = |group: usize| PHASES.map(|phase| general.ladder.rung(group, Ladder::rung_of(phase)));
        let server = match servers {
            [] if !node.arrival_first && node.capacity >= node.rate => Server::Constant { rate: node.rate },
            [server] if matches!(server.role, Role::Server { .. }) => {
                let by_outcome = |terms: &Terms| [terms.slope(0, 0), terms.slope(1, 1)];
                Server::Geometric(Geometric {
                    arrival_first: node.arrival_first,
                    probabilities: rungs(1).map(|rung| rung.biased.start),
                    bias: rungs(1).map(|rung| by_outcome(&rung.terms)),
                    pressure: by_outcome(&pressure.terms[1]),
                })
            }
            _ => return None,
        };
        // A row gives only the net change, which for several sources hides how many turned on.
        let counts_suffice = group.size == 1 || rungs(0).iter().all(|rung| rung.terms.per_start == 0.0);
        let (nodes, sources) = general.wiring.scenario_size;
        (counts_suffice && group.size <= MAX_SOURCES).then(|| Self {
            capacity: node.capacity,
            server,
            rows: rungs(0).map(|rung| (0..=group.size).map(|on| Row::new(rung.biased, on, group.size)).collect()),
            terms: rungs(0).map(|rung| rung.terms),
            pressure,
            share_on: group.distribution.share_on(),
            blank: Picture { queues: vec![0; nodes], active: vec![0; sources], ..Picture::default() },
            positions: (node.position, position),
        })
    }

    #[inline(always)]
    fn row(&self, state: &State) -> &Row {
        &self.rows[state.phase as usize][state.on as usize]
    }

    /// How many of the next `slots` surely start or end no cycle, and lose no cell under a tilt.
    #[inline(always)]
    fn quiet_slots(&self, state: &State, slots: i64) -> i64 {
        match &self.server {
            &Server::Constant { rate } => {
                let slots = self.pressure.slots_in_same_cycle(state.pressure, slots, 0.0);
                if state.phase != Phase::Nominal && unbounded_queue(state, rate, slots) > self.capacity {
                    (self.capacity - state.queue.max(rate)) / (state.on - rate).max(1)
                } else {
                    slots
                }
            }
            Server::Geometric(server) => {
                let [idle, finishing] = server.pressure;
                let worst = if self.in_cycle(state) { idle.min(finishing) } else { idle.max(finishing) };
                let pressure = Ramp { slope: state.pressure.slope + worst, ..state.pressure };
                let room = self.capacity - state.queue;
                let slots = if is_idle(state) { slots } else { slots.min(LONGEST_STRETCH) };
                let slots = if slots.saturating_mul(state.on) > room { room / state.on } else { slots };
                self.pressure.slots_in_same_cycle(pressure, slots, 0.0)
            }
        }
    }

    #[inline(always)]
    fn pass(&self, state: &mut State, slots: i64, stream: &mut Stream) -> Step {
        let duration = slots as f64;
        let losses = match &self.server {
            &Server::Constant { rate } => {
                let unbounded = unbounded_queue(state, rate, slots);
                state.queue = unbounded.min(self.capacity);
                unbounded - state.queue
            }
            Server::Geometric(_) if is_idle(state) => {
                state.pressure.value = 0.0;
                return Step { duration, steps: slots as u64, ..Step::default() };
            }
            Server::Geometric(server) => server.serve(state, self.capacity, slots, stream),
        } as f64;
        state.bias.value += state.bias.slope * duration;
        self.pressure.pass(&mut state.pressure, duration, losses);
        Step { duration, steps: slots as u64, arrivals: state.on as f64 * duration, losses, ends_trial: false }
    }
}

/// With nothing to serve and nothing to score, a server's draws would change nothing.
#[inline(always)]
fn is_idle(state: &State) -> bool {
    state.queue + state.on == 0 && state.phase == Phase::Nominal && state.pressure.value <= 0.0
}

/// The queue after some slots, at least one, if it had no capacity.
#[inline(always)]
fn unbounded_queue(state: &State, rate: i64, slots: i64) -> i64 {
    ((state.queue - rate).max(0) + (state.on - rate) * (slots - 1)).max(0) + state.on
}

impl Geometric {
    /// Plays some slots one by one, and returns the cells lost.
    #[inline(never)]
    fn serve(&self, state: &mut State, capacity: i64, slots: i64, stream: &mut Stream) -> i64 {
        let probability = self.probabilities[state.phase as usize];
        let mut busy = 0;
        let mut finishes = 0;
        let mut losses = 0;
        for _ in 0..slots {
            let is_busy = i64::from(state.queue > 0);
            let finish = is_busy * i64::from(stream.uniform() < probability);
            let admitted = state.on.min(capacity - state.queue + if self.arrival_first { 0 } else { finish });
            state.queue += admitted - finish;
            busy += is_busy;
            finishes += finish;
            losses = losses + state.on - admitted;
        }
        let gain =
            |[unfinished, finished]: [f64; 2]| unfinished * (busy - finishes) as f64 + finished * finishes as f64;
        state.bias.value += gain(self.bias[state.phase as usize]);
        // An idle server draws nothing. It lets the pressure fall, unless that would hide an arrival.
        state.pressure.value += gain(self.pressure) + self.pressure[usize::from(state.on == 0)] * (slots - busy) as f64;
        losses
    }
}

impl Simulator for Multiplexer {
    type State = State;

    fn start(&self, stream: &mut Stream) -> State {
        let on = (1..self.rows[0].len()).map(|_| i64::from(stream.bernoulli(self.share_on))).sum();
        let pressure = Ramp { value: 0.0, slope: self.pressure.terms[0].slope(on, on) };
        State {
            phase: Phase::Nominal,
            on,
            stay: self.rows[0][on as usize].stay(stream),
            queue: 0,
            bias: Ramp::default(),
            pressure,
        }
    }

    #[inline(always)]
    fn skip(&self, state: &mut State, limit: f64, stream: &mut Stream, _: &mut impl Score) -> Step {
        let slots = self.quiet_slots(state, state.stay.min(limit as i64));
        if slots == 0 {
            return Step::default();
        }
        state.stay -= slots;
        self.pass(state, slots, stream)
    }

    #[inline(always)]
    fn play(&self, state: &mut State, _: f64, stream: &mut Stream, _: &mut impl Score) -> Step {
        if state.stay == 0 {
            let gain = self.row(state).next(stream).map_or(0, |after| after - state.on);
            let change = Change { on: gain, sending: gain, started: gain.max(0) as u32 };
            state.bias.apply(&self.terms[state.phase as usize], change);
            state.pressure.apply(&self.pressure.terms[0], change);
            state.on += gain;
            state.stay = self.row(state).stay(stream);
        } else {
            state.stay -= 1;
        }
        self.pass(state, 1, stream)
    }

    fn redraw(&self, state: &mut State, stream: &mut Stream) {
        self.set_phase(state, Phase::Nominal, stream);
    }

    #[inline(always)]
    fn in_cycle(&self, state: &State) -> bool {
        self.pressure.in_cycle(state.pressure)
    }

    fn queue(&self, state: &State) -> u64 {
        state.queue as u64
    }

    fn picture(&self, state: &State) -> Picture {
        let mut picture = self.blank.clone();
        picture.queues[self.positions.0] = state.queue as u32;
        picture.active[self.positions.1] = state.on as u32;
        picture
    }

    fn grain(&self) -> f64 {
        1.0
    }
}

impl Tiltable for Multiplexer {
    fn set_phase(&self, state: &mut State, phase: Phase, stream: &mut Stream) {
        state.phase = if phase == Phase::LossRun { Phase::Tilted } else { phase };
        state.bias.slope = self.terms[state.phase as usize].slope(state.on, state.on);
        state.stay = self.row(state).stay(stream);
    }

    fn log_weight(&self, state: &State) -> f64 {
        -state.bias.value
    }

    fn log_importance(&self, state: &State) -> f64 {
        self.pressure.advantages[0][0] * state.on as f64 + self.pressure.per_cell * state.queue as f64
    }
}
