#[expect(dead_code, reason = "only its slotted networks are used here")]
#[path = "../../../../../tests/suite/arbitrary.rs"]
mod arbitrary;
#[path = "../../../../../tests/suite/oracle/classes.rs"]
mod classes;
#[path = "../../../../../tests/suite/oracle/slot_by_slot.rs"]
mod slot_by_slot;

use model::process::Tilt;
use model::scenario::{
    Arrivals, Discipline, Periodic, Quantity, Scenario, Service, Source, Splitting, Ties, Time, Topology,
};
use proptest::prelude::*;

use classes::{ClassNetwork, ClassNode, ClassSource, Order};
use slot_by_slot::{PlainNetwork, PlainNode};

use super::*;
use crate::fast::testing::{assert_mean_weight_is_one, example, sampling};

/// The oracle, fed what the fast model's sources and servers drew.
struct Shadow<'a> {
    resolved: &'a Resolved,
    nominal: PlainNetwork,
    /// What each node can finish at the coming instant.
    rates: Vec<usize>,
    total: Step,
}

impl<'a> Shadow<'a> {
    fn new(resolved: &'a Resolved) -> Self {
        let nodes = resolved
            .network
            .nodes
            .iter()
            .map(|node| PlainNode::new(node.places() as usize, node.ties == Ties::ArrivalFirst));
        let nominal = PlainNetwork { nodes: nodes.collect(), routes: resolved.routing.routes.clone(), slot: 0 };
        let rates = resolved.network.nodes.iter().map(|node| match node.service {
            Service::Constant { rate } => rate as usize,
            _ => 0,
        });
        Self { resolved, nominal, rates: rates.collect(), total: Step::default() }
    }

    /// `sent` is by source, and `finishing` gives the draws of geometric servers by node.
    fn follow(&mut self, flow: Step, sent: &[usize], finishing: &[(usize, usize)]) {
        for _ in 0..flow.steps {
            self.nominal.step(&self.rates, sent);
            finishing.iter().for_each(|&(node, rate)| self.rates[node] = rate);
        }
        self.total.arrivals += flow.arrivals;
        self.total.losses += flow.losses;
        let target = &self.nominal.nodes[self.resolved.target];
        assert_eq!((self.total.arrivals, self.total.losses), (target.arrivals as f64, target.losses as f64));
    }

    fn follow_network(&mut self, model: &Slotted, state: &State, flow: Step) {
        let (sent, finishing) = draws(&model.wiring, &state.sources);
        self.follow(flow, &sent, &finishing);
        let picture = model.picture(state);
        for node in &model.wiring.nodes {
            assert_eq!(picture.queues[node.position] as usize, self.nominal.nodes[node.position].cells.len());
        }
    }
}

/// What each source sends, and what each geometric server can finish next.
fn draws(wiring: &Wiring, sources: &Sources) -> (Vec<usize>, Vec<(usize, usize)>) {
    let (mut sent, mut finishing) = (vec![0; wiring.scenario_size.1], Vec::new());
    for (index, group) in wiring.groups.iter().enumerate() {
        let sending = sources.sending(index) as usize;
        match group.role {
            Role::Source { position, .. } => sent[position] = sending,
            Role::Server { position, .. } => finishing.push((position, sending)),
        }
    }
    (sent, finishing)
}

/// A tilt that `is_optimal` also shapes the cycles and is tapered.
fn tilted_model(resolved: &Resolved, theta: f64, is_optimal: bool) -> Slotted {
    let tilt = Tilt { sources: vec![theta; resolved.network.sources.len()], server: resolved.target, service: theta };
    Slotted::new(
        resolved,
        &Sampling { optimal: is_optimal.then(|| tilt.clone()), tapered: is_optimal, ..sampling(tilt) },
    )
}

/// Alternates the phases and the limits, and shows `see` every move.
fn wander<M: Tiltable>(model: &M, seed: u64, moves: usize, mut see: impl FnMut(&M::State, Step)) {
    let mut stream = Stream::new(seed, 0);
    let mut state = model.start(&mut stream);
    for count in 0..moves {
        let phase = if count / 200 % 2 == 1 { Phase::Tilted } else { Phase::Nominal };
        if count % 200 == 0 {
            let mut copy = model.start(&mut stream);
            copy.clone_from(&state);
            state = copy;
            model.set_phase(&mut state, phase, &mut stream);
        }
        let was_in_cycle = model.in_cycle(&state);
        let flow = model.skip(&mut state, if count % 7 == 0 { 3.0 } else { 500.0 }, &mut stream, &mut ());
        assert_eq!(model.in_cycle(&state), was_in_cycle);
        assert!(phase == Phase::Nominal || flow.losses == 0.0);
        see(&state, flow);
        let flow = model.play(&mut state, 1.0, &mut stream, &mut ());
        see(&state, flow);
    }
}

proptest! {
    #![proptest_config(arbitrary::seeded(1500))]

    #[test]
    fn the_fast_path_matches_the_oracle_in_every_slot(scenario in arbitrary::scenario(Time::Slotted, 6), theta in 0.0..1.0, is_optimal: bool, seed: u64) {
        let resolved = scenario.resolve().unwrap();
        let model = tilted_model(&resolved, theta, is_optimal);
        let mut shadow = Shadow::new(&resolved);
        wander(&model, seed, 1500, |state, flow| shadow.follow_network(&model, state, flow));
    }

    #[test]
    fn tagged_cells_match_the_oracle_in_every_slot(mut scenario in arbitrary::scenario(Time::Slotted, 6), seed: u64, count_early: bool) {
        let before = scenario.resolve().unwrap();
        scenario.measure.quantity = Quantity::DelayTail(model::measure::DelayTail { thresholds: Vec::new() });
        scenario.suit_measure(&before);
        let resolved = scenario.resolve().unwrap();
        let splitting = Splitting { count_early, ..Splitting::default() };
        let model = Tagged::new(&resolved, &sampling(Tilt::none(resolved.network.sources.len())), &splitting);
        let mut foretold = std::collections::VecDeque::new();
        let (mut shadow, wiring) = (Shadow::new(&resolved), Wiring::new(&resolved));
        let mut stream = Stream::new(seed, 0);
        let mut state = model.start(&mut stream);
        for _ in 0..1000 {
            draws(&wiring, &state.sources).1.into_iter().for_each(|(node, rate)| shadow.rates[node] = rate);
            model.play(&mut state, 1.0, &mut stream, &mut ());
            let delays = shadow.nominal.step(&shadow.rates, &draws(&wiring, &state.sources).0);
            let tagged = delays.into_iter().filter(|&(source, _)| Some(source) == resolved.tagged);
            foretold.extend(state.delivered.iter().copied());
            for (_, delay) in tagged {
                prop_assert_eq!(foretold.pop_front(), Some(delay));
            }
            prop_assert!(foretold.len() as u64 <= u64::from(count_early) * resolved.network.nodes[resolved.target].places());
        }
    }

    #[test]
    fn the_tabulated_multiplexer_matches_the_oracle(count in 5..12, rate in 1..5, room in 0..40, seed: u64) {
        let overrides = [
            format!("source.1.count={count}"),
            format!("node.1.service.rate={rate}"),
            format!("node.1.capacity={}", rate + room),
            "source.1.arrivals.load=0.08".into(),
        ];
        let resolved = example("multiplexer", &overrides.each_ref().map(String::as_str));
        let tilt = Tilt { sources: vec![0.05], ..Tilt::none(0) };
        let general = Slotted::new(&resolved, &Sampling { optimal: Some(tilt.clone()), ..sampling(tilt) });
        let model = Multiplexer::replacing(&general).unwrap();
        let mut shadow = Shadow::new(&resolved);
        wander(&model, seed, 600, |state, flow| {
            shadow.follow(flow, &[model.picture(state).active[0] as usize], &[]);
            assert_eq!(model.queue(state) as usize, shadow.nominal.nodes[0].cells.len());
        });
    }
}

/// A random slotted network, in which some nodes have a buffer for each of three classes and some sources are periodic.
fn with_classes() -> impl Strategy<Value = Scenario> {
    let periodic =
        (1..4_u64, 1..9_u64, 0..12_u64).prop_map(|(on, off, offset)| Periodic { on, off, offset: offset % (on + off) });
    let sources = proptest::collection::vec((0..3_usize, proptest::option::weighted(0.4, periodic)), 5);
    let disciplines = [Discipline::Fifo, Discipline::Priority, Discipline::RoundRobin, Discipline::LongestQueue];
    let nodes = proptest::collection::vec(proptest::sample::select(disciplines.to_vec()), 4);
    (arbitrary::scenario(Time::Slotted, 4), sources, nodes).prop_map(|(mut scenario, sources, disciplines)| {
        let (classes, Topology::Listed(network)) = (["a", "b", "c"].map(String::from), &mut scenario.topology) else {
            panic!()
        };
        for (source, (class, periodic)) in network.sources.iter_mut().zip(sources) {
            let arrivals = periodic.map_or(source.arrivals.clone(), Arrivals::Periodic);
            *source = Source {
                class: classes[class].clone(),
                ..Source::new(source.name.clone(), source.count, arrivals, source.route.clone())
            };
        }
        for (node, discipline) in network.nodes.iter_mut().zip(disciplines).filter(|(_, own)| *own != Discipline::Fifo)
        {
            (node.discipline, node.buffers) = (discipline, classes.to_vec());
        }
        scenario.measure.class = network.sources[0].class.clone();
        scenario
    })
}

fn class_oracle(Resolved { network, routing, .. }: &Resolved) -> ClassNetwork {
    let nodes = network.nodes.iter().map(|node| ClassNode {
        capacity: node.places() as usize,
        arrival_first: node.ties == Ties::ArrivalFirst,
        order: match node.discipline {
            Discipline::RoundRobin => Order::RoundRobin,
            Discipline::LongestQueue => Order::LongestQueue,
            _ => Order::Priority,
        },
        buffers: vec![Default::default(); node.buffers.len().max(1)],
        turn: 0,
    });
    let sources = network.sources.iter().zip(&routing.routes).map(|(source, route)| {
        let buffer =
            |node: usize| network.nodes[node].buffers.iter().position(|class| *class == source.class).unwrap_or(0);
        let mut pattern = Vec::new();
        if let Arrivals::Periodic(Periodic { on, off, offset }) = source.arrivals {
            pattern = [vec![source.count as usize; on as usize], vec![0; off as usize]].concat();
            pattern.rotate_right(offset as usize);
        }
        ClassSource { route: route.iter().map(|&node| (node, buffer(node))).collect(), pattern }
    });
    ClassNetwork { nodes: nodes.collect(), sources: sources.collect(), slot: 0 }
}

#[test]
fn classes_and_periodic_sources_match_the_oracle_in_every_slot() {
    let lossy = std::cell::Cell::new(0);
    let compare = |(scenario, seed): (Scenario, u64)| {
        let resolved = scenario.resolve().unwrap();
        let model = Detailed::new(&resolved, &sampling(Tilt::none(resolved.network.sources.len())));
        let (mut nominal, mut rates, wiring) =
            (class_oracle(&resolved), Shadow::new(&resolved).rates, Wiring::new(&resolved));
        let (mut stream, mut losses) = (Stream::new(seed, 0), 0);
        let mut state = model.start(&mut stream);
        nominal.slot = state.cells.clock as usize;
        for step in 0..800 {
            draws(&wiring, &state.cells.sources).1.into_iter().for_each(|(node, rate)| rates[node] = rate);
            let flow = if step % 2 == 0 {
                model.play(&mut state, 1.0, &mut stream, &mut ())
            } else {
                model.skip(&mut state, 50.0, &mut stream, &mut ())
            };
            let sent = draws(&wiring, &state.cells.sources).0;
            let visits = (0..flow.steps).flat_map(|_| nominal.step(&rates, &sent));
            let counted: Vec<_> = visits
                .filter(|visit| {
                    visit.node == resolved.target && resolved.network.sources[visit.source].class == resolved.class
                })
                .collect();
            let lost = counted.iter().filter(|visit| visit.is_lost).count();
            prop_assert_eq!((flow.arrivals, flow.losses), (counted.len() as f64, lost as f64));
            for (node, lengths) in model.picture(&state).buffers {
                prop_assert!(
                    lengths
                        .iter()
                        .map(|&length| length as usize)
                        .eq(nominal.nodes[node].buffers.iter().map(|own| own.len()))
                );
            }
            losses += lost;
        }
        lossy.update(|count| count + usize::from(losses > 0));
        Ok(())
    };
    proptest::test_runner::TestRunner::new(arbitrary::seeded(600))
        .run(&(with_classes(), any::<u64>()), compare)
        .unwrap();
    assert!(lossy.get() >= 100, "only {} networks lost a cell", lossy.get());
}

fn one_source(arrivals: &str, count: u32) -> Resolved {
    let overrides =
        [format!("source.1.arrivals={arrivals}"), format!("source.1.count={count}"), "node.1.service.rate=2".into()];
    example("multiplexer", &overrides.each_ref().map(String::as_str))
}

/// Each slot's cells should be binomial, given how many sources were on in the slot before.
#[test]
fn sources_change_as_their_law_says_plain_and_tilted() {
    let distributions = [
        "{kind='on-off', mean_on=3, mean_off=9}",
        "{kind='on-off', mean_on=4, mean_off=5, emit=0.4}",
        "{kind='on-off', mean_on=1, mean_off=6}",
        "{kind='bernoulli', probability=0.3}",
    ];
    for (arrivals, phase) in distributions
        .into_iter()
        .flat_map(|distribution| [(distribution, Phase::Nominal), (distribution, Phase::Tilted)])
    {
        let model = Slotted::new(&one_source(arrivals, 3), &sampling(Tilt { sources: vec![0.3], ..Tilt::none(0) }));
        let distribution =
            model.wiring.groups[0].distribution.tilted(if phase == Phase::Tilted { 0.3 } else { 0.0 }).distribution;
        let mut stream = Stream::new(1, 0);
        let mut state = model.start(&mut stream);
        model.set_phase(&mut state, phase, &mut stream);
        let mut seen = [[0.0_f64; 4]; 4];
        for _ in 0..400_000 {
            let before = state.sources.on(0) as usize;
            model.play(&mut state, 1.0, &mut stream, &mut ());
            seen[before][state.sources.sending(0) as usize] += 1.0;
        }
        for (before, counts) in seen.iter().enumerate() {
            let sends = |source: usize| {
                distribution.emit * if source < before { 1.0 - distribution.stop } else { distribution.start }
            };
            for (cells, count) in counts.iter().enumerate() {
                let probability_of = |set: u32| {
                    (0..3)
                        .map(|source| if set >> source & 1 == 1 { sends(source) } else { 1.0 - sends(source) })
                        .product::<f64>()
                };
                let probability: f64 =
                    (0..8_u32).filter(|set| set.count_ones() as usize == cells).map(probability_of).sum();
                let expected = probability * counts.iter().sum::<f64>();
                assert!(
                    (count - expected).abs() <= 4.5 * expected.sqrt() + 1e-6,
                    "{arrivals} {phase:?}: {count} for {expected}"
                );
            }
        }
    }
}

#[test]
fn the_likelihood_ratio_has_mean_one() {
    let small = [
        "node.trunk.capacity=12",
        "node.studio.service.rate=1",
        "node.access.service={kind='geometric', probability=0.9}",
    ];
    let resolved = example("mixed-sources", &small);
    let tilt = Tilt { sources: vec![0.03, 0.0, 0.015], ..Tilt::none(0) };
    let tapered = Slotted::new(&resolved, &Sampling { tapered: true, optimal: Some(tilt.clone()), ..sampling(tilt) });
    assert!(tapered.taper.is_some());
    assert_mean_weight_is_one(&tapered, &[(Phase::Tilted, 40.0)]);

    let phases = [(Phase::Tilted, 8.0), (Phase::Nominal, 3.0), (Phase::Recovering, 4.0)];
    let multipliers = ["source.1.multipliers={stay_on=1.03, stay_off=0.9}", "node.1.multipliers.unfinished=1.3"];
    for (name, overrides) in [("multiplexer", &[][..]), ("ibp-geo", &[]), ("ibp-geo", &multipliers)] {
        let resolved = example(name, overrides);
        let tilt = Tilt { sources: vec![0.04], server: resolved.target, service: 0.04 };
        let mut sampling = Sampling { optimal: Some(tilt.clone()), ..sampling(tilt) };
        if !overrides.is_empty() {
            sampling.estimation = Bias::Multiplied(resolved.network.multiplied());
        }
        let general = Slotted::new(&resolved, &sampling);
        assert_mean_weight_is_one(&general, &phases);
        assert_mean_weight_is_one(&Multiplexer::replacing(&general).unwrap(), &phases);
    }
}

#[test]
fn multipliers_weigh_several_sources_that_change_in_one_slot() {
    let overrides = [
        "source.1.arrivals={kind='on-off', mean_on=2, mean_off=3, emit=0.7}",
        "source.1.multipliers={stay_on=1.1, stay_off=0.85}",
    ];
    let resolved = example("multiplexer", &overrides);
    let estimation = Bias::Multiplied(resolved.network.multiplied());
    let model = Slotted::new(&resolved, &Sampling { estimation, ..sampling(Tilt::none(1)) });
    assert_mean_weight_is_one(&model, &[(Phase::Tilted, 6.0)]);
}
