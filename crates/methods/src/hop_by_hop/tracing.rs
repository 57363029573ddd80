//! A recorded journey, as the plots show it.

use sim::fast::{Switch, SwitchRow};

use super::journey::Cell;
use super::line::Line;
use super::train::Slot;
use crate::replication::{TracePoint, Tracer};

impl Cell {
    /// Its busy periods, end to end.
    ///
    /// A past is drawn backwards, so a slot's factor is its likelihood ratio given the later slots of its hop. The
    /// weight at a slot is then that of the whole hop, divided by the ratio of the slots that are still to come.
    pub fn trace(&self, line: &Line, row: &SwitchRow, tracer: &mut Tracer) {
        let (mut found, mut time, mut so_far) = (Vec::new(), 0.0, 0);
        for (leg, &Switch { position, local, .. }) in self.legs.iter().zip(&row.hops) {
            // The first entry is the idle slot before the busy period, and the last is the cell's own joining.
            let busy = &leg.slots[1..leg.slots.len() - 1];
            let latest_first = busy.iter().rev().map(|slot| slot.background);
            let log_ratios = line.background.log_ratios(&leg.mixture, latest_first);
            for (slot, &Slot { queue, background, has_tagged }) in leg.slots.iter().enumerate() {
                let has_joined = slot + 1 == leg.slots.len();
                let is_end = has_joined && found.len() + 1 == row.hops.len();
                let tagged = (row.tagged, u32::from(has_tagged && found.is_empty()));
                tracer.add(TracePoint {
                    time,
                    lengths: [&found[..], &[(position, queue)]].concat(),
                    senders: local.map(|local| (local, background.into())).into_iter().chain([tagged]).collect(),
                    queue: queue.into(),
                    sum: Some((so_far + queue).into()),
                    log_weight: if time > 0.0 {
                        leg.log_weight - log_ratios[busy.len().saturating_sub(slot)]
                    } else {
                        0.0
                    },
                    is_hit: is_end && f64::from(self.delay) > line.design.longest_delay,
                });
                time += 1.0;
            }
            found.extend(leg.slots.last().map(|last| (position, last.queue)));
            so_far = found.iter().map(|(_, delay)| delay).sum();
        }
    }
}
