//! Arrivals and services of a given mean rate, as they are written in a file.

use super::dice::{Dice, rounded};

pub fn poisson(rate: f64) -> String {
    format!("{{ kind = \"poisson\", rate = {:?} }}", rounded(rate))
}

pub fn exponential(rate: f64) -> String {
    format!("{{ kind = \"exponential\", rate = {:?} }}", rounded(rate))
}

pub fn constant(time: f64) -> String {
    format!("{{ kind = \"constant\", time = {:?} }}", rounded(time))
}

/// The second rate has the probability `share`.
pub fn two_rates(first: f64, second: f64, share: f64) -> String {
    let (rates, probabilities) = ([first, second].map(rounded), [1.0 - share, share]);
    format!("{{ kind = \"hyperexponential\", rates = {rates:?}, probabilities = {probabilities:?} }}")
}

/// Erlang or hyperexponential.
pub fn phase_type(dice: &mut Dice, rate: f64) -> String {
    if dice.one_in(2) {
        return format!("{{ kind = \"erlang\", stages = {}, rate = {:?} }}", dice.whole(2, 3), rounded(rate));
    }
    let share = dice.pick(&[0.125, 0.25, 0.375]);
    two_rates(2.0 * (1.0 - share) * rate, 2.0 * share * rate, share)
}

pub fn any_service(dice: &mut Dice, rate: f64) -> String {
    match dice.whole(1, 4) {
        1 => exponential(rate),
        2 => constant(rate.recip()),
        _ => phase_type(dice, rate),
    }
}

/// A time that is not made of exponential phases.
pub fn general_time(dice: &mut Dice, mean: f64) -> String {
    let ([low, high], mean) = ([0.4, 1.6].map(|share| rounded(share * mean)), rounded(mean));
    let keys = match dice.whole(1, 6) {
        1 => format!("\"uniform\", low = {low}, high = {high}"),
        2 => format!("\"gamma\", shape = {}, mean = {mean}", dice.decades(0.4, 4.0)),
        3 => format!("\"weibull\", shape = {}, mean = {mean}", dice.decades(0.6, 3.0)),
        4 => format!("\"lognormal\", mean = {mean}, cv = {}", dice.between(0.3, 2.0)),
        5 => format!("\"pareto\", shape = {}, mean = {mean}", dice.between(2.2, 5.0)),
        _ => format!("\"empirical\", samples = [{low}, {mean}, {mean}, {high}]"),
    };
    format!("{{ kind = {keys} }}")
}

pub fn on_off(rate: f64, mean_on: f64, mean_off: f64) -> String {
    let [rate, mean_on, mean_off] = [rate, mean_on, mean_off].map(rounded);
    format!("{{ kind = \"on-off\", rate = {rate}, mean_on = {mean_on}, mean_off = {mean_off:?} }}")
}

/// Each phase leads on to the next at its own pace, and the last to the first.
pub fn mmpp(rates: &[f64], paces: &[f64]) -> String {
    let row =
        |from: usize| (0..rates.len()).map(|to| paces[from] * f64::from(to == (from + 1) % rates.len())).collect();
    let switching: Vec<Vec<f64>> = (0..rates.len()).map(row).collect();
    format!("{{ kind = \"mmpp\", rates = {rates:?}, switching = {switching:?} }}")
}

/// Gaps on a lattice of tenths, for a constant service of 1.
pub fn lattice_gaps(dice: &mut Dice, rate: f64) -> String {
    let short = dice.whole(1, 8) as f64 / 10.0;
    if dice.one_in(2) {
        let share = dice.pick(&[0.25, 0.5, 0.625]);
        let long = (10.0 * (rate.recip() - share * short) / (1.0 - share)).ceil() / 10.0;
        return format!(
            "{{ kind = \"discrete\", gaps = [{short}, {long}], probabilities = [{share}, {}] }}",
            1.0 - share
        );
    }
    let burst = dice.between(1.5, 6.0);
    let silence = rounded(burst * (rate.recip() - short));
    format!("{{ kind = \"burst-silence\", mean_burst = {burst}, spacing = {short}, mean_silence = {silence:?} }}")
}

pub fn bernoulli(load: f64) -> String {
    format!("{{ kind = \"bernoulli\", probability = {:?} }}", rounded(load))
}

pub fn bursts(mean_on: f64, mean_off: f64) -> String {
    format!("{{ kind = \"on-off\", mean_on = {mean_on}, mean_off = {:?} }}", rounded(mean_off.clamp(1.0, 1e9)))
}

pub fn slotted_arrivals(dice: &mut Dice, load: f64) -> String {
    if dice.one_in(3) {
        return bernoulli(load);
    }
    let mean_on = dice.decades(2.0, 20.0);
    bursts(mean_on, mean_on * (load.recip() - 1.0))
}

pub fn cells_per_slot(rate: usize) -> String {
    format!("{{ kind = \"constant\", rate = {rate} }}")
}

pub fn geometric(probability: f64) -> String {
    format!("{{ kind = \"geometric\", probability = {probability} }}")
}
