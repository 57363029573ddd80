//! The source at an input of the Clos switch.

use model::process::OnOff;
use model::stream::Stream;

use super::input::Class;

const UNDECIDED: u8 = u8::MAX;

/// A source's distribution under a tilt.
pub struct Traffic {
    /// By whether it is on: the cumulative probabilities of being off, sending high and sending low in the next slot.
    up_to: [[f64; 3]; 2],
    /// The outcome for each top byte of a draw, or `UNDECIDED`.
    guides: [[u8; 256]; 2],
    pub log_ratios: [[f64; 4]; 2],
    pub share_on: f64,
    pub theta: f64,
    pub log_on_advantage: f64,
}

impl Traffic {
    /// By outcome. The last is a source that is on, and sends nothing.
    pub const CELLS: [Option<Class>; 4] = [None, Some(Class::High), Some(Class::Low), None];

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
        let up_to = biased.map(|[off, high, _, silent]| [off, off + high, 1.0 - silent]);
        let guide = |ends: [f64; 3]| {
            std::array::from_fn(|byte| {
                let [least, most] =
                    [byte as f64, (byte as f64 + 1.0).next_down()].map(|draw| outcome(ends, draw / 256.0));
                if least == most { least as u8 } else { UNDECIDED }
            })
        };
        Self {
            up_to,
            guides: up_to.map(guide),
            log_ratios: [0, 1].map(|on| [0, 1, 2, 3].map(|outcome| log_ratio(on, outcome))),
            share_on: distribution.share_on(),
            theta,
            log_on_advantage: tilted.log_on_advantage,
        }
    }

    /// Plays a slot, given a random byte. Returns its outcome and the log likelihood ratio.
    #[inline(always)]
    pub fn play(&self, is_on: &mut bool, byte: u8, stream: &mut Stream) -> (usize, f64) {
        let before = usize::from(*is_on);
        let outcome = match self.guides[before][usize::from(byte)] {
            UNDECIDED => outcome(self.up_to[before], (f64::from(byte) + stream.uniform()) / 256.0),
            known => known.into(),
        };
        *is_on = outcome > 0;
        (outcome, self.log_ratios[before][outcome])
    }
}

fn outcome(ends: [f64; 3], draw: f64) -> usize {
    ends.iter().map(|&end| usize::from(draw >= end)).sum()
}
