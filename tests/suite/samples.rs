//! From a file of samples to what the program says that it has read.

use assert_cmd::Command;
use model::scenario::ScenarioFile;
use serde_json::{Value, json};
use tempfile::TempDir;

const LOG: &str =
    "Front door, 2031\n\nNo.,Time,Talk\n1,9:00:00,0:00:12\n2,9:00:40,\n3,9:00:40,0:00:00\n4,9:02:00,0:00:30\n";
const SCENARIO: &str = r#"format = 1
time = "continuous"
measure = { kind = "wait-tail", node = "desk", thresholds = [20] }
run = { max_steps = 1000, check_exact = false }

[[source]]
name = "calls"
route = ["desk"]
arrivals = { kind = "empirical", file = "log.csv", column = "time", holds = "instants" }

[[node]]
name = "desk"
service = { kind = "empirical", file = "log.csv", column = 3 }
"#;

fn folder_with(scenario: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("log.csv"), LOG).unwrap();
    std::fs::write(folder.path().join("desk.toml"), scenario).unwrap();
    folder
}

/// Its output, and its messages.
fn rarelab(scenario: &str, arguments: &[&str]) -> [String; 2] {
    let folder = folder_with(scenario);
    let mut command = Command::new(env!("CARGO_BIN_EXE_rarelab"));
    let output = command.current_dir(&folder).args(arguments).arg("desk.toml").output().unwrap();
    [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
}

#[test]
fn check_and_a_run_say_what_was_read() {
    let title = json!({ "reason": "title", "count": 1, "first_lines": [1] });
    let empty = json!({ "reason": "empty cell", "count": 1, "first_lines": [5] });
    let read = json!([
        { "key": "source.calls.arrivals", "file": "log.csv", "column": "Time", "holds": "instants",
          "count": 3, "mean": 40.0, "min": 0.0, "max": 80.0, "zeros": 1, "skipped": [title] },
        { "key": "node.desk.service", "file": "log.csv", "column": "Talk", "holds": "gaps",
          "count": 3, "mean": 14.0, "min": 0.0, "max": 30.0, "zeros": 1, "skipped": [title, empty] },
    ]);
    let line = "node.desk.service is \"Talk\" of log.csv: 3 samples with mean 14, from 0 to 30, and 1 zero; \
                skipped 1 title (line 1), 1 empty cell (line 5)\n";
    for command in ["check", "run"] {
        let [output, messages] = rarelab(SCENARIO, &[command, "--json"]);
        assert_eq!(serde_json::from_str::<Value>(&output).expect(&messages)["samples"], read);
        let [output, _] = rarelab(SCENARIO, &[command]);
        assert!(output.contains(line), "{output}");
    }
}

#[test]
fn gaps_that_never_fall_get_a_warning_unless_they_are_said_to_be_gaps() {
    for (holds, warns) in [("", true), (r#", holds = "gaps""#, false), (r#", holds = "instants""#, false)] {
        let scenario = SCENARIO.replace(r#", holds = "instants""#, holds);
        for command in ["check", "run"] {
            let [output, messages] = rarelab(&scenario, &[command]);
            assert!(!output.is_empty() && messages.contains("\"calls\" never fall") == warns, "{messages}");
        }
    }
    let [_, messages] =
        rarelab(&SCENARIO.replace(r#"file = "log.csv", column = "time""#, "samples = [1, 2]"), &["check"]);
    assert!(messages.contains("arrivals.holds: applies only to a `file`"), "{messages}");
}

#[test]
fn saving_keeps_holds_and_an_export_lists_the_gaps() {
    let folder = folder_with(SCENARIO);
    let scenario = ScenarioFile::open(&folder.path().join("desk.toml"), &[]).unwrap().parse(&[]).unwrap();
    let saved = ScenarioFile::from_text("", "").save_as(&scenario, &folder.path().join("new.toml")).unwrap();
    assert!(saved.text.contains(r#"holds = "instants""#) && saved.parse(&[]).as_ref() == Ok(&scenario));
    let exported = scenario.to_toml();
    assert!(exported.contains("samples = [0, 40, 80]"), "{exported}");
    assert_eq!(ScenarioFile::from_text("", &exported).parse(&[]), Ok(scenario));
}
