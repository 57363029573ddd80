//! Any network in continuous time. Exponential jumps race each other and the earliest timer.

pub(super) mod clocks;
mod start;

use model::measure::Event;
use model::scenario::Resolved;

use clocks::{Clocks, Detail, Effect, Patience, Process, Sender, Task, Timing};

use super::draws::Draws;
use super::layout::{Layout, Onward};
use super::state::{State, Timer};
use super::stations::Group;

/// In ticks. Beyond it the clock is set back, while sums of times are still exact.
const LATEST: f64 = (1_u64 << 51) as f64;

pub struct Continuous {
    pub(super) clocks: Clocks,
    /// With no timers and no times to measure, each state is held for its mean time, which lowers the variance.
    pub(super) holds_means: bool,
    has_trials: bool,
}

/// One step of one path.
struct Step<'a, D> {
    layout: &'a Layout,
    clocks: &'a Clocks,
    state: &'a mut State,
    draws: &'a mut D,
}

impl Continuous {
    pub fn new(resolved: &Resolved, layout: &Layout, has_horizon: bool, detail: Detail) -> Self {
        let clocks = Clocks::new(resolved, layout, detail);
        let holds_means = !(clocks.has_timers() || layout.keeps_times || has_horizon);
        Self { clocks, holds_means, has_trials: !resolved.starts.is_empty() }
    }

    /// Moves on to the next instant at which something happens, or by `limit`. Returns the time and the events.
    #[inline]
    pub fn step(&self, layout: &Layout, state: &mut State, limit: f64, draws: &mut impl Draws) -> (f64, u64) {
        let mut step = Step { layout, clocks: &self.clocks, state, draws };
        let (duration, events) = if self.holds_means && step.state.rates.total() > 0.0 {
            let duration = step.hold(step.state.rates.total().recip());
            let jump = step.draws.first_jump(&step.state.rates);
            step.jump(jump);
            (duration, 1)
        } else {
            step.timed(limit, self.has_trials)
        };
        if self.has_trials {
            state.stations.report_settled();
            if state.now >= state.deadline {
                state.stations.events.push(Event::Expired);
            }
        }
        (duration, events)
    }

    /// The copies of a modulated source that are in a phase with arrivals.
    pub fn sending(&self, state: &State, entry: usize) -> u32 {
        let Sender::Modulated { first_jump, first_phase, ref stationary, .. } = self.clocks.senders[entry] else {
            return 0;
        };
        let sends = |&phase: &usize| self.clocks.jumps[first_jump + 2 * phase].rate > 0.0;
        (0..stationary[0].len()).filter(sends).map(|phase| state.phases[first_phase + phase]).sum()
    }

    /// Draws afresh when each timer will end, given its age.
    pub fn redraw(&self, state: &mut State, draws: &mut impl Draws) {
        let mut timers = std::mem::take(&mut state.timers).into_vec();
        for timer in &mut timers {
            if let Some(age) = self.clocks.age(timer, state.now) {
                let site = timer.process as usize;
                let time = draws.duration(site, &self.clocks.processes[site].interval, age);
                timer.due = (timer.started + self.clocks.ticks(time)).max(state.now + 1.0);
            }
        }
        state.timers = timers.into();
    }
}

impl Clocks {
    /// The nearest whole number, and at least 1.
    #[inline(always)]
    fn ticks(&self, time: f64) -> f64 {
        let ticks = time / self.tick;
        if ticks < LATEST { ((ticks + 0.5) as i64).max(1) as f64 } else { ticks }
    }

    /// The time that a duration is known to exceed, if its end is still to come. Lengths are rounded to ticks.
    #[inline]
    pub fn age(&self, timer: &Timer, now: f64) -> Option<f64> {
        let is_open = timer.due > now && matches!(self.processes[timer.process as usize].timing, Timing::Whole);
        is_open.then_some(if timer.started == now { 0.0 } else { (now - timer.started + 0.5) * self.tick })
    }

    #[inline(always)]
    pub fn site(&self, site: usize) -> usize {
        self.jumps.len() + site
    }
}

impl<D: Draws> Step<'_, D> {
    #[inline(always)]
    fn timed(&mut self, limit: f64, has_trials: bool) -> (f64, u64) {
        let (now, tick) = (self.state.now, self.clocks.tick);
        let scheduled = self.state.timers.peek().map_or(f64::INFINITY, |timer| timer.due).min(self.state.deadline);
        let to_scheduled = (scheduled - now) * tick;
        let span = if limit < to_scheduled { limit } else { to_scheduled };
        let winner = self.draws.race(&self.state.rates, span);
        let duration = self.hold(winner.map_or(span, |(_, time)| time));
        let is_scheduled = winner.is_none() && span == to_scheduled;
        self.state.now = if is_scheduled { scheduled } else { (now + self.clocks.ticks(duration)).min(scheduled) };
        if self.state.now >= LATEST {
            self.wind_back();
        }
        match winner {
            Some((jump, _)) => {
                self.jump(jump);
                (duration, 1)
            }
            None if is_scheduled => (duration, self.instant(has_trials)),
            None => (duration, 0),
        }
    }

    #[inline(always)]
    fn hold(&mut self, duration: f64) -> f64 {
        let State { stations, working, .. } = &mut *self.state;
        stations.events.push(Event::Held { duration, customers: stations.totals.counted });
        if self.layout.keeps_times && *working > 0 {
            let servers = self.layout.nodes[self.layout.target].servers as f64;
            stations.events.push(Event::Worked { time: duration * *working as f64 / servers });
        }
        duration
    }

    /// Services end, then patience; the served move on; and sources send.
    #[inline(always)]
    fn instant(&mut self, has_trials: bool) -> u64 {
        let (mut events, mut has_handed_on) = (0, false);
        while let Some(&timer) = self.state.timers.peek().filter(|timer| timer.due <= self.state.now) {
            self.state.timers.pop();
            let process = &self.clocks.processes[timer.process as usize];
            if matches!(process.task, Task::Send { .. }) && !std::mem::replace(&mut has_handed_on, true) && events > 0 {
                events += self.hand_on();
                if has_trials && !self.state.stations.has_leaving() {
                    self.state.stations.report_settled();
                }
            }
            events += 1;
            match &process.timing {
                Timing::Parts { parts, .. } if parts[timer.part as usize].stages > 0 => {
                    let part = parts[timer.part as usize];
                    self.join_pool(part.jump, timer.customer, part.stages);
                }
                _ => self.complete(timer.process as usize, timer.customer, true),
            }
        }
        events += self.hand_on();
        if has_trials && self.state.stations.has_leaving() {
            self.state.stations.report_settled();
        }
        self.state.stations.end_instant(self.layout);
        events
    }

    #[inline(always)]
    fn jump(&mut self, jump: usize) {
        let clocks = self.clocks;
        match clocks.jumps[jump].effect {
            Effect::Send { leg } => self.enter(leg),
            Effect::Stage { process } => {
                let pool = &mut self.state.pools[jump];
                let member = if pool.len() > 1 { self.draws.stream().below(pool.len() as u32) as usize } else { 0 };
                pool[member].1 -= 1;
                if pool[member].1 == 0 {
                    let (customer, _) = pool.swap_remove(member);
                    self.state.rates.set(jump, pool.len() as f64 * clocks.jumps[jump].rate);
                    self.complete(process, customer, false);
                    self.hand_on();
                }
            }
            Effect::Abandon { buffer } => {
                let own = &self.state.stations.buffers[buffer];
                let mut rank = (self.draws.stream().uniform() * own.waiting as f64) as i64;
                let place = if own.line.len() as u64 == own.waiting {
                    Some(rank as usize)
                } else {
                    own.line.iter().position(|group| {
                        rank -= i64::from(group.count);
                        rank < 0
                    })
                };
                self.abandon(buffer, place.unwrap_or(0));
            }
            Effect::Switch { entry, from, site, ref probabilities } => {
                let to = self.draws.choose(clocks.site(site), probabilities);
                self.move_copies(entry, from, -1);
                self.move_copies(entry, to, 1);
            }
        }
    }

    /// Changes how many copies of a modulated source are in one phase.
    fn move_copies(&mut self, entry: usize, phase: usize, change: i32) {
        let Sender::Modulated { first_jump, first_phase, .. } = self.clocks.senders[entry] else { return };
        let copies = &mut self.state.phases[first_phase + phase];
        *copies = copies.saturating_add_signed(change);
        for jump in [0, 1].map(|own| first_jump + 2 * phase + own) {
            self.state.rates.set(jump, f64::from(*copies) * self.clocks.jumps[jump].rate);
        }
    }

    #[inline(always)]
    fn complete(&mut self, process: usize, customer: Group, may_tie: bool) {
        match self.clocks.processes[process].task {
            Task::Send { leg } => {
                self.begin(process, customer);
                self.enter(leg);
            }
            Task::Serve { node } => self.finish_service(node, customer, may_tie),
            Task::Wait { .. } => {
                let buffer = self.layout.legs[customer.leg as usize].buffer;
                let line = &self.state.stations.buffers[buffer].line;
                match line.binary_search_by_key(&customer.ticket, |group| group.ticket) {
                    Ok(place) => self.abandon(buffer, place),
                    Err(_) => self.state.stale_timers -= 1,
                }
            }
        }
    }

    /// Starts a gap, a service or a patience.
    fn begin(&mut self, process: usize, customer: Group) {
        let clocks = self.clocks;
        let Process { timing, interval, .. } = &clocks.processes[process];
        let (ticks, part) = match timing {
            Timing::Whole => (clocks.ticks(self.draws.duration(process, interval, 0.0)), 0),
            Timing::Parts { site, probabilities, parts, .. } => {
                let index = if parts.len() > 1 { self.draws.choose(clocks.site(*site), probabilities) } else { 0 };
                let part = parts[index];
                if part.ticks == 0.0 && part.stages > 0 {
                    return self.join_pool(part.jump, customer, part.stages);
                }
                (part.ticks, index)
            }
        };
        let (started, process, part) = (self.state.now, process as u32, part as u32);
        self.state.timers.push(Timer { due: started + ticks, started, process, part, customer });
    }

    #[inline]
    fn join_pool(&mut self, jump: usize, customer: Group, stages: u32) {
        let pool = &mut self.state.pools[jump];
        pool.push((customer, stages));
        self.state.rates.set(jump, pool.len() as f64 * self.clocks.jumps[jump].rate);
    }

    #[inline(always)]
    fn stamp(&self) -> f64 {
        if self.layout.keeps_times { self.state.now } else { 0.0 }
    }

    #[inline(always)]
    fn enter(&mut self, leg: u32) {
        self.arrive(Group { leg, count: 1, entered: self.stamp(), ..Group::default() });
    }

    fn arrive(&mut self, customer: Group) {
        if self.state.stations.admit(self.layout, customer.leg, 1) == 0 {
            return;
        }
        let (leg, mut customer) =
            (&self.layout.legs[customer.leg as usize], Group { arrived: self.stamp(), ticket: 0, ..customer });
        if self.state.stations.nodes[leg.node].busy < self.layout.nodes[leg.node].servers {
            return self.begin_service(leg.node, customer);
        }
        if let Patience::Timed { process } = self.clocks.patience[leg.node] {
            self.state.tickets += 1;
            customer.ticket = self.state.tickets;
            self.begin(process, customer);
        }
        self.state.stations.enqueue(self.layout, customer);
        self.set_impatience(leg.node, leg.buffer);
    }

    #[inline(always)]
    fn set_impatience(&mut self, node: usize, buffer: usize) {
        if let Patience::Memoryless { jump } = self.clocks.patience[node] {
            let jump = jump + buffer - self.layout.nodes[node].buffers.start;
            let waiting = self.state.stations.buffers[buffer].waiting as f64;
            self.state.rates.set(jump, waiting * self.clocks.jumps[jump].rate);
        }
    }

    fn abandon(&mut self, buffer: usize, place: usize) {
        let node = self.layout.owners[buffer];
        let customer = self.state.stations.withdraw(node, buffer, place, 1);
        self.state.stations.abandon(self.layout, customer);
        self.set_impatience(node, buffer);
    }

    #[inline(always)]
    fn begin_service(&mut self, node: usize, customer: Group) {
        let State { stations, working, now, focus, .. } = &mut *self.state;
        stations.nodes[node].busy += 1;
        stations.totals.followed += 1;
        if self.layout.keeps_times && self.layout.legs[customer.leg as usize].is_counted {
            *working += 1;
            let began = Event::Began { count: 1, wait: (*now - customer.arrived) * self.clocks.tick };
            stations.events.extend(focus.includes(customer.arrived).then_some(began));
        }
        self.begin(node, customer);
    }

    fn finish_service(&mut self, node: usize, customer: Group, may_tie: bool) {
        let (layout, now, tick) = (self.layout, self.stamp(), self.clocks.tick);
        let (leg, spec) = (&layout.legs[customer.leg as usize], &layout.nodes[node]);
        let onward = match &leg.onward {
            Onward::Fixed(onward) => *onward,
            Onward::Drawn(legs) => {
                legs[self.draws.choose(self.clocks.site(self.clocks.routing_sites[node]), &spec.next)]
            }
        };
        let State { stations, working, moving, focus, .. } = &mut *self.state;
        stations.nodes[node].busy -= 1;
        stations.totals.followed -= 1;
        *working -= u64::from(layout.keeps_times && leg.is_counted);
        let lingers = may_tie && spec.arrival_first && onward.is_none_or(|leg| layout.legs[leg as usize].node != node);
        stations.release(layout, customer, (now - customer.arrived) * tick, !lingers);
        if lingers && leg.is_counted && onward.is_some_and(|next| layout.legs[next as usize].is_counted) {
            stations.counted_twice += 1;
        }
        match onward {
            Some(leg) => moving.push(Group { leg, ..customer }),
            None if leg.is_tagged && focus.includes(customer.entered) => {
                stations.events.push(Event::Delivered { count: 1, delay: (now - customer.entered) * tick })
            }
            None => {}
        }
        if let Some(next) = stations.dequeue(layout, node, 1) {
            self.set_impatience(node, layout.legs[next.leg as usize].buffer);
            self.begin_service(node, next);
            if next.ticket > 0 {
                self.forget_patience();
            }
        }
    }

    #[inline(always)]
    fn hand_on(&mut self) -> u64 {
        let count = self.state.moving.len();
        for index in 0..count {
            self.arrive(self.state.moving[index]);
        }
        self.state.moving.clear();
        count as u64
    }

    /// A patience that no longer matters stays in the list, until those are the greater part of it.
    fn forget_patience(&mut self) {
        let State { timers, stale_timers, stations, .. } = &mut *self.state;
        *stale_timers += 1;
        if *stale_timers > 4 + timers.len() / 2 {
            timers.retain(|timer| {
                let line = || &stations.buffers[self.layout.legs[timer.customer.leg as usize].buffer].line;
                !matches!(self.clocks.processes[timer.process as usize].task, Task::Wait { .. })
                    || line().binary_search_by_key(&timer.customer.ticket, |group| group.ticket).is_ok()
            });
            *stale_timers = 0;
        }
    }

    #[cold]
    fn wind_back(&mut self) {
        let (back, state) = (self.stamp(), &mut *self.state);
        let ticks = std::mem::take(&mut state.now);
        let shift = |customer: &mut Group| {
            (customer.entered, customer.arrived) = (customer.entered - back, customer.arrived - back)
        };
        let mut timers = std::mem::take(&mut state.timers).into_vec();
        for timer in &mut timers {
            (timer.due, timer.started) = (timer.due - ticks, timer.started - ticks);
            shift(&mut timer.customer);
        }
        (state.timers, state.deadline) = (timers.into(), state.deadline - ticks);
        state.focus.shift(back);
        state.pools.iter_mut().flatten().for_each(|(customer, _)| shift(customer));
        state.stations.buffers.iter_mut().flat_map(|buffer| &mut buffer.line).for_each(shift);
    }
}
