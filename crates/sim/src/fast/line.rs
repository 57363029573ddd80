//! The order of the cells in a node that has several legs.

use std::collections::VecDeque;

/// Consecutive cells of one leg.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    pub leg: u32,
    pub cells: u32,
}

#[derive(Clone, Default)]
pub struct Line {
    waiting: VecDeque<Run>,
    /// What leaves in each slot, by the leg that it joins. Only kept by a node with several outlets.
    pub sent: Vec<Run>,
}

impl Line {
    pub fn copy_from(&mut self, other: &Self) {
        self.waiting.clone_from(&other.waiting);
        self.sent.clone_from(&other.sent);
    }

    /// The first run, and whether it is the only one.
    #[inline]
    pub fn head(&self) -> Option<(Run, bool)> {
        self.waiting.front().map(|&run| (run, self.waiting.len() == 1))
    }

    pub fn count(&self, counts: impl Fn(u32) -> bool) -> u64 {
        self.waiting.iter().filter(|run| counts(run.leg)).map(|run| u64::from(run.cells)).sum()
    }

    #[inline]
    pub fn join(&mut self, leg: u32, cells: u32) {
        match self.waiting.back_mut() {
            Some(last) if last.leg == leg => last.cells += cells,
            _ => self.waiting.push_back(Run { leg, cells }),
        }
    }

    /// Takes `cells` from the front, and reports them run by run.
    #[inline]
    pub fn serve(&mut self, mut cells: u32, mut report: impl FnMut(Run)) {
        while cells > 0
            && let Some(first) = self.waiting.front_mut()
        {
            let taken = cells.min(first.cells);
            report(Run { leg: first.leg, cells: taken });
            first.cells -= taken;
            cells -= taken;
            if first.cells == 0 {
                self.waiting.pop_front();
            }
        }
    }

    /// Accounts for a stretch in which cells of `leg` joined and only the head run's leg left.
    #[inline(never)]
    pub fn catch_up(&mut self, leg: u32, joined: i64, served: i64) {
        // In a line of one run, both counts can be far more than it ever holds.
        let through = match self.head() {
            Some((head, true)) if head.leg == leg => joined.min(served),
            _ => 0,
        };
        if joined > through {
            self.join(leg, (joined - through) as u32);
        }
        self.serve((served - through) as u32, |_| {});
    }
}
