//! The splitting tree with its thresholds, and the raw visits to each subset.

use methods::replication::{Branch, Levels, Point, Tree};
use methods::run::Snapshot;
use model::scenario::Time;

use super::trajectory::{cursor, staircase, time_axis};
use super::{Axis, Blank, Figure, Playhead, Role, Scale, Series, Shape, Target};

/// The time axis is this much longer than the tree, to make room for the thresholds' handles.
const WITH_HANDLES: f64 = 1.25;

fn line(points: &[Point], time: Time, until: f64, height: impl Fn(&Point) -> Option<f64>) -> Shape {
    Shape::Line(staircase(points.iter().filter_map(|point| Some([point.time, height(point)?])), time, until))
}

fn copy_role(subset: usize, subsets: usize) -> Role {
    Role::Copy((255 * subset / subsets.max(1)).min(255) as u8)
}

/// `levels` may be ahead of the run's own. `with_potential` adds the queue and potential along the way up.
pub fn tree(snapshot: &Snapshot, playhead: Playhead, levels: &Levels, with_potential: bool) -> Figure {
    let tree = snapshot.cycles.get(playhead.cycle).and_then(|pair| pair.tree.as_ref());
    let span = tree.map_or(1.0, Tree::duration).max(f64::MIN_POSITIVE);
    let (plan, until) = (&snapshot.plan, playhead.time);
    let time = plan.scenario.time;
    let thresholds = &levels.thresholds;
    let effort = plan.scenario.method.splitting.effort.map(|trials| trials as f64);
    let threshold = |(index, &at): (usize, &f64)| {
        let shape = Shape::Threshold { at, copies: effort.or(levels.copies(index)) };
        Series::new("threshold", copy_role(index + 1, thresholds.len()), shape)
    };
    let mut series: Vec<Series> = thresholds.iter().enumerate().map(threshold).collect();
    let target = Target::of(plan).filter(|_| plan.scenario.method.splitting.weights.is_empty());
    series.extend(target.map(|target| Series::new(target.name, Role::Guide, Shape::Level(target.level as f64))));
    if let Some(tree) = tree {
        let top = target.map(|target| target.level as f64);
        series.extend(branches(tree, time, until, snapshot.splitting.levels.thresholds.len(), top));
        if with_potential {
            let along = |height: fn(&Point) -> Option<f64>| line(&tree.lineage, time, until, height);
            series.push(Series::new("potential", Role::Exact, along(|point| point.potential)));
            series.push(Series::new("queue", Role::Nominal, along(|point| Some(point.queue))));
        }
    }
    let highest = snapshot.cycles.iter().filter_map(|pair| Some(pair.tree.as_ref()?.height));
    let goal = plan.problem.network().map_or(0.0, |problem| problem.goal());
    let top = highest.chain(snapshot.splitting.levels.thresholds.last().copied()).fold(goal, f64::max);
    // A measure of means has no goal, and an axis needs some length.
    let top = if top > 0.0 { top } else { 1.0 };
    let is_empty = tree.is_none() && thresholds.is_empty();
    let y = Axis::between("Importance function", "indicator", Scale::Linear, [-0.02 * top, 1.1 * top]);
    series.extend(cursor(until, &y));
    Figure {
        name: "tree".into(),
        title: if plan.view.splits() { "Splitting tree" } else { "Sample path" }.into(),
        help: "One real tree of this run, pruned to a few copies for each level. A path that rises past a threshold is \
               copied, and a copy dies when it falls back. Click a branch to follow it from the root. Drag a \
               threshold by its handle, double-click to add one, or right-click to delete one.",
        x: time_axis("Time", plan, if thresholds.is_empty() { span } else { WITH_HANDLES * span }),
        y,
        series,
        blank: is_empty.then(|| Blank::for_lack_of("tree", snapshot)),
    }
}

/// Hits are marked at `top`, if the event has a level.
fn branches(tree: &Tree, time: Time, until: f64, subsets: usize, top: Option<f64>) -> Vec<Series> {
    // The move that hits may already have begun the next trial.
    let height = |point: &Point| point.importance_function.max(top.filter(|_| point.is_hit).unwrap_or(f64::MIN));
    let importance_function = |point: &Point| Some(height(point));
    let copies: Vec<&Branch> = tree.branches.iter().filter(|branch| branch.ticket > 0).collect();
    let marks = |points: Vec<&Point>| {
        points.into_iter().filter(|point| point.time <= until).map(|point| [point.time, height(point)]).collect()
    };
    let path = |branch: &Branch| {
        let (name, role) =
            if branch.ticket == 0 { ("main", Role::Ghost) } else { ("copy", copy_role(branch.ticket, subsets)) };
        Series::new(name, role, line(&branch.points, time, until, importance_function))
    };
    let mut series: Vec<Series> = tree.branches.iter().map(path).collect();
    series.push(Series::new("followed", Role::Loss, line(&tree.lineage, time, until, importance_function)));
    let splits = copies.iter().filter_map(|branch| branch.points.first());
    let ends = copies.iter().filter(|branch| branch.died).filter_map(|branch| branch.points.last());
    let all_points = tree.branches.iter().flat_map(|branch| &branch.points).chain(&tree.lineage);
    series.extend([
        Series::new("split", Role::Guide, Shape::Marks(marks(splits.collect()))),
        Series::new("dies", Role::Guide, Shape::Crosses(marks(ends.filter(|point| !point.is_hit).collect()))),
        Series::new("hit", Role::Exact, Shape::Marks(marks(all_points.filter(|point| point.is_hit).collect()))),
    ]);
    series
}

/// It shares the vertical axis of `tree`.
pub fn visits(snapshot: &Snapshot, tree: &Figure) -> Figure {
    let (thresholds, visits) = (&snapshot.splitting.levels.thresholds, &snapshot.splitting.visits);
    let edges: Vec<f64> = [0.0].into_iter().chain(thresholds.iter().copied()).chain([tree.y.range[1]]).collect();
    let bar = |(subset, (&steps, edges)): (usize, (&u64, &[f64]))| {
        let row = [(steps.max(1) as f64).log10(), edges[0], edges[1]];
        Series::new("visits", copy_role(subset, thresholds.len()), Shape::Rows(vec![row]))
    };
    let most = (visits.iter().copied().max().unwrap_or(0).max(1) as f64).log10();
    Figure {
        name: "visits".into(),
        title: "Visits".into(),
        help: "The steps that all paths have spent in each subset, unweighted. Good thresholds and factors make the bars about equal.",
        x: Axis::between("Steps", "steps", Scale::Log, [(most - 4.0).max(0.0), most + 0.3]),
        y: tree.y.clone(),
        series: visits.iter().zip(edges.windows(2)).enumerate().map(bar).collect(),
        blank: (most == 0.0).then(|| Blank::for_lack_of("visit", snapshot)),
    }
}
