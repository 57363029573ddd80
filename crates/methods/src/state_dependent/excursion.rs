//! One excursion or trial under the tilt, with every copy that the window makes of it, depth first.

use model::stream::Stream;
use sim::engine::{Focus, State, StateFeatures, Step};

use super::guide::{Guide, Terrain};
use super::steering::{Steering, Taken};
use super::tilts::{Context, UNTILTED};
use crate::replication::{Copies, Effort, Halt, Halted, LONGEST_ADVANCE, WeightWindow};

const NARROW: WeightWindow = WeightWindow { min: 0.35, survivor: 0.5, max: 2.0, max_copies: 32.0 };
/// The bins of a wait are coarse, and a narrow window would chase their errors.
const WIDE: WeightWindow = WeightWindow { min: 0.2, max: 3.0, ..NARROW };
/// A path that stays in one bin meets the window again after so many steps, or once it is too heavy.
const LONGEST_STAY: u32 = 48;
/// Sums of squares must not underflow.
const MIN_WEIGHT: f64 = 1e-290;
const LEVEL_ZONES: u32 = 8;
const SIDE_STEPS_PER_ZONE: u8 = 3;

/// Whoever plays excursions: a pilot that learns from them, or a replication that counts them.
pub trait Player {
    fn guide(&self) -> &Guide;

    /// The guide, and where to note the draws if they are wanted.
    fn for_step(&mut self) -> (&Guide, Option<&mut Vec<Taken>>);

    fn context(&mut self, context: Context) -> u32;

    /// A step has put a factor on the path's weight, and its rewards are in the state.
    fn stepped(&mut self, terrain: &Terrain, state: &State, step: Step, path: &Path, context: u32, ratio: f64);

    /// A path comes into a bin. Returns its number, and the weight to aim at there.
    fn enter(&mut self, origin: Origin, features: StateFeatures, weight: f64) -> Option<(u32, f64)>;

    /// A path has come to a usual state, or to the end of its trial.
    fn finished(&mut self, _path: &Path) {}

    /// The path has split, and one copy goes on.
    fn split(&mut self) {}

    /// A copy has ended. The latest split has more to come, or else is over too.
    fn ended(&mut self, _then: Then) {}

    /// One copy in this many is kept, in an excursion that has taken so many steps. At infinity it is dropped.
    fn thinning(&self, steps: u64) -> f64;
}

/// How a path comes into a bin. A branch follows a newcomer, while the path that it has left goes on as well.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    Start,
    Move(&'a Path),
    Branch(&'a Path),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Then {
    NextCopy,
    SplitIsOver,
    ExcursionIsOver,
}

#[derive(Clone, Copy)]
pub struct Path {
    pub weight: f64,
    pub bin: Option<u32>,
    /// The weight that counts as 1 in its bin, and its weight without the likelihood ratios of its steps there.
    pub unit: f64,
    pub nominal_weight: f64,
    aim: f64,
    features: StateFeatures,
    stay: u32,
    is_fresh: bool,
}

struct Split {
    state: State,
    path: Path,
    copies_left: u32,
}

/// Room for the copies, so that no excursion allocates.
pub struct Excursion {
    pub state: State,
    /// Those below `depth` have copies waiting.
    splits: Vec<Split>,
    depth: usize,
    scratch: Vec<f64>,
}

impl Excursion {
    pub fn new(state: State) -> Self {
        Self { state, splits: Vec::new(), depth: 0, scratch: Vec::new() }
    }

    /// Starts a trial under the tilt, and returns its weight and context.
    pub fn begin_trial(&mut self, terrain: &Terrain, player: &mut impl Player, stream: &mut Stream) -> (f64, u32) {
        let context = player.context(Context::START);
        let (guide, log) = player.for_step();
        let mut steering = Steering {
            stream,
            strata: &terrain.strata,
            pulls: guide.tilts.pulls(context),
            lures: &guide.lures.least,
            weight: 0.0,
            floor: guide.floors.first_step,
            ratio: 1.0,
            scratch: &mut self.scratch,
            log,
        };
        terrain.simulation.restart(&mut self.state, &mut steering);
        (steering.ratio, context)
    }

    /// Plays on from `state`, which has a weight and is already counted in `bin`.
    pub fn play(
        &mut self,
        terrain: &Terrain,
        player: &mut impl Player,
        (weight, bin, aim): (f64, Option<u32>, f64),
        stream: &mut Stream,
        halt: &Halt,
        effort: &mut Effort,
    ) -> Result<(), Halted> {
        let features = terrain.feature_map.features(&terrain.simulation, &self.state);
        let mut path = Path { weight, bin, unit: aim, nominal_weight: weight, aim, features, stay: 0, is_fresh: true };
        let mut steps = 0_u64;
        self.depth = 0;
        if terrain.simulation.follows_customers() {
            self.state.focus = Focus::Nobody;
        }
        loop {
            steps += 1;
            effort.moves += super::MOVES_PER_STEP;
            if steps.is_multiple_of(2048) {
                halt.check()?;
            }
            let copies = self.step(terrain, player, &mut path, steps, stream, effort);
            if copies > 1 {
                self.set_aside(path, copies - 1, player);
            } else if copies == 0 {
                while self.depth > 0
                    && (self.splits[self.depth - 1].copies_left == 0 || player.thinning(steps).is_infinite())
                {
                    self.depth -= 1;
                    player.ended(Then::SplitIsOver);
                }
                let Some(split) = self.splits[..self.depth].last_mut() else {
                    player.ended(Then::ExcursionIsOver);
                    effort.thinned += u64::from(player.thinning(steps) > 1.0 && player.thinning(steps).is_finite());
                    return Ok(());
                };
                split.copies_left -= 1;
                path = split.path;
                self.state.clone_from(&split.state);
                player.ended(Then::NextCopy);
            }
        }
    }

    /// Keeps copies of the state in hand, to be played when the path has ended.
    fn set_aside(&mut self, path: Path, copies_left: u32, player: &mut impl Player) {
        match self.splits.get_mut(self.depth) {
            Some(split) => {
                split.state.clone_from(&self.state);
                (split.path, split.copies_left) = (path, copies_left);
            }
            None => self.splits.push(Split { state: self.state.clone(), path, copies_left }),
        }
        self.depth += 1;
        player.split();
    }

    /// Sets aside copies that follow a newcomer, as many as the window allows.
    fn branch(
        &mut self,
        terrain: &Terrain,
        player: &mut impl Player,
        from: &Path,
        focus: Focus,
        steps: u64,
        stream: &mut Stream,
    ) {
        self.state.focus = focus;
        let (features, weight) = (terrain.feature_map.features(&terrain.simulation, &self.state), from.weight);
        let entered = player.enter(Origin::Branch(from), features, weight);
        let (bin, aim) = (entered.map(|own| own.0), entered.map_or(weight, |own| own.1));
        let window = window(terrain);
        let Copies { count: copies, weight } = window.pass(weight, aim * player.thinning(steps), stream);
        if copies > 0 {
            let unit = aim.max(weight / window.max);
            let path = Path { weight, bin, unit, nominal_weight: weight, aim, features, stay: 0, is_fresh: false };
            self.set_aside(path, copies, player);
        }
        self.state.focus = Focus::Nobody;
    }

    /// Takes one step. Returns the copies that go on, which each have the path's new weight.
    #[inline(always)]
    fn step(
        &mut self,
        terrain: &Terrain,
        player: &mut impl Player,
        path: &mut Path,
        steps: u64,
        stream: &mut Stream,
        effort: &mut Effort,
    ) -> u32 {
        let Terrain { simulation, feature_map, .. } = terrain;
        let StateFeatures { level, prospect, side, marks, .. } = path.features;

        // The last levels before the top have a zone each, since the tilt changes fast there.
        let zone = match feature_map.top.saturating_sub(level) {
            short @ 0..=2 => LEVEL_ZONES + u32::from(short),
            _ => u32::from(level) * LEVEL_ZONES / u32::from(feature_map.top),
        };
        let zones = [zone as u8, prospect.div_ceil(SIDE_STEPS_PER_ZONE), side.div_ceil(SIDE_STEPS_PER_ZONE)];
        // An excursion's first step has its own tilt, because coming back to a usual state ends it.
        let busy = feature_map.busy(simulation, &self.state) | u8::from(path.is_fresh && !simulation.has_trials()) << 7;
        // Far beyond the goal a tilt has nothing to add, and over a long backlog it would only scatter the weights.
        let context =
            if feature_map.is_far_beyond(level) { UNTILTED } else { player.context(Context { marks, busy, zones }) };

        let (guide, log) = player.for_step();
        let is_lured = !path.is_fresh && guide.is_lured(path.features);
        let floor =
            if std::mem::take(&mut path.is_fresh) { guide.floors.first_step } else { guide.floor(path.features) };
        let mut steering = Steering {
            stream,
            strata: &terrain.strata,
            pulls: guide.tilts.pulls(context),
            lures: &guide.lures.least,
            weight: if is_lured { path.weight } else { 0.0 },
            floor,
            ratio: 1.0,
            scratch: &mut self.scratch,
            log,
        };
        let step = simulation.step(&mut self.state, LONGEST_ADVANCE * simulation.grain(), &mut steering);
        let ratio = steering.ratio;
        path.weight *= ratio;
        effort.steps = effort.steps.saturating_add(step.steps);
        effort.dropped += self.state.take_dropped();
        player.stepped(terrain, &self.state, step, path, context, ratio);
        if let Some(focus) = simulation.newcomers(&self.state) {
            self.branch(terrain, player, path, focus, steps, stream);
        }

        let features = feature_map.features(simulation, &self.state);
        if step.ends_trial || player.guide().is_usual(features) || !(MIN_WEIGHT..f64::INFINITY).contains(&path.weight) {
            player.finished(path);
            return 0;
        }
        path.stay += 1;
        let (has_moved, window) = (features != path.features, window(terrain));
        if has_moved {
            let entered = player.enter(Origin::Move(path), features, path.weight);
            (path.features, path.bin, path.aim) =
                (features, entered.map(|own| own.0), entered.map_or(path.aim, |own| own.1));
        } else if path.stay < LONGEST_STAY && path.weight <= window.max * path.aim {
            return 1;
        }
        let before = path.weight;
        let Copies { count: copies, weight } = window.pass(before, path.aim * player.thinning(steps), stream);
        path.weight = weight;
        path.stay = 0;
        if has_moved {
            (path.unit, path.nominal_weight) = (path.aim.max(path.weight / window.max), path.weight);
        } else {
            path.nominal_weight *= path.weight / before;
        }
        copies
    }
}

#[inline]
fn window(terrain: &Terrain) -> WeightWindow {
    if terrain.simulation.follows_customers() { WIDE } else { NARROW }
}
