//! Copies of a marked cell, taken through the line together. Before each hop they split or die by their promise.

use std::rc::Rc;

use model::stream::Stream;

use super::line::Line;
use super::outlook::{Crossing, Outlook};
use super::past::{Mixture, Past, Way};
use super::train::{Slot, Train};
use super::ways;
use crate::stats::LogSum;

/// A marked cell between two hops.
pub struct Cell {
    pub delay: u32,
    pub log_weight: f64,
    /// The longest that a switch had been busy when the cell came.
    pub longest_busy: usize,
    /// One for each hop so far, if the journey is recorded.
    pub legs: Vec<Rc<Leg>>,
    backlog: f32,
    train: Train,
}

pub struct Leg {
    /// From the start of the busy period, up to the marked cell.
    pub slots: Vec<Slot>,
    /// Of the cell, once it has joined.
    pub log_weight: f64,
    /// How its background was drawn.
    pub mixture: Mixture,
}

pub struct Journey<'a> {
    pub line: &'a Line,
    pub outlook: &'a Outlook,
    /// The share of draws that aim at every level alike.
    pub even_share: f64,
    pub is_recorded: bool,
    pub scratch: &'a mut Scratch,
    pub stream: &'a mut Stream,
}

#[derive(Default)]
pub struct Scratch {
    past: Past,
    room: Vec<i32>,
}

impl Cell {
    /// Its start, as the outlook learns from it.
    pub fn setting_out(&self) -> Crossing {
        Crossing { backlog: 0.0, log_ratio: self.log_weight as f32, delay: 0.0, next_backlog: self.backlog }
    }
}

impl Journey<'_> {
    /// A cell as it leaves its source.
    pub fn set_out(&mut self, ways: &[Way]) -> Cell {
        let (Scratch { past, room }, rate) = (&mut *self.scratch, self.line.worths[0].rate);
        room.clear();
        room.extend((1..self.line.window as i32 + 1).map(|slots| (rate * slots as f32) as i32));
        let log_weight = self.line.tagged.draw(ways, room, past, self.stream);
        let train = Train::of(&past.cells);
        Cell { delay: 0, log_weight, longest_busy: 0, legs: Vec::new(), backlog: train.backlog(rate), train }
    }

    /// Its weight times its promise.
    fn log_worth(&self, hop: usize, cell: &Cell) -> f64 {
        cell.log_weight + f64::from(self.outlook.promises[hop].at(cell.delay as f32, cell.backlog))
    }

    pub fn log_total<'c>(&self, hop: usize, cells: impl IntoIterator<Item = &'c Cell>) -> f64 {
        let mut total = LogSum::default();
        cells.into_iter().for_each(|cell| _ = total.add(self.log_worth(hop, cell)));
        total.ln()
    }

    /// Each cell crosses once for each `log_unit` that it is worth, on average.
    pub fn cross_all(&mut self, hop: usize, cells: &[Cell], log_unit: f64) -> (Vec<Cell>, Vec<Crossing>) {
        let (mut crossed, mut due) = (Vec::new(), self.stream.uniform());
        for cell in cells {
            let log_copies = self.log_worth(hop, cell) - log_unit;
            due += log_copies.exp();
            if due >= 1.0 {
                let (promise, rate) = (&self.outlook.promises[hop + 1], self.line.rate_after(hop));
                let ways = ways::of_background(self.line, &cell.train, cell.delay, rate, promise, self.even_share);
                cell.train.write_room(&mut self.scratch.room);
                crossed.extend((0..due as u32).map(|_| self.cross(hop, cell, cell.log_weight - log_copies, &ways)));
                due = due.fract();
            }
        }
        crossed.into_iter().unzip()
    }

    /// A journey with no tilt and no copies.
    pub fn nominal(&mut self) -> Cell {
        let ways = [Way::NOMINAL];
        (0..self.line.design.hops).fold(self.set_out(&ways), |cell, hop| self.cross(hop, &cell, 0.0, &ways).0)
    }

    fn cross(&mut self, hop: usize, cell: &Cell, log_weight: f64, ways: &[Way]) -> (Cell, Crossing) {
        let (line, Scratch { past, room }) = (self.line, &mut *self.scratch);
        let (log_ratio, mut busy) = (line.background.draw(ways, room, past, self.stream), 0);
        let count_busy = |slot: Slot| busy = if slot.queue == 0 { 0 } else { busy + 1 };
        let (delay, train) = cell.train.cross(&past.cells, line.design.capacity, count_busy);
        let mut legs = cell.legs.clone();
        if self.is_recorded {
            let mut slots = vec![Slot::default()];
            cell.train.cross(&past.cells, line.design.capacity, |slot| slots.push(slot));
            slots.drain(..line.window - busy);
            slots.push(Slot { queue: delay, background: past.cells[0], has_tagged: true });
            legs.push(Leg { slots, log_weight: log_weight + log_ratio, mixture: Mixture::of(ways, past) }.into());
        }
        let (backlog, longest_busy) = (train.backlog(line.rate_after(hop)), cell.longest_busy.max(busy));
        (
            Cell { delay: cell.delay + delay, log_weight: log_weight + log_ratio, longest_busy, legs, backlog, train },
            Crossing { backlog: cell.backlog, log_ratio: log_ratio as f32, delay: delay as f32, next_backlog: backlog },
        )
    }
}
