//! The plots of each view, and where they go.

use eframe::egui::{Key, Modifiers, Rect, Ui, UiBuilder, vec2};

use super::app::App;
use super::{Action, plot, thresholds};
use crate::figure::{self, Figure, Playhead};
pub(crate) use crate::lesson::View;
use crate::run::Snapshot;
use crate::study::Kind;

impl View {
    /// With its tab's label and help.
    pub const ALL: [(Self, &str, &str); 12] = [
        (Self::Live, "Live run", "The run as it happens"),
        (Self::Network, "Draw", "A large canvas for the network"),
        (Self::Verdict, "Verdict", "Whether the interval can be believed, and what to try next"),
        (Self::StaticAndDynamic, "Static", "Static against dynamic importance sampling"),
        (Self::Study(Kind::Landscape), "Landscape", "The estimate and its error against θ"),
        (Self::Study(Kind::HeatMap), "Heat map", "Two bias parameters, or the spacing and factor of splitting"),
        (Self::Study(Kind::Race), "Race", "Each method, with equal CPU time"),
        (Self::Study(Kind::Coverage), "Coverage", "Many intervals against the true value"),
        (Self::Study(Kind::Sweep), "Sweep", "One run for each value of a parameter"),
        (Self::Study(Kind::Reweight), "Reweight", "Loss against a source parameter, from one run"),
        (
            Self::Study(Kind::Buffers),
            "Buffers",
            "Loss against the buffer size from one run, and the size for a wanted loss",
        ),
        (Self::Study(Kind::Papers), "Papers", "The papers' tables and figures, rerun beside their printed values"),
    ];
}

/// Two shares of the width, and two of the height.
type Place = [[f32; 2]; 2];

const WHOLE: Place = [[0.0, 1.0], [0.0, 1.0]];
const HALVES: [Place; 2] = [[[0.0, 0.5], [0.0, 1.0]], [[0.5, 1.0], [0.0, 1.0]]];
const QUARTERS: [Place; 4] =
    [[[0.0, 0.5], [0.0, 0.5]], [[0.5, 1.0], [0.0, 0.5]], [[0.0, 0.5], [0.5, 1.0]], [[0.5, 1.0], [0.5, 1.0]]];
const AROUND_A_TREE: [Place; 4] =
    [[[0.0, 0.76], [0.0, 0.57]], [[0.76, 1.0], [0.0, 0.57]], [[0.0, 0.5], [0.57, 1.0]], [[0.5, 1.0], [0.57, 1.0]]];

impl App {
    /// The user's thresholds lead the run's while one is being dragged.
    fn thresholds<'a>(&'a self, snapshot: &'a Snapshot) -> &'a [f64] {
        let own = &self.document.draft.method.splitting.thresholds;
        if own.is_empty() { &snapshot.splitting.levels.thresholds } else { own }
    }

    /// The present view's figures.
    pub(super) fn figures(&self, snapshot: &Snapshot, playhead: Playhead) -> Vec<(Figure, Place)> {
        let (result, exact) = (self.inspector.result_among(snapshot.histories.len()), self.companions.exact_log10s());
        let earlier = self.runner.earlier(result, snapshot.histories.len());
        let estimate = figure::convergence(snapshot, result, &earlier, exact.get(result).copied());
        match self.view {
            View::Network => vec![(estimate, WHOLE)],
            View::Verdict => [estimate, figure::weights(snapshot, result)].into_iter().zip(HALVES).collect(),
            View::Study(_) => {
                let figures = self.studies.figures(snapshot.plan.theta);
                let places: &[Place] = match figures.len() {
                    1 => &[WHOLE],
                    2 => &HALVES,
                    _ => &QUARTERS,
                };
                figures.into_iter().zip(places.iter().copied()).collect()
            }
            View::StaticAndDynamic => {
                figure::portraits(&snapshot.plan, self.companions.portraits()).into_iter().zip(QUARTERS).collect()
            }
            View::Live if figure::shows_tree(snapshot) => {
                let tree = figure::tree(snapshot, playhead, self.thresholds(snapshot), self.inspector.shows_potential);
                let third = match snapshot.report.results[0].threshold {
                    Some(_) => figure::tail(snapshot, self.inspector.tail_view, &exact, self.companions.rivals()),
                    None => figure::weights(snapshot, result),
                };
                let visits = figure::visits(snapshot, &tree);
                [tree, visits, third, estimate].into_iter().zip(AROUND_A_TREE).collect()
            }
            View::Live => {
                let (queue, ratio) = (figure::queue(snapshot, playhead), figure::likelihood_ratio(snapshot, playhead));
                [queue, estimate, ratio, figure::weights(snapshot, result)].into_iter().zip(QUARTERS).collect()
            }
        }
    }

    pub(super) fn plots(&self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let Some(snapshot) = self.runner.snapshot.as_ref().filter(|_| !self.awaits_prediction()) else {
            let text = if self.awaits_prediction() {
                "Predict first. Then reveal, and it runs."
            } else if self.runner.problem.is_some() {
                "It runs as soon as the problem in the status bar is mended."
            } else if self.runner.has_failed {
                "The run stopped on a fault. An edit starts it again."
            } else {
                "Starting…"
            };
            return drop(ui.centered_and_justified(|ui| ui.label(text)));
        };
        let mut figures = self.figures(snapshot, self.replay.playhead(snapshot));
        let is_pressed =
            |key| super::keys_are_free(ui.ctx()) && ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
        let keyed = figures.iter().zip([Key::Num1, Key::Num2, Key::Num3, Key::Num4]).find(|(_, key)| is_pressed(*key));
        actions.extend(keyed.map(|((figure, _), _)| Action::Enlarge(figure.name.clone())));
        let alone = self.enlarged.as_ref().or(self.featured.as_ref());
        if let Some(index) = figures.iter().position(|(figure, _)| alone == Some(&figure.name)) {
            figures = vec![(figures.swap_remove(index).0, WHOLE)];
        }
        for (figure, place) in &figures {
            // Plots above one another line up.
            let axis_width = if place[0][0] == 0.5 {
                92.0
            } else if place[0][0] == 0.0 {
                62.0
            } else {
                40.0
            };
            let Some(canvas) =
                plot::show(&mut part(ui, &figure.name, *place), figure, axis_width, self.is_presenting, actions)
            else {
                continue;
            };
            if let (View::Study(_), true, Some(pointer)) =
                (self.view, canvas.response.clicked(), canvas.response.interact_pointer_pos())
            {
                let place = canvas.transform.value_from_position(pointer);
                actions.push(Action::Pick(figure.name.clone(), [place.x, place.y]));
            }
            if figure.name == "tree" && snapshot.plan.has_thresholds() && !snapshot.splitting.is_exploring {
                actions.extend(thresholds::interact(&canvas, self.thresholds(snapshot)).map(Action::EditThreshold));
            }
        }
    }
}

/// A part of the space that is left.
fn part(ui: &mut Ui, name: &str, [across, down]: Place) -> Ui {
    let gap = vec2(8.0, 3.0);
    let area = ui.available_rect_before_wrap().expand2(gap);
    let rect =
        Rect::from_min_max(area.lerp_inside([across[0], down[0]]), area.lerp_inside([across[1], down[1]])).shrink2(gap);
    let mut cell = ui.new_child(UiBuilder::new().id_salt(name).max_rect(rect));
    cell.shrink_clip_rect(rect.expand(6.0));
    cell
}
