//! The delay of a cell along a line of switches, one hop after another.
//!
//! Each hop has its own background, so all that one hop hands to the next is the train of tagged cells. A sample
//! marks one cell, draws the train ahead of it, and takes both through each switch in turn. A hop's background is
//! tilted only just before the marked cell arrives, and between hops the cell splits or dies by its promise.

mod journey;
mod line;
mod outlook;
mod past;
mod pilot;
mod surface;
mod tails;
mod tracing;
mod train;
mod ways;

use std::sync::{Arc, OnceLock};

use model::measure::Quantity;
use model::parameter::Choice;
use model::process::OnOff;
use model::scenario::{MethodKind, MethodSettings, Scenario, Strength, TiltForm, Tuner};
use model::stream::{Stream, numbers};
use serde_json::{Value, json};
use sim::Phase;
use sim::fast::SwitchRow;

use line::{Design, Line, Theory};
use pilot::TiltPilot;
use tails::Tails;

use crate::doubts::Doubts;
use crate::method::{Launch, Method, Paths, Pilot, Preparation, Prepared, Stage, Sums, Traits, View, refuse};
use crate::problem::{NetworkProblem, Problem};
use crate::replication::{CyclePair, Effort, Halt, Halted, Levels};

/// The tables and the pilot grow with these.
const MAX_DEPTH: f64 = 300.0;
const LONGEST_WINDOW: f64 = 1e5;
/// A draw has 32 bits, so a rarer change of a source would be rounded too coarsely.
const MIN_CHANGE: f64 = 1e-5;
/// A delay is rare once it is e^(this) times rarer than a usual one. Short of that, long paths are more efficient.
const RARE: f64 = 8.0;
/// Where each cell makes a queue rarer by more than e^(this), pasts are short, and splitting can be as good.
const BURSTY: f64 = 0.15;
/// The share of the result that may come from pasts which are longer than the window.
const BEYOND_THE_WINDOW: f64 = 1e-3;

pub struct HopByHop;

/// A scenario that the method suits.
struct Subject {
    problem: Problem,
    design: Design,
    theory: Theory,
    row: SwitchRow,
    /// Those that can be exceeded.
    thresholds: Vec<f64>,
    /// What the pilot has found. It depends on the seed alone.
    is_window_short: OnceLock<bool>,
}

impl Method for HopByHop {
    fn kind(&self) -> MethodKind {
        MethodKind::Importance
    }

    fn word(&self) -> &'static str {
        TiltForm::HopByHop.word()
    }

    fn words(&self) -> &'static str {
        "the hop-by-hop tilt"
    }

    fn ask(&self, keys: &mut MethodSettings) {
        (keys.kind, keys.tilt) = (self.kind(), TiltForm::HopByHop);
        (keys.strength, keys.tuner) = (Strength::Optimal, Tuner::default());
    }

    fn is_meant_by(&self, keys: &MethodSettings) -> bool {
        keys.tilt == TiltForm::HopByHop
    }

    fn is_promising(&self, problem: &Problem) -> bool {
        let subject = problem.network().ok().and_then(|problem| Subject::of(problem).ok());
        subject.is_some_and(|Subject { design, theory, .. }| {
            design.longest_delay > design.hops as f64 * theory.hop_decay.recip().max(1.0) + RARE / theory.decay
        })
    }

    fn prepare(&self, problem: &Problem, _: &Scenario) -> Preparation {
        let subject = Subject::of(problem.network()?);
        Ok(Arc::new(subject.map_err(|need| refuse("tilt", format!("the hop-by-hop tilt needs {need}")))?))
    }
}

impl Prepared for Subject {
    fn begin(self: Arc<Self>, launch: Launch) -> Stage {
        let line = Line::new(self.design, self.theory);
        let pilot = TiltPilot::new(line, &self.thresholds, Stream::new(launch.seed, numbers::LEARNING));
        Stage::Pilot(Box::new(Learning { subject: self, pilot: Some(pilot), launch }))
    }

    fn doubts(self: Arc<Self>) -> Doubts {
        Doubts::default().and(move |evidence| {
            (self.is_window_short.get() != Some(&false) || evidence.tolerance() < BEYOND_THE_WINDOW)
                .then(|| "Queues that build more slowly than any path that is played may add to the result.".into())
        })
    }

    fn traits(&self) -> Traits {
        let reason = "the delay is rare, and each switch has a bursty background of its own";
        let unrivalled_because = (self.theory.hop_decay < BURSTY).then_some(reason);
        Traits { is_conclusive: false, unrivalled_because, ..Traits::INDEPENDENT }
    }

    fn view(&self) -> View {
        let help = "The busy periods that a marked cell meets, one switch after another. The height is its delay so \
                    far, plus the queue that the tilt builds just before it arrives.";
        let sums = Sums { title: "Hop after hop", label: "Delay (slots)", path: "tilted", help, are_by_steps: false };
        View { sums: Some(sums), ..View::of(Paths::Tilted) }
    }

    fn keys(&self, _: &Levels) -> Value {
        json!({ "tilt": TiltForm::HopByHop.word() })
    }
}

impl Subject {
    /// The error completes the sentence "This method needs…".
    fn of(problem: &Arc<NetworkProblem>) -> Result<Self, &'static str> {
        let (Quantity::DelayTail(tail), true) = (&problem.quantity, problem.has_fast_path) else {
            return Err("a delay tail, in slotted time");
        };
        let (network, row) = (&problem.resolved.network, SwitchRow::of(&problem.resolved, MIN_CHANGE));
        let row = row.ok_or("a line of switches as in the tandem template, with on-off or Bernoulli sources")?;
        let mut hops = row.hops.iter().map(|hop| {
            let local = &network.sources[hop.local?];
            (local.count > 0).then(|| (hop.capacity, OnOff::from(local), local.count as u32))
        });
        let first = hops.next().flatten().filter(|&first| hops.all(|hop| hop == Some(first)));
        let (capacity, background, background_count) =
            first.ok_or("a background, and the same one and capacity at each hop")?;
        let open = tail.thresholds.iter().zip(&problem.zeros).filter(|(_, is_zero)| !**is_zero);
        let thresholds: Vec<f64> = open.map(|(threshold, _)| *threshold).collect();
        let (tagged, longest_delay) =
            ((&network.sources[row.tagged]).into(), thresholds.iter().fold(1.0, |a, &b| b.max(a)));
        let design = Design { hops: row.hops.len(), capacity, tagged, background, background_count, longest_delay };
        let theory = design.theory().ok_or("a load below 1, and bursts that can exceed it")?;
        if theory.first_window > LONGEST_WINDOW {
            return Err("queues that build within 100,000 slots");
        } else if theory.hop_decay * longest_delay > MAX_DEPTH {
            return Err("a tail above about 1e-130");
        }
        let problem = Problem::Network(Arc::clone(problem));
        Ok(Self { problem, design, theory, row, thresholds, is_window_short: OnceLock::new() })
    }
}

struct Learning {
    subject: Arc<Subject>,
    /// It is taken once it is over.
    pilot: Option<TiltPilot>,
    launch: Launch,
}

impl Pilot for Learning {
    fn advance(&mut self, halt: &Halt, effort: &mut Effort, _: &mut Levels) -> Result<Option<Stage>, Halted> {
        if let Some(pilot) = &mut self.pilot {
            pilot.advance(halt, effort)?;
        }
        let Some(pilot) = self.pilot.take_if(|pilot| pilot.is_over()) else { return Ok(None) };
        let (itinerary, subject) = (pilot.finish(), &self.subject);
        subject.is_window_short.get_or_init(|| itinerary.is_window_short);
        let tails = Tails::new(itinerary.into(), subject.problem.cuts(), subject.row.clone());
        Ok(Some(self.launch.counting(tails.into(), &subject.problem)))
    }

    fn words(&self) -> String {
        format!("Learning the tilt, round {}", self.pilot.as_ref().map_or(0, |pilot| pilot.rounds) + 1)
    }

    fn example(&self) -> Option<CyclePair> {
        let (line, cells) = self.pilot.as_ref()?.example()?;
        let [tilted, nominal] = cells.map(|cell| {
            let mut tracer = self.subject.problem.tracer(Phase::Tilted);
            cell.trace(line, &self.subject.row, &mut tracer);
            tracer.finish()
        });
        Some(CyclePair { tilted, nominal: nominal?, tree: None })
    }
}
