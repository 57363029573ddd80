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

/// The ways by which a past could have been drawn, each with the place where its tilt would have ended. The nearest come first.
pub struct Mixture(Vec<(Way, Passage)>);

impl Mixture {
    pub fn of(ways: &[Way], past: &Past) -> Self {
        let mut ends: Vec<_> = ways.iter().map(|&way| (way, past.passages[way.level])).collect();
        ends.sort_by_key(|(_, passage)| passage.slots);
        Self(ends)
    }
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

    /// The log likelihood ratio of a past's latest 0, 1, 2… slots alone. `cells` are theirs, the latest first.
    pub fn log_ratios(&self, Mixture(ends): &Mixture, cells: impl Iterator<Item = u8>) -> Vec<f64> {
        let mut log_ratios = vec![0.0];
        // The density of the ways whose tilt has ended, and by tilt the probability of the others.
        let (mut ended, mut going_on) = (0.0, &ends[..]);
        let by_tilt = |ends: &[(Way, Passage)]| {
            let mut probabilities = vec![0.0; self.tilts.len()];
            ends.iter().for_each(|(way, _)| probabilities[way.tilt] += way.probability);
            probabilities
        };
        let mut probabilities = by_tilt(going_on);
        let mut here = Passage { slots: 0, cells: 0, on: 0 };
        for on in cells {
            here = Passage { slots: here.slots + 1, cells: here.cells + i32::from(on), on };
            let ending;
            (ending, going_on) = going_on.split_at(going_on.partition_point(|(_, end)| end.slots <= here.slots));
            if !ending.is_empty() {
                ended += ending
                    .iter()
                    .map(|(way, end)| way.probability * self.tilts[way.tilt].log_gain(*end).exp())
                    .sum::<f64>();
                probabilities = by_tilt(going_on);
            }
            let tilts = self.tilts.iter().zip(&probabilities).filter(|(_, probability)| **probability > 0.0);
            let tilted: f64 = tilts.map(|(tilt, probability)| probability * tilt.log_gain(here).exp()).sum();
            log_ratios.push(-(ended + tilted).ln());
        }
        log_ratios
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ratio_of_the_latest_slots_has_mean_one_and_ends_at_that_of_the_whole_past() {
        let sources = Sources::new(OnOff::bernoulli(0.2), 4, 0.2, 0.4, &[0.5, 1.0], 12.0);
        let ways = [(0, 0, 0.3), (1, 3, 0.3), (2, 1, 0.2), (2, 4, 0.2)].map(|(tilt, level, probability)| Way {
            tilt,
            level,
            probability,
        });
        let room: Vec<i32> = (1..=60).collect();
        let (mut past, mut stream, mut total) = (Past::default(), Stream::new(1, 0), 0.0);
        for _ in 0..4000 {
            let whole = sources.draw(&ways, &room, &mut past, &mut stream);
            let log_ratios = sources.log_ratios(&Mixture::of(&ways, &past), past.cells.iter().copied());
            assert!((log_ratios[60] - whole).abs() < 1e-9);
            total += log_ratios[20].exp();
        }
        assert!((total / 4000.0 - 1.0).abs() < 0.05, "{total}");
    }
}
