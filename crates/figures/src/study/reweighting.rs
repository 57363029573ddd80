//! The loss ratio against a source parameter, from one run (L'Ecuyer and Champoux, 2001, section 7).

use std::sync::Arc;

use methods::exponential_tilt::functional;
use methods::method::Launch;
use model::distribution::Distribution;
use model::parameter::Kinded;
use model::process::log_terms;
use model::scenario::{self, Item, Network, Scenario};

use super::curves::{self, Intervals};
use super::{Findings, Lab, Origin, Settings, Stop, Variation};
use crate::figure::{Axis, Datum, Figure, Role, Scale, Series, Shape, Table};

const SECONDS_TO_SOLVE: f64 = 1.0;

pub async fn conduct(scenario: &Scenario, settings: &Settings, lab: &Lab) -> Result<Findings, Stop> {
    let tilt = super::buffers::constant_tilt(scenario)?;
    let unfit = || {
        Stop::unlike(
            "This needs one parameter of a source's distribution that changes only how likely a path is, such as its load or mean burst.",
            "multiplexer",
        )
    };
    let variation = match &settings.varied[..] {
        [] => Variation::of_smooth_parameter(scenario).ok_or_else(unfit)?,
        [one] if one.numbers().is_some() => one.clone(),
        _ => return Err(unfit()),
    };
    let origin = Origin::of(scenario);
    let others = variation.values.iter().map(|value| origin.with([format!("{}={value}", variation.path)]));
    let others: Vec<Scenario> = others.collect::<Result<_, _>>()?;
    let networks: Vec<Network> = others.iter().map(|other| other.network().into_owned()).collect();
    let sources = changed_sources(&tilt.problem.resolved.network, &networks).ok_or_else(unfit)?;
    let first = Item::Source(*sources.first().ok_or_else(unfit)?);
    let nominal = log_terms(&tilt.problem.resolved.network, first, None);
    let log_ratio = |network: &Network| {
        let terms = log_terms(network, first, None);
        // A path that the run cannot take must not become possible.
        let is_covered = terms.len() == nominal.len()
            && terms.iter().zip(&nominal).all(|(new, old)| old.is_finite() || !new.is_finite());
        is_covered.then(|| {
            terms.iter().zip(&nominal).map(|(new, old)| if old.is_finite() { new - old } else { 0.0 }).collect()
        })
    };
    let log_ratios = Arc::new(networks.iter().map(log_ratio).collect::<Option<Vec<Vec<f64>>>>().ok_or_else(unfit)?);
    let replications = functional::reweighted(&tilt, &sources, &log_ratios, Launch::of(scenario));

    let (x, places) = variation.axis(scenario);
    let mut exact = Vec::new();
    for other in &others {
        let Some(log10) = lab.exact(other, SECONDS_TO_SOLVE).await.pop() else { break };
        exact.push(log10);
    }
    let simulated =
        scenario::numbers(scenario).into_iter().find(|(path, _)| *path == variation.path).map(|(_, value)| value);
    let findings = |intervals: &Intervals, checks: &[[f64; 4]], done| {
        let whiskers =
            || intervals.iter().zip(&places).filter_map(|(interval, &x)| Some(interval.as_ref()?.whisker(x)));
        let mut series = vec![
            Series::new("interval", Role::Tilted, Shape::band(whiskers())),
            Series::new("reweighted", Role::Tilted, Shape::Line(whiskers().map(|[x, y, ..]| [x, y]).collect())),
            Series::new("exact", Role::Exact, Shape::Marks(places.iter().zip(&exact).map(|(&x, &y)| [x, y]).collect())),
            Series::new("separate runs", Role::Nominal, Shape::Intervals(checks.into())),
        ];
        if let Some(value) = simulated
            && x.scale == Scale::Linear
        {
            series.push(Series::new("simulated", Role::Guide, Shape::Instant(value)));
        }
        let y = Axis::around("Loss ratio", "estimate", Scale::Log, &series, 0.3);
        let help =
            "Each cycle is weighted by how likely its sources' path is under the other value. That works only nearby.";
        let rows = intervals.iter().zip(&places).enumerate().map(|(point, (interval, &place))| {
            let estimate = interval.map(|interval| Datum::Power(interval.log10_estimate)).into();
            let exact = exact.get(point).copied().map(Datum::Power).into();
            vec![x.datum(place), estimate, interval.map(|interval| interval.relative_half_width).into(), exact]
        });
        Findings {
            figures: vec![Figure::new("reweight", "Loss from one run, by reweighting", help, x.clone(), y, series).at_confidence(scenario.run.confidence)],
            table: Table::new(&[&variation.path, "estimate", "half_width", "exact"], rows),
            summary: "The whole curve comes from one run. Far from the simulated value it can come out too low, so two separate runs check its ends.".into(),
            done,
            ..Findings::default()
        }
    };
    let intervals = curves::estimate(&tilt.problem, &scenario.run, replications, lab, |intervals, done| {
        findings(intervals, &[], 0.9 * done)
    })
    .await?;
    let mut checks = Vec::new();
    for end in [0, others.len() - 1] {
        lab.show(|| findings(&intervals, &checks, 0.9)).await?;
        checks.extend(lab.run(&others[end]).await?.results[0].whisker(places[end]));
    }
    Ok(findings(&intervals, &checks, 1.0))
}

/// The sources whose distributions differ, if nothing else does, and they all change alike in probabilities and rates alone.
fn changed_sources(simulated: &Network, others: &[Network]) -> Option<Vec<usize>> {
    let is_changed =
        |&source: &usize| others.iter().any(|other| other.sources.get(source) != Some(&simulated.sources[source]));
    let changed: Vec<usize> = (0..simulated.sources.len()).filter(is_changed).collect();
    let &first = changed.first()?;
    let shape = |interval: &Distribution| {
        interval.parts().map(|parts| parts.iter().map(|part| (part.shift, part.stages)).collect::<Vec<_>>())
    };
    let fits = |other: &Network| {
        let (Some(new), old) =
            (other.sources.get(first).map(|source| &source.arrivals), &simulated.sources[first].arrivals)
        else {
            return false;
        };
        let mut expected = simulated.clone();
        changed.iter().for_each(|&source| expected.sources[source].arrivals = new.clone());
        expected == *other && new.kind() == old.kind() && new.interval().map(shape) == old.interval().map(shape)
    };
    others.iter().all(fits).then_some(changed)
}
