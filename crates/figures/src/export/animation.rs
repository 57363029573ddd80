//! An animation as a GIF that loops.

use std::collections::HashMap;
use std::path::Path;

use model::platform::threads;

use super::svg::{Fonts, Svg};
use super::{Options, render};
use crate::figure::Animation;

/// A slide needs no more, and the file grows with the square.
const MAX_DPI: u32 = 150;
/// In hundredths of a second: the whole replay, the longest that one page stays, and the rest at the end.
const DURATION: usize = 1000;
const LONGEST_PAGE: usize = 70;
const REST: u16 = 200;
/// The last colour stands for a pixel that has not changed.
const UNCHANGED: u8 = 255;
/// Pages are drawn this many at a time, which bounds the memory.
const BATCH: usize = 8;

type Colour = [u8; 3];

/// The commonest colours of some pictures. Plots have a few flat ones, which this keeps exact.
struct Colours {
    kept: Vec<Colour>,
    nearest: HashMap<Colour, u8>,
}

impl Colours {
    fn of(pictures: &[Vec<Colour>]) -> Self {
        let mut counts: HashMap<Colour, usize> = HashMap::new();
        for run in pictures.iter().flat_map(|picture| picture.chunk_by(|a, b| a == b)) {
            *counts.entry(run[0]).or_default() += run.len();
        }
        let mut common: Vec<(Colour, usize)> = counts.into_iter().collect();
        common.sort_by_key(|&(colour, count)| (std::cmp::Reverse(count), colour));
        let mut kept: Vec<Colour> = Vec::new();
        for (colour, _) in common {
            if kept.len() < UNCHANGED.into() && kept.iter().all(|&other| distance(colour, other) > 60) {
                kept.push(colour);
            }
        }
        Self { kept, nearest: HashMap::new() }
    }

    fn index(&mut self, colour: Colour) -> u8 {
        let search =
            || (0..).zip(&self.kept).min_by_key(|(_, other)| distance(colour, **other)).map_or(0, |found| found.0);
        *self.nearest.entry(colour).or_insert_with(search)
    }
}

fn distance(a: Colour, b: Colour) -> u32 {
    a.into_iter().zip(b).map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum()
}

impl Animation {
    pub fn write(&self, path: &Path, options: &Options) -> Result<(), String> {
        let bytes = self.gif(&Options { dpi: options.dpi.min(MAX_DPI), ..*options });
        super::write(path, &bytes.map_err(|cause| format!("cannot draw {}: {cause}", path.display()))?)
    }

    fn pictures(&self, pages: &[usize], options: &Options) -> Result<Vec<Vec<Colour>>, String> {
        let picture = |&page: &usize| {
            let drawing = &options.page(|size| self.page(page, size));
            let svg = Svg { drawing, title: self.name, options, fonts: Fonts::Chosen, within_page: None }.to_string();
            let pixmap = render::pixels(&svg, options)?;
            Ok(pixmap.data().chunks_exact(4).map(|pixel| [pixel[0], pixel[1], pixel[2]]).collect())
        };
        threads::try_map(pages, picture)
    }

    fn gif(&self, options: &Options) -> Result<Vec<u8>, String> {
        let ([width, height], pages) = (options.pixels().map(|side| side as u16), Vec::from_iter(0..self.pages()));
        let last = pages.len().saturating_sub(1);
        let mut colours = Colours::of(&self.pictures(&[last / 3, last], options)?);
        let mut palette = colours.kept.concat();
        palette.resize(3 * 256, 0);
        let failed = |error: gif::EncodingError| error.to_string();
        let mut encoder = gif::Encoder::new(Vec::new(), width, height, &palette).map_err(failed)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(failed)?;
        let mut shown: Vec<Colour> = Vec::new();
        for batch in pages.chunks(BATCH) {
            for (&page, picture) in batch.iter().zip(self.pictures(batch, options)?) {
                let index = |(place, colour): (usize, &Colour)| {
                    if shown.get(place) == Some(colour) { UNCHANGED } else { colours.index(*colour) }
                };
                let indices: Vec<u8> = picture.iter().enumerate().map(index).collect();
                let mut frame = gif::Frame::from_indexed_pixels(width, height, indices, Some(UNCHANGED));
                frame.delay = if page == last { REST } else { (DURATION / pages.len()).min(LONGEST_PAGE) as u16 };
                frame.dispose = gif::DisposalMethod::Keep;
                encoder.write_frame(&frame).map_err(failed)?;
                shown = picture;
            }
        }
        encoder.into_inner().map_err(failed)
    }
}
