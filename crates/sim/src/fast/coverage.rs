//! What each tuned simulator supports. The general engine plays the rest.

use model::distribution::Distribution;
use model::features;
use model::scenario::{Fabric, Feature, Features, Resolved};

const RENEWAL_NETWORK: Features = features! {
    ContinuousTime, LossRatio, ConsecutiveLoss, QueueTail, Overflow, GivenStart,
    Capacity, ArrivalFirst, NonExponentialService, RenewalArrivals,
};
const IN_SLOTS: Features = features! {
    SlottedTime, LossRatio, QueueTail,
    Capacity, ArrivalFirst, GeometricService, BatchService, OnOffArrivals, SparseBursts, DrawnDestination,
};
const BURST_LEVEL: Features = IN_SLOTS.and(features! { ConsecutiveLoss, Overflow, DelayTail, GivenStart });
/// What needs cells to be told apart.
const CELL_BY_CELL: Features = features! { MeasuredClass, ClassBuffers, PeriodicArrivals };
const CELL_LEVEL: Features = IN_SLOTS.and(CELL_BY_CELL).and(features! { Overflow, DelayTail, GivenStart });
const CLOS: Features = IN_SLOTS.and(features! { Fabric, MeasuredClass });

/// Only then can a service end at the very instant of an arrival.
fn has_fixed_time(service: &Distribution) -> bool {
    service.parts().is_some_and(|parts| parts.iter().any(|part| part.stages == 0))
}

/// A family of tuned simulators.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FastPath {
    RenewalNetwork,
    BurstLevel,
    CellLevel,
    Clos(Fabric),
}

impl FastPath {
    /// The one that covers a scenario. The error says in words what stands in the way.
    pub fn of(resolved: &Resolved) -> Result<Self, String> {
        let path = Self::nearest(resolved);
        let in_slots = BURST_LEVEL.and(CELL_LEVEL).and(CLOS);
        let (supported, elsewhere) = match path {
            Self::RenewalNetwork => (RENEWAL_NETWORK, RENEWAL_NETWORK),
            Self::BurstLevel => (BURST_LEVEL, in_slots),
            Self::CellLevel => (CELL_LEVEL, in_slots),
            Self::Clos(_) => (CLOS, in_slots),
        };
        resolved.check_features(supported)?;
        // The clock's tick and θ* are worked out over the whole network, with the parts that cannot affect the measure.
        if let Some(feature) = resolved.all_features().first_outside(elsewhere) {
            return Err(resolved.describe(feature));
        }
        let has_buffers = resolved.network.nodes[resolved.target].features().has(Feature::ClassBuffers);
        if has_buffers && resolved.class.is_empty() && resolved.features().has(Feature::LossRatio) {
            return Err("the loss ratio of several buffers together".into());
        }
        // In a trial here, an arrival sees a customer who is leaving the target, but not one who is leaving another watched node.
        let has_unseen_ties = |&position: &usize| {
            let node = &resolved.network.nodes[position];
            position != resolved.target
                && node.features().has(Feature::ArrivalFirst)
                && node.service.interval().is_some_and(has_fixed_time)
        };
        if resolved.features().has(Feature::Overflow) && resolved.watched.iter().any(has_unseen_ties) {
            return Err("an overflow with arrival-first ties before its last node".into());
        }
        Ok(path)
    }

    /// The one that covers a scenario, if any does.
    pub fn nearest(resolved: &Resolved) -> Self {
        let features = resolved.features();
        match resolved.network.fabric {
            Some(fabric) => Self::Clos(fabric),
            None if features.has(Feature::ContinuousTime) => Self::RenewalNetwork,
            None if features.has_any_of(CELL_BY_CELL) => Self::CellLevel,
            None => Self::BurstLevel,
        }
    }
}
