//! An axis, and where its ticks go.

use model::notation;
use model::scenario::number;

use super::{Datum, Series};

/// In points: how far a label may reach past the end of its axis.
const OVERHANG: f32 = 6.0;

#[derive(Clone, Debug)]
pub struct Axis {
    pub label: String,
    /// The header in an exported table.
    pub column: &'static str,
    pub scale: Scale,
    pub range: [f64; 2],
    /// If there are any, they stand at 0, 1, 2 and so on, in place of numbers.
    pub names: Vec<String>,
    /// The node whose queue it is, where `column` does not tell. An exported table names it in every row.
    pub node: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    Linear,
    Log,
}

/// Whether a label of the y axis stands where the two axes meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Corner {
    Free,
    Taken,
}

impl Axis {
    /// Covers `values` with a margin, and is at least `min_span` long.
    pub fn covering(
        label: &str,
        column: &'static str,
        scale: Scale,
        values: impl Iterator<Item = f64>,
        min_span: f64,
    ) -> Self {
        let finite = values.filter(|value| value.is_finite());
        let (low, high) =
            finite.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)));
        let (low, high) = if low <= high { (low, high) } else { (0.0, 0.0) };
        let margin = (0.05 * (high - low)).max((min_span - (high - low)) / 2.0);
        Self { label: label.into(), column, scale, range: [low - margin, high + margin], names: Vec::new(), node: None }
    }

    pub fn between(label: &str, column: &'static str, scale: Scale, range: [f64; 2]) -> Self {
        Self { label: label.into(), column, scale, range, names: Vec::new(), node: None }
    }

    pub fn of_names(label: &str, column: &'static str, names: Vec<String>) -> Self {
        Self { names: names.clone(), ..Self::between(label, column, Scale::Linear, [-0.5, names.len() as f64 - 0.5]) }
    }

    /// Covers the heights of some series.
    pub fn around(label: &str, column: &'static str, scale: Scale, series: &[Series], min_span: f64) -> Self {
        let points = series.iter().flat_map(|series| series.shape.points());
        Self::covering(label, column, scale, points.flat_map(|[_, y, _, high]| y.into_iter().chain(high)), min_span)
    }

    pub fn ticks(&self, most: f32) -> Vec<f64> {
        match self.names.len() {
            0 => self.scale.ticks(self.range[0], self.range[1], most.into()),
            names => (0..names).step_by(names.div_ceil(most.max(1.0) as usize)).map(|place| place as f64).collect(),
        }
    }

    pub fn text(&self, position: f64, digits: usize) -> String {
        self.names.get(position.round() as usize).cloned().unwrap_or_else(|| self.scale.text(position, digits))
    }

    pub fn datum(&self, position: f64) -> Datum {
        match self.scale {
            _ if !self.names.is_empty() => Datum::Text(self.text(position, 4)),
            Scale::Linear => Datum::Real(position),
            Scale::Log => Datum::Power(position),
        }
    }

    pub fn labelled_ticks(&self, most: f32) -> Vec<(f64, String)> {
        self.ticks(most).into_iter().map(|tick| (tick, self.text(tick, 4))).collect()
    }

    /// For a y axis that is `length` high and has these `ticks`.
    pub fn corner(&self, length: f32, ticks: &[f64]) -> Corner {
        let height = |tick: &f64| ((tick - self.range[0]) / (self.range[1] - self.range[0])) as f32 * length;
        if ticks.first().is_some_and(|lowest| height(lowest) < 8.0) { Corner::Taken } else { Corner::Free }
    }

    /// As many ticks as fit side by side in a length, given the `width` of a label. Only a narrow one may stand
    /// beside a corner that is taken.
    pub fn spaced_ticks(&self, length: f32, corner: Corner, width: impl Fn(&str) -> f32) -> Vec<(f64, String)> {
        let per_unit = length / (self.range[1] - self.range[0]) as f32;
        let is_clear = |pair: &[(f64, String)]| {
            (pair[1].0 - pair[0].0) as f32 * per_unit > 8.0 + f32::midpoint(width(&pair[0].1), width(&pair[1].1))
        };
        let has_room = |(tick, label): &(f64, String)| {
            let (at, half) = ((tick - self.range[0]) as f32 * per_unit, width(label) / 2.0);
            let clears_corner = corner == Corner::Free || half <= OVERHANG || at - half >= OVERHANG;
            clears_corner && at + half <= length + OVERHANG
        };
        let fitting = |most: f32| Vec::from_iter(self.labelled_ticks(most).into_iter().filter(has_room));
        let mut choices = [60.0, 90.0, 140.0, 220.0].into_iter().map(|spacing| fitting(length / spacing));
        choices.find(|ticks| ticks.len() > 1 && ticks.windows(2).all(is_clear)).unwrap_or_else(|| {
            let mut ticks = fitting((length / 40.0).max(8.0));
            ticks.dedup_by(|later, earlier| !is_clear(&[earlier.clone(), later.clone()]));
            ticks
        })
    }
}

impl Scale {
    /// About `most` round positions between `low` and `high`, and at least the two that make a scale.
    pub fn ticks(self, low: f64, high: f64, most: f64) -> Vec<f64> {
        if !((high - low).is_finite() && high > low) {
            return Vec::new();
        }
        let ever_finer = [1.0, 1.5, 2.5].map(|more| more * most.clamp(2.0, 40.0));
        let mut choices = ever_finer.into_iter().map(|most| self.round_positions(low, high, most));
        choices.find(|ticks| ticks.len() > 1).unwrap_or_else(|| self.evenly_spaced(low, high, 5.0))
    }

    fn round_positions(self, low: f64, high: f64, most: f64) -> Vec<f64> {
        let span = high - low;
        match self {
            Self::Log if span >= 2.0 => multiples(round_step(span / most).max(1.0), low, high),
            Self::Log if span >= 0.6 => {
                let leading: &[f64] = if 3.0 * span > most { &[1.0, 3.0] } else { &[1.0, 2.0, 5.0] };
                let decades = multiples(1.0, low.floor(), high).into_iter();
                let ticks = decades.flat_map(|decade| leading.iter().map(move |digit| decade + digit.log10()));
                ticks.filter(|tick| (low..=high).contains(tick)).collect()
            }
            _ => self.evenly_spaced(low, high, most),
        }
    }

    /// In value, whatever the scale.
    fn evenly_spaced(self, low: f64, high: f64, most: f64) -> Vec<f64> {
        if self == Self::Linear {
            return multiples(round_step((high - low) / most), low, high);
        }
        let decade = low.floor();
        let [low, high] = [low, high].map(|end| 10_f64.powf(end - decade));
        Self::Linear.evenly_spaced(low, high, most).into_iter().map(|tick| decade + tick.log10()).collect()
    }

    /// The value at a position, with up to so many digits.
    pub fn text(self, position: f64, digits: usize) -> String {
        match self {
            Self::Linear => number::rounded(position, digits + 2),
            Self::Log => notation::typeset_briefly(position, digits),
        }
    }
}

/// The least of 1, 2 and 5 times a power of ten that is at least `rough`.
fn round_step(rough: f64) -> f64 {
    let power = 10_f64.powf(rough.log10().floor());
    [1.0, 2.0, 5.0].into_iter().find(|digit| digit * power >= rough).unwrap_or(10.0) * power
}

fn multiples(step: f64, low: f64, high: f64) -> Vec<f64> {
    ((low / step).ceil() as i64..=(high / step).floor() as i64).take(100).map(|index| index as f64 * step).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale, low: f64, high: f64) -> Vec<String> {
        scale.ticks(low, high, 5.0).into_iter().map(|tick| scale.text(tick, 4)).collect()
    }

    #[test]
    fn any_range_has_two_ticks_and_their_labels_stay_apart() {
        for (low, span) in (0..50).flat_map(|low| (1..80).map(move |span| (low as f64 / 23.0, span as f64 / 19.0))) {
            for scale in [Scale::Linear, Scale::Log] {
                let axis = Axis::between("", "", scale, [low, low + span]);
                assert!(axis.ticks(2.0).len() >= 2, "{axis:?}");
                let ticks = axis.spaced_ticks(120.0, Corner::Taken, |_| 50.0);
                assert!(ticks.windows(2).all(|pair| 120.0 * (pair[1].0 - pair[0].0) / span > 50.0), "{axis:?}");
            }
        }
    }

    #[test]
    fn a_narrow_axis_keeps_two_ticks_when_the_corner_takes_one() {
        let axis = Axis::between("", "", Scale::Log, [1.7, 5.8]);
        assert!(axis.spaced_ticks(150.0, Corner::Taken, |_| 22.0).len() >= 2);
    }

    #[test]
    fn log_ticks_are_round_at_every_zoom() {
        assert_eq!(labels(Scale::Log, -310.0, 2.0), ["10⁻³⁰⁰", "10⁻²⁰⁰", "10⁻¹⁰⁰", "1"]);
        assert_eq!(labels(Scale::Log, -7.4, -6.5), ["5 × 10⁻⁸", "10⁻⁷", "2 × 10⁻⁷"]);
        assert_eq!(labels(Scale::Log, -6.9, -6.8), ["1.3 × 10⁻⁷", "1.4 × 10⁻⁷", "1.5 × 10⁻⁷"]);
        assert_eq!(labels(Scale::Linear, -0.01, 0.35), ["0", "0.1", "0.2", "0.3"]);
    }
}
