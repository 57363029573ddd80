//! The importance function h that the state-dependent tilt has learnt: as a curve, and as a field over two queues.

use std::collections::BTreeMap;

use methods::run::{Portrait, ShownBin, Snapshot};
use model::notation;

use super::trajectory::queue_axis;
use super::{Axis, Blank, Figure, Remedy, Role, Scale, Series, Shape, Target, ways};

const NAME: &str = "importance";
const TITLE: &str = "Learnt importance h";
const HELP: &str = "What a path can expect to gain from a state, as the census has found it, beside what it can at its \
                    start. Each step is made likelier by the factor that it raises h by. One θ suits a straight line.";
const MAX_MODES: usize = 4;
/// The field has at most so many tiles along each axis, and so many shades.
const MAX_TILES: f64 = 20.0;
const SHADES: usize = 5;

/// The mean of h over some bins, each as often as the network enters it.
#[derive(Clone, Copy, Default)]
struct Mean {
    occupancy: f64,
    worth: f64,
}

impl Mean {
    fn add(&mut self, bin: &ShownBin) {
        self.occupancy += bin.occupancy;
        self.worth += bin.occupancy * bin.importance;
    }

    fn log10(self) -> f64 {
        (self.worth / self.occupancy).log10()
    }
}

/// h against the watched queue, with a curve for each mode.
pub fn importance(snapshot: &Snapshot) -> Figure {
    let plan = &snapshot.plan;
    let Some((portrait, resolved)) = snapshot.portrait.as_ref().zip(plan.resolved()) else {
        let blank = match snapshot.preparation {
            Some(_) => Blank::for_lack_of("census", snapshot),
            None => Blank::new("Only the state-dependent tilt learns an h.", Some(Remedy::TakeCensus)),
        };
        return Figure::without_data(NAME, TITLE, HELP, blank);
    };
    let held = |bin: &ShownBin| resolved.watched.iter().map(|&node| bin.queues[node]).sum::<f64>();
    let longest = || portrait.bins.iter().map(held).fold(1.0, f64::max);
    let top = Target::of(plan).map_or_else(longest, |target| target.level as f64);
    let modes = &portrait.modes[..portrait.modes.len().min(MAX_MODES)];
    let curve = |(mode, words): &(_, String)| {
        let mut by_queue: BTreeMap<u64, Mean> = BTreeMap::new();
        for bin in portrait.bins.iter().filter(|bin| bin.mode == *mode && held(bin) <= top) {
            by_queue.entry(held(bin).round() as u64).or_default().add(bin);
        }
        let points = by_queue.into_iter().map(|(queue, mean)| [queue as f64, mean.log10()]).collect();
        let role = ways::role(Some(*mode), modes.iter().map(|&(mode, _)| Some(mode)));
        Series::new(words.clone(), role, Shape::Line(points))
    };
    let series: Vec<Series> = modes.iter().map(curve).collect();
    let y = Axis::around("Importance h", "importance", Scale::Log, &series, 1.0);
    Figure::new(NAME, TITLE, HELP, queue_axis(plan, top), y, series)
}

/// A portrait over the queues of two nodes, with nothing seldom in force.
pub(super) struct Field<'a> {
    /// Of a tile, in customers.
    size: [f64; 2],
    /// By column and row: h, and the bin there that most paths enter.
    tiles: BTreeMap<[u32; 2], (Mean, &'a ShownBin)>,
}

impl<'a> Field<'a> {
    /// `reach` is the longest queues shown.
    pub fn new(portrait: &'a Portrait, nodes: [usize; 2], reach: [f64; 2]) -> Self {
        let mut field = Self { size: reach.map(|reach| (reach / MAX_TILES).ceil()), tiles: BTreeMap::new() };
        for bin in portrait.bins.iter().filter(|bin| bin.mode == 0) {
            let place = nodes.map(|node| bin.queues[node]);
            if place[0] <= reach[0] && place[1] <= reach[1] {
                field.tiles.entry(field.tile_at(place)).or_insert((Mean::default(), bin)).0.add(bin);
            }
        }
        field
    }

    fn tile_at(&self, place: [f64; 2]) -> [u32; 2] {
        [0, 1].map(|side| ((place[side] + 0.5) / self.size[side]) as u32)
    }

    /// There is none where the census has found no bin that matters.
    pub fn bin_at(&self, place: [f64; 2]) -> Option<&'a ShownBin> {
        self.tiles.get(&self.tile_at(place)).map(|&(_, bin)| bin)
    }

    /// One series for each shade. Only the ends of the scale have a key.
    pub fn shades(&self) -> Vec<Series> {
        let centre = |tile: [u32; 2], side: usize| (f64::from(tile[side]) + 0.5) * self.size[side] - 0.5;
        let tiles = self.tiles.iter().map(|(&tile, (mean, _))| [centre(tile, 0), centre(tile, 1), mean.log10()]);
        let tiles: Vec<[f64; 3]> = tiles.collect();
        let highest = tiles.iter().map(|&[.., log10]| log10).fold(1.0, f64::max);
        let decades = (highest / SHADES as f64).ceil();
        let shade_of = |&[.., log10]: &[f64; 3]| ((log10 / decades) as usize).min(SHADES - 1);
        let darkest = tiles.iter().map(shade_of).max().unwrap_or(0);
        let shade = |shade: usize| {
            let edge = |edge: usize| notation::typeset_briefly(edge as f64 * decades, 1);
            let words = match shade {
                0 => format!("h below {}", edge(1)),
                _ if shade == darkest => format!("h above {}", edge(shade)),
                _ => String::new(),
            };
            let own = tiles.iter().filter(|tile| shade_of(tile) == shade).copied().collect();
            let role = Role::Importance((255 * shade / darkest.max(1)) as u8);
            let shape = Shape::Tiles { quantity: "Importance h", size: self.size, tiles: own };
            Series::new(format!("importance-{}", shade + 1), role, shape).worded(words)
        };
        (0..=darkest).map(shade).collect()
    }
}
