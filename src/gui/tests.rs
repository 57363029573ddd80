//! Drives the window as a user would, with no display.

use std::time::Duration;

use eframe::egui::{Event, Key, Modifiers, PointerButton, accesskit::Role as Widget, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;

use super::app::App;
use super::document::Document;
use crate::run::{Snapshot, Status, Verdict};
use crate::scenario::{Scenario, ScenarioFile, Strength, Subject, built_in};

struct Window(Harness<'static, App>);

impl Window {
    fn open(name: &str, overrides: &[&str]) -> Self {
        let document = Document::new(ScenarioFile::built_in(name).unwrap(), Scenario::load(name, overrides).unwrap());
        let builder = Harness::builder().with_size(vec2(1280.0, 1400.0)).with_step_dt(0.05);
        Self(builder.build_eframe(|creation| App::new(&creation.egui_ctx, document, None)))
    }

    fn app(&self) -> &App {
        self.0.state()
    }

    #[track_caller]
    fn wait_for(&mut self, wanted: impl Fn(&Snapshot) -> bool) -> Snapshot {
        for _ in 0..6000 {
            self.0.step();
            if let Some(snapshot) = self.app().runner.snapshot.clone().filter(&wanted) {
                self.0.run_steps(2);
                return snapshot;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        panic!("the run never got there");
    }

    /// Waits for the run of the scenario as it is now.
    #[track_caller]
    fn finish(&mut self) -> Snapshot {
        let draft = self.app().document.draft.clone();
        self.wait_for(|snapshot| snapshot.status == Status::Finished && snapshot.plan.scenario == draft)
    }

    #[track_caller]
    fn click(&mut self, label: &str) {
        self.0.get_by_role_and_label(Widget::Button, label).click();
        self.0.run_steps(3);
    }

    #[track_caller]
    fn fill(&mut self, label: &str, text: &str) {
        self.0.get_by_role_and_label(Widget::TextInput, label).focus();
        self.0.step();
        self.0.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.0.get_by_role_and_label(Widget::TextInput, label).type_text(text);
        self.0.run_steps(3);
    }

    #[track_caller]
    fn pick(&mut self, label: &str, option: &str) {
        self.0.get_by_role_and_label(Widget::ComboBox, label).click();
        self.0.run_steps(3);
        self.click(option);
    }

    fn press(&mut self, key: Key) {
        self.0.key_press_modifiers(Modifiers::COMMAND, key);
        self.0.run_steps(3);
    }

    fn shows(&self, text: &str) -> bool {
        self.0.query_all_by_label_contains(text).next().is_some()
    }
}

fn estimate(snapshot: &Snapshot) -> f64 {
    snapshot.report.results[0].estimate.unwrap()
}

#[test]
fn it_opens_running_and_reaches_the_command_lines_digits() {
    let mut window = Window::open("switch-level-4", &["run.precision=0.1"]);
    let snapshot = window.finish();
    let blind = crate::run(&window.app().document.draft, None).unwrap();
    assert_eq!(snapshot.report.results[0].estimate, blind.results[0].estimate);
    assert!(window.shows("trusted") && window.shows("× 10⁻⁷ ±") && window.shows("tilted load 3.69"));
    assert!(snapshot.crude_histories[0].points().last().unwrap().steps >= snapshot.report.steps);
}

#[test]
fn every_built_in_scenario_opens_from_the_menu_and_is_drawn() {
    let mut window = Window::open("multiplexer", &[]);
    for (name, _) in built_in::ALL.iter().rev() {
        let scenario = Scenario::load(name, &[]).unwrap();
        window.click("Scenarios");
        window.click(&scenario.title);
        window.wait_for(|snapshot| snapshot.plan.scenario == scenario && snapshot.report.results[0].hits > 0);
        assert!(window.shows("estimate"), "{name}");
    }
}

#[test]
fn dragging_theta_restarts_the_run_and_leaves_a_ghost() {
    let mut window = Window::open("multiplexer", &["run.max_steps=5e6", "run.precision=0.05"]);
    let before = window.finish();
    std::thread::sleep(super::runner::WORTH_REMEMBERING);
    let rail = window.0.get_by_label("θ slider").rect();
    let at = |share: f32| rail.left_center() + vec2(share * rail.width(), 0.0);
    window.0.drag_at(at(0.33));
    window.0.hover_at(at(0.9));
    window.0.drop_at(at(0.9));
    window.0.run_steps(4);
    assert!(matches!(window.app().document.draft.method.strength, Strength::Scale(scale) if scale > 2.5));
    let after = window.finish();
    assert!(after.report.verdict == Verdict::Doubtful && estimate(&after) < estimate(&before));
    assert!(window.shows("previous run"));

    window.click("Use θ*");
    assert_eq!(estimate(&window.finish()), estimate(&before));
}

#[test]
fn an_invalid_edit_is_explained_and_the_results_stay() {
    let mut window = Window::open("multiplexer", &["run.precision=0.1"]);
    let before = window.finish();
    for (text, cause) in [("many", "\"many\" is not a number"), ("0", "must be between 1 and")] {
        window.fill("Capacity B", text);
        assert!(window.shows(cause));
        assert_eq!(estimate(window.app().runner.snapshot.as_ref().unwrap()), estimate(&before));
    }
    window.fill("Capacity B", "256");
    window.fill("Load ρ", "1/8");
    assert!(estimate(&window.finish()) > 1000.0 * estimate(&before) && !window.shows("must be"));
}

#[test]
fn reset_step_pause_and_resume() {
    let mut window = Window::open("switch-level-3", &["run.precision=0"]);
    window.wait_for(|snapshot| snapshot.report.steps > 0);
    window.click("Reset");
    window.wait_for(|snapshot| snapshot.status == Status::Paused && snapshot.report.steps == 0);
    assert!(window.shows("No cycle yet"));
    for step in 1..=3 {
        window.click("Step");
        let snapshot = window.wait_for(|snapshot| snapshot.stepped == step);
        assert_eq!(window.app().replay.playhead(&snapshot).cycle + 1, snapshot.cycles.len());
    }
    window.click("Resume");
    window.wait_for(|snapshot| snapshot.status == Status::Running && snapshot.report.results[0].hits > 50);
    window.click("Pause");
    let paused = window.wait_for(|snapshot| snapshot.status == Status::Paused);
    let playhead = window.app().replay.playhead(&paused);
    window.0.run_steps(10);
    assert_eq!(window.app().replay.playhead(&paused), playhead);
}

#[test]
fn a_new_seed_gives_new_digits_and_a_blank_plot_offers_its_remedy() {
    let mut window = Window::open("multiplexer", &["run.precision=0.1", "run.max_steps=2e6"]);
    let before = window.finish();
    window.click("New seed");
    assert_ne!(estimate(&window.finish()), estimate(&before));
    window.fill("Seed", "1");
    window.pick("Estimator", "crude");
    assert_eq!(window.finish().report.verdict, Verdict::NoHits);
    window.0.get_all_by_label("Use importance sampling").next().unwrap().click();
    window.0.run_steps(2);
    assert_eq!(estimate(&window.finish()), estimate(&before));
}

#[test]
fn a_finished_window_comes_to_rest() {
    let mut window = Window::open("multiplexer", &["run.precision=0.2"]);
    window.finish();
    window.0.state_mut().replay.speed = 10.0;
    assert!((0..200).any(|_| window.0.run_ok().is_some()));
}

#[test]
fn edits_are_saved_guarded_and_opened_again() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.toml");
    let mut window = Window::open("mixed-sources", &["run.precision=0.3"]);
    window.finish();
    window.fill("Node name", "backbone");
    window.press(Key::S);
    window.fill("File name or path", path.to_str().unwrap());
    window.click("Save");
    let saved = Scenario::load(&path, &[]).unwrap();
    assert_eq!((&saved, &saved.measure.subject), (&window.app().document.draft, &Subject::Node("backbone".into())));

    window.fill("Copies", "13");
    window.press(Key::O);
    assert!(window.shows("edits that are not saved"));
    window.click("Discard");
    window.fill("File name or path", folder.path().join("absent.toml").to_str().unwrap());
    window.click("Open");
    assert!(window.shows("there is no such file") && window.app().document.draft != saved);
    window.click("OK");

    window.press(Key::O);
    window.click("Discard");
    window.click("mine.toml");
    window.click("Open");
    assert_eq!(window.app().document.draft, saved);
}

#[test]
fn each_plot_exports_its_data() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open("multiplexer", &["run.precision=0.1"]);
    let snapshot = window.finish();
    let mut export = |name: &str, series: &str| -> Vec<f64> {
        let path = folder.path().join(format!("{name}.csv"));
        window.click(&format!("Export {name} as CSV"));
        window.fill("File name or path", path.to_str().unwrap());
        window.click("Save");
        let rows = csv::Reader::from_path(path).unwrap().into_records().map(Result::unwrap);
        rows.filter(|row| &row[0] == series).map(|row| row[3].parse().unwrap()).collect()
    };
    assert!((export("estimate", "estimate").last().unwrap() / estimate(&snapshot) - 1.0).abs() < 1e-11);
    assert!(export("queue", "tilted").contains(&512.0));
    assert!(export("likelihood-ratio", "tilt off").iter().all(|&ratio| ratio < 1e-7));
    assert!((export("weights", "hits").iter().sum::<f64>() - 100.0).abs() < 1e-9);
}

impl Window {
    #[track_caller]
    fn wait_to_show(&mut self, text: &str) {
        let appears = (0..3000).any(|_| {
            std::thread::sleep(Duration::from_millis(5));
            self.0.step();
            self.shows(text)
        });
        assert!(appears, "{text}");
    }
}

#[test]
fn the_exact_value_follows_edits_and_the_result_shown() {
    let mut window = Window::open("consecutive-mm1k", &["run.precision=0.2"]);
    window.wait_to_show("2.1957");
    window.pick("Result shown", "Cycle chance γₙ");
    window.wait_to_show("1.09455 × 10⁻⁸");
    window.fill("Cells lost in a row n", "8");
    window.wait_to_show("7.14620 × 10⁻⁶");
    window.pick("Quantity", "loss-ratio");
    window.pick("Arrivals", "erlang");
    window.wait_to_show("none for this model");
    assert_eq!(window.finish().report.results[0].name, "loss-ratio");
}

#[test]
fn a_long_exact_solution_can_be_cancelled() {
    let mut window = Window::open(
        "multiplexer",
        &["source.1.count=50", "source.1.arrivals.load=0.015", "node.1.capacity=350", "run.max_steps=1"],
    );
    window.finish();
    window.click("Cancel");
    window.wait_to_show("Solve");
}

#[test]
fn multipliers_switch_and_time_can_be_edited() {
    let mut window = Window::open("md1k", &["run.precision=0.1", "run.max_steps=3e6"]);
    window.finish();
    window.pick("Form of tilt", "multipliers");
    window.fill("traffic: mean time ×", "0,5");
    window.pick("Switch at", "never");
    let snapshot = window.finish();
    assert!(window.shows("tilted load 2") && snapshot.report.warnings[0].contains("did not end"));
    window.pick("Form of tilt", "exponential");
    window.pick("Time", "slotted");
    assert!(window.finish().plan.is_surely_zero && window.shows("Cell chance p"));
}

#[test]
fn the_comparison_shows_that_only_dynamic_tilting_has_both_losses_and_cycles() {
    let mut window = Window::open("mm1k", &["run.precision=0.3"]);
    let portraits = crate::run::Portraits::of(&window.finish().plan).unwrap();
    let outcomes: Vec<(bool, u64)> =
        portraits.panels.iter().map(|(panel, _)| (panel.trace.last().losses > 0.0, panel.cycles_ended)).collect();
    assert!(matches!(outcomes[..], [(false, 100..), (false, 5..), (true, ..20), (true, 2..)]), "{outcomes:?}");
    assert!(portraits.panels[2].0.trace.last().queue > 50);
    window.click("View");
    window.0.get_by_label("Static against dynamic").click();
    window.wait_to_show("Severe static tilt, load 1.3");
}

#[test]
fn thresholds_can_be_dragged_added_deleted_and_chosen_again() {
    let levels = ["method.thresholds=[5, 8]", "method.factors=[3, 40]"];
    let mut window = Window::open("bounded-tandem-tail", &[&levels[..], &["run.max_steps=2e6"]].concat());
    let before = window.finish();
    // The axis runs from −2% to 110% of the goal, which is 10 cells.
    let canvas = window.0.get_by_label("Splitting tree and thresholds").rect();
    let at = |value: f32| canvas.center_bottom() - vec2(0.0, canvas.height() * (value + 0.2) / 11.2);
    let thresholds = |window: &Window| {
        window.app().document.draft.method.splitting.thresholds.iter().map(|at| at.round()).collect::<Vec<_>>()
    };

    window.0.drag_at(at(8.0));
    window.0.hover_at(at(7.0));
    window.0.drop_at(at(7.0));
    window.0.run_steps(6);
    assert_eq!(thresholds(&window), [5.0, 7.0]);
    let after = window.finish();
    assert_ne!(estimate(&after), estimate(&before));
    assert!(after.splitting.visits[2] > 2 * before.splitting.visits[2]);

    window.fill("Copies made at 7", "2.5");
    assert_eq!(window.app().document.draft.method.splitting.factors, [3.0, 7.5]);
    for (value, button, expected) in
        [(9.0, PointerButton::Primary, &[5.0, 7.0, 9.0][..]), (5.0, PointerButton::Secondary, &[7.0, 9.0])]
    {
        window.0.hover_at(at(value));
        for pressed in [true, false] {
            window.0.event(Event::PointerButton { pos: at(value), button, pressed, modifiers: Modifiers::NONE });
        }
        window.0.run_steps(4);
        assert_eq!(thresholds(&window), expected);
    }
    window.click("Auto");
    assert!(window.finish().splitting.levels.thresholds.len() > 4 && thresholds(&window).is_empty());
}

#[test]
fn exploding_factors_can_still_be_paused() {
    let exploding = ["method.thresholds=[6, 6.5, 7, 7.5, 8]", "method.factors=[1e3, 1e6, 1e9, 1e12, 1e15]"];
    let mut window = Window::open("bounded-tandem-tail", &exploding);
    window.wait_for(|snapshot| snapshot.report.steps > 5_000_000);
    window.click("Pause");
    window.wait_for(|snapshot| snapshot.status == Status::Paused);
}

#[test]
fn a_delay_run_shows_its_curve_its_potential_and_the_three_indicators() {
    let mut window = Window::open("tandem-delay", &["measure.thresholds=[120]", "run.precision=0.3"]);
    let snapshot = window.finish();
    let on_curve = snapshot.splitting.curve.0.iter().find(|point| point.at == 120.0).unwrap();
    assert!((10_f64.powf(on_curve.log10_estimate) / estimate(&snapshot) - 1.0).abs() < 1e-9);
    for label in ["Show queue and potential", "Compare indicators"] {
        window.0.get_by_label(label).click();
        window.0.run_steps(2);
    }
    ["psif", "eif-1", "eif-2"].into_iter().for_each(|indicator| window.wait_to_show(indicator));
    window.pick("Tail plot shows", "improvement");
    assert!(window.shows("Improvement"));
}
