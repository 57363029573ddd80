//! How far the services in progress have come.
//!
//! A queue's length hides that. A census whose bins hide it too learns from paths that were lucky in it, and can put
//! the event decades too high.

use crate::engine::Kind;
use crate::engine::continuous::clocks::{Clocks, Task, Timing};
use crate::engine::layout::Layout;
use crate::engine::state::State;

/// Among more servers than this, the progress of each says little.
const FEW: u64 = 2;
/// A time counts for at most so many means. A longer one is a mode of its own.
const SLOW: f64 = 4.0;

/// The services of one process. Those that have no memory have no progress.
pub(super) struct Progress {
    process: u32,
    /// In means: a tick of a timer, and a stage of each jump.
    per_tick: f64,
    per_stage: Vec<(usize, f64)>,
}

impl Progress {
    fn of(clocks: &Clocks, process: usize) -> Option<Self> {
        let time = &clocks.processes[process].interval.distribution;
        let parts = if let Timing::Parts { parts, .. } = &clocks.processes[process].timing { &parts[..] } else { &[] };
        let jumps = parts.iter().filter(|part| part.stages > 0).map(|part| part.jump);
        (!time.is_memoryless()).then(|| Self {
            process: process as u32,
            per_tick: clocks.tick / time.mean(),
            per_stage: jumps.map(|jump| (jump, (clocks.jumps[jump].rate * time.mean()).recip())).collect(),
        })
    }

    /// By node.
    pub fn of_services(layout: &Layout, kind: &Kind) -> Vec<Vec<Self>> {
        let mut by_node: Vec<Vec<Self>> = layout.nodes.iter().map(|_| Vec::new()).collect();
        let Kind::Continuous(engine) = kind else { return by_node };
        for (number, process) in engine.clocks.processes.iter().enumerate() {
            if let Task::Serve { node } = process.task
                && layout.nodes[node].seats <= FEW
            {
                by_node[node].extend(Self::of(&engine.clocks, number));
            }
        }
        by_node
    }

    /// The means that such services have left, beyond one for each.
    #[inline]
    pub fn excess(all: &[Self], state: &State) -> f64 {
        let mut excess = 0.0;
        for Self { process, per_tick, per_stage } in all {
            for timer in state.timers.iter().filter(|timer| timer.process == *process) {
                excess += (per_tick * timer.held.min(timer.due - state.now)).min(SLOW) - 1.0;
            }
            for &(jump, stage) in per_stage {
                excess +=
                    state.pools[jump].iter().map(|&(_, left)| (stage * f64::from(left)).min(SLOW) - 1.0).sum::<f64>();
            }
        }
        excess
    }
}
