//! Each tuned simulator beside the general engine: the model time that they play and score in a CPU second.

use std::hint::black_box;

use cpu_time::ProcessTime;
use methods::problem::NetworkProblem;
use methods::theta_star::OptimalTilt;
use model::process::{Bias, Sampling, Tilt};
use model::scenario::{Resolved, Scenario, Splitting};
use model::stream::Stream;
use sim::engine::Tilted;
use sim::fast::{
    BurstLevel, CellLevel, JumpChain, Measured, Multiplexer, Readable, RenewalNetwork, SubSlots, TaggedCells, TaggedRow,
};
use sim::{Phase, Score, Simulator, Tiltable};

use super::Outcome;

const SECONDS: f64 = 0.3;
/// The grains between two looks at the clock.
const BATCH: f64 = 20_000.0;

struct Total(f64);

impl Score for Total {
    fn tail(&mut self, value: f64, amount: f64) {
        self.0 += value * amount;
    }
}

fn speed<S: Simulator>(simulator: &S, prepare: impl Fn(&S, &mut S::State, &mut Stream)) -> f64 {
    let mut stream = Stream::new(1, 0);
    let mut state = simulator.start(&mut stream);
    prepare(simulator, &mut state, &mut stream);
    let mut total = Total(0.0);
    let mut time = 0.0;
    let start = ProcessTime::now();
    while start.elapsed().as_secs_f64() < SECONDS {
        let end = time + BATCH * simulator.grain();
        while time < end {
            let step = simulator.step(&mut state, BATCH * simulator.grain(), &mut stream, &mut total);
            time += step.duration;
            total.0 += step.arrivals + step.losses;
            if step.ends_trial {
                simulator.restart(&mut state, &mut stream);
            }
        }
    }
    black_box(total.0);
    time / start.elapsed().as_secs_f64()
}

fn load(example: &str, overrides: &[&str]) -> Outcome<NetworkProblem> {
    let path = format!("{}/scenarios/{example}.toml", env!("CARGO_MANIFEST_DIR"));
    Ok(NetworkProblem::new(&Scenario::load(path, overrides)?).map_err(|refusal| format!("{refusal:?}"))?)
}

fn optimal_tilt(problem: &NetworkProblem) -> Option<Tilt> {
    if let OptimalTilt::Tilt(tilt) = &problem.optimal_tilt { Some(tilt.clone()) } else { None }
}

fn compare<S: Simulator>(
    name: &str,
    examples: &[(&str, &[&str])],
    tuned: impl Fn(&NetworkProblem) -> Option<S>,
) -> Outcome<()> {
    for (example, overrides) in examples {
        let problem = load(example, overrides)?;
        let tuned = tuned(&problem).ok_or_else(|| format!("{name} does not cover {example}"))?;
        let ratio = speed(&tuned, |_, _, _| {}) / speed(&problem.simulation(false), |_, _, _| {});
        println!("{name:15} {example:20} {ratio:5.1}×  {}", overrides.join(" "));
    }
    Ok(())
}

/// On a path under θ*.
fn compare_tilted<S: Tiltable>(
    name: &str,
    examples: &[&str],
    tuned: impl Fn(&Resolved, &Sampling) -> S,
) -> Outcome<()> {
    for example in examples {
        let problem = load(example, &[])?;
        let resolved = &problem.resolved;
        let estimation = Bias::Exponential(optimal_tilt(&problem).ok_or("no θ*")?);
        let sampling = Sampling { estimation, ..problem.nominal_sampling() };
        let general = Tilted::new(resolved, &problem.quantity, &sampling, resolved.target, 1);
        let ratio = speed(&tuned(resolved, &sampling), tilt) / speed(&general, tilt);
        println!("{name:15} {example:20} {ratio:5.1}×  tilted");
    }
    Ok(())
}

fn tilt<S: Tiltable>(simulator: &S, state: &mut S::State, stream: &mut Stream) {
    simulator.set_phase(state, Phase::Tilted, stream);
}

fn measured<S: Readable>(simulator: S, problem: &NetworkProblem) -> Option<Measured<S>> {
    Some(Measured::new(simulator, &problem.resolved, &problem.quantity))
}

fn burst_level(problem: &NetworkProblem) -> BurstLevel {
    BurstLevel::new(&problem.resolved, &problem.nominal_sampling())
}

pub fn simulators() -> Outcome<()> {
    let plain = |examples: &[&'static str]| examples.iter().map(|&example| (example, &[][..])).collect::<Vec<_>>();
    compare("JumpChain", &plain(&["mm1k", "bounded-tandem-tail", "jackson-tandem"]), |problem| {
        measured(JumpChain::new(&problem.resolved)?, problem)
    })?;
    compare("RenewalNetwork", &plain(&["md1k", "erlang-tandem", "two-point", "jackson-tandem"]), |problem| {
        measured(RenewalNetwork::new(&problem.resolved, &problem.nominal_sampling()), problem)
    })?;
    compare_tilted("RenewalNetwork", &["md1k", "erlang-tandem", "two-point"], RenewalNetwork::new)?;
    compare("BurstLevel", &plain(&["multiplexer", "mixed-sources", "switch-level-3", "geo-geo"]), |problem| {
        measured(burst_level(problem), problem)
    })?;
    compare("Multiplexer", &plain(&["multiplexer", "ibp-geo", "geo-geo"]), |problem| {
        let sampling = Sampling { optimal: optimal_tilt(problem), ..problem.nominal_sampling() };
        Multiplexer::replacing(&BurstLevel::new(&problem.resolved, &sampling), &problem.resolved)
    })?;
    let runs: &[&str] = &["measure.kind=consecutive-loss", "measure.cells=3"];
    compare("SubSlots", &[("multiplexer", runs), ("mixed-sources", runs)], |problem| {
        Some(SubSlots(burst_level(problem)))
    })?;
    compare("CellLevel", &plain(&["variant-d", "variant-e"]), |problem| {
        measured(CellLevel::new(&problem.resolved, &problem.nominal_sampling()), problem)
    })?;
    compare_tilted("CellLevel", &["variant-d", "variant-e"], CellLevel::new)?;
    let delays = plain(&["tandem-delay", "tandem-delay-heavy"]);
    compare("TaggedRow", &delays, |problem| TaggedRow::new(&problem.resolved, &Splitting::default()))?;
    let delay: &[&str] = &["method={}", "measure={kind='delay-tail', source='voice', thresholds=[100]}"];
    compare("TaggedCells", &[delays[0], ("mixed-sources", delay), ("variant-e", delay)], |problem| {
        Some(TaggedCells::new(&problem.resolved, &problem.nominal_sampling(), &Splitting::default()))
    })
}
