//! The customers that the latest event sent on their way, and a note of how the replay stands.

use emath::{Align2, Pos2, vec2};
use model::scenario::{Item, Time, number};

use super::{Moment, Sketch};
use crate::figure::Role;
use crate::figure::drawing::{Drawing, Mark, Pen, text_width};

const MAX_MOVING: usize = 12;

impl Sketch<'_> {
    pub(super) fn movement(&self, drawing: &mut Drawing, moment: &Moment) {
        let (survey, zoom) = (&self.diagram.survey, self.zoom().max(0.6));
        let mut customer = |centre: Pos2, role| {
            let pen = Pen::new(1.0, self.palette.paper());
            drawing.add(Mark::Dot { centre, radius: 4.5 * zoom, fill: self.palette.of(role), pen });
        };
        let has_fallen = |node: usize| moment.changes.iter().any(|&(changed, growth)| changed == node && growth < 0);
        let lost_at = survey.is_target.iter().position(|&is_target| is_target).filter(|_| moment.has_lost);
        let entered = moment.changes.iter().filter(|(_, growth)| *growth > 0).map(|&(node, _)| node).chain(lost_at);
        let mut senders = Vec::new();
        // It stays at the door of the node that it has joined, so that a still picture shows the event too.
        for to in entered.take(MAX_MOVING) {
            let likelihood = |from: &Item| match *from {
                Item::Node(node) => 3 * u8::from(has_fallen(node)),
                Item::Source(source) => 1 + u8::from(moment.picture.active[source] > 0),
            };
            let feeders = survey.links.keys().filter(|(_, fed)| *fed == to).map(|&(from, _)| from);
            let Some(from) = feeders.max_by_key(likelihood) else { continue };
            let at = self.link(from, to).along(0.9 * moment.moved);
            let is_lost = Some(to) == lost_at;
            let fall = if is_lost { 8.0 * zoom * moment.moved.powi(4) } else { 0.0 };
            customer(at + vec2(0.0, fall), if is_lost { Role::Wrong } else { Role::Loss });
            senders.push(from);
        }
        let left = moment.changes.iter().filter(|&&(node, growth)| growth < 0 && !senders.contains(&Item::Node(node)));
        for &(node, _) in left.take(MAX_MOVING) {
            customer(self.rect(Item::Node(node)).right_center() + vec2(11.0 * zoom * moment.moved, 0.0), Role::Loss);
        }
    }

    /// In the top left corner, as far as the network leaves room there.
    pub(super) fn standing(&self, drawing: &mut Drawing, moment: &Moment) {
        let (survey, area) = (&self.diagram.survey, self.placement.area);
        let when = match survey.time {
            _ if moment.is_sum => format!("step {}", moment.time),
            Time::Slotted => format!("slot {}", moment.time),
            Time::Continuous => format!("time {}", number::rounded(moment.time, 3)),
        };
        let watched = moment.picture.queues.iter().zip(&survey.is_target).filter(|(_, is_target)| **is_target);
        let held: u64 = watched.map(|(&queue, _)| u64::from(queue)).sum();
        let target = self.diagram.target.map(|target| {
            let relation = if held > target.level { ", above" } else { " of" };
            (format!("{held}{relation} {} ({})", target.level, target.name), Role::Wrong)
        });
        let lost = (moment.losses > 0.0).then(|| (format!("{} lost", moment.losses), Role::Wrong));
        let size = (10.0 * self.zoom()).clamp(12.0, 17.0);
        let lines = [(moment.distributions.0.into(), moment.distributions.1), (when, Role::Guide)]
            .into_iter()
            .chain(moment.is_sum.then(|| ("work, in mean services".into(), Role::Guide)))
            .chain(target)
            .chain(lost);
        let mut at = area.left_top() + vec2(2.0, 2.0);
        for (words, role) in lines {
            let taken = emath::Rect::from_min_size(at, vec2(text_width(&words, size), size));
            let is_free = |rect: &emath::Rect| !rect.expand2(self.zoom() * vec2(32.0, 20.0)).intersects(taken);
            let is_crossed = |&(from, to): &(Item, usize)| self.link(from, to).passes_through(taken.expand(6.0));
            if self.placement.boxes.iter().all(is_free) && !survey.links.keys().any(is_crossed) {
                drawing.text(at, Align2::LEFT_TOP, words, size, self.palette.of(role));
                at.y += 1.3 * size;
            }
        }
    }
}
