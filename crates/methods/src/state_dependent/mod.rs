//! Importance sampling with a tilt that follows the state, and a weight window.
//!
//! A census sorts states into bins, and gives each its share of the effort, as flat-histogram splitting does (Davis and
//! Turner, 2011). From the weight that flows between the bins it solves for h, what a path from each will gain. The
//! count then draws each step in proportion to the h that it leads to, and splits a path or plays roulette if its
//! weight strays from its bin's target. A poor h costs time, and adds no bias. `plain.rs` has all this on one screen.

mod bin;
mod census;
mod chain;
mod change_of_measure;
mod completeness;
mod count;
mod counter;
mod doubts;
mod draws;
mod equivalence;
mod excursion;
#[cfg(test)]
mod plain;
mod portrait;
mod sketch;
mod space;
mod strata;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use model::parameter::Choice;
use model::scenario::{MethodKind, MethodSettings, Scenario, Strength, TiltForm, Tuner};
use serde_json::{Value, json};
use sim::engine::Mode;

use census::Census;
use change_of_measure::Hedge;
use count::Count;
pub use portrait::{Portrait, ShownBin};
use space::Space;

use crate::doubts::{Doubts, Symptoms};
use crate::method::{
    Control, Launch, Method, Paths, Pilot, Preparation, Prepared, Replications, Stage, Traits, View, refuse,
};
use crate::problem::{NetworkProblem, Problem};
use crate::replication::{Effort, Halt, Halted, Levels};
use crate::shared::Jackson;

/// Each step weighs every jump, so `auto` tries it only up to so many nodes and sources.
const MAX_PARTS_TRIED: usize = 40;

const COUNTING: Hedge = Hedge { even: 0.1, is_tilted: false };
/// The steps of the nominal path, for each step of the excursions.
const NOMINAL_SHARE: f64 = 0.3;

/// Hashed fast, and alike in every run.
type HashMap<K, V> = std::collections::HashMap<K, V, foldhash::fast::FixedState>;

pub struct StateDependent;

struct Learnable {
    problem: Arc<NetworkProblem>,
    /// The power to which the count raises each learnt multiplier.
    strength: f64,
    /// A census whose count has done poorly, and the hits of that count.
    earlier: Option<(Census, u64)>,
    /// They depend on the seed alone, so a run can take over those of a pilot of `auto`.
    findings: OnceLock<Arc<Findings>>,
}

/// What the count needs of a census.
struct Findings {
    space: Arc<Space>,
    /// Its bins have the quotas and the multipliers of the count.
    census: Census,
    /// The share of the states in the regeneration set from which an excursion starts.
    launch_share: f64,
    /// Of the rarest result: the share of its reward that is gained in each mode.
    shares_by_mode: BTreeMap<Mode, f64>,
    is_complete: bool,
    portrait: OnceLock<Arc<Portrait>>,
}

struct Learning {
    learnable: Arc<Learnable>,
    launch: Launch,
    /// Absent until a nominal path has surveyed the network.
    census: Option<Census>,
}

impl Method for StateDependent {
    fn kind(&self) -> MethodKind {
        MethodKind::Importance
    }

    fn word(&self) -> &'static str {
        TiltForm::StateDependent.word()
    }

    fn words(&self) -> &'static str {
        "the state-dependent tilt"
    }

    fn ask(&self, keys: &mut MethodSettings) {
        if keys.tilt != TiltForm::StateDependent {
            keys.strength = Strength::Optimal;
        }
        (keys.kind, keys.tilt, keys.tuner) = (self.kind(), TiltForm::StateDependent, Tuner::default());
    }

    /// It also stands in for the exponential tilt, where that does not apply and no θ is given.
    fn is_meant_by(&self, keys: &MethodSettings) -> bool {
        let is_untuned = keys.strength == Strength::Optimal && keys.tuner != Tuner::Annealing;
        keys.tilt == TiltForm::StateDependent || (keys.tilt == TiltForm::Exponential && is_untuned)
    }

    fn is_promising(&self, problem: &Problem) -> bool {
        problem.network().is_ok_and(|problem| {
            let nodes = problem.resolved.relevant_nodes().len();
            let is_small = nodes + problem.resolved.relevant_sources().count() <= MAX_PARTS_TRIED;
            // One trial with a long slow queue can take more steps than time reversal needs for its whole answer.
            let is_left_to_reversal = !doubts::slow_queues(problem).is_empty() && Jackson::of(problem).is_ok();
            problem.goal() > 0.0 && is_small && !is_left_to_reversal
        })
    }

    fn simplified(&self, problem: &NetworkProblem, scenario: &Scenario) -> Option<NetworkProblem> {
        equivalence::find(problem, scenario).map(|(resolved, notice)| problem.on_equivalent(resolved, notice))
    }

    fn prepare(&self, problem: &Problem, scenario: &Scenario) -> Preparation {
        at_strength(problem, if let Strength::Scale(scale) = scenario.method.strength { scale } else { 1.0 })
    }
}

/// At a strength of 0, the count only splits its paths and probes their steps.
pub fn at_strength(problem: &Problem, strength: f64) -> Preparation {
    let problem = Arc::clone(problem.network()?);
    if problem.resolved.network.fabric.is_some() {
        let cause = "cannot be state-dependent in the Clos switch, whose conflicts are no draws of its own";
        return Err(refuse("tilt", cause));
    }
    Ok(Arc::new(Learnable { problem, strength, earlier: None, findings: OnceLock::new() }))
}

impl Prepared for Learnable {
    fn begin(self: Arc<Self>, launch: Launch) -> Stage {
        if let Some(findings) = self.findings.get() {
            return counting(launch, findings);
        }
        let census = self.earlier.as_ref().map(|(census, _)| census.clone().resumed());
        Stage::Pilot(Box::new(Learning { learnable: self, launch, census }))
    }

    /// It waits until the count has cost as much as the census, so that the two share the time. A census that
    /// has itself had no hit has nothing to put right.
    fn relearning(&self, moves: u64, hits: u64) -> Option<Arc<dyn Prepared>> {
        let census =
            Some(&self.findings.get()?.census).filter(|census| moves >= census.moves && census.chain.has_hits)?;
        let (problem, earlier) = (Arc::clone(&self.problem), Some((census.clone(), hits)));
        Some(Arc::new(Self { problem, strength: self.strength, earlier, findings: OnceLock::new() }))
    }

    fn doubts(self: Arc<Self>) -> Doubts {
        doubts::doubts(self)
    }

    fn traits(&self) -> Traits {
        Traits { needs_warm_up: true, has_independent_cycles: true, pilot_share: 3, ..Traits::INDEPENDENT }
    }

    fn view(&self) -> View {
        View { control: Control::Strength, ..View::of(Paths::Tilted) }
    }

    fn advice(&self, _: Symptoms) -> Option<&'static str> {
        (self.strength != 1.0).then_some("Run for longer, or leave the tilt as strong as it was learnt.")
    }

    fn way_in_words(&self, way: Mode) -> Option<String> {
        Some(self.findings.get()?.space.feature_map.modes.words(way))
    }

    fn portrait(&self) -> Option<Arc<Portrait>> {
        let findings = self.findings.get()?;
        Some(Arc::clone(findings.portrait.get_or_init(|| Portrait::of(findings).into())))
    }

    fn keys(&self, _: &Levels) -> Value {
        let mut table = json!({ "tilt": TiltForm::StateDependent.word() });
        if self.strength != 1.0 {
            table["theta_scale"] = self.strength.into();
        }
        table
    }
}

impl Findings {
    fn new(mut census: Census, strength: f64) -> Self {
        census.chain.set_measure(&census.space, COUNTING);
        census.chain.scale_tilt(strength);
        let Census { space, chain, .. } = &census;
        let nominal_steps = NOMINAL_SHARE * chain.bins.iter().map(|bin| bin.quota / bin.leaving).sum::<f64>();
        let starts_per_excursion =
            if space.simulation.has_trials() { 1.0 } else { space.regenerative_share * nominal_steps };
        Self {
            launch_share: starts_per_excursion.recip().min(1.0),
            shares_by_mode: chain.shares_by_mode(space.aims.len() - 1),
            is_complete: census.is_complete(),
            portrait: OnceLock::new(),
            space: Arc::clone(space),
            census,
        }
    }
}

fn counting(launch: Launch, findings: &Arc<Findings>) -> Stage {
    let make = |_, stream| Count::new(Arc::clone(findings), stream);
    let simulation = &findings.space.simulation;
    let grain = if simulation.has_trials() { findings.space.averaged_time.unwrap_or(1.0) } else { simulation.grain() };
    Stage::Counting(Replications { are_paths: !simulation.has_trials(), ..launch.paths(grain, make) })
}

impl Pilot for Learning {
    fn advance(&mut self, halt: &Halt, effort: &mut Effort, _: &mut Levels) -> Result<Option<Stage>, Halted> {
        let Some(census) = &mut self.census else {
            self.census = Some(Census::new(&self.learnable.problem, self.launch.seed, halt, effort)?);
            return Ok(None);
        };
        census.play_round(halt, effort)?;
        Ok(self.census.take_if(|census| census.is_over()).map(|census| {
            let Learnable { findings, strength, .. } = &*self.learnable;
            counting(self.launch, findings.get_or_init(|| Findings::new(census, *strength).into()))
        }))
    }

    fn words(&self) -> String {
        format!("Taking the census, round {}", self.census.as_ref().map_or(0, |census| census.rounds) + 1)
    }
}
