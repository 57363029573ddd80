//! Opening the window. Started from a menu, the program has no terminal, so it shows its errors on the screen.

use std::num::NonZeroUsize;
use std::path::Path;

use model::scenario::{Scenario, ScenarioError, ScenarioFile};

use super::{Failure, RunOptions, terminal};
use crate::built_in;

pub fn open(path: Option<&Path>, options: &RunOptions) -> Result<(), Failure> {
    let first_shown = Path::new(built_in::FIRST_SHOWN);
    let (file, scenario) = match read(path.unwrap_or(first_shown), &options.overrides) {
        Ok(read) => read,
        Err(error) if terminal::has_listener() => return Err(error.into()),
        Err(error) => {
            let (file, scenario) = read(first_shown, &[])?;
            // The file's fault is the one to report, whether or not the window opens.
            let _ = show(file, scenario, Some(format!("The file was not opened. {error}")), options.threads);
            return Err(error.into());
        }
    };
    let runnable = file.parse(&options.overrides);
    let advice = format!("To simulate without a window, use `rarelab run {}`.", file.name);
    let notice = file.notice.clone().filter(|_| !terminal::has_listener());
    show(file, scenario, notice, options.threads)
        .map_err(|cause| runnable.map_or_else(Failure::from, |_| Failure::Other(format!("{cause}. {advice}"))))
}

fn read(path: &Path, overrides: &[String]) -> Result<(ScenarioFile, Scenario), ScenarioError> {
    let file = super::open(path)?;
    file.parse_unfinished(overrides).map(|scenario| (file, scenario))
}

#[cfg(feature = "gui")]
fn show(
    file: ScenarioFile,
    scenario: Scenario,
    message: Option<String>,
    threads: Option<NonZeroUsize>,
) -> Result<(), String> {
    crate::gui::open(file, scenario, message, threads).inspect_err(|cause| alert_if_unheard(cause))
}

#[cfg(not(feature = "gui"))]
fn show(_: ScenarioFile, scenario: Scenario, _: Option<String>, _: Option<NonZeroUsize>) -> Result<(), String> {
    Err(format!("this rarelab was built without the window, so it cannot show \"{}\"", scenario.title))
}

#[cfg(feature = "gui")]
pub fn alert_if_unheard(cause: &str) {
    if !terminal::has_listener() {
        crate::gui::alert(&format!("Error: {cause}."));
    }
}
