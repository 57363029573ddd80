//! One input of the Clos switch: its source, and its buffer with head-of-line priority and push-out.

use crate::model::Stream;
use crate::model::on_off::OnOff;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    High,
    Low,
}

#[derive(Clone, Copy)]
pub struct Input {
    pub is_on: bool,
    pub head: Option<Head>,
    /// The cells behind the head, by class.
    waiting: [u32; 2],
}

#[derive(Clone, Copy)]
pub struct Head {
    /// It keeps this until it gets through.
    pub output: u32,
    pub has_passed: bool,
    class: Class,
}

/// A source's distribution under a tilt.
pub struct Traffic {
    /// By whether it is on: the cumulative probabilities of being off, sending high and sending low in the next slot.
    up_to: [[f64; 3]; 2],
    log_ratios: [[f64; 4]; 2],
    pub share_on: f64,
    pub theta: f64,
    pub log_on_advantage: f64,
}

impl Traffic {
    /// The tilt is on all cells, or on the high ones only.
    pub fn new(distribution: OnOff, high_share: f64, only_high: bool, theta: f64) -> Self {
        let tilted =
            OnOff { emit: distribution.emit * if only_high { high_share } else { 1.0 }, ..distribution }.tilted(theta);
        let probabilities = |on: f64, boost: f64| {
            let when_on = [
                distribution.emit * high_share * boost,
                distribution.emit * (1.0 - high_share) * if only_high { 1.0 } else { boost },
                1.0 - distribution.emit,
            ];
            let [high, low, silent] = when_on.map(|probability| on * probability / when_on.iter().sum::<f64>());
            [1.0 - on, high, low, silent]
        };
        let nominal = [distribution.start, 1.0 - distribution.stop].map(|on| probabilities(on, 1.0));
        let biased =
            [tilted.distribution.start, 1.0 - tilted.distribution.stop].map(|on| probabilities(on, theta.exp()));
        let log_ratio = |on: usize, outcome: usize| {
            if biased[on][outcome] > 0.0 { (nominal[on][outcome] / biased[on][outcome]).ln() } else { 0.0 }
        };
        Self {
            up_to: biased.map(|[off, high, _, silent]| [off, off + high, 1.0 - silent]),
            log_ratios: [0, 1].map(|on| [0, 1, 2, 3].map(|outcome| log_ratio(on, outcome))),
            share_on: distribution.share_on(),
            theta,
            log_on_advantage: tilted.log_on_advantage,
        }
    }

    /// Plays a slot, and returns any cell and the log likelihood ratio.
    #[inline(always)]
    pub fn play(&self, is_on: &mut bool, stream: &mut Stream) -> (Option<Class>, f64) {
        let (before, draw) = (usize::from(*is_on), stream.uniform());
        let outcome: usize = self.up_to[before].iter().map(|&end| usize::from(draw >= end)).sum();
        *is_on = outcome > 0;
        ([None, Some(Class::High), Some(Class::Low), None][outcome], self.log_ratios[before][outcome])
    }
}

impl Input {
    pub fn empty(is_on: bool) -> Self {
        Self { is_on, head: None, waiting: [0; 2] }
    }

    #[inline]
    pub fn length(&self) -> u32 {
        self.waiting[0] + self.waiting[1] + u32::from(self.head.is_some())
    }

    pub fn high_length(&self) -> u32 {
        self.waiting[0] + u32::from(self.head.is_some_and(|head| head.class == Class::High))
    }

    /// Returns the class of the cell that is lost, if one is.
    #[inline]
    pub fn admit(&mut self, class: Class, capacity: u32) -> Option<Class> {
        let is_full = self.length() >= capacity;
        if is_full && (class == Class::Low || self.waiting[Class::Low as usize] == 0) {
            return Some(class);
        }
        self.waiting[class as usize] += 1;
        self.waiting[Class::Low as usize] -= u32::from(is_full);
        is_full.then_some(Class::Low)
    }

    /// Lets a head that has passed go, and brings the next cell to the front.
    #[inline(always)]
    pub fn move_up(&mut self, ports: u32, stream: &mut Stream) {
        if self.head.is_none_or(|head| head.has_passed) {
            let class = if self.waiting[Class::High as usize] > 0 { Class::High } else { Class::Low };
            self.head = (self.waiting[class as usize] > 0).then(|| {
                self.waiting[class as usize] -= 1;
                Head { output: stream.below(ports), has_passed: false, class }
            });
        }
    }
}
