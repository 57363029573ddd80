//! The states that one node or one source has been found in, by number. Each one's changes are worked out once.

use std::collections::HashMap;
use std::hash::Hash;
use std::rc::Rc;

use super::phase_network::{Facility, Feed};
use super::station::{Customer, Exit, Station};
use crate::lanes::{Lane, mixed};

/// States by number, with their probabilities.
pub type Outcomes = Rc<[(u32, f64)]>;
/// States by number, with their rates and what else comes of the change.
type Changes<T> = Rc<[(u32, f64, T)]>;

struct Numbered<T> {
    states: Vec<Rc<T>>,
    numbers: HashMap<Rc<T>, u32>,
}

impl<T: Hash + Eq> Numbered<T> {
    fn new() -> Self {
        Self { states: Vec::new(), numbers: HashMap::new() }
    }

    fn number(&mut self, state: T) -> u32 {
        *self.numbers.entry(Rc::new(state)).or_insert_with_key(|state| {
            self.states.push(state.clone());
            self.states.len() as u32 - 1
        })
    }
}

/// The states of a node. Number 0 is the empty one.
pub struct Stations<'a> {
    facility: &'a Facility,
    lanes: &'a [Lane],
    known: Numbered<Station>,
    pub facts: Vec<Facts>,
    changes: Vec<Option<Changes<Option<Exit>>>>,
    admissions: Vec<Vec<(Customer, Outcomes)>>,
}

#[derive(Clone, Copy)]
pub struct Facts {
    pub length: u32,
    /// Of the customers that count for the measure.
    pub present: u32,
    pub busy: u32,
    pub serves_tagged: bool,
}

impl<'a> Stations<'a> {
    pub fn new(facility: &'a Facility, lanes: &'a [Lane]) -> Self {
        let (facts, changes, admissions) = Default::default();
        let mut stations = Self { facility, lanes, known: Numbered::new(), facts, changes, admissions };
        stations.number(Station::default());
        stations
    }

    fn number(&mut self, station: Station) -> u32 {
        let number = self.known.number(station);
        if let Some(station) = self.known.states.get(self.facts.len()) {
            let is_counted = |customer: &Customer| self.lanes[customer.lane as usize].is_counted;
            self.facts.push(Facts {
                length: station.present(|_| true),
                present: station.present(is_counted),
                busy: station.in_service(is_counted),
                serves_tagged: station.in_service(|customer| customer.is_tagged) > 0,
            });
            self.changes.push(None);
            self.admissions.push(Vec::new());
        }
        number
    }

    #[inline]
    pub fn changes(&mut self, state: u32) -> Changes<Option<Exit>> {
        if let Some(changes) = &self.changes[state as usize] {
            return changes.clone();
        }
        let changes = self.known.states[state as usize].changes(self.facility).into_iter();
        let changes = changes.map(|(next, rate, exit)| (self.number(next), rate, exit)).collect();
        self.changes[state as usize].insert(changes).clone()
    }

    /// There are none if the customer is lost.
    #[inline]
    pub fn admit(&mut self, state: u32, lane: usize, is_tagged: bool) -> Outcomes {
        let customer = Customer { buffer: self.lanes[lane].buffer as u8, lane: lane as u16, phase: 0, is_tagged };
        if let Some((_, outcomes)) = self.admissions[state as usize].iter().find(|(other, _)| *other == customer) {
            return outcomes.clone();
        }
        let outcomes = self.known.states[state as usize].admit(customer, self.facility).into_iter();
        let outcomes: Outcomes = outcomes.map(|(next, share)| (self.number(next), share)).collect();
        self.admissions[state as usize].push((customer, outcomes.clone()));
        outcomes
    }

    /// The states that it can be in, once these numbers of customers have come to their lanes.
    pub fn filled(&mut self, customers: impl Iterator<Item = (usize, u64)>) -> Vec<(u32, f64)> {
        let arrivals = customers.flat_map(|(lane, count)| (0..count).map(move |_| lane));
        arrivals.fold(vec![(0, 1.0)], |states, lane| {
            mixed(states.into_iter().flat_map(|(state, probability)| {
                let outcomes = self.admit(state, lane, false);
                let outcomes = if outcomes.is_empty() { vec![(state, 1.0)] } else { outcomes.to_vec() };
                outcomes.into_iter().map(move |(next, share)| (next, probability * share))
            }))
        })
    }

    /// Each state's place by length. States that differ only in their length keep their order at every length.
    pub fn ranks(&self) -> Vec<u32> {
        let mut order: Vec<usize> = (0..self.facts.len()).collect();
        order.sort_by_key(|&state| (self.facts[state].length, &self.known.states[state]));
        let mut ranks = vec![0; order.len()];
        order.into_iter().zip(0..).for_each(|(state, rank)| ranks[state] = rank);
        ranks
    }
}

/// The states of a source: how many of its copies are in each phase.
pub struct Crowds<'a> {
    feed: &'a Feed,
    known: Numbered<Vec<u32>>,
    changes: Vec<Option<Changes<bool>>>,
}

impl<'a> Crowds<'a> {
    pub fn new(feed: &'a Feed) -> Self {
        let mut crowds = Self { feed, known: Numbered::new(), changes: Vec::new() };
        let mut first = vec![0; feed.process.changes.len()];
        first[0] = feed.copies as u32;
        crowds.known.number(first);
        crowds
    }

    /// Each says whether it sends a customer.
    #[inline]
    pub fn changes(&mut self, state: u32) -> Changes<bool> {
        self.changes.resize(self.known.states.len(), None);
        let work_out = || {
            let (counts, mut changes) = (self.known.states[state as usize].clone(), Vec::new());
            for (phase, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0) {
                for change in &self.feed.process.changes[phase] {
                    let mut next = counts.to_vec();
                    next[phase] -= 1;
                    next[change.to] += 1;
                    changes.push((self.known.number(next), f64::from(count) * change.rate, change.sends));
                }
            }
            changes.into()
        };
        self.changes[state as usize].get_or_insert_with(work_out).clone()
    }

    /// Its copies are in their stationary phases, but for one if it `has_just_sent`.
    pub fn at_start(&mut self, has_just_sent: bool) -> Vec<(u32, f64)> {
        let process = &self.feed.process;
        let crowds = (0..self.feed.copies).fold(vec![(vec![0; process.changes.len()], 1.0)], |crowds, copy| {
            let phases = if has_just_sent && copy == 0 { &process.after_arrival } else { &process.stationary };
            mixed(crowds.iter().flat_map(|(counts, probability): &(Vec<u32>, f64)| {
                phases.iter().map(move |&(phase, share)| {
                    let mut counts = counts.clone();
                    counts[phase] += 1;
                    (counts, probability * share)
                })
            }))
        });
        crowds.into_iter().map(|(counts, probability)| (self.known.number(counts), probability)).collect()
    }
}
