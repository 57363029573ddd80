//! Draws a figure on the screen.

use eframe::egui::{self, Align, Color32, Layout, RichText, Sense, Stroke, Ui, Vec2, vec2};
use egui_plot::{
    Bar, BarChart, FilledArea, GridInput, GridMark, HLine, HoverPosition, Line, LineStyle, MarkerShape, Plot,
    PlotResponse, PlotUi, Points, VLine,
};

use super::{Action, theme};
use crate::figure::{Blank, Figure, Remedy, Role, Scale, Series, Shape};
use crate::run::Command;
use crate::scenario::MethodKind;

const FAINT: f32 = 0.28;
const BAND: f32 = 0.25;
const DASHES: LineStyle = LineStyle::Dashed { length: 7.0 };

/// Shows a figure under its title and legend. `whole` gives the figure to export, which replay does not cut short.
pub fn show(
    ui: &mut Ui,
    figure: &Figure,
    axis_width: f32,
    whole: impl Fn() -> Figure,
    actions: &mut Vec<Action>,
) -> Option<PlotResponse<()>> {
    let mut shown: Vec<&Series> = Vec::new();
    for series in figure.series.iter().filter(|series| figure.blank.is_none() && is_in_legend(series)) {
        if shown.iter().all(|earlier| earlier.name != series.name) {
            shown.push(series);
        }
    }
    let words = shown.iter().map(|series| 28.0 + 6.0 * series.name.chars().count() as f32).sum::<f32>();
    let fits_beside_title = words + 8.5 * figure.title.len() as f32 + 56.0 < ui.available_width();
    ui.horizontal(|ui| {
        ui.heading(&figure.title).on_hover_text(figure.help);
        if fits_beside_title {
            legend(ui, &shown);
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let button = ui.add_enabled(figure.blank.is_none(), egui::Button::new("CSV").small());
            super::name_for_screen_readers(&button, format!("Export {} as CSV", figure.name));
            if button.on_hover_text("Export this plot's data").clicked() {
                actions.push(Action::Export(whole().into()));
            }
        });
    });
    match &figure.blank {
        Some(blank) => explain(ui, blank, actions),
        None => {
            if !fits_beside_title {
                legend(ui, &shown);
            }
            return Some(canvas(ui, figure, axis_width));
        }
    }
    None
}

fn explain(ui: &mut Ui, blank: &Blank, actions: &mut Vec<Action>) {
    egui::Frame::canvas(ui.style()).show(ui, |ui| {
        ui.set_min_size(ui.available_size());
        ui.vertical_centered(|ui| {
            ui.add_space((ui.available_height() / 2.0 - 30.0).max(0.0));
            ui.label(&blank.reason);
            let (label, action) = match blank.remedy {
                Some(Remedy::UseImportanceSampling) => {
                    ("Use importance sampling", Action::UseMethod(MethodKind::Importance))
                }
                Some(Remedy::UseSplitting) => ("Use splitting", Action::UseMethod(MethodKind::Splitting)),
                Some(Remedy::Run) => ("Start the run", Action::Control(Command::Run)),
                None => return,
            };
            if ui.button(label).clicked() {
                actions.push(action);
            }
        });
    });
}

fn is_in_legend(series: &Series) -> bool {
    !series.faint && !matches!(series.shape, Shape::Instant(_) | Shape::Rows(_))
}

fn legend(ui: &mut Ui, shown: &[&Series]) {
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        for series in shown {
            let (rect, _) = ui.allocate_exact_size(vec2(14.0, 10.0), Sense::hover());
            let (painter, colour) = (ui.painter(), theme::colour(ui, series.role));
            let across = [rect.left_center(), rect.right_center()];
            match series.shape {
                Shape::Line(_) => drop(painter.line_segment(across, Stroke::new(2.5, colour))),
                Shape::Crosses(_) => drop(painter.text(
                    rect.center(),
                    egui::Align2::CENTER_CENTER,
                    "×",
                    egui::FontId::proportional(14.0),
                    colour,
                )),
                Shape::Level(_) | Shape::Threshold(_) | Shape::Instant(_) => {
                    painter.extend(egui::Shape::dashed_line(&across, Stroke::new(1.5, colour), 5.0, 4.0))
                }
                Shape::Marks(_) => drop(painter.circle_filled(rect.center(), 3.0, colour)),
                Shape::Missing(_) => drop(painter.circle_stroke(rect.center(), 3.0, Stroke::new(1.0, colour))),
                Shape::Band(_) => drop(painter.rect_filled(rect, 0.0, colour.gamma_multiply(BAND))),
                Shape::Bars { .. } | Shape::Rows(_) => drop(painter.rect_filled(rect, 0.0, colour.gamma_multiply(0.6))),
            }
            ui.label(RichText::new(series.name).small());
            ui.add_space(3.0);
        }
    });
}

fn canvas(ui: &mut Ui, figure: &Figure, axis_width: f32) -> PlotResponse<()> {
    let (x, y) = (figure.x.clone(), figure.y.clone());
    let size = ui.available_size();
    let grid = |scale: Scale, most: f32| {
        move |GridInput { bounds: (low, high), .. }: GridInput| {
            // egui_plot fades ticks by their spacing. These are all wanted, so claim a wide one.
            let ticks = scale.ticks(low, high, most.into());
            ticks.into_iter().map(|value| GridMark { value, step_size: high - low }).collect::<Vec<_>>()
        }
    };
    let colours: Vec<Color32> = figure.series.iter().map(|series| theme::colour(ui, series.role)).collect();
    let describe = |hover: &HoverPosition<'_>| {
        let (name, at) = match hover {
            HoverPosition::NearDataPoint { plot_name, position, .. } => (format!("{plot_name}\n"), position),
            HoverPosition::Elsewhere { position } => (String::new(), position),
        };
        Some(format!("{name}{}: {}\n{}: {}", x.label, x.scale.text(at.x, 3), y.label, y.scale.text(at.y, 3)))
    };
    Plot::new(figure.name)
        .x_axis_label(&x.label)
        .y_axis_label(&y.label)
        .y_axis_min_width(axis_width)
        .x_grid_spacer(grid(x.scale, size.x / 70.0))
        .y_grid_spacer(grid(y.scale, size.y / 30.0))
        .grid_color(ui.visuals().text_color().gamma_multiply(0.12))
        .x_axis_formatter(|mark, _| x.scale.text(mark.value, 4))
        .y_axis_formatter(|mark, _| y.scale.text(mark.value, 4))
        .label_formatter(describe)
        .default_x_bounds(x.range[0], x.range[1])
        .default_y_bounds(y.range[0], y.range[1])
        .set_margin_fraction(Vec2::ZERO)
        .allow_scroll(false)
        .allow_zoom(false)
        .allow_drag(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .show(ui, |plot| {
            plot.set_plot_bounds(egui_plot::PlotBounds::from_min_max(
                [x.range[0], y.range[0]],
                [x.range[1], y.range[1]],
            ));
            figure.series.iter().zip(&colours).for_each(|(series, &colour)| draw(plot, figure, series, colour, size.x));
        })
}

fn draw(plot: &mut PlotUi<'_>, figure: &Figure, series: &Series, colour: Color32, pixels: f32) {
    let ([left, right], [bottom, top]) = (figure.x.range, figure.y.range);
    let colour = if series.faint { colour.gamma_multiply(FAINT) } else { colour };
    let name = series.name;
    match &series.shape {
        Shape::Line(points) if points.len() == 1 && !series.faint => {
            plot.points(Points::new(name, points.clone()).color(colour).radius(2.5))
        }
        Shape::Line(points) => {
            let width = if series.faint || matches!(series.role, Role::Copy(_)) {
                1.2
            } else if series.role == Role::Ghost {
                1.8
            } else {
                2.4
            };
            let points = thinned(points, (right - left) / f64::from(pixels));
            plot.line(Line::new(name, points).color(colour).width(width).allow_band(false).allow_hover(!series.faint));
        }
        Shape::Marks(points) => {
            plot.points(Points::new(name, points.clone()).color(colour).radius(if series.role == Role::Guide {
                1.8
            } else {
                3.0
            }))
        }
        Shape::Band(points) => {
            let column = |index: usize| {
                points
                    .iter()
                    .map(|point| if index == 0 { point[0] } else { point[index].clamp(bottom, top) })
                    .collect::<Vec<_>>()
            };
            let fill = colour.gamma_multiply(if series.faint { 0.4 } else { BAND });
            plot.add(FilledArea::new(name, &column(0), &column(1), &column(2)).fill_color(fill).allow_hover(false));
        }
        Shape::Bars { width, bars } => {
            let bar = |&[x, height]: &[f64; 2]| {
                Bar::new(x, height).width(0.9 * width).fill(colour.gamma_multiply(0.6)).stroke(Stroke::NONE)
            };
            plot.bar_chart(BarChart::new(name, bars.iter().map(bar).collect()).allow_hover(false));
        }
        Shape::Crosses(points) => {
            plot.points(Points::new(name, points.clone()).color(colour).shape(MarkerShape::Cross).radius(3.5))
        }
        Shape::Rows(rows) => {
            let bar = |&[length, low, high]: &[f64; 3]| {
                let (low, high) = (low.max(bottom), high.min(top));
                Bar::new(f64::midpoint(low, high), length - left)
                    .base_offset(left)
                    .width(0.85 * (high - low))
                    .fill(colour)
                    .stroke(Stroke::NONE)
            };
            plot.bar_chart(BarChart::new(name, rows.iter().map(bar).collect()).horizontal().allow_hover(false));
        }
        Shape::Threshold(y) => {
            plot.hline(HLine::new(name, *y).color(colour.gamma_multiply(0.45)).width(1.0).allow_hover(false))
        }
        Shape::Level(y) => plot.hline(HLine::new(name, *y).color(colour).width(1.5).style(DASHES)),
        Shape::Instant(x) => {
            plot.vline(VLine::new(name, *x).color(colour).width(1.2).style(LineStyle::Dotted { spacing: 5.0 }));
            let at = egui_plot::PlotPoint::new(
                *x,
                bottom + if figure.y.scale == Scale::Log { 0.88 } else { 0.14 } * (top - bottom),
            );
            plot.text(
                egui_plot::Text::new(name, at, RichText::new(format!(" {name}")).small())
                    .color(colour)
                    .anchor(egui::Align2::LEFT_CENTER),
            );
        }
        Shape::Missing(places) => {
            let points = places.iter().map(|&x| [x, bottom + 0.04 * (top - bottom)]).collect::<Vec<_>>();
            plot.points(
                Points::new(name, points)
                    .color(colour)
                    .shape(MarkerShape::Circle)
                    .filled(false)
                    .radius(2.5)
                    .allow_hover(false),
            );
        }
    }
}

/// Keeps the ends and the extremes of each pixel column, which draws the same and much faster.
fn thinned(points: &[[f64; 2]], pixel: f64) -> Vec<[f64; 2]> {
    let mut kept = Vec::new();
    for column in points.chunk_by(|a, b| (a[0] / pixel) as i64 == (b[0] / pixel) as i64) {
        let by_height = |a: &usize, b: &usize| column[*a][1].total_cmp(&column[*b][1]);
        let (lowest, highest) = ((0..column.len()).min_by(by_height), (0..column.len()).max_by(by_height));
        let mut indices = vec![0, lowest.unwrap_or(0), highest.unwrap_or(0), column.len() - 1];
        indices.sort_unstable();
        indices.dedup();
        kept.extend(indices.into_iter().map(|index| column[index]));
    }
    kept.dedup();
    kept
}
