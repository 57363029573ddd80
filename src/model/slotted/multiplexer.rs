//! A short cut for the textbook case: a few identical sources and one buffer, under importance sampling.
//!
//! The number of sources that are on is a small Markov chain, so its rows are tabulated.

use super::pressure::Pressure;
use super::score::{Score, Terms};
use super::sources::Change;
use super::wiring::{Role, TARGET};
use super::{NEVER, Slotted, ladder};
use crate::model::on_off::OnOff;
use crate::model::{Flow, Model, Phase, Picture, Stream, Tilt};

const MAX_SOURCES: u32 = 32;

pub struct Multiplexer {
    capacity: i64,
    rate: i64,
    /// By phase, then by the number of sources on.
    rows: [Vec<Row>; 2],
    terms: [Terms; 2],
    pressure: Pressure,
    share_on: f64,
    blank: Picture,
    /// In the scenario: the node, then the source.
    positions: (usize, usize),
}

struct Row {
    /// One over the hazard of a change in each slot.
    mean_stay: f64,
    /// The count after a change and its cumulative chance, likeliest first.
    next: Vec<(i64, f64)>,
}

#[derive(Clone, Copy)]
pub struct State {
    phase: Phase,
    on: i64,
    /// Slots that pass before the one in which `on` changes.
    stay: i64,
    queue: i64,
    bias: Score,
    pressure: Score,
}

impl Multiplexer {
    /// The same model as `general`, if it is simple enough.
    pub fn replacing(general: &Slotted, applied: &Tilt) -> Option<Self> {
        let ([node], [group]) = (general.wiring.nodes.as_slice(), general.wiring.groups.as_slice()) else {
            return None;
        };
        let Role::Source { position, .. } = group.role else { return None };
        let is_simple =
            group.size <= MAX_SOURCES && group.law.emit == 1.0 && !node.arrival_first && node.capacity >= node.rate;
        let (nodes, sources) = general.wiring.scenario_size;
        let pressure = general.pressure.clone().filter(|_| is_simple && general.taper.is_none())?;
        let rows =
            |theta: f64| (0..=group.size).map(|on| Row::new(group.law.tilted(theta).law, on, group.size)).collect();
        Some(Self {
            capacity: node.capacity,
            rate: node.rate,
            rows: [rows(0.0), rows(group.theta(applied))],
            terms: [ladder::PLAIN, ladder::FULL].map(|rung| general.ladder.rung(0, rung).terms),
            pressure,
            share_on: group.law.share_on(),
            blank: Picture { queues: vec![0; nodes], active: vec![0; sources] },
            positions: (general.wiring.nodes[TARGET].position, position),
        })
    }

    #[inline(always)]
    fn row(&self, state: &State) -> &Row {
        &self.rows[state.phase as usize][state.on as usize]
    }

    #[inline(always)]
    fn draw_stay(&self, state: &mut State, stream: &mut Stream) {
        state.stay = ((stream.exponential() * self.row(state).mean_stay) as i64).min(NEVER);
    }

    /// The queue after some slots, at least one, if it had no capacity.
    #[inline(always)]
    fn unbounded_queue(&self, state: &State, slots: i64) -> i64 {
        ((state.queue - self.rate).max(0) + (state.on - self.rate) * (slots - 1)).max(0) + state.on
    }

    #[inline(always)]
    fn pass(&self, state: &mut State, slots: i64) -> Flow {
        let (unbounded, duration) = (self.unbounded_queue(state, slots), slots as f64);
        state.queue = unbounded.min(self.capacity);
        let losses = (unbounded - state.queue) as f64;
        state.bias.value += state.bias.slope * duration;
        self.pressure.pass(&mut state.pressure, duration, losses);
        Flow { duration, steps: slots as u64, arrivals: state.on as f64 * duration, losses }
    }
}

impl Row {
    fn new(law: OnOff, on: u32, size: u32) -> Self {
        let mut chances = vec![1.0];
        for source in 0..size {
            let [stays_off, is_on] =
                if source < on { [law.stop, 1.0 - law.stop] } else { [1.0 - law.start, law.start] };
            let without = chances.iter().map(|chance| chance * stays_off).chain([0.0]);
            let with = [0.0].into_iter().chain(chances.iter().map(|chance| chance * is_on));
            chances = without.zip(with).map(|(without, with)| without + with).collect();
        }
        let mut next: Vec<(i64, f64)> =
            (0..).zip(chances).filter(|&(count, chance)| count != i64::from(on) && chance > 0.0).collect();
        next.sort_by(|a, b| b.1.total_cmp(&a.1));
        let change: f64 = next.iter().map(|(_, chance)| chance).sum();
        let mut so_far = 0.0;
        for (_, chance) in &mut next {
            so_far += *chance;
            *chance = so_far / change;
        }
        Self { mean_stay: -(-change.min(1.0)).ln_1p().recip(), next }
    }
}

impl Model for Multiplexer {
    type State = State;

    fn start(&self, stream: &mut Stream) -> State {
        let on = (1..self.rows[0].len()).map(|_| i64::from(stream.chance(self.share_on))).sum();
        let pressure = Score { value: 0.0, slope: self.pressure.terms[0].slope(on) };
        let mut state = State { phase: Phase::Plain, on, stay: 0, queue: 0, bias: Score::default(), pressure };
        self.draw_stay(&mut state, stream);
        state
    }

    #[inline(always)]
    fn coast(&self, state: &mut State, limit: f64) -> Flow {
        let mut slots = self.pressure.slots_in_same_cycle(state.pressure, state.stay.min(limit as i64), 0.0);
        if state.phase != Phase::Plain && self.unbounded_queue(state, slots) > self.capacity {
            slots = (self.capacity - state.queue.max(self.rate)) / (state.on - self.rate).max(1);
        }
        if slots == 0 {
            return Flow::default();
        }
        state.stay -= slots;
        self.pass(state, slots)
    }

    #[inline(always)]
    fn fire(&self, state: &mut State, stream: &mut Stream) -> Flow {
        if state.stay == 0 {
            let (draw, next) = (stream.uniform(), &self.row(state).next);
            let after = next.iter().find(|(_, so_far)| draw < *so_far).map_or(state.on, |&(count, _)| count);
            let change = Change { on: after - state.on, sending: after - state.on };
            state.bias.apply(&self.terms[state.phase as usize], change);
            state.pressure.apply(&self.pressure.terms[0], change);
            state.on = after;
            self.draw_stay(state, stream);
        } else {
            state.stay -= 1;
        }
        self.pass(state, 1)
    }

    fn set_phase(&self, state: &mut State, phase: Phase, stream: &mut Stream) {
        state.phase = phase;
        state.bias.slope = self.terms[phase as usize].slope(state.on);
        self.draw_stay(state, stream);
    }

    fn log_weight(&self, state: &State) -> f64 {
        -state.bias.value
    }

    fn in_cycle(&self, state: &State) -> bool {
        self.pressure.in_cycle(state.pressure)
    }

    fn log_promise(&self, state: &State) -> f64 {
        self.pressure.advantages[0] * state.on as f64 + self.pressure.per_cell * state.queue as f64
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
