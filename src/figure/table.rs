//! A figure's data as a tidy table: one row for each point.

use super::{Figure, Scale, Shape};

#[derive(Clone, Debug, Default)]
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Cell {
    #[default]
    Empty,
    Text(String),
    Whole(u64),
    Real(f64),
    /// The number whose log₁₀ this is, which a float may not hold.
    Power(f64),
}

impl Table {
    pub fn new(header: &[&str], rows: impl IntoIterator<Item = Vec<Cell>>) -> Self {
        Self { header: header.iter().map(|&name| name.into()).collect(), rows: rows.into_iter().collect() }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<u64> for Cell {
    fn from(number: u64) -> Self {
        Self::Whole(number)
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Real(number)
    }
}

impl<T: Into<Self>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

impl Figure {
    pub fn table(&self) -> Table {
        let scales = [self.x.scale, self.y.scale, self.y.scale, self.y.scale];
        let number = |(value, scale): (Option<f64>, Scale)| {
            value.map(if scale == Scale::Log { Cell::Power } else { Cell::Real }).into()
        };
        let rows = self.series.iter().flat_map(|series| {
            let names = [Cell::from(&*series.name), series.cycle.map(|cycle| cycle as u64).into()];
            let row = move |numbers: [_; 4]| {
                names.iter().cloned().chain(numbers.into_iter().zip(scales).map(number)).collect()
            };
            points(&series.shape).into_iter().map(row)
        });
        Table::new(&["series", "cycle", self.x.column, self.y.column, "low", "high"], rows)
    }
}

/// x, y, low and high.
fn points(shape: &Shape) -> Vec<[Option<f64>; 4]> {
    match shape {
        Shape::Line(points) | Shape::Marks(points) | Shape::Crosses(points) | Shape::Bars { bars: points, .. } => {
            points.iter().map(|&[x, y]| [Some(x), Some(y), None, None]).collect()
        }
        Shape::Band(points) | Shape::Rows(points) => {
            points.iter().map(|&[x, low, high]| [Some(x), None, Some(low), Some(high)]).collect()
        }
        Shape::Level(y) | Shape::Threshold(y) => vec![[None, Some(*y), None, None]],
        Shape::Instant(x) => vec![[Some(*x), None, None, None]],
        Shape::Missing(places) => places.iter().map(|&x| [Some(x), None, None, None]).collect(),
    }
}
