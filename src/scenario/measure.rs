//! What to measure.

use super::{Described, Kinded, Parameter, Slot, Time};

const MAX_LEVEL: u64 = 1_000_000_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Measure {
    pub quantity: Quantity,
    /// Of the form that the quantity needs.
    pub subject: Subject,
    /// For a loss ratio: the cells that count. Empty means all.
    pub class: String,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Quantity {
    LossRatio,
    ConsecutiveLoss { cells: u64 },
    DelayTail { thresholds: Vec<u64> },
    QueueTail { levels: Vec<u64> },
    Overflow { level: u64 },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Subject {
    Node(String),
    Source(String),
    /// `start` gives the cells in some nodes. If it is empty, one cell has just arrived.
    Nodes {
        names: Vec<String>,
        start: Vec<(String, u64)>,
    },
}

/// One of the numbers that a measure gives.
#[derive(Clone, Debug)]
pub struct ResultName {
    pub key: &'static str,
    pub at: Option<u64>,
    pub label: String,
}

impl Measure {
    pub fn loss_ratio(node: String) -> Self {
        Self { quantity: Quantity::LossRatio, subject: Subject::Node(node), class: String::new() }
    }
}

impl Quantity {
    pub fn results(&self) -> Vec<ResultName> {
        let named = |key, label: &str| ResultName { key, at: None, label: label.into() };
        let tail = |places: &[u64], event: &str| {
            places
                .iter()
                .map(|&at| ResultName { key: self.kind(), at: Some(at), label: format!("P({event} {at})") })
                .collect()
        };
        match self {
            Self::LossRatio => vec![named("loss-ratio", "Loss ratio")],
            Self::ConsecutiveLoss { .. } => vec![
                named("cycle-probability", "Cycle chance γₙ"),
                named("per-cycle", "Per cycle E(Oₙ)"),
                named("frequency", "Frequency Fₙ"),
            ],
            Self::DelayTail { thresholds } => tail(thresholds, "delay >"),
            Self::QueueTail { levels } => tail(levels, "queue ≥"),
            Self::Overflow { .. } => vec![named("overflow", "Overflow chance")],
        }
    }

    /// Whether it is a ratio over cycles of the target.
    pub fn has_cycles(&self) -> bool {
        matches!(self, Self::LossRatio | Self::ConsecutiveLoss { .. })
    }

    pub fn can_be_split(&self) -> bool {
        !matches!(self, Self::ConsecutiveLoss { .. })
    }
}

impl Subject {
    /// Every mention of a node.
    pub fn node_names(&mut self) -> Vec<&mut String> {
        match self {
            Self::Node(name) => vec![name],
            Self::Source(_) => Vec::new(),
            Self::Nodes { names, start } => names.iter_mut().chain(start.iter_mut().map(|(name, _)| name)).collect(),
        }
    }
}

impl Described for Quantity {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        vec![match self {
            Self::LossRatio => return Vec::new(),
            Self::ConsecutiveLoss { cells } => Slot::Whole(cells, 0..=100_000).named(
                "cells",
                "Cells lost in a row n",
                "Count the full-buffer periods that lose at least so many cells. 0 counts every one.",
            ),
            Self::DelayTail { thresholds } => Slot::Wholes(thresholds, 0..=MAX_LEVEL).named(
                "thresholds",
                "Delays τ",
                "Each gives the share of delivered cells that took more slots than this.",
            ),
            Self::QueueTail { levels } => Slot::Wholes(levels, 0..=MAX_LEVEL).named(
                "levels",
                "Queue levels",
                "Each gives the share of time with at least so many cells.",
            ),
            Self::Overflow { level } => Slot::Whole(level, 1..=MAX_LEVEL).named(
                "level",
                "Overflow level",
                "The nodes overflow if their cells add up to this before they are all empty.",
            ),
        }]
    }
}

impl Kinded for Quantity {
    fn examples(time: Time) -> Vec<Self> {
        let anywhere = [
            Self::LossRatio,
            Self::ConsecutiveLoss { cells: 2 },
            Self::QueueTail { levels: vec![5, 10] },
            Self::Overflow { level: 10 },
        ];
        anywhere
            .into_iter()
            .chain((time == Time::Slotted).then(|| Self::DelayTail { thresholds: vec![5, 10] }))
            .collect()
    }

    fn kind(&self) -> &'static str {
        match self {
            Self::LossRatio => "loss-ratio",
            Self::ConsecutiveLoss { .. } => "consecutive-loss",
            Self::DelayTail { .. } => "delay-tail",
            Self::QueueTail { .. } => "queue-tail",
            Self::Overflow { .. } => "overflow",
        }
    }
}
