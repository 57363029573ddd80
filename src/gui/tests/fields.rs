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
