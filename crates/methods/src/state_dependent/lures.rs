//! What each option is worth for the rare marks that it brings into force.
//!
//! A rare step that begins a stall is worth about as much from any state, but pilots take it from only a few. So
//! every path takes it often enough that its weight times that worth stays near the aim, and no hit is a surprise.

use super::steering::Taken;

/// The most that weight times h should come to after a rare step.
const MAX_WORTH: f64 = 5.0;
/// An option that is worth less than this many excursions is left to the tilt.
const MIN_WORTH: f64 = 20.0;
const FADING: f64 = 0.5;

#[derive(Default)]
pub struct Lures {
    /// By option, from states with the usual marks: the weight that took it, and that times the h of any new mark.
    taken: Vec<f64>,
    found: Vec<f64>,
    /// By option: its least multiplier, for a path of weight 1.
    pub least: Vec<f64>,
}

impl Lures {
    pub fn new(options: usize) -> Self {
        Self { taken: vec![0.0; options], found: vec![0.0; options], least: vec![0.0; options] }
    }

    pub fn blank_copy(&self) -> Self {
        Self { least: self.least.clone(), ..Self::new(self.least.len()) }
    }

    pub fn absorb(&mut self, other: &Self) {
        let sums = self.taken.iter_mut().zip(&other.taken).chain(self.found.iter_mut().zip(&other.found));
        sums.for_each(|(sum, part)| *sum += part);
    }

    #[inline]
    pub fn see_step(&mut self, draws: &[Taken], weight: f64) {
        draws.iter().for_each(|draw| self.taken[draw.option as usize] += weight * f64::from(draw.times));
    }

    /// `worth` is weight times h.
    pub fn see_mark(&mut self, draws: &[Taken], worth: f64) {
        draws.iter().for_each(|draw| self.found[draw.option as usize] += worth * f64::from(draw.times));
    }

    pub fn update(&mut self) {
        for ((least, taken), found) in self.least.iter_mut().zip(&mut self.taken).zip(&mut self.found) {
            *least = if *found > MIN_WORTH * *taken { *found / (*taken * MAX_WORTH) } else { 0.0 };
            (*taken, *found) = (FADING * *taken, FADING * *found);
        }
    }
}
