//! Easing the tilt where its full strength would be wasted.
//!
//! A constant tilt hits the capacity at full speed, with many sources on and cells still queued
//! upstream. Real overflows mostly creep over the edge with neither, so those few paths get huge
//! weights. Two feedback rules bring the sampled paths closer to the real ones:
//!
//! - Near the capacity, the tilt fades so that the surplus of arrivals runs out on arrival.
//! - Sources behind a backlog of their own making are tilted less, so that it drains by then, as a Brownian bridge would.
//!
//! The likelihood ratio follows every change exactly, so the rules affect only the variance. The
//! constants were tuned on the four levels of the ATM switch, where the optimum is flat.

use model::process::{CountingDistribution, Tilt};

use super::ladder::{FULL, Ladder};
use super::queues::Queues;
use super::sources::Sources;
use super::wiring::{NodeSpec, Role, Wiring};
use crate::fast::TARGET;

/// The share of the cells queued upstream that reach the target before its queue peaks.
const USEFUL_BACKLOG: f64 = 0.5;
/// The time that is left at the capacity, as a share of the longest momentum.
const LAST_STRETCH: f64 = 0.3;
/// A source that is on is worth ln(f₁/f₀)/θ cells, its momentum. Its tilt fades over this many times as long.
const FADING_TIME: f64 = 3.7;
/// The variance that the last source states add to a log weight. Below this, reviews cost more than they save.
const WORTHWHILE_SPREAD: f64 = 1.5;
/// The surplus counts this much of one more source, so that a queue which is level near the top brakes too.
const NEXT_SOURCE: f64 = 0.7;
/// θ* is best only for an endless climb. Below this θ·capacity a little less is better, as L'Ecuyer and
/// Champoux (2001, section 6.1) found, unless a knee has lowered θ already.
const LONG_CLIMB: f64 = 60.0;
const SHORT_CLIMB_SHARE: f64 = 0.94;
const REVIEWS_PER_MOMENTUM: f64 = 8.0;

pub struct Taper {
    /// Slots between two reviews of the rungs.
    pub interval: i64,
    groups: Vec<Steered>,
    upstream: Vec<Upstream>,
    /// The capacity, and 1/θ more: the typical overshoot of the overflows that matter.
    aim: f64,
    /// The target's input less its service: with every source off, and on average under the full tilt.
    idle_surplus: f64,
    tilted_surplus: f64,
    last_stretch: f64,
    /// The share of the tilt that applies far from the capacity.
    cruise: f64,
}

struct Steered {
    group: usize,
    /// What one source being on adds to the next slot's expected cells.
    rate_when_on: f64,
    fading_rate: f64,
    /// Positions in `upstream`.
    crosses: Vec<usize>,
}

/// A node on the way to the target, under the full tilt.
#[derive(Clone, Default)]
struct Upstream {
    node: usize,
    tilted_share: f64,
    load: f64,
    rate: f64,
    /// The load that the whole tilt adds, to first order.
    sensitivity: f64,
    /// The most cells that the tilted sources send in one slot.
    peak: f64,
}

impl Taper {
    /// There is none where it would not pay.
    pub fn new(wiring: &Wiring, tilt: &Tilt) -> Option<Self> {
        let blank = |(node, spec): (usize, &NodeSpec)| Upstream { node, rate: spec.rate as f64, ..Upstream::default() };
        let mut nodes: Vec<Upstream> = wiring.nodes.iter().enumerate().map(blank).collect();
        let mut groups = Vec::new();
        let mut idle_input = 0.0;
        let mut momentum = 0.0_f64;
        let mut spread = 0.0;
        for (index, group) in wiring.groups.iter().enumerate() {
            let theta = group.theta(tilt);
            let size = f64::from(group.size);
            let tilted = group.distribution.tilted(theta);
            let load = size * group.distribution.tilted_rate(theta);
            let leg = match group.role {
                Role::Source { leg, .. } => leg,
                Role::Server { node, .. } => {
                    nodes[node].rate = load;
                    continue;
                }
            };
            let route: Vec<usize> = wiring.route(leg).collect();
            for &node in &route {
                nodes[node].load += load;
                nodes[node].tilted_share += if theta > 0.0 { load } else { 0.0 };
                nodes[node].peak += if theta > 0.0 { size } else { 0.0 };
                nodes[node].sensitivity += theta * size * tilted.distribution.variance_rate();
            }
            if theta > 0.0 {
                let distribution = group.distribution;
                idle_input += size * distribution.emit * distribution.start;
                let own_momentum = (tilted.log_on_advantage / theta).max(1e-9);
                spread += size
                    * tilted.distribution.share_on()
                    * (1.0 - tilted.distribution.share_on())
                    * tilted.log_on_advantage.powi(2);
                momentum = momentum.max(own_momentum);
                groups.push(Steered {
                    group: index,
                    rate_when_on: distribution.emit * (1.0 - distribution.start - distribution.stop),
                    fading_rate: (FADING_TIME * own_momentum).recip(),
                    crosses: route,
                });
            } else if route.contains(&TARGET) {
                idle_input += load;
            }
        }

        let target = nodes[TARGET].clone();
        nodes.retain(|node| node.node != TARGET && node.sensitivity > 0.0);
        nodes.iter_mut().for_each(|node| node.tilted_share /= node.load);
        for group in &mut groups {
            let position = |node: &usize| nodes.binary_search_by_key(node, |upstream| upstream.node).ok();
            // A backlog that only other traffic can cause is part of a likely overflow, and needs no relief.
            let self_inflicted = |&node: &usize| nodes[node].peak > nodes[node].rate;
            group.crosses = group.crosses.iter().filter_map(position).filter(self_inflicted).collect();
        }
        let peak = groups.iter().map(|group| group.rate_when_on).fold(0.0, f64::max);
        let aim = wiring.nodes[TARGET].capacity as f64 + tilt.strongest().recip();
        let at_knee = nodes.iter().any(|node| node.tilted_share * node.load > 0.999 * node.rate);
        let cruise = if at_knee || tilt.strongest() * aim > LONG_CLIMB { 1.0 } else { SHORT_CLIMB_SHARE };
        let tilted_surplus = target.load - target.rate;
        let time_scale = if momentum > 1.0 { momentum } else { aim / tilted_surplus };
        (tilted_surplus > 0.0 && (spread > WORTHWHILE_SPREAD || !nodes.is_empty())).then(|| Self {
            interval: (time_scale / REVIEWS_PER_MOMENTUM).min(1e12) as i64,
            groups,
            upstream: nodes,
            aim,
            idle_surplus: idle_input - target.rate + NEXT_SOURCE * peak,
            tilted_surplus,
            cruise,
            last_stretch: LAST_STRETCH * momentum,
        })
    }

    /// The cells that are queued upstream on their way to the target.
    #[inline]
    pub fn backlog(&self, queues: &Queues, slot: i64) -> f64 {
        self.upstream.iter().map(|node| node.backlog(queues, slot)).sum::<f64>()
    }

    /// Moves each group to the rung that suits the state.
    /// Returns the change in the slope of the log likelihood ratio, if any group has moved.
    #[inline]
    pub fn review(&self, ladder: &Ladder, sources: &mut Sources, queues: &Queues, slot: i64) -> Option<f64> {
        let on_the_way = USEFUL_BACKLOG * self.backlog(queues, slot);
        let headroom = (self.aim - queues.length(TARGET, slot) as f64 - on_the_way).max(1.0);
        let input = self.groups.iter().map(|group| group.rate_when_on * f64::from(sources.on(group.group)));
        let surplus = self.idle_surplus + input.sum::<f64>();
        let braking_time = 2.0 * headroom / surplus.max(f64::MIN_POSITIVE.sqrt());
        let time_left = headroom / self.tilted_surplus + self.last_stretch;
        let relief = |node: &Upstream| {
            let undrained = node.backlog(queues, slot) - (node.rate - node.load).max(0.0) * time_left;
            if undrained > 0.0 { undrained / (node.sensitivity * time_left) } else { 0.0 }
        };
        let mut change = None;
        for group in &self.groups {
            // Close to 1 − exp(−time / momentum), and exactly 1 far from the capacity.
            let mut share = self.cruise.min(1.0 - (1.0 - braking_time * group.fading_rate).max(0.0).powi(3));
            if on_the_way > 0.0 {
                share -= group.crosses.iter().map(|&node| relief(&self.upstream[node])).sum::<f64>();
            }
            let rung = ((share * f64::from(FULL) + 0.5) as u8).max(1);
            if let Some(slope) = sources.set_rung(ladder, group.group, rung) {
                *change.get_or_insert(0.0) += slope;
            }
        }
        change
    }
}

impl Upstream {
    /// The tilted sources' part of the node's backlog.
    #[inline]
    fn backlog(&self, queues: &Queues, slot: i64) -> f64 {
        queues.backlog(self.node, slot) as f64 * self.tilted_share
    }
}
