//! The `rarelab` program, as a script sees it.

use std::collections::HashMap;

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::Value;

/// The exit status, standard output and standard error.
fn rarelab(arguments: &[&str]) -> (i32, String, String) {
    let mut command = cargo_bin_cmd!("rarelab");
    let without_display = command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET");
    let output = without_display.args(arguments).output().expect("the program starts");
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    (output.status.code().expect("an exit status"), text(&output.stdout), text(&output.stderr))
}

fn json(arguments: &[&str]) -> Value {
    let (status, output, _) = rarelab(&[arguments, &["--json"]].concat());
    assert_eq!(status, 0);
    serde_json::from_str(&output).expect("JSON")
}

#[test]
fn json_has_the_contracts_keys_and_repeats_the_run() {
    let first = json(&["run", "multiplexer", "--set", "run.precision=0.1", "--set", "method.theta_scale=0.9"]);
    let result = &first["results"][0];
    assert_eq!((&result["name"], &result["at"]), (&"loss-ratio".into(), &Value::Null));
    assert!(
        result["ci_low"].as_f64() < result["estimate"].as_f64()
            && result["estimate"].as_f64() < result["ci_high"].as_f64()
    );
    assert!(result["std_error"].is_f64() && first["steps"].is_u64() && first["seconds"].is_f64());
    let expected = serde_json::json!({
        "verdict": "trusted", "warnings": [], "stopped_by": "precision", "confidence": 0.95, "seed": 1,
        "version": env!("CARGO_PKG_VERSION"),
    });
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&first[key], value));

    let settings = ["method", "run"].into_iter().flat_map(|table| {
        first[table]
            .as_object()
            .unwrap()
            .iter()
            .map(move |(key, value)| format!("--set={table}.{key}={}", value.to_string().replace("\":", "\"=")))
    });
    let settings: Vec<String> = settings.collect();
    let arguments: Vec<&str> =
        ["run", "multiplexer", "--threads", "1"].into_iter().chain(settings.iter().map(String::as_str)).collect();
    assert_eq!(json(&arguments)["results"], first["results"]);
}

#[test]
fn results_go_to_standard_output_and_warnings_to_standard_error() {
    let (status, output, messages) =
        rarelab(&["run", "multiplexer", "--set", "method.kind=crude", "--set", "run.max_steps=1e5"]);
    assert_eq!(status, 0);
    assert!(output.contains("loss-ratio") && output.contains("no hits"), "{output}");
    assert!(messages.starts_with("warning: There has been no hit"), "{messages}");
}

#[test]
fn check_accepts_a_good_file_and_gives_its_loads() {
    let (status, output, _) = rarelab(&["check", "tests/fixtures/format-1.toml"]);
    assert_eq!(
        (status, output.lines().next()),
        (0, Some("tests/fixtures/format-1.toml: valid (sources: 5, nodes: 2)"))
    );
    let rates = ["check", "mm1k", "--set", "source.1.arrivals.rate=3", "--set", "node.1.service.rate=8"];
    assert_eq!(json(&rates)["loads"], serde_json::json!({ "queue": 0.375 }));
    assert_eq!(
        Vec::from_iter(rarelab(&rates).1.lines().last().unwrap().split_whitespace()),
        ["queue", "3", "0.375", "measured"]
    );
    let (_, output, _) = rarelab(&["check", "tandem-delay", "--set", "template.hops=100"]);
    assert!(output.lines().count() < 30 && output.contains("and 80 more"), "{output}");
}

#[test]
fn show_lists_and_prints_the_built_in_scenarios() {
    let (_, list, _) = rarelab(&["show"]);
    assert_eq!(list.lines().count(), crate::common::examples().len());
    assert!(list.lines().any(|line| line.starts_with("call-centre ") && line.ends_with(" A call centre")), "{list}");
    assert_eq!(rarelab(&["show", "mm1k"]), (0, include_str!("../../scenarios/mm1k.toml").into(), String::new()));
    let (status, output, messages) = rarelab(&["show", "multiplexor"]);
    assert!(status == 2 && output.is_empty() && messages.contains("did you mean \"multiplexer\""), "{messages}");
}

#[test]
fn help_has_examples_and_describes_the_studies() {
    for arguments in [&["--help"][..], &["study", "--help"]] {
        let (_, help, _) = rarelab(arguments);
        assert!(help.contains("rarelab study race") && help.contains("Which method wins"), "{help}");
        assert!(!help.contains("switch-level-2"), "{help}");
    }
}

#[test]
fn the_table_says_what_was_measured() {
    for (command, name, subject) in [
        ("exact", "mm1k", "Measured at node \"queue\""),
        ("run", "jackson-tandem", "Measured over nodes \"first\", \"second\""),
        ("run", "tandem-delay", "Measured along the route of source \"tagged\""),
    ] {
        let (_, table, _) = rarelab(&[command, name, "--set", "run.max_steps=1"]);
        assert_eq!(table.lines().nth(1), Some(subject));
    }
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let title = r#"title="\u001b]0;x\u0007\r\u009b2J""#;
    let commands: [&[&str]; 4] = [
        &["exact", "mm1k", "--set", title],
        &["sweep", "mm1k", "--exact", "--vary", "title='\u{1b}[2J'"],
        &["check", "mm1k", "--set", r#"measure.node="\u001b[2J""#],
        &["check", "\u{1b}[2J.toml"],
    ];
    for arguments in commands {
        let (_, output, messages) = rarelab(arguments);
        let text = output + &messages;
        assert!(
            text.contains(r"\u001b") && !text.contains(|letter: char| letter.is_control() && letter != '\n'),
            "{text:?}"
        );
    }
    assert_eq!(json(&["sweep", "mm1k", "--exact", "--vary", "title=a\u{9b}"])[0]["values"]["title"], "a\u{9b}");
}

/// Each row by its columns' names.
fn records(csv: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}

#[test]
fn an_exact_sweep_over_a_range_gives_the_formula_of_mm1k() {
    let sweep = ["sweep", "mm1k", "--exact", "--vary", "node.1.capacity=10:30:10"];
    let (rows, points) = (records(&rarelab(&sweep).1), json(&sweep));
    assert_eq!((rows.len(), points.as_array().unwrap().len()), (3, 3));
    for (index, capacity) in [10, 20, 30].into_iter().enumerate() {
        let loss = 0.25 * 0.75_f64.powi(capacity) / (1.0 - 0.75_f64.powi(capacity + 1));
        let (row, point) = (&rows[index], &points[index]);
        assert!((row["estimate"].parse::<f64>().unwrap() / loss - 1.0).abs() < 1e-9 && row["method"] == "exact");
        assert!((point["results"][0]["estimate"].as_f64().unwrap() / loss - 1.0).abs() < 1e-9);
        assert_eq!(point["values"]["node.1.capacity"], capacity);
    }
}

#[test]
fn an_exact_sweep_goes_on_past_a_point_that_it_cannot_solve() {
    let large = ["--set", "source.1.count=200", "--set", "source.1.arrivals.load=0.004"];
    let sweep = ["sweep", "multiplexer", "--exact", "--json", "--vary", "node.1.capacity=1e7,2"];
    let (status, output, messages) = rarelab(&[&sweep[..], &large].concat());
    assert!(status == 1 && messages.contains("At node.1.capacity=1e7") && messages.contains("too large"), "{messages}");
    assert_eq!(serde_json::from_str::<Value>(&output).unwrap()[0]["values"]["node.1.capacity"], 2);
}

#[test]
fn a_sweep_gives_the_method_the_cpu_time_and_the_report_of_each_point() {
    let short = ["mm1k", "--set", "run.max_steps=2e4", "--set", "node.1.capacity=8"];
    let sweep = [&["sweep", "--vary", "method.kind=crude,importance"], &short[..]].concat();
    let rows = records(&rarelab(&sweep).1);
    assert_eq!(Vec::from_iter(rows.iter().map(|row| &row["method"])), ["crude", "importance"]);
    assert!(rows.iter().all(|row| row["cpu_seconds"].parse::<f64>().unwrap() >= 0.0));
    let alone = json(&[&["run", "--set", "method.kind=importance"], &short[..]].concat());
    assert_eq!(json(&sweep)[1]["results"], alone["results"]);
}

#[test]
fn a_race_sets_the_users_tilt_beside_the_built_in_one() {
    let race =
        |setting: &str| records(&rarelab(&["study", "race", "multiplexer", "--seconds", "0.05", "--set", setting]).1);
    assert!(race("method.kind=splitting").iter().all(|row| row["settings"] == "built-in"));
    assert_eq!(race("method.thresholds=[100, 300]").pop().unwrap()["settings"], "own");
    assert!(rarelab(&["study", "race", "indirect", "--seconds", "0.01"]).1.ends_with(",own\n"));
    let rows = race("method.theta_scale=0.9");
    let tilts = rows.iter().filter(|row| row["method"] == "importance");
    assert_eq!(Vec::from_iter(tilts.map(|row| &row["settings"])), ["built-in", "own"]);
    assert_eq!(rows.iter().filter(|row| row["settings"] == "own").count(), 1);
    for row in rows.iter().filter(|row| !row["estimate"].is_empty()) {
        let number = |column: &str| row[column].parse::<f64>().unwrap();
        let relative_error = number("half_width") / methods::stats::t_quantile(0.95, methods::stats::REPLICATIONS);
        assert!((number("efficiency") * number("cpu_seconds") * relative_error.powi(2) - 1.0).abs() < 1e-9);
        assert!(number("steps") > 0.0);
    }
}

#[test]
fn bad_input_exits_with_2_and_names_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bad.toml");
    std::fs::write(&path, include_str!("../fixtures/format-1.toml").replace("capacity = 60", "capacity = -4")).unwrap();
    let cases: [(&[&str], &str); 6] = [
        (&["run", path.to_str().unwrap()], "bad.toml:33: node.core.capacity: must not be negative"),
        (&["check", path.to_str().unwrap()], "bad.toml:33"),
        (&["run", "multiplexor"], "did you mean \"multiplexer\""),
        (&["run", folder.path().to_str().unwrap()], "cannot be read"),
        (&["run", "multiplexer", "--set", "run.confidence=95"], "run.confidence: must be between"),
        (&["run", "multiplexer", "--threads", "0"], "--threads"),
    ];
    for (arguments, cause) in cases {
        let (status, output, messages) = rarelab(arguments);
        assert!(status == 2 && output.is_empty() && messages.contains(cause), "{arguments:?}: {messages}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_display_it_points_to_run() {
    let (status, _, messages) = rarelab(&["multiplexer"]);
    assert!(status == 1 && messages.contains("window") && messages.contains("`rarelab run multiplexer`"), "{messages}");
}

#[test]
fn exact_prints_the_form_of_a_run_or_says_why_it_cannot() {
    let report = json(&["exact", "leaky-bucket"]);
    let names: Vec<&Value> = report["results"].as_array().unwrap().iter().map(|result| &result["name"]).collect();
    assert_eq!(names, ["cycle-probability", "per-cycle", "frequency"]);
    assert_eq!((&report["results"][0]["std_error"], &report["verdict"]), (&0.0.into(), &"trusted".into()));
    assert!(rarelab(&["exact", "mm1k"]).1.contains("6.013504e-14"));
    let huge = ["node.1.capacity=1e7", "source.1.count=200", "source.1.arrivals.load=0.004"];
    let (status, _, messages) =
        rarelab(&["exact", "multiplexer", "--set", huge[0], "--set", huge[1], "--set", huge[2]]);
    assert!(status == 1 && messages.contains("too large"), "{messages}");
}

#[test]
fn the_speed_up_follows_its_definition() {
    let settings = ["run.precision=0.05", "method.selective=false"];
    let report = json(&["run", "mm1k", "--set", settings[0], "--set", settings[1]]);
    let number = |pointer: &str| report.pointer(pointer).and_then(Value::as_f64).unwrap();
    // A busy cycle at load 3/4 has 4 arrivals on average.
    let crude_cycles = number("/results/0/estimate") / number("/results/0/std_error").powi(2) / 4.0;
    assert!((number("/speed_up/r_is") * number("/cycles") / crude_cycles - 1.0).abs() < 0.1);
    assert!((number("/speed_up/r_net") * number("/speed_up/r_t") / number("/speed_up/r_is") - 1.0).abs() < 1e-9);
    assert!((25.0..50.0).contains(&number("/speed_up/r_t")) && report["speed_up"]["assumes"].is_string());
}

#[test]
fn the_speed_up_is_left_out_where_events_come_in_large_bunches() {
    let tail = "measure={kind='queue-tail', node='queue', levels=[20]}";
    for (name, setting) in [("multiplexer", "source.1.arrivals.mean_on=100"), ("mm1k", tail)] {
        let report = json(&["run", name, "--set", setting, "--set", "run.precision=0.2"]);
        assert!(report["results"][0]["estimate"].is_f64() && report["speed_up"].is_null(), "{report}");
    }
}

#[test]
fn the_shards_of_a_sweep_hold_the_rows_of_the_whole() {
    let lines = |shard: &str| {
        let vary = ["--vary", "node.queue.capacity=64,128,256", "--vary", "source.1.count=3,4"];
        let output = cargo_bin_cmd!("rarelab").args(["sweep", "multiplexer", "--shard", shard]).args(vary).output();
        let without_time = |row: &str| row.rsplit_once(',').unwrap().0.to_owned();
        String::from_utf8(output.unwrap().stdout).unwrap().lines().skip(1).map(without_time).collect::<Vec<_>>()
    };
    let (mut whole, mut shards) = (lines("1/1"), ["1/4", "2/4", "3/4", "4/4"].map(lines).concat());
    whole.sort();
    shards.sort();
    assert_eq!((whole.len(), &whole), (6, &shards));
}

#[test]
fn a_sweep_refuses_keys_that_replace_each_other() {
    let sweep = |first: &str, second: &str| {
        rarelab(&["sweep", "multiplexer", "--set", "run.max_rounds=1", "--vary", first, "--vary", second])
    };
    for (first, second) in [
        ("source.1.arrivals.load=0.1,0.2", "source.1.arrivals.mean_off=200,300"),
        ("method.theta_scale=1,1.1", "method.theta=0.01,0.02"),
        ("node.queue.capacity=64,128", "node.1.capacity=10,20"),
        ("run.seed=1,2", "Run.Seed=3,4"),
        ("node.1.service.rate=1,2", "node.1.service={kind='constant', rate=1}"),
        ("node.1.service={kind='constant', rate=1}", "node.1.service.rate=1,2"),
    ] {
        let (status, output, messages) = sweep(first, second);
        let is_named = [first, second].iter().all(|text| messages.contains(text.split('=').next().unwrap()));
        assert!(status == 2 && output.is_empty() && is_named && messages.contains("replaces"), "{first}: {messages}");
    }
    let (status, output, _) = sweep("node.1.service={kind='constant'}", "node.1.service.rate=1,2");
    assert_eq!((status, output.lines().count()), (0, 3));
}

#[test]
fn a_shard_checks_only_its_own_points() {
    let status = |shard: &str| rarelab(&["sweep", "mm1k", "--vary", "node.1.capacity=5,0,7", "--shard", shard]).0;
    assert_eq!(["1/1", "1/2", "2/2"].map(status), [2, 0, 2]);
}

#[test]
fn a_stray_byte_is_named_and_spares_the_accents() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("stray.toml");
    let text = include_str!("../../scenarios/mm1k.toml").replacen("title = \"", "title = \"Zürich: ", 1);
    std::fs::write(&path, [b"# caf\xe9\n", text.as_bytes()].concat()).unwrap();
    let (status, output, messages) = rarelab(&["exact", path.to_str().unwrap()]);
    assert!(status == 0 && output.starts_with("Zürich: ") && messages.contains("stray.toml:1: the byte 0xe9"));
}

#[test]
fn an_interval_below_the_range_of_floats_is_printed() {
    let rare = ["mm1k", "--set", "source.1.arrivals.rate=0.1", "--set", "node.1.service.rate=1"];
    let rare = [&rare[..], &["--set", "run.precision=0.2"]].concat();
    let (_, csv, _) = rarelab(&[&["sweep", "--vary", "node.1.capacity=400"], &rare[..]].concat());
    let row: Vec<&str> = csv.lines().nth(1).unwrap().split(',').collect();
    let [estimate, error, low, high] = [3, 4, 5, 6].map(|column| {
        let (digits, exponent) = row[column].split_once('e').unwrap();
        digits.parse::<f64>().unwrap() * 10_f64.powi(exponent.parse::<i32>().unwrap() + 400)
    });
    assert!((estimate - 0.9).abs() < 4.0 * error && error < 0.1, "{csv}");
    assert!((low + high - 2.0 * estimate).abs() < 1e-9 && (1.9..2.1).contains(&((high - estimate) / error)), "{csv}");
    let (_, table, _) = rarelab(&[&["run", "--set", "node.1.capacity=400"], &rare[..]].concat());
    assert!(table.contains("e-401 to "), "{table}");
}
