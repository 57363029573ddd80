//! What the window calls the things that files have keywords for.

use methods::plan::Plan;
use model::measure::Quantity;
use model::scenario::Subject;

/// Keywords that do not become good English just by losing their hyphens.
const LABELS: &[(&str, &str)] = &[
    ("auto", "Automatic"),
    ("crude", "Crude simulation"),
    ("importance", "Importance sampling"),
    ("reversal", "Time reversal"),
    ("conditional", "Conditional Monte Carlo"),
    ("consecutive-loss", "Losses in a row"),
    ("queue-tail", "Long queue"),
    ("delay-tail", "Long delay"),
    ("wait-tail", "Long wait"),
    ("sum-tail", "Large sum"),
    ("on-off", "On-off"),
    ("mmpp", "Markov-modulated"),
    ("fifo", "First come, first served"),
    ("cross-entropy", "Cross-entropy"),
    ("state-dependent", "State-dependent"),
    ("zero-variance", "Zero-variance"),
    ("half-width", "Half-width"),
    ("pressure", "While under pressure"),
    ("busy", "Busy periods"),
    ("losses", "Several losses"),
    ("weight", "A small weight"),
    ("roulette", "Russian roulette"),
    ("plain", "Nominal"),
    ("reverse", "Reverse tilt"),
    ("psif", "On entry (PSIF)"),
    ("eif-1", "At the present hop (EIF-1)"),
    ("eif-2", "At each hop (EIF-2)"),
    ("live", "In every slot"),
    ("lecuyer-1996", "L'Ecuyer 1996"),
    ("lecuyer-2001", "L'Ecuyer 2001"),
    ("akyamac", "Akyamaç"),
];

pub fn label(keyword: &str) -> String {
    if let Some((_, label)) = LABELS.iter().find(|(known, _)| *known == keyword) {
        return (*label).into();
    }
    capitalised(&keyword.replace('-', " "))
}

pub fn capitalised(words: &str) -> String {
    let mut letters = words.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// What one of a run's results is.
pub fn quantity(plan: &Plan, result: usize) -> String {
    let measure = &plan.scenario.measure;
    let label = measure.quantity.results().swap_remove(result).label;
    let event = label.strip_prefix("P(").and_then(|event| event.strip_suffix(')'));
    let words = event.map_or(label.clone(), |event| format!("Probability of {event}"));
    let class = if measure.class.is_empty() { String::new() } else { format!(", class {}", measure.class) };
    match (&measure.subject, &measure.quantity) {
        (Subject::Nodes { names, .. }, Quantity::Overflow(overflow)) => {
            let within = overflow.within.map(|time| format!(" within {time}")).unwrap_or_default();
            format!("Probability that {} reaches {}{within}", names.join(" + "), overflow.level)
        }
        (Subject::Node(name), _) if plan.resolved().is_some() => format!("{words} at {name}{class}"),
        (Subject::Source(name), _) if !name.is_empty() => format!("{words} for {name}"),
        _ => words,
    }
}
