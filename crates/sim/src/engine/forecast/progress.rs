//! How far the services in progress have come.
//!
//! A queue's length hides that. A census whose bins hide it too learns from paths that were lucky in it, and can put
//! the event decades too high.

use super::modes::{FEW, SLOW};
use crate::engine::continuous::clocks::{Task, Timing};
use crate::engine::layout::Layout;
use crate::engine::{Kind, Simulation, State};

/// The processes that serve at a node and have a memory, each with its mean.
pub(super) fn services(layout: &Layout, kind: &Kind, node: usize) -> Vec<(usize, f64)> {
    let (Kind::Continuous(engine), ..=FEW) = (kind, layout.nodes[node].seats) else { return Vec::new() };
    let own = engine.clocks.processes.iter().enumerate().filter(|(_, process)| process.task == Task::Serve { node });
    let times = own.map(|(number, process)| (number, &process.interval.distribution));
    times.filter(|(_, time)| !time.is_memoryless()).map(|(number, time)| (number, time.mean())).collect()
}

impl Simulation {
    /// The means that those services have left, beyond one for each. One that is slow is a mode, and counts no further.
    #[inline]
    pub(super) fn excess_work(&self, state: &State, node: usize) -> f64 {
        let Kind::Continuous(engine) = &self.kind else { return 0.0 };
        let (clocks, mut excess) = (&engine.clocks, 0.0);
        for &(process, mean) in &self.forecast.services[node] {
            let parts =
                if let Timing::Parts { parts, .. } = &clocks.processes[process].timing { &parts[..] } else { &[] };
            let in_stages = parts.iter().filter(|part| part.stages > 0).flat_map(|part| {
                state.pools[part.jump].iter().map(|&(_, stages)| f64::from(stages) / clocks.jumps[part.jump].rate)
            });
            let on_timers = state.timers_of(process).map(|timer| clocks.tick * timer.left(state.now));
            excess += on_timers.chain(in_stages).map(|left| (left / mean).min(SLOW) - 1.0).sum::<f64>();
        }
        excess
    }
}
