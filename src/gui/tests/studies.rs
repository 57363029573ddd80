use eframe::egui::{PointerButton, pos2};

use super::*;

#[test]
fn a_click_on_the_landscape_sets_theta_and_leaves_the_study_standing() {
    let mut window = Window::open("mm1k", &[]);
    window.click("Landscape");
    window.wait_to_show("Run again");
    window.click_at(pos2(500.0, 400.0), PointerButton::Primary, Modifiers::NONE);
    assert!(matches!(window.draft().method.strength, Strength::Theta(_)) && window.shows("Run again"));
}

#[test]
fn a_study_can_be_cancelled_and_a_bad_sweep_is_explained() {
    let mut window = Window::open("multiplexer", &["run.precision=0"]);
    window.click("Coverage");
    window.click("Cancel");
    window.wait_to_show("Run again");
    window.click("Sweep");
    window.fill("Vary", "node.queue.capasity=1,2");
    window.wait_to_show("did you mean");
}

#[test]
fn a_pinned_run_stays_beside_later_ones() {
    let mut window = Window::open("multiplexer", &[]);
    window.finish();
    window.click("Pin");
    window.fill("Capacity B", "256");
    window.finish();
    assert!(window.shows("importance, θ = "));
    window.click("Verdict");
    assert!(window.shows("Trusted: "));
}
