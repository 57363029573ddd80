//! Writing figures, their data, and what it takes to get them again.

mod render;
mod spreadsheet;
mod svg;

use std::ops::RangeInclusive;
use std::path::Path;

use emath::Vec2;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::figure::{Cell, Sheet, Table};
use crate::run::Report;
use crate::scenario::{Choice, Scenario};

const MILLIMETRES_PER_INCH: f32 = 25.4;
pub const LENGTHS: RangeInclusive<f32> = 50.0..=1000.0;
pub const RESOLUTIONS: RangeInclusive<u32> = 50..=1200;
const MOST_PIXELS: u64 = 50_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Options {
    pub millimetres: [f32; 2],
    pub dpi: u32,
    pub decimal_comma: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Pdf,
    Svg,
    Png,
    Csv,
}

impl Choice for Format {
    const ALL: &'static [Self] = &[Self::Pdf, Self::Svg, Self::Png, Self::Csv];

    fn word(self) -> &'static str {
        match self {
            Self::Pdf => "pdf",
            Self::Svg => "svg",
            Self::Png => "png",
            Self::Csv => "csv",
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self { millimetres: [160.0, 100.0], dpi: 300, decimal_comma: false }
    }
}

impl Options {
    fn points(&self) -> Vec2 {
        Vec2::from(self.millimetres) * 96.0 / MILLIMETRES_PER_INCH
    }

    pub fn pixels(&self) -> [u32; 2] {
        self.millimetres.map(|length| (length / MILLIMETRES_PER_INCH * self.dpi as f32).round() as u32)
    }

    pub fn check(&self) -> Result<(), String> {
        let [width, height] = self.pixels().map(u64::from);
        if !self.millimetres.iter().all(|length| LENGTHS.contains(length)) {
            Err(format!("a figure's width and height must be between {} and {} mm", LENGTHS.start(), LENGTHS.end()))
        } else if !RESOLUTIONS.contains(&self.dpi) {
            Err(format!("the resolution must be between {} and {} dpi", RESOLUTIONS.start(), RESOLUTIONS.end()))
        } else if width * height > MOST_PIXELS {
            Err(format!("{width} × {height} pixels is over the limit of {} million", MOST_PIXELS / 1_000_000))
        } else {
            Ok(())
        }
    }
}

impl Sheet {
    pub fn svg(&self, options: &Options) -> String {
        svg::Svg { drawing: &self.page(options.points()), title: self.title(), options }.to_string()
    }

    /// Its width and height, and its opaque pixels as RGBA.
    pub fn picture(&self, options: &Options) -> Result<([usize; 2], Vec<u8>), String> {
        let pixmap = render::pixels(&self.svg(options), options)?;
        Ok(([pixmap.width() as usize, pixmap.height() as usize], pixmap.take()))
    }

    pub fn write(&self, path: &Path, format: Format, options: &Options) -> Result<(), String> {
        let bytes = match format {
            Format::Csv => Ok(self.table().to_csv(options.decimal_comma).into()),
            Format::Svg => Ok(self.svg(options).into()),
            Format::Png => render::png(&self.svg(options), options),
            Format::Pdf => render::pdf(&self.svg(options), options),
        };
        write(path, &bytes.map_err(|cause| format!("cannot draw {}: {cause}", path.display()))?)
    }
}

/// The program's icon: its side in pixels, and its RGBA.
pub fn icon() -> Option<(u32, Vec<u8>)> {
    render::at_own_size(include_str!("../../assets/icon.svg"))
        .map(|pixmap| (pixmap.width(), pixmap.take_demultiplied()))
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<(), String> {
    crate::atomic_file::write(path, bytes).map_err(|error| format!("cannot write {}: {error}", path.display()))
}

pub fn make_folder(folder: &Path) -> Result<(), String> {
    let writable = std::fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder));
    writable.map(drop).map_err(|error| format!("cannot write in the folder {}: {error}", folder.display()))
}

pub fn write_scenario(path: &Path, scenario: &Scenario) -> Result<(), String> {
    let heading =
        format!("# Exported by rarelab {}. Running this file gives the same numbers.", env!("CARGO_PKG_VERSION"));
    write(path, format!("{heading}\n{}", scenario.to_toml()).as_bytes())
}

/// Everything that one folder gets. The files have fixed names, so nothing in a scenario can steer them.
#[derive(Clone, Default)]
pub struct Bundle {
    pub scenario: Option<Scenario>,
    pub report: Option<Report>,
    pub tables: Vec<(String, Table)>,
    pub sheets: Vec<Sheet>,
}

impl Bundle {
    pub fn write(&self, folder: &Path, options: &Options) -> Result<(), String> {
        make_folder(folder)?;
        if let Some(scenario) = &self.scenario {
            write_scenario(&folder.join("resolved-scenario.toml"), scenario)?;
        }
        if let Some(report) = &self.report {
            write(
                &folder.join("summary.json"),
                &serde_json::to_vec_pretty(report).map_err(|error| error.to_string())?,
            )?;
        }
        let results = self.report.as_ref().map(|report| ("results".to_owned(), results(report)));
        for (name, table) in self.tables.iter().chain(&results) {
            write(&folder.join(format!("{name}.csv")), table.to_csv(options.decimal_comma).as_bytes())?;
        }
        self.sheets.par_iter().filter(|sheet| !sheet.is_blank()).try_for_each(|sheet| {
            let path = |format: Format| folder.join(format!("{}.{}", sheet.name(), format.word()));
            Format::ALL.iter().try_for_each(|&format| sheet.write(&path(format), format, options))
        })
    }
}

pub const RESULT_COLUMNS: [&str; 9] =
    ["name", "at", "estimate", "std_error", "ci_low", "ci_high", "verdict", "seed", "steps"];

/// One row for each result.
pub fn results(report: &Report) -> Table {
    let rows = report.results.iter().map(|result| {
        let estimate = result.estimate.map(Cell::Real).or(result.log10_estimate.map(Cell::Power)).into();
        let numbers = [result.std_error, result.ci_low, result.ci_high].map(Cell::from);
        let run = [report.verdict.word().into(), report.seed.into(), report.steps.into()];
        [[result.name.into(), result.at.into(), estimate], numbers, run].concat()
    });
    Table::new(&RESULT_COLUMNS, rows)
}
