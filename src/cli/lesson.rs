//! `rarelab lesson`.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::Args;

use super::Failure;
use crate::lesson::{self, Lesson};

#[derive(Args)]
pub struct LessonJob {
    /// A lesson file, or the name of a built-in lesson. Without one, lists those
    file: Option<PathBuf>,
    /// Run every step with no window, and check the numbers that it claims
    #[arg(long, requires = "file")]
    check: bool,
    /// Print a built-in lesson, to copy and change
    #[arg(long, requires = "file", conflicts_with = "check")]
    print: bool,
    /// Run every step with no window, and write handout.html and solutions.html into this folder
    #[arg(long, value_name = "DIR", requires = "file", conflicts_with = "print")]
    out: Option<PathBuf>,
    /// Threads to simulate on [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

pub fn lesson(job: &LessonJob) -> Result<(), Failure> {
    let Some(path) = &job.file else {
        let rows: Vec<[String; 2]> = lesson::titles().into_iter().map(|(name, title)| [name.into(), title]).collect();
        return Ok(io::stdout().write_all(super::table::aligned(&rows).as_bytes())?);
    };
    let lesson = Lesson::open(path)?;
    if job.print {
        let built_in = lesson::BUILT_IN.iter().find(|(name, _)| path.as_os_str() == *name);
        let (_, text) =
            built_in.ok_or_else(|| Failure::BadOption("--print needs the name of a built-in lesson".into()))?;
        return Ok(io::stdout().write_all(text.as_bytes())?);
    } else if !job.check && job.out.is_none() {
        #[cfg(feature = "gui")]
        return crate::gui::teach(lesson, job.threads).map_err(Failure::Other);
        #[cfg(not(feature = "gui"))]
        return Err(Failure::Other(
            "this rarelab was built without the window, so it can only --check a lesson or write it --out".into(),
        ));
    }
    job.check.then(|| check(&lesson, path, job.threads)).transpose()?;
    let Some(folder) = &job.out else { return Ok(()) };
    let written = super::study::in_lab(job.threads, |lab, _| lesson.write_handout(folder, lab))?;
    let [handout, solutions] = written.map_err(Failure::Other)?;
    Ok(writeln!(io::stdout(), "wrote {} and {}", handout.display(), solutions.display())?)
}

fn check(lesson: &Lesson, path: &Path, threads: Option<NonZeroUsize>) -> Result<(), Failure> {
    let faults = super::study::in_lab(threads, |lab, _| lesson.check(lab))?;
    if !faults.is_empty() {
        return Err(Failure::Other(format!(
            "{} claims what its runs do not show:\n  {}",
            path.display(),
            faults.join("\n  ")
        )));
    }
    Ok(writeln!(io::stdout(), "{}: every claim of its {} steps holds", path.display(), lesson.steps.len())?)
}
