//! Draws under multipliers, with a floor under each probability, and their likelihood ratio.

use crate::engine::{Draws, Rates, binomial, pick};
use crate::stream::Stream;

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
    /// By option.
    pub multipliers: &'a [f64],
    /// No option that can happen is less likely than about this.
    pub floor: f64,
    pub least_kept: f64,
    /// Nominal over sampled, of the draws so far.
    pub ratio: f64,
    pub scratch: &'a mut Vec<f64>,
    pub log: Option<&'a mut Vec<Taken>>,
}

impl Steering<'_> {
    /// Fills the scratch space with tilted weights, and returns their sum. The floor is a share of at least `least`.
    #[inline(always)]
    fn tilt(&mut self, site: usize, nominal: &[f64], nominal_total: Option<f64>, least: f64) -> f64 {
        self.scratch.clear();
        self.scratch
            .extend(nominal.iter().zip(&self.multipliers[site..]).map(|(weight, multiplier)| weight * multiplier));
        let sum: f64 = self.scratch.iter().sum();
        let floor = self.floor * sum.max(least) * (9.0 / (nominal.len() * nominal.len()) as f64).min(1.0);
        let kept = self.least_kept * nominal_total.map_or(1.0, |total| sum / total);
        let mut total = 0.0;
        for (tilted, &nominal) in self.scratch.iter_mut().zip(nominal) {
            *tilted = if nominal > 0.0 { tilted.max(floor).max(kept * nominal) } else { 0.0 };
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
        let chosen = pick(self.scratch, self.stream.uniform() * total);
        self.ratio *= nominal[chosen] * total / (nominal_total * self.scratch[chosen]);
        self.note(site, nominal, [nominal_total.recip(), total.recip()], Some(chosen));
        chosen
    }
}

impl Draws for Steering<'_> {
    #[inline(always)]
    fn stream(&mut self) -> &mut Stream {
        self.stream
    }

    fn choose(&mut self, site: usize, probabilities: &[f64]) -> usize {
        self.choose_among(site, probabilities, 1.0)
    }

    #[inline]
    fn first_jump(&mut self, rates: &Rates) -> usize {
        self.choose_among(0, rates.each(), rates.total())
    }

    #[inline]
    fn race(&mut self, rates: &Rates, limit: f64) -> Option<(usize, f64)> {
        if rates.total() == 0.0 {
            return None;
        }
        let (nominal, total) = (rates.each(), self.tilt(0, rates.each(), None, limit.recip()));
        let time = (self.stream.exponential() / total).min(limit);
        let winner = (time < limit).then(|| pick(self.scratch, self.stream.uniform() * total));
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
        let [success, failure] =
            [probability * self.multipliers[site], (1.0 - probability) * self.multipliers[site + 1]];
        let floor = self.floor / f64::from(trials);

        let least = [
            floor.max(self.least_kept * probability),
            floor.max(self.least_kept * (1.0 - probability) / f64::from(trials)),
        ];
        let tilted = (success / (success + failure)).clamp(least[0], 1.0 - least[1]);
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
