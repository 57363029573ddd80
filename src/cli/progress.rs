//! The progress bar, which shows only when standard error is a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use methods::run::Experiment;
use model::platform::clock::Stopwatch;

use super::table;

const TICKS: f64 = 1000.0;
const REFRESH: Duration = Duration::from_millis(100);

pub struct Bar {
    bar: ProgressBar,
    shown: Stopwatch,
}

impl Bar {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}%  {elapsed}  {msg}");
        let bar = ProgressBar::new(TICKS as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self { bar: bar.with_finish(ProgressFinish::AndClear), shown: Stopwatch::start() }
    }

    pub fn show(&mut self, experiment: &Experiment) {
        if self.bar.is_hidden() || self.shown.elapsed() < REFRESH {
            return;
        }
        self.shown = Stopwatch::start();
        let report = experiment.report();
        let latest =
            report.results.last().map(|result| format!("{} {}", table::value(result), table::half_width(result)));
        self.bar.set_message(format!("{}  {}", latest.unwrap_or_default(), report.verdict.words()));
        self.fill(experiment.completion());
    }

    pub fn fill(&self, share: f64) {
        self.bar.set_position((TICKS * share) as u64);
    }

    /// Keeps the bar out of the way of other output.
    pub fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        self.bar.suspend(write)
    }
}
