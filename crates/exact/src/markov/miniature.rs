//! A queue of millions of places, solved as a short one in which some blocks of levels stand for many.
//!
//! Far from the ends and from the levels that are measured, every block of levels moves as its neighbours do.
//! A run of such blocks is eliminated by doubling, as in cyclic reduction, so the work grows with its logarithm.

use model::pieces::Piece;

use super::{Band, Banded, Number, Visits, Wide};
use crate::declined::Declined;

/// The blocks that are kept on each side of a cut.
const MARGIN: u64 = 3;
/// How many operations on floats one on wide numbers is worth.
const WIDE_COST: f64 = 4.0;

/// The states in each level, and the most levels that one move goes down and up.
#[derive(Clone, Copy)]
pub struct Levels {
    pub width: f64,
    pub down: f64,
    pub up: f64,
}

#[derive(Clone)]
pub struct Miniature {
    levels: Levels,
    capacity: u64,
    cuts: Vec<Cut>,
}

/// So many blocks are left out, from this level of the real queue.
#[derive(Clone, Copy)]
struct Cut {
    level: u64,
    blocks: u64,
}

impl Levels {
    /// The levels in a block. No move jumps over one.
    fn height(self) -> u64 {
        self.down.max(self.up) as u64
    }
}

impl Miniature {
    /// The levels up to `floor`, and those near the `marks`, may each be unlike any other.
    /// Nothing is cut if the whole queue is less work.
    pub fn new(capacity: u64, floor: u64, marks: &[u64], levels: Levels) -> Result<Self, Declined> {
        let mut marks: Vec<u64> =
            marks.iter().chain([&floor, &capacity]).map(|&mark| mark.max(floor).min(capacity)).collect();
        marks.sort_unstable();
        let height = levels.height().min(capacity);
        let cut = |pair: &[u64]| Cut {
            level: pair[0] + MARGIN * height,
            blocks: ((pair[1] - pair[0]) / height).saturating_sub(2 * MARGIN),
        };
        let cuts = marks.windows(2).map(cut).filter(|cut| cut.blocks > 0).collect();
        let [short, whole] = [cuts, Vec::new()].map(|cuts| Self { levels, capacity, cuts });
        let is_better = whole.check().is_err() || short.cost().1 < whole.cost().1;
        let chosen = if is_better && short.check().is_ok() { short } else { whole };
        chosen.check().map(|()| chosen)
    }

    /// Where a level of the real queue is in the short one. It must not be one that was cut.
    pub fn shrunk(&self, level: u64) -> u64 {
        let below = self.cuts.iter().filter(|cut| cut.level < level);
        level - below.map(|cut| cut.blocks * self.levels.height()).sum::<u64>()
    }

    pub fn capacity(&self) -> u64 {
        self.shrunk(self.capacity)
    }

    pub fn band(&self) -> Band {
        let Levels { width, down, up } = self.levels;
        Band { states: (self.capacity() + 1) as f64 * width, down: (down + 1.0) * width, up: (up + 1.0) * width }
    }

    /// In numbers to store, and in operations.
    fn cost(&self) -> (f64, f64) {
        let band = self.band();
        if self.cuts.is_empty() {
            return (band.numbers(), band.operations());
        }
        let Levels { width, down, up } = self.levels;
        let (block, edges) = (self.levels.height() as f64 * width, (down + up) * width);
        let joins: f64 = self.cuts.iter().map(|cut| 1.5 * (cut.blocks as f64).log2() + 1.0).sum();
        let wide = Band { down: 2.0 * block, up: 2.0 * block, ..band };
        let stored = (48.0 + 12.0 * self.cuts.len() as f64) * block * block;
        let each_join = block * (0.5 * block + edges) * (1.5 * block + edges);
        (band.numbers() + 2.0 * wide.numbers() + stored, WIDE_COST * (band.operations() + joins * each_join))
    }

    fn check(&self) -> Result<(), Declined> {
        let (numbers, operations) = self.cost();
        Declined::if_too_costly(numbers, operations)
    }

    /// `chain` is that of the short queue, and `first_state` says where each of its levels begins.
    /// The visits to the blocks that were cut are added to those of the block below them.
    pub async fn solve(&self, chain: Banded, first_state: impl Fn(u64) -> usize) -> Result<Visits, Declined> {
        let height = self.levels.height();
        let block = |cut: &Cut| first_state(self.shrunk(cut.level) - height)..first_state(self.shrunk(cut.level));
        let Some(size) = self.cuts.first().map(|cut| block(cut).len()) else { return Ok(chain.solve().await) };
        let mut chain = chain.widened(2 * size)?;
        let mut links = Vec::new();
        for cut in &self.cuts {
            let run = Run { chain: &chain, first: block(cut).start, size };
            let (first, link) = (run.first, run.link_over(cut.blocks).await);
            for (row, entries) in link.iter().enumerate() {
                for (column, &rate) in entries[..2 * size].iter().enumerate() {
                    let entry = chain.rate_mut(first + row, first + column);
                    *entry = if row / size == column / size { *entry + rate } else { rate };
                }
                chain.add(first + row, 0, entries[2 * size]);
            }
            links.push((first, link));
        }
        let Visits(mut visits) = chain.solve().await;
        for (first, link) in links {
            let ends = visits[first..first + 2 * size].to_vec();
            for phase in 0..size {
                visits[first + phase] +=
                    link.iter().zip(&ends).map(|(row, &end)| end * row[2 * size + 1 + phase]).sum();
            }
        }
        Ok(Visits(visits))
    }
}

/// What comes of the moves from two blocks into the space between them.
///
/// It has a row for each state of the lower block and then of the upper. The columns are those same states, the
/// start, and the time spent on the way at each place within a block.
type Link = Vec<Vec<Wide>>;

/// Blocks like the one at `first`.
struct Run<'a> {
    chain: &'a Banded<Wide>,
    first: usize,
    size: usize,
}

impl Run<'_> {
    /// The link between two blocks that have so many others between them.
    async fn link_over(&self, blocks: u64) -> Link {
        let Self { chain, first, size } = *self;
        let crossing = |row: usize, column: usize| match (row / size, column / size) {
            (0, 1) | (1, 0) => chain.rate(first + row, first + column),
            _ => Wide::ZERO,
        };
        let direct: Link =
            (0..2 * size).map(|row| (0..=3 * size).map(|column| crossing(row, column)).collect()).collect();
        let (mut link, steps) = (direct.clone(), blocks + 1);
        for bit in (0..steps.ilog2()).rev() {
            link = self.join(&link, &link).await;
            if steps >> bit & 1 == 1 {
                link = self.join(&link, &direct).await;
            }
        }
        link
    }

    /// Puts a block between two links, and eliminates it.
    async fn join(&self, below: &Link, above: &Link) -> Link {
        let size = self.size;
        // The new block's rows and columns come after those of a link.
        let (start, middle) = (2 * size, 3 * size + 1);
        let mut rows = vec![vec![Wide::ZERO; middle + size]; 3 * size];
        for (link, row_places, column_places) in
            [(below, [0, start], [0, middle]), (above, [start, size], [middle, size])]
        {
            let place =
                |index: usize, places: [usize; 2]| places.get(index / size).map_or(index, |first| first + index % size);
            for (row, entries) in link.iter().enumerate() {
                let row = &mut rows[place(row, row_places)];
                entries.iter().enumerate().for_each(|(column, &rate)| row[place(column, column_places)] += rate);
            }
        }
        for (phase, row) in rows[start..].iter_mut().enumerate() {
            (0..size).for_each(|to| row[middle + to] += self.chain.rate(self.first + phase, self.first + to));
            row[start] += self.chain.rate(self.first + phase, 0);
            row[start + 1 + phase] += Wide::ONE;
        }
        let mut piece = Piece::default();
        for phase in (0..size).rev() {
            piece.count(rows.len() * (middle + phase)).await;
            let mut last_row = rows.pop().unwrap_or_default();
            last_row.pop();
            let leaving: Wide = last_row[..=start].iter().chain(&last_row[middle..]).copied().sum();
            let is_exit = |&(_, rate): &(usize, Wide)| rate > Wide::ZERO && leaving > Wide::ZERO;
            let exits = last_row.into_iter().enumerate().filter(is_exit).map(|(column, rate)| (column, rate / leaving));
            let exits: Vec<(usize, Wide)> = exits.collect();
            for row in &mut rows {
                let into = row.remove(middle + phase);
                if into > Wide::ZERO {
                    exits.iter().for_each(|&(column, exit)| row[column] += into * exit);
                }
            }
        }
        rows
    }
}
