//! What the window costs: the time to build a frame, the wait after an edit, and the price of recording.
//!
//! With the argument `examples`, it times the frames and the wait of every built-in scenario instead.

use rarelab::{Scenario, ScenarioError};

/// Prints the frames and the wait of a scenario that never stops, and returns it.
fn watch(name: &str) -> Result<Scenario, ScenarioError> {
    let scenario = Scenario::load(name, &["run.precision=0"])?;
    println!("{name}");
    let variants = "variant=[{ name = 'A' }, { name = 'B' }, { name = 'C' }, { name = 'D' }]";
    let with_variants = Scenario::load(name, &["run.precision=0", variants])?;
    for (label, scenario) in [("frame", &scenario), ("frame with four variants", &with_variants)] {
        let mut frames = rarelab::timing::frames(scenario, 600);
        frames.sort_by(f64::total_cmp);
        println!("  {label}: median {:.1} ms, 99th percentile {:.1} ms", 1e3 * frames[300], 1e3 * frames[594]);
    }
    let waits = rarelab::timing::first_points(&scenario);
    println!(
        "  after an edit: first points {:.0} ms, first of the method's own {:.0} ms",
        1e3 * waits.for_anything,
        1e3 * waits.for_its_own
    );
    Ok(scenario)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    if std::env::args().any(|argument| argument == "examples") {
        return Ok(rarelab::timing::examples().try_for_each(|name| watch(name).map(drop))?);
    }
    for name in ["switch-level-4", "tandem-delay", "multiplexer"] {
        let scenario = watch(name)?;
        println!("  recording: {:+.1}%", 100.0 * rarelab::timing::recording(&scenario)?);
    }
    for name in ["multiplexer", "switch-level-4", "clos-16", "tandem-delay", "call-centre"] {
        let waits = rarelab::timing::studies(&Scenario::load(name, &[])?);
        let waits: Vec<String> = waits.iter().map(|(study, seconds)| format!("{study} {seconds:.2} s")).collect();
        println!("first points of a study, {name}: {}", waits.join(", "));
    }
    let large =
        Scenario::load("switch-50-sources", &["template.inputs_per_group=999", "template.arrivals.load=0.001"])?;
    let mut frames = rarelab::timing::editing(&large, 200);
    frames.sort_by(f64::total_cmp);
    println!("moving one of 1,000 nodes: median {:.1} ms for a frame", 1e3 * frames[100]);
    Ok(())
}
