//! The overlay of shortcuts and symbols. It shows the manual's own tables.

use eframe::egui::{self, Grid, Id, Label, Modal, RichText, ScrollArea};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Page {
    Shortcuts,
    Glossary,
}

impl Page {
    pub const ALL: [(Self, &str); 2] = [(Self::Shortcuts, "Shortcuts"), (Self::Glossary, "Glossary")];

    fn rows(self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let text = if self == Self::Shortcuts {
            include_str!("../../docs/shortcuts.md")
        } else {
            include_str!("../../docs/glossary.md")
        };
        text.lines().filter_map(|line| line.strip_prefix("| ")?.strip_suffix(" |")?.split_once(" | ")).skip(2)
    }
}

pub fn show(context: &egui::Context, shown: &mut Option<Page>) {
    let Some(page) = shown else { return };
    let modal = Modal::new(Id::unique("help")).show(context, |ui| {
        let room = context.content_rect().size();
        ui.set_width((room.x - 60.0).min(760.0));
        let closes = ui.horizontal(|ui| {
            Page::ALL.into_iter().for_each(|(own, label)| drop(ui.selectable_value(page, own, label)));
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| ui.button("Close").clicked()).inner
        });
        ui.separator();
        let (height, width) = ((room.y - 130.0).min(760.0), ui.available_width());
        ScrollArea::vertical()
            .id_salt(*page as u8)
            .auto_shrink(false)
            .min_scrolled_height(height)
            .max_height(height)
            .show(ui, |ui| {
                Grid::new(*page as u8)
                    .striped(true)
                    .num_columns(2)
                    .max_col_width(width - 230.0)
                    .spacing([16.0, 3.0])
                    .show(ui, |ui| {
                        for (term, meaning) in page.rows() {
                            ui.add(Label::new(RichText::new(term).strong()).extend());
                            ui.add(Label::new(meaning).wrap());
                            ui.end_row();
                        }
                    });
            });
        closes.inner
    });
    shown.take_if(|_| modal.inner || modal.should_close());
}
