//! Which timer is due first. Of those that tie, the one with the lowest number is.

pub const NEVER: i64 = i64::MAX;

/// A tournament tree of (due, timer). The root is at 1, and the leaves fill the second half.
#[derive(Clone)]
pub struct EventList(Vec<(i64, usize)>);

impl EventList {
    pub fn new(timers: usize) -> Self {
        Self(vec![(NEVER, 0); 2 * timers.next_power_of_two()])
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.0.copy_from_slice(&other.0);
    }

    #[inline(always)]
    pub fn first(&self) -> (i64, usize) {
        self.0[1]
    }

    #[inline(always)]
    pub fn set(&mut self, timer: usize, due: i64) {
        let mut index = self.0.len() / 2 + timer;
        let mut winner = (due, timer);
        self.0[index] = winner;
        while index > 1 {
            let rival = self.0[index ^ 1];
            // A rival on the left has a lower number, and wins a tie.
            let beaten = rival.0 - ((index & 1) as i64) < winner.0;
            winner = std::hint::select_unpredictable(beaten, rival, winner);
            index /= 2;
            self.0[index] = winner;
        }
    }

    pub fn bring_forward(&mut self, ticks: i64) {
        self.0.iter_mut().filter(|(due, _)| *due != NEVER).for_each(|(due, _)| *due -= ticks);
    }
}
