//! Times and arrivals that are made of exponential phases.

use model::distribution::Distribution;
use model::scenario::Arrivals;

/// Phases, each with a probability or a rate.
pub type Weighted = Vec<(usize, f64)>;

#[derive(Clone)]
pub struct PhaseType {
    pub first: Weighted,
    pub phases: Vec<Phase>,
}

#[derive(Clone, Copy)]
pub struct Phase {
    pub rate: f64,
    /// Absent if the time ends with this phase.
    pub next: Option<usize>,
    /// The probability of passing through it.
    share: f64,
}

/// A Markovian arrival process.
#[derive(Clone)]
pub struct ArrivalProcess {
    /// By phase.
    pub changes: Vec<Vec<Change>>,
    pub stationary: Weighted,
    pub after_arrival: Weighted,
}

#[derive(Clone, Copy)]
pub struct Change {
    pub to: usize,
    pub rate: f64,
    pub sends: bool,
}

impl PhaseType {
    pub fn of(distribution: &Distribution) -> Option<Self> {
        let (mut first, mut phases) = (Vec::new(), Vec::new());
        for part in distribution.parts()?.into_iter().filter(|part| part.probability > 0.0) {
            if part.shift > 0.0 || part.stages == 0 {
                return None;
            }
            let (start, end) = (phases.len(), phases.len() + part.stages as usize);
            first.push((start, part.probability));
            phases.extend((start + 1..=end).map(|next| Phase {
                rate: part.rate,
                next: (next < end).then_some(next),
                share: part.probability,
            }));
        }
        Some(Self { first, phases })
    }

    pub fn fastest(&self) -> f64 {
        self.phases.iter().map(|phase| phase.rate).fold(0.0, f64::max)
    }
}

fn normalised(weights: impl Iterator<Item = f64> + Clone) -> Weighted {
    let total: f64 = weights.clone().sum();
    weights.map(|weight| weight / total).enumerate().filter(|&(_, share)| share > 0.0).collect()
}

impl ArrivalProcess {
    pub fn of(arrivals: &Arrivals) -> Option<Self> {
        let Arrivals::Modulated(modulated) = arrivals else {
            return PhaseType::of(arrivals.interval()?).map(Self::renewal);
        };
        let (rates, shares) = (modulated.rates(), modulated.stationary());
        let changes = |(phase, switching): (usize, Vec<f64>)| {
            let silent = switching.into_iter().enumerate().map(|(to, rate)| Change { to, rate, sends: false });
            silent
                .chain([Change { to: phase, rate: rates[phase], sends: true }])
                .filter(|change| change.rate > 0.0)
                .collect()
        };
        Some(Self {
            changes: modulated.switching().into_iter().enumerate().map(changes).collect(),
            stationary: normalised(shares.iter().copied()),
            after_arrival: normalised(shares.iter().zip(&rates).map(|(share, rate)| share * rate)),
        })
    }

    fn renewal(PhaseType { first, phases }: PhaseType) -> Self {
        let changes = |&Phase { rate, next, .. }: &Phase| match next {
            Some(to) => vec![Change { to, rate, sends: false }],
            None => first.iter().map(|&(to, share)| Change { to, rate: rate * share, sends: true }).collect(),
        };
        let stationary = normalised(phases.iter().map(|phase| phase.share / phase.rate));
        Self { changes: phases.iter().map(changes).collect(), stationary, after_arrival: first }
    }
}
