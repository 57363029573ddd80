//! Which head cells get through the three stages in one slot.
//!
//! Each input module sends its cells to distinct middle modules at random. Cells then conflict on the links
//! to the output modules, and those that are left on the outputs. Each conflict has a random winner.

use super::input::Input;
use crate::model::Stream;

/// Scratch space.
#[derive(Clone)]
pub struct Conflicts {
    side: usize,
    /// By output: its module.
    modules: Vec<usize>,
    middles: Vec<usize>,
    links: Vec<Contest>,
    outputs: Vec<Contest>,
    /// The links that are in use.
    used: Vec<usize>,
}

#[derive(Clone, Copy, Default)]
struct Contest {
    entrants: u32,
    winner: u32,
}

impl Contest {
    #[inline(always)]
    fn enter(&mut self, port: usize, stream: &mut Stream) {
        self.entrants += 1;
        if self.entrants == 1 || stream.below(self.entrants) == 0 {
            self.winner = port as u32;
        }
    }
}

impl Conflicts {
    pub fn new(side: usize) -> Self {
        let (modules, contests) =
            ((0..side * side).map(|output| output / side).collect(), vec![Contest::default(); side * side]);
        Self { side, modules, middles: vec![0; side], links: contests.clone(), outputs: contests, used: Vec::new() }
    }

    /// Marks the heads that pass, and returns the log likelihood ratio.
    ///
    /// The target's cell enters last, when its probability of passing is known. `odds` tilts that probability.
    #[inline]
    pub fn resolve(&mut self, inputs: &mut [Input], target: usize, odds: f64, stream: &mut Stream) -> f64 {
        let own_link = self.enter_links(inputs, target, stream);
        let output_of = |port: u32| inputs[port as usize].head.map_or(0, |head| head.output as usize);
        self.outputs.fill(Contest::default());
        for &link in self.used.iter().filter(|&&link| Some(link) != own_link) {
            let winner = self.links[link].winner;
            self.outputs[output_of(winner)].enter(winner as usize, stream);
        }
        let mut log_ratio = 0.0;
        if let Some(link) = own_link.map(|link| self.links[link]) {
            let output = output_of(target as u32);
            let wins_link = f64::from(link.entrants + 1).recip();
            let passes = wins_link / f64::from(self.outputs[output].entrants + 1);
            let total = passes * odds + (1.0 - passes);
            let has_passed = passes == 1.0 || stream.uniform() * total < passes * odds;
            if odds != 1.0 && passes < 1.0 {
                log_ratio = (if has_passed { total / odds } else { total }).ln();
            }
            if has_passed {
                self.outputs[output] = Contest { entrants: 1, winner: target as u32 };
            } else if link.entrants > 0 && stream.uniform() * (1.0 - passes) < 1.0 - wins_link {
                self.outputs[output_of(link.winner)].enter(link.winner as usize, stream);
            }
        }
        for contest in self.outputs.iter().filter(|contest| contest.entrants > 0) {
            inputs[contest.winner as usize].head.iter_mut().for_each(|head| head.has_passed = true);
        }
        log_ratio
    }

    /// Returns the link that the target's cell wants, if it has one.
    #[inline(always)]
    fn enter_links(&mut self, inputs: &[Input], target: usize, stream: &mut Stream) -> Option<usize> {
        self.used.drain(..).for_each(|link| self.links[link].entrants = 0);
        let mut own_link = None;
        for (module, inputs) in inputs.chunks_exact(self.side).enumerate() {
            self.middles.iter_mut().enumerate().for_each(|(middle, place)| *place = middle);
            let mut free = self.side;
            for (port, input) in (module * self.side..).zip(inputs) {
                let Some(head) = input.head else { continue };
                let drawn = stream.below(free as u32) as usize;
                let link = self.middles[drawn] * self.side + self.modules[head.output as usize];
                free -= 1;
                self.middles[drawn] = self.middles[free];
                if port == target {
                    own_link = Some(link);
                } else {
                    self.used.extend((self.links[link].entrants == 0).then_some(link));
                    self.links[link].enter(port, stream);
                }
            }
        }
        own_link
    }
}
