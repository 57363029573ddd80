use figures::figure::{Figure, Playhead, Role, Sheet};

use super::*;

impl Window {
    fn finish_variants(&mut self) {
        self.finish();
        let are_over = |app: &App| {
            let ended =
                app.variants.compared().into_iter().filter(|variant| variant.outcome.report.stopped_by.is_some());
            ended.count() == app.document.draft.variants.len()
        };
        for _ in 0..6000 {
            self.0.run_steps(2);
            if are_over(self.app()) {
                return;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        panic!("the variants never ended");
    }

    fn plot(&self, name: &str) -> Figure {
        let figures = self.app().figures(self.app().runner.snapshot.as_ref().unwrap(), Playhead::whole(0));
        figures.into_iter().map(|(figure, _)| figure).find(|figure| figure.name == name).unwrap()
    }
}

#[track_caller]
fn assert_holds_variant(figure: &Figure, name: &str) {
    assert!(figure.legend().iter().any(|key| key.name == name && key.role == Role::Variant(0)));
    let points = figure.series.iter().filter(|series| series.name == name).flat_map(|series| series.shape.points());
    for [x, y, ..] in points {
        for (position, [low, high]) in [(x, figure.x.range), (y, figure.y.range)] {
            assert!(
                position.is_none_or(|position| low < position && position < high),
                "{position:?} in {}",
                figure.name
            );
        }
    }
}

#[test]
fn a_kept_design_is_named_drawn_and_compared() {
    let mut window = Window::open("mm1k", &["run.precision=0.1"]);
    window.click("Keep as variant");
    window.0.get_by_role_and_label(Widget::TextInput, "Name of variant 1").type_text("Large");
    window.key(Key::Enter);
    window.fill("Capacity B", "61");
    window.finish_variants();
    assert_eq!(window.draft().variants[0].set, ["node.queue.capacity=101"]);

    let cell = window.0.get_by(|node| node.value().is_some_and(|text| text.starts_with("× ") && text.contains(" to ")));
    let text = cell.value().unwrap();
    let numbers: Vec<f64> = text.split([' ', '(', ')']).filter_map(|word| word.parse().ok()).collect();
    let [ratio, low, high] = numbers[..] else { panic!("{text}") };
    assert!(low < ratio && ratio < high && (ratio - 0.75_f64.powi(40)).abs() < high - low, "{text}");
    assert_holds_variant(&window.plot("estimate"), "Large");

    let bundle = window.0.state_mut().bundle(None);
    assert!(bundle.scenario.unwrap().design(0).unwrap().runs_like(&window.draft().design(0).unwrap()));
    assert!(bundle.tables.iter().any(|(name, table)| name == "comparison" && table.rows.len() == 2));
    let is_drawn =
        |sheet: &Sheet| matches!(sheet, Sheet::Plot(plot) if plot.series.iter().any(|series| series.name == "Large"));
    assert!(bundle.sheets.iter().any(is_drawn));
}

#[test]
fn a_ratio_to_a_doubtful_run_says_so() {
    let variant = r#"variant=[{ name = "Best", set = ["method.theta_scale=1"] }]"#;
    let overrides = ["node.queue.capacity=10", "method.theta_scale=4", "run.precision=0.2", "run.max_steps=1000000"];
    let mut window = Window::open("mm1k", &[&overrides[..], &[variant]].concat());
    window.finish_variants();
    assert_eq!(window.app().variants.compared()[0].outcome.report.verdict, Verdict::Trusted);
    assert!(window.shows(", doubtful"));
}

#[test]
fn a_variants_tail_lies_inside_the_axes() {
    let variant = r#"variant=[{ name = "Light", set = ["source.1.arrivals.rate=0.4"] }]"#;
    let mut window = Window::open(
        "mm1k",
        &[
            "measure={kind='queue-tail', node='queue', levels=[2, 5]}",
            "method={kind='splitting'}",
            "run.precision=0.3",
            variant,
        ],
    );
    window.finish_variants();
    for name in ["tail", "estimate"] {
        assert_holds_variant(&window.plot(name), "Light");
    }
}

#[test]
fn variants_go_with_undo_and_can_be_adopted_and_removed() {
    let mut window = Window::open("mm1k", &["run.max_steps=1"]);
    let original = window.draft();
    window.click("Keep as variant");
    window.fill("Name of variant 1", "base");
    assert!(window.shows("stands for the scenario itself"));
    window.fill("Capacity B", "20");
    let edited = window.draft();
    window.press(Key::Z);
    assert!(window.draft().runs_like(&original) && window.draft().variants[0].set.is_empty());
    window.press(Key::Y);
    assert_eq!(window.draft(), edited);

    window.click("Menu of Design 1");
    window.click("Go back to this design");
    assert!(window.draft().runs_like(&original) && window.draft().variants[0].set.is_empty());
    window.click("Menu of Design 1");
    window.click("Remove");
    assert_eq!(window.draft(), original);
}

#[test]
fn a_variant_that_cannot_run_says_why() {
    let variant = r#"variant=[{ name = "Slip", set = ["node.queue.capasity=3"] }]"#;
    let mut window = Window::open("mm1k", &["run.max_steps=1", variant]);
    window.wait_to_show("did you mean \"capacity\"");
}
