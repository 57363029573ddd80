//! Recording an excursion for the plots. What is shown is one path of its tree, from the start through every split.

use model::stream::Stream;
use sim::engine::{Focus, Paces, Simulation, State};
use sim::{Phase, Picture};

use super::Findings;
use crate::replication::{CyclePair, LONGEST_ADVANCE, MAX_SAMPLES, Sample, Stays, Trace};

/// Steps that are kept of an excursion.
const MAX_KEPT: usize = 50_000;

pub struct Sketch {
    /// The first is the start.
    moments: Vec<Moment>,
    /// The end of the path that is shown: the one with the first hit, or else the longest.
    last: usize,
    stays: Stays,
}

struct Moment {
    sample: Sample,
    picture: Picture,
    before: Option<usize>,
    bin: Option<usize>,
}

impl Sketch {
    pub fn new(simulation: &Simulation, state: &State, phase: Phase, stream: &Stream) -> Self {
        let sample = Sample::first(simulation.queue(state), phase);
        Self {
            moments: vec![Moment { sample, picture: simulation.picture(state), before: None, bin: None }],
            last: 0,
            stays: Stays::of(simulation, stream),
        }
    }

    fn end(&self) -> Sample {
        self.moments[self.last].sample
    }

    pub fn has_hit(&self) -> bool {
        self.end().losses > 0.0
    }

    /// Adds a step after the moment `before`, and returns its own moment.
    pub fn add(&mut self, simulation: &Simulation, state: &State, before: usize, step: Sketched) -> usize {
        if self.moments.len() >= MAX_KEPT || (self.has_hit() && before != self.last) {
            return before;
        }
        let earlier = self.moments[before].sample;
        let weighted_hits = earlier.log_weighted_losses.exp() + if step.is_hit { step.weight } else { 0.0 };
        let sample = Sample {
            time: earlier.time + self.stays.shown(step.duration),
            queue: simulation.queue(state),
            log_weight: step.weight.ln(),
            losses: earlier.losses + f64::from(step.is_hit),
            log_weighted_losses: weighted_hits.ln(),
            ..earlier
        };
        let moment = self.moments.len();
        if sample.losses > 0.0 || sample.time >= self.end().time {
            self.last = moment;
        }
        self.moments.push(Moment { sample, picture: simulation.picture(state), before: Some(before), bin: step.bin });
        moment
    }

    /// With what the network does from the same state when it is left alone, for as long.
    pub fn beside_nominal(mut self, findings: &Findings, mut state: State, mut stream: Stream) -> CyclePair {
        let Findings { space, census, .. } = findings;
        let simulation = &space.simulation;
        self.moments[0].bin = census.chain.numbers.get(&space.features(&state)).copied();
        state.focus = Focus::Everyone;
        let mut nominal = Self::new(simulation, &state, Phase::Nominal, &stream.fork());
        while nominal.end().time < self.end().time && nominal.moments.len() < MAX_KEPT {
            let left = self.end().time - nominal.end().time;
            let limit = left.clamp(simulation.grain(), LONGEST_ADVANCE * simulation.grain());
            let step = simulation.step(&mut state, limit, &mut stream);
            let sketched = Sketched { duration: step.duration, weight: 1.0, is_hit: false, bin: None };
            nominal.add(simulation, &state, nominal.last, sketched);
            if step.ends_trial {
                break;
            }
        }
        let tilted = self.into_trace(|bin| Some(space.paces(&census.chain.bins[bin?].multipliers).into()));
        CyclePair { tilted: Some(tilted), nominal: nominal.into_trace(|_| None), tree: None }
    }

    fn into_trace(self, paces_in: impl Fn(Option<usize>) -> Option<Box<Paces>>) -> Trace {
        let mut path: Vec<usize> =
            std::iter::successors(Some(self.last), |&moment| self.moments[moment].before).collect();
        path.reverse();
        let stride = path.len().div_ceil(MAX_SAMPLES);
        let shown = path.iter().enumerate().filter(|&(index, &moment)| index % stride == 0 || moment == self.last);
        let moments = shown.map(|(_, &moment)| &self.moments[moment]);
        let picture = |moment: &Moment| Picture { paces: paces_in(moment.bin), ..moment.picture.clone() };
        Trace::of(moments.map(|moment| (moment.sample, picture(moment))).collect(), stride)
    }
}

#[derive(Clone, Copy)]
pub struct Sketched {
    pub duration: f64,
    pub weight: f64,
    pub is_hit: bool,
    /// The one that it has led to.
    pub bin: Option<usize>,
}
