//! A recorded path as a list of events, each of which can be put into words.

use std::borrow::Cow;
use std::f64::consts::LN_10;

use methods::plan::Plan;
use methods::replication::{CyclePair, Frame};
use methods::run::Snapshot;
use model::measure::Quantity;
use model::notation;
use model::scenario::{Arrivals, Resolved, Time, number};
use sim::{Phase, Picture};

use super::odds::{Cause, Odds};

/// The recorded path that stands out, and how much of it has been played.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Playhead {
    pub cycle: usize,
    pub time: f64,
    /// The event that it rests on. Time alone cannot tell two at one instant apart.
    pub event: Option<usize>,
    /// Whether the paths behind it may leave out events, as on a screen that is redrawn all the time.
    pub is_hurried: bool,
}

/// An event that is worth jumping to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Landmark {
    Hit,
    Split,
    Switch,
}

/// Event 0 is the path's start.
#[derive(Clone, Copy)]
pub struct Timeline<'a> {
    pub plan: &'a Plan,
    pub pair: &'a CyclePair,
    pub frames: &'a [Frame],
}

/// One event in words.
#[derive(Clone, Debug)]
pub struct Account {
    pub what: String,
    /// How likely it was, if that can be told. Else it is empty.
    pub odds: String,
    /// What it does to the path's weight, if that has one. Else it is empty.
    pub weight: String,
}

impl Playhead {
    pub fn whole(cycle: usize) -> Self {
        Self { cycle, time: f64::INFINITY, event: None, is_hurried: false }
    }
}

impl Landmark {
    pub const ALL: [Self; 3] = [Self::Hit, Self::Split, Self::Switch];
}

impl<'a> Timeline<'a> {
    pub fn of(snapshot: &'a Snapshot, cycle: usize) -> Option<Self> {
        snapshot.cycles.get(cycle).map(|pair| Self { plan: &snapshot.plan, pair, frames: &pair.leading().frames })
    }

    pub fn last(&self) -> usize {
        self.frames.len() - 1
    }

    pub fn time(&self, event: usize) -> f64 {
        self.frames[event].sample.time
    }

    /// The latest event that has happened.
    pub fn event_at(&self, playhead: Playhead) -> usize {
        let by_time = || self.frames.partition_point(|frame| frame.sample.time <= playhead.time).saturating_sub(1);
        playhead.event.unwrap_or_else(by_time).min(self.last())
    }

    pub fn splits(&self) -> bool {
        self.plan.view.splits()
    }

    pub fn name_of(&self, landmark: Landmark) -> &'static str {
        match landmark {
            Landmark::Hit if self.plan.scenario.measure.quantity.is_loss() => "loss",
            Landmark::Hit => "hit",
            Landmark::Split => "split",
            Landmark::Switch => "switch",
        }
    }

    pub fn is(&self, landmark: Landmark, event: usize) -> bool {
        let (before, now) = (self.frames[event.saturating_sub(1)].sample, self.frames[event].sample);
        match landmark {
            Landmark::Hit => now.losses > before.losses,
            Landmark::Split => self.splits() && now.log_weight < before.log_weight,
            Landmark::Switch => self.frames.get(event + 1).is_some_and(|next| next.sample.phase != now.phase),
        }
    }

    /// It goes round to the start if there is none later.
    pub fn next(&self, landmark: Landmark, after: usize) -> Option<usize> {
        (after + 1..=self.last()).chain(0..=after).find(|&event| self.is(landmark, event))
    }

    /// A splitting run starts its next trial within the move that overflows, so that state is put back together.
    pub fn picture(&self, event: usize) -> Cow<'a, Picture> {
        let recorded = &self.frames[event].picture;
        let (Quantity::Overflow(overflow), Some(resolved)) =
            (&self.plan.scenario.measure.quantity, self.plan.resolved())
        else {
            return Cow::Borrowed(recorded);
        };
        let held =
            |picture: &Picture| resolved.watched.iter().map(|&node| u64::from(picture.queues[node])).sum::<u64>();
        if !self.is(Landmark::Hit, event) || held(recorded) >= overflow.level {
            return Cow::Borrowed(recorded);
        }
        let mut picture = self.frames[event - 1].picture.clone();
        let entry = |(_, route): (usize, &[usize])| route.iter().copied().find(|node| resolved.watched.contains(node));
        let entry = resolved.routing.live_routes().find_map(entry).unwrap_or(resolved.target);
        picture.queues[entry] += overflow.level.saturating_sub(held(&picture)) as u32;
        Cow::Owned(picture)
    }

    /// The queues that an event changed, each with its growth.
    pub fn changes(&self, event: usize) -> Vec<(usize, i64)> {
        self.picture(event.saturating_sub(1)).changes(&self.picture(event)).collect()
    }

    pub fn account(&self, event: usize) -> Account {
        let (before, after) = (&self.frames[event.saturating_sub(1)], &self.frames[event]);
        let symbol = if self.splits() { "weight" } else { "L" };
        let has_weight = self.plan.view.has_thresholds() || self.pair.tilted.is_some();
        let total = ratio(after.sample.log_weight, 4);
        if event == 0 {
            let weight = if has_weight { format!("{symbol} = {total}") } else { String::new() };
            return Account { what: "The path starts.".into(), odds: String::new(), weight };
        }
        let (mut what, cause) = self.happening(event);
        if self.is(Landmark::Split, event) {
            what += " The path splits.";
        } else if self.is(Landmark::Switch, event) {
            what += match self.frames[event + 1].sample.phase {
                Phase::Nominal => " The tilt goes off.",
                Phase::Recovering => " The tilt reverses.",
                Phase::Tilted | Phase::LossRun => " The tilt comes on.",
            };
        }
        let odds =
            cause.filter(|_| !self.splits()).and_then(|cause| Odds::of(self.plan.resolved()?, cause, before, after));
        let factor = ratio(after.sample.log_weight - before.sample.log_weight, 4);
        let weight = match factor.as_str() {
            _ if !has_weight => String::new(),
            "1" => format!("{symbol} stays {total}"),
            _ => format!("{symbol} × {factor} = {total}"),
        };
        Account { what, odds: odds.map(|odds| spell_out(odds, has_weight)).unwrap_or_default(), weight }
    }

    fn happening(&self, event: usize) -> (String, Option<Cause>) {
        let (before, after) = (&self.frames[event - 1], &self.frames[event]);
        if let Some((old, new)) = before.sample.sum.zip(after.sample.sum).filter(|_| self.plan.view.takes_steps()) {
            let [old, new] = [old, new].map(|sum| number::rounded(sum, 4));
            let hit = if self.is(Landmark::Hit, event) { ": a hit" } else { "" };
            return (format!("Step {}: the sum goes from {old} to {new}{hit}.", after.sample.time), None);
        }
        let Some(resolved) = self.plan.resolved() else { return ("The walk goes on.".into(), None) };
        if resolved.time == Time::Slotted || after.steps != before.steps + 1 {
            return (self.stretch(event, resolved), None);
        }
        let name = |node: usize| &resolved.network.nodes[node].name;
        let (changes, picture) = (self.changes(event), self.picture(event));
        let is_hit = self.is(Landmark::Hit, event);
        let is_loss = is_hit && self.plan.scenario.measure.quantity.is_loss();
        let (what, cause) = match changes[..] {
            [] if is_loss => {
                (format!("Arrival at {}, lost", name(resolved.target)), Some(Cause::Arrival(resolved.target)))
            }
            [(node, -1)] if is_loss && node == resolved.target => {
                (format!("A customer at {} gives up", name(node)), None)
            }
            [(from, -1), (to, 1)] | [(to, 1), (from, -1)] if !resolved.routing.successors[from].contains(&to) => {
                (format!("Departure from {}: this trial ends, and the next begins", name(from)), None)
            }
            [(node, -1)] if is_loss => {
                (format!("From {} to {}, lost", name(node), name(resolved.target)), Some(Cause::Service(node)))
            }
            [(node, 1)] => {
                (format!("Arrival at {}, now {}", name(node), picture.queues[node]), Some(Cause::Arrival(node)))
            }
            [(node, -1)] => {
                (format!("Departure from {}, now {}", name(node), picture.queues[node]), Some(Cause::Service(node)))
            }
            [(from, -1), (to, 1)] | [(to, 1), (from, -1)] => {
                (format!("From {} to {}, now {}", name(from), name(to), picture.queues[to]), Some(Cause::Service(from)))
            }
            [] => ("No queue changes".into(), None),
            _ => return (self.stretch(event, resolved), None),
        };
        (format!("{what}{}.", if is_hit && !is_loss { ": a hit" } else { "" }), cause)
    }

    /// The net effect of a slot, or of several slots or events.
    fn stretch(&self, event: usize, resolved: &Resolved) -> String {
        let (before, after) = (&self.frames[event - 1], &self.frames[event]);
        let span = match (resolved.time, after.sample.time - before.sample.time) {
            (Time::Slotted, 1.0) => "1 slot".into(),
            (Time::Slotted, slots) => format!("{slots} slots"),
            (Time::Continuous, _) => notation::counted(after.steps.saturating_sub(before.steps), "event"),
        };
        let mut parts = Vec::new();
        let on = |frame: &Frame| -> u32 {
            let sources = resolved.network.sources.iter().zip(&frame.picture.active);
            sources.filter(|(source, _)| matches!(source.arrivals, Arrivals::OnOff { .. })).map(|(_, on)| on).sum()
        };
        parts.extend((on(before) != on(after)).then(|| format!("sources on {} → {}", on(before), on(after))));
        let (old, new, mut changes) = (self.picture(event - 1), self.picture(event), self.changes(event));
        changes.sort_by_key(|(node, _)| !resolved.watched.contains(node));
        parts.extend(changes.iter().take(2).map(|&(node, _)| {
            format!("{} {} → {}", resolved.network.nodes[node].name, old.queues[node], new.queues[node])
        }));
        parts.extend(self.is(Landmark::Hit, event).then(|| match self.name_of(Landmark::Hit) {
            "loss" if !self.splits() => format!("{} lost", after.sample.losses - before.sample.losses),
            name => format!("a {name}"),
        }));
        format!("{span}: {}.", if parts.is_empty() { "no queue changes".into() } else { parts.join(", ") })
    }
}

/// The number whose natural logarithm this is.
fn ratio(log: f64, digits: usize) -> String {
    if log.abs() < 3.0 * LN_10 { number::rounded(log.exp(), digits) } else { notation::typeset(log / LN_10, digits) }
}

fn spell_out(odds: Odds, is_tilted: bool) -> String {
    let (name, of_event, log_wait) = match odds {
        Odds::Probabilities { of_event, log_wait } => ("Probability", of_event, log_wait),
        Odds::Rates { of_event, log_wait } => ("Rate", of_event, log_wait),
    };
    let [nominal, tilted] = of_event.map(|value| number::rounded(value, 3));
    let wait = Some(ratio(log_wait, 3)).filter(|factor| factor != "1").map(|factor| format!("; its wait × {factor}"));
    let wait = wait.unwrap_or_default();
    if is_tilted { format!("{name} {nominal} nominal, {tilted} tilted{wait}.") } else { format!("{name} {nominal}.") }
}

impl Account {
    pub fn sentence(&self) -> String {
        [&self.what, &self.odds, &self.weight]
            .into_iter()
            .filter(|part| !part.is_empty())
            .cloned()
            .collect::<Vec<_>>()
            .join(" ")
    }
}
