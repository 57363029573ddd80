//! The splitting tree and its thresholds.

use super::*;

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

    window.drag(at(8.0), at(7.0));
    assert_eq!(thresholds(&window), [5.0, 7.0]);
    let after = window.finish();
    assert_ne!(estimate(&after), estimate(&before));
    assert!(after.splitting.visits[2] > 2 * before.splitting.visits[2]);

    window.fill("Copies made at 7", "2.5");
    assert_eq!(window.app().document.draft.method.splitting.factors, [3.0, 7.5]);
    window.finish();
    window.double_click_at(at(9.0));
    assert_eq!(thresholds(&window), [5.0, 7.0, 9.0]);
    window.click_at(at(5.0), PointerButton::Secondary, Modifiers::NONE);
    assert_eq!(thresholds(&window), [7.0, 9.0]);
    window.click("Find thresholds");
    assert!(window.finish().splitting.levels.thresholds.len() > 4 && thresholds(&window).is_empty());
}

#[test]
fn a_threshold_is_dragged_by_its_handle_and_the_strip_says_whether_that_helped() {
    let levels = ["method.thresholds=[2, 4, 6, 8]", "method.factors=[1, 9, 90, 1000]", "run.precision=0.2"];
    let mut window = Window::open("bounded-tandem-tail", &levels);
    let efficiency = |snapshot: &Snapshot| {
        let result = snapshot.report.results.last().unwrap();
        1e6 / (snapshot.report.steps - snapshot.report.pilot_steps) as f64 / result.relative_error.unwrap().powi(2)
    };
    let shown = |snapshot: &Snapshot| model::scenario::number::rounded(efficiency(snapshot), 2);
    let before = window.finish();
    assert!(window.shows(&format!("Efficiency {}", shown(&before))) && window.shows("no run to compare yet"));

    std::thread::sleep(crate::gui::runner::WORTH_REMEMBERING);
    let [lower, upper] =
        ["Threshold at 6, 10 copies", "Threshold at 8, 11.1 copies"].map(|label| window.0.get_by_label(label).rect());
    // Held off its middle, and so off its line, the handle must not jump.
    let grip = upper.center() + vec2(0.0, 6.0);
    window.drag(grip, grip + 0.75 * vec2(0.0, upper.center().y - lower.center().y));
    assert_eq!(window.draft().method.splitting.thresholds, [2.0, 4.0, 6.0, 9.5]);
    let after = window.finish();
    assert!(window.shows("Threshold at 9.5, 11.1 copies"));
    assert!(window.shows(&format!("last run {}", shown(&before))));
    assert!(efficiency(&after) < efficiency(&before) && window.shows("times worse"));
}

#[test]
fn the_importance_function_is_spelled_out_and_edited() {
    let mut window = Window::open("bounded-tandem-tail", &["method.thresholds=[5, 8]", "run.max_steps=1e5"]);
    window.finish();
    let automatic = "Importance function: second + min(0.5 × first, 0.5 × way left)";
    window.click(automatic);
    window.fill("Weight of first", "0.25");
    let splitting = window.draft().method.splitting;
    assert_eq!(splitting.weights, [("second".into(), 1.0), ("first".into(), 0.25)]);
    assert!(splitting.thresholds.is_empty());
    window.finish();
    assert!(window.shows("Importance function: second + 0.25 × first"));
    window.fill("Weight of first", "-1");
    assert!(window.shows("must be between 0 and"));
    window.click("Back to automatic");
    window.finish();
    assert!(window.shows(automatic));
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
    let mut window =
        Window::open("tandem-delay", &["method.kind=splitting", "measure.thresholds=[120]", "run.precision=0.3"]);
    let snapshot = window.finish();
    let on_curve = snapshot.splitting.curve.0.iter().find(|point| point.at == 120.0).unwrap();
    assert!((10_f64.powf(on_curve.log10_estimate) / estimate(&snapshot) - 1.0).abs() < 1e-9);
    for label in ["Show queue and potential", "Compare forecasts"] {
        window.0.get_by_label(label).click();
        window.0.run_steps(2);
    }
    for forecast in ["psif", "eif-1", "eif-2"] {
        window.wait_to_show(&figures::words::label(forecast));
    }
    window.pick("Tail plot shows", "improvement");
    assert!(window.shows("Improvement"));
}
