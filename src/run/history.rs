//! How an estimate has moved as the work grew.

/// Points closer together than this ratio of steps are merged, which bounds their number.
const SPACING: f64 = 1.03;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct History(Vec<Progress>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    pub steps: u64,
    /// Absent while there has been no hit.
    pub interval: Option<Interval>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub log10_estimate: f64,
    pub relative_half_width: f64,
}

impl History {
    pub fn push(&mut self, steps: u64, interval: Option<Interval>) {
        if matches!(self.0[..], [.., before, last] if (last.steps as f64) < SPACING * before.steps as f64) {
            self.0.pop();
        }
        self.0.push(Progress { steps, interval });
    }

    pub fn points(&self) -> &[Progress] {
        &self.0
    }
}
