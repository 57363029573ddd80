//! The draws of one step under multipliers, and their likelihood ratio.
//!
//! A path takes an option with the probability q ∝ p × its multiplier, where p is the network's own. At a share s of
//! its steps, a copy of it plays the same step as a *probe*, with probabilities q′ that are near p but never small.
//! The two together bring each outcome about at the rate max(q, s q′), and it is weighted by p over that. So no tilt
//! can hide an outcome, and no path dies of trying a poor one.

use model::stream::Stream;
use sim::engine::{Draws, Interval, Rates, binomial};
use statrs::function::factorial::ln_binomial;

use super::strata::Strata;

/// The share of the steps that have a probe.
pub const PROBED_SHARE: f64 = 0.1;
/// A probe tries the numbers of successes that are up to this far from their mean.
const PROBED_COUNTS: u32 = 8;

/// The times that an option was taken in one draw. For [`Strata::waiting`], it is the time that the jumps raced for.
#[derive(Clone, Copy)]
pub struct Taken {
    pub option: usize,
    pub times: f64,
}

/// The draws of one step.
#[derive(Default)]
pub struct Log {
    pub taken: Vec<Taken>,
    /// The times that the network would take each option in those draws, on average.
    pub expected: Vec<Taken>,
}

pub struct TiltedDraws<'a> {
    pub stream: &'a mut Stream,
    pub strata: &'a Strata,
    /// By option.
    pub multipliers: &'a [f64],
    pub is_probe: bool,
    pub scratch: &'a mut Vec<f64>,
    pub log: Option<&'a mut Log>,
    pub ratios: Ratios,
}

/// Of the draws so far.
#[derive(Clone, Copy)]
pub struct Ratios {
    /// p / q and p / q′.
    tilted: f64,
    probed: f64,
    pub draws: f64,
}

impl Ratios {
    pub const BEFORE_ANY_DRAW: Self = Self { tilted: 1.0, probed: 1.0, draws: 0.0 };

    /// The factor on the weight of a path, if `share` of the steps have a probe.
    pub fn of_path(self, share: f64) -> f64 {
        self.tilted.min(self.probed / share)
    }

    /// The same for a probe. It makes up only what the path leaves short of s q′, and so is often 0.
    pub fn of_probe(self, share: f64) -> f64 {
        let ratio = self.probed / share;
        if ratio < self.tilted { ratio * (1.0 - ratio / self.tilted) } else { 0.0 }
    }
}

impl TiltedDraws<'_> {
    /// What a probe spreads evenly over the options of its next draw, as a share of their nominal total. It falls
    /// from draw to draw, so that a step of many draws is mostly as the network would have it.
    #[inline(always)]
    fn next_boost(&mut self) -> f64 {
        self.ratios.draws += 1.0;
        self.ratios.draws.recip()
    }

    /// Returns the sum of the tilted weights, and how many options are possible.
    #[inline(always)]
    fn tilt(&mut self, site: usize, nominal: &[f64]) -> (f64, f64) {
        self.scratch.clear();
        self.scratch.extend(nominal.iter().zip(&self.multipliers[site..]).map(|(weight, factor)| weight * factor));
        (self.scratch.iter().sum(), nominal.iter().filter(|&&weight| weight > 0.0).count() as f64)
    }

    /// Takes one option: by its tilted weight, or for a probe by its nominal weight and `extra`.
    #[inline(always)]
    fn take(&mut self, site: usize, nominal: &[f64], extra: f64, total: f64) -> usize {
        let chosen = if self.is_probe {
            self.stream.pick(nominal.iter().map(|&weight| if weight > 0.0 { weight + extra } else { 0.0 }), total)
        } else {
            self.stream.pick(self.scratch.iter().copied(), total)
        };
        let chosen = chosen.unwrap_or(0);
        self.ratios.tilted *= nominal[chosen] / self.scratch[chosen];
        self.ratios.probed *= nominal[chosen] / (nominal[chosen] + extra);
        self.note(site + chosen, 1.0);
        chosen
    }

    #[inline(always)]
    fn choose_among(&mut self, site: usize, nominal: &[f64], nominal_total: f64, untilted_share: f64) -> usize {
        let (tilted_total, possible) = self.tilt(site, nominal);
        for (tilted, weight) in self.scratch.iter_mut().zip(nominal) {
            *tilted += untilted_share * (tilted_total * weight / nominal_total - *tilted);
        }
        let even = self.next_boost() * nominal_total;
        self.expect(site, nominal, nominal_total.recip());
        self.ratios.tilted *= tilted_total / nominal_total;
        self.ratios.probed *= (nominal_total + even) / nominal_total;
        self.take(site, nominal, even / possible, if self.is_probe { nominal_total + even } else { tilted_total })
    }

    #[inline(always)]
    fn note(&mut self, option: usize, times: f64) {
        if let Some(log) = self.log.as_mut().filter(|_| times > 0.0) {
            log.taken.push(Taken { option, times });
        }
    }

    #[inline(always)]
    fn expect(&mut self, site: usize, nominal: &[f64], scale: f64) {
        if let Some(log) = &mut self.log {
            log.expected.extend((site..).zip(nominal).map(|(option, weight)| Taken { option, times: scale * weight }));
        }
    }
}

impl Draws for TiltedDraws<'_> {
    #[inline(always)]
    fn stream(&mut self) -> &mut Stream {
        self.stream
    }

    /// It may be one of many draws in a step, and a probe cannot bring about what the tilt does in the others. So a
    /// share of it is untilted, or an option that looked worthless would hide every outcome that it is a part of.
    fn choose(&mut self, site: usize, probabilities: &[f64]) -> usize {
        self.choose_among(site, probabilities, 1.0, PROBED_SHARE)
    }

    fn duration(&mut self, site: usize, of: &Interval, age: f64) -> f64 {
        if age > 0.0 {
            return self.stream.duration(site, of, age);
        }
        let strata = &self.strata.sites[site];
        let stratum = self.choose(strata.first_option, &strata.probabilities);
        strata.draw_within(stratum, &of.distribution, self.stream)
    }

    #[inline]
    fn first_jump(&mut self, rates: &Rates) -> usize {
        self.choose_among(0, rates.each(), rates.total(), 0.0)
    }

    #[inline]
    fn race(&mut self, rates: &Rates, limit: f64) -> Option<(usize, f64)> {
        if rates.total() == 0.0 || limit <= 0.0 {
            return None;
        }
        let (tilted_total, possible) = self.tilt(0, rates.each());
        // A probe is hurried only so far that some jump comes within the limit. If it were faster, then a long wait
        // that the tilt has made too rare would be rare in both, and would have no bound on its weight.
        let boost = self.next_boost();
        let (hurry, even) = (boost / limit, boost * (rates.total() + limit.recip()));
        let total = if self.is_probe { rates.total() + hurry } else { tilted_total };
        let time = (self.stream.exponential() / total).min(limit);
        self.ratios.tilted *= ((tilted_total - rates.total()) * time).exp();
        self.ratios.probed *= (hurry * time).exp();
        self.note(self.strata.waiting(), time);
        self.expect(0, rates.each(), time);
        if time >= limit {
            return None;
        }
        self.ratios.probed *= (rates.total() + even) / (rates.total() + hurry);
        let total = if self.is_probe { rates.total() + even } else { tilted_total };
        Some((self.take(0, rates.each(), even / possible, total), time))
    }

    #[inline]
    fn successes(&mut self, site: usize, trials: u32, probability: f64) -> u32 {
        if trials == 0 || probability <= 0.0 || probability >= 1.0 {
            return if probability >= 1.0 { trials } else { 0 };
        }
        let success = probability * self.multipliers[site];
        let total = success + (1.0 - probability) * self.multipliers[site + 1];
        // A probe spreads over the counts, and not over each trial, or it would never have them all succeed at once.
        let mean = (f64::from(trials) * probability) as u32;
        let (fewest, most) = (mean.saturating_sub(PROBED_COUNTS), (mean + PROBED_COUNTS).min(trials));
        let even = self.next_boost();
        let successes = if !self.is_probe {
            binomial(trials, success / total, self.stream)
        } else if self.stream.bernoulli(even / (1.0 + even)) {
            fewest + self.stream.below(most - fewest + 1)
        } else {
            binomial(trials, probability, self.stream)
        };
        let failures = trials - successes;
        let [of_success, of_failure] = [site, site + 1].map(|option| total / self.multipliers[option]);
        self.ratios.tilted *= of_success.powi(successes as i32) * of_failure.powi(failures as i32);
        self.ratios.probed *= 1.0 + even;
        if (fewest..=most).contains(&successes) {
            let nominal = binomial_probability(trials, successes, probability);
            self.ratios.probed *= nominal / (nominal + even / f64::from(most - fewest + 1));
        }
        self.note(site, successes.into());
        self.note(site + 1, failures.into());
        self.expect(site, &[probability, 1.0 - probability], trials.into());
        successes
    }
}

#[inline]
fn binomial_probability(trials: u32, successes: u32, probability: f64) -> f64 {
    let failures = trials - successes;
    if successes > PROBED_COUNTS {
        let log_of_one = f64::from(successes) * probability.ln() + f64::from(failures) * (-probability).ln_1p();
        return (ln_binomial(trials.into(), successes.into()) + log_of_one).exp();
    }
    let of_success = |before: u32| probability * f64::from(trials - before) / f64::from(before + 1);
    (0..successes).map(of_success).product::<f64>() * (1.0 - probability).powi(failures as i32)
}
