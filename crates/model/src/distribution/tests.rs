//! Each member of the list is checked against its own survival function, so a new one is covered as it arrives.

use super::*;

const DRAWS: usize = 20_000;

fn members() -> Vec<Distribution> {
    let awkward = [
        Distribution::Gamma(Gamma { shape: 0.1, mean: 2.0 }),
        Distribution::Gamma(Gamma { shape: 300.0, mean: 2.0 }),
        Distribution::Weibull(Weibull { shape: 0.5, mean: 2.0 }),
        Distribution::Weibull(Weibull { shape: 1.0, mean: 2.0 }),
        Distribution::Uniform(Uniform { low: 0.0, high: 4.0 }),
    ];
    Distribution::examples_for(Role::Gap, 2.0).into_iter().chain(awkward).collect()
}

/// Times and probabilities that stand for the distribution: its atoms, or else thin slices of its quantiles.
fn slices(member: &Distribution) -> Vec<(f64, f64)> {
    let survival = |slice: f64| (-(slice / 800.0).powi(2)).exp();
    let slice = |slice: f64| (member.inverse_survival(survival(slice + 0.5)), survival(slice) - survival(slice + 1.0));
    member.atoms().unwrap_or_else(|| (0..6400).map(f64::from).map(slice).collect())
}

fn assert_near(found: f64, wanted: f64, tolerance: f64, member: &Distribution) {
    assert!((found - wanted).abs() <= tolerance * wanted.abs(), "{found} is not {wanted} for {member:?}");
}

/// The Kolmogorov–Smirnov distance of some draws from the distribution times a weight, at the 1e-4 level.
fn assert_draws(member: &Distribution, weight: impl Fn(f64) -> f64, draw: impl Fn(&mut Stream) -> f64) {
    let mut stream = Stream::new(1, 0);
    let mut draws: Vec<f64> = (0..DRAWS).map(|_| draw(&mut stream)).collect();
    draws.sort_by(f64::total_cmp);
    let slices = slices(member);
    let total: f64 = slices.iter().map(|&(x, probability)| probability * weight(x)).sum();
    let mut below = 0.0;
    for same in slices.chunk_by(|a, b| a.0 == b.0) {
        let x = same[0].0;
        below += same.iter().map(|(_, probability)| probability * weight(x) / total).sum::<f64>();
        let found = draws.partition_point(|&draw| draw <= x) as f64 / DRAWS as f64;
        assert!((found - below).abs() < 2.3 / (DRAWS as f64).sqrt(), "{found} is not {below} at {x} for {member:?}");
    }
}

#[test]
fn moments_are_those_of_the_survival_function() {
    for member in members() {
        let expect = |of: &dyn Fn(f64) -> f64| slices(&member).iter().map(|&(x, share)| share * of(x)).sum::<f64>();
        assert_near(member.mean(), 2.0, 1e-12, &member);
        assert_near(expect(&|x| x), 2.0, 1e-4, &member);
        assert_near(expect(&|x| x * x), 4.0 + member.variance(), 1e-4, &member);
        for t in [-1.5, -1e-9, 1e-9, 0.02] {
            assert_eq!(member.log_mgf(t).is_none(), t > 0.0 && member.has_heavy_tail(), "{member:?}");
            if let Some(log_mgf) = member.log_mgf(t) {
                assert_near(log_mgf.exp_m1(), expect(&|x| (t * x).exp_m1()), 1e-4, &member);
            }
        }
    }
}

#[test]
fn the_inverse_and_the_density_agree_with_the_survival_far_into_the_tail() {
    for member in members().iter().filter(|member| member.atoms().is_none()) {
        let is_bounded = member.support()[1].is_finite();
        for survival in [0.19, 1e-3, 1e-20, 1e-100, 1e-300].into_iter().take(if is_bounded { 2 } else { 5 }) {
            let x = member.inverse_survival(survival);
            assert_near(member.survival(x), survival, 1e-8, member);
            if survival > 1e-200 {
                let slope = (member.survival(x * (1.0 - 1e-6)) - member.survival(x * (1.0 + 1e-6))) / (2e-6 * x);
                assert_near(member.density(x), slope, 1e-4, member);
            }
        }
    }
}

#[test]
fn the_log_survival_goes_on_smoothly_where_the_survival_underflows() {
    for member in members().iter().filter(|member| member.support()[1].is_infinite()) {
        for survival in [0.19, 1e-100, 1e-289, 1e-291, 1e-300] {
            assert_near(member.log_survival(member.inverse_survival(survival)), survival.ln(), 1e-9, member);
        }
        let edge = member.inverse_survival(1e-300);
        let logs = [1.0, 10.0, 1e3, 1e6].map(|times| member.log_survival(times * edge));
        assert!(logs[3].is_finite() && logs.is_sorted_by(|a, b| a > b), "{logs:?} for {member:?}");
    }
}

/// The slope of E (X − x)⁺ is −P(X > x).
#[test]
fn the_residual_survival_is_the_integral_of_the_survival_however_far_out() {
    let narrow = Distribution::Lognormal(Lognormal { mean: 2.0, cv: 0.01 });
    let steep = Distribution::Pareto(Pareto { shape: 100.0, mean: 2.0 });
    for member in members().into_iter().filter(|member| member.has_heavy_tail()).chain([narrow, steep]) {
        let log_residual = |x: f64| member.log_residual_survival(x).unwrap();
        assert_eq!(log_residual(0.0), 0.0, "{member:?}");
        for x in [0.5, 3.0, 1e3, 1e7] {
            let slope = (log_residual(0.9999 * x) - log_residual(1.0001 * x)) / (2e-4 * x);
            assert_near(slope * member.mean(), (member.log_survival(x) - log_residual(x)).exp(), 1e-4, &member);
        }
    }
}

#[test]
fn the_inverse_of_a_discrete_survival_is_an_atom() {
    for member in members() {
        for (time, probability) in member.atoms().into_iter().flatten() {
            for survival in [member.survival(time), member.survival(time) + 0.99 * probability] {
                assert_eq!(member.inverse_survival(survival), time, "{member:?}");
            }
        }
    }
}

#[test]
fn every_sampler_follows_its_density() {
    for member in members() {
        assert_draws(&member, |_| 1.0, |stream| member.sample(stream));
        assert_draws(&member, |x| x, |stream| member.sample_length_biased(stream));
        assert_draws(&member, |x| f64::from(x > 1.9), |stream| member.sample_beyond(1.9, stream));
        for (sampler, age) in member.sampler().iter().flat_map(|sampler| [0.0, 0.3, 1.9].map(|age| (sampler, age))) {
            assert_draws(&member, |x| f64::from(x > age), |stream| sampler(age, stream));
        }
        for t in [-2.0, 0.03, 0.7].into_iter().filter(|&t| member.log_mgf(1.3 * t).is_some()) {
            assert_draws(&member, |x| (t * x).exp(), |stream| member.sample_tilted(t, stream));
        }
    }
}

#[test]
fn the_numerical_defaults_match_the_formulas_of_gamma() {
    for shape in [0.4, 2.5, 30.0] {
        let member = Distribution::Gamma(Gamma { shape, mean: shape });
        for t in [-0.9, -1e-6, 0.5] {
            assert_near(numerical::log_mgf(&*member, t).unwrap(), member.log_mgf(t).unwrap(), 1e-7, &member);
        }
        assert_eq!(numerical::log_mgf(&*member, 1.01), None);
    }
    let member = Distribution::Weibull(Weibull { shape: 0.7, mean: 2.0 });
    assert_draws(&member, |x| x, |stream| numerical::sample_length_biased(&*member, stream));
}

#[test]
fn parts_describe_the_same_time() {
    for member in members() {
        if let Some(parts) = member.parts() {
            assert_near(parts.iter().map(|part| part.probability * part.mean()).sum(), member.mean(), 1e-12, &member);
        }
    }
    let stages = |shape| Gamma { shape, mean: 1.0 }.parts().map(|parts| parts[0].stages);
    assert_eq!([stages(3.0), stages(2.5)], [Some(3), None]);
}
