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
use crate::replication::{Accumulator, CyclePair, Goal, Halt, Halted, Replication};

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
            findings,
            stream,
        }
    }

    /// Plays an excursion from the nominal state, or a trial.
    fn play(&mut self, excursions: &mut Excursions, halt: &Halt) -> Result<(), Halted> {
        let Self { findings, counter, stream, nominal, .. } = self;
        let (space, simulation) = (&findings.space, &findings.space.simulation);
        let recording = self.wants_recording.then(|| stream.clone());
        counter.sketch = self.wants_recording.then(|| Sketch::new(simulation, nominal, Phase::Tilted, stream));
        counter.excursions += 1.0;

        let before = counter.effort().steps;
        let start = Some(&*nominal).filter(|_| !simulation.has_trials());
        let steps = excursions.play(start, 1.0, &mut Context { space, player: counter, stream }, halt)?;
        counter.book();
        let is_thinned = counter.thinning(steps) > 1.0;
        let Accumulator { effort, recorded, .. } = &mut counter.accumulator;
        effort.thinned += u64::from(is_thinned);
        effort.cycles += 1;
        effort.steps_in_copies += effort.steps - before;

        if let Some((sketch, stream)) = counter.sketch.take().zip(recording)
            && (sketch.has_hit() || effort.cycles.is_multiple_of(SHOWN_ANYWAY))
        {
            *recorded = Some(sketch.beside_nominal(findings, nominal.clone(), stream));
            self.wants_recording = false;
        }
        Ok(())
    }

    #[inline]
    fn move_on(&mut self, excursions: &mut Excursions, halt: &Halt) -> Result<(), Halted> {
        if !self.findings.space.simulation.has_trials() {
            return self.step_nominal(excursions, halt);
        }
        let Self { findings, counter, nominal, stream, .. } = self;
        let (simulation, averaged_time) = (&findings.space.simulation, findings.space.averaged_time);
        halt.count_move(&mut counter.effort().moves)?;
        // A hair more, so that rounding leaves no sliver of a trial to be played.
        self.to_horizon -= averaged_time.unwrap_or(1.0) * (1.0 + 1e-9);
        if averaged_time.is_none() {
            counter.accumulator.ratios.iter_mut().for_each(|ratio| ratio.denominator += 1.0);
        } else {
            simulation.restart(nominal, stream);
            loop {
                let step = findings.space.step(nominal, stream, counter.effort(), halt)?;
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
        let Self { findings, nominal, stream, .. } = self;
        let space = &findings.space;
        // The step must be the same as an excursion's, so it may pass the horizon.
        self.to_horizon -= space.step(nominal, stream, self.counter.effort(), halt)?.duration;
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
        while !(self.at_horizon() || (goal == Goal::RecordedCycle && self.counter.accumulator.recorded.is_some())) {
            self.move_on(&mut excursions, halt)?;
        }
        if self.at_horizon() {
            let Accumulator { nominal_ratio, ratios, .. } = &mut self.counter.accumulator;
            if self.nominal_reward > 0.0 {
                nominal_ratio.numerator.add(std::mem::take(&mut self.nominal_reward).ln());
            }
            nominal_ratio.denominator = ratios[ratios.len() - 1].denominator;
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
        while search.counter.accumulator.effort.moves < SEARCH_FOR_A_WAY {
            search.record_next_cycle();
            search.move_on(&mut excursions, &Halt::default()).ok()?;
            if let Some(path) = search.counter.accumulator.recorded.take().filter(CyclePair::has_loss) {
                return Some(path);
            }
        }
        None
    }

    fn at_horizon(&self) -> bool {
        self.to_horizon <= 0.0
    }

    fn accumulator(&mut self) -> &mut Accumulator {
        &mut self.counter.accumulator
    }
}
