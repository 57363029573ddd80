//! Slotted sources together, as the chain of how many of each kind are on.

use model::scenario::{Arrivals, Source};
use statrs::function::factorial::ln_binomial;

use crate::declined::Declined;
use crate::markov::convolve;

/// Each source belongs to a stream, whose cells are counted apart from those of the others.
pub struct Sources {
    /// Each with its copies.
    bursty: Vec<(Bursty, u64)>,
    /// The probability of a cell, the copies and the stream.
    memoryless: Vec<(f64, u64, usize)>,
    streams: usize,
}

#[derive(Clone, Copy, PartialEq)]
struct Bursty {
    start: f64,
    stop: f64,
    emit: f64,
    stream: usize,
}

/// One combination of how many sources of each kind are on.
pub struct Phase {
    /// The probability of each phase in the next slot.
    pub next: Vec<f64>,
    /// By stream: the probability of each number of cells in this one.
    pub cells: Vec<Vec<f64>>,
}

impl Sources {
    pub fn new<'a>(sources: impl Iterator<Item = (&'a Source, usize)>, streams: usize) -> Result<Self, Declined> {
        let mut all = Self { bursty: Vec::new(), memoryless: Vec::new(), streams };
        for (source, stream) in sources {
            let Arrivals::OnOff { mean_on, activity, emit } = source.arrivals else {
                all.memoryless.push((source.arrivals.mean_rate(), source.count, stream));
                continue;
            };
            let kind = Bursty {
                start: activity.mean_off(mean_on, emit).recip().min(1.0),
                stop: mean_on.recip(),
                emit,
                stream,
            };
            match all.bursty.iter_mut().find(|(other, _)| *other == kind) {
                Some((_, count)) => *count += source.count,
                None => all.bursty.push((kind, source.count)),
            }
        }
        if all.bursty.iter().filter(|(kind, _)| kind.start + kind.stop == 2.0).map(|(_, count)| count).sum::<u64>() > 1
        {
            return Err(Declined::Unsupported("sources that alternate in every slot never forget how they started"));
        }
        let (phases, peak) = (all.phase_count(), all.peak());
        Declined::if_too_costly(phases * (phases + peak), 10.0 * phases * peak * peak).map(|()| all)
    }

    pub fn phase_count(&self) -> f64 {
        self.bursty.iter().map(|(_, count)| (count + 1) as f64).product()
    }

    /// The most cells in one slot.
    pub fn peak(&self) -> f64 {
        self.bursty
            .iter()
            .map(|(_, count)| *count)
            .chain(self.memoryless.iter().map(|(_, count, _)| *count))
            .sum::<u64>() as f64
    }

    /// In how many ways, at most, the next slot's phase and cells can turn out.
    pub fn outcome_count(&self) -> f64 {
        let mut uncertain = vec![1.0; self.streams];
        self.memoryless.iter().for_each(|&(_, count, stream)| uncertain[stream] += count as f64);
        self.bursty
            .iter()
            .filter(|(kind, _)| kind.emit < 1.0)
            .for_each(|&(kind, count)| uncertain[kind.stream] += count as f64);
        self.phase_count() * uncertain.iter().product::<f64>()
    }

    pub fn phases(&self) -> Vec<Phase> {
        let mut cells = vec![vec![1.0]; self.streams];
        for &(probability, count, stream) in &self.memoryless {
            cells[stream] = convolve(&cells[stream], &binomial(count, probability, 1.0 - probability));
        }
        self.bursty.iter().fold(
            vec![Phase { next: vec![1.0], cells }],
            |phases, &(Bursty { start, stop, emit, stream }, count)| {
                let with_on = |phase: &Phase, on: u64| {
                    let of_kind = convolve(&binomial(on, 1.0 - stop, stop), &binomial(count - on, start, 1.0 - start));
                    let next =
                        phase.next.iter().flat_map(|probability| of_kind.iter().map(move |share| probability * share));
                    let mut cells = phase.cells.clone();
                    cells[stream] = convolve(&cells[stream], &binomial(on, emit, 1.0 - emit));
                    Phase { next: next.collect(), cells }
                };
                phases.iter().flat_map(|phase| (0..=count).map(move |on| with_on(phase, on))).collect()
            },
        )
    }
}

pub fn binomial(trials: u64, success: f64, failure: f64) -> Vec<f64> {
    (0..=trials).map(|count| binomial_term(trials, count, success, failure)).collect()
}

pub fn binomial_term(trials: u64, count: u64, success: f64, failure: f64) -> f64 {
    let log_power = |probability: f64, times: u64| if times == 0 { 0.0 } else { times as f64 * probability.ln() };
    (ln_binomial(trials, count) + log_power(success, count) + log_power(failure, trials - count)).exp()
}
