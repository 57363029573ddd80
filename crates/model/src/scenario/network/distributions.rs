//! How cells arrive, and how they are served.

use super::{Modulated, multipliers};
use crate::distribution::{Distribution, Role};
use crate::parameter::{Conflict, Described, Kinded, Parameter, Slot, TiltParameter, Time, number};

/// The longest mean duration, in slots. It keeps the clock within 64 bits.
const MAX_MEAN: f64 = 1e9;
const MIN_PROBABILITY: f64 = 1.0 / MAX_MEAN;
const MAX_RATE: u64 = 1_000_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Arrivals {
    OnOff {
        mean_on: f64,
        activity: Activity,
        emit: f64,
    },
    Bernoulli {
        probability: f64,
    },
    Periodic(Periodic),
    /// Continuous time: independent gaps.
    Renewal(Distribution),
    Modulated(Modulated),
}

/// A cell in each of `on` slots, then none for `off`. Slot `offset` starts a burst.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Periodic {
    pub on: u64,
    pub off: u64,
    pub offset: u64,
}

/// The two ways to say how often an on-off source is on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Activity {
    Load(f64),
    MeanOff(f64),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Service {
    Constant {
        rate: u64,
    },
    Geometric {
        probability: f64,
    },
    /// Continuous time: independent service times.
    Timed(Distribution),
}

impl Periodic {
    /// The slots from `slot` until the next one with a cell, which is 0 during a burst.
    #[inline]
    pub fn wait(self, slot: i64) -> i64 {
        let period = (self.on + self.off) as i64;
        let phase = (slot - self.offset as i64).rem_euclid(period);
        if phase < self.on as i64 { 0 } else { period - phase }
    }
}

impl Activity {
    pub fn mean_off(self, mean_on: f64, emit: f64) -> f64 {
        match self {
            Self::Load(load) => mean_on * (emit / load - 1.0),
            Self::MeanOff(mean_off) => mean_off,
        }
    }

    pub fn load(self, mean_on: f64, emit: f64) -> f64 {
        match self {
            Self::Load(load) => load,
            Self::MeanOff(mean_off) => emit * mean_on / (mean_on + mean_off),
        }
    }
}

impl Arrivals {
    /// Cells per unit of time, in the long run.
    pub fn mean_rate(&self) -> f64 {
        match *self {
            Self::OnOff { mean_on, activity, emit } => activity.load(mean_on, emit),
            Self::Bernoulli { probability } => probability,
            Self::Periodic(Periodic { on, off, .. }) => on as f64 / (on + off) as f64,
            Self::Renewal(ref gap) => gap.mean().recip(),
            Self::Modulated(ref modulated) => modulated.mean_rate(),
        }
    }

    pub fn interval(&self) -> Option<&Distribution> {
        if let Self::Renewal(gap) = self { Some(gap) } else { None }
    }

    pub fn tilt_parameters(&self) -> &'static [TiltParameter] {
        match self {
            Self::OnOff { .. } => multipliers::ON_OFF,
            Self::Bernoulli { .. } => multipliers::BERNOULLI,
            Self::Periodic(_) | Self::Modulated(_) => &[],
            Self::Renewal(gap) => gap.tilt_parameters(),
        }
    }
}

impl Described for Arrivals {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        match self {
            Self::OnOff { mean_on, activity, emit } => vec![
                Slot::Real(mean_on, 1.0..=MAX_MEAN).named(
                    "mean_on",
                    "Mean burst length κ₁",
                    "Mean number of slots for which a source stays on.",
                ),
                match activity {
                    Activity::Load(load) => Slot::Real(load, MIN_PROBABILITY..=1.0).named(
                        "load",
                        "Load ρ",
                        "Mean number of cells that one source sends in a slot.",
                    ),
                    Activity::MeanOff(mean_off) => Slot::Real(mean_off, 1.0..=MAX_MEAN).named(
                        "mean_off",
                        "Mean silence κ₀",
                        "Mean number of slots for which a source stays off.",
                    ),
                },
                Slot::Real(emit, MIN_PROBABILITY..=1.0)
                    .named("emit", "Cell probability when on", "Probability of a cell in each slot of a burst.")
                    .optional(),
            ],
            Self::Bernoulli { probability } => vec![Slot::Real(probability, MIN_PROBABILITY..=1.0).named(
                "probability",
                "Cell probability p",
                "Probability of a cell in each slot, whatever came before.",
            )],
            Self::Periodic(Periodic { on, off, offset }) => vec![
                Slot::Whole(on, 1..=MAX_MEAN as u64).named("on", "Slots on", "It sends a cell in each of them."),
                Slot::Whole(off, 0..=MAX_MEAN as u64).named("off", "Slots off", "The silence after each burst."),
                Slot::Whole(offset, 0..=MAX_MEAN as u64)
                    .named("offset", "Offset", "A slot in which a burst starts. All copies keep in step.")
                    .optional(),
            ],
            Self::Renewal(gap) => gap.parameters_for(Role::Gap),
            Self::Modulated(modulated) => modulated.parameters(),
        }
    }

    fn conflict(&self) -> Conflict {
        if let Self::Modulated(modulated) = self {
            return modulated.conflict();
        }
        let Self::OnOff { mean_on, activity: activity @ Activity::Load(_), emit } = *self else {
            return self.interval()?.conflict();
        };
        let mean_off = activity.mean_off(mean_on, emit);
        let load_at = |mean_off| number::rounded(Activity::MeanOff(mean_off).load(mean_on, emit), 4);
        if mean_off < 1.0 - 1e-9 {
            let max = load_at(1.0);
            Some(("load", format!("must be at most {max} with these bursts: a silence lasts at least one slot")))
        } else if mean_off > MAX_MEAN {
            let min = load_at(MAX_MEAN);
            Some(("load", format!("must be at least {min} with these bursts: a mean silence is at most 1e9 slots")))
        } else {
            None
        }
    }
}

impl Kinded for Arrivals {
    fn examples(time: Time) -> Vec<Self> {
        match time {
            Time::Slotted => vec![
                Self::OnOff { mean_on: 25.0, activity: Activity::Load(0.1), emit: 1.0 },
                Self::Bernoulli { probability: 0.1 },
                Self::Periodic(Periodic { on: 1, off: 9, offset: 0 }),
            ],
            Time::Continuous => {
                let mut gaps = Distribution::examples_for(Role::Gap, 0.75_f64.recip());
                // The most usual comes first.
                gaps.sort_by_key(|gap| !matches!(gap, Distribution::Exponential(_)));
                gaps.into_iter().map(Self::Renewal).chain(Modulated::examples().map(Self::Modulated)).collect()
            }
        }
    }

    fn kind(&self) -> &'static str {
        match self {
            Self::OnOff { .. } => "on-off",
            Self::Bernoulli { .. } => "bernoulli",
            Self::Periodic(_) => "periodic",
            Self::Renewal(Distribution::Exponential(_)) => "poisson",
            Self::Renewal(gap) => gap.kind(),
            Self::Modulated(modulated) => modulated.kind(),
        }
    }

    fn synonym(&self) -> Option<&'static str> {
        self.interval().map(Kinded::kind)
    }

    fn choose_keys(&mut self, has: impl Fn(&str) -> bool) -> Result<(), String> {
        if let Self::OnOff { activity, .. } = self
            && has("mean_off")
        {
            if has("load") {
                return Err("give `load` or `mean_off`, not both".into());
            }
            *activity = Activity::MeanOff(1.0);
        }
        Ok(())
    }
}

impl Service {
    /// Cells per unit of time, for one server while it is busy.
    pub fn mean_rate(&self) -> f64 {
        match *self {
            Self::Constant { rate } => rate as f64,
            Self::Geometric { probability } => probability,
            Self::Timed(ref time) => time.mean().recip(),
        }
    }

    pub fn interval(&self) -> Option<&Distribution> {
        if let Self::Timed(time) = self { Some(time) } else { None }
    }

    pub fn tilt_parameters(&self) -> &'static [TiltParameter] {
        match self {
            Self::Constant { .. } => &[],
            Self::Geometric { .. } => multipliers::GEOMETRIC,
            Self::Timed(time) => time.tilt_parameters(),
        }
    }
}

pub fn rate_parameter(rate: &mut u64) -> Parameter<'_> {
    Slot::Whole(rate, 1..=MAX_RATE).named("rate", "Service rate c", "Cells that the node finishes in each slot.")
}

impl Described for Service {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        match self {
            Self::Constant { rate } => vec![rate_parameter(rate)],
            Self::Geometric { probability } => vec![Slot::Real(probability, MIN_PROBABILITY..=1.0).named(
                "probability",
                "Finishing probability q",
                "Probability that the cell in service finishes in a slot.",
            )],
            Self::Timed(time) => time.parameters_for(Role::Service),
        }
    }

    fn conflict(&self) -> Conflict {
        self.interval()?.conflict()
    }
}

impl Kinded for Service {
    fn examples(time: Time) -> Vec<Self> {
        match time {
            Time::Slotted => vec![Self::Constant { rate: 1 }, Self::Geometric { probability: 0.65 }],
            Time::Continuous => Distribution::examples_for(Role::Service, 1.0).into_iter().map(Self::Timed).collect(),
        }
    }

    fn kind(&self) -> &'static str {
        match self {
            Self::Constant { .. } => "constant",
            Self::Geometric { .. } => "geometric",
            Self::Timed(time) => time.kind(),
        }
    }
}
