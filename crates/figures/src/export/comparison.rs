//! A scenario and its variants as one table, with each result's ratio to the scenario's own.

use methods::run::{Estimate, Quotient, Report};
use model::scenario::BASE;
use serde_json::{Value, json};

use super::{RESULT_COLUMNS, results};
use crate::figure::{Compared, Datum, Table};

const RATIO_COLUMNS: [&str; 3] = ["ratio", "ratio_low", "ratio_high"];
const RATIO_VERDICT: &str = "ratio_verdict";

/// The run of the scenario itself, or of a variant, beside the former.
#[derive(Clone, Copy)]
pub struct Comparison<'a> {
    pub name: &'a str,
    pub report: &'a Report,
    pub base: &'a Report,
}

impl<'a> Comparison<'a> {
    /// Of the table in an export.
    pub const FILE_STEM: &'static str = "comparison";

    pub fn of_base(base: &'a Report) -> Self {
        Self { name: BASE, report: base, base }
    }

    pub fn of(variant: Compared<'a>, base: &'a Report) -> Self {
        Self { name: variant.name, report: &variant.outcome.report, base }
    }

    /// The scenario's own rows come first.
    pub fn table(base: &Report, variants: &[Compared<'_>]) -> Table {
        let of_run = ["stopped_by", "method"];
        let header = [&["variant"][..], &RESULT_COLUMNS, &of_run, &RATIO_COLUMNS, &[RATIO_VERDICT]].concat();
        let of_variants = variants.iter().flat_map(|&variant| Comparison::of(variant, base).rows());
        Table::new(&header, Comparison::of_base(base).rows().into_iter().chain(of_variants))
    }

    /// As log₁₀ in the order of the columns, with its verdict.
    fn ratio(&self, result: &Estimate) -> Option<([f64; 3], &'static str)> {
        let Quotient { value, low, high, verdict } = Quotient::of(result, self.report, self.base)?;
        let is_itself = self.name == BASE;
        Some((if is_itself { [0.0; 3] } else { [value, low, high] }, verdict.word()))
    }

    /// One for each result.
    pub fn rows(&self) -> Vec<Vec<Datum>> {
        let datum = |log10: f64| match 10_f64.powf(log10) {
            ratio if ratio.is_normal() || log10.is_infinite() => Datum::Real(ratio),
            _ => Datum::Power(log10),
        };
        let ending = json!(self.report.stopped_by);
        let row = |(numbers, result): (Vec<Datum>, &Estimate)| {
            let run = vec![ending.as_str().into(), self.report.method["kind"].as_str().into()];
            let (ratio, verdict) = self.ratio(result).unzip();
            let ratio = ratio.map_or_else(Default::default, |ratio| ratio.map(datum));
            [vec![self.name.into()], numbers, run, ratio.into(), vec![verdict.into()]].concat()
        };
        results(self.report).rows.into_iter().zip(&self.report.results).map(row).collect()
    }

    /// The report, with the variant's name, and with the ratio in each result.
    pub fn json(&self) -> Value {
        let mut object = json!(self.report);
        object["variant"] = self.name.into();
        for (index, result) in self.report.results.iter().enumerate() {
            let (ratio, verdict) = self.ratio(result).unzip();
            object["results"][index][RATIO_VERDICT] = verdict.into();
            for (column, key) in RATIO_COLUMNS.into_iter().enumerate() {
                object["results"][index][key] = ratio.map(|ratio| 10_f64.powf(ratio[column])).into();
            }
        }
        object
    }
}
