//! Many loss ratios from one run of paired cycles (L'Ecuyer and Champoux, 2001, section 7).

use std::sync::Arc;

use model::parameter::Time;
use model::scenario::{Item, Resolved};
use model::stream::Stream;
use sim::fast::{BurstLevel, RenewalNetwork, Tally, Tallying};
use sim::{Phase, Step, Tiltable};

use super::OneTilt;
use crate::method::Launch;
use crate::replication::{Halt, Halted, LONGEST_ADVANCE};
use crate::stats::Ratio;

/// The weights look back over one to two blocks of this share of the warm-up.
const BLOCK: f64 = 1.0 / 3.0;

pub type Functionals = Vec<Box<dyn Functional>>;

/// For the loss ratio of each of some networks, which differ only in the target's capacity, in rising order.
pub fn branching(tilt: &OneTilt, networks: impl Iterator<Item = Resolved>, launch: Launch) -> Functionals {
    fn over<S: Tiltable>(simulators: impl Iterator<Item = (S, u64)>, launch: Launch) -> Functionals {
        let simulators = Arc::new(simulators.collect());
        let replication = |index| Box::new(Branching::new(Arc::clone(&simulators), launch.stream(index))) as _;
        (0..launch.replications).map(replication).collect()
    }
    let sampling = &tilt.sampling();
    let brink =
        |resolved: &Resolved| resolved.network.nodes[resolved.target].places().saturating_sub(resolved.largest_move());
    match tilt.problem.resolved.time {
        Time::Slotted => over(networks.map(|network| (BurstLevel::new(&network, sampling), brink(&network))), launch),
        Time::Continuous => {
            over(networks.map(|network| (RenewalNetwork::new(&network, sampling), brink(&network))), launch)
        }
    }
}

/// For the loss ratio under each of some other distributions of `sources`, given by what each count of a tally adds
/// to the log likelihood ratio.
pub fn reweighted(tilt: &OneTilt, sources: &[usize], log_ratios: &Arc<Vec<Vec<f64>>>, launch: Launch) -> Functionals {
    let (resolved, sampling) = (&tilt.problem.resolved, &tilt.sampling());
    let block = BLOCK * tilt.problem.warm_up;
    match resolved.time {
        Time::Slotted => reweighted_over(BurstLevel::new(resolved, sampling), sources, log_ratios, block, launch),
        Time::Continuous => {
            reweighted_over(RenewalNetwork::new(resolved, sampling), sources, log_ratios, block, launch)
        }
    }
}

fn reweighted_over(
    simulator: impl Tallying,
    sources: &[usize],
    log_ratios: &Arc<Vec<Vec<f64>>>,
    block: f64,
    launch: Launch,
) -> Functionals {
    let tallies: Vec<_> = sources.iter().filter_map(|&source| simulator.tally(Item::Source(source))).collect();
    let block = (block / simulator.grain()).ceil() * simulator.grain();
    let simulator = Arc::new(simulator);
    let replication = |index| {
        Reweighted::new(Arc::clone(&simulator), tallies.clone(), Arc::clone(log_ratios), block, launch.stream(index))
    };
    (0..launch.replications).map(|index| Box::new(replication(index)) as _).collect()
}

/// One replication, with a ratio for each point of a curve.
pub trait Functional: Send {
    /// Runs on for a time, and counts only if `counts`.
    fn run(&mut self, duration: f64, counts: bool, halt: &Halt, moves: &mut u64) -> Result<(), Halted>;

    fn ratios(&self) -> &[Ratio];
}

/// The loss ratio under other distributions of some sources, by the likelihood ratio of what those sources did.
///
/// The paper weights only the cycle itself. Its first state depends on the distributions too, so the weight here also
/// covers the time before it: one to two blocks.
struct Reweighted<S: Tallying> {
    simulator: Arc<S>,
    /// By point: what each count adds to the log likelihood ratio.
    log_ratios: Arc<Vec<Vec<f64>>>,
    block: f64,
    to_next_block: f64,
    /// By source: since the last block began, and as that stood when this one did.
    recent: Vec<Tally>,
    older: Vec<Tally>,
    state: S::State,
    stream: Stream,
    ratios: Vec<Ratio>,
}

impl<S: Tallying> Reweighted<S> {
    fn new(
        simulator: Arc<S>,
        tallies: Vec<Tally>,
        log_ratios: Arc<Vec<Vec<f64>>>,
        block: f64,
        mut stream: Stream,
    ) -> Self {
        let (state, ratios) = (simulator.start(&mut stream), vec![Ratio::default(); log_ratios.len()]);
        Self {
            simulator,
            log_ratios,
            block,
            to_next_block: block,
            recent: tallies.clone(),
            older: tallies,
            state,
            stream,
            ratios,
        }
    }

    fn add(ratios: &mut [Ratio], log_ratios: &[Vec<f64>], tallies: &[Tally], log_weight: f64, step: Step) {
        for (ratio, terms) in ratios.iter_mut().zip(log_ratios).filter(|_| step.arrivals + step.losses > 0.0) {
            let log_ratio: f64 = tallies.iter().map(|tally| tally.log_likelihood(terms)).sum();
            ratio.denominator += step.arrivals * log_ratio.exp();
            if step.losses > 0.0 {
                ratio.numerator.add_times(log_weight + log_ratio, step.losses);
            }
        }
    }

    fn play_copy(&mut self, halt: &Halt, moves: &mut u64) -> Result<(), Halted> {
        let Self { simulator, stream, ratios, log_ratios, .. } = self;
        let mut state = self.state.clone();
        let mut tallies = self.recent.clone();
        let mut has_lost = false;
        simulator.set_phase(&mut state, Phase::Tilted, stream);
        while simulator.in_cycle(&state) {
            halt.count_move(moves)?;
            let step = simulator.tallied_step(&mut state, LONGEST_ADVANCE * simulator.grain(), stream, &mut tallies);
            if step.losses > 0.0 {
                Self::add(ratios, log_ratios, &tallies, simulator.log_weight(&state), Step { arrivals: 0.0, ..step });
                if !std::mem::replace(&mut has_lost, true) {
                    simulator.set_phase(&mut state, Phase::Nominal, stream);
                }
            }
        }
        Ok(())
    }
}

impl<S: Tallying> Functional for Reweighted<S> {
    fn run(&mut self, mut duration: f64, counts: bool, halt: &Halt, moves: &mut u64) -> Result<(), Halted> {
        while duration > 0.0 {
            halt.count_move(moves)?;
            let was_in_cycle = self.simulator.in_cycle(&self.state);
            let step =
                self.simulator.tallied_step(&mut self.state, self.to_next_block, &mut self.stream, &mut self.recent);
            duration -= step.duration;
            self.to_next_block -= step.duration;
            if counts {
                let outside_cycles = Step { losses: if was_in_cycle { 0.0 } else { step.losses }, ..step };
                Self::add(&mut self.ratios, &self.log_ratios, &self.recent, 0.0, outside_cycles);
                if !was_in_cycle && self.simulator.in_cycle(&self.state) {
                    self.play_copy(halt, moves)?;
                }
            }
            if self.to_next_block <= 0.0 {
                self.recent.iter_mut().zip(&self.older).for_each(|(recent, older)| recent.add(older, -1.0));
                self.older.clone_from(&self.recent);
                self.to_next_block = self.block;
            }
        }
        Ok(())
    }

    fn ratios(&self) -> &[Ratio] {
        &self.ratios
    }
}

/// The loss ratio for rising capacities. One tilted climb serves them all, and branches where each would overflow.
///
/// The nominal path has the largest capacity, which is right as long as loss is rare at the smallest.
struct Branching<S: Tiltable> {
    /// Each with the queue from which one move can overflow it.
    simulators: Arc<Vec<(S, u64)>>,
    state: S::State,
    stream: Stream,
    ratios: Vec<Ratio>,
}

impl<S: Tiltable> Branching<S> {
    fn new(simulators: Arc<Vec<(S, u64)>>, mut stream: Stream) -> Self {
        let state = simulators[simulators.len() - 1].0.start(&mut stream);
        Self { ratios: vec![Ratio::default(); simulators.len()], simulators, state, stream }
    }

    fn climb(&mut self, halt: &Halt, moves: &mut u64) -> Result<(), Halted> {
        let mut state = self.state.clone();
        let mut before = self.state.clone();
        let mut stream = self.stream.fork();
        self.simulators[0].0.set_phase(&mut state, Phase::Tilted, &mut stream);
        for ((simulator, brink), ratio) in self.simulators.iter().zip(&mut self.ratios) {
            let limit = LONGEST_ADVANCE * simulator.grain();
            let mut stream_before = stream.clone();
            let mut step = Step::default();
            while step.losses == 0.0 {
                if !simulator.in_cycle(&state) {
                    return Ok(());
                }
                halt.count_move(moves)?;
                simulator.skip(&mut state, limit, &mut stream, &mut ());
                if simulator.queue(&state) >= *brink {
                    before.clone_from(&state);
                    stream_before.clone_from(&stream);
                }
                step = simulator.play(&mut state, limit, &mut stream, &mut ());
            }
            ratio.numerator.add_times(simulator.log_weight(&state), step.losses);
            simulator.set_phase(&mut state, Phase::Nominal, &mut self.stream);
            while simulator.in_cycle(&state) {
                halt.count_move(moves)?;
                step = simulator.step(&mut state, limit, &mut self.stream, &mut ());
                if step.losses > 0.0 {
                    ratio.numerator.add_times(simulator.log_weight(&state), step.losses);
                }
            }
            // The next capacity plays the same move again, and has room for it.
            state.clone_from(&before);
            stream = stream_before;
        }
        Ok(())
    }
}

impl<S: Tiltable> Functional for Branching<S> {
    fn run(&mut self, mut duration: f64, counts: bool, halt: &Halt, moves: &mut u64) -> Result<(), Halted> {
        let simulators = Arc::clone(&self.simulators);
        let (simulator, _) = &simulators[simulators.len() - 1];
        while duration > 0.0 {
            halt.count_move(moves)?;
            let was_in_cycle = simulator.in_cycle(&self.state);
            let step = simulator.step(&mut self.state, LONGEST_ADVANCE * simulator.grain(), &mut self.stream, &mut ());
            duration -= step.duration;
            if counts {
                self.ratios.iter_mut().for_each(|ratio| ratio.denominator += step.arrivals);
                if !was_in_cycle && simulator.in_cycle(&self.state) {
                    self.climb(halt, moves)?;
                }
            }
        }
        Ok(())
    }

    fn ratios(&self) -> &[Ratio] {
        &self.ratios
    }
}
