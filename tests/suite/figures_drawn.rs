//! What the figures of real runs show.

use std::path::Path;

use assert_cmd::cargo::cargo_bin_cmd;
use figures::figure::drawing::{Mark, text_width};
use figures::figure::{self, Playhead, Shape};
use methods::plan::Plan;
use methods::run::{Command, Snapshot, Status, Worker};

use crate::common::load;

fn watch(name: &str, overrides: &[&str]) -> Snapshot {
    let scenario = load(name, &[&["run.check_exact=false", "run.precision=0.3"], overrides].concat()).unwrap();
    let mut worker = Worker::new(Plan::new(&scenario).unwrap().into(), Default::default(), Command::Run);
    while worker.status() != Status::Finished {
        worker.work();
    }
    worker.snapshot()
}

/// Exports a short run, and returns what the program had to say.
fn export(folder: &Path, command: &[&str], settings: &[&str]) -> String {
    let settings = ["run.precision=0.3"].iter().chain(settings);
    let mut program = cargo_bin_cmd!("rarelab");
    program
        .args(command)
        .args(settings.flat_map(|setting| ["--set", setting]))
        .args(["--dpi", "50", "--out"])
        .arg(folder);
    String::from_utf8_lossy(&program.assert().success().get_output().stderr).into()
}

#[test]
fn the_events_of_a_markov_network_are_not_evenly_spaced() {
    let methods = ["kind='splitting'", "kind='reversal'", "tilt='zero-variance'", "tilt='state-dependent'"];
    let cases = methods.map(|method| ("jackson-tandem", "measure.level=5", method));
    for (name, size, method) in cases.into_iter().chain([("mm1k", "node.queue.capacity=5", "kind='crude'")]) {
        let snapshot = watch(name, &[size, &format!("method={{{method}}}")]);
        let frames = snapshot.cycles.iter().map(|pair| &pair.leading().frames);
        let gaps = frames.flat_map(|frames| frames.windows(2).map(|pair| pair[1].sample.time - pair[0].sample.time));
        let mut gaps: Vec<u64> = gaps.filter(|&gap| gap > 0.0).map(|gap| (1e9 * gap).round() as u64).collect();
        gaps.sort_unstable();
        gaps.dedup();
        // Two queues have only four mean stays.
        assert!(gaps.len() > 4, "{method}: {gaps:?}");
    }
}

#[test]
fn a_faint_path_with_a_loss_climbs_to_the_capacity_in_steps() {
    let snapshot = watch("mm1k", &[]);
    let queue = figure::queue(&snapshot, Playhead { is_hurried: true, ..Playhead::whole(usize::MAX) });
    let capacity = figure::Target::of(&snapshot.plan).unwrap().level as f64;
    let losing: Vec<usize> = (0..snapshot.cycles.len()).filter(|&cycle| snapshot.cycles[cycle].has_loss()).collect();
    assert!(!losing.is_empty());
    for cycle in losing {
        let mut highest = 0.0_f64;
        for series in queue.series.iter().filter(|series| series.cycle == Some(cycle + 1)) {
            let Shape::Line(line) = &series.shape else { continue };
            assert!(line.windows(2).all(|ends| ends[0][0] == ends[1][0] || ends[0][1] == ends[1][1]));
            highest = line.iter().map(|point| point[1]).fold(highest, f64::max);
        }
        assert_eq!(highest, capacity);
    }
}

#[test]
fn the_weight_of_the_hop_by_hop_tilt_builds_up_within_each_hop() {
    let snapshot =
        watch("tandem-delay", &["template.hops=2", "measure.thresholds=[120]", "method={tilt='hop-by-hop'}"]);
    let samples = &snapshot.cycles[snapshot.typical_cycle().unwrap()].leading().samples;
    let moves = samples.windows(2).filter(|pair| pair[0].log_weight != pair[1].log_weight).count();
    assert!(samples.len() > 20 && 2 * moves > samples.len(), "{moves} of {}", samples.len());
}

#[test]
fn long_words_wrap_and_stay_on_a_page_of_85_mm() {
    let mut estimate = figure::convergence(&watch("mm1k", &["node.queue.capacity=40"]), 0, None, None);
    let long = "The share of the calls that find every one of the trunk's lines busy";
    (estimate.title, estimate.x.label, estimate.y.label) = (long.into(), long.into(), long.into());
    estimate.series.last_mut().unwrap().words = Some(long.into());
    let size = emath::vec2(321.0, 300.0);
    let mut words = 0;
    for mark in estimate.page(size).0 {
        let Mark::Text(text) = mark else { continue };
        let length = text_width(&text.words, text.size);
        let (middle, room) = if text.is_turned { (text.at.y, size.y) } else { (text.at.x, size.x) };
        let start = middle - text.anchor.x().to_factor() * length;
        assert!(start >= 0.0 && start + length <= room, "{}", text.words);
        words += text.words.matches("busy").count();
    }
    assert_eq!(words, 4);
}

#[test]
fn a_style_holds_on_the_command_line_and_its_slips_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    let styles = [
        "node.queue.capacity=40",
        "figure.estimate={title='', y_label='Lost', size=[85, 60], font_size=9, hide=['crude'], legend={estimate='B = 40'}}",
        "figure.weights={hide=['hitz'], x_range=[0, 1]}",
        "figure.network.title='The trunk'",
        "figure.queu.title='Mine'",
    ];
    let said = export(folder.path(), &["run", "mm1k"], &styles);
    let svg = read("estimate.svg");
    for wanted in [r#"width="85mm""#, r#"font-size="12.0""#, ">Lost<", ">B = 40<", ">95% interval<"] {
        assert!(svg.contains(wanted), "{wanted}");
    }
    assert!(!svg.contains("crude") && !svg.contains(">Estimate</text>"));
    assert!(read("estimate.csv").contains("\nestimate,") && read("network.svg").contains(">The trunk</text>"));
    for wanted in ["did you mean \"hits\"", "must be above 0", "did you mean \"queue\""] {
        assert!(said.contains(wanted), "{said}");
    }
    export(folder.path(), &["run", "mm1k", "--size", "100x70"], &styles[..2]);
    assert!(read("estimate.svg").contains(r#"width="100mm""#));
    let mut huge = cargo_bin_cmd!("rarelab");
    huge.args(["run", "mm1k", "--set", "figure.queue.size=[1000, 1000]", "--out"]).arg(folder.path());
    assert!(String::from_utf8_lossy(&huge.assert().failure().get_output().stderr).contains("figure.queue: 11811"));
}

#[test]
fn a_sweep_has_words_on_its_axis_and_in_its_legend_and_keys_in_its_table() {
    let folder = tempfile::tempdir().unwrap();
    let varied = ["--vary", "method.kind=crude,importance", "--vary", "node.queue.service.rate=1.05,1.1"];
    export(
        folder.path(),
        &[&["sweep", "mm1k"], &varied[..]].concat(),
        &["run.confidence=0.9", "method={}", "node.queue.capacity=8"],
    );
    let [svg, csv] =
        ["svg", "csv"].map(|kind| std::fs::read_to_string(folder.path().join("sweep").with_extension(kind)).unwrap());
    for wanted in [">Method<", ">Importance sampling<", ">Service rate of queue: 1.1<", ">90% interval<"] {
        assert!(svg.contains(wanted), "{wanted}");
    }
    assert!(csv.contains("\n1.1,,importance,"), "{csv}");
}
