//! The overlay of shortcuts and symbols. It shows the manual's own tables.

use eframe::egui::{self, Grid, Id, Label, Modal, ScrollArea};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Page {
    Shortcuts,
    Glossary,
}

impl Page {
    pub const ALL: [(Self, &str); 2] = [(Self::Shortcuts, "Shortcuts"), (Self::Glossary, "Glossary")];

    fn show_rows(self, ui: &mut egui::Ui) {
        let text = if self == Self::Shortcuts {
            include_str!("../../docs/shortcuts.md")
        } else {
            include_str!("../../docs/glossary.md")
        };
        let rows = text.lines().filter_map(|line| line.strip_prefix("| ")?.strip_suffix(" |")?.split_once(" | "));
        for (term, meaning) in rows.skip(2) {
            ui.add(Label::new(super::theme::bold(term)).extend());
            ui.add(Label::new(meaning).wrap());
            ui.end_row();
        }
    }
}

pub fn show(context: &egui::Context, shown: &mut Option<Page>) {
    let Some(page) = shown else { return };
    let modal = Modal::new(Id::unique("help")).show(context, |ui| {
        let room = context.content_rect().size();
        ui.set_width((room.x - 60.0).min(760.0));
        let closes = ui.horizontal(|ui| {
            for (offered, label) in Page::ALL {
                ui.selectable_value(page, offered, label);
            }
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| ui.button("Close").clicked()).inner
        });
        ui.separator();
        let (height, width) = ((room.y - 130.0).min(760.0), ui.available_width());
        let grid =
            Grid::new(*page as u8).striped(true).num_columns(2).max_col_width(width - 230.0).spacing([16.0, 3.0]);
        let area = ScrollArea::vertical().id_salt(*page as u8).auto_shrink(false);
        area.min_scrolled_height(height).max_height(height).show(ui, |ui| grid.show(ui, |ui| page.show_rows(ui)));
        closes.inner
    });
    shown.take_if(|_| modal.inner || modal.should_close());
}
