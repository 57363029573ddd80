//! The window as a class sees it: zoomed to the screen, with the inspector put away.

use eframe::egui::{Context, Vec2, ViewportCommand, vec2};

/// The window is zoomed until it is so many points wide or high.
const PRESENTED_SIZE: Vec2 = vec2(1100.0, 660.0);

pub struct Presentation {
    pub shows_inspector: bool,
    /// The user's, from before. A presentation never makes type smaller than that.
    own_zoom: f32,
    /// What suited the window when its size was last seen. The user may have zoomed on from there.
    fitted_zoom: f32,
}

impl Presentation {
    pub fn begin(context: &Context) -> Self {
        context.send_viewport_cmd(ViewportCommand::Fullscreen(true));
        Self { shows_inspector: false, own_zoom: context.zoom_factor(), fitted_zoom: context.zoom_factor() }
    }

    pub fn end(self, context: &Context) {
        context.send_viewport_cmd(ViewportCommand::Fullscreen(false));
        context.set_zoom_factor(self.own_zoom);
    }

    /// The zoom follows the window, which may take a while to fill the screen, or never be allowed to.
    pub fn follow_window(&mut self, context: &Context) {
        let zoom = context.zoom_factor();
        let fitting = (zoom * context.content_rect().size() / PRESENTED_SIZE).min_elem().clamp(1.0, 5.0);
        let wanted = fitting.max(self.own_zoom);
        if (wanted / self.fitted_zoom - 1.0).abs() > 0.02 {
            context.set_zoom_factor(zoom * wanted / self.fitted_zoom);
            self.fitted_zoom = wanted;
        }
    }
}
