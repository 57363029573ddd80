//! Typing into fields, key by key.

use super::*;

impl Window {
    fn type_slowly(&mut self, label: &str, text: &str) {
        let (first, rest) = text.split_at(1);
        self.type_in(label, first);
        for letter in rest.chars() {
            self.0.event(Event::Text(letter.into()));
            self.0.run_steps(2);
        }
    }

    fn capacity(&self) -> u64 {
        self.draft().network().nodes[0].places()
    }
}

#[test]
fn a_list_of_thresholds_is_taken_whole() {
    let mut window = Window::open("jackson-tandem", &["run.precision=0.5"]);
    let before = window.finish();
    window.type_slowly("Thresholds", "5 10 15 20");
    assert_eq!(window.draft(), before.asked.scenario);
    window.key(Key::Enter);
    assert_eq!(window.finish().splitting.levels.thresholds, [5.0, 10.0, 15.0, 20.0]);
}

#[test]
fn keys_that_come_in_one_frame_with_enter_are_no_shortcuts() {
    let mut window = Window::open("mm1k", &["run.max_steps=1"]);
    window.finish();
    window.type_in("Capacity B", "3");
    let press = |key| Event::Key { key, physical_key: None, pressed: true, repeat: false, modifiers: Modifiers::NONE };
    window.0.input_mut().events.extend([press(Key::Num1), Event::Text("1".into()), press(Key::Enter)]);
    window.0.run_steps(3);
    assert_eq!((window.capacity(), &window.app().enlarged), (31, &None));
}

#[test]
fn typing_after_a_click_replaces_a_number() {
    let mut window = Window::open("mm1k", &["run.max_steps=1"]);
    window.0.get_by_role_and_label(Widget::TextInput, "Capacity B").click();
    window.0.run_steps(3);
    window.0.event(Event::Text("20".into()));
    window.key(Key::Enter);
    assert_eq!(window.capacity(), 20);
}

#[test]
fn a_number_with_a_slip_is_marked_and_never_runs() {
    let mut window = Window::open("mm1k", &["run.max_steps=1"]);
    window.type_slowly("Capacity B", "12x");
    window.key(Key::Enter);
    assert!(window.shows("\"12x\" is not a number"));
    assert_eq!(window.capacity(), 101);
}

#[test]
fn escape_drops_typed_text_and_leaving_enters_it() {
    let mut window = Window::open("mm1k", &["run.max_steps=1"]);
    for (key, expected) in [(Key::Escape, 101), (Key::Tab, 35)] {
        window.type_slowly("Capacity B", "35");
        window.key(key);
        assert_eq!(window.capacity(), expected);
    }
}

#[test]
fn the_inspector_says_what_it_has_read_of_a_file_of_samples() {
    let folder = tempfile::tempdir().unwrap();
    let log = folder.path().join("log.csv");
    std::fs::write(&log, "No.,Time\n1,10\n2,14\n3,\n4,14\n5,16\n").unwrap();
    let typed = "source.1.arrivals={kind='empirical', samples=[1, 2]}";
    let mut window =
        Window::open("mm1k", &[typed, "source.1.multipliers={}", "method={kind='crude'}", "run.max_steps=1"]);
    assert!(window.shows("2 samples with mean 1.5") && window.shows("Histogram of the samples"));
    window.fill("CSV file", log.to_str().unwrap());
    window.fill("Column", "time");
    window.click("Read the samples");
    assert!(window.shows("4 samples with mean 13.5, from 10 to 16, and 0 zeros; skipped 1 empty cell (line 4)"));
    assert!(window.shows("These values are in order"));
    window.0.get_by_label("It holds instants").click();
    window.0.run_steps(3);
    assert!(
        window.shows("3 samples with mean 2, from 0 to 4, and 1 zero") && !window.shows("These values are in order")
    );
    assert_eq!(window.draft().samples()[0].1.sorted(), [0.0, 2.0, 4.0]);
}
