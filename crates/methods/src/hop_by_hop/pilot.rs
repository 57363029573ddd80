//! The pilot: populations of marked cells, from which the outlook, the window and the rate of splitting are learnt.

use model::stream::Stream;

use super::journey::{Cell, Journey, Scratch};
use super::line::Line;
use super::outlook::{Crossing, Outlook};
use super::past::Way;
use super::ways;
use crate::replication::{Effort, Halt, Halted};

/// Rounds that teach the outlook. One more then measures what cells are worth by it.
const LESSONS: usize = 3;
/// Cells in a round: for each unit of depth times the root of the hops, and at least.
const CELLS_FOR_DEPTH: f64 = 3.0;
const FEWEST_CELLS: f64 = 100.0;
/// A lesson must serve for every delay that may be left, so half of its draws aim at every level alike.
const EVEN_SHARE_IN_A_LESSON: f64 = 0.5;
pub const EVEN_SHARE: f64 = 0.03;
/// The window grows while busy periods that fill most of it make more than a small share of the result.
const MAX_OF_A_WINDOW: f64 = 0.7;
const SMALL_SHARE: f64 = 0.05;
const WINDOW_GROWTH: f64 = 1.4;
const MAX_ROUNDS: usize = 8;
const CELLS_IN_AN_EXAMPLE: u32 = 8;

pub struct TiltPilot {
    pub rounds: usize,
    line: Line,
    outlook: Outlook,
    /// Of the tagged source, and then of each hop.
    crossings: Vec<Vec<Crossing>>,
    log_units: Vec<f64>,
    is_window_short: bool,
    stream: Stream,
}

/// What the pilot has learnt.
pub struct Itinerary {
    pub line: Line,
    pub outlook: Outlook,
    pub tagged_ways: Vec<Way>,
    /// What one cell is worth on average, as it enters each hop.
    pub log_units: Vec<f64>,
    /// Whether the pilot ended before it had found a window that is long enough.
    pub is_window_short: bool,
}

impl TiltPilot {
    pub fn new(line: Line, thresholds: &[f64], stream: Stream) -> Self {
        let (outlook, crossings) = (Outlook::new(&line, thresholds), vec![Vec::new(); line.design.hops + 1]);
        Self { rounds: 0, line, outlook, crossings, log_units: Vec::new(), is_window_short: false, stream }
    }

    pub fn is_over(&self) -> bool {
        self.rounds > LESSONS && (!self.is_window_short || self.rounds == MAX_ROUNDS)
    }

    /// The first guess is a piece of work by itself, so that an example can be shown before any round.
    pub fn advance(&mut self, halt: &Halt, effort: &mut Effort) -> Result<(), Halted> {
        if self.outlook.promises.is_empty() {
            self.outlook.guess(&self.line, halt)
        } else {
            self.play_round(halt, effort)
        }
    }

    /// The most delayed of a few cells under the tilt as it stands, and a nominal one. Both are recorded.
    pub fn example(&self) -> Option<(&Line, [Cell; 2])> {
        let (line, outlook, scratch) = (&self.line, &self.outlook, &mut Scratch::default());
        let ways = ways::of_tagged(line, outlook.promises.first()?, EVEN_SHARE);
        let stream = &mut self.stream.clone().fork();
        let mut journey = Journey { line, outlook, even_share: EVEN_SHARE, is_recorded: true, scratch, stream };
        let mut cells: Vec<Cell> = (0..CELLS_IN_AN_EXAMPLE).map(|_| journey.set_out(&ways)).collect();
        for hop in 0..line.design.hops {
            let log_unit = journey.log_total(hop, &cells) - f64::from(CELLS_IN_AN_EXAMPLE).ln();
            (cells, _) = journey.cross_all(hop, &cells, log_unit);
        }
        Some((line, [cells.into_iter().max_by_key(|cell| cell.delay)?, journey.nominal()]))
    }

    fn play_round(&mut self, halt: &Halt, effort: &mut Effort) -> Result<(), Halted> {
        if self.is_window_short {
            self.line.window = (self.line.window as f64 * WINDOW_GROWTH) as usize;
        }
        let (line, outlook, is_lesson) = (&self.line, &self.outlook, self.rounds < LESSONS);
        let even_share = if is_lesson { EVEN_SHARE_IN_A_LESSON } else { EVEN_SHARE };
        let (scratch, stream) = (&mut Scratch::default(), &mut self.stream);
        let mut journey = Journey { line, outlook, even_share, is_recorded: false, scratch, stream };
        let hops = line.design.hops;
        let count = (CELLS_FOR_DEPTH * line.depth() * (hops as f64).sqrt()).max(FEWEST_CELLS).ceil();
        let ways = ways::of_tagged(line, &outlook.promises[0], even_share);
        let mut cells: Vec<Cell> = (0..count as usize).map(|_| journey.set_out(&ways)).collect();
        self.crossings[0].extend(cells.iter().map(Cell::setting_out));
        self.log_units.clear();
        for hop in 0..hops {
            halt.check()?;
            self.log_units.push(journey.log_total(hop, &cells) - count.ln());
            let (crossed, crossings) = journey.cross_all(hop, &cells, self.log_units[hop]);
            self.crossings[hop + 1].extend(crossings);
            cells = crossed;
        }
        let is_long = |cell: &&Cell| cell.longest_busy as f64 > MAX_OF_A_WINDOW * line.window as f64;
        let log_share = journey.log_total(hops, cells.iter().filter(is_long)) - journey.log_total(hops, &cells);
        self.is_window_short = log_share.exp() > SMALL_SHARE;
        if is_lesson {
            self.outlook.learn(line, &self.crossings, halt)?;
        }
        self.rounds += 1;
        line.count(count as u64 * (hops as u64 + 1), effort);
        Ok(())
    }

    pub fn finish(self) -> Itinerary {
        let Self { line, outlook, log_units, is_window_short, .. } = self;
        let tagged_ways = ways::of_tagged(&line, &outlook.promises[0], EVEN_SHARE);
        Itinerary { line, outlook, tagged_ways, log_units, is_window_short }
    }
}
