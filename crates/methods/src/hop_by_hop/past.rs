//! The past of some on-off sources, drawn backwards from the moment at which the marked cell arrives.
//!
//! Such a source looks the same in reversed time. The queue that the cell finds is the highest point of the walk
//! "cells minus room", summed backwards. So a draw is tilted until that walk reaches a level, and is nominal from
//! there. The tilt and the level are drawn too, and the weight is that of their whole mixture.

use model::process::OnOff;
use model::stream::Stream;
use sim::fast::CountTable;

/// A level counts as reached a little before the sources that are on would carry the walk there.
const MOMENTUM_SHARE: f64 = 0.75;

/// Identical sources, under each of several tilts.
pub struct Sources {
    /// The first is no tilt at all.
    pub tilts: Vec<Tilt>,
    /// The cells between two levels, each of which is about e times rarer than the last.
    spacing: f32,
    pub levels: usize,
    /// The cells that a source which is on has yet to add to the walk.
    momentum: i32,
}

pub struct Tilt {
    theta: f64,
    /// Cells in a slot, and the log probability that it costs to keep that up for a slot.
    pub rate: f32,
    pub cost: f32,
    cumulant: f64,
    log_on_advantage: f64,
    /// The mean of the eigenvector over the nominal start.
    log_start: f64,
    start: CountTable,
    moves: CountTable,
}

/// One way to draw a past.
#[derive(Clone, Copy)]
pub struct Way {
    pub tilt: usize,
    pub level: usize,
    pub probability: f64,
}

#[derive(Default)]
pub struct Past {
    /// The cells of each slot, the latest first.
    pub cells: Vec<u8>,
    /// Where the walk first reached each level.
    passages: Vec<Passage>,
}

#[derive(Clone, Copy)]
struct Passage {
    slots: usize,
    cells: i32,
    on: u8,
}

impl Way {
    pub const NOMINAL: Self = Self { tilt: 0, level: 0, probability: 1.0 };
}

impl Sources {
    /// `usual` is the θ that most draws will have. `share_on` is of the slot in which the marked cell arrives.
    pub fn new(source: OnOff, count: u32, share_on: f64, usual: f64, scales: &[f64], top: f64) -> Self {
        let tilt = |theta: f64| {
            let (tilted, copies) = (source.tilted(theta), f64::from(count));
            let (rate, cumulant) = (copies * tilted.distribution.share_on(), copies * tilted.log_radius);
            let on = share_on * tilted.log_on_advantage.exp();
            Tilt {
                theta,
                rate: rate as f32,
                cost: (theta * rate - cumulant) as f32,
                cumulant,
                log_on_advantage: tilted.log_on_advantage,
                log_start: copies * (1.0 - share_on + on).ln(),
                start: CountTable::new(OnOff::bernoulli(on / (1.0 - share_on + on)), count),
                moves: CountTable::new(tilted.distribution, count),
            }
        };
        let levels = (top * usual).min(top).ceil().max(1.0);
        Self {
            tilts: std::iter::once(0.0).chain(scales.iter().map(|scale| scale * usual)).map(tilt).collect(),
            spacing: (top / levels) as f32,
            levels: levels as usize,
            momentum: (MOMENTUM_SHARE * source.tilted(usual).log_on_advantage / usual) as i32,
        }
    }

    pub fn height(&self, level: usize) -> f32 {
        self.spacing * (level + 1) as f32
    }

    /// Draws a past by one of the `ways`, and returns its log likelihood ratio. `room` is summed over the slots.
    pub fn draw(&self, ways: &[Way], room: &[i32], past: &mut Past, stream: &mut Stream) -> f64 {
        let way = &ways[stream.pick(ways.iter().map(|way| way.probability), 1.0).unwrap_or(0)];
        let tilt = &self.tilts[way.tilt];
        let (mut moves, mut on, mut cells) = (&tilt.moves, tilt.start.stationary(stream), 0);
        let (mut next_level, momentum) = (self.height(0) as i32, self.momentum);
        past.passages.clear();
        past.cells.resize(room.len(), 0);
        stream.fill(&mut past.cells);
        for (index, (slot, room)) in past.cells.iter_mut().zip(room).enumerate() {
            on = moves.next_by(on, *slot, stream);
            (*slot, cells) = (on, cells + i32::from(on));
            while cells + momentum * i32::from(on) - room >= next_level {
                past.passages.push(Passage { slots: index + 1, cells, on });
                let passed = past.passages.len();
                next_level = if passed < self.levels { self.height(passed) as i32 } else { i32::MAX };
                moves = if passed > way.level { &self.tilts[0].moves } else { moves };
            }
        }
        past.passages.resize(self.levels, Passage { slots: room.len(), cells, on });
        let density = |way: &Way| way.probability * self.tilts[way.tilt].log_gain(past.passages[way.level]).exp();
        -ways.iter().map(density).sum::<f64>().ln()
    }
}

impl Tilt {
    /// How much likelier it makes a walk up to a passage.
    fn log_gain(&self, passage: Passage) -> f64 {
        self.theta * f64::from(passage.cells) - self.cumulant * passage.slots as f64
            + self.log_on_advantage * f64::from(passage.on)
            - self.log_start
    }
}
