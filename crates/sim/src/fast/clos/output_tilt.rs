//! Tilting the outputs that other inputs' cells draw, towards the one that the measured input's cell waits for.

use model::stream::Stream;

/// A rival for the output wins half of the time, and so is worth about half of a cell.
const CELLS_FOR_A_RIVAL: f64 = 0.5;

pub struct OutputTilt {
    /// Of the wanted output, against each of the others.
    pub log_odds: f64,
    ports: u32,
    total: f64,
    /// Of another output.
    log_ratio: f64,
}

impl OutputTilt {
    pub fn new(ports: u32, theta: f64) -> Self {
        let log_odds = CELLS_FOR_A_RIVAL * theta.max(0.0);
        let total = f64::from(ports) + log_odds.exp_m1();
        Self { log_odds, ports, total, log_ratio: (total / f64::from(ports)).ln() }
    }

    /// The output of a cell that has come to the front.
    #[inline]
    pub fn draw(&self, wanted: Option<u32>, log_weight: &mut f64, stream: &mut Stream) -> u32 {
        let Some(wanted) = wanted.filter(|_| self.log_odds > 0.0) else { return stream.below(self.ports) };
        let output =
            Some((stream.uniform() * self.total) as u32).filter(|&output| output < self.ports).unwrap_or(wanted);
        *log_weight += self.log_ratio - if output == wanted { self.log_odds } else { 0.0 };
        output
    }
}
