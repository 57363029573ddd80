//! A guess at what is still to come, from the delay so far and the train's backlog. Any guess is unbiased.

use super::line::{Line, Theory, Worth};
use super::surface::{Surface, log_sum};
use crate::replication::{Halt, Halted};

/// Between two knots of the backlog, a long delay grows about e^(this) times likelier.
const BACKLOG_STEP: f64 = 4.0;
/// More would leave too few samples for each.
const MAX_BACKLOG_STEPS: f64 = 12.0;
const MAX_CURVE_POINTS: f64 = 64.0;
/// A delay that falls short of a threshold counts for a little, so that no guess is zero. It fades this many times
/// as fast as one hop's tail.
const NEAR_MISS: f64 = 4.0;
/// The work for the rest of the tail curve, beside that for the thresholds.
const CURVE_SHARE: f32 = 0.3;

/// What one draw at a hop led to.
#[derive(Clone, Copy)]
pub struct Crossing {
    pub backlog: f32,
    pub log_ratio: f32,
    pub delay: f32,
    pub next_backlog: f32,
}

pub struct Outlook {
    /// Each delay that is aimed at, with its share of the work.
    goals: Vec<(f32, f32)>,
    /// Before each hop: the probability that the rest of the way takes longer than some time.
    tails: Vec<Surface>,
    /// Before each hop, and after the last: the sum of the tails to expect, each as a share of its own size.
    pub promises: Vec<Surface>,
}

fn log_rest(line: &Line, tail: Option<&Surface>, left: f32, backlog: f32) -> f32 {
    tail.map_or((-(NEAR_MISS * line.theory.hop_decay) as f32 * left).min(0.0), |tail| tail.at(left, backlog))
}

/// The relative variance of a sample, roughly, as measured on the two example lines. A rare delay needs every hop to
/// go right, and a common one has little to gain from any tilt.
fn difficulty(depth: f32) -> f32 {
    depth.sqrt() + 24.0 / (2.0 + depth)
}

impl Outlook {
    /// From the theory alone, and with no promises yet.
    pub fn new(line: &Line, thresholds: &[f64]) -> Self {
        let (longest, Theory { hop_decay, decay, .. }) = (line.design.longest_delay, line.theory);
        let tail = |&Worth { slope, .. }: &Worth| {
            let top = longest * decay + BACKLOG_STEP;
            let axes = [(hop_decay.recip(), longest), (BACKLOG_STEP.max(top / MAX_BACKLOG_STEPS) / slope, top / slope)];
            Surface::new(axes, |left, backlog| (slope as f32 * backlog - decay as f32 * left).min(0.0))
        };
        let mut asked = thresholds.to_vec();
        asked.sort_by(|a, b| b.total_cmp(a));
        asked.dedup_by(|lower, higher| (*higher - *lower) * hop_decay < 0.5);
        let points = line.depth().ceil().min(MAX_CURVE_POINTS);
        let curve = (0..points as u32).map(|point| (longest * f64::from(point) / points, CURVE_SHARE / points as f32));
        let goals = asked.iter().map(|&delay| (delay, 1.0 / asked.len() as f32)).chain(curve);
        let goals = goals.map(|(delay, share)| (delay as f32, share)).collect();
        Self { goals, tails: line.worths.iter().map(tail).collect(), promises: Vec::new() }
    }

    /// Makes the first promises.
    pub fn guess(&mut self, line: &Line, halt: &Halt) -> Result<(), Halted> {
        self.aim(line, |_, delay| -line.theory.decay as f32 * delay, halt)
    }

    /// Works from the last hop to the first. The `crossings` begin with those of the tagged source itself.
    pub fn learn(&mut self, line: &Line, crossings: &[Vec<Crossing>], halt: &Halt) -> Result<(), Halted> {
        for hop in (0..self.tails.len()).rev() {
            halt.check()?;
            let ((own, later), crossings) = (self.tails.split_at_mut(hop + 1), &crossings[hop + 1]);
            let backlogs: Vec<f32> = crossings.iter().map(|crossing| crossing.backlog).collect();
            own[hop].fit(&backlogs, |left, index| {
                let Crossing { log_ratio, delay, next_backlog, .. } = crossings[index];
                log_ratio + log_rest(line, later.first(), left - delay, next_backlog)
            });
        }
        let log_size = |first: &Surface, delay| {
            let outcomes = crossings[0].iter().map(|start| start.log_ratio + first.at(delay, start.next_backlog));
            log_sum(outcomes) - (crossings[0].len() as f32).ln()
        };
        self.aim(line, log_size, halt)
    }

    fn aim(&mut self, line: &Line, log_size: impl Fn(&Surface, f32) -> f32, halt: &Halt) -> Result<(), Halted> {
        let valued = |&(delay, share): &(f32, f32)| {
            let log_size = log_size(&self.tails[0], delay).min(0.0);
            (delay, (share * difficulty(-log_size)).ln() - log_size)
        };
        let goals: Vec<(f32, f32)> = self.goals.iter().map(valued).collect();
        let delays = (0.5 / line.theory.hop_decay, line.design.longest_delay);
        let promise = |tail: Option<&Surface>| {
            Surface::new([delays, tail.map_or((1.0, 1.0), Surface::backlogs)], |so_far, backlog| {
                log_sum(goals.iter().map(|(goal, log_value)| log_value + log_rest(line, tail, goal - so_far, backlog)))
            })
        };
        let tails = self.tails.iter().map(Some).chain([None]);
        self.promises = tails.map(|tail| halt.check().map(|()| promise(tail))).collect::<Result<_, _>>()?;
        Ok(())
    }
}
