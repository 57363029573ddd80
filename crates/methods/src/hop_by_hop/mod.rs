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

use std::sync::Arc;

use model::measure::Quantity;
use model::parameter::Choice;
use model::process::OnOff;
use model::scenario::{MethodKind, MethodSettings, Refusal, Strength, TiltForm, Tuner};
use model::stream::Stream;
use serde_json::{Value, json};
use sim::Phase;
use sim::fast::slotted::SwitchRow;

use line::{Design, Line, Theory};
use pilot::{Itinerary, TiltPilot};
use tails::Tails;

use crate::method::{Method, Pilot, Stage, Sums, refuse};
use crate::problem::Plan;
use crate::replication::{CyclePair, Effort, Halt, Halted};
use crate::splitting::Levels;
use crate::verdict::Causes;

/// The same for a pilot of `auto` as for a run.
const REHEARSAL_STREAM: u64 = 1 << 31;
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
    design: Design,
    theory: Theory,
    row: SwitchRow,
    /// Those that can be exceeded.
    thresholds: Vec<f64>,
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

    fn ask(&self, settings: &mut MethodSettings) {
        (settings.kind, settings.tilt) = (self.kind(), TiltForm::HopByHop);
        (settings.strength, settings.tuner) = (Strength::Optimal, Tuner::default());
    }

    fn is_meant_by(&self, settings: &MethodSettings) -> bool {
        settings.tilt == TiltForm::HopByHop
    }

    fn refusal(&self, plan: &Plan) -> Option<Refusal> {
        Subject::of(plan).err().map(|need| refuse("tilt", format!("the hop-by-hop tilt needs {need}")))
    }

    fn is_promising(&self, plan: &Plan) -> bool {
        Subject::of(plan).is_ok_and(|Subject { design, theory, .. }| {
            design.longest_delay > design.hops as f64 * theory.hop_decay.recip().max(1.0) + RARE / theory.decay
        })
    }

    fn why_unrivalled(&self, plan: &Plan) -> Option<&'static str> {
        let is_bursty = Subject::of(plan).is_ok_and(|subject| subject.theory.hop_decay < BURSTY);
        is_bursty.then_some("the delay is rare, and each switch has a bursty background of its own")
    }

    fn needs_warm_up(&self) -> bool {
        false
    }

    fn begin(&self, plan: &Plan) -> Stage {
        let Ok(Subject { design, theory, thresholds, .. }) = Subject::of(plan) else { return plan.fallen_back() };
        let stream = Stream::new(plan.scenario.run.seed, REHEARSAL_STREAM);
        Stage::Pilot(Box::new(Some(TiltPilot::new(Line::new(design, theory), &thresholds, stream))))
    }

    fn sums(&self) -> Option<Sums> {
        let help = "The busy periods that a marked cell meets, one switch after another. The height is its delay so \
                    far, plus the queue that the tilt builds just before it arrives.";
        Some(Sums { title: "Hop after hop", label: "Delay (slots)", path: "tilted", help })
    }

    fn causes(&self, plan: &Plan) -> Causes {
        let learnt = Arc::clone(&plan.learnt);
        Causes::judged_by(move |evidence| {
            let itinerary = learnt.get().and_then(|learnt| learnt.downcast_ref::<Itinerary>());
            (itinerary.is_none_or(|own| own.is_window_short) || evidence.tolerance() < BEYOND_THE_WINDOW)
                .then(|| "Queues that build more slowly than any path that is played may add to the result.".into())
        })
    }

    fn settings(&self, _: &Plan, _: &Levels) -> Value {
        json!({ "kind": self.kind().word(), "tilt": self.word() })
    }
}

impl Subject {
    /// The error completes the sentence "This method needs…".
    fn of(plan: &Plan) -> Result<Self, &'static str> {
        let (Quantity::DelayTail(tail), true) = (&plan.scenario.measure.quantity, plan.has_fast_path()) else {
            return Err("a delay tail, in slotted time");
        };
        let (network, row) = (&plan.resolved.network, SwitchRow::of(&plan.resolved, MIN_CHANGE));
        let row = row.ok_or("a line of switches as in the tandem template, with on-off or Bernoulli sources")?;
        let mut hops = row.hops.iter().map(|hop| {
            let local = &network.sources[hop.local?];
            (local.count > 0).then(|| (hop.capacity, OnOff::from(local), local.count as u32))
        });
        let first = hops.next().flatten().filter(|&first| hops.all(|hop| hop == Some(first)));
        let (capacity, background, background_count) =
            first.ok_or("a background, and the same one and capacity at each hop")?;
        let open = tail.thresholds.iter().zip(&plan.zeros).filter(|(_, is_zero)| !**is_zero);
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
        Ok(Self { design, theory, row, thresholds })
    }
}

/// It is taken once it is over.
impl Pilot for Option<TiltPilot> {
    fn advance(
        &mut self,
        plan: &Plan,
        halt: &Halt,
        effort: &mut Effort,
        _: &mut Levels,
    ) -> Result<Option<Stage>, Halted> {
        self.iter_mut().try_for_each(|pilot| pilot.advance(halt, effort))?;
        Ok(self.take_if(|pilot| pilot.is_over()).map(|pilot| {
            let itinerary = Arc::new(pilot.finish());
            let _ = plan.learnt.set(Arc::clone(&itinerary) as _);
            plan.counting(Subject::of(plan).ok().map(|subject| Tails::new(itinerary, plan.cuts(), subject.row)))
        }))
    }

    fn words(&self) -> String {
        format!("Learning the tilt, round {}", self.as_ref().map_or(0, |pilot| pilot.rounds) + 1)
    }

    fn example(&self, plan: &Plan) -> Option<CyclePair> {
        let ((line, cells), row) = (self.as_ref()?.example()?, Subject::of(plan).ok()?.row);
        let [tilted, nominal] = cells.map(|cell| {
            let mut tracer = plan.blank_tracer(Phase::Tilted);
            cell.tracer(line, &row, &mut tracer);
            tracer.finish()
        });
        Some(CyclePair { tilted, nominal: nominal?, tree: None })
    }
}
