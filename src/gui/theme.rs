//! Fonts, spacing and colours.

use eframe::egui::style::ScrollStyle;
use eframe::egui::{self, Color32, FontFamily, FontId, TextStyle, Theme, Ui};
use eframe::epaint::text::{FontData, FontInsert, FontPriority, InsertFontFamily};
use figures::figure::{Palette, Role};
use figures::font::Face;
use methods::run::Verdict;

pub fn install(context: &egui::Context) {
    // The default font lacks raised minus signs and arrows.
    let family = InsertFontFamily { family: FontFamily::Proportional, priority: FontPriority::Highest };
    context.add_font(FontInsert::new("DejaVu Sans", FontData::from_static(dejavu::sans::regular()), vec![family]));
    for face in Face::ALL {
        let family = InsertFontFamily { family: FontFamily::Name(face.name().into()), priority: FontPriority::Highest };
        context.add_font(FontInsert::new(face.name(), FontData::from_static(face.bytes()), vec![family]));
    }
    context.set_theme(Theme::Light);
    // In pixels. A large network has hundreds of curves.
    context.tessellation_options_mut(|options| options.bezier_tolerance = 0.3);
    context.all_styles_mut(|style| {
        for (text, size) in
            [(TextStyle::Small, 11.5), (TextStyle::Body, 13.0), (TextStyle::Button, 13.0), (TextStyle::Heading, 15.0)]
        {
            style.text_styles.insert(text, FontId::proportional(size));
        }
        style.interaction.selectable_labels = false;
        // A bar that is easy to miss makes text that scrolls look cut off.
        style.spacing.scroll = ScrollStyle {
            floating_width: 4.0,
            foreground_color: true,
            dormant_handle_opacity: 0.45,
            active_handle_opacity: 0.6,
            ..ScrollStyle::thin()
        };
        style.spacing.item_spacing.y = 4.0;
        let text = Color32::from_gray(if style.visuals.dark_mode { 215 } else { 40 });
        style.visuals.widgets.noninteractive.fg_stroke.color = text;
        style.visuals.widgets.inactive.fg_stroke.color = text;
    });
}

pub fn palette(ui: &Ui) -> Palette {
    if ui.visuals().dark_mode { Palette::Dark } else { Palette::Light }
}

pub fn colour(ui: &Ui, role: Role) -> Color32 {
    palette(ui).of(role)
}

pub fn verdict_colour(ui: &Ui, verdict: Verdict) -> Color32 {
    match verdict {
        Verdict::Trusted => palette(ui).pick(0x00805E, 0x2FC79B),
        Verdict::Doubtful => palette(ui).pick(0xA86F00, 0xF0C040),
        _ => colour(ui, Role::Guide),
    }
}

pub fn error_colour(ui: &Ui) -> Color32 {
    colour(ui, Role::Wrong)
}
