//! Dragging a number, and pinning it to the strip.

use model::scenario::{Item, ScenarioFile, numbers};

use super::*;

impl Window {
    fn number_at(&self, path: &str) -> f64 {
        self.draft().number_at(path).unwrap().slot.number().unwrap()
    }
}

#[test]
fn a_dragged_number_is_run_and_is_one_step_of_undo() {
    let mut window = Window::open("mm1k", &["run.max_steps=1", "node.queue.capacity=20"]);
    let before = window.draft();
    let field = window.0.get_by_role_and_label(Widget::TextInput, "Capacity B").rect().center();
    window.drag(field, field + vec2(140.0, 0.0));
    assert_eq!(window.finish().asked.scenario.network().nodes[0].places(), 56);
    window.press(Key::Z);
    assert_eq!(window.draft(), before);

    window.drag(field, field - vec2(200.0, 0.0));
    assert_eq!(window.number_at("node.queue.capacity"), 1.0);
}

#[test]
fn a_pinned_number_slides_is_saved_and_follows_a_renaming() {
    let mut window = Window::open("mm1k", &["run.max_steps=1", "node.queue.capacity=20"]);
    window.click("Pin node.queue.capacity");
    assert_eq!(window.draft().sliders[0].range, [10.0, 40.0]);
    window.click("Menu of queue: Capacity B");
    window.fill("To", "5");
    assert!(window.shows("from a lower value to a higher one"));
    window.fill("To", "60");
    window.key(Key::Escape);

    window.fill("Node name", "desk.1");
    let rail = window.0.get_by_role_and_label(Widget::Slider, "desk.1: Capacity B").rect();
    window.drag(rail.center(), rail.right_center());
    assert_eq!(window.finish().asked.scenario.network().nodes[0].places(), 60);
    assert_eq!(ScenarioFile::from_text("", &window.draft().to_toml()).parse(&[]).unwrap(), window.draft());

    window.0.state_mut().document.draft.remove(&[Item::Node(0)].into());
    window.wait_to_show("There is no number at node.desk.1.capacity");
    window.click("Unpin");
    assert!(window.draft().sliders.is_empty());
}

#[test]
fn every_number_of_every_example_can_be_pinned_up_to_the_limit() {
    for (name, _) in built_in::ALL {
        let mut scenario = built_in::load(name, &[]).unwrap();
        let is_of_model =
            |path: &str| !["method.", "run.", "measure.start."].iter().any(|table| path.starts_with(table));
        for (path, value) in numbers(&scenario).into_iter().filter(|(path, _)| is_of_model(path)) {
            let number = scenario.number_at(&path).unwrap_or_else(|| panic!("{name}: {path}"));
            assert_eq!((number.key.to_string(), number.slot.number()), (path.clone(), Some(value)));
            if let Err(fault) = scenario.toggle_slider(&path) {
                assert!(fault.contains("holds 6"), "{fault}");
                assert_eq!(scenario.validate(), Ok(()));
                scenario.sliders.clear();
            }
        }
    }
}
