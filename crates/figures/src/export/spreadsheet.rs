//! A table as CSV.

use model::notation;
use model::parameter::number;

use crate::figure::{Datum, Table};

impl Table {
    /// With decimal commas, semicolons part the fields.
    pub fn to_csv(&self, decimal_comma: bool) -> String {
        let mut writer =
            csv::WriterBuilder::new().delimiter(if decimal_comma { b';' } else { b',' }).from_writer(Vec::new());
        let header = self.header.iter().map(|name| Datum::from(name.as_str())).collect();
        // Writing to memory cannot fail.
        for row in (!self.header.is_empty()).then_some(&header).into_iter().chain(&self.rows) {
            let _ = writer.write_record(row.iter().map(|datum: &Datum| datum.field(decimal_comma)));
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into()
    }
}

impl Datum {
    fn field(&self, decimal_comma: bool) -> String {
        let number = match *self {
            Self::Empty => return String::new(),
            // A spreadsheet would run it as a formula.
            Self::Text(ref text) if text.trim_start().starts_with(['=', '+', '-', '@']) => return format!("'{text}"),
            Self::Text(ref text) => return text.clone(),
            Self::Whole(number) => number.to_string(),
            Self::Real(number) => number::plain(number),
            Self::Power(log10) => power(log10),
        };
        if decimal_comma { number.replace('.', ",") } else { number }
    }
}

/// The shortest number that has this logarithm.
fn power(log10: f64) -> String {
    let value = 10_f64.powf(log10);
    if log10.is_finite() && !value.is_normal() {
        return notation::scientific(log10, 13);
    }
    let shortest = (1..17).map(|digits| number::to_digits(value, digits)).find(|short| short.log10() == log10);
    number::plain(shortest.unwrap_or(value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_digits_and_names_stay_text() {
        let row = vec![
            "=1+1".into(),
            "a;b".into(),
            (-1.0 / 3.0).into(),
            Datum::Power(1234_f64.log10()),
            Datum::Power(-400.0),
        ];
        let table = Table::new(&["a", "b", "c", "d", "e"], [row]);
        assert_eq!(table.to_csv(false), "a,b,c,d,e\n'=1+1,a;b,-0.3333333333333333,1234,1.000000000000e-400\n");
        assert_eq!(table.to_csv(true), "a;b;c;d;e\n'=1+1;\"a;b\";-0,3333333333333333;1234;1,000000000000e-400\n");
    }
}
