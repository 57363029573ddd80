//! What is seldom in force in a network, such as a rare source's burst or a slow kind of service.
//!
//! Each gets a *mark*, so that its states do not hide among the common ones. The marks in force are the *mode*.

use model::scenario::Resolved;

use crate::engine::continuous::clocks::{Clocks, Process, Sender, Task, Timing};
use crate::engine::slotted::Slotted;
use crate::engine::state::State;
use crate::engine::{Kind, Simulation};
use crate::relaxation::Bursts;

/// What is in force for less than this share of the time is rare.
pub const RARE: f64 = 0.05;
/// A service or a node that is this many times slower than the usual is a state of its own.
pub(super) const SLOW: f64 = 4.0;
/// Among more servers than this, the time that one service has left says little.
pub(super) const FEW: u64 = 2;
pub(super) const MAX_MARKS: usize = 7;

/// Bit k is set if the k-th mark is in force.
pub type Mode = u8;

#[derive(Default)]
pub struct Modes {
    /// The longest-lived come first.
    marks: Vec<Mark>,
    /// Whether the network has more than can be marked.
    pub has_unmarked: bool,
    /// Kinds of gap and service that are too common for a mark, with the customers that each is on its way to add.
    common: Vec<(Gauge, f64)>,
}

struct Mark {
    gauge: Gauge,
    /// In grains.
    lasts: f64,
    /// A noun phrase.
    words: String,
}

#[derive(Clone, Copy)]
enum Gauge {
    Phase(usize),
    /// The copies of a slotted source that are off.
    Silence {
        phase: usize,
        copies: u32,
    },
    Pool(usize),
    Part {
        process: usize,
        part: u32,
    },
    /// The time that a service has left, in doublings of so many ticks.
    LongService {
        process: usize,
        ticks: f64,
    },
    Occupied(usize),
    /// The services that will end within the horizon.
    Due {
        process: usize,
    },
}

/// Lists the marks of one network.
struct Finder<'a> {
    simulation: &'a Simulation,
    resolved: &'a Resolved,
    /// By position.
    loads: Vec<f64>,
    modes: Modes,
}

impl Modes {
    pub fn new(simulation: &Simulation, resolved: &Resolved) -> Self {
        let loads = resolved.routing.offered_loads(&resolved.network);
        let mut finder = Finder { simulation, resolved, loads, modes: Self::default() };
        match &simulation.kind {
            Kind::Slotted(engine) => finder.of_slotted_sources(engine),
            Kind::Continuous(engine) => {
                finder.of_sources(&engine.clocks);
                finder.of_services(&engine.clocks);
            }
        }
        finder.of_slow_nodes();
        let mut modes = finder.modes;
        modes.marks.sort_by(|a, b| b.lasts.total_cmp(&a.lasts));
        modes.has_unmarked = modes.marks.len() > MAX_MARKS;
        modes.marks.truncate(MAX_MARKS);
        modes
    }

    /// Four bits for each, with the first lowest.
    #[inline]
    pub(super) fn marks(&self, state: &State) -> u32 {
        self.marks.iter().rev().fold(0, |word, mark| word << 4 | mark.gauge.read(state).min(15))
    }

    /// The customers that the common kinds of gap and service in progress may soon add.
    #[inline]
    pub(super) fn prospect(&self, state: &State) -> f64 {
        self.common.iter().map(|(gauge, customers)| customers * f64::from(gauge.read(state))).sum()
    }

    /// About how many arrivals or slots the longest-lived mark lasts for, and at least 1.
    pub fn longest(&self) -> f64 {
        self.marks.first().map_or(1.0, |mark| mark.lasts.max(1.0))
    }

    /// Completes "with".
    pub fn words(&self, mode: Mode) -> String {
        let in_force = self.marks.iter().enumerate().filter(|(place, _)| mode >> place & 1 == 1);
        let words: Vec<&str> = in_force.map(|(_, mark)| mark.words.as_str()).collect();
        if words.is_empty() { "ordinary traffic".into() } else { words.join(" and ") }
    }
}

impl Finder<'_> {
    fn mark(&mut self, gauge: Gauge, time: f64, what: &str, name: &str) {
        self.modes.marks.push(Mark { gauge, lasts: time / self.simulation.grain, words: format!("{what} \"{name}\"") });
    }

    fn of_slotted_sources(&mut self, engine: &Slotted) {
        let sources = &self.resolved.network.sources;
        for (entry, sender) in engine.senders.iter().enumerate() {
            let name = &sources[self.simulation.layout.entries[entry].position].name;
            let (process, copies) = (sender.process, f64::from(sender.copies));
            let by_burst = process.silent_stop.is_some();
            let is_memoryless = (process.start + process.stop - 1.0).abs() < 1e-12 && !by_burst;
            if process.start == 0.0 || is_memoryless {
                continue;
            }
            if copies * process.share_on() * if by_burst { process.emit } else { 1.0 } < RARE {
                self.mark(Gauge::Phase(2 * entry + usize::from(by_burst)), process.stop.recip(), "a burst of", name);
            } else if copies * (1.0 - process.share_on()) < RARE {
                let gauge = Gauge::Silence { phase: 2 * entry, copies: sender.copies };
                self.mark(gauge, process.start.recip(), "a silence of", name);
            }
        }
    }

    fn of_sources(&mut self, clocks: &Clocks) {
        for (sender, entry) in clocks.senders.iter().zip(&self.simulation.layout.entries) {
            let source = &self.resolved.network.sources[entry.position];
            match *sender {
                Sender::Poisson { .. } => {}
                Sender::Modulated { first_jump, first_phase, copies, stationary: [ref shares, _], .. } => {
                    for phase in (0..shares.len()).filter(|&phase| shares[phase] * (copies as f64) < RARE) {
                        let [sending, leaving] = [0, 1].map(|jump| clocks.jumps[first_jump + 2 * phase + jump].rate);
                        let what = match shares.len() {
                            2 if sending > source.arrivals.mean_rate() => "a burst of".into(),
                            2 => "a lull of".into(),
                            _ => format!("phase {} of", phase + 1),
                        };
                        self.mark(Gauge::Phase(first_phase + phase), leaving.recip(), &what, &source.name);
                    }
                }
                Sender::Renewal { process, copies, .. } => {
                    let bursts = Bursts::of(&clocks.processes[process].interval.distribution);
                    for (gauge, mean, share) in kinds(process, &clocks.processes[process]) {
                        let is_short = mean < bursts.silence;
                        match (copies as f64 * share < RARE, is_short) {
                            (true, true) => self.mark(gauge, bursts.duration, "a burst of", &source.name),
                            (true, false) => self.mark(gauge, mean, "a long gap at", &source.name),
                            (false, true) => self.modes.common.push((gauge, 0.5 * (bursts.customers - 1.0))),
                            (false, false) => {}
                        }
                    }
                }
            }
        }
    }

    fn of_services(&mut self, clocks: &Clocks) {
        for (number, process) in clocks.processes.iter().enumerate() {
            if let Task::Work { node, phase } = process.task {
                let name = &self.resolved.network.nodes[self.simulation.layout.nodes[node].position].name;
                let down = clocks.processes[number + 1].interval.distribution.mean();
                self.mark(Gauge::Phase(phase), down, "a breakdown of", name);
            }
            let Task::Serve { node } = process.task else { continue };
            let (spec, service) = (&self.simulation.layout.nodes[node], &process.interval.distribution);
            let (name, load) = (&self.resolved.network.nodes[spec.position].name, self.loads[spec.position]);
            for (gauge, mean, share) in kinds(number, process).filter(|&(_, mean, _)| mean > 1.5 * service.mean()) {
                if load * service.mean() * share < RARE {
                    self.mark(gauge, mean, "a slow service at", name);
                } else {
                    self.modes.common.push((gauge, 0.5 * load * mean / spec.servers as f64));
                }
            }
            let is_drawn_whole = matches!(process.timing, Timing::Whole);
            if is_drawn_whole && !spec.is_watched && self.simulation.quantity.horizon().is_some() {
                self.modes.common.push((Gauge::Due { process: number }, 1.0));
            }
            if is_drawn_whole && spec.servers <= FEW {
                let long = service.inverse_survival(RARE / 2.0).max(SLOW * service.mean());
                if service.survival(long) > if service.has_leaps() { 0.0 } else { 1e-4 } {
                    let gauge = Gauge::LongService { process: number, ticks: long / clocks.tick };
                    self.mark(gauge, long, "a long service at", name);
                }
            }
        }
    }

    fn of_slow_nodes(&mut self) {
        for (number, spec) in self.simulation.layout.nodes.iter().enumerate() {
            let node = &self.resolved.network.nodes[spec.position];
            let mean = node.service.mean_rate().recip();
            if self.loads[spec.position] * mean < RARE && mean > SLOW * self.simulation.grain {
                self.mark(Gauge::Occupied(number), mean, "a customer at", &node.name);
            }
        }
    }
}

/// The parts of a mixture, each with its mean and its share of the time. A time of one kind has none.
fn kinds(number: usize, process: &Process) -> impl Iterator<Item = (Gauge, f64, f64)> {
    let (parts, shares) = match &process.timing {
        Timing::Parts { parts, time_shares, .. } if parts.len() > 1 => (&parts[..], &time_shares[..]),
        _ => (&[][..], &[][..]),
    };
    (0..).zip(parts).zip(shares).map(move |((part, timed), &share)| {
        let gauge = if timed.stages > 0 { Gauge::Pool(timed.jump) } else { Gauge::Part { process: number, part } };
        (gauge, timed.part.mean(), share)
    })
}

impl Gauge {
    #[inline]
    fn read(self, state: &State) -> u32 {
        match self {
            Self::Phase(phase) => state.phases[phase],
            Self::Silence { phase, copies } => copies - state.phases[phase],
            Self::Pool(jump) => state.pools[jump].len() as u32,
            Self::Part { process, part } => state.timers_of(process).filter(|timer| timer.part == part).count() as u32,
            Self::Due { process } => state.timers_of(process).filter(|timer| timer.due < state.deadline).count() as u32,
            Self::Occupied(node) => u32::from(state.stations.nodes[node].length > 0),
            Self::LongService { process, ticks } => {
                let left = state.timers_of(process).map(|timer| timer.left(state.now)).fold(0.0, f64::max);
                64 - ((left / ticks) as u64).leading_zeros()
            }
        }
    }
}
