//! `--out`, as a script sees it.

use std::collections::BTreeSet;
use std::path::Path;

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::Value;

fn run(file: &str, settings: &[&str], out: Option<&Path>) -> Value {
    let mut command = cargo_bin_cmd!("rarelab");
    command.args(["run", file, "--json"]).args(settings.iter().flat_map(|setting| ["--set", setting]));
    if let Some(folder) = out {
        command.args(["--dpi", "50", "--size", "127x76.2", "--out"]).arg(folder);
    }
    serde_json::from_slice(&command.assert().success().get_output().stdout).expect("JSON")
}

#[test]
fn the_exported_scenario_repeats_the_run_however_it_stopped() {
    let cases: [(&str, &[&str], &str); 4] = [
        ("multiplexer", &["run.precision=0", "run.max_seconds=0.3"], "max_seconds"),
        ("bounded-tandem-tail", &["run.precision=0", "run.max_seconds=0.6"], "max_seconds"),
        ("jackson-tandem", &["run.precision=0", "run.max_steps=5e6"], "max_steps"),
        ("leaky-bucket", &["run.precision=0.05", "method.kind=auto"], "precision"),
    ];
    for (name, settings, stopped_by) in cases {
        let folder = tempfile::tempdir().unwrap();
        let first = run(name, settings, Some(folder.path()));
        assert_eq!(first["stopped_by"], stopped_by);
        let again = run(folder.path().join("resolved-scenario.toml").to_str().unwrap(), &[], None);
        assert_eq!(again["results"], first["results"], "{name}");
        assert_eq!(
            serde_json::from_slice::<Value>(&std::fs::read(folder.path().join("summary.json")).unwrap()).unwrap(),
            first
        );
    }
}

#[test]
fn every_figure_comes_in_every_format_and_names_stay_text() {
    let folder = tempfile::tempdir().unwrap();
    let names = [
        "title=../x",
        "node.1.name=\"<b>&\"",
        "source.1.route=[\"<b>&\"]",
        "measure.node=\"<b>&\"",
        "source.1.name=\"=1+1\"",
    ];
    let report = run("multiplexer", &[&names[..], &["run.precision=0.1"]].concat(), Some(&folder.path().join("out")));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    let read = |name: &str| std::fs::read(folder.path().join("out").join(name)).unwrap();
    let text = |name: &str| String::from_utf8_lossy(&read(name)).into_owned();
    for figure in ["network", "queue", "likelihood-ratio", "estimate", "weights", "dynamic"] {
        let png = png::Decoder::new(std::io::Cursor::new(read(&format!("{figure}.png")))).read_info().unwrap();
        assert_eq!(png.info().size(), (250, 150));
        assert!(
            text(&format!("{figure}.pdf")).contains("DejaVuSans") && text(&format!("{figure}.csv")).lines().count() > 2
        );
        resvg::usvg::roxmltree::Document::parse(&text(&format!("{figure}.svg"))).unwrap();
    }
    assert!(text("network.svg").contains("&lt;b&gt;&amp;") && text("network.csv").contains(",'=1+1,"));
    assert!(text("estimate.svg").contains("10⁻⁹</text>") && text("estimate.svg").contains(">exact</text>"));
    assert!(["capacity", "plain", "tilted", "loss"].iter().all(|key| text("queue.csv").contains(&format!("\n{key},"))));
    assert!(text("results.csv").contains(&report["results"][0]["estimate"].to_string()));
}

/// Runs a command in a folder, with `--out .`. Returns its output and its messages.
fn export_in(folder: &Path, arguments: &[&str]) -> (String, String) {
    let mut command = cargo_bin_cmd!("rarelab");
    let done = command.current_dir(folder).args(arguments).args(["--dpi", "50", "--out", "."]).assert().success();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    (text(&done.get_output().stdout), text(&done.get_output().stderr))
}

fn read(folder: &Path, name: &str) -> String {
    std::fs::read_to_string(folder.join(name)).expect("the file")
}

fn listed_in(folder: &Path, summary: &str) -> BTreeSet<String> {
    let summary: Value = serde_json::from_str(&read(folder, summary)).expect("JSON");
    serde_json::from_value(summary["files"].clone()).expect("a list of files")
}

fn files_in(folder: &Path) -> BTreeSet<String> {
    let entries = std::fs::read_dir(folder).expect("a folder").flatten();
    entries.map(|entry| entry.file_name().to_string_lossy().into()).collect()
}

#[test]
fn an_earlier_runs_files_stay_and_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let (_, messages) = export_in(folder, &["run", "mm1k", "--set", "run.precision=0.2"]);
    let earlier = listed_in(folder, "summary.json");
    assert_eq!((messages.as_str(), &earlier), ("", &files_in(folder)));
    let (_, messages) = export_in(folder, &["exact", "mm1k"]);
    let later = listed_in(folder, "summary.json");
    assert!(files_in(folder) == earlier && later.contains("network.pdf") && !later.contains("estimate.pdf"));
    for name in earlier {
        assert_eq!(messages.contains(&format!(" {name}")), !later.contains(&name), "{name}: {messages}");
    }
}

#[test]
fn an_export_that_fails_is_marked_and_claims_only_what_it_wrote() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    export_in(folder, &["exact", "mm1k"]);
    let (earlier, blocked) = (read(folder, "network.svg"), folder.join("network.pdf"));
    std::fs::remove_file(&blocked).unwrap();
    std::fs::create_dir(&blocked).unwrap();
    let mut command = cargo_bin_cmd!("rarelab");
    let failed = command.args(["exact", "md1k", "--dpi", "50", "--out"]).arg(folder).assert().code(1);
    assert!(String::from_utf8_lossy(&failed.get_output().stderr).contains("export-incomplete.txt"));
    assert!(read(folder, "export-incomplete.txt").contains("network.pdf") && read(folder, "network.svg") != earlier);
    let listed = listed_in(folder, "summary.json");
    assert!(listed.contains("network.svg") && !listed.contains("network.pdf"));

    std::fs::remove_dir(&blocked).unwrap();
    export_in(folder, &["exact", "md1k"]);
    assert_eq!(listed_in(folder, "summary.json"), files_in(folder));
}

#[test]
fn shards_share_a_folder_and_each_records_how_to_repeat_it() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let sweep = |vary: &str, shard: &str| {
        export_in(folder, &["sweep", "mm1k", "--set", "run.precision=0.2", "--vary", vary, "--shard", shard])
    };
    let (first, _) = sweep("node.1.capacity=10,20,30", "1/2");
    assert_eq!(read(folder, "sweep-table.csv"), first);
    assert!(["summary.json", "resolved-scenario.toml", "sweep.pdf"].iter().all(|name| folder.join(name).exists()));
    let (second, messages) = sweep("node.1.capacity=10,20,30", "2/2");
    assert!(!folder.join("sweep-table.csv").exists());
    assert!(!messages.contains("warning"), "{messages}");
    assert_eq!(
        [1, 2].map(|shard| read(folder, &format!("sweep-table-shard-{shard}-of-2.csv"))),
        [first, second.clone()]
    );

    let scenario = read(folder, "resolved-scenario-shard-2-of-2.toml");
    let command: Vec<&str> = scenario.lines().nth(1).unwrap().split(' ').skip(2).collect();
    let again = cargo_bin_cmd!("rarelab").current_dir(folder).args(command).output().unwrap().stdout;
    let without_times = |csv: &str| Vec::from_iter(csv.lines().map(|row| row.rsplit_once(',').unwrap().0.to_owned()));
    assert_eq!(without_times(&String::from_utf8_lossy(&again)), without_times(&second));

    let (_, messages) = sweep("node.1.capacity=11,21,31", "2/2");
    assert!(messages.contains("sweep-table-shard-1-of-2.csv"), "{messages}");
}

#[test]
fn the_replications_add_up_to_each_result_and_its_error() {
    let tail = ["run.max_steps=2e6", "measure={kind='queue-tail', node='queue', levels=[3, 5]}", "method.kind=crude"];
    for (name, settings) in
        [("mm1k", &["run.precision=0.1"][..]), ("mm1k", &tail), ("indirect", &["run.max_steps=1e6"])]
    {
        let folder = tempfile::tempdir().unwrap();
        let report = run(name, settings, Some(folder.path()));
        let rows: Vec<(String, Option<f64>, u64, f64, f64, f64)> =
            csv::Reader::from_path(folder.path().join("replications.csv"))
                .unwrap()
                .deserialize()
                .map(Result::unwrap)
                .collect();
        let results = report["results"].as_array().unwrap();
        assert_eq!(rows.len(), 64 * results.len());
        for (result, rows) in results.iter().zip(rows.chunks(64)) {
            let total: f64 = rows.iter().map(|row| row.4).sum();
            let ratio = rows.iter().map(|row| row.3).sum::<f64>() / total;
            let squares: f64 = rows.iter().map(|row| (row.3 - ratio * row.4).powi(2)).sum();
            let error = (squares * 64.0 / 63.0).sqrt() / total;
            assert!((ratio / result["estimate"].as_f64().unwrap() - 1.0).abs() < 1e-9, "{name}");
            assert!((0.5..1.000001).contains(&(error / result["std_error"].as_f64().unwrap())), "{name}");
            assert_eq!(rows[0].1, result["at"].as_f64());
        }
    }
}

#[test]
fn an_export_spares_its_own_input() {
    let text = include_str!("../../scenarios/mm1k.toml");
    let commands: [&[&str]; 4] =
        [&["run"], &["exact"], &["sweep", "--vary", "run.seed=1"], &["study", "coverage", "--runs", "1"]];
    for command in commands {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        std::fs::write(folder.join("resolved-scenario.toml"), text).unwrap();
        let (_, messages) =
            export_in(folder, &[command, &["resolved-scenario.toml", "--set", "run.precision=0.2"]].concat());
        assert_eq!(read(folder, "resolved-scenario.toml"), text);
        let other = "resolved-scenario.new.toml";
        assert!(messages.contains(other) && listed_in(folder, "summary.json").contains(other), "{messages}");
        assert!(read(folder, other).contains("precision = 0.2"));
    }
}

#[test]
fn a_byte_order_mark_starts_each_csv_only_when_asked_for() {
    for (option, marks) in [(&[][..], vec![]), (&["--bom"], vec![0])] {
        let folder = tempfile::tempdir().unwrap();
        let (printed, _) =
            export_in(folder.path(), &[&["sweep", "mm1k", "--vary", "node.1.capacity=5,6"], option].concat());
        for csv in [printed, read(folder.path(), "sweep-table.csv"), read(folder.path(), "sweep.csv")] {
            assert_eq!(csv.match_indices('\u{feff}').map(|(place, _)| place).collect::<Vec<_>>(), marks);
        }
    }
}

#[test]
fn a_name_is_drawn_in_some_font_or_else_named_in_a_warning() {
    let draw = |name: &str| {
        let folder = tempfile::tempdir().unwrap();
        let (_, messages) = export_in(folder.path(), &["exact", "mm1k", "--set", &format!("source.1.name={name}")]);
        (std::fs::read(folder.path().join("network.png")).unwrap(), messages.contains(name))
    };
    assert_eq!((draw("Zürich").1, draw("a\u{10fffd}").1), (false, true));
    // Two names of as many letters look alike only as boxes. Which it is depends on the installed fonts.
    for names in [["θ 東京", "θ 大阪"], ["θ กขค", "θ งจฉ"], ["θ क्षमा", "θ त्रयी"]]
    {
        let [(first, is_warned_of), (second, _)] = names.map(draw);
        assert_eq!(first == second, is_warned_of, "{names:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_export_keeps_to_its_threads() {
    let folder = tempfile::tempdir().unwrap();
    let mut child = std::process::Command::new(env!("CARGO_BIN_EXE_rarelab"))
        .args(["exact", "mm1k", "--threads", "1", "--out"])
        .arg(folder.path())
        .env("RAYON_NUM_THREADS", "16")
        .spawn()
        .unwrap();
    let mut most = 0;
    while child.try_wait().unwrap().is_none() {
        most = most.max(std::fs::read_dir(format!("/proc/{}/task", child.id())).map_or(0, Iterator::count));
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    assert!(child.wait().unwrap().success() && (1..=2).contains(&most), "{most}");
}

#[test]
fn the_phase_plane_names_its_nodes() {
    let folder = tempfile::tempdir().unwrap();
    let settings = ["--set", "measure.level=4", "--set", "run.precision=0.3"];
    export_in(folder.path(), &[&["run", "jackson-tandem"][..], &settings].concat());
    let csv = std::fs::read_to_string(folder.path().join("phase-plane.csv")).unwrap();
    let (header, rows) = csv.split_once('\n').unwrap();
    assert_eq!(header, "series,cycle,first,second,low,high,first_node,second_node");
    assert!(!rows.is_empty() && rows.lines().all(|row| row.ends_with(",first,second")), "{rows}");
}

#[test]
fn a_replay_is_exported_as_gifs_that_move() {
    let cases: [(&[&str], &[&str]); 2] = [
        (&["mm1k", "--set", "node.1.capacity=3", "--set", "method.switch.count=1"], &["queue", "likelihood-ratio"]),
        (&["jackson-tandem", "--set", "measure.level=4"], &["tree", "phase-plane"]),
    ];
    for (scenario, plots) in cases {
        let folder = tempfile::tempdir().unwrap();
        export_in(folder.path(), &[&["run", "--animate", "--set", "run.precision=0.3"], scenario].concat());
        for name in ["network", "replay"].iter().chain(plots) {
            let file = std::fs::File::open(folder.path().join(format!("{name}.gif"))).unwrap();
            let frames: Vec<_> = gif::Decoder::new(file).unwrap().into_iter().map(Result::unwrap).collect();
            let moves = |frame: &gif::Frame<'_>| frame.buffer.iter().any(|&index| Some(index) != frame.transparent);
            assert!(frames.len() > 2 && frames.iter().all(moves), "{name}");
        }
    }
}
