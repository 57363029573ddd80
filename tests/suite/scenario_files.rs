use model::scenario::file::{decode, merge};
use model::scenario::*;
use proptest::prelude::*;

use crate::arbitrary;

const FORMAT_1: &str = include_str!("../fixtures/format-1.toml");

fn parse(text: &str, overrides: &[&str]) -> Result<Scenario, String> {
    let overrides: Vec<String> = overrides.iter().map(|&text| text.into()).collect();
    ScenarioFile::from_text("net.toml", text).parse(&overrides).map_err(|error| error.to_string())
}

#[test]
fn a_format_1_file_opens_whole() {
    let scenario = parse(FORMAT_1, &[]).unwrap();
    let network = scenario.network();
    assert_eq!(scenario.notes, "Two lines,\nwith *Markdown* and θ.");
    assert_eq!(
        network.sources[0].arrivals,
        Arrivals::OnOff { mean_on: 10.0, activity: Activity::Load(1.0 / 21.0), emit: 0.9 }
    );
    assert_eq!(
        network.sources[1].arrivals,
        Arrivals::OnOff { mean_on: 5.0, activity: Activity::MeanOff(95.0), emit: 1.0 }
    );
    assert_eq!(network.sources.iter().map(|source| source.count).collect::<Vec<_>>(), [3, 1, 1]);
    let core = &network.nodes[1];
    assert_eq!(
        (core.places(), &core.service, core.ties),
        (60, &Service::Geometric { probability: 0.8 }, Ties::ArrivalFirst)
    );
    let method = &scenario.method;
    assert_eq!(
        (method.kind, method.strength, method.taper, method.selective),
        (MethodKind::Importance, Strength::Scale(0.9), false, false)
    );
    assert_eq!(
        scenario.run,
        RunSettings {
            seed: 7,
            confidence: 0.99,
            precision: 0.1,
            max_seconds: 30.0,
            max_steps: Some(2_000_000),
            max_rounds: None,
            check_exact: true
        }
    );
}

fn updated(original: &str, scenario: &Scenario) -> String {
    merge::updated_at(&ScenarioFile::from_text("", original), scenario, "".as_ref())
}

#[test]
fn every_example_has_notes_and_is_saved_whole() {
    for (name, text) in crate::common::examples() {
        let scenario = parse(text, &[]).unwrap();
        assert!(!scenario.notes.is_empty(), "{name}");
        assert_eq!(parse(&updated("", &scenario), &[]).unwrap(), scenario);
    }
}

#[test]
fn an_error_names_the_file_line_key_and_cause() {
    let cases = [
        ("format = 1", "format = 2", "net.toml:1: format: is 2, but this rarelab reads up to format 1"),
        ("count = 3", "count = 2.5", "net.toml:11: source.bursty.count: must be a whole number, not 2.5"),
        ("count = 3", "cuont = 3", "net.toml:11: source.bursty.cuont: is not a known key; did you mean \"count\"?"),
        (
            "capacity = 60",
            "capacty = 60",
            "net.toml:33: node.core.capacty: is not a known key; did you mean \"capacity\"?",
        ),
        ("capacity = 60", "", "measure.node: \"core\" is unlimited, so it loses nothing"),
        (
            "capacity = 60",
            "capacity = 0",
            "net.toml:33: node.core.capacity: must be at least 1, because the cell in service counts",
        ),
        ("mean_on = 5,", "mean_on = nan,", "net.toml:17: source.slow.arrivals.mean_on: must be a finite number"),
        ("\"1/21\"", "0.85", "net.toml:12: source.bursty.arrivals.load: must be at most 0.8182"),
        (
            "mean_off = 95",
            "mean_off = 95, load = 0.1",
            "net.toml:17: source.slow.arrivals: give `load` or `mean_off`, not both",
        ),
        (
            "route = [\"core\"]",
            "route = [\"cor\"]",
            "net.toml:18: source.slow.route: there is no node named \"cor\"; did you mean",
        ),
        ("route = [\"core\"]", "route = [\"core\", \"edge\"]", "net.toml:18: source.slow.route: closes a cycle"),
        ("route = [\"core\"]", "route = []", "net.toml:18: source.slow.route: is empty"),
        ("name = \"slow\"", "name = \"bursty\"", "net.toml:16: source.bursty.name: \"bursty\" is used twice"),
        ("name = \"slow\"", "name = “slow", "net.toml:16: not valid TOML in `name = “slow`"),
        (
            "\"bernoulli\"",
            "\"bernouli\"",
            "net.toml:22: source.steady.arrivals.kind: \"bernouli\" is not available; did you mean",
        ),
    ];
    for (from, to, expected) in cases {
        let message = parse(&FORMAT_1.replacen(from, to, 1), &[]).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn overrides_address_entries_by_name_or_position() {
    let overrides = [
        "node.core.capacity=9",
        "source.2.arrivals.load=\"1/8\"",
        "method.kind=crude",
        "method.theta=0.5",
        "run.max_steps=4e8",
    ];
    let scenario = parse(FORMAT_1, &overrides).unwrap();
    assert_eq!(scenario.network().nodes[1].places(), 9);
    assert_eq!(scenario.network().sources[1].arrivals.mean_rate(), 0.125);
    assert_eq!((scenario.method.kind, scenario.method.strength), (MethodKind::Crude, Strength::Theta(0.5)));
    assert_eq!(scenario.run.max_steps, Some(400_000_000));
    for (assignment, cause) in [
        ("node.3.capacity=1", "no entry"),
        ("run.seed", "PATH=VALUE"),
        ("run.sed=1", "did you mean"),
        ("run.seed=-1", "negative"),
    ] {
        let message = parse(FORMAT_1, &[assignment]).unwrap_err();
        assert!(message.contains(&format!("--set {assignment}")) && message.contains(cause), "{message}");
    }
}

#[test]
fn files_as_people_save_them_read_like_the_clean_one() {
    let clean = parse(FORMAT_1, &[]);
    let utf16: Vec<u8> = format!("\u{feff}{FORMAT_1}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let untidy = FORMAT_1.replace("capacity = 60", "Capacity = \" 60.0\"").replace("\"on-off\"", "\" On-Off\"");
    let slide = |marks: [&str; 2]| -> String {
        let parts = FORMAT_1.split('"').enumerate().map(|(index, part)| [part, marks[index % 2]].concat());
        let text = parts.collect::<String>().replace(" = ", "\u{a0}= ");
        text.trim_end_matches(marks[0]).into()
    };
    for bytes in [
        slide(["“", "”"]).into(),
        slide(["„", "“"]).into(),
        utf16,
        format!("\u{feff}{}", FORMAT_1.replace('\n', "\r\n")).into(),
        untidy.into(),
    ] {
        assert_eq!(parse(&decode::text(&bytes), &[]), clean);
    }
    assert_eq!(decode::text(b"title = \"caf\xe9\""), "title = \"café\"");
}

#[test]
fn saving_changes_only_what_was_edited() {
    let edited = parse(FORMAT_1, &["node.edge.capacity=41", "source.bursty.arrivals.mean_on=12.5"]).unwrap();
    let expected = FORMAT_1.replace("capacity = 40", "capacity = 41").replace("mean_on = 10,", "mean_on = 12.5,");
    assert_eq!(updated(FORMAT_1, &edited), expected);
}

#[test]
fn comments_stay_with_their_entries_and_outlive_them() {
    let original = FORMAT_1
        .replace("[[node]]\nname = \"core\"", "# About the core.\n[[node]]\nname = \"core\"")
        .replace("name = \"slow\"", "name = \"slow\" # Going.");
    let mut scenario = parse(&original, &[]).unwrap();
    scenario.remove(&[Item::Source(1), Item::Node(0)].into());
    scenario.add_node([10, -20]);
    let saved = updated(&original, &scenario);
    assert!(
        saved.contains("# About the core.\n[[node]]\nname = \"core\"") && saved.contains("\n# Going.\n"),
        "{saved}"
    );
    assert!(saved.contains("\"1/21\"") && saved.contains("position = [10, -20]"), "{saved}");
}

#[test]
fn rounded_probabilities_are_normalised_and_slips_are_refused() {
    let loss = |probabilities: &str| {
        let gaps =
            format!("source.1.arrivals={{kind='discrete', gaps=[2.1, 1.4, 0.7], probabilities={probabilities}}}");
        let scenario = crate::common::load("two-point", &[&gaps]).map_err(|error| error.to_string())?;
        Ok::<_, String>(methods::run::solve(&scenario).unwrap().results[0].estimate.unwrap())
    };
    let thirds = loss("['1/3', '1/3', '1/3']").unwrap();
    for rounded in ["[0.333333, 0.333333, 0.333333]", "[0.333, 0.333, 0.333]"] {
        assert!((loss(rounded).unwrap() / thirds - 1.0).abs() < 1e-9, "{rounded}");
    }
    assert!(loss("[0.167, 0.167, 0.667]").is_ok());
    for slip in ["[0.3, 0.3, 0.3]", "[0.5, 0.25, 0.24]", "[0.333, 0.333, 0.332]", "[0.9, 0.099, 0.0001]"] {
        assert!(loss(slip).unwrap_err().contains("must add up to 1"), "{slip}");
    }
}

#[test]
fn what_is_past_a_limit_is_refused_by_name() {
    let nested = format!("format = {}1{}", "[".repeat(100_000), "]".repeat(100_000));
    let long_route = FORMAT_1.replacen("route = [", &format!("route = [{}", "\"edge\", ".repeat(30_000)), 1);
    for (text, cause) in
        [(nested, "recurs"), (long_route, "the limit is 20000"), (FORMAT_1.replace("= 60", "= inf"), "finite")]
    {
        assert!(parse(&text, &[]).unwrap_err().contains(cause), "{cause}");
    }
    assert!(
        crate::common::load("tandem-delay", &["measure.thresholds=[1000]"])
            .unwrap_err()
            .to_string()
            .contains("longest delay")
    );
}

#[test]
fn the_switch_template_places_its_hot_sources_as_the_paper_does() {
    let resolved = crate::common::load("switch-level-4", &[]).unwrap().resolve().unwrap();
    let sources = &resolved.network.sources;
    assert_eq!((sources.iter().map(|source| source.count).sum::<u64>(), resolved.network.nodes.len()), (300, 68));
    let hot: Vec<String> =
        sources.iter().filter(|source| source.route.len() == 4).map(|source| source.route[..2].join(" ")).collect();
    assert_eq!(
        hot,
        [
            "input-1 group-1",
            "input-2 group-1",
            "input-11 group-2",
            "input-21 group-3",
            "input-31 group-4",
            "input-41 group-5"
        ]
    );
    for (too_much, key) in
        [("template.hot_sources=8", "hot_sources"), ("template.groups=9000", "nodes"), ("template.levels=[]", "levels")]
    {
        assert!(crate::common::load("switch-level-4", &[too_much]).unwrap_err().to_string().contains(key));
    }
}

proptest! {
    #![proptest_config(arbitrary::seeded(500))]

    #[test]
    fn any_scenario_survives_saving_over_any_file(scenario in prop_oneof![arbitrary::anything(6), arbitrary::split(6), arbitrary::general(5)]) {
        for original in ["", FORMAT_1] {
            prop_assert_eq!(&parse(&updated(original, &scenario), &[]).unwrap(), &scenario);
        }
    }

    #[test]
    fn any_words_survive_saving(mut scenario in arbitrary::anything(3), words in "[\"'“”‘’#\\\\\n\t =−a\u{a0}]{0,12}") {
        scenario.rename(Item::Node(0), &format!("a{words}z"));
        (scenario.title, scenario.notes) = (words.clone(), words);
        prop_assert_eq!(parse(&decode::text(scenario.to_toml().as_bytes()), &[]).unwrap(), scenario);
    }

    #[test]
    fn a_file_with_pieces_moved_about_is_refused_or_can_be_planned_drawn_and_saved(
        file: proptest::sample::Index,
        edits in proptest::collection::vec((any::<[proptest::sample::Index; 2]>(), 0..3), 1..4),
    ) {
        let text = file.get(crate::common::examples()).1;
        let mut pieces: Vec<&str> = text.split_inclusive([' ', '\n']).collect();
        let odd = ["0 ", "1e308 ", "-1\n", "9223372036854775807\n", "[]\n", "\"\"\n", "1e-320 ", "nan\n", "{} "];
        for ([at, from], kind) in edits {
            let at = at.index(pieces.len());
            pieces[at] = [*from.get(&pieces), *from.get(&odd), ""][kind as usize];
        }
        if let Ok(scenario) = ScenarioFile::from_text("", &pieces.concat()).parse_unfinished(&[]) {
            prop_assert_eq!(methods::plan::Plan::new(&scenario).is_ok(), scenario.check().is_ok());
            let diagram = figures::figure::network::Diagram::of(&scenario);
            prop_assert!(diagram.network.items().all(|item| diagram.centre(item).is_finite()));
            prop_assert_eq!(ScenarioFile::from_text("", &updated(text, &scenario)).parse_unfinished(&[]), Ok(scenario));
        }
    }

    #[test]
    fn a_damaged_file_is_read_or_refused_with_its_line(edits in proptest::collection::vec((0..FORMAT_1.len(), any::<u8>()), 1..4)) {
        let mut bytes = FORMAT_1.as_bytes().to_vec();
        edits.into_iter().for_each(|(place, byte)| bytes[place] = byte);
        if let Err(message) = parse(&decode::text(&bytes), &[]) {
            prop_assert!(message.split(':').nth(1).unwrap().parse::<usize>().is_ok(), "{}", message);
        }
    }
}
