//! How the user has zoomed and panned each plot, and which of its series are hidden.

use std::collections::{HashMap, HashSet};

use egui_plot::PlotResponse;
use figures::figure::{Axis, Figure, Series};
use model::scenario::{FigureStyle, number};

/// The wheel zooms by e for this many points.
const WHEEL: f32 = 300.0;
/// An axis stays longer than this share of its ends, so that they stay apart as floats.
const FINEST: f64 = 1e-9;

#[derive(Default)]
pub struct Lenses {
    ranges: HashMap<String, [f64; 2]>,
    /// By the names of the figure and of the series.
    hidden: HashSet<(String, String)>,
}

/// Plots against time share that axis, so that they stay in line.
fn keys(figure: &Figure) -> [String; 2] {
    let across = if figure.x.column == "time" { "time".into() } else { format!("{}: {}", figure.name, figure.x.label) };
    [across, format!("{}, {}", figure.name, figure.y.label)]
}

/// With the fewest digits that leave each end within a thousandth of its place. Absent beyond the range of a float.
fn tidy([low, high]: [f64; 2]) -> Option<[f64; 2]> {
    let rounded = |end: f64| {
        let slack = 1e-3 * (high - low).min(end.abs());
        (1..=16).map(|digits| number::to_digits(end, digits)).find(|near| (near - end).abs() <= slack)
    };
    (low.is_normal() && high.is_normal()).then_some([rounded(low)?, rounded(high)?])
}

impl Lenses {
    pub fn is_hidden(&self, figure: &Figure, series: &Series) -> bool {
        self.hidden_in(figure).any(|name| series.goes_with(name))
    }

    fn hidden_in(&self, figure: &Figure) -> impl Iterator<Item = &String> {
        self.hidden.iter().filter(|(name, _)| *name == figure.name).map(|(_, series)| series)
    }

    pub fn toggle(&mut self, figure: &Figure, series: &str) {
        let key = (figure.name.clone(), series.into());
        if !self.hidden.remove(&key) {
            self.hidden.insert(key);
        }
    }

    pub fn is_zoomed(&self, figure: &Figure) -> bool {
        keys(figure).iter().any(|key| self.ranges.contains_key(key))
    }

    pub fn reset(&mut self, figure: &Figure) {
        for key in &keys(figure) {
            self.ranges.remove(key);
        }
    }

    /// Gives a figure the ranges that the user chose.
    pub fn frame(&self, figure: &mut Figure) {
        for (key, axis) in keys(figure).iter().zip([&mut figure.x, &mut figure.y]) {
            axis.range = self.ranges.get(key).copied().unwrap_or(axis.range);
        }
    }

    pub fn drop_hidden(&self, figure: &mut Figure) {
        let series = std::mem::take(&mut figure.series);
        figure.series = series.into_iter().filter(|series| !self.is_hidden(figure, series)).collect();
    }

    /// A figure's style, with the zoom and the hidden series that the screen has.
    pub fn added_to(&self, mut style: FigureStyle, figure: &Figure) -> FigureStyle {
        style.hide.extend(self.hidden_in(figure).filter(|name| figure.parts().contains(&name.as_str())).cloned());
        let axes = [(&figure.x, &mut style.x_range), (&figure.y, &mut style.y_range)];
        for (key, (axis, limits)) in keys(figure).iter().zip(axes) {
            let zoomed = self.ranges.get(key).map(|&range| Axis { range, ..axis.clone() });
            *limits = zoomed.and_then(|axis| tidy(axis.limits())).or(*limits);
        }
        style
    }

    /// The wheel zooms about the pointer, and a drag pans.
    pub fn steer(&mut self, figure: &Figure, plot: &PlotResponse<()>) {
        let response = &plot.response;
        let Some(pointer) = response.hover_pos().or(response.interact_pointer_pos()) else { return };
        let zoom = response.ctx.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / WHEEL).exp());
        if zoom == 1.0 && response.drag_delta().length() == 0.0 {
            return;
        }
        let [now, before] = [pointer, pointer - response.drag_delta()].map(|at| plot.transform.value_from_position(at));
        let axes = [(figure.x.range, now.x, before.x), (figure.y.range, now.y, before.y)];
        for (key, (range, now, before)) in keys(figure).into_iter().zip(axes) {
            let [low, high] = range.map(|end| before + (end - now) / f64::from(zoom));
            if high - low > FINEST * low.abs().max(high.abs()) && high - low < 1e18 {
                self.ranges.insert(key, [low, high]);
            }
        }
        response.ctx.request_repaint();
    }
}
