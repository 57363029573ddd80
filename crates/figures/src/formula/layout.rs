//! Building a formula from smaller ones: rows, fractions, roots, scripts, fences and grids.

use emath::{Pos2, Vec2, pos2, vec2};

use super::{Formula, Glyph, Stroke};
use crate::figure::Role;
use crate::font::Face;

/// The height of a fraction's bar and of the middle of a plus sign.
const AXIS: f32 = 0.31;
const RULE: f32 = 0.06;
const GAP: f32 = 0.14;
const SMALLEST: f32 = 0.6;

#[derive(Clone, Copy)]
pub struct Style {
    pub size: f32,
    pub is_displayed: bool,
    pub is_upright: bool,
    pub role: Option<Role>,
}

impl Style {
    pub fn of_scripts(self) -> Self {
        Self { size: (0.74 * self.size).max(SMALLEST), is_displayed: false, ..self }
    }

    pub fn of_fractions(self) -> Self {
        if self.is_displayed { Self { is_displayed: false, ..self } } else { self.of_scripts() }
    }
}

impl Formula {
    pub(super) fn letters(text: &str, face: Face, Style { size, role, .. }: Style) -> Result<Self, String> {
        let mut formula = Self::default();
        for letter in text.chars().map(|letter| if letter.is_whitespace() { ' ' } else { letter }) {
            let found = [face, Face::Sans].into_iter().find_map(|face| Some((face, face.measures(letter)?)));
            let (face, measures) = found.ok_or_else(|| format!("its font has no \"{letter}\""))?;
            formula.glyphs.push(Glyph { letter, face, at: pos2(formula.width, 0.0), size, role });
            formula.width += size * measures.advance;
            formula.ascent = formula.ascent.max(size * measures.ascent);
            formula.descent = formula.descent.max(size * measures.descent);
        }
        Ok(formula)
    }

    fn place(&mut self, other: Self, by: Vec2) {
        self.width = self.width.max(by.x + other.width);
        (self.ascent, self.descent) = (self.ascent.max(other.ascent - by.y), self.descent.max(other.descent + by.y));
        self.glyphs.extend(other.glyphs.into_iter().map(|glyph| Glyph { at: glyph.at + by, ..glyph }));
        for mut stroke in other.strokes {
            stroke.points.iter_mut().for_each(|point| *point += by);
            self.strokes.push(stroke);
        }
    }

    pub(super) fn append(&mut self, other: Self) {
        let end = self.width + other.width;
        self.place(other, vec2(self.width, 0.0));
        self.width = end;
    }

    fn draw(&mut self, points: Vec<Pos2>, style: Style) {
        for point in &points {
            (self.ascent, self.descent) = (self.ascent.max(-point.y), self.descent.max(point.y));
        }
        self.strokes.push(Stroke { points, width: RULE * style.size, role: style.role });
    }

    pub(super) fn on_axis(self, style: Style) -> Self {
        let (mut centred, by) = (Self::default(), (self.ascent - self.descent) / 2.0 - AXIS * style.size);
        centred.place(self, vec2(0.0, by));
        centred
    }

    pub(super) fn over(self, below: Self, has_bar: bool, style: Style) -> Self {
        let (axis, gap) = (-AXIS * style.size, GAP * style.size);
        let width = self.width.max(below.width) + 2.0 * gap;
        let mut fraction = Self { width, ..Self::default() };
        let up = vec2((width - self.width) / 2.0, axis - gap - self.descent.max(gap));
        let down = vec2((width - below.width) / 2.0, axis + gap + below.ascent.max(0.6 * style.size));
        fraction.place(self, up);
        fraction.place(below, down);
        if has_bar {
            fraction.draw(vec![pos2(0.5 * gap, axis), pos2(width - 0.5 * gap, axis)], style);
        }
        fraction
    }

    pub(super) fn under_root(self, index: Self, style: Style) -> Self {
        let (em, mut root) = (style.size, Self::default());
        let (top, bottom) = (-self.ascent.max(0.55 * em) - GAP * em, self.descent.max(0.05 * em));
        let (left, hook) = ((index.width - 0.25 * em).max(0.0), bottom - 0.42 * em);
        let right = left + 0.7 * em + self.width;
        let sign = [(0.03, hook + 0.07 * em), (0.14, hook), (0.32, bottom), (0.56, top)];
        root.draw(sign.map(|(x, y)| pos2(left + x * em, y)).into_iter().chain([pos2(right, top)]).collect(), style);
        root.place(index, vec2(0.0, hook - GAP * em));
        root.place(self, vec2(left + 0.62 * em, 0.0));
        Self { width: right + 0.05 * em, ..root }
    }

    pub(super) fn struck_through(mut self, style: Style) -> Self {
        self.draw(vec![pos2(0.3 * self.width, 0.1 * style.size), pos2(0.7 * self.width, -0.72 * style.size)], style);
        self
    }

    pub(super) fn with_scripts(mut self, below: Option<Self>, above: Option<Self>, style: Style) -> Self {
        let (em, end) = (style.size, self.width + 0.02 * style.size);
        let rise = (self.ascent - 0.36 * em).max(0.38 * em);
        let drop = (self.descent - 0.1 * em).max(if above.is_some() { 0.3 } else { 0.2 } * em);
        if let Some(below) = below {
            self.place(below, vec2(end, drop));
        }
        if let Some(above) = above {
            self.place(above, vec2(end, -rise));
        }
        self
    }

    /// As the limits of a sum, or as an accent.
    pub(super) fn between(self, below: Option<Self>, above: Option<Self>, style: Style) -> Self {
        let width = below.iter().chain(&above).fold(self.width, |width, limit| limit.width.max(width));
        let gap = GAP * style.size;
        let below = below.map(|below| (self.descent + gap + below.ascent, below));
        let above = above.map(|above| (-self.ascent - gap - above.descent, above));
        let mut stack = Self::default();
        for (y, part) in below.into_iter().chain(above).chain([(0.0, self)]) {
            let x = (width - part.width) / 2.0;
            stack.place(part, vec2(x, y));
        }
        stack
    }

    /// Absent if that letter is no accent.
    pub(super) fn accented(&self, accent: char, style: Style) -> Option<Self> {
        let shape: &[(f32, f32)] = match accent {
            '^' | 'ˆ' => &[(0.25, 0.0), (0.55, 1.0), (0.85, 0.0)],
            '~' | '˜' => &[(0.2, 0.1), (0.3, 0.6), (0.42, 0.7), (0.68, 0.1), (0.8, 0.2), (0.9, 0.7)],
            '‾' | '¯' | '_' => &[(0.15, 0.2), (0.95, 0.2)],
            _ => return None,
        };
        let (mut accented, foot) = (self.clone(), -self.ascent - 0.11 * style.size);
        let style = Style { role: self.glyphs.first().map_or(style.role, |glyph| glyph.role), ..style };
        accented.draw(shape.iter().map(|&(x, y)| pos2(x * self.width, foot - 0.16 * style.size * y)).collect(), style);
        Some(accented)
    }

    /// A bracket that reaches so far above and below the axis.
    pub(super) fn fence(letter: char, reach: f32, style: Style) -> Result<Self, String> {
        let outline: fn(f32) -> f32 = match letter {
            _ if reach < 0.62 * style.size => return Self::letters(&letter.to_string(), Face::Upright, style),
            '(' | ')' => |y| y * y,
            '[' | ']' => |y| f32::from(u8::from(y.abs() > 1.0)),
            '{' | '}' => |y| 0.45 + 0.55 * y.powi(16).min(1.0) - 0.55 * (1.0 - y.abs()).powi(16),
            '|' | '∣' => |_| 0.5,
            _ => {
                let large = Self::letters(&letter.to_string(), Face::Upright, Style { size: 2.0 * reach, ..style });
                return Ok(large?.on_axis(style));
            }
        };
        let heights = [-1.0001].into_iter().chain((-16..=16).map(|step: i8| f32::from(step) / 16.0)).chain([1.0001]);
        let point = |y: f32| {
            let x = if matches!(letter, ')' | ']' | '}') { 1.0 - outline(y) } else { outline(y) };
            pos2(style.size * (0.1 + 0.26 * x), reach * y - AXIS * style.size)
        };
        let mut fence = Self { width: 0.46 * style.size, ..Self::default() };
        fence.draw(heights.map(point).collect(), style);
        Ok(fence)
    }

    pub(super) fn fenced(self, [open, close]: [Option<char>; 2], style: Style) -> Result<Self, String> {
        let reach = (self.ascent - AXIS * style.size).max(self.descent + AXIS * style.size) + 0.05 * style.size;
        let fence =
            |letter: Option<char>| letter.map_or(Ok(Self::default()), |letter| Self::fence(letter, reach, style));
        let mut whole = fence(open)?;
        whole.append(self);
        whole.append(fence(close)?);
        Ok(whole)
    }

    /// `lean` is 0 for a column that is flush left and 1 for one that is flush right. `gap` follows a column.
    pub(super) fn grid(rows: Vec<Vec<Self>>, lean: fn(usize) -> f32, gap: fn(usize) -> f32, style: Style) -> Self {
        let widest = |column: usize| {
            rows.iter().filter_map(|row| row.get(column)).fold(0.0, |most, entry| entry.width.max(most))
        };
        let widths: Vec<f32> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(widest).collect();
        let (mut grid, mut y) = (Self::default(), 0.0);
        for row in rows {
            y += row.iter().fold(0.75 * style.size, |most, cell| cell.ascent.max(most));
            let (mut x, descent) = (0.0, row.iter().fold(0.2 * style.size, |most, cell| cell.descent.max(most)));
            for (column, cell) in row.into_iter().enumerate() {
                let indent = lean(column) * (widths[column] - cell.width);
                grid.place(cell, vec2(x + indent, y));
                x += widths[column] + gap(column) * style.size;
            }
            y += descent + 0.35 * style.size;
        }
        grid.on_axis(style)
    }
}
