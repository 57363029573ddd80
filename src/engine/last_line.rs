//! The end of a followed customer's way, drawn at once.
//!
//! In a last line with exponential service, nothing that happens later can hold a customer up. The time that it has
//! left is an Erlang, with one stage for each service that it waits for. That time is drawn from a mixture which
//! mostly passes a threshold, and counts with its likelihood ratio.

use statrs::function::gamma::ln_gamma;

use super::Engine;
use super::continuous::clocks::is_memoryless;
use super::layout::{Layout, Onward};
use crate::measure::{Gain, Quantity};
use crate::scenario::Resolved;
use crate::stream::Stream;

const NOMINAL_SHARE: f64 = 0.2;
const MOST_THRESHOLDS: usize = 4;

pub struct LastLine {
    pub node: usize,
    /// Of all its servers together.
    rate: f64,
    /// 1 for a delay, in which the customer's own service counts.
    own_stages: u64,
    thresholds: Vec<f64>,
}

impl LastLine {
    /// `node` is where the measured time ends.
    pub fn of(resolved: &Resolved, layout: &Layout, engine: &Engine, quantity: &Quantity, node: usize) -> Option<Self> {
        let (Engine::Continuous(engine), spec) = (engine, &layout.nodes[node]) else { return None };
        let (own, is_delay) = (&resolved.network.nodes[spec.position], resolved.tagged.is_some());
        let mut tagged = layout.legs.iter().filter(|leg| leg.node == node && leg.is_tagged);
        let ends_here = !is_delay || (spec.servers == 1 && tagged.all(|leg| leg.onward == Onward::Fixed(None)));
        let is_plain = spec.servers < u64::MAX && spec.buffers.len() == 1 && own.patience.is_none();
        // Fixed times can bring several customers at one instant, and those are followed as one.
        let come_singly = engine.clocks.processes.iter().all(|process| process.lattice.is_none());
        let mut all: Vec<f64> = quantity.results().iter().filter_map(|name| name.at).collect();
        all.sort_by(|a, b| b.total_cmp(a));
        (ends_here && is_plain && come_singly && own.service.interval().is_some_and(is_memoryless)).then(|| Self {
            node,
            rate: own.service_rate(),
            own_stages: is_delay.into(),
            thresholds: all.iter().copied().step_by(all.len().div_ceil(MOST_THRESHOLDS).max(1)).collect(),
        })
    }

    /// For a customer who has taken the time `so_far`, and whose service begins when so many others have ended.
    pub fn draw(&self, so_far: f64, services: u64, stream: &mut Stream) -> Option<Gain> {
        let stages = Some(services + self.own_stages).filter(|&stages| stages > 0)? as f64;
        // Each part starts at a threshold, and falls off about as the Erlang's density does there.
        let part = |threshold: &f64| {
            let start = (threshold - so_far).max(f64::MIN_POSITIVE);
            (start, (self.rate - (stages - 1.0) / start).max(0.7 * self.rate / stages.sqrt()))
        };
        let time = if stream.uniform() < NOMINAL_SHARE {
            stream.sample(rand_distr::Gamma::new(stages, self.rate.recip()).ok()?)
        } else {
            let (start, rate) = part(&self.thresholds[stream.below(self.thresholds.len() as u32) as usize]);
            start + stream.exponential() / rate
        };
        let density = (stages * (self.rate * time).ln() - self.rate * time - ln_gamma(stages)).exp() / time;
        let passed = self.thresholds.iter().map(part).filter(|&(start, _)| time >= start);
        let tilted = passed.map(|(start, rate)| rate * (rate * (start - time)).exp()).sum::<f64>();
        let mixed = NOMINAL_SHARE * density + (1.0 - NOMINAL_SHARE) * tilted / self.thresholds.len() as f64;
        (density > 0.0).then(|| Gain::Tail { value: so_far + time, amount: density / mixed })
    }
}
