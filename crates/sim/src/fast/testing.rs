//! Checks that every model must pass.

use model::process::{Bias, Sampling, Tilt};
use model::scenario::{Resolved, Scenario};
use model::stream::Stream;

use crate::{Phase, Tiltable};

pub fn example(name: &str, overrides: &[&str]) -> Resolved {
    Scenario::load(format!("../../scenarios/{name}.toml"), overrides).unwrap().resolve().unwrap()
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
pub fn assert_mean_weight_is_one<M: Tiltable>(model: &M, phases: &[(Phase, f64)]) {
    let mut stream = Stream::new(2, 0);
    let weights: Vec<f64> = (0..60_000)
        .map(|_| {
            let mut state = model.start(&mut stream);
            for &(phase, mut left) in phases {
                model.set_phase(&mut state, phase, &mut stream);
                while left > 0.0 {
                    left -= model.step(&mut state, left, &mut stream, &mut ()).duration;
                }
            }
            model.log_weight(&state).exp()
        })
        .collect();
    let mean = weights.iter().sum::<f64>() / weights.len() as f64;
    let error = weights.iter().map(|weight| (weight - mean).powi(2)).sum::<f64>().sqrt() / weights.len() as f64;
    assert!((1e-4..0.02).contains(&error) && (mean - 1.0).abs() < 4.0 * error, "{mean} ± {error}");
}
