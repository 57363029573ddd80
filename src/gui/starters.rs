//! What File, New starts from: a single queue that already runs.

use model::scenario::{Scenario, ScenarioFile, Time};

/// M/M/1/K, or its slotted counterpart Geo/Geo/1/K.
pub fn single_queue(time: Time) -> Scenario {
    let (time, arrivals, service) = match time {
        Time::Continuous => ("continuous", r#"kind = "poisson", rate = 1"#, r#"kind = "exponential", rate = 2"#),
        Time::Slotted => {
            ("slotted", r#"kind = "bernoulli", probability = 0.3"#, r#"kind = "geometric", probability = 0.5"#)
        }
    };
    let text = format!(
        r#"
        format = 1
        time = "{time}"
        source = [{{ name = "traffic", arrivals = {{ {arrivals} }}, route = ["queue"] }}]
        node = [{{ name = "queue", capacity = 30, service = {{ {service} }} }}]
        measure = {{ kind = "loss-ratio", node = "queue" }}
        "#
    );
    ScenarioFile::from_text("a new queue", &text).parse(&[]).unwrap_or_else(|_| Scenario::blank())
}
