//! The fonts of PNG and PDF: the bundled one, and the system's for the letters that it lacks.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use resvg::usvg::fontdb::{Database, ID, Source, Style, Weight};
use resvg::usvg::{self, FontResolver};
use skrifa::{FontRef, MetadataProvider};

use crate::figure::drawing::{Drawing, Mark, text_width};

static BUNDLED: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut database = Database::new();
    database.load_font_source(Source::Binary(Arc::new(dejavu::sans::regular())));
    database.into()
});

/// Finding them takes a while, so it waits for a letter that needs one.
static INSTALLED: LazyLock<Installed> = LazyLock::new(Installed::find);

struct Installed {
    /// The bundled font comes first.
    database: Arc<Database>,
    /// Those that look most like the bundled font come first.
    ranking: Vec<ID>,
    chosen: Mutex<HashMap<char, Option<ID>>>,
}

impl Installed {
    fn find() -> Self {
        let mut database = Database::clone(&BUNDLED);
        database.load_system_fonts();
        // The last resort of macOS has every letter, as a box.
        let mut faces: Vec<_> = database.faces().filter(|face| !face.post_script_name.contains("LastResort")).collect();
        faces.sort_by_key(|face| {
            let name = &face.post_script_name;
            (face.style != Style::Normal, face.weight.0.abs_diff(Weight::NORMAL.0), !name.contains("Sans"), name)
        });
        Self {
            ranking: faces.iter().map(|face| face.id).collect(),
            database: database.into(),
            chosen: Mutex::default(),
        }
    }

    fn has(&self, font: ID, letter: char) -> bool {
        self.database.with_face_data(font, |data, index| has_letter(data, index, letter)) == Some(true)
    }

    fn font_for(&self, letter: char) -> Option<ID> {
        let mut chosen = self.chosen.lock().unwrap_or_else(PoisonError::into_inner);
        *chosen.entry(letter).or_insert_with(|| self.ranking.iter().copied().find(|&font| self.has(font, letter)))
    }
}

fn has_letter(font: &[u8], index: u32, letter: char) -> bool {
    FontRef::from_index(font, index).is_ok_and(|font| font.charmap().map(letter).is_some())
}

fn is_bundled(letter: char) -> bool {
    letter.is_ascii() || has_letter(dejavu::sans::regular(), 0, letter)
}

pub fn options_for(svg: &str) -> usvg::Options<'static> {
    let database = if svg.chars().all(is_bundled) { &*BUNDLED } else { &INSTALLED.database };
    let font_resolver = FontResolver {
        select_font: FontResolver::default_font_selector(),
        select_fallback: Box::new(|letter, tried, _| {
            (!is_bundled(letter)).then(|| INSTALLED.font_for(letter)).flatten().filter(|font| !tried.contains(font))
        }),
    };
    usvg::Options { fontdb: Arc::clone(database), font_resolver, ..Default::default() }
}

/// The texts with a letter that no font has.
pub fn unprintable(drawing: &Drawing) -> Vec<String> {
    let is_lacking = |letter| !is_bundled(letter) && INSTALLED.font_for(letter).is_none();
    let texts = drawing.0.iter().flat_map(|mark| match mark {
        Mark::Text(text) if text.words.chars().any(is_lacking) => vec![text.words.clone()],
        Mark::Clipped { inside, .. } => unprintable(inside),
        _ => Vec::new(),
    });
    texts.collect()
}

/// A stretch of text in one font. The renderer cannot mix fonts where letters join, as in Devanagari.
pub struct TextRun {
    pub words: String,
    pub width: f32,
    /// By letter: how much further on it belongs than the renderer would put it. It may be empty.
    pub shifts: Vec<f32>,
}

/// Nothing, if the bundled font serves the whole text.
pub fn runs(words: &str, size: f32) -> Option<Vec<TextRun>> {
    if words.chars().all(is_bundled) {
        return None;
    }
    let mut stretches: Vec<(Option<ID>, String)> = Vec::new();
    for letter in words.chars() {
        let font = if is_bundled(letter) { None } else { INSTALLED.font_for(letter) };
        // SVG drops a plain space at either end of a text.
        let shown = if letter == ' ' { '\u{a0}' } else { letter };
        match stretches.last_mut() {
            Some((last_font, stretch)) if *last_font == font => stretch.push(shown),
            Some((Some(last_font), stretch)) if !letter.is_ascii() && INSTALLED.has(*last_font, letter) => {
                stretch.push(shown)
            }
            _ => stretches.push((font, shown.into())),
        }
    }
    let run = |(font, words): (Option<ID>, String)| {
        let shaped = font.and_then(|font| {
            INSTALLED.database.with_face_data(font, |data, index| TextRun::shaped(&words, size, data, index)).flatten()
        });
        shaped.unwrap_or_else(|| TextRun { width: text_width(&words, size), words, shifts: Vec::new() })
    };
    Some(stretches.into_iter().map(run).collect())
}

impl TextRun {
    /// usvg 0.47 moves past a cluster by its widest glyph alone, which would run a vowel sign into the next letter.
    fn shaped(words: &str, size: f32, font: &[u8], index: u32) -> Option<Self> {
        let (face, mut buffer) = (rustybuzz::Face::from_slice(font, index)?, rustybuzz::UnicodeBuffer::new());
        buffer.push_str(words);
        let (shaped, scale) = (rustybuzz::shape(&face, &[], buffer), size / face.units_per_em() as f32);
        let glyphs: Vec<(usize, f32)> = (shaped.glyph_infos().iter().zip(shaped.glyph_positions()))
            .map(|(glyph, position)| (glyph.cluster as usize, scale * position.x_advance as f32))
            .collect();
        let mut run = Self { words: words.into(), width: 0.0, shifts: vec![0.0; words.chars().count()] };
        let mut shortfall = 0.0;
        for cluster in glyphs.chunk_by(|a, b| a.0 == b.0) {
            *run.shifts.get_mut(words.get(..cluster[0].0)?.chars().count())? = shortfall;
            let advances = cluster.iter().map(|&(_, advance)| advance);
            let width: f32 = advances.clone().sum();
            (run.width, shortfall) = (run.width + width, width - advances.fold(0.0, f32::max));
        }
        Some(run)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// If this fails after an upgrade, the renderer may no longer need the shifts.
    #[test]
    fn shifts_make_up_what_the_renderer_leaves_out() {
        // A joiner ties two wide signs of the bundled font into one cluster, as a vowel sign does in Devanagari.
        let words = "☺\u{200d}☺x";
        let run = TextRun::shaped(words, 20.0, dejavu::sans::regular(), 0).unwrap();
        let svg = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg"><text font-family="DejaVu Sans" font-size="20">{words}</text></svg>"#
        );
        let drawn = usvg::Tree::from_str(&svg, &options_for(&svg)).unwrap().root().bounding_box().width();
        assert!(run.shifts[3] > 10.0 && (drawn + run.shifts[3] - run.width).abs() < 0.01, "{drawn} {:?}", run.shifts);
    }
}
