//! The means of M/G/1, with Cobham's (1954) waits for classes of different priority.

use model::scenario::{Discipline, Feature, Features};

use super::{ANY_NODE, ANY_SERVICE};
use crate::lanes::{Lane, Lanes};
use crate::markov::{Number, Wide};
use crate::question::{Job, Question, Totals};

const SUPPORTED: Features = ANY_NODE.and(ANY_SERVICE).with(Feature::ClassBuffers);

/// `flows` is by lane, and those into the target must be Poisson.
pub fn prepare<'a>(lanes: &Lanes<'a>, flows: &[f64], question: &Question) -> Option<Job<'a>> {
    let node = lanes.node(lanes.target);
    let service = node.service.interval()?;
    let at_target = || lanes.lanes.iter().zip(flows).filter(|(lane, _)| lane.node == lanes.target);
    let load = |is_chosen: &dyn Fn(&Lane) -> bool| {
        at_target().filter(|(lane, _)| is_chosen(lane)).map(|(_, flow)| flow * service.mean()).sum::<f64>()
    };
    let (whole_load, counted_load) = (load(&|_| true), load(&|lane| lane.is_counted));
    let is_mg1 = node.features().are_within(SUPPORTED) && whole_load < 1.0;
    let has_means = question.levels().is_empty() && service.variance().is_finite();
    // The order of service changes the mean wait of a class, but not that of all together.
    let knows_wait =
        lanes.resolved.class.is_empty() || matches!(node.discipline, Discipline::Fifo | Discipline::Priority);
    if !is_mg1 || !has_means || !knows_wait {
        return None;
    }
    let residual_work = 0.5 * whole_load * (service.mean() + service.variance() / service.mean());
    let wait = |buffer: usize| {
        residual_work / (1.0 - load(&|lane| lane.buffer < buffer)) / (1.0 - load(&|lane| lane.buffer <= buffer))
    };
    let waiting: f64 =
        at_target().filter(|(lane, _)| lane.is_counted).map(|(lane, flow)| flow * wait(lane.buffer)).sum();
    let [arrivals, present, busy] =
        [counted_load / service.mean(), waiting + counted_load, counted_load].map(Wide::from);
    let totals = Totals { time: Wide::ONE, arrivals, losses: Wide::ZERO, services: arrivals, present, busy };
    let values = totals.averages(question.averages(), 1.0, |_| Wide::ZERO);
    Some(Box::pin(std::future::ready(Ok(values))))
}
