//! Following one customer. A path can then branch at each arrival, into a copy that scores that customer's wait or
//! delay and nothing else. Its future is far simpler than that of a line in which anyone may turn out late.

use model::stream::Stream;

use super::Simulation;
use super::last_line::LastLine;
use super::state::State;
use super::stations::Group;

/// Whose waits and delays a state reports.
#[derive(Clone, Copy)]
pub enum Focus {
    Everyone,
    Nobody,
    On(Followed),
}

/// The customers that came at one instant, and where the hindmost of them is.
#[derive(Clone, Copy)]
pub struct Followed {
    /// In ticks: when they entered the network for a delay, and came to the node for a wait.
    pub since: f64,
    pub node: usize,
    /// It has none while it is in service.
    pub place: Option<Place>,
}

#[derive(Clone, Copy)]
pub struct Place {
    pub buffer: usize,
    pub arrived: f64,
    /// With those that it is in a group with.
    pub ahead: u64,
    /// Those in its group.
    count: u32,
    /// Those that had been taken from the buffer when that was counted.
    taken: u64,
}

impl Focus {
    #[inline(always)]
    pub fn includes(&self, since: f64) -> bool {
        match self {
            Self::Everyone => true,
            Self::Nobody => false,
            Self::On(followed) => followed.since == since,
        }
    }

    /// Keeps up with a clock that is set back.
    pub fn shift(&mut self, ticks: f64) {
        if let Self::On(followed) = self {
            followed.since -= ticks;
            followed.place.iter_mut().for_each(|place| place.arrived -= ticks);
        }
    }
}

impl Simulation {
    /// Whether its measure is a tail of times, and paths are to follow one customer each.
    pub fn follows_customers(&self) -> bool {
        self.forecast.follows_customers
    }

    /// The focus on those whom the last step has brought, if they are yet to be settled and nobody is followed.
    #[inline]
    pub fn newcomers(&self, state: &State) -> Option<Focus> {
        let is_open = matches!(state.focus, Focus::Nobody) && self.line_of_all().is_none();
        is_open.then(|| self.find(state, state.now).map(Focus::On)).flatten()
    }

    /// The last line, if it is also the first.
    #[inline]
    fn line_of_all(&self) -> Option<&LastLine> {
        self.forecast.last_line.as_ref().filter(|_| self.forecast.route.len() == 1)
    }

    /// Whether the rewards of its tail are drawn ahead, so that even a short line has some.
    pub fn draws_ahead(&self) -> bool {
        self.forecast.last_line.is_some()
    }

    /// Scores a customer who has come to the last line. Returns whether that was the followed one.
    #[inline]
    pub(super) fn settle(&self, state: &mut State, stream: &mut Stream) -> bool {
        let Some(line) = &self.forecast.last_line else { return false };
        let found = match state.focus {
            Focus::On(followed) if followed.node == line.node => Some(followed),
            Focus::Nobody if self.line_of_all().is_some() => self.find(state, state.now),
            _ => None,
        };
        let Some(Followed { since, place, .. }) = found else { return false };
        let (place, count) = place.map_or((0, 1), |own| (own.ahead, own.count));
        state.rewards.extend(line.draw((state.now - since) * self.tick, place, count, stream));
        matches!(state.focus, Focus::On(_))
    }

    /// Finds the followed customers again after a step. Returns whether they have gone.
    #[inline]
    pub(super) fn has_lost_sight(&self, state: &mut State) -> bool {
        let Focus::On(followed) = state.focus else { return false };
        let moved_up = followed.place.and_then(|place| {
            let buffer = &state.stations.buffers[place.buffer];
            let first = buffer.line.partition_point(|group| group.arrived < place.arrived);
            let mut alike = buffer.line.range(first..).take_while(|group| group.arrived == place.arrived);
            let index = first + alike.position(|group| self.is_followed(group, followed.since))?;
            // Only single customers can leave from the middle of a line.
            let ahead = if buffer.line.len() as u64 == buffer.waiting {
                index as u64 + 1
            } else {
                place.ahead.saturating_sub(buffer.taken - place.taken)
            };
            Some(Followed { place: Some(Place { ahead, taken: buffer.taken, ..place }), ..followed })
        });
        let found = moved_up.or_else(|| self.find(state, followed.since));
        found.into_iter().for_each(|found| state.focus = Focus::On(found));
        found.is_none()
    }

    #[inline]
    fn is_followed(&self, group: &Group, since: f64) -> bool {
        let leg = &self.layout.legs[group.leg as usize];
        if self.forecast.is_delay {
            group.entered == since && leg.is_tagged
        } else {
            group.arrived == since && leg.is_counted
        }
    }

    fn find(&self, state: &State, since: f64) -> Option<Followed> {
        let waiting = self.forecast.route.iter().rev().find_map(|&(node, _)| {
            self.layout.nodes[node].buffers.clone().find_map(|number| {
                let (buffer, mut behind) = (&state.stations.buffers[number], 0);
                let group = buffer.line.iter().rev().take_while(|group| group.arrived >= since).find(|group| {
                    let is_followed = self.is_followed(group, since);
                    behind += u64::from(!is_followed) * u64::from(group.count);
                    is_followed
                })?;
                let place = Place {
                    buffer: number,
                    arrived: group.arrived,
                    ahead: buffer.waiting - behind,
                    count: group.count,
                    taken: buffer.taken,
                };
                Some(Followed { since, node, place: Some(place) })
            })
        });
        waiting.or_else(|| {
            let served = self
                .forecast
                .is_delay
                .then(|| self.in_service(state).find(|group| self.is_followed(group, since)))??;
            Some(Followed { since, node: self.layout.legs[served.leg as usize].node, place: None })
        })
    }
}
