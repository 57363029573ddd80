//! An importance function, spelled out.

use model::parameter::number;
use model::scenario::{ImportanceFunction, Resolved};

/// More queues of one weight are counted, and not named.
const MAX_NAMED: usize = 3;

#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    /// Such as `second + min(0.5 × first, 0.5 × way left)`.
    pub text: String,
    /// What its words stand for.
    pub meaning: String,
    pub choice: FormulaChoice,
}

/// What a user can put in a formula's place.
#[derive(Clone, Debug, PartialEq)]
pub enum FormulaChoice {
    /// A weighted sum of queues. These weights, by position, are the most like the formula.
    Weights(Vec<(usize, f64)>),
    /// Another [`ImportanceFunction`].
    Forecast,
    Nothing,
}

/// What may soon add to the nearness of the event.
pub(super) struct Prospect {
    /// By position: what a customer there counts for.
    pub upstream: Vec<(usize, f64)>,
    pub counts_bursts: bool,
    /// The most that it counts for, as a share of the way that is left.
    pub max_share: f64,
}

impl Formula {
    pub(super) fn of_own_weights(resolved: &Resolved) -> Self {
        Self {
            text: weighted_sum(resolved, &resolved.weights),
            meaning: "A node's name stands for the number at that node.".into(),
            choice: FormulaChoice::Weights(resolved.weights.clone()),
        }
    }

    /// `nearness` turns the words for the watched queues into those for the measure's own nearness.
    pub(super) fn automatic(
        resolved: &Resolved,
        nearness: impl FnOnce(&str) -> String,
        prospect: Prospect,
        goal: f64,
    ) -> Self {
        let watched: Vec<(usize, f64)> = resolved.watched.iter().map(|&node| (node, 1.0)).collect();
        let queues = weighted_sum(resolved, &watched);
        let mut text = nearness(&queues);
        let mut meaning = String::from("A node's name stands for the number at that node.");
        if !text.starts_with(&queues) {
            meaning += " A time is counted in customers, at the usual pace of service.";
        }
        let mut coming = Vec::new();
        if !prospect.upstream.is_empty() {
            coming.push(weighted_sum(resolved, &prospect.upstream));
        }
        if prospect.counts_bursts {
            coming.push("bursts".into());
            meaning += " Bursts are what the sources that are on are likely to add.";
        }
        if !coming.is_empty() {
            text += &format!(" + min({}, {} × way left)", coming.join(" + "), prospect.max_share);
            meaning += &format!(" The way left is the distance from the first part to {}.", number::rounded(goal, 3));
        }
        let unwatched = prospect.upstream.into_iter().filter(|(node, _)| !resolved.watched.contains(node));
        let weights = watched.into_iter().chain(unwatched.map(|(node, weight)| (node, number::to_digits(weight, 2))));
        // A delay is not made of queues alone.
        let choice =
            if resolved.tagged.is_some() { FormulaChoice::Nothing } else { FormulaChoice::Weights(weights.collect()) };
        Self { text, meaning, choice }
    }

    pub(super) fn of_forecast(forecast: ImportanceFunction) -> Self {
        let (newcomer, potential) = match forecast {
            ImportanceFunction::Psif => ("sum of the waits", "the waits on the whole route as it entered"),
            ImportanceFunction::Eif1 => ("first wait", "its delay so far and the wait at its present hop"),
            ImportanceFunction::Eif2 => ("sum of the waits", "its delay so far and the waits ahead, at each hop"),
            ImportanceFunction::Live => {
                ("a new cell's potential", "its delay so far, and the waits and bursts ahead, in every slot")
            }
        };
        Self {
            text: format!("max({newcomer}, largest potential)"),
            meaning: format!("A tagged cell's potential is a forecast of its delay in slots, from {potential}."),
            choice: FormulaChoice::Forecast,
        }
    }
}

/// The heaviest queues come first, and those of one weight stand together.
fn weighted_sum(resolved: &Resolved, weights: &[(usize, f64)]) -> String {
    let rounded = weights.iter().map(|&(node, weight)| (node, number::to_digits(weight, 2)));
    let mut terms: Vec<(usize, f64)> = rounded.filter(|&(_, weight)| weight > 0.0).collect();
    terms.sort_by(|a, b| b.1.total_cmp(&a.1));
    let group = |alike: &[(usize, f64)]| {
        let names: Vec<&str> = alike.iter().map(|&(node, _)| resolved.network.nodes[node].name.as_str()).collect();
        let sum = if names.len() > MAX_NAMED { format!("sum of {} queues", names.len()) } else { names.join(" + ") };
        match alike {
            [(_, 1.0), ..] => sum,
            [(_, weight)] => format!("{weight} × {sum}"),
            _ => format!("{} × ({sum})", alike[0].1),
        }
    };
    let groups: Vec<String> = terms.chunk_by(|a, b| a.1 == b.1).map(group).collect();
    if groups.is_empty() { "0".into() } else { groups.join(" + ") }
}
