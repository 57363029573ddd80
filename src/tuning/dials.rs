//! The numbers that a tuner can turn: θ, or the multipliers of the laws that feed and serve the target.

use crate::model::{Tilt, matching_multipliers};
use crate::scenario::{Item, MAX_THETA, Multipliers, Resolved, Scenario, Strength, TiltForm, Topology, Tuner, number};

/// Each dial runs from the plain law to the one that this multiple of θ* gives.
const REACH: f64 = 2.0;

#[derive(Clone, Debug)]
pub struct Dial {
    pub label: String,
    pub plain: f64,
    /// Its value at θ*, and at the end of its range.
    pub prescribed: f64,
    pub farthest: f64,
    turns: Turns,
}

#[derive(Clone, Debug)]
enum Turns {
    Theta,
    Rivals,
    /// One knob of items that have the same law.
    Knob(Vec<Item>, usize),
}

#[derive(Clone, Debug)]
pub struct Dials {
    base: Scenario,
    pub dials: Vec<Dial>,
}

impl Dial {
    /// The value that is this share of the way from the plain law to the farthest.
    pub fn at(&self, share: f64) -> f64 {
        self.plain + share * (self.farthest - self.plain)
    }
}

impl Dials {
    /// `tilt` is θ*. For multipliers, a template is expanded.
    pub fn new(scenario: &Scenario, resolved: &Resolved, tilt: &Tilt, form: TiltForm) -> Self {
        let mut base = scenario.clone();
        (base.method.tilt, base.method.tuner, base.method.strength) =
            (form, Tuner::LargeDeviations, Strength::Prescribed);
        if form == TiltForm::Exponential || resolved.network.fabric.is_some() {
            base.method.tilt = TiltForm::Exponential;
            let (prescribed, farthest) = (tilt.strongest(), (REACH * tilt.strongest()).min(MAX_THETA));
            let theta = Dial { label: "Tilt θ".into(), plain: 0.0, prescribed, farthest, turns: Turns::Theta };
            let label = "Tilt of the other inputs ×".into();
            let rivals = Dial { label, plain: 0.0, prescribed: 1.0, farthest: REACH, turns: Turns::Rivals };
            return Self { base, dials: [theta].into_iter().chain(resolved.network.fabric.map(|_| rivals)).collect() };
        }
        let mut network = scenario.network().into_owned();
        network
            .items()
            .for_each(|item| *network.multipliers(item) = Multipliers::of(network.multipliers(item).knobs()));
        let mut groups: Vec<(Vec<Item>, &str, f64)> = Vec::new();
        for (index, source) in
            resolved.network.sources.iter().enumerate().filter(|&(index, _)| tilt.sources[index] > 0.0)
        {
            let is_alike = |items: &[Item]| matches!(items[0], Item::Source(first) if network.sources[first].arrivals == source.arrivals && tilt.sources[first] == tilt.sources[index]);
            match groups.iter_mut().find(|(items, ..)| is_alike(items)) {
                Some((items, ..)) => items.push(Item::Source(index)),
                None => groups.push((vec![Item::Source(index)], &source.name, tilt.sources[index])),
            }
        }
        groups.push((
            vec![Item::Node(tilt.server)],
            &resolved.network.nodes[tilt.server].name,
            tilt.of_server(tilt.server),
        ));
        let mut dials = Vec::new();
        for (items, name, theta) in groups {
            let [prescribed, farthest] =
                [1.0, REACH].map(|scale| matching_multipliers(&network, items[0], scale * theta));
            let knobs = network.multipliers(items[0]).knobs().iter().enumerate();
            dials.extend(knobs.filter(|&(knob, _)| (farthest[knob] - 1.0).abs() > 1e-9).map(|(knob, spec)| Dial {
                label: format!("{name}: {}", spec.label),
                plain: 1.0,
                prescribed: prescribed[knob],
                farthest: farthest[knob].clamp(1e-6, 1e6),
                turns: Turns::Knob(items.clone(), knob),
            }));
        }
        base.topology = Topology::Listed(network);
        Self { base, dials }
    }

    pub fn prescribed(&self) -> Vec<f64> {
        self.dials.iter().map(|dial| dial.prescribed).collect()
    }

    pub fn scenario_at(&self, point: &[f64]) -> Scenario {
        let mut scenario = self.base.clone();
        for (dial, &value) in self.dials.iter().zip(point) {
            let value = number::to_digits(value, 9);
            match (&dial.turns, scenario.listed()) {
                (Turns::Knob(items, knob), Some(network)) => {
                    items.iter().for_each(|&item| network.multipliers(item).values[*knob] = value)
                }
                (Turns::Rivals, _) => scenario.method.refinements.rival_scale = value,
                _ => scenario.method.strength = Strength::Theta(value),
            }
        }
        scenario
    }
}
