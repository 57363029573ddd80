//! The loss ratio against the buffer size from one run, and the size that gives a wanted loss.

use methods::exponential_tilt::{OneTilt, functional};
use methods::method::Launch;
use methods::plan::Plan;
use model::scenario::{Features, MethodKind, MethodSettings, Resolved, Scenario, Topology};
use model::{features, notation};

use super::curves::{self, Intervals};
use super::{Findings, Lab, Settings, Stop};
use crate::figure::{Axis, Datum, Figure, Role, Scale, Series, Shape, Table};

const SIZES: u32 = 10;
/// θ* times the smallest size. Loss must be rare there, since one nominal path serves every size.
const MIN_RARITY: f64 = 6.0;
const SUPPORTED: Features = features! {
    SlottedTime, ContinuousTime, LossRatio, Capacity, ArrivalFirst,
    NonExponentialService, GeometricService, BatchService, RenewalArrivals, OnOffArrivals, SparseBursts,
};

/// log₁₀ of the loss ratio, as a straight line in the capacity.
#[derive(Clone, Copy)]
struct Fit {
    intercept: f64,
    slope: f64,
}

/// A constant tilt of θ*, which is what functional estimates build on.
pub fn constant_tilt(scenario: &Scenario) -> Result<OneTilt, Stop> {
    let method = MethodSettings { kind: MethodKind::Importance, taper: false, ..MethodSettings::default() };
    let unfit = |reason: &str| Err(Stop::unlike(reason, "multiplexer"));
    if !scenario.measure.quantity.is_loss_ratio() {
        return unfit("This study is of the loss ratio, and the scenario measures something else.");
    }
    let plan = Plan::new(&Scenario { method, ..scenario.clone() })?;
    if plan.problem.is_surely_zero() {
        return unfit("This study needs losses, and the target serves as fast as it can be fed.");
    }
    let (tilt, _) = super::tuned_tilt(&plan, "multiplexer")?;
    match tilt.problem.resolved.check_features(SUPPORTED) {
        Ok(()) => Ok(tilt),
        Err(feature) => unfit(&format!("This study does not cover {feature}.")),
    }
}

pub async fn conduct(scenario: &Scenario, settings: &Settings, lab: &Lab) -> Result<Findings, Stop> {
    let tilt = constant_tilt(scenario)?;
    let (Resolved { target, .. }, decay) = (&tilt.problem.resolved, tilt.theta.unwrap_or(1.0));
    let smallest = (MIN_RARITY / decay).ceil().clamp(2.0, 1e6);
    let step = ((-settings.goal.ln() / decay - smallest).max(2.0 * smallest) / f64::from(SIZES - 1)).ceil().min(5e5);
    let sizes: Vec<u64> = (0..SIZES).map(|size| (smallest + step * f64::from(size)) as u64).collect();
    let resized = |capacity: u64| {
        let mut resolved = tilt.problem.resolved.clone();
        resolved.network.nodes[*target].capacity = model::parameter::Amount::Finite(capacity);
        resolved
    };
    let replications = functional::branching(&tilt, sizes.iter().map(|&size| resized(size)), Launch::of(scenario));
    let findings = |intervals: &Intervals, check: Option<[f64; 4]>, done| {
        findings(&sizes, intervals, settings.goal, scenario.run.confidence, check, done)
    };
    let intervals = curves::estimate(&tilt.problem, &scenario.run, replications, lab, |intervals, done| {
        findings(intervals, None, 0.9 * done)
    })
    .await?;
    let Some(size) = Fit::of(&sizes, &intervals).and_then(|fit| fit.size_for(settings.goal)) else {
        return Ok(findings(&intervals, None, 1.0));
    };
    lab.show(|| findings(&intervals, None, 0.9)).await?;
    let report = lab.run(&Scenario { topology: Topology::Listed(resized(size).network), ..scenario.clone() }).await?;
    let (result, mut found) = (&report.results[0], findings(&intervals, report.results[0].whisker(size as f64), 1.0));
    found.summary += &match result.log10_estimate.zip(result.relative_half_width) {
        Some((log10, half_width)) => format!(
            " A run with that buffer gives {} ± {}, and is {}.",
            notation::typeset(log10, 3),
            notation::percent(half_width),
            report.verdict.words()
        ),
        None => " A run with that buffer had no hit.".into(),
    };
    Ok(found)
}

impl Fit {
    /// Least squares over the larger sizes, where the curve has straightened.
    fn of(sizes: &[u64], intervals: &Intervals) -> Option<Self> {
        let points = sizes.iter().zip(intervals).skip(sizes.len() / 3);
        let points: Vec<[f64; 2]> =
            points.filter_map(|(&size, interval)| Some([size as f64, interval.as_ref()?.log10_estimate])).collect();
        let [x, y] = [0, 1].map(|side| points.iter().map(|point| point[side]).sum::<f64>() / points.len() as f64);
        let [spread, together] =
            [0, 1].map(|side| points.iter().map(|point| (point[0] - x) * (point[side] - [x, y][side])).sum::<f64>());
        let slope = together / spread;
        (slope < 0.0).then_some(Self { intercept: y - slope * x, slope })
    }

    fn size_for(self, goal: f64) -> Option<u64> {
        Some(((goal.log10() - self.intercept) / self.slope).ceil().max(1.0))
            .filter(|&size| size <= 1e7)
            .map(|size| size as u64)
    }
}

fn findings(
    sizes: &[u64],
    intervals: &Intervals,
    goal: f64,
    confidence: f64,
    check: Option<[f64; 4]>,
    done: f64,
) -> Findings {
    let fit = Fit::of(sizes, intervals);
    let answer = fit.and_then(|fit| fit.size_for(goal));
    let capacities = sizes.iter().chain(&answer).map(|&size| size as f64);
    let x = Axis::covering("Capacity of the target", "capacity", Scale::Linear, capacities, 1.0);
    let whiskers =
        sizes.iter().zip(intervals).filter_map(|(&size, interval)| Some(interval.as_ref()?.whisker(size as f64)));
    let line = fit.into_iter().flat_map(|fit| x.range.map(|size| [size, fit.intercept + fit.slope * size]));
    let series = vec![
        Series::new("wanted", Role::Guide, Shape::Level(goal.log10())),
        Series::new("log-linear fit", Role::Total, Shape::Line(line.collect())),
        Series::new("one run", Role::Tilted, Shape::Intervals(whiskers.collect())),
        Series::new("confirming run", Role::Nominal, Shape::Intervals(check.into_iter().collect())),
    ];
    let y = Axis::around("Loss ratio", "estimate", Scale::Log, &series, 1.0);
    let help = "One tilted climb serves every size: it branches off where each would overflow.";
    let rows = sizes.iter().zip(intervals).map(|(&size, interval)| {
        vec![
            size.into(),
            interval.map(|interval| Datum::Power(interval.log10_estimate)).into(),
            interval.map(|interval| interval.relative_half_width).into(),
        ]
    });
    let wanted = notation::typeset_briefly(goal.log10(), 3);
    Findings {
        figures: vec![
            Figure::new("buffers", "Loss against the buffer, by branching", help, x, y, series)
                .at_confidence(confidence),
        ],
        table: Table::new(&["capacity", "estimate", "half_width"], rows),
        summary: answer.map_or("There is no fit yet.".into(), |size| {
            format!("By the fit, a loss of {wanted} needs a capacity of {size}.")
        }),
        done,
        ..Findings::default()
    }
}
