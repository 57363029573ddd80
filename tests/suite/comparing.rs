//! Variants: how they are read, saved and kept through edits, and `rarelab compare`.

use std::collections::HashMap;
use std::path::Path;

use assert_cmd::cargo::cargo_bin_cmd;
use model::scenario::{Amount, Item, Scenario, ScenarioFile, Time};

use crate::common;

const QUEUE: &str = r#"format = 1
time = "continuous"

[[source]]
name = "calls"
arrivals = { kind = "poisson", rate = 1 }
route = ["queue"]

[[node]]
name = "queue"
capacity = 10
service = { kind = "exponential", rate = 2 }

[measure]
kind = "loss-ratio"
node = "queue"

[run]
precision = 0.1
check_exact = false

# The larger one.
[[variant]]
name = "B = 14"
set = ["node.queue.capacity = 14"]
"#;

fn parse(text: &str) -> Scenario {
    ScenarioFile::from_text("test", text).parse(&[]).unwrap()
}

/// As the window does it.
fn edit(scenario: &mut Scenario, change: impl FnOnce(&mut Scenario)) {
    let before = scenario.clone();
    change(scenario);
    scenario.update_variants(&before);
}

/// The exit status, the rows of the CSV by column, and standard error.
fn compare(path: &Path, options: &[&str]) -> (i32, Vec<HashMap<String, String>>, String) {
    let output = cargo_bin_cmd!("rarelab").arg("compare").arg(path).args(options).output().unwrap();
    let rows = csv::Reader::from_reader(&output.stdout[..]).deserialize().map(Result::unwrap).collect();
    (output.status.code().unwrap(), rows, String::from_utf8_lossy(&output.stderr).into())
}

#[test]
fn the_interval_of_a_ratio_holds_the_true_one_as_often_as_it_says() {
    use methods::run::{Quotient, run};

    let loss = |capacity: i32| 0.5_f64.powi(capacity + 1) / (1.0 - 0.5_f64.powi(capacity + 1));
    let truth = (loss(3) / loss(2)).log10();
    let mut scenario = parse(&QUEUE.replace("capacity = 10", "capacity = 2").replace("capacity = 14", "capacity = 3"));
    scenario.method.kind = model::scenario::MethodKind::Crude;
    (scenario.run.confidence, scenario.run.precision, scenario.run.max_steps) = (0.8, 0.0, Some(20_000));
    let holds = |seed: &u64| {
        scenario.run.seed = 10 * seed;
        let [base, variant] = [&scenario, &scenario.design_to_run(0).unwrap()].map(|design| run(design, None).unwrap());
        let Quotient { low, high, .. } = Quotient::of(&variant.results[0], &variant, &base).unwrap();
        (low..high).contains(&truth)
    };
    // Three standard deviations around 160.
    let held = (0..200).filter(holds).count();
    assert!((143..=177).contains(&held), "{held} of 200");
}

#[test]
fn compare_prints_ratios_and_exports_what_repeats_them() {
    let folder = tempfile::tempdir().unwrap();
    let (path, out) = (folder.path().join("queue.toml"), folder.path().join("out"));
    std::fs::write(&path, QUEUE).unwrap();
    let (status, rows, _) = compare(&path, &["--out", out.to_str().unwrap(), "--dpi", "72"]);
    assert_eq!((status, rows.len()), (0, 2));
    assert_eq!(["variant", "ratio", "seed"].map(|column| &rows[0][column]), ["base", "1", "1"]);
    assert_eq!(["variant", "seed"].map(|column| &rows[1][column]), ["B = 14", "2"]);
    let number = |row: usize, column: &str| rows[row][column].parse::<f64>().unwrap();
    assert!((number(1, "ratio") * number(0, "estimate") / number(1, "estimate") - 1.0).abs() < 1e-9);
    let reach = (number(1, "ratio_high") / number(1, "ratio_low")).ln();
    assert!(reach > 0.0 && (number(1, "ratio") * 32767.0 / 2047.0).ln().abs() < reach);

    assert!(std::fs::read_to_string(out.join("estimate.svg")).unwrap().contains("B = 14"));
    assert!(std::fs::read_to_string(out.join("comparison.csv")).unwrap().contains(&rows[1]["ratio_low"]));
    let (_, again, _) = compare(&out.join("resolved-scenario.toml"), &[]);
    assert_eq!(again[1]["estimate"], rows[1]["estimate"]);
}

#[test]
fn a_ratio_is_doubtful_if_either_run_is() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("queue.toml");
    for (of_base, of_variant, verdicts) in [
        (1, 1, ["trusted"; 3]),
        (4, 1, ["doubtful", "trusted", "doubtful"]),
        (1, 4, ["trusted", "doubtful", "doubtful"]),
    ] {
        let tilt = |scale| format!("method.theta_scale={scale}");
        std::fs::write(&path, QUEUE.replace("node.queue.capacity = 14", &tilt(of_variant))).unwrap();
        let (_, rows, _) = compare(&path, &["--set", &tilt(of_base), "--set", "run.max_steps=1000000"]);
        assert_eq!([&rows[0]["verdict"], &rows[1]["verdict"], &rows[1]["ratio_verdict"]], verdicts);
    }
}

#[test]
fn a_bad_variant_is_named_with_its_line_and_stops_only_a_comparison() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("queue.toml");
    for (change, cause) in [
        ("node.queue.capasity=3", "did you mean \"capacity\""),
        ("node.queu.capacity=3", "cannot set node.queu.capacity=3"),
        ("node.queue.service.rate=-1", "node.queue.service.rate"),
        ("variant=[]", "variants of its own"),
    ] {
        std::fs::write(&path, QUEUE.replace("node.queue.capacity = 14", change)).unwrap();
        let (status, rows, message) = compare(&path, &[]);
        assert!(status == 2 && rows.is_empty(), "{change}");
        assert!(message.contains("queue.toml:23: variant.B = 14: ") && message.contains(cause), "{message}");
        cargo_bin_cmd!("rarelab").arg("check").arg(&path).assert().code(2);
        assert!(Scenario::load(&path, &[]).is_ok());
    }
    let many: String = (0..12).map(|number| format!("[[variant]]\nname = \"{number}\"\n")).collect();
    for (more, cause) in [
        ("[[variant]]\nname = \"B = 14\"", "is taken"),
        ("[[variant]]\nname = \"base\"", "itself"),
        (&many, "the limit is 12"),
    ] {
        let refusal = ScenarioFile::from_text("test", &format!("{QUEUE}{more}")).parse(&[]).unwrap_err();
        assert!(refusal.to_string().contains(cause), "{refusal}");
    }
}

#[test]
fn a_frozen_variant_stays_and_another_follows() {
    let mut scenario = parse(QUEUE);
    scenario.keep_as_variant();
    for capacity in [14, 20] {
        edit(&mut scenario, |scenario| scenario.listed().unwrap().nodes[0].capacity = Amount::Finite(capacity));
    }
    edit(&mut scenario, |scenario| scenario.listed().unwrap().nodes[0].servers = Amount::Finite(3));
    edit(&mut scenario, |scenario| scenario.run.precision = 0.01);
    assert_eq!(scenario.variants[0].set, ["node.queue.capacity = 14"]);
    assert_eq!(scenario.variants[1].set, ["node.queue.capacity=10", "node.queue.servers=1"]);

    edit(&mut scenario, |scenario| scenario.rename(Item::Node(0), "desk"));
    assert_eq!(scenario.variants[0].set, ["node.desk.capacity = 14"]);
    assert_eq!(scenario.variants[1].set, ["node.desk.capacity=10", "node.desk.servers=1"]);

    let folder = tempfile::tempdir().unwrap();
    let saved = ScenarioFile::from_text("test", QUEUE).save_as(&scenario, &folder.path().join("queue.toml")).unwrap();
    assert!(saved.text.contains("# The larger one.\n[[variant]]"), "{}", saved.text);
    assert_eq!(saved.parse(&[]).unwrap(), scenario);

    let following = scenario.design(0).unwrap();
    scenario.adopt_variant(1).unwrap();
    assert!(scenario.variants[1].set.is_empty() && scenario.design(0).unwrap().runs_like(&following));
}

#[test]
fn a_kept_design_outlasts_any_edit_of_any_example() {
    let edits: [fn(&mut Scenario); 6] = [
        Scenario::expand,
        |scenario| drop(scenario.add_node([0, 0])),
        |scenario| drop(scenario.add_source([0, 90])),
        |scenario| scenario.remove(&[Item::Source(0)].into()),
        |scenario| scenario.remove(&[Item::Node(0)].into()),
        |scenario| {
            let other = if scenario.time == Time::Slotted { Time::Continuous } else { Time::Slotted };
            if scenario.listed().map(|network| network.convert_to(other)).is_some() {
                scenario.time = other;
            }
        },
    ];
    let small =
        common::examples().iter().map(|(_, text)| parse(text)).filter(|example| example.network().nodes.len() < 12);
    for mut original in small {
        original.variants.clear();
        // The measure is the question, which a variant shares.
        let asking_as_before = |scenario: &Scenario| Scenario { measure: original.measure.clone(), ..scenario.clone() };
        let mut scenario = original.clone();
        scenario.keep_as_variant();
        for change in edits {
            edit(&mut scenario, change);
            let design = asking_as_before(&scenario).design(0).unwrap();
            let model = Scenario { method: original.method.clone(), ..design };
            assert!(model.runs_like(&original), "{}: {:?}", original.title, scenario.variants);
        }
    }
}

#[test]
fn a_renaming_reaches_every_mention_whatever_the_name() {
    let text = QUEUE.replace(
        "\"node.queue.capacity = 14\"",
        r#"'source.1.route=["queue"]', "node.1.capacity=14", "measure.node=queue""#,
    );
    let mut scenario = parse(&text);
    scenario.keep_as_variant();
    edit(&mut scenario, |scenario| drop(scenario.add_node([0, 0])));
    for name in ["10.0.0.1", "a=b", "node-1.service", "2", "plain"] {
        edit(&mut scenario, |scenario| scenario.rename(Item::Node(0), name));
        let [first, second] = [0, 1].map(|index| scenario.design(index).unwrap());
        for (design, capacity, nodes) in [(first, 14, 2), (second, 10, 1)] {
            let (network, capacity) = (design.network(), Amount::Finite(capacity));
            assert_eq!(
                (&*network.nodes[0].name, network.nodes[0].capacity, network.nodes.len()),
                (name, capacity, nodes)
            );
            assert_eq!(design.check(), Ok(()));
        }
    }
}

#[test]
fn a_variants_file_of_samples_goes_with_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    std::fs::write(path("slow.csv"), "0.4\n0.6\n").unwrap();
    std::fs::write(path("fast.csv"), "0.1\n0.3\n").unwrap();
    let text = QUEUE.replace("\"exponential\", rate = 2", "\"empirical\", file = \"slow.csv\"");
    std::fs::write(path("queue.toml"), text.replace("capacity = 14", "service.file=fast.csv")).unwrap();
    let scenario = Scenario::load(path("queue.toml"), &[]).unwrap();
    for scenario in [parse(&scenario.to_toml()), scenario] {
        assert_eq!(scenario.design(0).unwrap().samples()[0].1.sorted(), [0.1, 0.3]);
    }
}
