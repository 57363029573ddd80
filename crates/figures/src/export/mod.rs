//! Writing figures, their data, and what it takes to get them again.

mod animation;
mod bundle;
mod fonts;
mod marker;
mod provenance;
mod render;
mod spreadsheet;
mod svg;
mod tables;

use std::ops::RangeInclusive;
use std::path::Path;

use emath::Vec2;
use model::platform::files;
use serde::{Deserialize, Serialize};

use svg::{Fonts, Svg};

use crate::figure::{Sheet, Table};

pub use bundle::Bundle;
pub use marker::{INCOMPLETE, Marker};
pub use provenance::{Provenance, Shard};
pub use svg::Escaped;
pub use tables::{RESULT_COLUMNS, replications, results};

const MILLIMETRES_PER_INCH: f32 = 25.4;
pub const LENGTHS: RangeInclusive<f32> = 50.0..=1000.0;
pub const RESOLUTIONS: RangeInclusive<u32> = 50..=1200;
const MAX_PIXELS: u64 = 50_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Options {
    pub millimetres: [f32; 2],
    pub dpi: u32,
    pub decimal_comma: bool,
    /// Excel needs one to read CSV as UTF-8.
    pub byte_order_mark: bool,
}

model::choice! {
    #[derive(Default)]
    pub enum Format {
        #[default]
        Pdf = "pdf",
        Svg = "svg",
        Png = "png",
        Csv = "csv",
    }
}

impl Default for Options {
    fn default() -> Self {
        Self { millimetres: [160.0, 100.0], dpi: 300, decimal_comma: false, byte_order_mark: false }
    }
}

impl Options {
    fn points(&self) -> Vec2 {
        Vec2::from(self.millimetres) * 96.0 / MILLIMETRES_PER_INCH
    }

    pub fn pixels(&self) -> [u32; 2] {
        self.millimetres.map(|length| (length / MILLIMETRES_PER_INCH * self.dpi as f32).round() as u32)
    }

    /// A whole CSV file, or its start.
    pub fn csv(&self, table: &Table) -> String {
        let mark = if self.byte_order_mark { "\u{feff}" } else { "" };
        format!("{mark}{}", table.to_csv(self.decimal_comma))
    }

    pub fn check(&self) -> Result<(), String> {
        let [width, height] = self.pixels().map(u64::from);
        if !self.millimetres.iter().all(|length| LENGTHS.contains(length)) {
            Err(format!("a figure's width and height must be between {} and {} mm", LENGTHS.start(), LENGTHS.end()))
        } else if !RESOLUTIONS.contains(&self.dpi) {
            Err(format!("the resolution must be between {} and {} dpi", RESOLUTIONS.start(), RESOLUTIONS.end()))
        } else if width * height > MAX_PIXELS {
            Err(format!("{width} × {height} pixels is over the limit of {} million", MAX_PIXELS / 1_000_000))
        } else {
            Ok(())
        }
    }
}

impl Sheet {
    fn svg(&self, options: &Options, fonts: Fonts) -> String {
        Svg { drawing: &self.page(options.points()), title: self.title(), options, fonts, within_page: None }
            .to_string()
    }

    /// As an element of an HTML page, whose figures each need a number of their own.
    pub fn svg_element(&self, millimetres: [f32; 2], number: usize) -> String {
        let (options, fonts) = (&Options { millimetres, ..Options::default() }, Fonts::LeftToViewer);
        let drawing = &self.page(options.points());
        Svg { drawing, title: self.title(), options, fonts, within_page: Some(number) }.to_string()
    }

    /// One for each text that PNG and PDF cannot show.
    pub fn font_warnings(&self, options: &Options) -> Vec<String> {
        let warning = |text| format!("no installed font has all the letters of \"{text}\", so PNG and PDF show boxes");
        fonts::unprintable(&self.page(options.points())).into_iter().map(warning).collect()
    }

    /// Its width and height, and its opaque pixels as RGBA.
    pub fn picture(&self, options: &Options) -> Result<([usize; 2], Vec<u8>), String> {
        let pixmap = render::pixels(&self.svg(options, Fonts::Chosen), options)?;
        Ok(([pixmap.width() as usize, pixmap.height() as usize], pixmap.take()))
    }

    pub fn write(&self, path: &Path, format: Format, options: &Options) -> Result<(), String> {
        let bytes = match format {
            Format::Csv => Ok(options.csv(&self.table()).into()),
            Format::Svg => Ok(self.svg(options, Fonts::LeftToViewer).into()),
            Format::Png => render::png(&self.svg(options, Fonts::Chosen), options),
            Format::Pdf => render::pdf(&self.svg(options, Fonts::Chosen), options),
        };
        write(path, &bytes.map_err(|cause| format!("cannot draw {}: {cause}", path.display()))?)
    }
}

/// A square drawing's side in pixels, and its RGBA.
pub fn icon(svg: &str) -> Option<(u32, Vec<u8>)> {
    render::at_own_size(svg).map(|pixmap| (pixmap.width(), pixmap.take_demultiplied()))
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<(), String> {
    files::write(path, bytes).map_err(|error| format!("cannot write {}: {error}", path.display()))
}

pub fn make_folder(folder: &Path) -> Result<(), String> {
    files::make_folder(folder).map_err(|error| format!("cannot write in the folder {}: {error}", folder.display()))
}
