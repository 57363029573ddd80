//! `method.kind = "auto"`: pilots of each method get equal work, until the best is worth running.

mod nearest;

use model::parameter::number;
use model::platform::threads;
use model::scenario::RunSettings;
use model::stream::numbers;

use nearest::Favourite;

use super::{Estimate, Experiment};
use crate::plan::Plan;
use crate::replication::{Effort, Halt, Halted};
use crate::stats::RatioEstimate;

/// Moves for each pilot: at first, before a network with upstream nodes is decided, and at most.
const FIRST_BUDGET: u64 = 1 << 15;
const THOROUGH_BUDGET: u64 = 1 << 18;
const LAST_BUDGET: u64 = 1 << 24;
/// The pilots keep to a small part of a short time limit, by counted work.
const MOVES_PER_SECOND_ALLOWED: f64 = 4e6;
const SHARE_OF_STEP_LIMIT: u64 = 8;
/// Pilots go on until they have cost this share of what the best of them would need to finish.
const SHARE_OF_FORECAST: f64 = 0.4;
/// A pilot's forecast counts once it has so many effective hits.
const FEWEST_HITS: f64 = 25.0;
/// A pilot that is this many times worse than another, or than what it has had, gets as many times less work.
const HOPELESS: u64 = 8;
/// With so many effective hits, a lead by this factor needs no more pilots, however long the run will be.
const SURE_HITS: f64 = 4.0 * FEWEST_HITS;
const CLEAR_LEAD: f64 = 3.0;
/// An event of this probability needs no rare-event method.
const COMMON: f64 = 0.05;
/// An estimate that is this many standard errors below another, or from the exact value, has missed something.
pub const CONTRADICTION: f64 = 4.0;
/// Moves that the chosen method gets to earn trust, as a multiple of its forecast, before the others go on.
const GRACE: f64 = 1.5;
const MIN_GRACE: u64 = 1 << 20;

pub struct PilotSelection {
    pilots: Vec<Experiment>,
    standings: Vec<Standing>,
    chosen: Option<usize>,
    precision: f64,
    budget: u64,
    /// At a lone node, no overflow can come by a way that the tilt does not know.
    min_budget: u64,
    max_budget: u64,
}

/// How a pilot has done on its worst result.
#[derive(Clone, Copy)]
struct Standing {
    is_trusted: bool,
    /// Effective hits, or the like from the interval if that is less.
    effective_size: f64,
    /// The moves in which a run would be precise and trusted. It is infinite while nothing is known.
    forecast: f64,
    /// Of the last result.
    estimate: Option<RatioEstimate>,
}

impl PilotSelection {
    pub fn new(plan: &Plan) -> Self {
        let run = &plan.scenario.run;
        let max_steps = run.max_steps.map(|most| (most / SHARE_OF_STEP_LIMIT).max(1));
        // Only the method that made an equivalent network would make it again when the run is repeated.
        let network = plan.problem.network().ok();
        let is_equivalent = network.is_some_and(|network| network.equivalence.is_some());
        let plans = if is_equivalent || plan.prepared.traits().unrivalled_because.is_some() {
            plan.by(plan.method).into_iter().collect()
        } else {
            plan.promising()
        };
        let pilots = plans.into_iter().zip(1..).map(|(mut plan, number)| {
            plan.launch.first_stream = number * numbers::PILOT;
            plan.scenario.run = RunSettings { max_steps, ..run.endless() };
            Experiment::new(plan.into(), Default::default()).without_witness()
        });
        let pilots: Vec<Experiment> = pilots.collect();
        let nodes = network.map_or(1, |network| network.resolved.relevant_nodes().len());
        let precision = plan.launch.precision;
        Self {
            standings: pilots.iter().map(|pilot| Standing::of(pilot, precision)).collect(),
            pilots,
            chosen: None,
            precision,
            budget: FIRST_BUDGET,
            min_budget: if nodes == 1 { 0 } else { THOROUGH_BUDGET },
            max_budget: LAST_BUDGET.min((run.max_seconds * MOVES_PER_SECOND_ALLOWED) as u64),
        }
    }

    pub fn effort(&self) -> Effort {
        self.pilots.iter().map(Experiment::total_effort).sum()
    }

    /// Runs each pilot but the chosen one until it has had so many moves, or less if it is hopeless, also beside the
    /// moves that the chosen one has `left`. Returns which of them have moved.
    fn catch_up(
        &mut self,
        moves: u64,
        left: f64,
        favourite: Option<Favourite>,
        halt: &Halt,
    ) -> Result<Vec<bool>, Halted> {
        let (chosen, precision) = (self.chosen, self.precision);
        let known = self
            .standings
            .iter()
            .enumerate()
            .filter(|(index, own)| own.effective_size >= FEWEST_HITS && Some(*index) != chosen);
        let best = known.map(|(_, own)| own.forecast).fold(HOPELESS as f64 * moves as f64, f64::min);
        let is_open = best >= HOPELESS as f64 * moves as f64 && chosen.is_none();
        let entries = self.pilots.iter_mut().zip(&mut self.standings).enumerate();
        let moved = threads::map(entries, |(index, (pilot, standing))| {
            // A method that learns is judged only once it has counted for longer, since it may then learn some more.
            let has_had_grace = pilot.effort().moves > MIN_GRACE.max(2 * pilot.total_effort().moves / 3);
            let is_known = standing.effective_size >= FEWEST_HITS || pilot.plan.is_crude() || has_had_grace;
            let is_hopeless = is_known
                && pilot.effort().moves > FIRST_BUDGET
                && standing.forecast > (HOPELESS as f64 * best).min(CLEAR_LEAD * left);
            let moves =
                if is_open || chosen.is_some() { moves * pilot.plan.prepared.traits().pilot_share } else { moves };
            let favoured = favourite.filter(|favourite| favourite.pilot == index).map_or(0, |favourite| favourite.due);
            let due = if is_hopeless { moves / HOPELESS } else { moves }.max(favoured) / move_cost(pilot);
            // One round of the search for thresholds can outlast the whole run of a method that suits the network.
            let due = if pilot.is_exploring() && moves < THOROUGH_BUDGET / 2 { 0 } else { due };
            let before = pilot.total_effort().moves;
            while Some(index) != chosen
                && pilot.stopped_by().is_none()
                && pilot.total_effort().moves < due
                && halt.check().is_ok()
            {
                pilot.run_round_within(halt);
            }
            let has_moved = pilot.total_effort().moves > before;
            *standing = if has_moved { Standing::of(pilot, precision) } else { *standing };
            has_moved
        });
        halt.check().map(|()| moved)
    }

    /// Gives the pilots more work. Once it is decided, returns the plan to run and the reason.
    pub fn advance(&mut self, plan: &Plan, halt: &Halt) -> Result<Option<(Plan, String)>, Halted> {
        if let [only] = &self.pilots[..] {
            let why = only.plan.prepared.traits().unrivalled_because.unwrap_or("no other method suits this measure");
            let why = format!("Auto chose {}, because {why}.", only.plan.method.words());
            return Ok(Some((self.choose(0, plan), why)));
        }
        self.catch_up(self.budget, f64::INFINITY, nearest::favourite(&self.pilots, None, self.precision), halt)?;
        if let Some(crude) = self.crude_if_common() {
            return Ok(Some((
                self.choose(crude, plan),
                "Auto chose crude simulation, because the event is common.".into(),
            )));
        }
        let (ranking, spent) = (
            self.ranking(),
            self.pilots.iter().map(|pilot| pilot.total_effort().moves * move_cost(pilot)).sum::<u64>() as f64,
        );
        let (best, method) = (self.standings[ranking[0]], self.pilots[ranking[0]].plan.method);
        let is_conclusive = self.pilots[ranking[0]].plan.prepared.traits().is_conclusive;
        let is_far_ahead = is_conclusive
            && best.effective_size >= SURE_HITS
            && self.standings[ranking[1]].forecast > CLEAR_LEAD * best.forecast;
        let is_clear = best.effective_size >= FEWEST_HITS
            && (is_far_ahead || spent >= SHARE_OF_FORECAST * best.forecast)
            && (self.budget >= self.min_budget || is_conclusive);
        if !is_clear && self.budget < self.max_budget {
            self.budget += self.budget / 3;
            return Ok(None);
        }
        let why = format!("Auto chose {}, because {}.", method.words(), self.reason(&ranking));
        Ok(Some((self.choose(ranking[0], plan), why)))
    }

    fn is_refuted(&self, pilot: usize) -> bool {
        self.standings.iter().any(|other| other.refutes(&self.standings[pilot]))
    }

    fn ranking(&self) -> Vec<usize> {
        let mut ranking: Vec<usize> = (0..self.pilots.len()).collect();
        let cost = |&index: &usize| {
            let own = self.standings[index];
            // A forecast from few hits is more likely too good than too bad.
            (
                self.is_refuted(index),
                own.forecast * (1.0 + FEWEST_HITS / own.effective_size),
                -own.effective_size.min(1.0),
            )
        };
        ranking.sort_by(|a, b| cost(a).partial_cmp(&cost(b)).unwrap_or(std::cmp::Ordering::Equal));
        ranking
    }

    fn reason(&self, ranking: &[usize]) -> String {
        let name = |index: usize| self.pilots[index].plan.method.words();
        let (best, second) = (self.standings[ranking[0]], self.standings[ranking[1]]);
        match ranking.iter().find(|&&index| self.is_refuted(index)) {
            Some(&low) => format!("the pilot of {} came out too low", name(low)),
            _ if best.estimate.is_none() => "no pilot had a hit, and it is the likeliest to get one".into(),
            _ if second.forecast.is_finite() => {
                let times = number::rounded(second.forecast / best.forecast, 2);
                format!("its pilot was {times} times as efficient as that of {}", name(ranking[1]))
            }
            _ if second.estimate.is_some() => format!("{} may miss a way to the event", name(ranking[1])),
            _ => "its pilot was the first to have hits".into(),
        }
    }

    /// A pilot's method, with what it has learnt, for the run that has `plan`.
    fn choose(&mut self, index: usize, plan: &Plan) -> Plan {
        let winner = &self.pilots[*self.chosen.insert(index)];
        let mut chosen = Plan::clone(&winner.plan);
        chosen.launch.first_stream = 0;
        chosen.scenario.run.clone_from(&plan.scenario.run);
        if winner.is_exploring() || winner.levels.factors.is_empty() {
            return chosen;
        }
        winner.levels.write_to(&mut chosen.scenario.method.splitting);
        chosen.by(chosen.method).unwrap_or(chosen)
    }

    /// Whether the chosen method has had the work in which it should have become trusted.
    pub fn is_open_to_review(&self, run: &Experiment) -> bool {
        let forecast = self.chosen.map_or(0.0, |chosen| self.standings[chosen].forecast).min(self.budget as f64 * 4.0);
        self.pilots.len() > 1
            && run.total_effort().moves > MIN_GRACE
            && (run.effort().moves * move_cost(run)) as f64 > GRACE * forecast
    }

    /// While the chosen method's `run` is not trusted, each other pilot goes on with its share of half as much work.
    /// Returns the plan of a method that has proved better, and the reason.
    pub fn review(&mut self, run: &Experiment, halt: &Halt) -> Result<Option<(Plan, String)>, Halted> {
        let done = run.effort().moves * move_cost(run);
        let own = Standing::of(run, self.precision);
        // A run that stays doubtful for no reason that its forecast knows will likely need as long again.
        let left = own.forecast.max(2.0 * done as f64) - done as f64;
        // A method that may be blind to a way to the event must not keep its rivals short of work.
        let is_sure = run.plan.prepared.traits().is_conclusive && own.effective_size >= SURE_HITS;
        let chosen = self.chosen.map(|chosen| (chosen, run));
        let favourite = nearest::favourite(&self.pilots, chosen, self.precision);
        let moved = self.catch_up(done / 2, if is_sure { left } else { f64::INFINITY }, favourite, halt)?;
        // A change starts afresh, so a pilot that has nearly an answer finishes that first.
        let finishing = nearest::favourite(&self.pilots, chosen, self.precision).filter(|own| own.is_over_halfway);
        let may_take_over = |&index: &usize| moved[index] && finishing.is_none_or(|own| own.pilot != index);
        let better = self.ranking().into_iter().filter(may_take_over).find(|&index| {
            let rival = self.standings[index];
            let is_sound = (rival.is_trusted || rival.effective_size >= SURE_HITS) && !own.refutes(&rival);
            (rival.refutes(&own) && rival.effective_size >= FEWEST_HITS) || (is_sound && rival.forecast < left)
        });
        Ok(better.map(|index| {
            let (old, new) = (run.plan.method.words(), self.pilots[index].plan.method.words());
            let fault = if self.standings[index].refutes(&own) { "came out too low" } else { "stayed doubtful" };
            // The longer run is the better witness of its method.
            self.chosen.into_iter().for_each(|old| self.standings[old] = Standing { forecast: 2.0 * left, ..own });
            (self.choose(index, &run.plan), format!("Auto changed to {new}, because {old} {fault}."))
        }))
    }

    /// The name and the results of each pilot.
    pub fn results(&self) -> Vec<(&'static str, Vec<Estimate>)> {
        let latest = self.pilots.iter().map(|pilot| (pilot.plan.method.words(), pilot.own_report().results));
        latest.chain(self.pilots.iter().flat_map(Experiment::earlier_results)).collect()
    }

    /// The pilot of crude simulation, if that has shown every event to be common and sees no reason for doubt.
    fn crude_if_common(&self) -> Option<usize> {
        let crude = self.pilots.iter().position(|pilot| pilot.plan.is_crude())?;
        let (pilot, standing) = (&self.pilots[crude], self.standings[crude]);
        let is_common = |result: usize| pilot.log_probability(result).is_some_and(|log| log >= COMMON.ln());
        let is_known = standing.effective_size >= FEWEST_HITS && standing.forecast.is_finite();
        (is_known && pilot.open_results().all(is_common) && !self.is_refuted(crude)).then_some(crude)
    }

    /// The method of a pilot that has found far more than the chosen method's estimate.
    pub fn refuter(&self, estimate: RatioEstimate) -> Option<&'static str> {
        let mut others = self.pilots.iter().enumerate().filter(|&(index, _)| Some(index) != self.chosen);
        let (_, pilot) = others.find(|(_, pilot)| pilot.last_estimate().is_some_and(|own| refutes(own, estimate)))?;
        Some(pilot.plan.method.words())
    }
}

impl Standing {
    fn of(pilot: &Experiment, precision: f64) -> Self {
        let effective_size =
            pilot.open_results().map(|result| pilot.effective_size(result)).fold(f64::INFINITY, f64::min);
        let (is_trusted, growth) =
            if effective_size > 0.0 { pilot.outlook(effective_size, precision) } else { (false, f64::INFINITY) };
        let forecast =
            growth * pilot.counted_moves().max(1) as f64 + (pilot.effort().moves - pilot.counted_moves()) as f64;
        Self {
            is_trusted,
            effective_size,
            forecast: forecast * move_cost(pilot) as f64,
            estimate: pilot.last_estimate(),
        }
    }

    fn refutes(&self, other: &Self) -> bool {
        self.estimate.zip(other.estimate).is_some_and(|(own, other)| refutes(own, other))
    }
}

fn move_cost(run: &Experiment) -> u64 {
    run.plan.prepared.traits().move_cost
}

/// Errors of these methods run low, so only a higher estimate can refute.
pub fn refutes(high: RatioEstimate, low: RatioEstimate) -> bool {
    let share = (low.log_value - high.log_value).exp();
    1.0 - share > CONTRADICTION * high.relative_error.hypot(share * low.relative_error)
        || (share < 1e-4 && high.relative_error < 0.5)
}
