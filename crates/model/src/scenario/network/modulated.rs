//! Poisson arrivals whose rate follows a Markov chain of phases, in continuous time.

use crate::distribution::SCALES;
use crate::graph;
use crate::parameter::{Conflict, Described, Parameter, Slot};

const MAX_PHASES: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub enum Modulated {
    /// Phase 0 is on, and phase 1 is off.
    OnOff {
        rate: f64,
        mean_on: f64,
        mean_off: f64,
    },
    Mmpp {
        rates: Vec<f64>,
        switching: Vec<Vec<f64>>,
    },
}

impl Modulated {
    pub fn examples() -> [Self; 2] {
        [
            Self::OnOff { rate: 1.5, mean_on: 4.0, mean_off: 4.0 },
            Self::Mmpp { rates: vec![0.5, 1.5], switching: vec![vec![0.0, 0.1], vec![0.3, 0.0]] },
        ]
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::OnOff { .. } => "on-off",
            Self::Mmpp { .. } => "mmpp",
        }
    }

    /// The arrival rate in each phase.
    pub fn rates(&self) -> Vec<f64> {
        match self {
            Self::OnOff { rate, .. } => vec![*rate, 0.0],
            Self::Mmpp { rates, .. } => rates.clone(),
        }
    }

    /// The rate from each phase to each other one, with zeros on the diagonal.
    pub fn switching(&self) -> Vec<Vec<f64>> {
        match self {
            Self::OnOff { mean_on, mean_off, .. } => vec![vec![0.0, mean_on.recip()], vec![mean_off.recip(), 0.0]],
            // It is square even while the window has it half typed.
            Self::Mmpp { rates, switching } => {
                let rate = |from: usize, to| switching.get(from).and_then(|row| row.get(to)).copied().unwrap_or(0.0);
                (0..rates.len()).map(|from| (0..rates.len()).map(|to| rate(from, to)).collect()).collect()
            }
        }
    }

    /// The share of time in each phase, by the state reduction of Grassmann, Taksar and Heyman (1985).
    pub fn stationary(&self) -> Vec<f64> {
        let mut rates = self.switching();
        for last in (1..rates.len()).rev() {
            let (kept, removed) = rates.split_at_mut(last);
            let way_down = &removed[0][..last];
            let leaving: f64 = way_down.iter().sum();
            for row in kept {
                let visits = row[last] / leaving;
                row[last] = visits;
                row.iter_mut().zip(way_down).for_each(|(rate, down)| *rate += visits * down);
            }
        }
        let mut shares = vec![1.0];
        for phase in 1..rates.len() {
            shares.push(shares.iter().zip(&rates).map(|(share, row)| share * row[phase]).sum());
        }
        let total: f64 = shares.iter().sum();
        shares.iter().map(|share| share / total).collect()
    }

    pub fn mean_rate(&self) -> f64 {
        self.stationary().iter().zip(self.rates()).map(|(share, rate)| share * rate).sum()
    }

    pub fn conflict(&self) -> Conflict {
        let Self::Mmpp { rates, switching } = self else { return None };
        let phases = rates.len();
        if phases > MAX_PHASES {
            return Some(("rates", format!("lists {phases} phases, and the limit is {MAX_PHASES}")));
        }
        let cause = if switching.len() != phases || switching.iter().any(|row| row.len() != phases) {
            format!("must have {phases} rows of {phases} rates, because `rates` has {phases} phases")
        } else if let Some(phase) = (0..phases).find(|&phase| switching[phase][phase] != 0.0) {
            format!("must have zeros on its diagonal, and row {} does not", phase + 1)
        } else {
            let reached = |from| {
                graph::reached(phases, [from], |phase| (0..phases).filter(move |&to| switching[phase][to] > 0.0))
            };
            let (from, to) = (0..phases).find_map(|from| Some((from, reached(from).iter().position(|is| !is)?)))?;
            format!(
                "never leads from phase {} to phase {}, so the long run would depend on the start",
                from + 1,
                to + 1
            )
        };
        Some(("switching", cause))
    }
}

impl Described for Modulated {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        let any_rate = 0.0..=*SCALES.end();
        match self {
            Self::OnOff { rate, mean_on, mean_off } => vec![
                Slot::Real(rate, any_rate).named(
                    "rate",
                    "Rate while on",
                    "Poisson arrivals per unit of time, while on.",
                ),
                Slot::Real(mean_on, SCALES).named("mean_on", "Mean time on", "Each time on is exponential."),
                Slot::Real(mean_off, SCALES).named("mean_off", "Mean time off", "Each time off is exponential."),
            ],
            Self::Mmpp { rates, switching } => vec![
                Slot::Reals(rates, any_rate.clone()).named(
                    "rates",
                    "Rates",
                    "The rate of Poisson arrivals in each phase, with spaces between.",
                ),
                Slot::Rows(switching, any_rate).named(
                    "switching",
                    "Switching rates",
                    "From each phase, the rate to each phase, with 0 to itself. Semicolons part the rows.",
                ),
            ],
        }
    }
}
