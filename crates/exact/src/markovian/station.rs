//! The state of one node, and how it changes.

use model::scenario::Discipline;

use super::phase_network::Facility;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Customer {
    pub buffer: u8,
    pub lane: u16,
    /// Of its service, or while it waits of its patience.
    pub phase: u32,
    /// Whether it is the one whose wait or delay is being timed.
    pub is_tagged: bool,
}

/// So many alike, one after another.
type Run = (Customer, u32);

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Station {
    /// Sorted, since their order does not matter.
    serving: Vec<Run>,
    /// By buffer, and then in order of arrival.
    waiting: Vec<Run>,
    /// The buffer whose turn it is, under a discipline that takes turns.
    turn: u8,
}

#[derive(Clone, Copy)]
pub enum Exit {
    Served(Customer),
    Abandoned(Customer),
}

fn count<'a>(runs: impl IntoIterator<Item = &'a Run>, is_chosen: impl Fn(&Customer) -> bool) -> u32 {
    runs.into_iter().filter(|(customer, _)| is_chosen(customer)).map(|(_, count)| count).sum()
}

impl Station {
    pub fn present(&self, is_chosen: impl Fn(&Customer) -> bool) -> u32 {
        count(self.serving.iter().chain(&self.waiting), is_chosen)
    }

    pub fn in_service(&self, is_chosen: impl Fn(&Customer) -> bool) -> u32 {
        count(&self.serving, is_chosen)
    }

    /// What an arrival can lead to, with the probabilities. There is nothing if it is lost.
    pub fn admit(&self, customer: Customer, facility: &Facility) -> Vec<(Self, f64)> {
        if u64::from(self.present(|other| other.buffer == customer.buffer)) >= facility.capacity {
            return Vec::new();
        }
        if u64::from(self.in_service(|_| true)) < facility.servers {
            return self.begin_service(customer, facility);
        }
        let place = self.waiting.partition_point(|(other, _)| other.buffer <= customer.buffer);
        let join = |&(phase, share): &(usize, f64)| {
            (self.changed(|next| next.waiting.insert(place, (customer.in_phase(phase), 1))), share)
        };
        facility.patience.as_ref().map_or(&[(0, 1.0)][..], |patience| &patience.first).iter().map(join).collect()
    }

    /// What can happen without an arrival, with the rates.
    pub fn changes(&self, facility: &Facility) -> Vec<(Self, f64, Option<Exit>)> {
        let mut changes = Vec::new();
        for (place, &(customer, count)) in self.serving.iter().enumerate() {
            let (phase, without) =
                (facility.service.phases[customer.phase as usize], self.changed(|next| next.serving[place].1 -= 1));
            let rate = f64::from(count) * phase.rate;
            if let Some(next) = phase.next {
                changes.push((
                    without.changed(|station| station.serving.push((customer.in_phase(next), 1))),
                    rate,
                    None,
                ));
            } else {
                let outcomes = without.serve_next(facility).into_iter();
                changes.extend(outcomes.map(|(next, share)| (next, rate * share, Some(Exit::Served(customer)))));
            }
        }
        let Some(patience) = &facility.patience else { return changes };
        for (place, &(customer, count)) in self.waiting.iter().enumerate() {
            let phase = patience.phases[customer.phase as usize];
            if let Some(next) = phase.next {
                let split =
                    |ahead: u32| [(customer, ahead), (customer.in_phase(next), 1), (customer, count - ahead - 1)];
                let aged = |ahead| self.changed(|station| drop(station.waiting.splice(place..=place, split(ahead))));
                changes.extend((0..count).map(|ahead| (aged(ahead), phase.rate, None)));
            } else {
                let without = self.changed(|next| next.waiting[place].1 -= 1);
                changes.push((without, f64::from(count) * phase.rate, Some(Exit::Abandoned(customer))));
            }
        }
        changes
    }

    /// A server has come free.
    fn serve_next(self, facility: &Facility) -> Vec<(Self, f64)> {
        let wait_for_turn = |buffer: u8| (buffer < self.turn, buffer);
        let length = |buffer: u8| match facility.discipline {
            Discipline::LongestQueue => count(&self.waiting, |other| other.buffer == buffer),
            _ => 0,
        };
        let rank = |(_, (customer, _)): &(usize, &Run)| {
            (std::cmp::Reverse(length(customer.buffer)), wait_for_turn(customer.buffer))
        };
        match self.waiting.iter().enumerate().min_by_key(rank) {
            Some((place, &(customer, _))) => {
                self.changed(|next| next.waiting[place].1 -= 1).begin_service(customer, facility)
            }
            None => vec![(self, 1.0)],
        }
    }

    fn begin_service(&self, customer: Customer, facility: &Facility) -> Vec<(Self, f64)> {
        let takes_turns = matches!(facility.discipline, Discipline::RoundRobin | Discipline::LongestQueue);
        let turn = if takes_turns { (customer.buffer + 1) % facility.buffers as u8 } else { 0 };
        let begin = |&(phase, share): &(usize, f64)| {
            (Self { turn, ..self.changed(|next| next.serving.push((customer.in_phase(phase), 1))) }, share)
        };
        facility.service.first.iter().map(begin).collect()
    }

    /// A changed copy, in the one form that each state has.
    fn changed(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut next = self.clone();
        change(&mut next);
        next.serving.sort_unstable();
        for runs in [&mut next.serving, &mut next.waiting] {
            runs.retain(|&(_, count)| count > 0);
            runs.dedup_by(|later, earlier| {
                let is_alike = later.0 == earlier.0;
                earlier.1 += if is_alike { later.1 } else { 0 };
                is_alike
            });
        }
        next
    }
}

impl Customer {
    fn in_phase(self, phase: usize) -> Self {
        Self { phase: phase as u32, ..self }
    }
}
