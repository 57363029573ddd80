//! Markdown on the screen, with or without formulas.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use eframe::egui::{Context, FontFamily, FontId, OutputCommand, Pos2, Sense, Shape, Stroke, TextStyle, Ui, vec2};
use egui_commonmark::{CommonMarkCache, CommonMarkViewer};
use figures::figure::Role;
use figures::formula::Formula;

use super::theme;

const SAFE_LINKS: [&str; 3] = ["http://", "https://", "mailto:"];
/// Live numbers make new formulas all the time.
const MAX_KEPT: usize = 200;
/// The height of a line above its baseline, as a share.
const ABOVE_BASELINE: f32 = 0.8;

/// By their LaTeX, and whether they are displayed.
type Formulas = HashMap<(String, bool), Result<Formula, String>>;

#[derive(Default)]
pub struct Prose {
    markdown: CommonMarkCache,
    formulas: Rc<RefCell<Formulas>>,
}

impl Prose {
    /// A dollar sign in it is a dollar sign.
    pub fn plain(&mut self, ui: &mut Ui, text: &str) {
        CommonMarkViewer::new().show(ui, &mut self.markdown, text);
    }

    pub fn with_formulas(&mut self, ui: &mut Ui, text: &str) {
        let formulas = Rc::clone(&self.formulas);
        let render = move |ui: &mut Ui, latex: &str, is_inline: bool| {
            let mut formulas = formulas.borrow_mut();
            if formulas.len() > MAX_KEPT {
                formulas.clear();
            }
            match formulas.entry((latex.into(), !is_inline)).or_insert_with(|| Formula::set(latex, !is_inline)) {
                Ok(formula) => show(ui, formula, latex, is_inline),
                Err(cause) => drop(ui.colored_label(theme::error_colour(ui), format!("${latex}$: {cause}"))),
            }
        };
        CommonMarkViewer::new().render_math_fn(Some(&render)).show(ui, &mut self.markdown, text);
    }
}

/// Stops a link that was clicked in this frame, unless it is to the web or to mail. Any other could start a program.
pub fn take_unsafe_link(context: &Context) -> Option<String> {
    let is_safe = |address: &str| SAFE_LINKS.iter().any(|start| address.to_ascii_lowercase().starts_with(start));
    context.output_mut(|output| {
        let mut stopped = None;
        output.commands.retain(|command| match command {
            OutputCommand::OpenUrl(link) if !is_safe(&link.url) => {
                stopped = Some(link.url.clone());
                false
            }
            _ => true,
        });
        stopped
    })
}

/// It shrinks to the width of the panel if it must.
fn show(ui: &mut Ui, formula: &Formula, latex: &str, is_inline: bool) {
    let (room, line) = (ui.max_rect().width() - 1.0, ui.text_style_height(&TextStyle::Body));
    let size = TextStyle::Body.resolve(ui.style()).size * if is_inline { 1.0 } else { 1.15 };
    let em = size.min(room / formula.width.max(1.0));
    let extent =
        if is_inline { vec2(em * formula.width + 1.0, line) } else { vec2(room, em * formula.height() + 10.0) };
    let (rect, response) = ui.allocate_exact_size(extent, Sense::hover());
    super::name_for_screen_readers(&response, latex);
    let origin = if is_inline {
        rect.left_top() + vec2(0.0, ABOVE_BASELINE * line)
    } else {
        rect.center_top() + vec2(-0.5 * em * formula.width, 5.0 + em * formula.ascent)
    };
    let at = |point: Pos2| origin + em * point.to_vec2();
    let colour = |role: Option<Role>| role.map_or(ui.visuals().text_color(), |role| theme::colour(ui, role));
    for glyph in &formula.glyphs {
        // Half-point sizes keep a shrinking formula from filling the glyph cache.
        let font =
            FontId::new((2.0 * em * glyph.size).round().max(2.0) / 2.0, FontFamily::Name(glyph.face.name().into()));
        let galley = ui.painter().layout_no_wrap(glyph.letter.into(), font, colour(glyph.role));
        let baseline = galley.rows.first().and_then(|row| row.glyphs.first()).map_or(0.0, |placed| placed.pos.y);
        ui.painter().galley(at(glyph.at) - vec2(0.0, baseline), galley, colour(glyph.role));
    }
    for stroke in &formula.strokes {
        let pen = Stroke::new((em * stroke.width).max(0.9), colour(stroke.role));
        ui.painter().add(Shape::line(stroke.points.iter().copied().map(at).collect(), pen));
    }
}
