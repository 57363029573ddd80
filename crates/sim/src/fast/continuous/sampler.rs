//! Drawing intervals in ticks from a biased distribution, with their likelihood ratios.
//!
//! An interval that is still running is weighted by the probability of having lasted this long, and is drawn
//! again when the distributions change. So no weight carries noise from what has yet to happen.

use model::process::Renewal;
use model::scenario::lattice;
use model::stream::Stream;

use super::event_list::NEVER;

/// Leaves room in 64 bits for the clock.
pub const LONGEST: i64 = 1 << 61;

pub struct IntervalSampler(Vec<Branch>);

/// One part of a distribution. Rates are per tick.
struct Branch {
    probability: f64,
    /// The biased probability of this part or an earlier one.
    up_to: f64,
    log_probability_ratio: f64,
    shift: i64,
    stages: u32,
    /// Zero for a frozen distribution, whose stages never end.
    rate: f64,
    stage_mean: f64,
    nominal_rate: f64,
    log_rate_ratio: f64,
}

/// An interval in progress.
#[derive(Clone, Copy, Default)]
pub struct Timer {
    pub running: bool,
    pub started: i64,
    pub branch: usize,
    /// The log likelihood ratio of the choice of part and of earlier distributions; and that of the whole interval.
    base: f64,
    pub log_ratio: f64,
}

/// How an interval in progress will end, in ticks.
#[derive(Clone, Copy, PartialEq)]
pub enum Residual {
    Stages { rate: f64 },
    Fixed { left: f64 },
}

impl IntervalSampler {
    pub fn new(nominal: &Renewal, biased: &Renewal, tick: f64) -> Self {
        let mut up_to = 0.0;
        let branches = nominal.parts.iter().zip(&biased.parts).map(|(nominal, biased)| {
            up_to += biased.probability;
            let [nominal_rate, rate] =
                [nominal, biased].map(|part| if part.stages > 0 { part.rate * tick } else { 1.0 });
            Branch {
                probability: nominal.probability,
                up_to,
                log_probability_ratio: (nominal.probability / biased.probability).ln(),
                shift: (nominal.shift / tick).round() as i64,
                stages: nominal.stages,
                rate,
                stage_mean: rate.recip(),
                nominal_rate,
                log_rate_ratio: f64::from(nominal.stages) * (nominal_rate / rate).ln(),
            }
        });
        let mut branches: Vec<Branch> = branches.collect();
        // The probabilities may add up to a hair below 1, and the last part that can happen takes the rest.
        branches.iter_mut().filter(|branch| branch.up_to == up_to).for_each(|branch| branch.up_to = f64::INFINITY);
        Self(branches)
    }

    /// Starts an interval now, and returns when it ends.
    #[inline(always)]
    pub fn start(&self, timer: &mut Timer, now: i64, stream: &mut Stream) -> i64 {
        let index = if self.0.len() == 1 { 0 } else { self.choose(stream) };
        let branch = &self.0[index];
        let base = branch.log_probability_ratio;
        *timer = Timer { running: true, started: now, branch: index, base, log_ratio: base };
        if branch.stages == 0 { now + branch.shift } else { branch.finish(timer, 0, branch.stages, stream) }
    }

    /// The ticks of which every interval is a multiple, if all are fixed.
    pub fn lattice(&self) -> Option<u128> {
        let mut possible = self.0.iter().filter(|branch| branch.probability > 0.0);
        possible.try_fold(0, |unit, branch| (branch.stages == 0).then(|| lattice::gcd(branch.shift as u128, unit)))
    }

    /// Joins the interval that is running at the far time `origin`, for a source that began at time 0.
    pub fn start_stationary(&self, timer: &mut Timer, now: i64, origin: u128, stream: &mut Stream) -> i64 {
        if let [Branch { shift: 0, stages: 1, .. }] = self.0[..] {
            return self.start(timer, now, stream);
        }
        // A long interval is the likelier to be running, in proportion to its length.
        let mean = |branch: &Branch| branch.shift as f64 + f64::from(branch.stages) * branch.stage_mean;
        let weights = self.0.iter().map(|branch| branch.probability * mean(branch));
        let index = stream.pick(weights.clone(), weights.sum()).unwrap_or(0);
        let branch = &self.0[index];
        let stages =
            branch.stages + u32::from(branch.stages > 0 && stream.uniform() * mean(branch) >= branch.shift as f64);
        let in_stages = (0..stages).map(|_| stream.exponential()).sum::<f64>() * branch.stage_mean;
        let length = branch.shift + in_stages.min(LONGEST as f64) as i64 + i64::from(stages > 0);
        let unit = self.lattice().unwrap_or(1);
        let age = (origin % unit) as i64 + unit as i64 * (stream.uniform() * (length / unit as i64) as f64) as i64;
        *timer = Timer { running: true, started: now - age, branch: index, base: 0.0, log_ratio: 0.0 };
        now - age + length
    }

    #[inline(never)]
    fn choose(&self, stream: &mut Stream) -> usize {
        let draw = stream.uniform();
        self.0.iter().filter(|branch| branch.up_to <= draw).count()
    }

    /// Takes over an interval that was drawn by `old`. Returns its new end, if that has changed.
    pub fn take_over(&self, old: &Self, timer: &mut Timer, now: i64, stream: &mut Stream) -> Option<i64> {
        if timer.started == now {
            return Some(self.start(timer, now, stream));
        }
        let branch = &self.0[timer.branch];
        (branch.stages > 0).then(|| {
            let elapsed = branch.elapsed(timer, now);
            timer.base +=
                branch.log_survival(branch.rate, elapsed) - branch.log_survival(old.0[timer.branch].rate, elapsed);
            let left = branch.stages - branch.stages_done(elapsed, stream);
            branch.finish(timer, elapsed, left, stream)
        })
    }

    /// The log likelihood ratio of what is known so far of an interval in progress.
    pub fn log_ratio_so_far(&self, timer: &Timer, now: i64) -> f64 {
        let branch = &self.0[timer.branch];
        let elapsed = branch.elapsed(timer, now);
        match branch.stages {
            _ if timer.started == now => 0.0,
            0 => timer.base,
            _ => {
                timer.base + branch.log_survival(branch.nominal_rate, elapsed)
                    - branch.log_survival(branch.rate, elapsed)
            }
        }
    }

    pub fn parts(&self) -> usize {
        self.0.len()
    }

    pub fn ticks_in_stages(&self, timer: &Timer, now: i64) -> i64 {
        self.0[timer.branch].elapsed(timer, now)
    }

    pub fn residual(&self, timer: &Timer, now: i64) -> Residual {
        let branch = &self.0[timer.branch];
        if branch.stages > 0 {
            Residual::Stages { rate: branch.nominal_rate }
        } else {
            Residual::Fixed { left: (timer.started + branch.shift - now) as f64 }
        }
    }
}

impl Branch {
    /// Ticks spent in the stages.
    fn elapsed(&self, timer: &Timer, now: i64) -> i64 {
        (now - timer.started - self.shift).max(0)
    }

    #[inline(always)]
    fn finish(&self, timer: &mut Timer, elapsed: i64, stages: u32, stream: &mut Stream) -> i64 {
        if self.rate == 0.0 {
            return NEVER;
        }
        let mut sum = stream.exponential();
        for _ in 1..stages {
            sum += stream.exponential();
        }
        let rest = (sum * self.stage_mean).min(LONGEST as f64);
        timer.log_ratio = timer.base + self.log_rate_ratio - (self.nominal_rate - self.rate) * (elapsed as f64 + rest);
        timer.started + self.shift + elapsed + rest as i64 + 1
    }

    /// ln(xʲ/j!) for each number j of stages that can be done, where x is their expected number.
    fn log_terms(&self, rate: f64, elapsed: i64) -> impl Iterator<Item = f64> + Clone {
        let expected = rate * elapsed as f64;
        let rest = (1..self.stages).scan(0.0, move |term, done| {
            *term += (expected / f64::from(done)).ln();
            Some(*term)
        });
        std::iter::once(0.0).chain(rest)
    }

    fn log_survival(&self, rate: f64, elapsed: i64) -> f64 {
        if self.stages == 1 {
            return -rate * elapsed as f64;
        }
        let terms = self.log_terms(rate, elapsed);
        let largest = terms.clone().fold(0.0, f64::max);
        largest + terms.map(|term| (term - largest).exp()).sum::<f64>().ln() - rate * elapsed as f64
    }

    /// Draws how many stages are done, given that not all are.
    fn stages_done(&self, elapsed: i64, stream: &mut Stream) -> u32 {
        if self.stages == 1 {
            return 0;
        }
        let total = self.log_survival(self.rate, elapsed) + self.rate * elapsed as f64;
        let done = stream.pick(self.log_terms(self.rate, elapsed).map(|term| (term - total).exp()), 1.0);
        done.map_or(self.stages - 1, |done| done as u32)
    }
}
