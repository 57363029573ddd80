//! Whose waits and delays a state reports.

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
    pub count: u32,
    /// Those that had been taken from the buffer when that was counted.
    pub taken: u64,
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
            if let Some(place) = &mut followed.place {
                place.arrived -= ticks;
            }
        }
    }
}
