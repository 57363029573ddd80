//! Crude simulation: the network as it is.

mod walk;

use std::sync::Arc;

use model::scenario::{MethodKind, Scenario};
use serde_json::{Value, json};

use crate::doubts::{Doubts, Symptoms};
use crate::exponential_tilt::OneTilt;
use crate::method::{Launch, Method, Paths, Preparation, Prepared, Stage, Traits, View, refuse};
use crate::problem::Problem;
use crate::replication::Levels;
use crate::splitting;
use crate::theta_star::OptimalTilt;

pub struct Crude;

/// It is paired cycles with no tilt. Without cycles, it is splitting with no thresholds.
struct OnNetwork(OneTilt);

impl Method for Crude {
    fn kind(&self) -> MethodKind {
        MethodKind::Crude
    }

    fn words(&self) -> &'static str {
        "crude simulation"
    }

    fn prepare(&self, problem: &Problem, scenario: &Scenario) -> Preparation {
        match problem {
            Problem::Walk(walk) => Ok(Arc::new(walk::Nominal(Arc::clone(walk)))),
            Problem::Network(problem) if scenario.method.refinements.indirect && !problem.has_fast_path => {
                let cause = "needs single servers without patience, fixed routes, and the distributions of the papers";
                Err(refuse("indirect", cause))
            }
            Problem::Network(problem) => Ok(Arc::new(OnNetwork(OneTilt::none(problem, &scenario.method)))),
        }
    }
}

impl OnNetwork {
    fn has_cycles(&self) -> bool {
        self.0.problem.has_fast_path && self.0.problem.quantity.is_loss()
    }
}

impl Prepared for OnNetwork {
    fn begin(self: Arc<Self>, launch: Launch) -> Stage {
        let OneTilt { problem, keys, .. } = &self.0;
        Stage::Counting(if self.has_cycles() {
            self.0.cycles(launch)
        } else {
            splitting::splitter(problem, &keys.splitting).replications(launch, Levels::default(), None)
        })
    }

    fn doubts(self: Arc<Self>) -> Doubts {
        Doubts::of_nominal_paths(&self.0.problem)
    }

    /// It is conclusive because it misses nothing that the verdict does not look for.
    fn traits(&self) -> Traits {
        let traits = splitting::traits(&self.0.problem);
        Traits { is_conclusive: true, estimates_complement: self.0.is_indirect(), ..traits }
    }

    fn view(&self) -> View {
        View { has_trees: !self.has_cycles(), ..View::of(Paths::Nominal) }
    }

    fn advice(&self, _: Symptoms) -> Option<&'static str> {
        let problem = &self.0.problem;
        let may_be_rare = problem.optimal_tilt != OptimalTilt::Overloaded && problem.goal() > 0.0;
        may_be_rare.then_some("Try importance sampling or splitting, or run for much longer.")
    }

    fn keys(&self, _: &Levels) -> Value {
        if self.0.is_indirect() { json!({ "indirect": true }) } else { json!({}) }
    }
}
