//! One replication of the count.
//!
//! A nominal path gives the denominators. From a share of its states in the regeneration set, an excursion takes the
//! next step and goes on until it is in that set again. Its rewards stand in for the nominal ones. A trial is one
//! excursion, beside a nominal one if it has denominators to count.

use std::sync::Arc;

use model::stream::Stream;
use sim::Phase;
use sim::engine::{Mode, State};

use super::Findings;
use super::counter::Counter;
use super::excursion::{Context, Excursions, Player};
use super::sketch::Sketch;
use crate::replication::{Accumulator, CyclePair, Goal, Halt, Halted, LONGEST_ADVANCE, Replication, book};

/// One recorded excursion in so many is shown even without a hit.
const SHOWN_ANYWAY: u64 = 64;
/// The moves that are spent on looking for a path of one way.
const SEARCH_FOR_A_WAY: u64 = 600_000;

pub struct Count {
    findings: Arc<Findings>,
    counter: Counter,
    stream: Stream,
    nominal: State,
    /// The part of an excursion that is owed. It starts uniform, so each state starts its due on average, and
    /// carrying it over spares the variance of a draw at each.
    launches_due: f64,
    to_horizon: f64,
    counting: bool,
    wants_recording: bool,
    /// What the nominal path has gained in the last result, to check the excursions by.
    nominal_reward: f64,
    accumulator: Accumulator,
}

impl Count {
    pub fn new(findings: Arc<Findings>, mut stream: Stream) -> Self {
        Self {
            counter: Counter::new(Arc::clone(&findings)),
            nominal: findings.space.simulation.start(&mut stream),
            launches_due: stream.uniform(),
            to_horizon: 0.0,
            counting: false,
            wants_recording: false,
            nominal_reward: 0.0,
            accumulator: findings.space.cuts.accumulator(0),
            findings,
            stream,
        }
    }

    /// Plays an excursion from the nominal state, or a trial.
    fn play(&mut self, excursions: &mut Excursions, halt: &Halt) -> Result<(), Halted> {
        let Self { findings, counter, stream, nominal, accumulator, .. } = self;
        let (space, simulation) = (&findings.space, &findings.space.simulation);
        let recording = self.wants_recording.then(|| stream.clone());
        counter.sketch = self.wants_recording.then(|| Sketch::new(simulation, nominal, Phase::Tilted, stream));
        counter.excursions += 1.0;

        let effort = &mut accumulator.effort;
        let before = effort.steps;
        let start = Some(&*nominal).filter(|_| !simulation.has_trials());
        std::mem::swap(&mut counter.curve, &mut accumulator.curve);
        let played = excursions.play(start, 1.0, &mut Context { space, player: counter, stream, effort }, halt);
        std::mem::swap(&mut counter.curve, &mut accumulator.curve);
        let steps = played?;
        effort.thinned += u64::from(counter.thinning(steps) > 1.0);
        effort.cycles += 1;
        effort.steps_in_copies += effort.steps - before;

        if let Some((sketch, stream)) = counter.sketch.take().zip(recording)
            && (sketch.has_hit() || effort.cycles.is_multiple_of(SHOWN_ANYWAY))
        {
            accumulator.recorded = Some(sketch.beside_nominal(findings, nominal.clone(), stream));
            self.wants_recording = false;
        }
        counter.ways.book(&mut accumulator.ways);
        book(&mut counter.sums, accumulator);
        Ok(())
    }

    #[inline]
    fn move_on(&mut self, excursions: &mut Excursions, halt: &Halt) -> Result<(), Halted> {
        halt.count_move(&mut self.accumulator.effort.moves)?;
        if !self.findings.space.simulation.has_trials() {
            return self.step_nominal(excursions, halt);
        }
        let Self { findings, counter, nominal, stream, accumulator, .. } = self;
        let (simulation, averaged_time) = (&findings.space.simulation, findings.space.averaged_time);
        // A hair more, so that rounding leaves no sliver of a trial to be played.
        self.to_horizon -= averaged_time.unwrap_or(1.0) * (1.0 + 1e-9);
        if averaged_time.is_none() {
            counter.denominators.iter_mut().for_each(|trials| *trials += 1.0);
        } else {
            simulation.restart(nominal, stream);
            loop {
                halt.count_move(&mut accumulator.effort.moves)?;
                let step = simulation.step(nominal, LONGEST_ADVANCE * simulation.grain(), stream);
                accumulator.effort.steps += step.steps;
                counter.add_denominators(nominal, 1.0);
                if step.ends_trial {
                    break;
                }
            }
            simulation.restart(nominal, stream);
        }
        self.play(excursions, halt)
    }

    /// Starts an excursion from the nominal state if one is due, and then moves that state on.
    #[inline]
    fn step_nominal(&mut self, excursions: &mut Excursions, halt: &Halt) -> Result<(), Halted> {
        let space = &self.findings.space;
        if self.counting && space.is_regenerative(space.features(&self.nominal)) {
            self.launches_due += self.findings.launch_share;
            if self.launches_due >= 1.0 {
                self.launches_due -= 1.0;
                self.play(excursions, halt)?;
            }
        }
        let Self { findings, nominal, stream, accumulator, .. } = self;
        let (space, simulation) = (&findings.space, &findings.space.simulation);
        // The step must be the same as an excursion's, so it may pass the horizon.
        let step = simulation.step(nominal, LONGEST_ADVANCE * simulation.grain(), stream);
        self.to_horizon -= step.duration;
        accumulator.effort.steps = accumulator.effort.steps.saturating_add(step.steps);
        accumulator.effort.dropped += nominal.take_dropped();
        if self.counting {
            self.nominal_reward += space.gain(nominal, space.results - 1);
            if !space.has_scarce_arrivals {
                self.counter.add_denominators(nominal, 1.0);
            }
        }
        Ok(())
    }
}

impl Replication for Count {
    fn extend(&mut self, duration: f64) {
        let is_idle = self.findings.space.simulation.has_trials() && !self.counting;
        self.to_horizon = if is_idle { 0.0 } else { self.to_horizon + duration };
    }

    fn start_counting(&mut self) {
        (self.counting, self.to_horizon) = (true, 0.0);
        self.accumulator.effort.steps_in_warm_up = self.accumulator.effort.steps;
    }

    fn start_afresh(&mut self) {
        (self.counting, self.to_horizon) = (false, 0.0);
        self.findings.space.simulation.restart(&mut self.nominal, &mut self.stream);
    }

    fn resume_counting(&mut self) {
        (self.counting, self.to_horizon) = (true, 0.0);
    }

    fn record_next_cycle(&mut self) {
        self.wants_recording = true;
    }

    fn advance(&mut self, goal: Goal, halt: &Halt) -> Result<(), Halted> {
        let mut excursions = Excursions::new(&self.nominal);
        while !(self.at_horizon() || (goal == Goal::RecordedCycle && self.accumulator.recorded.is_some())) {
            self.move_on(&mut excursions, halt)?;
        }
        for (ratio, &denominator) in self.accumulator.ratios.iter_mut().zip(&self.counter.denominators) {
            ratio.denominator = denominator;
        }
        if self.at_horizon() {
            let (nominal, reward) = (&mut self.accumulator.nominal_ratio, std::mem::take(&mut self.nominal_reward));
            if reward > 0.0 {
                nominal.numerator.add(reward.ln());
            }
            nominal.denominator = self.accumulator.ratios[self.findings.space.results - 1].denominator;
        }
        Ok(())
    }

    fn path_of_way(&self, way: Mode) -> Option<CyclePair> {
        let mut search =
            Self { nominal: self.nominal.clone(), ..Self::new(Arc::clone(&self.findings), self.stream.clone()) };
        search.counter.wanted_way = Some(way);
        search.start_counting();
        search.extend(f64::INFINITY);
        let mut excursions = Excursions::new(&self.nominal);
        while search.accumulator.effort.moves < SEARCH_FOR_A_WAY {
            search.record_next_cycle();
            search.move_on(&mut excursions, &Halt::default()).ok()?;
            if let Some(path) = search.accumulator.recorded.take().filter(CyclePair::has_loss) {
                return Some(path);
            }
        }
        None
    }

    fn at_horizon(&self) -> bool {
        self.to_horizon <= 0.0
    }

    fn accumulator(&mut self) -> &mut Accumulator {
        &mut self.accumulator
    }
}
