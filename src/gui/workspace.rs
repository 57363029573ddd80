//! The three workspaces, and the views that each holds.

use eframe::egui::{Button, ComboBox, RichText, Ui, vec2};
use figures::study::Kind;

use super::{Action, theme};

pub use crate::lesson::View;

/// The views of Explore, each with its name and the question that it answers.
const STUDIES: [(View, &str, &str); 11] = [
    (View::Verdict, "Verdict", "Can this interval be believed?"),
    (View::StaticAndDynamic, "Static", "Why must the tilt be switched off?"),
    study(Kind::Landscape, "Landscape"),
    study(Kind::HeatMap, "Heat map"),
    study(Kind::Race, "Race"),
    study(Kind::Rarity, "Rarity"),
    study(Kind::Coverage, "Coverage"),
    study(Kind::Sweep, "Sweep"),
    study(Kind::Reweight, "Reweight"),
    study(Kind::Buffers, "Buffers"),
    study(Kind::Papers, "Papers"),
];

const fn study(kind: Kind, name: &'static str) -> (View, &'static str, &'static str) {
    (View::Study(kind), name, kind.purpose())
}

impl View {
    /// From left to right.
    pub fn all() -> Vec<Self> {
        [Self::Network, Self::Live].into_iter().chain(STUDIES.map(|(view, ..)| view)).collect()
    }

    pub fn explores(self) -> bool {
        !matches!(self, Self::Network | Self::Live)
    }
}

/// `study` is where Explore was left.
pub fn switcher(ui: &mut Ui, shown: View, study: View, actions: &mut Vec<Action>) {
    let workspaces = [
        ("Build", View::Network, "Draw the network"),
        ("Run", View::Live, "Watch the method at work"),
        ("Explore", study, "Ask questions that take many runs"),
    ];
    for (label, view, help) in workspaces {
        let button =
            Button::selectable(view == shown, theme::bold(label).size(theme::HEADING)).min_size(vec2(60.0, 26.0));
        actions.extend(ui.add(button).on_hover_text(help).clicked().then_some(Action::Show(view)));
    }
}

pub fn study_picker(ui: &mut Ui, shown: View, actions: &mut Vec<Action>) {
    let title = |name: &str, question: &str| format!("{name}: {question}");
    let current = STUDIES.iter().find(|(view, ..)| *view == shown).map(|(_, name, question)| title(name, question));
    let heading = RichText::new(current.unwrap_or_default()).heading();
    let menu = ComboBox::from_id_salt("study").selected_text(heading).width(470.0).height(400.0).show_ui(ui, |ui| {
        for (view, name, question) in STUDIES {
            actions.extend(
                ui.selectable_label(view == shown, title(name, question)).clicked().then_some(Action::Show(view)),
            );
        }
    });
    super::name_for_screen_readers(&menu.response.on_hover_text("Choose a study ([ and ])"), "Study");
}
