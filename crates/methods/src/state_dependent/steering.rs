//! Draws under multipliers, with a floor under each probability, and their likelihood ratio.

use model::stream::Stream;
use sim::engine::{Draws, Interval, Rates, binomial};

use super::strata::Strata;
use super::tilts::Pull;

/// The most that a lure, and the learnt tilt, make of an option that begins a rare mark. If nearly every path took
/// it at the first chance, the few that are left for the later chances would be very heavy.
const MAX_LURED: f64 = 0.3;
const MAX_LEARNT: f64 = 0.12;

/// How often an option was taken in a draw, and how often the nominal distribution would take it.
#[derive(Clone, Copy)]
pub struct Taken {
    pub option: u32,
    pub times: f32,
    pub expected: f64,
    /// And how often the tilted one would.
    pub tilted: f32,
}

pub struct Steering<'a> {
    pub stream: &'a mut Stream,
    pub strata: &'a Strata,
    /// These are by option.
    pub pulls: &'a [Pull],
    pub lures: &'a [f64],
    /// The path's, if the lures apply to it, and else 0.
    pub weight: f64,
    /// No option that can happen is less likely than about this.
    pub floor: f64,
    /// Nominal over sampled, of the draws so far.
    pub ratio: f64,
    pub scratch: &'a mut Vec<f64>,
    pub log: Option<&'a mut Vec<Taken>>,
}

impl Steering<'_> {
    /// Fills the scratch space with tilted weights, and returns their sum. The floor is a share of at least `least`.
    #[inline(always)]
    fn tilt(&mut self, site: usize, nominal: &[f64], nominal_total: Option<f64>, least: f64) -> f64 {
        let (pulls, lures) = (&self.pulls[site..][..nominal.len()], &self.lures[site..][..nominal.len()]);
        let sum: f64 = nominal.iter().zip(pulls).map(|(weight, pull)| weight * pull.multiplier).sum();
        let floor = self.floor * sum.max(least) * (9.0 / (nominal.len() * nominal.len()) as f64).min(1.0);
        let (scale, mut total, weight) = (nominal_total.map_or(1.0, |total| sum / total), 0.0, self.weight);
        self.scratch.resize(nominal.len(), 0.0);
        for (((tilted, &nominal), pull), lure) in self.scratch.iter_mut().zip(nominal).zip(pulls).zip(lures) {
            let mut own = nominal * larger(pull.multiplier, scale * pull.least);
            if weight * lure > 0.0 {
                own = lured(own, nominal * scale, weight * lure, sum);
            }
            *tilted = if nominal > 0.0 { larger(own, floor) } else { 0.0 };
            total += *tilted;
        }
        total
    }

    #[inline(always)]
    fn note(&mut self, site: usize, nominal: &[f64], [scale, tilted_scale]: [f64; 2], taken: Option<usize>) {
        let Some(log) = &mut self.log else { return };
        let possible = nominal.iter().zip(&*self.scratch).enumerate().filter(|(_, (weight, _))| **weight > 0.0);
        log.extend(possible.map(|(index, (weight, tilted))| Taken {
            option: (site + index) as u32,
            times: f32::from(taken == Some(index)),
            expected: weight * scale,
            tilted: (tilted * tilted_scale) as f32,
        }));
    }

    #[inline(always)]
    fn choose_among(&mut self, site: usize, nominal: &[f64], nominal_total: f64) -> usize {
        let total = self.tilt(site, nominal, Some(nominal_total), 0.0);
        let chosen = self.stream.pick(self.scratch.iter().copied(), total).unwrap_or(0);
        self.ratio *= nominal[chosen] * total / (nominal_total * self.scratch[chosen]);
        self.note(site, nominal, [nominal_total.recip(), total.recip()], Some(chosen));
        chosen
    }
}

/// The weight of an option that has a lure, among others that add up to about `whole`.
#[inline]
fn lured(tilted: f64, nominal: f64, lure: f64, whole: f64) -> f64 {
    let learnt = smaller(tilted, larger(MAX_LEARNT * whole, nominal));
    larger(learnt, smaller(nominal * lure, MAX_LURED * whole))
}

/// One instruction, where `f64::max` takes several to pass over a NaN.
#[inline(always)]
fn larger(first: f64, second: f64) -> f64 {
    if first > second { first } else { second }
}

#[inline(always)]
fn smaller(first: f64, second: f64) -> f64 {
    if first < second { first } else { second }
}

impl Draws for Steering<'_> {
    #[inline(always)]
    fn stream(&mut self) -> &mut Stream {
        self.stream
    }

    fn choose(&mut self, site: usize, probabilities: &[f64]) -> usize {
        self.choose_among(site, probabilities, 1.0)
    }

    fn duration(&mut self, site: usize, of: &Interval, age: f64) -> f64 {
        if age > 0.0 {
            return self.stream.duration(site, of, age);
        }
        let strata = self.strata;
        let stratum = self.choose(strata.first_options[site], &strata.probabilities);
        strata.draw_within(stratum, site, of, self.stream)
    }

    #[inline]
    fn first_jump(&mut self, rates: &Rates) -> usize {
        self.choose_among(0, rates.each(), rates.total())
    }

    #[inline]
    fn race(&mut self, rates: &Rates, limit: f64) -> Option<(usize, f64)> {
        if rates.total() == 0.0 || limit <= 0.0 {
            return None;
        }
        let (nominal, total) = (rates.each(), self.tilt(0, rates.each(), None, limit.recip()));
        let time = (self.stream.exponential() / total).min(limit);
        let winner = (time < limit).then(|| self.stream.pick(self.scratch.iter().copied(), total).unwrap_or(0));
        self.ratio *=
            ((total - rates.total()) * time).exp() * winner.map_or(1.0, |jump| nominal[jump] / self.scratch[jump]);
        self.note(0, nominal, [time; 2], winner);
        winner.map(|jump| (jump, time))
    }

    #[inline]
    fn successes(&mut self, site: usize, trials: u32, probability: f64) -> u32 {
        if trials == 0 || probability <= 0.0 || probability >= 1.0 {
            return if probability >= 1.0 { trials } else { 0 };
        }
        let (pulls, share) = ([self.pulls[site], self.pulls[site + 1]], f64::from(trials).recip());
        let [success, failure] = [probability * pulls[0].multiplier, (1.0 - probability) * pulls[1].multiplier];
        let (mut own, lure) = (success / (success + failure), self.lures[site]);
        if self.weight * lure > 0.0 {
            own = lured(own, probability, self.weight * lure, share);
        }
        let least = larger(self.floor * share, pulls[0].least * probability);
        let most = 1.0 - share * larger(self.floor, pulls[1].least * (1.0 - probability));
        let tilted = smaller(larger(own, least), most);
        let count = binomial(trials, tilted, self.stream);
        let ratios = [probability / tilted, (1.0 - probability) / (1.0 - tilted)];
        self.ratio *= match trials {
            1 => ratios[1 - count as usize],
            2..=24 => ratios[0].powi(count as i32) * ratios[1].powi((trials - count) as i32),
            _ => (f64::from(count) * ratios[0].ln() + f64::from(trials - count) * ratios[1].ln()).exp(),
        };
        if let Some(log) = &mut self.log {
            let outcomes =
                [(site, count, probability, tilted), (site + 1, trials - count, 1.0 - probability, 1.0 - tilted)];
            log.extend(outcomes.map(|(option, times, share, tilted)| Taken {
                option: option as u32,
                times: times as f32,
                expected: share * f64::from(trials),
                tilted: (tilted * f64::from(trials)) as f32,
            }));
        }
        count
    }
}
