//! Finding the states that a chain can reach, and numbering them in the order found.

use model::pieces::Piece;

use super::Rows;
use crate::declined::Declined;

const VACANT: u32 = u32::MAX;
/// About what it costs to list the moves of one state.
pub const OPERATIONS_PER_STATE: usize = 2000;

/// The size of a chain that is given by the list of its moves.
#[derive(Clone, Copy)]
pub struct Size {
    pub states: f64,
    pub moves: f64,
}

impl Size {
    const LIMIT: Self = Self { states: 2.5e6, moves: 3e7 };

    pub fn check(self) -> Result<(), Declined> {
        Declined::if_over("states", self.states, Self::LIMIT.states)?;
        Declined::if_over("transitions", self.moves, Self::LIMIT.moves)
    }
}

/// Each state is so many digits. They lie end to end, since a million small allocations would be most of the work.
pub struct States {
    width: usize,
    digits: Vec<u32>,
    /// The states' numbers, by open addressing.
    table: Vec<u32>,
}

/// The moves out of one state.
pub struct Row<'a> {
    state: usize,
    states: &'a mut States,
    rows: &'a mut Rows<f64>,
}

impl Row<'_> {
    #[inline]
    pub fn add(&mut self, to: &[u32], rate: f64) {
        if rate > 0.0 {
            let to = self.states.number(to);
            self.add_numbered(to, rate);
        }
    }

    #[inline]
    pub fn add_numbered(&mut self, to: usize, rate: f64) {
        if to != self.state && rate > 0.0 {
            self.rows.push(to, rate);
        }
    }

    pub fn is_first(&self) -> bool {
        self.state == 0
    }
}

impl States {
    pub fn starting_with(first: &[u32]) -> Self {
        let mut states = Self { width: first.len(), digits: Vec::new(), table: vec![VACANT; 64] };
        states.number(first);
        states
    }

    /// State 0 is no state of the system, and stands for the moment between two trials.
    pub fn between_trials(width: usize) -> Self {
        Self::starting_with(&vec![u32::MAX; width])
    }

    pub fn len(&self) -> usize {
        self.digits.len() / self.width
    }

    #[inline]
    pub fn get(&self, state: usize) -> &[u32] {
        &self.digits[state * self.width..][..self.width]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        self.digits.chunks_exact(self.width)
    }

    #[inline]
    fn slot(&self, digits: &[u32]) -> usize {
        let mix =
            |hash: u64, &digit: &u32| (hash.rotate_left(26) ^ u64::from(digit)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut slot = (digits.iter().fold(0, mix) >> (64 - self.table.len().ilog2())) as usize;
        while self.table[slot] != VACANT && !self.get(self.table[slot] as usize).iter().eq(digits) {
            slot = (slot + 1) & (self.table.len() - 1);
        }
        slot
    }

    /// A new state gets the next number.
    #[inline]
    pub fn number(&mut self, digits: &[u32]) -> usize {
        let slot = self.slot(digits);
        if self.table[slot] != VACANT {
            return self.table[slot] as usize;
        }
        let number = self.len();
        self.table[slot] = number as u32;
        self.digits.extend(digits);
        if 2 * number > self.table.len() {
            self.table = vec![VACANT; 4 * self.table.len()];
            for state in 0..=number {
                let slot = self.slot(self.get(state));
                self.table[slot] = state as u32;
            }
        }
        number
    }

    /// Asks for the moves of each state in turn, until they lead to no new one.
    pub async fn explore(&mut self, mut moves: impl FnMut(&[u32], &mut Row<'_>)) -> Result<Rows<f64>, Declined> {
        let (mut rows, mut digits) = (Rows::default(), vec![0; self.width]);
        let mut piece = Piece::default();
        while rows.len() < self.len() {
            piece.count(OPERATIONS_PER_STATE).await;
            Size { states: self.len() as f64, moves: rows.rates.len() as f64 }.check()?;
            digits.copy_from_slice(self.get(rows.len()));
            moves(&digits, &mut Row { state: rows.len(), states: self, rows: &mut rows });
            rows.end_row();
        }
        Ok(rows)
    }
}
