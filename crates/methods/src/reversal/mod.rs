//! Time reversal for the overflow of a Jackson network, after Blanchet (2013).
//!
//! In the steady state π, a path from the start s up to the level is as frequent as the same path, backwards, in
//! the reversed network. So draw the state just before an overflow from π, and let the reversed network drain:
//!
//! P(overflow from s) = (flow into the level) / (flow out of s) × E(visits to s before the trial would have ended).
//!
//! A trial that begins with an arrival starts from the empty network, which a path then visits at most once.

mod product_form;

use std::sync::Arc;

use model::scenario::{MethodKind, Scenario};
use model::stream::Stream;

use product_form::ProductForm;

use crate::doubts::{Doubts, Symptoms};
use crate::method::{Launch, Method, Paths, Preparation, Prepared, Stage, Traits, View, refuse};
use crate::problem::{NetworkProblem, Problem};
use crate::replication::{Halted, Sampler, TracePoint, Trial};
use crate::shared::Jackson;

/// The share of paths that may be counted as hits, though they would have climbed back to the level.
const NEGLIGIBLE: f64 = 1e-5;
const MAX_TRACED: usize = 1 << 22;

pub struct Reversal;

impl Method for Reversal {
    fn kind(&self) -> MethodKind {
        MethodKind::Reversal
    }

    fn words(&self) -> &'static str {
        "time reversal"
    }

    fn prepare(&self, problem: &Problem, _: &Scenario) -> Preparation {
        let backwards = Backwards::of(problem.network()?);
        Ok(Arc::new(backwards.map_err(|need| refuse("kind", format!("time reversal needs {need}")))?))
    }
}

impl Prepared for Backwards {
    fn begin(self: Arc<Self>, launch: Launch) -> Stage {
        launch.counting(Arc::clone(&self), &Problem::Network(Arc::clone(&self.problem)))
    }

    /// Its hits are overflow paths, each exactly as likely as its share of the answer.
    fn doubts(self: Arc<Self>) -> Doubts {
        Doubts::default()
    }

    fn traits(&self) -> Traits {
        Traits::INDEPENDENT
    }

    fn view(&self) -> View {
        View::of(Paths::Tilted)
    }

    fn advice(&self, _: Symptoms) -> Option<&'static str> {
        let resolved = &self.problem.resolved;
        let ends_early = resolved.has_given_start || resolved.until.len() < resolved.network.nodes.len();
        ends_early.then_some("Run for longer, or try another method. Reversed paths may seldom find the trial's start.")
    }
}

struct Backwards {
    problem: Arc<NetworkProblem>,
    reversed: Jackson,
    steady: ProductForm,
    /// Of the reversed network, from outside.
    arrival_rate: f64,
    start: Vec<u32>,
    /// What one visit to the start scores.
    log_score: f64,
    /// With so few customers left, a path is taken to empty.
    home_stretch: Option<u32>,
}

/// The customers in all the nodes, in the watched ones, and in those that keep a trial going.
#[derive(Clone, Copy)]
struct Counts {
    all: u32,
    watched: u32,
    holding: u32,
}

impl Sampler for Backwards {
    type Scratch = Vec<u32>;

    fn sample(&self, lengths: &mut Vec<u32>, trial: &mut Trial<'_>) -> Result<(), Halted> {
        self.steady.draw_others(lengths, trial.stream);
        let (from, to) = self.steady.draw_entrance(trial.stream);
        lengths[to] += 1;
        self.show(lengths, trial);
        lengths[to] -= 1;
        from.into_iter().for_each(|from| lengths[from] += 1);

        let (mut counts, at_start, mut visits) = (self.counts(lengths), self.start.iter().sum::<u32>(), 0);
        let mut last_visit = 0.0;
        loop {
            trial.count_step()?;
            let time = self.show(lengths, trial);
            if counts.all == at_start && *lengths == self.start {
                (visits, last_visit) = (visits + 1, time);
            }
            if Some(counts.all) <= self.home_stretch {
                (visits, last_visit) = (1, self.trace_to_the_end(lengths, counts, trial));
                break;
            }
            let was_idle = counts.holding == 0;
            self.jump(lengths, &mut counts, trial.stream);
            // Forwards in time, either move would have ended the trial.
            if counts.watched >= self.reversed.level || (was_idle && counts.holding > 0) {
                break;
            }
        }
        if visits > 0 {
            trial.score(0, self.log_score + f64::from(visits).ln());
        }
        if let Some(tracer) = &mut trial.tracer {
            play_forwards(tracer.points(), (visits > 0).then(|| (last_visit, self.log_score + f64::from(visits).ln())));
        }
        Ok(())
    }
}

impl Backwards {
    /// The error completes the sentence "This method needs…".
    fn of(problem: &Arc<NetworkProblem>) -> Result<Self, String> {
        let network = Jackson::of(problem)?;
        let flows = product_form::flows(&network, problem)?;
        let (reversed, steady) = (reverse(&network, &flows), ProductForm::new(&network, &flows));
        let start = match network.starts(&problem.resolved).pop().filter(|_| problem.resolved.has_given_start) {
            Some((lengths, _)) => lengths,
            None => vec![0; flows.len()],
        };
        let arrival_rate = reversed.stations.iter().map(|station| station.outside_rate).sum();
        let mut own = Self {
            problem: Arc::clone(problem),
            reversed,
            steady,
            arrival_rate,
            start,
            log_score: 0.0,
            home_stretch: None,
        };
        let log_flow_from_start = own.steady.log_weight(&own.start) + own.total_rate(&own.start).ln();
        own.log_score = own.steady.log_flow_into_level() - log_flow_from_start;
        own.home_stretch = own.home_stretch();
        Ok(own)
    }

    /// A path climbs back about as often as the level is rarer than where it stands, with one try for each fast
    /// event and each way to share the customers. That holds only for trials from the empty network to the empty one.
    fn home_stretch(&self) -> Option<u32> {
        let stations = &self.reversed.stations;
        let is_whole = stations.iter().all(|station| station.is_watched && station.holds_trial);
        let slowest = stations.iter().map(|station| station.service_rate).fold(f64::INFINITY, f64::min);
        let tries = self.total_rate(&vec![self.reversed.level; stations.len()]) / slowest;
        let ways = f64::from(self.reversed.level).powi(stations.len() as i32 - 1);
        let is_plain = is_whole && self.start.iter().all(|&length| length == 0);
        self.steady.customers_likelier_by((tries * ways / NEGLIGIBLE).ln()).filter(|_| is_plain)
    }

    /// On numbers of its own, so that watching changes no estimate. Returns the time at which it is empty.
    fn trace_to_the_end(&self, lengths: &mut [u32], mut counts: Counts, trial: &mut Trial<'_>) -> f64 {
        if trial.tracer.is_none() {
            return 0.0;
        }
        let (mut stream, mut time) = (trial.stream.clone().fork(), f64::INFINITY);
        for _ in 0..MAX_TRACED {
            if counts.all == 0 {
                break;
            }
            self.jump(lengths, &mut counts, &mut stream);
            time = self.show(lengths, trial);
        }
        time
    }

    fn counts(&self, lengths: &[u32]) -> Counts {
        Counts {
            all: lengths.iter().sum(),
            watched: self.reversed.count(lengths, |station| station.is_watched),
            holding: self.reversed.count(lengths, |station| station.holds_trial),
        }
    }

    #[inline(always)]
    fn departure_rates(&self, lengths: &[u32]) -> impl Iterator<Item = f64> {
        self.reversed.stations.iter().zip(lengths).map(|(station, &length)| station.departure_rate(length))
    }

    #[inline(always)]
    fn total_rate(&self, lengths: &[u32]) -> f64 {
        self.arrival_rate + self.departure_rates(lengths).sum::<f64>()
    }

    /// One untilted move of the reversed network.
    #[inline(always)]
    fn jump(&self, lengths: &mut [u32], counts: &mut Counts, stream: &mut Stream) {
        let stations = &self.reversed.stations;
        let mark = self.total_rate(lengths) * stream.uniform();
        // Counting the rates below the mark, in place of a search, leaves the processor no branch to guess.
        let (mut below, mut from) = (0.0, 0);
        for rate in self.departure_rates(lengths) {
            below += rate;
            from += usize::from(below <= mark);
        }
        let to = match stations.get(from) {
            None => stream.pick(stations.iter().map(|station| station.outside_rate), self.arrival_rate),
            Some(station) => {
                lengths[from] -= 1;
                counts.all -= 1;
                counts.watched -= u32::from(station.is_watched);
                counts.holding -= u32::from(station.holds_trial);
                match station.onward[..] {
                    [] => None,
                    [(only, 1.0)] => Some(only),
                    ref ways => {
                        let shares = ways.iter().map(|way| way.1).chain([1.0]);
                        stream.pick(shares, 1.0).and_then(|way| Some(ways.get(way)?.0))
                    }
                }
            }
        };
        if let Some(to) = to {
            lengths[to] += 1;
            counts.all += 1;
            counts.watched += u32::from(stations[to].is_watched);
            counts.holding += u32::from(stations[to].holds_trial);
        }
    }

    /// Traces a state, and returns the reversed time at which its stay ends.
    /// The likelihood ratio of a path up to there is that of the two steady-state probabilities.
    #[inline(always)]
    fn show(&self, lengths: &[u32], trial: &mut Trial<'_>) -> f64 {
        let stay = trial.tracer.is_some().then(|| trial.traced_stay(self.total_rate(lengths).recip()));
        let Some((tracer, stay)) = trial.tracer.as_mut().zip(stay) else { return 0.0 };
        let time = tracer.points().last().map_or(0.0, |last| last.time + stay);
        let log_weight = self.steady.log_weight(lengths) - self.steady.log_weight(&self.start);
        tracer.add(self.reversed.point(time, lengths, log_weight));
        time
    }
}

/// Every flow runs the other way: customers enter where they left, and leave where they entered.
fn reverse(network: &Jackson, flows: &[f64]) -> Jackson {
    let mut reversed = network.clone();
    reversed.stations.iter_mut().for_each(|station| station.onward.clear());
    for (from, station) in network.stations.iter().enumerate().filter(|&(from, _)| flows[from] > 0.0) {
        let leaving = 1.0 - station.onward.iter().map(|way| way.1).sum::<f64>();
        reversed.stations[from].outside_rate = flows[from] * leaving.max(0.0);
        for &(to, share) in &station.onward {
            reversed.stations[to].onward.push((from, flows[from] * share / flows[to]));
        }
    }
    reversed
}

/// Turns a trace round. A `hit` is the reversed time at which the path was at the start, and its score.
fn play_forwards(points: &mut Vec<TracePoint>, hit: Option<(f64, f64)>) {
    if let Some((time, log_score)) = hit {
        points.retain(|point| point.time <= time);
        (points[0].is_hit, points[0].log_weight) = (true, log_score);
    }
    points.reverse();
    let duration = points[0].time;
    points.iter_mut().for_each(|point| point.time = duration - point.time);
}
