//! One excursion or trial under the tilt, with its probes and every copy that the window makes, depth first.

use model::stream::Stream;
use sim::engine::{Focus, Mode, State, StateFeatures, Step};

use super::bin::Bin;
use super::draws::{Log, Ratios, TiltedDraws};
use super::space::Space;
use crate::replication::{Effort, Halt, Halted, LONGEST_ADVANCE, WeightWindow};

/// Sums of squares must not underflow.
const MIN_WEIGHT: f64 = 1e-290;

pub const WINDOW: WeightWindow = WeightWindow { min: 0.25, survivor: 0.5, max: 2.0, max_copies: 8.0 };

/// Whoever plays excursions: the census, which learns from them, or a replication, which counts them.
pub trait Player {
    /// Whether it needs to see the draws.
    fn is_learning(&self) -> bool {
        false
    }

    fn bin(&self, number: usize) -> &Bin;

    fn effort(&mut self) -> &mut Effort;

    /// A path with this weight comes into a bin.
    fn enter(&mut self, features: StateFeatures, weight: f64, from: Place) -> Place;

    fn see(&mut self, space: &Space, step: &Move, history: &mut History);

    /// One copy in this many is kept, in an excursion that has taken so many steps. At infinity it is dropped.
    fn thinning(&self, steps: u64) -> f64;
}

/// Where a path is. It has no bin where the census has never been.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub features: StateFeatures,
    pub bin: Option<usize>,
    pub target: f64,
}

/// What a path hands down to its copies.
#[derive(Clone, Copy, Default)]
pub struct History {
    /// The marks that have been in force.
    pub way: Mode,
    /// Where the path is in the sketch.
    pub moment: usize,
}

/// A step that has been taken. Its rewards are in the state.
pub struct Move<'a> {
    pub state: &'a State,
    pub duration: f64,
    pub draws: &'a Log,
    pub is_probe: bool,
    pub from: Place,
    /// Absent if the path has ended.
    pub to: Option<Place>,
    /// Of a copy that follows a customer who has just come, while the path goes on as well.
    pub branch: Option<Place>,
    pub weight_before: f64,
    pub weight: f64,
}

struct Path {
    state: State,
    history: History,
    place: Place,
    weight: f64,
}

/// It keeps its room from one excursion to the next, so that none allocates.
pub struct Excursions {
    path: Path,
    probe: Path,
    stepper: Stepper,
}

struct Stepper {
    /// Those below `depth` have so many copies waiting.
    waiting: Vec<(Path, u32)>,
    depth: usize,
    /// Of the excursion in hand.
    steps: u64,
    scratch: Vec<f64>,
    draws: Log,
}

/// All that a step needs beside its path.
pub struct Context<'a, P> {
    pub space: &'a Space,
    pub player: &'a mut P,
    pub stream: &'a mut Stream,
}

impl Path {
    fn new(state: State) -> Self {
        Self { state, history: History::default(), place: Place::default(), weight: 1.0 }
    }

    fn copy_from(&mut self, other: &Self) {
        self.state.clone_from(&other.state);
        self.history = other.history;
        self.place = other.place;
        self.weight = other.weight;
    }
}

impl Excursions {
    pub fn new(state: &State) -> Self {
        let path = || Path::new(state.clone());
        let stepper = Stepper { waiting: Vec::new(), depth: 0, steps: 0, scratch: Vec::new(), draws: Log::default() };
        Self { path: path(), probe: path(), stepper }
    }

    /// Plays a path with a weight from `start`, or a trial if there is none. Returns its steps.
    pub fn play<P: Player>(
        &mut self,
        start: Option<&State>,
        weight: f64,
        context: &mut Context<P>,
        halt: &Halt,
    ) -> Result<u64, Halted> {
        let Self { path, probe, stepper } = self;
        let simulation = &context.space.simulation;
        if let Some(start) = start {
            path.state.clone_from(start);
        }
        if simulation.follows_customers() && !start.is_some_and(|start| matches!(start.focus, Focus::On(_))) {
            path.state.focus = Focus::Nobody;
        }
        let features = context.space.features_at_start(start);
        path.history = History::default();
        path.place = context.player.enter(features, weight, Place { features, bin: None, target: 1.0 });
        path.weight = weight;
        (stepper.depth, stepper.steps) = (0, 0);
        let mut copies = stepper.pass_window(path, context);
        loop {
            if copies > 1 {
                stepper.set_aside(path, copies - 1);
            }
            if (copies == 0 && !stepper.take_up(path)) || context.player.thinning(stepper.steps).is_infinite() {
                return Ok(stepper.steps);
            }
            if stepper.steps % 2048 == 2047 {
                halt.check()?;
            }
            let probed_share = path.place.bin.map_or(1.0, |bin| context.player.bin(bin).probed_share());
            let has_probe = context.stream.uniform() < probed_share;
            if has_probe {
                probe.copy_from(path);
            }
            copies = stepper.step(path, false, probed_share, context);
            if has_probe {
                let copies = stepper.step(probe, true, probed_share, context);
                stepper.set_aside(probe, copies);
            }
        }
    }
}

impl Stepper {
    fn set_aside(&mut self, path: &Path, copies: u32) {
        if copies == 0 {
            return;
        }
        if self.depth == self.waiting.len() {
            self.waiting.push((Path::new(path.state.clone()), 0));
        }
        let (kept, count) = &mut self.waiting[self.depth];
        kept.copy_from(path);
        *count = copies;
        self.depth += 1;
    }

    /// Makes `path` the copy that was set aside last. Returns whether there was one.
    fn take_up(&mut self, path: &mut Path) -> bool {
        let Some((kept, count)) = self.waiting[..self.depth].last_mut() else { return false };
        *count -= 1;
        if *count == 0 {
            std::mem::swap(kept, path);
            self.depth -= 1;
        } else {
            path.copy_from(kept);
        }
        true
    }

    /// Returns the copies that go on, which each have the path's new weight.
    #[inline(always)]
    fn pass_window<P: Player>(&self, path: &mut Path, context: &mut Context<P>) -> u32 {
        let copies = WINDOW.pass(path.weight, path.place.target * context.player.thinning(self.steps), context.stream);
        path.weight = copies.weight;
        copies.count
    }

    /// Returns the copies that go on. `probed_share` is the share of such steps that have a probe.
    #[inline]
    fn step<P: Player>(&mut self, path: &mut Path, is_probe: bool, probed_share: f64, context: &mut Context<P>) -> u32 {
        let (step, ratios) = self.draw(path, is_probe, context);
        let (from, weight_before) = (path.place, path.weight);
        let weight =
            weight_before * if is_probe { ratios.of_probe(probed_share) } else { ratios.of_path(probed_share) };
        if !(MIN_WEIGHT..f64::INFINITY).contains(&weight) {
            return 0;
        }
        let Context { space, player, .. } = context;
        let features = space.features(&path.state);
        let to = match features {
            _ if step.ends_trial || space.is_regenerative(features) => None,
            _ if features == from.features => Some(from),
            _ => Some(player.enter(features, weight, from)),
        };
        let newcomer = space.simulation.newcomers(&path.state).map(|focus| {
            path.state.focus = focus;
            player.enter(space.features(&path.state), weight, from)
        });
        let (state, draws) = (&path.state, &self.draws);
        let seen =
            Move { state, duration: step.duration, draws, is_probe, from, to, branch: newcomer, weight_before, weight };
        player.see(space, &seen, &mut path.history);

        if let Some(place) = newcomer {
            (path.place, path.weight) = (place, weight);
            let copies = self.pass_window(path, context);
            self.set_aside(path, copies);
            path.state.focus = Focus::Nobody;
        }
        let Some(place) = to else { return 0 };
        (path.place, path.weight) = (place, weight);
        self.pass_window(path, context)
    }

    #[inline(always)]
    fn draw<P: Player>(&mut self, path: &mut Path, is_probe: bool, context: &mut Context<P>) -> (Step, Ratios) {
        let Context { space, player, stream } = context;
        let simulation = &space.simulation;
        self.draws.taken.clear();
        self.draws.expected.clear();
        let mut draws = TiltedDraws {
            stream,
            strata: &space.strata,
            multipliers: path.place.bin.map_or(&space.strata.untilted, |bin| &player.bin(bin).multipliers),
            is_probe,
            scratch: &mut self.scratch,
            log: player.is_learning().then_some(&mut self.draws),
            ratios: Ratios::BEFORE_ANY_DRAW,
        };
        let step = if path.place.features == Space::BEFORE_TRIAL {
            simulation.restart(&mut path.state, &mut draws);
            Step { duration: 0.0, steps: 0, ends_trial: false }
        } else {
            simulation.step(&mut path.state, LONGEST_ADVANCE * simulation.grain(), &mut draws)
        };
        self.steps += 1;
        let (ratios, effort) = (draws.ratios, player.effort());
        // A step takes about as long as two moves of a tuned simulator, and one more for each draw.
        effort.moves += 2 + ratios.draws as u64;
        effort.steps = effort.steps.saturating_add(step.steps);
        effort.dropped += path.state.take_dropped();
        (step, ratios)
    }
}
