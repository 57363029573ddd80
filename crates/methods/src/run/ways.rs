//! Where the probability of the rarest result comes from.

use model::wire::Wire;
use serde::Serialize;
use sim::engine::Mode;

use super::Estimate;
use crate::method::Prepared;
use crate::replication::{WayHits, shares};

/// The hits before which the same seldom things were in force.
#[derive(Clone, Debug, PartialEq, Serialize, Wire)]
pub struct Way {
    /// Completes "with".
    pub name: String,
    /// Of the estimate.
    pub share: f64,
    pub effective_hits: f64,
    /// Absent if the method does not tell ways apart.
    #[serde(skip)]
    pub marks: Option<Mode>,
}

impl Way {
    /// With the largest share first.
    pub(super) fn list(hits: &WayHits, method: &dyn Prepared) -> Vec<Self> {
        let way = |(marks, share): (Mode, f64)| {
            let effective_hits = hits.by_way[&marks].effective_count();
            Some(Self { name: method.way_in_words(marks)?, share, effective_hits, marks: Some(marks) })
        };
        let mut ways: Vec<Self> = shares(&hits.by_way).filter_map(way).collect();
        ways.sort_by(|a, b| b.share.total_cmp(&a.share));
        ways
    }

    /// The one way of a method that tells none apart. A result without a hit has none.
    pub(super) fn all_together(result: &Estimate) -> Vec<Self> {
        let way =
            Self { name: "all ways together".into(), share: 1.0, effective_hits: result.effective_hits, marks: None };
        if result.hits > 0 { vec![way] } else { Vec::new() }
    }
}
