//! A drawing as SVG, with its text as text.

use std::fmt::{self, Write};

use ecolor::Color32;
use emath::{Align, Pos2, Rect};

use super::{Options, fonts};
use crate::figure::drawing::{Drawing, Mark, Pen, Text};

/// From the top of a line to its baseline, and on to its bottom, in font sizes.
const ASCENT: f32 = 0.93;
const DESCENT: f32 = 0.24;

pub struct Svg<'a> {
    pub drawing: &'a Drawing,
    pub title: &'a str,
    pub options: &'a Options,
    pub fonts: Fonts,
    /// Its number among the figures of an HTML page. Without one, it is a file of its own.
    pub within_page: Option<usize>,
}

/// Who finds a font for the letters that the bundled one lacks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fonts {
    LeftToViewer,
    /// For pixels and PDF.
    Chosen,
}

impl fmt::Display for Svg<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([width, height], size) = (self.options.millimetres, self.options.points());
        if self.within_page.is_some() {
            write!(out, r#"<svg role="img""#)?;
        } else {
            writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
            write!(out, r#"<svg xmlns="http://www.w3.org/2000/svg""#)?;
        }
        write!(out, r#" width="{width}mm" height="{height}mm" viewBox="0 0 {} {}""#, size.x, size.y)?;
        writeln!(out, r#" font-family="DejaVu Sans, Verdana, sans-serif" stroke-linejoin="round">"#)?;
        writeln!(out, "<title>{}</title>", Escaped(self.title))?;
        writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
        let clips = self.within_page.map_or("clip".into(), |number| format!("clip-{number}"));
        marks(out, self.drawing, self.fonts, &clips)?;
        writeln!(out, "</svg>")
    }
}

/// `clips` starts the name of each clipping path.
fn marks(out: &mut fmt::Formatter<'_>, drawing: &Drawing, fonts: Fonts, clips: &str) -> fmt::Result {
    for (index, mark) in drawing.0.iter().enumerate() {
        match mark {
            Mark::Line { points, pen, dash } => {
                write!(out, r#"<polyline points="{}"{}"#, Points(points), Paint(Color32::TRANSPARENT, *pen))?;
                dash.map_or(Ok(()), |dash| write!(out, r#" stroke-dasharray="{dash} {:.1}""#, 1.5 + dash / 3.0))?;
                writeln!(out, "/>")?;
            }
            Mark::Curve { points, pen } => {
                let (start, rest) = (Points(&points[..1]), Points(&points[1..]));
                writeln!(out, r#"<path d="M {start} C {rest}"{}/>"#, Paint(Color32::TRANSPARENT, *pen))?;
            }
            Mark::Area { points, fill } => {
                writeln!(out, r#"<polygon points="{}"{}/>"#, Points(points), Paint(*fill, Pen::NONE))?
            }
            Mark::Box { rect, rounding, fill, pen } => {
                writeln!(out, r#"<rect {} rx="{rounding:.1}"{}/>"#, Bounds(*rect), Paint(*fill, *pen))?
            }
            Mark::Dot { centre: Pos2 { x, y }, radius, fill, pen } => {
                writeln!(out, r#"<circle cx="{x:.2}" cy="{y:.2}" r="{radius:.2}"{}/>"#, Paint(*fill, *pen))?;
            }
            Mark::Text(words) => text(out, words, fonts)?,
            Mark::Clipped { to, inside } => {
                let id = format!("{clips}-{index}");
                writeln!(out, r#"<clipPath id="{id}"><rect {}/></clipPath><g clip-path="url(#{id})">"#, Bounds(*to))?;
                marks(out, inside, fonts, &id)?;
                writeln!(out, "</g>")?;
            }
        }
    }
    Ok(())
}

fn text(out: &mut fmt::Formatter<'_>, text: &Text, fonts: Fonts) -> fmt::Result {
    let runs = (fonts == Fonts::Chosen).then(|| fonts::runs(&text.words, text.size)).flatten();
    let Some(runs) = runs else { return text_element(out, text, &text.words, (text.at.x, text.anchor.x()), &[]) };
    let mut x = text.at.x - text.anchor.x().to_factor() * runs.iter().map(|run| run.width).sum::<f32>();
    for run in runs {
        text_element(out, text, &run.words, (x, Align::Min), &run.shifts)?;
        x += run.width;
    }
    Ok(())
}

/// Some of a text's words, at a place on its line.
fn text_element(
    out: &mut fmt::Formatter<'_>,
    Text { at, anchor, size, colour, is_turned, .. }: &Text,
    words: &str,
    (x, align): (f32, Align),
    shifts: &[f32],
) -> fmt::Result {
    let baseline = at.y + size * (ASCENT - anchor.y().to_factor() * (ASCENT + DESCENT));
    let side = match align {
        Align::Min => "start",
        Align::Center => "middle",
        Align::Max => "end",
    };
    let paint = Paint(*colour, Pen::NONE);
    write!(out, r#"<text x="{x:.2}" y="{baseline:.2}" font-size="{size:.1}" text-anchor="{side}"{paint}"#)?;
    if !shifts.is_empty() {
        write!(out, r#" dx="{}""#, shifts.iter().map(|shift| format!("{shift:.2}")).collect::<Vec<_>>().join(" "))?;
    }
    if *is_turned {
        write!(out, r#" transform="rotate(-90 {:.2} {:.2})""#, at.x, at.y)?;
    }
    writeln!(out, ">{}</text>", Escaped(words))
}

struct Points<'a>(&'a [Pos2]);

impl fmt::Display for Points<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0
            .iter()
            .filter(|point| point.is_finite())
            .try_for_each(|point| write!(out, "{:.3},{:.3} ", point.x, point.y))
    }
}

struct Bounds(Rect);

impl fmt::Display for Bounds {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(rect) = self;
        write!(out, r#"x="{:.2}" y="{:.2}" "#, rect.left(), rect.top())?;
        write!(out, r#"width="{:.2}" height="{:.2}""#, rect.width(), rect.height())
    }
}

/// A fill and an outline.
struct Paint(Color32, Pen);

impl fmt::Display for Paint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut paint = |name: &str, colour: Color32| match colour.to_srgba_unmultiplied() {
            [.., 0] => write!(out, r#" {name}="none""#),
            [red, green, blue, alpha] => {
                write!(out, r##" {name}="#{red:02x}{green:02x}{blue:02x}""##)?;
                if alpha < 255 { write!(out, r#" {name}-opacity="{:.2}""#, f32::from(alpha) / 255.0) } else { Ok(()) }
            }
        };
        paint("fill", self.0)?;
        if self.1.width > 0.0 {
            paint("stroke", self.1.colour)?;
            write!(out, r#" stroke-width="{:.2}""#, self.1.width)?;
        }
        Ok(())
    }
}

/// Text between tags.
pub struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            '&' => out.write_str("&amp;"),
            // XML has no way to write these.
            '\0'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => out.write_char(' '),
            other => out.write_char(other),
        })
    }
}
