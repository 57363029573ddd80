//! The state-dependent tilt: its ways, what it has learnt, and its strength.

use figures::figure::{self, Playhead, Shape};

use super::*;

#[test]
fn a_click_on_a_way_replays_a_path_of_it() {
    let mut window = Window::open("two-ways", &[]);
    let ways = window.finish().report.ways;
    let plot = window.0.get_by_label("Plot of ways").rect();
    assert_eq!(ways.len(), 2);
    for (row, way) in ways.iter().enumerate() {
        let place = plot.center_top() + vec2(0.0, plot.height() * (row as f32 + 0.5) / 3.0);
        window.click_at(place, PointerButton::Primary, Modifiers::NONE);
        let snapshot = window.app().runner.snapshot.as_ref().unwrap();
        let timeline = window.app().replay.timeline(snapshot).unwrap();
        let has_surge = timeline.frames.iter().any(|frame| frame.picture.active[1] > 0);
        assert!(timeline.pair.has_loss() && window.app().replay.is_playing());
        assert_eq!(has_surge, way.name.contains("surge"), "{way:?}");
    }
}

#[test]
fn a_method_that_tells_no_ways_apart_offers_the_census() {
    let mut window = Window::open("mm1k", &[]);
    window.0.state_mut().choices.figure = Some("ways".into());
    window.finish();
    window.click("Use the state-dependent tilt");
    assert_eq!(window.finish().report.ways[0].name, "ordinary traffic");
}

/// Far from its ends, the best tilt of M/M/1 swaps the two rates, and h grows by their ratio with each customer.
#[test]
fn the_learnt_tilt_is_drawn_and_can_be_steered() {
    let queue = ["source.1.arrivals.rate=0.5", "node.1.service.rate=1", "node.1.capacity=20"];
    let mut window = Window::open("mm1k", &[&queue[..], &["method={tilt='state-dependent'}"]].concat());
    let arrivals_half_way = |snapshot: &Snapshot| {
        let paths = snapshot.cycles.iter().flat_map(|pair| &pair.leading().frames);
        let frame = paths.into_iter().find(|frame| frame.sample.queue == 10).unwrap();
        let paces = frame.picture.paces.as_ref().unwrap();
        0.5 * paces.sources[0] / paces.servers[0]
    };
    let learnt = window.finish();
    assert!((1.5..2.7).contains(&arrivals_half_way(&learnt)), "{}", arrivals_half_way(&learnt));
    let figure = figure::named("importance", &learnt, Playhead::whole(0), &[], None).unwrap();
    let Shape::Line(curve) = &figure.series[0].shape else { panic!("{figure:?}") };
    let per_customer = 10_f64.powf((curve[15][1] - curve[5][1]) / (curve[15][0] - curve[5][0]));
    assert!((1.8..2.2).contains(&per_customer), "{per_customer}");

    let slider = window.0.get_by_label("Strength of the tilt").rect();
    window.drag(slider.center(), slider.left_center());
    assert_eq!(window.app().document.draft.method.strength, Strength::Scale(0.0));
    let untilted = window.finish();
    assert_eq!(arrivals_half_way(&untilted), 0.5);
    assert!(untilted.report.steps > learnt.report.steps);
    window.click("As learnt");
    assert_eq!(estimate(&window.finish()), estimate(&learnt));
}
