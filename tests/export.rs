//! `--out`, as a script sees it.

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
    assert!(text("estimate.svg").contains("10⁻¹⁰</text>") && text("estimate.svg").contains(">exact</text>"));
    assert!(text("results.csv").contains(&report["results"][0]["estimate"].to_string()));
}
