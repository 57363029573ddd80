//! Saving, recovering and exporting.

use super::*;

#[test]
fn edits_are_saved_guarded_and_opened_again() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.toml");
    let mut window = Window::open("mixed-sources", &["run.precision=0.3"]);
    window.finish();
    window.fill("Node name", "backbone");
    window.press(Key::S);
    window.type_in("File name or path", path.to_str().unwrap());
    window.click("Save");
    let saved = crate::built_in::load(&path, &[]).unwrap();
    assert_eq!((&saved, &saved.measure.subject), (&window.app().document.draft, &Subject::Node("backbone".into())));

    window.fill("Copies", "13");
    window.press(Key::O);
    assert!(window.shows("edits that are not saved"));
    window.click("Discard");
    window.type_in("File name or path", folder.path().join("absent.toml").to_str().unwrap());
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
fn a_save_that_fails_or_would_overwrite_another_says_so_and_loses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (path, text) = (folder.path().join("mine.toml"), include_str!("../../../tests/fixtures/format-1.toml"));
    std::fs::write(&path, text).unwrap();
    let mut window = Window::open(path.to_str().unwrap(), &[]);
    window.fill("Capacity B", "0");
    window.press(Key::S);
    assert!(window.shows("Not saved") && std::fs::read_to_string(&path).unwrap() == text);
    window.click("OK");
    window.fill("Capacity B", "7");
    std::fs::write(&path, format!("{text}# theirs")).unwrap();
    window.press(Key::S);
    assert!(window.shows("changed on disk"));
    window.click("Save As…");
    window.choose(&folder.path().join("absent/mine.toml"), "Save");
    assert!(window.shows("Cannot save") && window.app().document.has_unsaved_edits());
    assert!(std::fs::read_to_string(&path).unwrap().ends_with("# theirs"));
}

#[test]
fn edits_outlive_a_window_that_never_closed() {
    let storage = tempfile::tempdir().unwrap();
    let open = || Window::with_storage("multiplexer", &["run.max_steps=1"], Some(storage.path()));
    let mut first = open();
    first.fill("Capacity B", "0");
    assert!(!open().shows("were not saved"), "a window that is alive keeps its own edits");
    let edited = first.draft();
    drop(first);

    let mut second = open();
    second.click("Restore");
    assert_eq!(second.draft(), edited);
    second.press(Key::Q);
    second.click("Discard");
    drop(second);
    assert!(!open().shows("were not saved"));
}

#[test]
fn a_lesson_outlives_a_window_that_never_closed_even_if_it_is_not_valid_yet() {
    let storage = tempfile::tempdir().unwrap();
    let open = || Window::with_storage("mm1k", &["run.max_steps=1"], Some(storage.path()));
    let mut first = open();
    first.fill("Capacity B", "12");
    first.click("Lessons");
    first.click("Add this view as a step");
    first.0.get_by_role_and_label(Widget::MultilineTextInput, "Text").focus();
    first.0.step();
    first.0.get_by_role_and_label(Widget::MultilineTextInput, "Text").type_text(r"Half of $\fra$");
    first.0.run_steps(3);
    first.click("Add an exercise");
    let edited = first.draft();
    drop(first);

    let mut second = open();
    second.click("Restore");
    second.click("Restore");
    let authoring = second.app().authoring.as_ref().unwrap();
    let step = &authoring.lesson.steps[0];
    assert_eq!((step.text.as_str(), step.scenario.as_ref()), (r"Half of $\fra$", Some(&edited)));
    assert!(authoring.has_unsaved_edits() && authoring.lesson.exercises.len() == 1 && second.draft() == edited);
    drop(second);

    let mut third = open();
    third.click("Restore");
    third.click("Restore");
    third.press(Key::Q);
    third.click("Discard it");
    third.click("Discard");
    drop(third);
    assert!(!open().shows("were not saved"));
}

#[test]
fn edits_that_the_first_release_kept_are_offered_back() {
    let storage = tempfile::tempdir().unwrap();
    let (folder, text) = (storage.path().join("unsaved"), include_str!("../../../tests/fixtures/format-1.toml"));
    let stored = serde_json::json!({ "path": null, "name": "old", "original": "", "edited": text });
    std::fs::create_dir(&folder).unwrap();
    std::fs::write(folder.join("1.draft"), stored.to_string()).unwrap();
    std::fs::write(folder.join("1.lock"), "").unwrap();
    let mut window = Window::with_storage("mm1k", &["run.max_steps=1"], Some(storage.path()));
    window.click("Restore");
    assert_eq!(window.draft(), built_in::load("tests/fixtures/format-1.toml", &[]).unwrap());
}

#[test]
fn thresholds_placed_by_hand_are_asked_about_and_undo_brings_them_back() {
    let mut window = Window::open("bounded-tandem-tail", &["run.max_steps=1"]);
    window.wait_to_show("Thresholds");
    window.fill("Thresholds", "4 8");
    let edited = window.draft();
    assert_eq!(edited.method.splitting.thresholds, [4.0, 8.0]);
    window.press(Key::N);
    assert!(window.shows("edits that are not saved"));
    window.click("Discard");
    assert!(window.draft().method.splitting.thresholds.is_empty());
    window.press(Key::Z);
    assert!(window.draft() == edited && window.app().document.has_unsaved_edits());
    window.press(Key::Z);
    assert!(!window.app().document.has_unsaved_edits());
}

#[test]
fn the_document_stays_while_its_file_dialog_is_open() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open("mm1k", &["run.max_steps=1"]);
    let asked_for = window.draft();
    window.press(Key::S);
    window.press(Key::N);
    window.0.input_mut().dropped_files.push(std::sync::Arc::new(Dropped("multiplexer".into())));
    window.0.run_steps(3);
    window.choose(&folder.path().join("load 0.75"), "Save");
    assert_eq!(built_in::load(folder.path().join("load 0.75.toml"), &[]).unwrap(), asked_for);
}

#[test]
fn only_web_and_mail_links_open() {
    use eframe::egui::OutputCommand;

    let notes = "notes='[local](file:///tmp/x) [path](/tmp/x) [web](HTTPS://example.org) [mail](mailto:a@example.org)'";
    let mut window = Window::open("mm1k", &[notes, "run.max_steps=1"]);
    window.wait_to_show("mail");
    for (words, opens) in [("local", false), ("path", false), ("web", true), ("mail", true)] {
        window.0.get_by_label(words).click_accesskit();
        window.0.step();
        let commands = &window.0.output().platform_output.commands;
        assert_eq!(commands.iter().any(|command| matches!(command, OutputCommand::OpenUrl(_))), opens, "{words}");
        window.0.step();
        assert!(opens || window.shows("Only web and mail links"));
    }
}

#[derive(Debug)]
struct Dropped(std::path::PathBuf);

impl eframe::egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|error| error.to_string())
    }
}

#[test]
fn a_dropped_file_opens_and_is_among_the_recent_ones_next_time() {
    let storage = tempfile::tempdir().unwrap();
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1.toml");
    let open = || Window::with_storage("multiplexer", &["run.max_steps=1"], Some(storage.path()));
    let mut window = open();
    window.0.input_mut().dropped_files.push(std::sync::Arc::new(Dropped(path.clone())));
    window.0.run_steps(3);
    assert_eq!(window.draft(), crate::built_in::load(&path, &[]).unwrap());
    assert_eq!(open().app().preferences.recent, [path]);
}

#[test]
fn each_plot_exports_its_data() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open("multiplexer", &["run.precision=0.1"]);
    let snapshot = window.finish();
    let mut export = |name: &str, series: &str| -> Vec<f64> {
        let path = folder.path().join(format!("{name}.csv"));
        [&format!("Menu of {name}"), "Export…", "Export…"].into_iter().for_each(|label| window.click(label));
        window.choose(&path, "Save");
        window.wait_to_show(&format!("{name}.csv"));
        let rows = csv::Reader::from_path(path).unwrap().into_records().map(Result::unwrap);
        rows.filter(|row| &row[0] == series).map(|row| row[3].parse().unwrap()).collect()
    };
    assert!((export("estimate", "estimate").last().unwrap() / estimate(&snapshot) - 1.0).abs() < 1e-13);
    assert!(export("queue", "tilted").contains(&512.0));
    assert!(export("likelihood-ratio", "tilt off").iter().all(|&ratio| ratio < 1e-7));
    assert!((export("weights", "hits").iter().sum::<f64>() - 100.0).abs() < 1e-9);
}

#[test]
fn enter_exports_unless_a_field_takes_it() {
    let mut window = Window::open("mm1k", &[]);
    window.finish();
    window.press(Key::E);
    window.0.get_by_role_and_label(Widget::SpinButton, "Pixels").focus();
    window.0.run_steps(3);
    window.key(Key::Enter);
    assert!(window.0.query_by_label("Export…").is_some());
    window.key(Key::Enter);
    window.wait_to_show("Folder, if not the one above");
}

#[test]
fn a_run_that_was_stepped_by_hand_exports_a_scenario_that_repeats_it() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open("multiplexer", &["run.precision=0"]);
    window.0.state_mut().preferences.export.dpi = 50;
    window.wait_for(|snapshot| snapshot.report.results[0].hits > 100);
    window.click("Next path");
    assert!(window.wait_for(|snapshot| snapshot.stepped == 1).is_mid_round);
    window.press(Key::E);
    window.wait_to_show("Export all");
    window.click("Export…");
    std::fs::write(folder.path().join("summary.json"), "mine").unwrap();
    window.type_in("Folder, if not the one above", folder.path().to_str().unwrap());
    window.click("Choose");
    window.wait_to_show("Wrote");
    assert_eq!(std::fs::read_to_string(folder.path().join("summary.json")).unwrap(), "mine");
    let again = methods::run::run(
        &crate::built_in::load(folder.path().join("multiplexer-export/resolved-scenario.toml"), &[]).unwrap(),
        None,
    )
    .unwrap();
    let shown = window.wait_for(|_| true).report;
    assert_eq!(
        (again.results[0].estimate, again.results[0].std_error),
        (shown.results[0].estimate, shown.results[0].std_error)
    );
    assert!(folder.path().join("multiplexer-export/network.pdf").exists());
}

#[test]
fn closing_a_minimised_window_asks_about_unsaved_edits() {
    use eframe::egui::{RawInput, ViewportCommand, ViewportEvent, ViewportId};

    let is_held_up = |window: &mut Window| {
        let mut input = RawInput::default();
        input.viewports.entry(ViewportId::ROOT).or_default().events.push(ViewportEvent::Close);
        let (context, mut frame) = (window.0.ctx.clone(), eframe::Frame::_new_kittest());
        let output = context.run_logic(&input, |context| eframe::App::logic(window.0.state_mut(), context, &mut frame));
        let commands: Vec<_> = output.viewport_commands.into_values().flatten().collect();
        commands.contains(&ViewportCommand::CancelClose) && commands.contains(&ViewportCommand::Minimized(false))
    };
    let mut window = Window::open("multiplexer", &["run.max_steps=1"]);
    assert!(!is_held_up(&mut window));
    window.fill("Copies", "3");
    assert!(is_held_up(&mut window));
    window.0.run_steps(3);
    assert!(window.shows("edits that are not saved"));
}
