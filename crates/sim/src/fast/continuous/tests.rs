use model::distribution::Distribution;
use model::process::{Bias, Renewal, Tilt};
use model::scenario::{Arrivals, Kinded, Time};
use statrs::distribution::{ContinuousCDF, Erlang};

use super::sampler::IntervalSampler;
use super::*;
use crate::testing::{assert_mean_weight_is_one, example, sampling};

const TICK: f64 = 1.0 / (1 << 24) as f64;
const DRAWS: usize = 100_000;

fn gap_distributions() -> Vec<Renewal> {
    Arrivals::examples(Time::Continuous)
        .iter()
        .filter_map(|arrivals| Some(Renewal { parts: arrivals.interval()?.parts()? }))
        .collect()
}

/// E[g(X); X ≤ x] for g(x) = e^(tx), by integrating the nominal distribution: nothing here knows the tilted one.
fn partial_mgf(distribution: &Renewal, t: f64, x: f64) -> f64 {
    let of_part = |part: &model::distribution::Part| match Erlang::new(part.stages.into(), part.rate) {
        _ if x < part.shift => 0.0,
        Ok(stages) if part.stages > 0 => {
            let width = (x - part.shift) / 4000.0;
            let slice = |index: f64| {
                (stages.cdf((index + 1.0) * width) - stages.cdf(index * width))
                    * (t * (part.shift + (index + 0.5) * width)).exp()
            };
            (0..4000).map(f64::from).map(slice).sum()
        }
        _ => (t * part.shift).exp(),
    };
    distribution.parts.iter().map(|part| part.probability * of_part(part)).sum()
}

#[test]
fn each_sampler_follows_its_law_plain_and_tilted() {
    use model::process::CountingDistribution;
    let mut stream = Stream::new(1, 0);
    for (distribution, theta) in gap_distributions()
        .into_iter()
        .flat_map(|distribution| [0.0, 0.4, -0.2].map(|theta| (distribution.clone(), theta)))
    {
        let (sampler, t) =
            (IntervalSampler::new(&distribution, &distribution.tilted(theta), TICK), -distribution.cumulant(theta));
        let draws: Vec<f64> = (0..DRAWS)
            .map(|_| {
                let mut timer = Timer::default();
                let time = sampler.start(&mut timer, 0, &mut stream) as f64 * TICK;
                assert!((timer.log_ratio - (-theta - t * time)).abs() < 1e-6, "{distribution:?}");
                time
            })
            .collect();
        for x in [0.3, 0.6, 1.1, 2.5, 7.0] {
            let expected = partial_mgf(&distribution, t, x) * f64::exp(theta);
            let seen = draws.iter().filter(|&&time| time <= x).count() as f64 / DRAWS as f64;
            let error = (expected * (1.0 - expected).abs() / DRAWS as f64).sqrt();
            assert!(
                (seen - expected).abs() <= 4.0 * error + 1e-6,
                "{distribution:?} at θ = {theta}, x = {x}: {seen} for {expected}"
            );
        }
    }
}

#[test]
fn an_erlang_time_that_is_taken_over_keeps_its_law() {
    let distribution = Renewal::from(&Distribution::Erlang(model::distribution::Erlang { stages: 4, rate: 1.0 }));
    let (sampler, mut stream, now) =
        (IntervalSampler::new(&distribution, &distribution, TICK), Stream::new(1, 0), (0.8 / TICK) as i64);
    let times = (0..DRAWS).map(|_| {
        let mut timer = Timer::default();
        let due = sampler.start(&mut timer, 0, &mut stream);
        (if due > now { sampler.take_over(&sampler, &mut timer, now, &mut stream).unwrap() } else { due }) as f64 * TICK
    });
    let seen = times.filter(|&time| time <= 1.2).count() as f64 / DRAWS as f64;
    assert!((seen - Erlang::new(4, 4.0).unwrap().cdf(1.2)).abs() < 0.006);
}

#[test]
fn the_likelihood_ratio_has_mean_one_through_every_change_of_phase() {
    let phases = [(Phase::Nominal, 2.3), (Phase::Tilted, 3.1), (Phase::Recovering, 1.7), (Phase::Tilted, 0.9)];
    let services =
        ["{kind='erlang', stages=3, rate=1}", "{kind='hyperexponential', rates=[2, 0.4], probabilities=[0.7, 0.3]}"];
    let sources = [
        ("{kind='poisson', rate=0.5}", "{mean=0.8}"),
        ("{kind='erlang', stages=2, rate=0.5}", "{mean=0.8}"),
        ("{kind='hyperexponential', rates=[1, 0.2], probabilities=[0.75, 0.25]}", "{mean=0.8}"),
        ("{kind='discrete', gaps=[2.1, 0.7, 1], probabilities=[0.6, 0.3, 0.1]}", "{first_probability=0.7}"),
        ("{kind='burst-silence', mean_burst=3, spacing=0.4, mean_silence=5}", "{mean_burst=1.3, mean_silence=0.7}"),
    ];
    for (index, (arrivals, multipliers)) in sources.into_iter().enumerate() {
        let overrides = [
            format!("source.1.arrivals={arrivals}"),
            format!("source.1.multipliers={multipliers}"),
            format!("node.core.service={}", services[index % 2]),
            "node.core.multipliers.mean=1.2".into(),
            "source.1.count=2".into(),
        ];
        let resolved = example("erlang-tandem", &overrides.each_ref().map(String::as_str));
        let tilted =
            sampling(Tilt { sources: vec![0.15, 0.2], server: resolved.target, service: 0.15, nodes: Vec::new() });
        assert_mean_weight_is_one(&RenewalNetwork::new(&resolved, &tilted), &phases);
        let multiplied = Sampling { estimation: Bias::Multiplied(resolved.network.multiplied()), ..tilted };
        assert_mean_weight_is_one(&RenewalNetwork::new(&resolved, &multiplied), &phases);
    }
}

/// The share of cells lost at the target, after the network has settled.
fn loss_ratio(overrides: &[&str]) -> f64 {
    let resolved = example("erlang-tandem", overrides);
    let simulator = RenewalNetwork::new(&resolved, &sampling(Tilt::none(resolved.network.sources.len())));
    let mut stream = Stream::new(1, 0);
    let mut state = simulator.start(&mut stream);
    // The clock is wound back on the way, which must keep the ties too.
    state.event_list.bring_forward(1_000_000_000_000 - LONGEST);
    let flow =
        (0..300_000).fold(Step::default(), |flow, _| flow + simulator.play(&mut state, 1.0, &mut stream, &mut ()));
    (flow.losses / flow.arrivals * 100.0).round() / 100.0
}

#[test]
fn ties_are_exact_even_where_floats_would_break_them() {
    // Three gaps of 0.7 end just as a service of 2.1 does: one cell in three gets in, or one in four.
    let source =
        "source=[{name='clock', arrivals={kind='discrete', gaps=[0.7], probabilities=[1]}, route=['access', 'core']}]";
    let slow =
        |node: &str| [format!("node.{node}.service={{kind='constant', time=2.1}}"), format!("node.{node}.capacity=1")];
    let [service, capacity] = slow("core");
    let common = [source, "node.access.service={kind='constant', time=0.3}", &service, &capacity];
    assert_eq!(loss_ratio(&common), 0.67);
    assert_eq!(loss_ratio(&[&common[..], &["node.core.ties=arrival-first"]].concat()), 0.75);

    // Upstream, the rule decides whether cells leave every 2.1 or every 2.8, and 2.5 is too slow for the first.
    let [service, capacity] = slow("access");
    let common = [source, &service, &capacity, "node.core.service={kind='constant', time=2.5}", "node.core.capacity=1"];
    assert_eq!(loss_ratio(&common), 0.5);
    assert_eq!(loss_ratio(&[&common[..], &["node.access.ties=arrival-first"]].concat()), 0.0);
}
