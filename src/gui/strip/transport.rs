//! Moving through a recorded path, and its latest event in words.

use eframe::egui::{self, Align, Button, Key, Label, Layout, RichText, Slider, Ui, vec2};
use figures::figure::drawing::text_width;
use figures::figure::{Landmark, Role, Timeline};
use methods::run::{Command, Status};

use crate::gui::replay::Replay;
use crate::gui::runner::Runner;
use crate::gui::{Action, editor, name_for_screen_readers, take_key, theme};

/// An account is set as large as fits, within these sizes.
const TEXT_SIZES: [f32; 2] = [12.0, 17.0];

/// The path in front, and its latest event.
fn place<'a>(runner: &'a Runner, replay: &Replay) -> Option<(Timeline<'a>, usize)> {
    let snapshot = runner.snapshot.as_ref().filter(|_| !runner.is_held)?;
    replay.timeline(snapshot).map(|timeline| (timeline, timeline.event_at(replay.playhead(snapshot))))
}

fn play_or_pause(runner: &Runner, replay: &Replay) -> (&'static str, Command) {
    if replay.is_playing() && runner.status() != Status::Paused {
        ("Pause", Command::Pause)
    } else {
        ("Play", Command::Run)
    }
}

/// `has_arrows` is false while a lesson or the canvas has a use for them.
pub fn keys(context: &egui::Context, runner: &Runner, replay: &Replay, has_arrows: bool, actions: &mut Vec<Action>) {
    let is_unfocused = context.memory(|memory| memory.focused().is_none_or(|focused| focused == editor::canvas_id()));
    let is_pressed = |key| take_key(context, key);
    if is_unfocused && is_pressed(Key::Space) {
        actions.push(Action::Control(play_or_pause(runner, replay).1));
    }
    let Some((timeline, event)) = place(runner, replay) else { return };
    let arrow = |key| has_arrows && is_unfocused && is_pressed(key);
    let wanted = if is_pressed(Key::Period) || arrow(Key::ArrowRight) {
        Some(event + 1)
    } else if is_pressed(Key::Comma) || arrow(Key::ArrowLeft) {
        Some(event.saturating_sub(1))
    } else if is_pressed(Key::J) {
        let landmarks = Landmark::ALL.into_iter().filter_map(|landmark| timeline.next(landmark, event));
        landmarks.min_by_key(|&next| (next <= event, next))
    } else {
        None
    };
    actions.extend(wanted.map(Action::GoTo));
}

pub fn show(
    [mut top, mut bottom]: [Ui; 2],
    runner: &Runner,
    replay: &mut Replay,
    is_primary: bool,
    actions: &mut Vec<Action>,
) {
    let ((play, command), place) = (play_or_pause(runner, replay), place(runner, replay));
    let event = place.map(|(_, event)| event);
    let next = place.filter(|(timeline, event)| *event < timeline.last()).map(|(_, event)| event + 1);
    let buttons = [
        ("|◀", "Start of the path", "", event.map(|_| Action::GoTo(0))),
        ("◀", "Previous event", " (← or comma)", event.and_then(|event| event.checked_sub(1)).map(Action::GoTo)),
        (play, play, " the run and its replay (space)", Some(Action::Control(command))),
        ("▶", "Next event", " (→ or full stop)", next.map(Action::GoTo)),
        (
            "▶|",
            "Next path",
            ". A run that is not over pauses, and simulates one more",
            Some(Action::Control(Command::Step)),
        ),
    ];
    top.spacing_mut().item_spacing.x = 4.0;
    for (text, name, more, action) in buttons {
        let button = theme::button(&top, text, is_primary && text == play)
            .min_size(vec2(if text == play { 54.0 } else { 30.0 }, 22.0));
        let response = top.add_enabled(action.is_some(), button).on_hover_text(format!("{name}{more}"));
        name_for_screen_readers(&response, name);
        actions.extend(action.filter(|_| response.clicked()));
    }
    let Some((timeline, event)) = place else {
        return drop(bottom.weak("The events of a recorded path are spelled out here."));
    };
    top.with_layout(Layout::right_to_left(Align::Center), |ui| {
        speed(ui, replay);
        scrubber(ui, timeline, event, actions);
    });
    account(&mut bottom, timeline, event);
}

fn speed(ui: &mut Ui, replay: &mut Replay) {
    let menu = egui::ComboBox::from_id_salt("speed").width(56.0).selected_text(format!("{}×", replay.speed));
    let menu = menu.show_ui(ui, |ui| {
        for speed in [0.1, 0.25, 0.5, 1.0, 2.0, 5.0] {
            ui.selectable_value(&mut replay.speed, speed, format!("{speed}×"));
        }
    });
    let help = "How fast recorded paths play. The estimate always runs flat out.";
    name_for_screen_readers(&menu.response.on_hover_text(help), "Speed of the replay");
}

/// From right to left.
fn scrubber(ui: &mut Ui, timeline: Timeline<'_>, event: usize, actions: &mut Vec<Action>) {
    let other =
        if timeline.splits() { Some(Landmark::Split) } else { timeline.pair.tilted.as_ref().map(|_| Landmark::Switch) };
    for landmark in other.into_iter().chain([Landmark::Hit]) {
        // The timeline comes first in a narrow window, and J still jumps.
        if ui.available_width() < 200.0 {
            break;
        }
        let next = timeline.next(landmark, event);
        let button = ui.add_enabled(next.is_some(), Button::new(format!("Next {}", timeline.name_of(landmark))));
        let button = button.on_hover_text("Jump to it (J)").on_disabled_hover_text("This path has none.");
        actions.extend(next.filter(|_| button.clicked()).map(Action::GoTo));
    }
    let count = Label::new(RichText::new(format!("{event}/{}", timeline.last())).small());
    ui.add_sized([68.0, 20.0], count).on_hover_text("The event, and how many this path has");
    ui.spacing_mut().slider_width = (ui.available_width() - 8.0).max(20.0);
    let mut wanted = event;
    let slider =
        ui.add(Slider::new(&mut wanted, 0..=timeline.last()).show_value(false).smart_aim(false).trailing_fill(true));
    name_for_screen_readers(&slider, "Timeline");
    actions.extend((slider.changed() || slider.dragged()).then_some(Action::GoTo(wanted)));
}

/// The weight keeps to the right, where the eye can rest on it as the events go by.
fn account(ui: &mut Ui, timeline: Timeline<'_>, event: usize) {
    let account = timeline.account(event);
    let size = (ui.available_width() / 62.0).clamp(TEXT_SIZES[0] + 1.0, TEXT_SIZES[1]);
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        let colour = theme::colour(ui, if timeline.splits() { Role::Split } else { Role::Tilted });
        ui.label(RichText::new(&account.weight).size(size + 1.0).color(colour));
        let line = format!("{} {}", account.what, account.odds);
        let text = if text_width(&line, size) < ui.available_width() {
            RichText::new(line).size(size)
        } else {
            RichText::new(format!("{}\n{}", account.what, account.odds).trim_end()).size(TEXT_SIZES[0])
        };
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            ui.shrink_clip_rect(ui.available_rect_before_wrap());
            ui.add(Label::new(text).extend());
        });
    });
}
