//! The customers ahead of one whose delay is measured.
//!
//! A long delay mostly comes of one slow node, and all those ahead who must pass that node count, wherever they are now.
//! The queues beyond it will have gone by then. So the nodes count by the worst of them, and not by their sum.

use crate::engine::focus::Focus;
use crate::engine::layout::{Layout, Onward};
use crate::engine::{Simulation, State};

#[derive(Default)]
pub(super) struct Ahead {
    /// Those who must pass one node, times the worth of each there, at the node where that is the most.
    pub at_worst: f64,
    /// Not weighted: those who wait in the nodes before the slowest.
    pub before_slowest: f64,
}

pub(super) fn onward_legs(layout: &Layout) -> Vec<Vec<usize>> {
    let mut by_node = vec![Vec::new(); layout.nodes.len()];
    for (number, leg) in layout.legs.iter().enumerate().filter(|(_, leg)| leg.onward != Onward::Fixed(None)) {
        by_node[leg.node].push(number);
    }
    by_node
}

impl Simulation {
    /// The customers in service at a node. Where one is followed, each counts by the work that it has left.
    #[inline]
    pub(super) fn in_service(&self, state: &State, node: usize) -> f64 {
        let busy = state.stations.nodes[node].busy as i64 as f64;
        let is_behind =
            matches!(state.focus, Focus::On(own) if own.node != node || self.service_left(state, own) == 0.0);
        if is_behind { busy + self.excess_work(state, node) } else { busy }
    }

    /// Of the followed customer, or else of one who enters now.
    #[inline]
    pub(super) fn ahead(&self, state: &State) -> Ahead {
        let followed = if let Focus::On(followed) = state.focus { Some(followed) } else { None };
        let is_passed = |&&(node, _): &&(usize, f64)| followed.is_some_and(|followed| followed.node != node);
        let (mut ahead, mut max_worth) = (Ahead::default(), 0.0);
        // Of those ahead in the nodes so far: those who wait, and those who go on.
        let (mut before, mut from_upstream) = (0.0, 0.0);
        for &(node, worth) in self.forecast.route.iter().rev().skip_while(is_passed) {
            let station = &state.stations.nodes[node];
            let waiting = match followed {
                Some(followed) if followed.node == node => followed.place.map_or(0, |place| place.ahead),
                _ => station.waiting,
            };
            let here = waiting as i64 as f64 + self.in_service(state, node);
            ahead.at_worst = ahead.at_worst.max(worth * (from_upstream + here));
            if worth > max_worth {
                (ahead.before_slowest, max_worth) = (before, worth);
            }
            let going_on: u64 = self.forecast.onward_legs[node].iter().map(|&leg| state.stations.legs[leg]).sum();
            before += waiting as i64 as f64;
            from_upstream += here * going_on as i64 as f64 / station.length.max(1) as i64 as f64;
        }
        ahead
    }
}
