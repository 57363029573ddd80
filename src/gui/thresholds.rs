//! Editing thresholds on the tree's plot, and picking a branch in it.

use eframe::egui::{CursorIcon, Pos2, Rect, Response, Sense, Ui, WidgetInfo, accesskit, pos2, vec2};
use egui_plot::{PlotPoint, PlotResponse};
use figures::figure::drawing::{Drawing, Pen};
use figures::figure::{Figure, Handle};
use methods::replication::{Branch, Levels, Point, Tree};
use model::scenario::{Splitting, number};

use super::{paint, theme};

/// In points.
const REACH: f32 = 4.0;
const HANDLE_TEXT: f32 = 10.5;

#[derive(Clone, Copy, Debug)]
pub enum ThresholdEdit {
    Select(usize),
    Move(usize, f64),
    Add(f64),
    Remove(usize),
}

/// A threshold under the pointer, and how far below its line the pointer is.
#[derive(Clone, Copy)]
struct Grip {
    index: usize,
    offset: f32,
}

/// A handle comes before the lines that pass behind it.
fn grip_at(pointer: Pos2, handles: &[Handle]) -> Option<Grip> {
    let offset = |handle: &Handle| pointer.y - handle.rect.center().y;
    let on_line = || {
        let near = handles.iter().filter(|handle| offset(handle).abs() <= REACH);
        near.min_by(|a, b| offset(a).abs().total_cmp(&offset(b).abs()))
    };
    let handle = handles.iter().find(|handle| handle.rect.contains(pointer)).or_else(on_line)?;
    Some(Grip { index: handle.index, offset: offset(handle) })
}

/// Draws the handles of a figure's thresholds, and returns what the pointer does to them.
pub fn show(ui: &Ui, figure: &Figure, plot: &PlotResponse<()>) -> Option<ThresholdEdit> {
    let (response, transform) = (&plot.response, &plot.transform);
    let handles = figure.handles(*transform.frame(), |place| transform.position_from_point(&place.into()), HANDLE_TEXT);
    let pointer = response.interact_pointer_pos().or(response.hover_pos());
    if response.drag_started() {
        let grabbed = ui.input(|input| input.pointer.press_origin()).and_then(|origin| grip_at(origin, &handles));
        ui.data_mut(|data| data.insert_temp(response.id, grabbed));
    }
    let grip: Option<Grip> = if response.dragged() {
        ui.data(|data| data.get_temp(response.id)).flatten()
    } else {
        pointer.and_then(|pointer| grip_at(pointer, &handles))
    };

    let mut drawing = Drawing::default();
    for handle in &handles {
        let is_held = grip.is_some_and(|grip| grip.index == handle.index);
        if is_held {
            let (y, frame) = (handle.rect.center().y, transform.frame());
            drawing.line([pos2(frame.left(), y), handle.rect.left_center()], Pen::new(1.5, ui.visuals().text_color()));
            ui.ctx().set_cursor_icon(CursorIcon::ResizeVertical);
        }
        handle.draw(&mut drawing, is_held, theme::palette(ui));
        describe(ui, handle, response);
    }
    paint::paint(ui.painter(), drawing);

    let pointer = pointer?;
    let height = |offset| number::to_digits(transform.value_from_position(pointer - vec2(0.0, offset)).y, 3);
    match grip {
        Some(Grip { index, offset }) if response.dragged() => Some(ThresholdEdit::Move(index, height(offset))),
        Some(Grip { index, .. }) if response.secondary_clicked() => Some(ThresholdEdit::Remove(index)),
        Some(Grip { index, .. }) => response.clicked().then_some(ThresholdEdit::Select(index)),
        None => response.double_clicked().then(|| ThresholdEdit::Add(height(0.0))),
    }
}

/// In full, on hover and to a screen reader. Clicks and drags still go to the plot.
fn describe(ui: &Ui, handle: &Handle, plot: &Response) {
    let copies = handle.copies.map(|copies| format!(", {} copies", number::rounded(copies, 3))).unwrap_or_default();
    let words = format!("Threshold at {}{copies}", number::rounded(handle.at, 3));
    let response = ui.interact(handle.rect, plot.id.with(handle.index), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(accesskit::Role::Label, true, &words));
    response.on_hover_text(format!("{words}. Drag to move it, or right-click to delete it."));
}

/// The branch that has just been clicked. Of two that overlap there, it is the one that goes on longer.
pub fn clicked_branch(plot: &PlotResponse<()>, tree: &Tree) -> Option<usize> {
    let pointer = plot.response.interact_pointer_pos().filter(|_| plot.response.clicked())?;
    let at = |time, point: &Point| plot.transform.position_from_point(&PlotPoint::new(time, point.importance_function));
    let distance = |branch: &Branch| {
        let strokes = branch.points.windows(2).flat_map(|pair| {
            let corner = at(pair[1].time, &pair[0]);
            pair.iter().map(move |end| Rect::from_two_pos(at(end.time, end), corner))
        });
        strokes.map(|stroke| stroke.distance_to_pos(pointer)).fold(f32::INFINITY, f32::min)
    };
    let near = tree.branches.iter().map(distance).enumerate().filter(|&(_, distance)| distance <= 1.5 * REACH);
    let length = |index: usize| tree.branches[index].points.len();
    near.min_by(|a, b| a.1.total_cmp(&b.1).then(length(b.0).cmp(&length(a.0)))).map(|(index, _)| index)
}

/// Makes the automatic choices of `running` the user's own, so that they can be edited.
pub fn take_over(splitting: &mut Splitting, running: &Levels) {
    if splitting.factors.is_empty() {
        (splitting.thresholds, splitting.factors) = (running.thresholds.clone(), running.factors.clone());
    }
}

impl ThresholdEdit {
    pub fn apply(self, splitting: &mut Splitting, running: &Levels, selected: &mut usize) {
        if let Self::Select(index) = self {
            *selected = index;
            return;
        }
        take_over(splitting, running);
        let count = splitting.thresholds.len();
        match self {
            // The lists may have been typed with different lengths.
            _ if splitting.factors.len() != count => {}
            Self::Move(index, to) if index < count => {
                splitting.move_threshold(index, to);
                *selected = index;
            }
            Self::Add(at) => {
                splitting.add_threshold(at);
                *selected = splitting.thresholds.partition_point(|&threshold| threshold < at);
            }
            // With none left they would be chosen afresh, which is not what deleting means.
            Self::Remove(index) if index < count && count > 1 => splitting.remove_threshold(index),
            _ => {}
        }
    }
}
