//! A recorded journey, as the plots show it.

use sim::fast::{Switch, SwitchRow};

use super::journey::Cell;
use super::line::Line;
use super::train::Slot;
use crate::replication::{TracePoint, Tracer};

impl Cell {
    /// Its busy periods, end to end. A hop's likelihood ratio is that of a whole past, so it comes as the cell joins.
    pub fn trace(&self, line: &Line, row: &SwitchRow, tracer: &mut Tracer) {
        let (mut found, mut time, mut so_far) = (Vec::new(), 0.0, 0);
        for (leg, &Switch { position, local, .. }) in self.legs.iter().zip(&row.hops) {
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
                    log_weight: if time > 0.0 { leg.log_weights[usize::from(has_joined)] } else { 0.0 },
                    is_hit: is_end && f64::from(self.delay) > line.design.longest_delay,
                });
                time += 1.0;
            }
            found.extend(leg.slots.last().map(|last| (position, last.queue)));
            so_far = found.iter().map(|(_, delay)| delay).sum();
        }
    }
}
