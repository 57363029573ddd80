//! The four plots under the diagram, in either view.

use eframe::egui::{Rect, Ui, UiBuilder, vec2};

use super::companions::Companions;
use super::inspector::Inspector;
use super::{Action, plot, thresholds};
use crate::figure::{self, Figure, Playhead};
use crate::run::{History, Snapshot};

/// By column, so that plots above one another line up.
const AXIS_WIDTHS: [f32; 2] = [62.0, 92.0];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum View {
    #[default]
    Live,
    StaticAndDynamic,
}

impl View {
    pub const ALL: [(Self, &str); 2] = [(Self::Live, "Live run"), (Self::StaticAndDynamic, "Static against dynamic")];
}

pub struct Plots<'a> {
    pub snapshot: &'a Snapshot,
    pub companions: &'a Companions,
    pub ghost: Option<&'a History>,
    pub result: usize,
    pub playhead: Playhead,
    pub inspector: &'a Inspector,
    /// The user's thresholds, which lead the run's while one is being dragged.
    pub thresholds: &'a [f64],
}

impl Plots<'_> {
    pub fn show(&self, ui: &mut Ui, view: View, actions: &mut Vec<Action>) {
        match (view, self.companions.portraits()) {
            (View::Live, _)
                if self.snapshot.plan.splits || !self.snapshot.plan.scenario.measure.quantity.can_be_tilted() =>
            {
                self.splitting(ui, actions)
            }
            (View::Live, _) => self.live(ui, actions),
            (_, Some(Some(portraits))) => {
                for (index, figure) in figure::portraits(&self.snapshot.plan, portraits).iter().enumerate() {
                    plot::show(&mut cell(ui, index), figure, AXIS_WIDTHS[0], || figure.clone(), actions);
                }
            }
            (_, Some(None)) => drop(ui.vertical_centered(|ui| {
                ui.add_space(0.4 * ui.available_height());
                ui.label("This view compares multiples of θ*, and this network has no θ* above 0.");
                if ui.button("Open the M/M/1/K queue").clicked() {
                    actions.push(Action::OpenBuiltIn("mm1k"));
                }
            })),
            (_, None) => drop(ui.centered_and_justified(|ui| ui.label("Simulating…"))),
        }
    }

    fn splitting(&self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let &Self { snapshot, result, playhead, .. } = self;
        let shown = if self.thresholds.is_empty() { &snapshot.splitting.levels.thresholds } else { self.thresholds };
        let tree = |playhead| figure::tree(snapshot, playhead, shown, self.inspector.shows_potential);
        let figure = tree(playhead);
        let whole = || tree(Playhead { time: f64::INFINITY, ..playhead });
        let canvas = plot::show(&mut part(ui, 0, [0.0, 0.76], [0.0, 0.57]), &figure, AXIS_WIDTHS[0], whole, actions);
        if let Some(canvas) = canvas.filter(|_| snapshot.plan.splits && !snapshot.splitting.is_exploring) {
            actions.extend(thresholds::interact(&canvas, shown).map(Action::EditThreshold));
        }
        let exact = self.companions.exact_log10(result);
        let left = match snapshot.report.results[0].at {
            Some(_) => figure::tail(
                snapshot,
                self.inspector.tail_view,
                &self.companions.exact_tail(snapshot),
                self.companions.rivals(),
            ),
            None => figure::weights(snapshot, result),
        };
        let others = [
            (figure::visits(snapshot, &figure), [0.76, 1.0], [0.0, 0.57], 40.0),
            (left, [0.0, 0.5], [0.57, 1.0], AXIS_WIDTHS[0]),
            (figure::convergence(snapshot, result, self.ghost, exact), [0.5, 1.0], [0.57, 1.0], AXIS_WIDTHS[1]),
        ];
        for (index, (figure, across, down, axis_width)) in others.into_iter().enumerate() {
            plot::show(&mut part(ui, index + 1, across, down), &figure, axis_width, || figure.clone(), actions);
        }
    }

    fn live(&self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let &Self { snapshot, result, playhead, .. } = self;
        let figures: [&dyn Fn(Playhead) -> Figure; 4] = [
            &|playhead| figure::queue(snapshot, playhead),
            &|_| figure::convergence(snapshot, result, self.ghost, self.companions.exact_log10(result)),
            &|playhead| figure::likelihood_ratio(snapshot, playhead),
            &|_| figure::weights(snapshot, result),
        ];
        for (index, figure) in figures.into_iter().enumerate() {
            let whole = || figure(Playhead { time: f64::INFINITY, ..playhead });
            plot::show(&mut cell(ui, index), &figure(playhead), AXIS_WIDTHS[index % 2], whole, actions);
        }
    }
}

/// One quarter of the space that is left, in reading order.
fn cell(ui: &mut Ui, index: usize) -> Ui {
    let half = |which: usize| [0.5 * which as f32, 0.5 * (which + 1) as f32];
    part(ui, index, half(index % 2), half(index / 2))
}

/// The space that is left, between two shares of its width and two of its height.
fn part(ui: &mut Ui, index: usize, across: [f32; 2], down: [f32; 2]) -> Ui {
    let gap = vec2(8.0, 3.0);
    let area = ui.available_rect_before_wrap().expand2(gap);
    let rect =
        Rect::from_min_max(area.lerp_inside([across[0], down[0]]), area.lerp_inside([across[1], down[1]])).shrink2(gap);
    let mut cell = ui.new_child(UiBuilder::new().id_salt(index).max_rect(rect));
    cell.shrink_clip_rect(rect.expand(6.0));
    cell
}
