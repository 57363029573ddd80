//! Editing thresholds on the tree's plot, and picking a branch in it.

use eframe::egui::{CursorIcon, Pos2, Rect};
use egui_plot::{PlotPoint, PlotResponse};
use methods::replication::{Branch, Levels, Point, Tree};
use model::scenario::{Splitting, number};

/// In points.
const REACH: f32 = 4.0;

#[derive(Clone, Copy, Debug)]
pub enum ThresholdEdit {
    Select(usize),
    Move(usize, f64),
    Add(f64),
    Remove(usize),
}

pub fn interact(plot: &PlotResponse<()>, thresholds: &[f64]) -> Option<ThresholdEdit> {
    let (response, context) = (&plot.response, &plot.response.ctx);
    super::name_for_screen_readers(response, "Splitting tree and thresholds");
    let line_at = |pointer: Pos2| {
        let distances = thresholds.iter().map(|&at| (plot.transform.position_from_point_y(at) - pointer.y).abs());
        distances
            .enumerate()
            .filter(|&(_, distance)| distance <= REACH)
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(index, _)| index)
    };
    let pointer = response.interact_pointer_pos().or(response.hover_pos())?;
    let height = number::to_digits(plot.transform.value_from_position(pointer).y, 3);
    if response.drag_started() {
        let grabbed = context.input(|input| input.pointer.press_origin()).and_then(line_at);
        context.data_mut(|data| data.insert_temp(response.id, grabbed));
    }
    let held =
        if response.dragged() { context.data(|data| data.get_temp(response.id)).flatten() } else { line_at(pointer) };
    if held.is_some() {
        context.set_cursor_icon(CursorIcon::ResizeVertical);
    }
    match held {
        Some(index) if response.dragged() => Some(ThresholdEdit::Move(index, height)),
        Some(index) if response.secondary_clicked() => Some(ThresholdEdit::Remove(index)),
        Some(index) => response.clicked().then_some(ThresholdEdit::Select(index)),
        None => response.double_clicked().then_some(ThresholdEdit::Add(height)),
    }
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
