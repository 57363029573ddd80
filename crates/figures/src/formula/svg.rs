//! A formula as an SVG element within a line of HTML. It holds its letters' outlines, and so needs no font.

use super::{Formula, Glyph, Stroke};
use crate::export::Escaped;
use crate::figure::{Palette, Role};
use crate::font::UNITS;

/// Room for the width of a stroke, in ems.
const MARGIN: f32 = 0.05;

fn ink(role: Option<Role>) -> String {
    role.map_or("currentColor".into(), |role| Palette::Light.of(role).to_hex()[..7].to_owned())
}

impl Formula {
    /// `words` are what a screen reader says.
    pub fn svg(&self, words: &str) -> String {
        let glyphs = self.glyphs.iter().filter_map(|&Glyph { letter, face, at, size, role }| {
            let (scale, outline) = (size / UNITS, face.outline(letter).filter(|path| !path.is_empty())?);
            let place = format!("matrix({scale:.6} 0 0 -{scale:.6} {:.3} {:.3})", at.x, at.y);
            Some(format!(r#"<path transform="{place}" fill="{}" d="{outline}"/>"#, ink(role)))
        });
        let strokes = self.strokes.iter().map(|Stroke { points, width, role }| {
            let points: String = points.iter().map(|point| format!("{:.3},{:.3} ", point.x, point.y)).collect();
            format!(r#"<polyline points="{points}" fill="none" stroke="{}" stroke-width="{width:.3}"/>"#, ink(*role))
        });
        let (width, height) = (self.width.max(0.0) + 2.0 * MARGIN, self.height() + 2.0 * MARGIN);
        let (top, drop) = (self.ascent + MARGIN, self.descent + MARGIN);
        format!(
            r#"<svg class="formula" role="img" viewBox="-{MARGIN} -{top:.3} {width:.3} {height:.3}" style="width:{width:.3}em;vertical-align:-{drop:.3}em"><title>{}</title>{}</svg>"#,
            Escaped(words),
            glyphs.chain(strokes).collect::<String>()
        )
    }
}
