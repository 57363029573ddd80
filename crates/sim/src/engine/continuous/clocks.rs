//! How each gap, service and patience is timed: by exponential jumps where it can be, and else by a timer.

use model::distribution::{Distribution, Part};
use model::scenario::{Arrivals, Resolved, lattice};

use crate::engine::Interval;
use crate::engine::layout::Layout;

/// The shortest time gets at least 2^this ticks, so that rounding a random time changes nothing that shows.
const RESOLUTION: i32 = 20;
const MAX_PARTS: usize = 32;
/// Each stage costs an event.
const MAX_STAGES: u32 = 8;

/// How far a mixture of fixed times and exponential stages is taken apart. Any other distribution is drawn whole.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// Not at all, so that an interval in progress has no state but its age. Exponential times are still jumps.
    Whole,
    /// Into parts with at most one stage, which is the quickest.
    Parts,
    /// Into parts and their stages, for a change of measure that tilts each of them by the state.
    Stages,
}

pub struct Clocks {
    /// The length of one tick.
    pub tick: f64,
    /// Services by node, then patience, then gaps: the order of those that end together.
    pub processes: Vec<Process>,
    pub jumps: Vec<Jump>,
    /// By node.
    pub patience: Vec<Patience>,
    pub routing_sites: Vec<usize>,
    /// By entry.
    pub senders: Vec<Sender>,
    pub phases: usize,
    pub options: usize,
}

pub struct Process {
    pub task: Task,
    pub interval: Interval,
    pub timing: Timing,
    /// The ticks of which every time is a multiple, if all are fixed.
    pub lattice: Option<u128>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Task {
    Serve { node: usize },
    Wait { node: usize },
    Send { leg: u32 },
}

pub enum Timing {
    /// A stationary start chooses by `time_shares`, at the options that follow those of `probabilities`.
    Parts { site: usize, probabilities: Vec<f64>, time_shares: Vec<f64>, parts: Vec<TimedPart> },
    /// One duration, at the site that is the number of the process.
    Whole,
}

#[derive(Clone, Copy)]
pub struct TimedPart {
    pub ticks: f64,
    pub stages: u32,
    pub jump: usize,
    pub part: Part,
}

#[derive(Clone, Copy)]
pub enum Patience {
    Endless,
    /// The jump of the node's first buffer. Those of the others follow it.
    Memoryless {
        jump: usize,
    },
    Timed {
        process: usize,
    },
}

pub enum Sender {
    Poisson {
        jump: usize,
    },
    Renewal {
        process: usize,
        copies: u64,
    },
    /// Each phase has a jump that sends, and then one that switches.
    Modulated {
        first_jump: usize,
        first_phase: usize,
        copies: u64,
        site: usize,
        stationary: [Vec<f64>; 2],
    },
}

pub struct Jump {
    /// For each member, or each waiting customer.
    pub rate: f64,
    pub effect: Effect,
}

pub enum Effect {
    Stage { process: usize },
    Send { leg: u32 },
    Abandon { buffer: usize },
    Switch { entry: usize, from: usize, site: usize, probabilities: Vec<f64> },
}

impl Clocks {
    /// A site is counted from the first option that is no jump.
    pub fn new(resolved: &Resolved, layout: &Layout, detail: Detail) -> Self {
        let network = &resolved.network;
        let (processes, jumps, patience, routing_sites, senders) = Default::default();
        let tick = tick(resolved, layout);
        let mut clocks = Self { tick, processes, jumps, patience, routing_sites, senders, phases: 0, options: 0 };
        for (node, spec) in layout.nodes.iter().enumerate() {
            if let Some(time) = network.nodes[spec.position].service.interval() {
                clocks.add_process(Task::Serve { node }, time, detail);
            }
            let site = clocks.add_site(spec.next.len());
            clocks.routing_sites.push(site);
        }
        for (node, spec) in layout.nodes.iter().enumerate() {
            let patience = match &network.nodes[spec.position].patience {
                None => Patience::Endless,
                Some(patience) if patience.is_memoryless() => {
                    let (jump, rate) = (clocks.jumps.len(), patience.mean().recip());
                    clocks
                        .jumps
                        .extend(spec.buffers.clone().map(|buffer| Jump { rate, effect: Effect::Abandon { buffer } }));
                    Patience::Memoryless { jump }
                }
                Some(patience) => {
                    Patience::Timed { process: clocks.add_process(Task::Wait { node }, patience, detail) }
                }
            };
            clocks.patience.push(patience);
        }
        for (index, entry) in layout.entries.iter().enumerate() {
            let source = &network.sources[entry.position];
            let sender = clocks.sender(index, entry.leg, &source.arrivals, source.count, detail);
            clocks.senders.push(sender);
        }
        clocks
    }

    fn sender(&mut self, entry: usize, leg: u32, arrivals: &Arrivals, copies: u64, detail: Detail) -> Sender {
        let first_jump = self.jumps.len();
        match arrivals {
            Arrivals::Renewal(gap) if !gap.is_memoryless() => {
                Sender::Renewal { process: self.add_process(Task::Send { leg }, gap, detail), copies }
            }
            Arrivals::Modulated(modulated) => {
                let (rates, over_time) = (modulated.rates(), modulated.stationary());
                for (from, (&rate, row)) in rates.iter().zip(modulated.switching()).enumerate() {
                    let (leaving, site) = (row.iter().sum::<f64>(), self.add_site(row.len()));
                    let probabilities = row.iter().map(|rate| rate / leaving).collect();
                    self.jumps.push(Jump { rate, effect: Effect::Send { leg } });
                    self.jumps
                        .push(Jump { rate: leaving, effect: Effect::Switch { entry, from, site, probabilities } });
                }
                let at_arrivals = rates.iter().zip(&over_time).map(|(rate, share)| rate * share / arrivals.mean_rate());
                let (at_arrivals, site, first_phase) =
                    (at_arrivals.collect(), self.add_site(2 * rates.len()), self.phases);
                self.phases += rates.len();
                Sender::Modulated { first_jump, first_phase, copies, site, stationary: [over_time, at_arrivals] }
            }
            _ => {
                self.jumps.push(Jump { rate: copies as f64 * arrivals.mean_rate(), effect: Effect::Send { leg } });
                Sender::Poisson { jump: first_jump }
            }
        }
    }

    pub fn add_site(&mut self, options: usize) -> usize {
        self.options += options;
        self.options - options
    }

    fn add_process(&mut self, task: Task, distribution: &Distribution, detail: Detail) -> usize {
        let process = self.processes.len();
        // A customer's place in line is known only by its timer, so a patience has no stages.
        let max_stages = match task {
            Task::Wait { .. } => 0,
            _ if detail == Detail::Stages => MAX_STAGES,
            _ => 1,
        };
        let is_short =
            |parts: &Vec<Part>| parts.len() <= MAX_PARTS && parts.iter().all(|part| part.stages <= max_stages);
        let is_taken_apart = detail != Detail::Whole || distribution.is_memoryless();
        let timing = match distribution.parts().filter(|parts| is_taken_apart && is_short(parts)) {
            Some(parts) => {
                let timed = parts.iter().map(|&part| {
                    let jump = self.jumps.len();
                    self.jumps.extend(
                        (part.stages > 0).then_some(Jump { rate: part.rate, effect: Effect::Stage { process } }),
                    );
                    TimedPart { ticks: (part.shift / self.tick).round(), stages: part.stages, jump, part }
                });
                Timing::Parts {
                    parts: timed.collect(),
                    site: self.add_site(2 * parts.len()),
                    probabilities: parts.iter().map(|part| part.probability).collect(),
                    time_shares: parts
                        .iter()
                        .map(|part| part.probability * part.mean() / distribution.mean())
                        .collect(),
                }
            }
            None => Timing::Whole,
        };
        let common = |unit, (time, _): (f64, f64)| lattice::gcd((time / self.tick).round() as u128, unit);
        let lattice = distribution.atoms().map(|atoms| atoms.into_iter().fold(0, common).max(1));
        self.processes.push(Process { task, interval: distribution.into(), timing, lattice });
        process
    }

    pub fn has_timers(&self) -> bool {
        self.processes.iter().any(|process| match &process.timing {
            Timing::Parts { parts, .. } => parts.iter().any(|part| part.ticks > 0.0 || part.stages == 0),
            Timing::Whole => true,
        })
    }
}

/// A tick that divides every fixed time exactly, if they have a common unit that is not too fine.
fn tick(resolved: &Resolved, layout: &Layout) -> f64 {
    let network = &resolved.network;
    let nodes = layout.nodes.iter().map(|spec| &network.nodes[spec.position]);
    let sources = layout.entries.iter().map(|entry| &network.sources[entry.position]);
    let distributions: Vec<&Distribution> = nodes
        .flat_map(|node| [node.service.interval(), node.patience.as_ref()])
        .chain(sources.clone().map(|source| source.arrivals.interval()))
        .flatten()
        .collect();
    let fixed_times = |distribution: &&Distribution| match (distribution.atoms(), distribution.parts()) {
        (Some(atoms), _) => atoms.into_iter().map(|(time, _)| time).collect(),
        (_, parts) => parts.into_iter().flatten().map(|part| part.shift).collect::<Vec<f64>>(),
    };
    let fixed: Vec<f64> = distributions.iter().flat_map(fixed_times).filter(|&time| time > 0.0).collect();
    let peak_rate = |source: &model::scenario::Source| match &source.arrivals {
        Arrivals::Modulated(modulated) => {
            modulated.rates().into_iter().chain(modulated.switching().concat()).fold(0.0, f64::max)
        }
        arrivals => arrivals.mean_rate(),
    };
    // An empty sum is −0, whose inverse would make the tick of a closed network −∞.
    let between_arrivals = sources.map(|source| source.count as f64 * peak_rate(source)).sum::<f64>().abs().recip();
    let scales = distributions.iter().flat_map(|distribution| distribution.scales());
    let wanted = scales.fold(between_arrivals, f64::min) * 0.5_f64.powi(RESOLUTION);
    let finest = fixed.iter().copied().fold(0.0, f64::max) * 0.5_f64.powi(50);
    match lattice::common_unit(&fixed) {
        Some(unit) if unit >= wanted => unit / (unit / wanted).log2().ceil().exp2(),
        Some(unit) if unit >= finest => unit,
        _ => wanted,
    }
}
