//! Measurements of the window for `benches/window.rs`, with no display.

use std::pin::pin;
use std::time::Duration;

use eframe::egui::{Context, Pos2, RawInput, Rect, vec2};
use figures::study::{Findings, Kind, Lab, Settings};
use methods::plan::Plan;
use methods::run::{Command, Experiment, RunError, Snapshot, Worker};
use model::pieces::advance;
use model::platform::clock::{Stopwatch, cpu_time};
use model::platform::threads::{self, Pool};
use model::scenario::{Choice, Item, Scenario};

use super::app::App;
use super::document::Document;
use super::workspace::View;
use crate::built_in;

const FRAME: Duration = Duration::from_millis(16);

/// The names of the built-in scenarios.
pub fn examples() -> impl Iterator<Item = &'static str> {
    built_in::ALL.iter().map(|&(name, _)| name)
}

fn open(scenario: &Scenario) -> (Context, App) {
    let context = Context::default();
    let app = App::new(&context, Document::untitled(scenario.clone()), None, None);
    (context, app)
}

/// Builds and tessellates a frame, waits for the next, and returns the CPU seconds.
fn frame((context, app): &mut (Context, App)) -> f64 {
    let input =
        RawInput { screen_rect: Some(Rect::from_min_size(Pos2::ZERO, vec2(1920.0, 1080.0))), ..RawInput::default() };
    let spent = cpu_time(|| {
        let mut output = context.run_ui(input, |ui| app.show(ui));
        output.textures_delta.clear();
        context.tessellate(output.shapes, output.pixels_per_point);
    });
    threads::sleep(FRAME.saturating_sub(spent));
    spent.as_secs_f64()
}

/// The CPU seconds of each of so many frames, while the scenario runs.
pub fn frames(crate::Scenario(scenario): &crate::Scenario, count: usize) -> Vec<f64> {
    let mut window = open(scenario);
    (0..count).map(|_| frame(&mut window)).collect()
}

/// The seconds from an edit to the end of the first frame that shows something of the new run.
pub struct Waits {
    /// Its preview counts.
    pub for_anything: f64,
    /// A path of its method, or a threshold.
    pub for_its_own: f64,
}

/// The medians over five new seeds.
pub fn first_points(crate::Scenario(scenario): &crate::Scenario) -> Waits {
    let mut window = open(scenario);
    let waits = [1, 2, 3, 4, 5].map(|step| {
        for _ in 0..20 {
            frame(&mut window);
        }
        let (start, seed) = (Stopwatch::start(), scenario.run.seed + step);
        window.1.document.draft.run.seed = seed;
        [true, false].map(|counts_preview| {
            let shows = |snapshot: &Snapshot| !snapshot.is_starting() || (counts_preview && snapshot.preview.is_some());
            while !window
                .1
                .runner
                .snapshot
                .as_ref()
                .is_some_and(|snapshot| snapshot.report.seed == seed && shows(snapshot))
            {
                frame(&mut window);
            }
            start.seconds()
        })
    });
    let [for_anything, for_its_own] = [0, 1].map(|kind| {
        let mut waits = waits.map(|both| both[kind]);
        waits.sort_by(f64::total_cmp);
        waits[2]
    });
    Waits { for_anything, for_its_own }
}

/// The seconds until each study that suits the scenario has something to draw.
pub fn studies(crate::Scenario(scenario): &crate::Scenario) -> Vec<(&'static str, f64)> {
    let draws =
        |findings: Findings| findings.figures.iter().any(|figure| figure.blank.is_none() && !figure.series.is_empty());
    let wait = |&kind: &Kind| {
        let settings = Settings { varied: Vec::from_iter(kind.usual_variation(scenario)), ..Settings::for_watching() };
        let lab = Lab::new(built_in::LIBRARY, Default::default());
        let stopwatch = Stopwatch::start();
        let mut study = pin!(kind.conduct(scenario, &settings, &lab));
        let has_drawn = loop {
            match advance(study.as_mut()) {
                Some(outcome) => break outcome.is_ok_and(draws),
                None if lab.take_findings().is_some_and(draws) => break true,
                None => {}
            }
        };
        has_drawn.then(|| (kind.word(), stopwatch.seconds()))
    };
    Kind::ALL.iter().chain(&[Kind::Papers]).filter_map(wait).collect()
}

/// The extra share of CPU time for recording cycles and taking a snapshot after every round.
///
/// # Errors
///
/// Fails if the thread cannot be started.
pub fn recording(crate::Scenario(scenario): &crate::Scenario) -> Result<f64, RunError> {
    let Ok(plan) = Plan::new(scenario) else { return Ok(f64::NAN) };
    Ok(Pool::new(std::num::NonZeroUsize::new(1))?.install(|| {
        // The two take turns on the same numbers, so that a change of pace in the machine hits both.
        let mut blind = Experiment::new(plan.clone().into(), Default::default());
        let (mut watched, mut seconds) = (Worker::new(plan.into(), Default::default(), Command::Run), [0.0; 2]);
        watched.stop_crude();
        while seconds[0] < 4.0 {
            seconds[0] += cpu_time(|| blind.run_round()).as_secs_f64();
            seconds[1] += cpu_time(|| {
                watched.work();
                watched.snapshot();
            })
            .as_secs_f64();
        }
        seconds[1] / seconds[0] - 1.0
    }))
}

/// The CPU seconds of each frame while a node of the expanded network is moved.
pub fn editing(crate::Scenario(scenario): &crate::Scenario, count: i32) -> Vec<f64> {
    let mut window = open(scenario);
    window.1.document.draft.expand();
    window.1.view = View::Network;
    let moved = |step: i32| {
        if let Some(network) = window.1.document.draft.listed() {
            network.set_spot(Item::Node(0), Some([step, 0]));
        }
        frame(&mut window)
    };
    (0..count).map(moved).collect()
}
