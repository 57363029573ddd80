//! The fonts of PNG and PDF: the bundled one, and the system's for the letters that it lacks.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use emath::{Align, Align2, vec2};
use resvg::usvg::fontdb::{Database, ID, Source, Style, Weight};
use resvg::usvg::{self, FontResolver, Tree};
use skrifa::{FontRef, MetadataProvider};

use super::svg::Escaped;
use crate::figure::drawing::{Drawing, Mark, Text};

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

/// Gives each font its own text. The renderer cannot mix fonts in one where letters join, as in Devanagari.
pub fn split_by_font(drawing: Drawing) -> Drawing {
    let marks = drawing.0.into_iter().flat_map(|mark| match mark {
        Mark::Text(text) if !text.words.chars().all(is_bundled) => side_by_side(&text),
        Mark::Clipped { to, inside } => vec![Mark::Clipped { to, inside: split_by_font(inside) }],
        other => vec![other],
    });
    Drawing(marks.collect())
}

fn side_by_side(text: &Text) -> Vec<Mark> {
    let runs = runs(&text.words);
    let widths: Vec<f32> = runs.iter().map(|run| width(run, text.size)).collect();
    let along = if text.is_turned { vec2(0.0, -1.0) } else { vec2(1.0, 0.0) };
    let mut offset = -text.anchor.x().to_factor() * widths.iter().sum::<f32>();
    let place = |(words, width)| {
        let at = text.at + offset * along;
        offset += width;
        Mark::Text(Text { words, at, anchor: Align2([Align::Min, text.anchor.y()]), ..*text })
    };
    runs.into_iter().zip(widths).map(place).collect()
}

/// The stretches of a text that each take one font.
fn runs(words: &str) -> Vec<String> {
    let mut runs: Vec<(Option<ID>, String)> = Vec::new();
    for letter in words.chars() {
        let font = if is_bundled(letter) { None } else { INSTALLED.font_for(letter) };
        // SVG drops a plain space at either end of a text.
        let shown = if letter == ' ' { '\u{a0}' } else { letter };
        match runs.last_mut() {
            Some((own, run)) if *own == font => run.push(shown),
            Some((Some(own), run)) if !letter.is_ascii() && INSTALLED.has(*own, letter) => run.push(shown),
            _ => runs.push((font, shown.into())),
        }
    }
    runs.into_iter().map(|(_, run)| run).collect()
}

/// Once its letters are shaped and joined.
fn width(run: &str, size: f32) -> f32 {
    let svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg"><text font-family="DejaVu Sans" font-size="{size:.1}">{}</text></svg>"#,
        Escaped(run)
    );
    Tree::from_str(&svg, &options_for(run)).map_or(0.0, |tree| tree.root().bounding_box().width())
}
