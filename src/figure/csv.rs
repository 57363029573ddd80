//! A figure's data as a tidy table: one row for each point.

use super::{Figure, Scale, Shape};
use crate::notation;

/// x, y, low and high.
type Row = [Option<f64>; 4];

impl Figure {
    pub fn to_csv(&self) -> Result<Vec<u8>, csv::Error> {
        let mut table = csv::Writer::from_writer(Vec::new());
        table.write_record(["series", "cycle", self.x.column, self.y.column, "low", "high"])?;
        let scales = [self.x.scale, self.y.scale, self.y.scale, self.y.scale];
        for series in &self.series {
            let names = [series.name.to_owned(), series.cycle.map(|cycle| cycle.to_string()).unwrap_or_default()];
            for row in rows(&series.shape) {
                let numbers = row.into_iter().zip(scales).map(|(value, scale)| value.map(|value| cell(value, scale)));
                table.write_record(names.iter().cloned().chain(numbers.map(Option::unwrap_or_default)))?;
            }
        }
        table.into_inner().map_err(|failure| failure.into_error().into())
    }
}

fn rows(shape: &Shape) -> Vec<Row> {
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

fn cell(position: f64, scale: Scale) -> String {
    match scale {
        Scale::Linear => position.to_string(),
        Scale::Log if position == f64::NEG_INFINITY => "0".into(),
        // The digits that survive the trip through a logarithm.
        Scale::Log => notation::scientific(position, 13),
    }
}
