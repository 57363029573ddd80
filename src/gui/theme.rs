//! Fonts, and what each colour means. The hues are Okabe and Ito's, which are colour-blind safe.

use eframe::egui::{self, Color32, FontFamily, FontId, TextStyle, Theme, Ui};
use eframe::epaint::text::{FontData, FontInsert, FontPriority, InsertFontFamily};

use crate::figure::Role;
use crate::run::Verdict;

pub fn install(context: &egui::Context) {
    // The default font lacks raised minus signs and arrows.
    let family = InsertFontFamily { family: FontFamily::Proportional, priority: FontPriority::Highest };
    context.add_font(FontInsert::new("DejaVu Sans", FontData::from_static(dejavu::sans::regular()), vec![family]));
    context.set_theme(Theme::Light);
    context.all_styles_mut(|style| {
        for (text, size) in
            [(TextStyle::Small, 11.5), (TextStyle::Body, 13.0), (TextStyle::Button, 13.0), (TextStyle::Heading, 15.0)]
        {
            style.text_styles.insert(text, FontId::proportional(size));
        }
        style.interaction.selectable_labels = false;
        style.spacing.scroll = egui::style::ScrollStyle::thin();
        style.spacing.item_spacing.y = 4.0;
        let text = Color32::from_gray(if style.visuals.dark_mode { 215 } else { 40 });
        style.visuals.widgets.noninteractive.fg_stroke.color = text;
        style.visuals.widgets.inactive.fg_stroke.color = text;
    });
}

fn pick(ui: &Ui, light: u32, dark: u32) -> Color32 {
    let [_, red, green, blue] = (if ui.visuals().dark_mode { dark } else { light }).to_be_bytes();
    Color32::from_rgb(red, green, blue)
}

pub fn colour(ui: &Ui, role: Role) -> Color32 {
    match role {
        Role::Plain => pick(ui, 0x0072B2, 0x3D95E0),
        Role::Tilted => pick(ui, 0xD55E00, 0xF0832A),
        Role::Released => pick(ui, 0x56B4E9, 0x9AD6F7),
        Role::Loss => pick(ui, 0x202020, 0xF0F0F0),
        Role::Recovering => pick(ui, 0xCC79A7, 0xE09AC2),
        Role::Total => pick(ui, 0x5A3D8A, 0xC3AEF0),
        Role::Exact => pick(ui, 0x00875F, 0x2FC79B),
        Role::Split => pick(ui, 0x8E3FA8, 0xD08CE8),
        Role::Copy(level) => {
            // From sky blue through purple to orange, so that the order shows without the hues too.
            let stops = [Role::Released, Role::Split, Role::Tilted].map(|role| colour(ui, role));
            let (half, share) = (usize::from(level / 128), f32::from(level % 128) / 127.0);
            stops[half].lerp_to_gamma(stops[half + 1], share)
        }
        Role::Guide => pick(ui, 0x606060, 0xB0B0B0),
        Role::Ghost => pick(ui, 0xA8A8A8, 0x707070),
    }
}

pub fn verdict_colour(ui: &Ui, verdict: Verdict) -> Color32 {
    match verdict {
        Verdict::Trusted => pick(ui, 0x00805E, 0x2FC79B),
        Verdict::Doubtful => pick(ui, 0xA86F00, 0xF0C040),
        Verdict::NoHits => colour(ui, Role::Guide),
    }
}

pub fn error_colour(ui: &Ui) -> Color32 {
    pick(ui, 0xC01830, 0xFF7080)
}
