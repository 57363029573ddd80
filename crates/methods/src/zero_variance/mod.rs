//! The zero-variance tilt, for teaching. It needs the answer from every state, so it estimates nothing new.
//!
//! With h(y) the exact probability of overflow from y, each move is drawn in proportion to its rate times h(y).
//! Every path then overflows, and its likelihood ratio telescopes to h at the start.

use std::sync::Arc;

use exact::{self, OverflowTable};
use model::parameter::Choice;
use model::scenario::{MethodKind, MethodSettings, Scenario, TiltForm};
use serde_json::{Value, json};

use crate::doubts::Doubts;
use crate::method::{Launch, Method, Paths, Pilot, Preparation, Prepared, Stage, Traits, View, refuse};
use crate::problem::{NetworkProblem, Problem};
use crate::replication::{Effort, Halt, Halted, Levels, Sampler, TracePoint, Trial};
use crate::shared::Jackson;

pub struct ZeroVariance;

impl Method for ZeroVariance {
    fn kind(&self) -> MethodKind {
        MethodKind::Importance
    }

    fn word(&self) -> &'static str {
        TiltForm::ZeroVariance.word()
    }

    fn words(&self) -> &'static str {
        "the zero-variance tilt"
    }

    fn ask(&self, keys: &mut MethodSettings) {
        (keys.kind, keys.tilt) = (self.kind(), TiltForm::ZeroVariance);
    }

    fn is_meant_by(&self, keys: &MethodSettings) -> bool {
        keys.tilt == TiltForm::ZeroVariance
    }

    fn is_promising(&self, _: &Problem) -> bool {
        false
    }

    fn prepare(&self, problem: &Problem, _: &Scenario) -> Preparation {
        let problem = problem.network()?;
        let need = match Jackson::of(problem) {
            Err(need) => need,
            Ok(_) if !exact::would_answer(&problem.resolved, &problem.quantity) => {
                "a network that is small enough".into()
            }
            Ok(_) => return Ok(Arc::new(Solvable(Arc::clone(problem)))),
        };
        Err(refuse("tilt", format!("the zero-variance tilt is read from the exact solution, and needs {need}")))
    }
}

struct Solvable(Arc<NetworkProblem>);

impl Prepared for Solvable {
    fn begin(self: Arc<Self>, launch: Launch) -> Stage {
        Stage::Pilot(Box::new(Solving { problem: Arc::clone(&self.0), launch }))
    }

    /// Each path is exactly as likely as its share of the answer.
    fn doubts(self: Arc<Self>) -> Doubts {
        Doubts::default()
    }

    fn traits(&self) -> Traits {
        Traits::INDEPENDENT
    }

    fn view(&self) -> View {
        View::of(Paths::Tilted)
    }

    fn notice(&self) -> Option<String> {
        let notice = "For teaching only: the zero-variance tilt uses the exact solution, so this run is no independent estimate.";
        Some(notice.into())
    }

    fn keys(&self, _: &Levels) -> Value {
        json!({ "tilt": TiltForm::ZeroVariance.word() })
    }
}

struct Solving {
    problem: Arc<NetworkProblem>,
    launch: Launch,
}

impl Pilot for Solving {
    fn advance(&mut self, halt: &Halt, _: &mut Effort, _: &mut Levels) -> Result<Option<Stage>, Halted> {
        let problem = &self.problem;
        let solution = halt.finish(exact::overflow_table(&problem.resolved, problem.capacity()))?;
        let reason = match solution.map(|table| Ideal::new(problem, table)) {
            Ok(Some(ideal)) => {
                return Ok(Some(self.launch.counting(ideal.into(), &Problem::Network(Arc::clone(problem)))));
            }
            Ok(None) => "the solution leaves out a node".into(),
            Err(reason) => reason.to_string(),
        };
        Ok(Some(Stage::Failed(format!(
            "There is no zero-variance tilt, because {reason}. The run is crude simulation."
        ))))
    }

    fn words(&self) -> String {
        "Solving exactly".into()
    }
}

struct Ideal {
    network: Jackson,
    starts: Vec<(Vec<u32>, f64)>,
    table: OverflowTable,
    /// The station of each of the table's nodes.
    columns: Vec<usize>,
}

/// A state that may come next, with the nominal rate of going there and its ln h.
struct Move {
    lengths: Vec<u32>,
    rate: f64,
    log_h: f64,
}

impl Sampler for Ideal {
    type Scratch = ();

    fn sample(&self, (): &mut (), trial: &mut Trial<'_>) -> Result<(), Halted> {
        let start = |(lengths, rate): &(Vec<u32>, f64)| self.move_to(lengths.clone(), *rate, false);
        let (mut moves, mut log_weight, mut time): (Vec<Move>, _, _) =
            (self.starts.iter().map(start).collect(), 0.0, 0.0);
        loop {
            trial.count_step()?;
            let best = moves.iter().map(|own| own.log_h).fold(f64::NEG_INFINITY, f64::max);
            let tilted = |own: &Move| own.rate * (own.log_h - best).exp();
            let [nominal_total, tilted_total] =
                [moves.iter().map(|own| own.rate).sum::<f64>(), moves.iter().map(tilted).sum()];
            let Some(chosen) = trial.stream.pick(moves.iter().map(tilted), tilted_total) else { return Ok(()) };
            let chosen = moves.swap_remove(chosen);
            log_weight += (chosen.rate / nominal_total).ln() - (tilted(&chosen) / tilted_total).ln();

            let is_hit = self.overflows(&chosen.lengths);
            trial.show(|| TracePoint { is_hit, ..self.network.point(time, &chosen.lengths, log_weight) });
            if is_hit {
                trial.score(0, log_weight);
                return Ok(());
            }
            moves = self.moves_from(&chosen.lengths);
            time += trial.traced_stay(moves.iter().map(|own| own.rate).sum::<f64>().recip());
        }
    }
}

impl Ideal {
    fn new(problem: &NetworkProblem, table: OverflowTable) -> Option<Self> {
        let network = Jackson::of(problem).ok()?;
        let station = |&node: &usize| network.stations.iter().position(|station| station.position == node);
        let columns = table.nodes.iter().map(station).collect::<Option<_>>()?;
        Some(Self { starts: network.starts(&problem.resolved), network, table, columns })
    }

    fn overflows(&self, lengths: &[u32]) -> bool {
        self.network.count(lengths, |station| station.is_watched) >= self.network.level
    }

    fn move_to(&self, lengths: Vec<u32>, rate: f64, can_fail: bool) -> Move {
        let log_h = if self.overflows(&lengths) {
            0.0
        } else if can_fail && self.network.count(&lengths, |station| station.holds_trial) == 0 {
            f64::NEG_INFINITY
        } else {
            let key: Vec<u32> = self.columns.iter().map(|&station| lengths[station]).collect();
            self.table.log_probabilities.get(&key).copied().unwrap_or(f64::NEG_INFINITY)
        };
        Move { lengths, rate, log_h }
    }

    fn moves_from(&self, lengths: &[u32]) -> Vec<Move> {
        let (stations, mut moves) = (&self.network.stations, Vec::new());
        let can_fail = self.network.count(lengths, |station| station.holds_trial) > 0;
        let mut add = |from: Option<usize>, to: Option<usize>, rate: f64| {
            if rate > 0.0 {
                let mut next = lengths.to_vec();
                from.into_iter().for_each(|from| next[from] -= 1);
                to.into_iter().for_each(|to| next[to] += u32::from(next[to] < stations[to].capacity));
                moves.push(self.move_to(next, rate, can_fail));
            }
        };
        for (index, station) in stations.iter().enumerate() {
            let rate = station.departure_rate(lengths[index]);
            add(None, Some(index), station.outside_rate);
            station.onward.iter().for_each(|&(to, share)| add(Some(index), Some(to), rate * share));
            add(Some(index), None, rate * (1.0 - station.onward.iter().map(|way| way.1).sum::<f64>()));
        }
        moves
    }
}
