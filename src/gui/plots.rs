//! The four plots under the diagram, in either view.

use eframe::egui::{Rect, Ui, UiBuilder, vec2};

use super::companions::Companions;
use super::{Action, plot};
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
}

impl Plots<'_> {
    pub fn show(&self, ui: &mut Ui, view: View, actions: &mut Vec<Action>) {
        match (view, self.companions.portraits()) {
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
    let (area, gap) = (ui.available_rect_before_wrap(), vec2(16.0, 6.0));
    let size = (area.size() - gap) / 2.0;
    let rect = Rect::from_min_size(area.min + (size + gap) * vec2((index % 2) as f32, (index / 2) as f32), size);
    let mut cell = ui.new_child(UiBuilder::new().id_salt(index).max_rect(rect));
    cell.shrink_clip_rect(rect.expand(6.0));
    cell
}
