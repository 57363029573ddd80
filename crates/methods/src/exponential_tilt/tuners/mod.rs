//! A tuner at work on a scenario, one update at a time.

mod annealing;
mod cross_entropy;
mod matching;
mod trial;
mod tuned_parameters;

pub use tuned_parameters::{TunedParameter, TunedParameters};

use std::sync::Arc;

use model::parameter::{Amount, Choice, number};
use model::platform::threads;
use model::scenario::{Item, MethodKind, MethodSettings, Scenario, TiltForm, Tuner};
use model::stream::{Stream, numbers};
use sim::fast::{BurstLevel, CellLevel, Clos, FastPath, RenewalNetwork, Tallying};

use annealing::{Annealing, Observation};

use super::OneTilt;
use crate::method::{Launch, Pilot, Stage};
use crate::problem::NetworkProblem;
use crate::replication::{Effort, Halt, Halted, Levels};
use crate::theta_star::OptimalTilt;

const CYCLES_PER_TRIAL: u64 = 300;
/// An estimate below this share of a pilot's at θ* is taken for an underestimate.
const THRESHOLD: f64 = 0.5;
/// The first buffer makes loss about e^(this) times rarer than an arrival, so that the nominal distributions can learn on it.
const FIRST_RARITY: f64 = 3.0;

pub struct Search {
    pub tuned_parameters: TunedParameters,
    /// The points so far. The last is the best.
    pub path: Vec<Vec<f64>>,
    way: Way,
    seed: u64,
}

enum Way {
    Annealing(Box<Annealing>),
    /// The capacities that are left to learn on, largest first.
    CrossEntropy(Vec<u64>),
}

impl Search {
    /// There is none without a θ*, which sets the range of the search.
    pub fn new(problem: &NetworkProblem, scenario: &Scenario, tuner: Tuner, form: TiltForm) -> Option<Self> {
        let OptimalTilt::Tilt(tilt) = &problem.optimal_tilt else { return None };
        let scenario = Scenario {
            method: MethodSettings { kind: MethodKind::Importance, ..scenario.method.clone() },
            ..scenario.clone()
        };
        let (tuned_parameters, seed) =
            (TunedParameters::new(&scenario, &problem.resolved, tilt, form), scenario.run.seed);
        let (start, way) = match tuner {
            Tuner::LargeDeviations => return None,
            Tuner::Annealing => {
                let annealing = Annealing::new(&tuned_parameters.tuned_parameters, Stream::new(seed, numbers::TUNER));
                (annealing.point.clone(), Way::Annealing(annealing.into()))
            }
            Tuner::CrossEntropy => {
                let first = (FIRST_RARITY / tilt.strongest()).max(1.5);
                let halves = std::iter::successors(Some(problem.capacity()), |capacity| {
                    Some(capacity / 2).filter(|&half| half as f64 >= first / 1.5)
                });
                (
                    tuned_parameters.tuned_parameters.iter().map(|tuned_parameter| tuned_parameter.nominal).collect(),
                    Way::CrossEntropy([problem.capacity()].into_iter().chain(halves).collect()),
                )
            }
        };
        Some(Self { tuned_parameters, path: vec![start], way, seed })
    }

    pub fn best(&self) -> &[f64] {
        &self.path[self.path.len() - 1]
    }

    /// Returns whether there is more to do.
    pub fn update(&mut self, halt: &Halt, effort: &mut Effort) -> Result<bool, Halted> {
        let (tuned_parameters, stream) = (&self.tuned_parameters, numbers::TUNER + self.path.len() as u64);
        let (point, has_more) = match &mut self.way {
            Way::Annealing(annealing) if annealing.is_cold() => return Ok(false),
            Way::Annealing(annealing) => {
                if self.path.len() == 1
                    && let [Some(pilot)] = observe(
                        tuned_parameters,
                        &[tuned_parameters.optimal()],
                        5 * CYCLES_PER_TRIAL,
                        numbers::TUNER_REFERENCE,
                        halt,
                        effort,
                    )?[..]
                {
                    annealing.log_threshold = pilot.log_estimate + THRESHOLD.ln();
                }
                annealing.update(&tuned_parameters.tuned_parameters, |points| {
                    observe(tuned_parameters, &points, CYCLES_PER_TRIAL, stream, halt, effort)
                })?;
                (annealing.point.clone(), !annealing.is_cold())
            }
            Way::CrossEntropy(capacities) => {
                let (Some(capacity), mut point) = (capacities.pop(), self.path[self.path.len() - 1].clone()) else {
                    return Ok(false);
                };
                learn(tuned_parameters, &mut point, capacity, Stream::new(self.seed, stream), halt, effort)?;
                (point, !capacities.is_empty())
            }
        };
        self.path.push(point);
        Ok(has_more)
    }
}

/// A search, as the pilot of a run.
pub struct Tuning {
    pub search: Search,
    pub tuner: Tuner,
}

impl Pilot for Tuning {
    fn advance(&mut self, halt: &Halt, effort: &mut Effort, _: &mut Levels) -> Result<Option<Stage>, Halted> {
        if self.search.update(halt, effort)? {
            return Ok(None);
        }
        let (tuned, best) = (&self.search.tuned_parameters, self.search.best());
        let found = tuned.tuned_parameters.iter().zip(best);
        let found: Vec<String> =
            found.map(|(parameter, &value)| format!("{} {}", parameter.label, number::rounded(value, 5))).collect();
        let how = format!("The {} tuner found: {}.", self.tuner.word(), found.join(", "));
        Ok(Some(Stage::Tuned(tuned.scenario_at(best).into(), how)))
    }

    fn words(&self) -> String {
        format!("Tuning, update {}", self.search.path.len())
    }
}

/// A short run at each point, all on one stream, which makes their costs easier to compare.
pub fn observe(
    tuned_parameters: &TunedParameters,
    points: &[Vec<f64>],
    cycles: u64,
    stream: u64,
    halt: &Halt,
    effort: &mut Effort,
) -> Result<Vec<Option<Observation>>, Halted> {
    let trials = threads::try_map(points, |point| {
        let mut scenario = tuned_parameters.scenario_at(point);
        scenario.method.selective = false;
        let Ok(tilt) = OneTilt::of(&scenario) else { return Ok((None, Effort::default())) };
        trial::observe(&tilt, Launch { first_stream: stream, ..Launch::of(&scenario) }, cycles, halt)
    });
    let (seen, efforts): (Vec<_>, Vec<_>) = trials?.into_iter().unzip();
    *effort = efforts.into_iter().chain([*effort]).sum();
    Ok(seen)
}

/// One round of cross-entropy, with the target's buffer cut down to `capacity`.
fn learn(
    tuned_parameters: &TunedParameters,
    point: &mut [f64],
    capacity: u64,
    stream: Stream,
    halt: &Halt,
    effort: &mut Effort,
) -> Result<(), Halted> {
    let Ok(mut one_tilt) = OneTilt::of(&tuned_parameters.scenario_at(point)) else { return Ok(()) };
    one_tilt.keys.taper = false;
    let resolved = &mut Arc::make_mut(&mut one_tilt.problem).resolved;
    resolved.network.nodes[resolved.target].capacity = Amount::Finite(capacity);
    let (resolved, sampling) = (&one_tilt.problem.resolved, &one_tilt.sampling());
    let round = Round { one_tilt: &one_tilt, tuned_parameters, point, halt, effort };
    match FastPath::nearest(resolved) {
        FastPath::RenewalNetwork => round.play(&RenewalNetwork::new(resolved, sampling), stream),
        FastPath::BurstLevel => round.play(&BurstLevel::new(resolved, sampling), stream),
        FastPath::CellLevel => round.play(&CellLevel::new(resolved, sampling), stream),
        FastPath::Clos(fabric) => round.play(&Clos::new(resolved, fabric, sampling), stream),
    }
}

struct Round<'a> {
    one_tilt: &'a OneTilt,
    tuned_parameters: &'a TunedParameters,
    point: &'a mut [f64],
    halt: &'a Halt,
    effort: &'a mut Effort,
}

impl Round<'_> {
    fn play(self, model: &impl Tallying, stream: Stream) -> Result<(), Halted> {
        let Self { one_tilt, tuned_parameters, point, halt, effort } = self;
        let (resolved, OptimalTilt::Tilt(tilt)) = (&one_tilt.problem.resolved, &one_tilt.problem.optimal_tilt) else {
            return Ok(());
        };
        let tilted = (0..tilt.sources.len()).filter(|&source| tilt.sources[source] > 0.0);
        let items: Vec<Item> = tilted.map(Item::Source).chain([Item::Node(resolved.target)]).collect();
        let tallies = cross_entropy::tally_climbs(model, &items, stream, halt, effort)?;
        let log_likelihood = |point: &[f64]| {
            let bias = OneTilt::new(&one_tilt.problem, &tuned_parameters.scenario_at(point)).bias;
            let terms = |item| model.log_terms(resolved, item, bias.as_ref());
            tallies.iter().map(|(item, tally)| tally.log_likelihood(&terms(*item))).sum()
        };
        if !tallies.is_empty() {
            cross_entropy::maximise(&tuned_parameters.tuned_parameters, point, log_likelihood);
        }
        Ok(())
    }
}
