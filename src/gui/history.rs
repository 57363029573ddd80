//! Undo and redo. One drag, or one visit to a field, is one step.

use std::collections::VecDeque;

use eframe::egui::Id;
use model::scenario::Scenario;

const MAX_STEPS: usize = 200;

pub struct UndoHistory {
    past: VecDeque<Scenario>,
    present: Scenario,
    future: Vec<Scenario>,
    /// The widget that made the latest step, for as long as the user stays at it.
    gesture: Option<Id>,
}

impl UndoHistory {
    pub fn new(present: Scenario) -> Self {
        Self { past: VecDeque::new(), present, future: Vec::new(), gesture: None }
    }

    /// Returns whether `draft` has changed.
    pub fn note(&mut self, draft: &Scenario, gesture: Option<Id>) -> bool {
        self.gesture.take_if(|earlier| Some(*earlier) != gesture);
        if *draft == self.present {
            return false;
        }
        let before = std::mem::replace(&mut self.present, draft.clone());
        if std::mem::replace(&mut self.gesture, gesture).is_none() {
            self.past.drain(..(self.past.len() + 1).saturating_sub(MAX_STEPS));
            self.past.push_back(before);
        }
        self.future.clear();
        true
    }

    /// The draft as it was last noted.
    pub fn present(&self) -> &Scenario {
        &self.present
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    pub fn undo(&mut self) -> Scenario {
        self.future.extend(self.past.pop_back().map(|earlier| std::mem::replace(&mut self.present, earlier)));
        self.gesture = None;
        self.present.clone()
    }

    pub fn redo(&mut self) -> Scenario {
        self.past.extend(self.future.pop().map(|later| std::mem::replace(&mut self.present, later)));
        self.gesture = None;
        self.present.clone()
    }
}
