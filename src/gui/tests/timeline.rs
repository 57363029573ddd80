//! Stepping through a recorded path.

use egui_kittest::kittest::NodeT;
use figures::figure::network::Moment;
use figures::figure::{Landmark, Playhead};

use super::*;

impl Window {
    /// The one label that has a text in it.
    fn reading(&self, text: &str) -> String {
        let node = self.0.query_all_by_label_contains(text).find(|node| node.accesskit_node().role() == Widget::Label);
        node.and_then(|node| node.value()).unwrap_or_else(|| panic!("nothing says {text}"))
    }

    /// The factor and the product that follow a symbol, as in `L × 0.75 = 3.2 × 10⁻⁹` or `L stays 0.5`.
    fn factor_and_product(&self, symbol: &str) -> [f64; 2] {
        let [times, stays] = ["×", "stays"].map(|verb| format!("{symbol} {verb} "));
        let number = |text: &str| model::notation::untypeset(text).parse().unwrap();
        if self.shows(&stays) {
            return [1.0, number(&self.reading(&stays)[stays.len()..])];
        }
        let reading = self.reading(&times);
        let (factor, product) = reading[times.len()..].split_once(" = ").unwrap();
        assert_ne!(factor, "1");
        [factor, product].map(number)
    }

    /// Rests at the start of a path with a hit.
    fn rewind(&mut self) -> Snapshot {
        self.finish();
        self.0.state_mut().replay.rewind();
        self.0.step();
        self.click("Start of the path");
        self.wait_for(|_| true)
    }
}

#[test]
fn the_factors_of_a_cycles_events_multiply_to_its_likelihood_ratio() {
    let cases: [(&str, &[&str]); 4] = [
        ("mm1k", &["node.1.capacity=6", "method.switch.count=1", "method.theta_scale=1.5"]),
        ("md1k", &["node.1.capacity=5", "method.switch={kind=\"first-loss\"}"]),
        ("geo-geo", &["node.1.capacity=6"]),
        ("jackson-tandem", &["measure.level=6", "method.kind=importance"]),
    ];
    for (name, overrides) in cases {
        let mut window = Window::open(name, &[overrides, &["run.max_steps=1e6", "run.precision=0.3"]].concat());
        let snapshot = window.rewind();
        let timeline = window.app().replay.timeline(&snapshot).unwrap();
        let mut product = 1.0;
        for event in 1..=timeline.last() {
            window.click("Next event");
            let [factor, shown] = window.factor_and_product("L");
            product *= factor;
            // Each number is shown to four digits.
            assert!((product / shown - 1.0).abs() <= 5e-4 * (event + 1) as f64, "{name}, event {event}");
        }
        let whole = timeline.pair.leading().last().log_weight.exp();
        assert!(timeline.last() > 4 && (product / whole - 1.0).abs() <= 5e-4 * timeline.last() as f64, "{name}");
    }
}

#[test]
fn an_event_of_a_markov_queue_has_both_its_probabilities() {
    let mut window = Window::open("mm1k", &["node.1.capacity=10", "run.precision=0.3"]);
    window.rewind();
    window.click("Next event");
    // λ = 1 and μ = 4/3, and θ* swaps them.
    assert_eq!(window.reading("Arrival at"), "Arrival at queue, now 2. Probability 0.429 nominal, 0.571 tilted.");
    assert_eq!(window.factor_and_product("L"), [0.75, 0.75]);
    window.click("Next loss");
    assert!(window.shows("Arrival at queue, lost"));
    window.click("Next switch");
    assert!(window.shows("The tilt reverses"));
    window.key(Key::Comma);
    assert!(!window.shows("The tilt reverses"));
}

#[test]
fn a_hit_in_a_tree_shows_the_overflow_and_a_branch_can_be_followed() {
    let mut window = Window::open("jackson-tandem", &["measure.level=8", "run.precision=0.1"]);
    let snapshot = window.rewind();
    window.click("Next hit");
    let queues = window.app().replay.moment(&snapshot).unwrap().picture.queues;
    assert_eq!(queues.iter().sum::<u32>(), 8);
    let timeline = window.app().replay.timeline(&snapshot).unwrap();
    assert!(timeline.next(Landmark::Split, 0).is_some());

    // The axes run from −1.5% to 101.5% of 1.25 times the tree's duration, and from −2% to 110% of the level.
    let (tree, canvas) =
        (timeline.pair.tree.as_ref().unwrap(), window.0.get_by_label("Splitting tree and thresholds").rect());
    let ends = tree.branches.iter().filter_map(|branch| branch.points.last());
    let end = ends.max_by(|a, b| a.time.total_cmp(&b.time)).unwrap();
    let place = canvas.lerp_inside([0.815 / 1.03, 1.0 - (end.importance_function as f32 / 8.0 + 0.02) / 1.12]);
    window.click_at(place, PointerButton::Primary, Modifiers::NONE);
    let snapshot = window.wait_for(|_| true);
    let followed = window.app().replay.timeline(&snapshot).unwrap();
    assert_eq!([followed.time(0), followed.time(followed.last())], [0.0, end.time]);
    assert!((window.factor_and_product("weight")[1] / end.log_weight.exp() - 1.0).abs() < 1e-3);
}

#[test]
fn the_diagrams_clock_moves_with_its_queues_between_events() {
    let mut window = Window::open("multiplexer", &["run.precision=0.3"]);
    let snapshot = window.rewind();
    let timeline = window.app().replay.timeline(&snapshot).unwrap();
    let event = (0..timeline.last()).find(|&event| timeline.time(event + 1) > timeline.time(event) + 3.0).unwrap();
    let playhead = Playhead { time: timeline.time(event) + 2.5, ..Playhead::whole(0) };
    assert_eq!(Moment::of(timeline, playhead).time, timeline.time(event) + 2.0);
}

#[test]
fn a_tour_shows_no_path_that_is_over_at_once() {
    let overrides = ["node.1.capacity=20", "node.1.service.rate=2", "run.precision=0.3"];
    let mut snapshot = Window::open("mm1k", &overrides).finish();
    assert!(snapshot.cycles.iter().any(|pair| pair.leading().frames.len() < 4), "there is none to pass over");
    let mut replay = crate::gui::replay::Replay::default();
    while replay.advance(&mut snapshot, true, 0.2) {
        assert!(replay.timeline(&snapshot).unwrap().last() >= 8);
    }
}
