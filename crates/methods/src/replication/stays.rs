//! The times that a recorded path stays in its states.
//!
//! To lower the variance, some simulators hold each state of a Markov chain for its mean time. Drawn like that, Poisson
//! events would be evenly spaced. Given the states, the true stays are independent and exponential with those means,
//! so a record can draw them afterwards, on numbers that no estimate uses.

use model::stream::Stream;
use sim::Simulator;

#[derive(Default)]
pub struct Stays(Option<Box<Stream>>);

impl Stays {
    /// For a path whose every stay is a mean. It takes nothing from the `stream`.
    pub fn of_means(stream: &Stream) -> Self {
        Self(Some(stream.clone().fork().into()))
    }

    pub fn of(simulator: &impl Simulator, stream: &Stream) -> Self {
        if simulator.holds_means() { Self::of_means(stream) } else { Self::default() }
    }

    /// What a record shows for a step of this duration.
    pub fn shown(&mut self, duration: f64) -> f64 {
        self.0.as_mut().map_or(duration, |stream| duration * stream.exponential())
    }
}
