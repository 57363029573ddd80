//! Ctrl-C loses nothing.
#![cfg(unix)]

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;

struct Stopped {
    status: Option<i32>,
    output: String,
    folder: tempfile::TempDir,
}

impl Stopped {
    /// Lets a command that would go on for long work for a moment. A busy machine may need a longer one.
    fn by(signal: &str, arguments: &str, has_results: impl Fn(&str) -> bool) -> Self {
        let mut attempts = [1, 4, 16].into_iter().map(|seconds| Self::after(seconds, signal, arguments));
        attempts.find(|stopped| has_results(&stopped.output)).expect("some results")
    }

    fn after(seconds: u64, signal: &str, arguments: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let child = Command::new(env!("CARGO_BIN_EXE_rarelab"))
            .args(arguments.split(' '))
            .args(["--threads", "1", "--dpi", "50", "--out"])
            .arg(folder.path())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        std::thread::sleep(Duration::from_secs(seconds));
        // Twice, as `timeout` sends it.
        let script = format!("kill -{signal} {0} {0}", child.id());
        Command::new("sh").args(["-c", &script]).status().unwrap();
        let output = child.wait_with_output().unwrap();
        Self { status: output.status.code(), output: String::from_utf8(output.stdout).unwrap(), folder }
    }

    fn read(&self, name: impl AsRef<Path>) -> String {
        std::fs::read_to_string(self.folder.path().join(name)).unwrap()
    }

    #[track_caller]
    fn assert_exported(&self, status: i32, figure: &str) -> Value {
        let summary: Value = serde_json::from_str(&self.read("summary.json")).unwrap();
        assert_eq!((self.status, summary["stopped_by"].as_str()), (Some(status), Some("interrupted")));
        assert!(self.read(figure).contains("</svg>"));
        summary
    }
}

#[test]
fn a_run_reports_what_it_has_and_can_be_repeated() {
    for (signal, status) in [("INT", 130), ("TERM", 143)] {
        let has_estimate = |json: &str| {
            serde_json::from_str::<Value>(json).is_ok_and(|report| report["results"][0]["estimate"].is_f64())
        };
        let stopped = Stopped::by(signal, "run mm1k --json --set run.precision=0", has_estimate);
        let summary = stopped.assert_exported(status, "estimate.svg");
        assert_eq!(summary, serde_json::from_str::<Value>(&stopped.output).unwrap());
        let scenario = rarelab::Scenario::load(stopped.folder.path().join("resolved-scenario.toml"), &[]).unwrap();
        assert_eq!(
            rarelab::run(&scenario, None).unwrap().results[0].estimate,
            summary["results"][0]["estimate"].as_f64()
        );
    }
}

#[test]
fn a_sweep_keeps_its_rows_and_marks_the_one_that_was_cut_short() {
    let stopped = Stopped::by("INT", "sweep mm1k --vary run.precision=0.2,0,0.1", |csv| csv.lines().count() > 2);
    let summary = stopped.assert_exported(130, "sweep.svg");
    let endings: Vec<_> = stopped.output.lines().filter_map(|row| row.rsplit(',').nth(2)).collect();
    assert_eq!(endings, ["stopped_by", "precision", "interrupted"]);
    assert_eq!(stopped.read("sweep-table.csv"), stopped.output);
    assert!(summary["summary"].as_str().unwrap().contains("1 of 3 points are done"));
}

#[test]
fn a_study_keeps_what_it_has_found() {
    for (arguments, table, figure) in [
        ("study coverage mm1k --runs 10000 --set run.precision=0.1", "coverage-table.csv", "coverage.svg"),
        ("study race mm1k --seconds 1000", "race-table.csv", "race.svg"),
    ] {
        let stopped = Stopped::by("INT", arguments, |csv| csv.lines().count() > 1);
        stopped.assert_exported(130, figure);
        assert_eq!(stopped.read(table), stopped.output);
    }
}

#[test]
fn the_papers_keep_the_rows_that_are_done() {
    let stopped = Stopped::by("INT", "reproduce --csv", |csv| csv.lines().count() > 1);
    assert_eq!((stopped.status, stopped.read("papers-table.csv")), (Some(130), stopped.output.clone()));
}

#[test]
fn the_papers_stop_when_their_reader_has_gone() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_rarelab"));
    let output = command.args(["reproduce", "--out"]).arg(folder.path()).stdout(writer).output().unwrap();
    let stopped = Stopped { status: output.status.code(), output: String::new(), folder };
    assert!(stopped.status == Some(1) && stopped.read("summary.json").contains("interrupted"));
    assert!(stopped.read("papers-table.csv").lines().count() <= 2);
}
