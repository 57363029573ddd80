//! How the user has zoomed and panned each plot, and which of its series are hidden.

use std::collections::{HashMap, HashSet};

use egui_plot::PlotResponse;
use figures::figure::Figure;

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

impl Lenses {
    pub fn is_hidden(&self, figure: &Figure, series: &str) -> bool {
        !self.hidden.is_empty() && self.hidden.contains(&(figure.name.clone(), series.into()))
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
        figure.series = series.into_iter().filter(|series| !self.is_hidden(figure, &series.name)).collect();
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
