//! Recorded cycles against time: the target's queue, and the likelihood ratio.

use std::borrow::Cow;
use std::f64::consts::LN_10;

use methods::replication::{CyclePair, Sample, Trace};
use methods::run::Snapshot;

use super::trajectory::{Trajectory, cursor, queue_axis, time_axis};
use super::{Axis, Blank, Figure, Playhead, Remedy, Role, Scale, Series, Shape, Target};

/// The time axis reaches the end of the longest cycle, unless that is more than this many times the one in front.
const MAX_SPANS: f64 = 1.5;
const MAX_IN_A_HURRY: usize = 64;

pub(super) fn cycle_time(snapshot: &Snapshot, playhead: Playhead) -> Axis {
    let longest = snapshot.cycles.iter().map(|pair| pair.duration()).fold(0.0, f64::max);
    let front = snapshot.cycles.get(playhead.cycle).filter(|pair| pair.has_loss());
    let span = front.map_or(longest, |pair| longest.min(MAX_SPANS * pair.duration()));
    let label = if snapshot.plan.scenario.measure.quantity.is_loss() { "Time since the cycle began" } else { "Time" };
    time_axis(label, &snapshot.plan, if span > 0.0 { span } else { 1.0 })
}

/// The path in front shows every event that the timeline can step to.
pub(super) fn samples(trace: &Trace, is_front: bool, playhead: Playhead) -> Cow<'_, [Sample]> {
    if is_front && 2 * trace.frames.len() >= trace.samples.len() {
        trace.frames.iter().map(|frame| frame.sample).collect()
    } else if !is_front && is_outlined(trace, playhead) {
        outline(trace).copied().collect()
    } else {
        trace.samples[..].into()
    }
}

/// The steps of a shorter path are wide enough to see, and must stay square.
fn is_outlined(trace: &Trace, playhead: Playhead) -> bool {
    playhead.is_hurried && trace.samples.len() > 3 * MAX_IN_A_HURRY
}

fn outline(trace: &Trace) -> impl Iterator<Item = &Sample> {
    let spaced = trace.samples.iter().step_by(trace.samples.len().div_ceil(MAX_IN_A_HURRY));
    spaced.chain(trace.samples.last())
}

/// Draws the cycle at the playhead in front, and all the others faintly behind it.
fn each_cycle(
    snapshot: &Snapshot,
    playhead: Playhead,
    draw: impl Fn(&CyclePair, Trajectory<'_>) -> Vec<Series>,
) -> Vec<Series> {
    let mut all = Vec::new();
    for (index, pair) in snapshot.cycles.iter().enumerate() {
        let faint = index != playhead.cycle;
        let samples = samples(pair.leading(), !faint, playhead);
        let until = if faint { f64::INFINITY } else { playhead.time };
        let is_outline = faint && is_outlined(pair.leading(), playhead);
        let time = (!is_outline).then_some(snapshot.plan.scenario.time);
        let series = draw(pair, Trajectory { samples: &samples, time, until }).into_iter();
        let kept =
            series.filter(|series| !faint || (matches!(series.shape, Shape::Line(_)) && series.role != Role::Total));
        all.extend(kept.map(|series| Series { faint, cycle: Some(index + 1), ..series }));
    }
    all.sort_by_key(|series| !series.faint);
    all
}

fn hit_name(snapshot: &Snapshot) -> &'static str {
    if snapshot.plan.scenario.measure.quantity.is_loss() { "loss" } else { "hit" }
}

/// The queue, or the partial sums of a method that follows those.
pub fn queue(snapshot: &Snapshot, playhead: Playhead) -> Figure {
    let mut figure = match snapshot.plan.view.sums {
        Some(sums) => super::walk::partial_sums(snapshot, playhead, sums),
        None => queue_lengths(snapshot, playhead),
    };
    figure.blank = snapshot.cycles.is_empty().then(|| Blank::for_lack_of("cycle", snapshot));
    figure.series.extend(cursor(playhead.time, &figure.y));
    figure
}

fn queue_lengths(snapshot: &Snapshot, playhead: Playhead) -> Figure {
    let (plan, length) = (&snapshot.plan, |sample: &Sample| sample.queue as f64);
    let target = Target::of(plan);
    let highest = || snapshot.cycles.iter().flat_map(|pair| &pair.leading().samples).map(length).fold(1.0, f64::max);
    let top = target.map_or_else(highest, |target| target.level as f64);
    // Impatient customers are lost at any length.
    let is_patient =
        plan.resolved().is_none_or(|resolved| resolved.network.nodes.iter().all(|node| node.patience.is_none()));
    let hits_at_top = target.is_some() && (is_patient || !plan.scenario.measure.quantity.is_loss());
    let mut series = each_cycle(snapshot, playhead, |pair, path| {
        let mut series = if pair.tilted.is_some() { path.phased(length) } else { Vec::new() };
        series.push(path.hits(hit_name(snapshot), |sample| length(sample).max(if hits_at_top { top } else { 0.0 })));
        let nominal = if pair.tilted.is_some() {
            Trajectory { samples: &pair.nominal.samples, time: Some(plan.scenario.time), ..path }
        } else {
            path
        };
        let has_moved = nominal.samples.last().is_some_and(|last| last.time > 0.0);
        series.extend(has_moved.then(|| Series::new("nominal", Role::Nominal, nominal.curve(length))));
        series
    });
    series.splice(..0, target.map(|target| Series::new(target.name, Role::Guide, Shape::Level(top))));
    // A queue may go on far beyond the level of a tail.
    let front = snapshot.cycles.get(playhead.cycle).into_iter().flat_map(|pair| &pair.leading().samples);
    let y = queue_axis(plan, front.map(length).fold(top, f64::max));
    let is_total = plan.resolved().is_some_and(|resolved| resolved.watched.len() > 1);
    let title = if is_total { "Total of the queues" } else { "Target queue" };
    let help = "Real paths of this run. Under a tilt each is played twice from the same state: with the nominal \
                distributions, which rarely build a queue, and with tilted ones, which drive it up.";
    Figure {
        name: "queue".into(),
        title: title.into(),
        help,
        x: cycle_time(snapshot, playhead),
        y,
        series,
        blank: None,
    }
}

pub fn likelihood_ratio(snapshot: &Snapshot, playhead: Playhead) -> Figure {
    let ratio = |sample: &Sample| sample.log_weight / LN_10;
    let weighted_losses = |sample: &Sample| sample.log_weighted_losses / LN_10;
    let has_sum = snapshot.plan.scenario.measure.quantity.is_loss();
    let mut series = each_cycle(snapshot, playhead, |_, path| {
        let mut series = path.phased(ratio);
        // A method of partial sums has one phase, and its own name for it.
        snapshot.plan.view.sums.inspect(|sums| series.iter_mut().for_each(|phase| phase.name = sums.path.into()));
        series.push(path.hits(hit_name(snapshot), ratio));
        series.extend(has_sum.then(|| Series::new("Σ L over losses", Role::Total, path.curve(weighted_losses))));
        series
    });
    let drawn =
        snapshot.cycles.iter().zip(0..).map(|(pair, index)| samples(pair.leading(), index == playhead.cycle, playhead));
    let drawn: Vec<_> = drawn.collect();
    let heights = drawn
        .iter()
        .flat_map(|samples| samples.iter())
        .flat_map(|sample| [ratio(sample), weighted_losses(sample)])
        .chain([0.0]);
    let y = Axis::covering("Likelihood ratio L", "likelihood_ratio", Scale::Log, heights, 1.0);
    series.extend(cursor(playhead.time, &y));
    let blank = if snapshot.cycles.is_empty() && !snapshot.plan.is_surely_crude() {
        Some(Blank::for_lack_of("cycle", snapshot))
    } else {
        let reason = "This run tilts nothing, so every path has likelihood ratio 1.";
        let is_tilted = snapshot.cycles.iter().any(|pair| pair.tilted.is_some());
        (!is_tilted).then(|| Blank::new(reason, Remedy::tilting(snapshot)))
    };
    Figure {
        name: "likelihood-ratio".into(),
        title: "Likelihood ratio".into(),
        help: "How much less likely the path so far is under the nominal distributions than under the tilted ones. \
               Each hit counts with this weight. Their sum levels off, and then the tilt has nothing more to give.",
        x: cycle_time(snapshot, playhead),
        y,
        series,
        blank,
    }
}
