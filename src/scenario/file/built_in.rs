//! The files in `scenarios/`, compiled in.

macro_rules! scenarios {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../../scenarios/", $name, ".toml")))),*]
    };
}

/// Names and texts, in menu order.
pub const ALL: &[(&str, &str)] = scenarios![
    "multiplexer",
    "random-walk",
    "mixed-sources",
    "switch-50-sources",
    "switch-level-2",
    "switch-level-3",
    "switch-level-4",
    "variant-b",
    "variant-c",
    "variant-d",
    "variant-e",
    "refinements",
    "indirect",
    "mm1k",
    "md1k",
    "two-point",
    "geo-geo",
    "ibp-geo",
    "clos-16",
    "clos-4-priority",
    "erlang-tandem",
    "consecutive-mm1k",
    "consecutive-md1k",
    "leaky-bucket",
    "jackson-tandem",
    "bounded-tandem",
    "bounded-tandem-tail",
    "tandem-delay",
    "tandem-delay-heavy",
    "call-centre",
    "loss-system",
    "machine-repair",
    "feedback",
    "heavy-tail",
];

/// A label for each template, and the scenario that a new one starts from.
pub const TEMPLATES: &[(&str, &str)] = &[
    ("ATM switch", "switch-level-3"),
    ("Tandem switches", "tandem-delay"),
    ("Clos switch", "clos-4-priority"),
    ("Random walk", "random-walk"),
];

/// What the window opens on.
pub const FIRST_SHOWN: &str = "switch-level-4";
