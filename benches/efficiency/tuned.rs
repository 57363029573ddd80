//! Each tuned simulator beside the general engine: the model time that they play and score in a CPU second.

use std::hint::black_box;

use cpu_time::ProcessTime;
use methods::problem::NetworkProblem;
use model::process::Sampling;
use model::scenario::{Scenario, Splitting};
use model::stream::Stream;
use sim::fast::{
    BurstLevel, CellLevel, JumpChain, Measured, Multiplexer, Readable, RenewalNetwork, SubSlots, TaggedCells, TaggedRow,
};
use sim::{Score, Simulator};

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

fn speed(simulator: &impl Simulator) -> f64 {
    let mut stream = Stream::new(1, 0);
    let mut state = simulator.start(&mut stream);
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

fn compare<S: Simulator>(
    name: &str,
    examples: &[(&str, &[&str])],
    tuned: impl Fn(&NetworkProblem) -> Option<S>,
) -> Outcome<()> {
    for (example, overrides) in examples {
        let path = format!("{}/scenarios/{example}.toml", env!("CARGO_MANIFEST_DIR"));
        let problem =
            NetworkProblem::new(&Scenario::load(path, overrides)?).map_err(|refusal| format!("{refusal:?}"))?;
        let tuned = tuned(&problem).ok_or_else(|| format!("{name} does not cover {example}"))?;
        println!(
            "{name:15} {example:20} {:5.1}×  {}",
            speed(&tuned) / speed(&problem.simulation(false)),
            overrides.join(" ")
        );
    }
    Ok(())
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
    compare("BurstLevel", &plain(&["multiplexer", "mixed-sources", "switch-level-3", "geo-geo"]), |problem| {
        measured(burst_level(problem), problem)
    })?;
    compare("Multiplexer", &plain(&["multiplexer", "ibp-geo", "geo-geo"]), |problem| {
        let theta = problem.theta_star()?;
        let tilt = model::process::Tilt { sources: vec![theta], server: 0, service: theta, nodes: Vec::new() };
        let sampling = Sampling { optimal: Some(tilt), ..problem.nominal_sampling() };
        Multiplexer::replacing(&BurstLevel::new(&problem.resolved, &sampling), &problem.resolved)
    })?;
    let runs: &[&str] = &["measure.kind=consecutive-loss", "measure.cells=3"];
    compare("SubSlots", &[("multiplexer", runs), ("mixed-sources", runs)], |problem| {
        Some(SubSlots(burst_level(problem)))
    })?;
    compare("CellLevel", &plain(&["variant-d", "variant-e"]), |problem| {
        measured(CellLevel::new(&problem.resolved, &problem.nominal_sampling()), problem)
    })?;
    let delays = plain(&["tandem-delay", "tandem-delay-heavy"]);
    compare("TaggedRow", &delays, |problem| TaggedRow::new(&problem.resolved, &Splitting::default()))?;
    let delay: &[&str] = &["method={}", "measure={kind='delay-tail', source='voice', thresholds=[100]}"];
    compare("TaggedCells", &[delays[0], ("mixed-sources", delay), ("variant-e", delay)], |problem| {
        Some(TaggedCells::new(&problem.resolved, &problem.nominal_sampling(), &Splitting::default()))
    })
}
