//! Random small scenarios for property tests.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{
    Activity, Arrivals, Measure, Method, Network, Node, RunSettings, Scenario, Service, Source, Ties, Time, Topology,
};

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn arrivals() -> impl Strategy<Value = Arrivals> {
    let mean = || prop_oneof![1 => Just(1.0), 6 => 1.0..40.0];
    let emit = prop_oneof![4 => Just(1.0), 1 => 0.1..1.0];
    prop_oneof![
        6 => (mean(), mean(), emit).prop_map(|(mean_on, off, emit)| Arrivals::OnOff { mean_on, activity: Activity::MeanOff(3.0 * off), emit }),
        1 => (0.01..0.6).prop_map(|probability| Arrivals::Bernoulli { probability }),
    ]
}

fn node() -> impl Strategy<Value = Node> {
    let service = prop_oneof![
        7 => (1..5_u64).prop_map(|rate| Service::Constant { rate }),
        1 => (0.3..1.0).prop_map(|probability| Service::Geometric { probability }),
    ];
    let ties = prop_oneof![3 => Just(Ties::DepartureFirst), 1 => Just(Ties::ArrivalFirst)];
    (prop_oneof![1..6_u64, 6..60_u64], service, ties).prop_map(|(capacity, service, ties)| Node {
        name: String::new(),
        capacity,
        service,
        ties,
    })
}

/// Up to six nodes, listed in any order, with routes that merge and part.
pub fn slotted() -> impl Strategy<Value = Scenario> {
    let network = vec(node(), 1..7).prop_flat_map(|nodes| {
        let flow_order = Just((0..nodes.len()).collect::<Vec<_>>()).prop_shuffle();
        let route = proptest::sample::subsequence((0..nodes.len()).collect::<Vec<_>>(), 1..=nodes.len());
        (Just(nodes), flow_order, vec((1..5_u64, arrivals(), route), 1..7))
    });
    network.prop_map(|(mut nodes, flow_order, sources)| {
        nodes.iter_mut().enumerate().for_each(|(index, node)| node.name = format!("node-{index}"));
        let sources: Vec<Source> = (sources.into_iter().enumerate())
            .map(|(index, (count, arrivals, route))| Source {
                name: format!("source-{index}"),
                count,
                arrivals,
                route: route.into_iter().map(|place| nodes[flow_order[place]].name.clone()).collect(),
            })
            .collect();
        Scenario {
            title: "Random".into(),
            notes: String::new(),
            time: Time::Slotted,
            measure: Measure { node: sources[0].route.last().unwrap().clone() },
            topology: Topology::Listed(Network { sources, nodes }),
            method: Method::default(),
            run: RunSettings::default(),
        }
    })
}
