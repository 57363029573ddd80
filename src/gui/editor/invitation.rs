//! What an empty canvas offers.

use eframe::egui::{Align, Layout, Rect, RichText, Ui, UiBuilder, vec2};
use model::scenario::Time;

use crate::gui::files::FileAction;
use crate::gui::{Action, theme};

pub fn show(ui: &mut Ui, area: Rect, time: Time, is_primary: bool, actions: &mut Vec<Action>) {
    let room = Rect::from_center_size(area.center(), vec2(440.0, 170.0).min(area.size()));
    let mut ui = ui.new_child(UiBuilder::new().max_rect(room).layout(Layout::top_down(Align::Center)));
    ui.shrink_clip_rect(area);
    ui.spacing_mut().item_spacing.y = 10.0;
    ui.label(theme::bold("Draw a network").size(theme::TITLE));
    let how = "Double-click to place a node, and press S for a source. Then drag from the source's ring to the node, and it runs.";
    ui.label(RichText::new(how).weak());
    let offers = [
        (theme::button(&ui, "Start with one queue", is_primary), Action::File(FileAction::NewQueue(time))),
        (theme::button(&ui, "Browse the examples", false), Action::OpenGallery),
    ];
    for (button, action) in offers {
        actions.extend(ui.add(button.min_size(vec2(190.0, 28.0))).clicked().then_some(action));
    }
}
