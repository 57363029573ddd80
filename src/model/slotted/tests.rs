#[path = "../../../tests/oracle/slot_by_slot.rs"]
mod oracle;

use oracle::{PlainNetwork, PlainNode};
use proptest::prelude::*;

use super::*;
use crate::scenario::{Scenario, Service, Ties, arbitrary};
use crate::tuning::{Prescription, can_overflow, prescribe};

/// The oracle, fed what the fast model's sources and servers drew.
struct Shadow<'a> {
    resolved: &'a Resolved,
    plain: PlainNetwork,
    /// What each node can finish at the coming instant.
    rates: Vec<usize>,
    total: Flow,
}

impl<'a> Shadow<'a> {
    fn new(resolved: &'a Resolved) -> Self {
        let nodes = resolved
            .network
            .nodes
            .iter()
            .map(|node| PlainNode::new(node.capacity as usize, node.ties == Ties::ArrivalFirst));
        let plain = PlainNetwork { nodes: nodes.collect(), routes: resolved.routing.routes.clone() };
        let rates = resolved.network.nodes.iter().map(|node| match node.service {
            Service::Constant { rate } => rate as usize,
            _ => 0,
        });
        Self { resolved, plain, rates: rates.collect(), total: Flow::default() }
    }

    /// `sent` is by source, and `finishing` gives the draws of geometric servers by node.
    fn follow(&mut self, flow: Flow, sent: &[usize], finishing: &[(usize, usize)]) {
        for _ in 0..flow.steps {
            self.plain.step(&self.rates, sent);
            finishing.iter().for_each(|&(node, rate)| self.rates[node] = rate);
        }
        self.total.arrivals += flow.arrivals;
        self.total.losses += flow.losses;
        let target = &self.plain.nodes[self.resolved.target];
        assert_eq!((self.total.arrivals, self.total.losses), (target.arrivals as f64, target.losses as f64));
    }

    fn follow_network(&mut self, model: &Slotted, state: &State, flow: Flow) {
        let (mut sent, mut finishing) = (vec![0; self.resolved.network.sources.len()], Vec::new());
        for (index, group) in model.wiring.groups.iter().enumerate() {
            let sending = state.sources.sending(index) as usize;
            match group.role {
                Role::Source { position, .. } => sent[position] = sending,
                Role::Server { node } => finishing.push((model.wiring.nodes[node].position, sending)),
            }
        }
        self.follow(flow, &sent, &finishing);
        let picture = model.picture(state);
        for node in &model.wiring.nodes {
            assert_eq!(picture.queues[node.position] as usize, self.plain.nodes[node.position].cells.len());
        }
    }
}

/// The model with the prescribed tilt, or else with an arbitrary one.
fn tilted_model(resolved: &Resolved, tapered: bool) -> (Slotted, Tilt) {
    let (tilt, prescribed) = match prescribe(resolved) {
        Prescription::Tilt(tilt) => (tilt.clone(), Some(tilt)),
        _ => (Tilt { sources: vec![0.02; resolved.network.sources.len()], service: 0.02 }, None),
    };
    (Slotted::new(resolved, &tilt, tapered, prescribed.as_ref()), tilt)
}

/// Alternates the phases and the limits, and shows `see` every move.
fn wander<M: Model>(model: &M, seed: u64, moves: usize, mut see: impl FnMut(&M::State, Flow)) {
    let mut stream = Stream::new(seed, 0);
    let mut state = model.start(&mut stream);
    for count in 0..moves {
        let phase = if count / 200 % 2 == 1 { Phase::Tilted } else { Phase::Plain };
        if count % 200 == 0 {
            let mut copy = model.start(&mut stream);
            copy.clone_from(&state);
            state = copy;
            model.set_phase(&mut state, phase, &mut stream);
        }
        let was_in_cycle = model.in_cycle(&state);
        let flow = model.coast(&mut state, if count % 7 == 0 { 3.0 } else { 500.0 });
        assert_eq!(model.in_cycle(&state), was_in_cycle);
        assert!(phase == Phase::Plain || flow.losses == 0.0);
        see(&state, flow);
        let flow = model.fire(&mut state, &mut stream);
        see(&state, flow);
    }
}

proptest! {
    #![proptest_config(arbitrary::seeded(1500))]

    #[test]
    fn the_fast_path_matches_the_oracle_in_every_slot(scenario in arbitrary::slotted(), seed: u64) {
        let resolved = scenario.resolve().unwrap();
        let (model, _) = tilted_model(&resolved, true);
        let mut shadow = Shadow::new(&resolved);
        wander(&model, seed, 1500, |state, flow| shadow.follow_network(&model, state, flow));
        prop_assert!(can_overflow(&resolved) || shadow.total.losses == 0.0);
    }

    #[test]
    fn the_tabulated_multiplexer_matches_the_oracle(count in 5..12, rate in 1..5, room in 0..40, seed: u64) {
        let overrides = [
            format!("source.1.count={count}"),
            format!("node.1.service.rate={rate}"),
            format!("node.1.capacity={}", rate + room),
            "source.1.arrivals.load=0.08".into(),
        ];
        let resolved = Scenario::load("multiplexer", &overrides.each_ref().map(String::as_str)).unwrap().resolve().unwrap();
        let (general, tilt) = tilted_model(&resolved, false);
        let model = Multiplexer::replacing(&general, &tilt).unwrap();
        let mut shadow = Shadow::new(&resolved);
        wander(&model, seed, 600, |state, flow| {
            shadow.follow(flow, &[model.picture(state).active[0] as usize], &[]);
            assert_eq!(model.queue(state) as usize, shadow.plain.nodes[0].cells.len());
        });
    }
}

fn one_source(arrivals: &str, count: u32) -> Resolved {
    let overrides =
        [format!("source.1.arrivals={arrivals}"), format!("source.1.count={count}"), "node.1.service.rate=2".into()];
    Scenario::load("multiplexer", &overrides.each_ref().map(String::as_str)).unwrap().resolve().unwrap()
}

/// Each slot's cells should be binomial, given how many sources were on in the slot before.
#[test]
fn sources_change_as_their_law_says_plain_and_tilted() {
    let laws = [
        "{kind='on-off', mean_on=3, mean_off=9}",
        "{kind='on-off', mean_on=4, mean_off=5, emit=0.4}",
        "{kind='on-off', mean_on=1, mean_off=6}",
        "{kind='bernoulli', probability=0.3}",
    ];
    for (arrivals, phase) in laws.into_iter().flat_map(|law| [(law, Phase::Plain), (law, Phase::Tilted)]) {
        let model = Slotted::new(&one_source(arrivals, 3), &Tilt { sources: vec![0.3], service: 0.0 }, false, None);
        let law = model.wiring.groups[0].law.tilted(if phase == Phase::Tilted { 0.3 } else { 0.0 }).law;
        let mut stream = Stream::new(1, 0);
        let mut state = model.start(&mut stream);
        model.set_phase(&mut state, phase, &mut stream);
        let mut seen = [[0.0_f64; 4]; 4];
        for _ in 0..400_000 {
            let before = state.sources.on(0) as usize;
            model.fire(&mut state, &mut stream);
            seen[before][state.sources.sending(0) as usize] += 1.0;
        }
        for (before, counts) in seen.iter().enumerate() {
            let sends = |source: usize| law.emit * if source < before { 1.0 - law.stop } else { law.start };
            for (cells, count) in counts.iter().enumerate() {
                let chance_of = |set: u32| {
                    (0..3)
                        .map(|source| if set >> source & 1 == 1 { sends(source) } else { 1.0 - sends(source) })
                        .product::<f64>()
                };
                let chance: f64 = (0..8_u32).filter(|set| set.count_ones() as usize == cells).map(chance_of).sum();
                let expected = chance * counts.iter().sum::<f64>();
                assert!(
                    (count - expected).abs() <= 4.5 * expected.sqrt() + 1e-6,
                    "{arrivals} {phase:?}: {count} for {expected}"
                );
            }
        }
    }
}

fn assert_mean_weight_is_one<M: Model>(model: &M, slots: f64) {
    let mut stream = Stream::new(2, 0);
    let weights: Vec<f64> = (0..60_000)
        .map(|_| {
            let mut state = model.start(&mut stream);
            model.set_phase(&mut state, Phase::Tilted, &mut stream);
            let mut left = slots;
            while left > 0.0 {
                left -= model.coast(&mut state, left - 1.0).duration;
                left -= model.fire(&mut state, &mut stream).duration;
            }
            model.log_weight(&state).exp()
        })
        .collect();
    let mean = weights.iter().sum::<f64>() / weights.len() as f64;
    let error = weights.iter().map(|weight| (weight - mean).powi(2)).sum::<f64>().sqrt() / weights.len() as f64;
    assert!((1e-4..0.02).contains(&error) && (mean - 1.0).abs() < 4.0 * error, "{mean} ± {error}");
}

#[test]
fn the_likelihood_ratio_has_mean_one() {
    let small = [
        "node.trunk.capacity=12",
        "node.studio.service.rate=1",
        "node.access.service={kind='geometric', probability=0.9}",
    ];
    let resolved = Scenario::load("mixed-sources", &small).unwrap().resolve().unwrap();
    let tilt = Tilt { sources: vec![0.03, 0.0, 0.015], service: 0.0 };
    let tapered = Slotted::new(&resolved, &tilt, true, Some(&tilt));
    assert!(tapered.taper.is_some());
    assert_mean_weight_is_one(&tapered, 40.0);

    let (general, tilt) = tilted_model(&Scenario::load("multiplexer", &[]).unwrap().resolve().unwrap(), false);
    assert_mean_weight_is_one(&general, 20.0);
    assert_mean_weight_is_one(&Multiplexer::replacing(&general, &tilt).unwrap(), 20.0);
}
