//! The estimate: each sample is one marked cell, with all the copies that are made of it.

use std::sync::Arc;

use model::stream::Stream;
use sim::fast::SwitchRow;

use super::journey::{Journey, Scratch};
use super::pilot::{EVEN_SHARE, Itinerary};
use crate::replication::{Accumulator, Cuts, Halted, Sampler, Tracer, Trial};

/// The most copies that one sample has at a hop, as a logarithm.
const LOG_MAX_COPIES: f64 = 7.0;
/// No later choice makes up for a poor draw at the last hop, so it gets twice as many.
const LOG_MORE_AT_THE_END: f64 = std::f64::consts::LN_2;

pub struct Tails {
    itinerary: Arc<Itinerary>,
    cuts: Cuts,
    row: SwitchRow,
}

impl Sampler for Tails {
    type Scratch = Scratch;

    fn sample(&self, scratch: &mut Scratch, trial: &mut Trial<'_>) -> Result<(), Halted> {
        let Itinerary { line, tagged_ways, log_units, .. } = &*self.itinerary;
        let (is_recorded, halt) = (trial.tracer.is_some(), trial.halt);
        let mut journey = self.journey(is_recorded, scratch, trial.stream);
        let (mut cells, mut pasts) = (vec![journey.set_out(tagged_ways)], 1);
        for (hop, log_unit) in log_units.iter().enumerate() {
            halt.check()?;
            let log_unit = if hop + 1 == log_units.len() { log_unit - LOG_MORE_AT_THE_END } else { *log_unit };
            let log_unit = log_unit.max(journey.log_total(hop, &cells) - LOG_MAX_COPIES);
            (cells, _) = journey.cross_all(hop, &cells, log_unit);
            pasts += cells.len() as u64;
            if cells.is_empty() {
                break;
            }
        }
        line.count(pasts, trial.effort());
        trial.score_values(&self.cuts, cells.iter().map(|cell| (cell.delay.into(), cell.log_weight.exp())));
        let hit = cells.iter().find(|cell| f64::from(cell.delay) > line.design.longest_delay);
        hit.zip(trial.tracer.as_mut()).into_iter().for_each(|(cell, tracer)| cell.trace(line, &self.row, tracer));
        Ok(())
    }

    fn trace_nominal(&self, _: f64, stream: &mut Stream, tracer: &mut Tracer) {
        self.journey(true, &mut Scratch::default(), stream).nominal().trace(&self.itinerary.line, &self.row, tracer);
    }

    fn accumulator(&self, _: usize) -> Accumulator {
        self.cuts.accumulator(0)
    }
}

impl Tails {
    pub fn new(itinerary: Arc<Itinerary>, cuts: Cuts, row: SwitchRow) -> Self {
        Self { itinerary, cuts, row }
    }

    fn journey<'a>(&'a self, is_recorded: bool, scratch: &'a mut Scratch, stream: &'a mut Stream) -> Journey<'a> {
        let Itinerary { line, outlook, .. } = &*self.itinerary;
        Journey { line, outlook, even_share: EVEN_SHARE, is_recorded, scratch, stream }
    }
}
