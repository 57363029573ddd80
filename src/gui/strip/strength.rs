//! The slider of the state-dependent tilt: from none, through the one that it has learnt, to too much.

use eframe::egui::{Button, Label, RichText, Ui};
use model::scenario::{MethodKind, MethodSettings, Strength, TiltForm, number};

use super::theta::marked_slider;

const REACH: f64 = 3.0;
const HELP: &str = "Each learnt multiplier is raised to this power. At 0 nothing is tilted, and only splitting and \
                    roulette lead to the event. Above 1 it can starve a way to the event, and the run is doubtful.";

pub fn show([mut top, mut bottom]: [Ui; 2], method: &mut MethodSettings) {
    let before = if let Strength::Scale(scale) = method.strength { scale } else { 1.0 };
    let mut dragged = before;
    let words = RichText::new(format!("Strength {}", number::rounded(before, 3)));
    top.add(Label::new(words).truncate()).on_hover_text(HELP);
    let marks = [(0.0, "none".into()), (1.0, "learnt".into()), (2.0, "twice".into())];
    marked_slider(&mut bottom, "Strength of the tilt", HELP, &mut dragged, REACH, &marks);
    if bottom.add_enabled(before != 1.0, Button::new("As learnt")).clicked() {
        dragged = 1.0;
    }
    if dragged != before {
        // The pilots may have chosen this tilt, and a strength alone would ask for one θ.
        (method.kind, method.tilt) = (MethodKind::Importance, TiltForm::StateDependent);
        let scale = (20.0 * dragged).round() / 20.0;
        method.strength = if scale == 1.0 { Strength::Optimal } else { Strength::Scale(scale) };
    }
}
