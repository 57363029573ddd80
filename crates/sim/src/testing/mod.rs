//! What the tests of several simulators share.

pub mod networks;
pub mod oracle;

use model::measure::{Quantity, Reach};
use model::process::{Bias, Sampling, Tilt};
use model::scenario::{Resolved, Scenario};
use model::stream::Stream;

use crate::engine::Simulation;
use crate::{Phase, Score, Tiltable};

pub fn example(name: &str, overrides: &[&str]) -> Resolved {
    Scenario::load(format!("../../scenarios/{name}.toml"), overrides).unwrap().resolve().unwrap()
}

/// The general engine. Its reach only guides the methods, so any will do.
pub fn general(resolved: &Resolved, quantity: &Quantity) -> Simulation {
    let reach = Reach {
        capacity: 10.0,
        servers: 1.0,
        max_held: f64::INFINITY,
        max_seen: f64::INFINITY,
        longest_delay: f64::INFINITY,
        longest_wait: f64::INFINITY,
        pace: 1.0,
        patience: None,
    };
    Simulation::new(resolved, quantity, &reach, false)
}

/// Keeps each value that is scored, with its amount.
#[derive(Default)]
pub struct Values(pub Vec<(f64, f64)>);

impl Score for Values {
    fn tail(&mut self, value: f64, amount: f64) {
        self.0.push((value, amount));
    }
}

pub fn untilted(resolved: &Resolved) -> Sampling {
    sampling(Tilt::none(resolved.network.sources.len()))
}

/// A constant exponential tilt, reversed by half for recovery.
pub fn sampling(tilt: Tilt) -> Sampling {
    Sampling {
        recovery: tilt.scaled(-0.5),
        estimation: Bias::Exponential(tilt),
        optimal: None,
        tapered: false,
        loss_run: 0,
    }
}

/// Plays each phase for its duration, many times over.
#[track_caller]
pub fn assert_mean_weight_is_one<S: Tiltable>(simulator: &S, phases: &[(Phase, f64)]) {
    let mut stream = Stream::new(2, 0);
    let weights: Vec<f64> = (0..60_000)
        .map(|_| {
            let mut state = simulator.start(&mut stream);
            for &(phase, mut left) in phases {
                simulator.set_phase(&mut state, phase, &mut stream);
                while left > 0.0 {
                    left -= simulator.step(&mut state, left, &mut stream, &mut ()).duration;
                }
            }
            simulator.log_weight(&state).exp()
        })
        .collect();
    let mean = weights.iter().sum::<f64>() / weights.len() as f64;
    let error = weights.iter().map(|weight| (weight - mean).powi(2)).sum::<f64>().sqrt() / weights.len() as f64;
    assert!((1e-4..0.02).contains(&error) && (mean - 1.0).abs() < 4.0 * error, "{mean} ± {error}");
}
