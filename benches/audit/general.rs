//! The families that need more than one server, one line and one way through.

use super::dice::{Dice, rounded};
use super::distributions::*;
use super::draft::Capacity::{Fixed, Sized, Unlimited};
use super::draft::{Draft, Measure, names};
use super::families::any_measure;

/// Of the last node, whose line shortens at about the rate 1. Its capacity is set to suit.
pub fn measure_last(dice: &mut Dice, mut draft: Draft, servers: usize) -> Draft {
    let (target, has_room) = (draft.nodes.len() - 1, dice.one_in(2));
    let room = if has_room { Unlimited } else { Sized(servers + dice.whole(0, 10)) };
    (draft.nodes[target].capacity, draft.measure) = match dice.whole(1, 8) {
        1..=3 => (Sized(servers), Measure::loss_ratio(target)),
        4 | 5 => (room, Measure::queue_tail(target)),
        6 => (room, Measure::wait_tail(target, 1.0)),
        7 => (room, Measure::means(target)),
        _ if has_room => (room, Measure::overflow([target]).with(&format!("within = {}", dice.decades(3.0, 100.0)))),
        _ => (room, Measure::overflow([target]).with(&format!("until = {}", names(0..=target)))),
    };
    draft
}

pub fn servers_and_patience(dice: &mut Dice) -> Draft {
    let (mut draft, servers, is_impatient) = (Draft::default(), dice.decades(2.0, 30.0) as usize, dice.one_in(2));
    let load = dice.between(0.2, if is_impatient { 1.1 } else { 0.85 });
    draft.source(1, &if dice.one_in(4) { phase_type(dice, load) } else { poisson(load) }, [0]);
    let rate = (servers as f64).recip();
    draft.node(Unlimited, &if servers < 6 && dice.one_in(2) { phase_type(dice, rate) } else { exponential(rate) });
    draft.node_has(&format!("servers = {servers}"));
    if is_impatient {
        draft.node_has(&format!("patience = {}", exponential(dice.decades(1e-4, 0.3))));
    }
    measure_last(dice, draft, servers)
}

/// Two nodes in a loop, the last of which may also send to itself.
pub fn feedback(dice: &mut Dice) -> Draft {
    let (mut draft, load, onward) = (Draft::default(), dice.between(0.2, 0.8), dice.pick(&[0.5, 0.8, 1.0]));
    let (back, again) = (dice.between(0.05, 0.4), dice.pick(&[0.0, 0.0, 0.2]));
    let first_flow = load * (1.0 - again) / onward;
    draft.source(1, &poisson(first_flow - back * load), [0]);
    let capacity = if dice.one_in(2) { Unlimited } else { Fixed(dice.whole(4, 20)) };
    draft.node(capacity, &exponential(first_flow / dice.between(0.1, 0.7)));
    draft.node_has(&format!("next = {{ q2 = {onward} }}"));
    draft.node(Unlimited, &if dice.one_in(4) { phase_type(dice, 1.0) } else { exponential(1.0) });
    draft.node_has(&format!(
        "next = {{ q1 = {back}{} }}",
        if again > 0.0 { format!(", q2 = {again}") } else { String::new() }
    ));
    measure_last(dice, draft, 1)
}

/// Machines that work for a long time, and then wait for repair.
pub fn closed(dice: &mut Dice) -> Draft {
    let (mut draft, machines, servers) = (Draft::default(), dice.whole(8, 40), dice.whole(1, 3));
    let rate = dice.decades(0.01, 0.8) / machines as f64;
    draft.node(Unlimited, &if dice.one_in(2) { exponential(rate) } else { general_time(dice, rate.recip()) });
    draft.node_has(&format!("servers = \"unlimited\"\npopulation = {machines}\nnext = {{ q2 = 1 }}"));
    draft.node(Unlimited, &exponential((servers as f64).recip()));
    draft.node_has(&format!("servers = {servers}\nnext = {{ q1 = 1 }}"));
    let measure = [Measure::queue_tail, Measure::queue_tail, |node| Measure::wait_tail(node, 1.0), Measure::means];
    Draft { measure: dice.pick(&measure)(1), ..draft }
}

pub fn classes(dice: &mut Dice) -> Draft {
    let (mut draft, load, share) = (Draft::default(), dice.between(0.3, 0.8), dice.between(0.2, 0.8));
    for (class, share) in [("high", share), ("low", 1.0 - share)] {
        draft.source(1, &poisson(load * share), [0]);
        draft.source_has(&format!("class = \"{class}\""));
    }
    draft.node(Sized(0), &if dice.one_in(3) { phase_type(dice, 1.0) } else { exponential(1.0) });
    let discipline = dice.pick(&["priority", "priority", "round-robin", "longest-queue"]);
    draft.node_has(&format!("discipline = \"{discipline}\"\nbuffers = [\"high\", \"low\"]"));
    let measure = if dice.one_in(5) { Measure::means(0) } else { Measure::loss_ratio(0) };
    Draft { measure: measure.with(&format!("class = \"{}\"", dice.pick(&["high", "low"]))), ..draft }
}

pub fn modulated(dice: &mut Dice) -> Draft {
    let (mut draft, load) = (Draft::default(), dice.between(0.2, 0.7));
    if dice.one_in(2) {
        let (count, mean_on, silence) = (dice.whole(1, 4), dice.decades(0.5, 10.0), dice.between(1.0, 5.0));
        draft.source(count, &on_off(load * (1.0 + silence) / count as f64, mean_on, mean_on * silence), [0]);
    } else {
        let rates = [0.3, 0.8, 1.9].map(|times| rounded(times * load));
        draft.source(1, &mmpp(&rates, &[dice.decades(0.05, 1.0); 3]), [0]);
    }
    draft.node(Unlimited, &exponential(1.0));
    measure_last(dice, draft, 1)
}

/// The queues for which a formula takes any distribution: GI/M/1, M/G/1, the loss system and M/G/∞.
pub fn general_times(dice: &mut Dice) -> Draft {
    let (mut draft, load, kind) = (Draft::default(), dice.between(0.3, 0.8), dice.whole(1, 6));
    if kind <= 3 {
        draft.source(1, &general_time(dice, load.recip()), [0]);
        draft.node(Unlimited, &exponential(1.0));
        return Draft { measure: if kind == 1 { Measure::queue_tail(0) } else { Measure::wait_tail(0, 1.0) }, ..draft };
    }
    let servers = dice.whole(8, 40);
    draft.source(1, &poisson(if kind == 4 { load } else { dice.between(1.0, 8.0) }), [0]);
    draft.node(if kind == 5 { Fixed(servers) } else { Unlimited }, &general_time(dice, 1.0));
    if kind > 4 {
        draft.node_has("servers = \"unlimited\"");
    }
    Draft { measure: [Measure::means, Measure::loss_ratio, Measure::queue_tail][kind - 4](0), ..draft }
}

/// The time through a line of nodes, which other traffic may cross.
pub fn delays(dice: &mut Dice) -> Draft {
    let (mut draft, nodes, load) = (Draft::default(), dice.whole(1, 3), dice.between(0.2, 0.6));
    let is_jackson = nodes == 3 || dice.one_in(2);
    draft.source(1, &poisson(load), 0..nodes);
    for node in 0..nodes {
        let rate = dice.between(1.0, 2.0);
        if is_jackson {
            draft.source(1, &poisson(dice.between(0.01, 0.3)), [node]);
            draft.node(Unlimited, &exponential(rate));
        } else {
            draft.node(Fixed(dice.whole(5, 30)), &phase_type(dice, rate));
        }
    }
    Draft { measure: Measure::delay_tail(2.0), ..draft }
}

/// A source that overloads the node in a phase that it is hardly ever in.
pub fn rare_phase(dice: &mut Dice) -> Draft {
    let (mut draft, load, peak) = (Draft::default(), dice.between(0.2, 0.6), dice.between(0.9, 3.0));
    let (mean_on, mean_off) = (dice.decades(2.0, 100.0), dice.decades(1e4, 1e8));
    if dice.one_in(2) {
        draft.source(1, &poisson(load), [0]);
        draft.source(1, &on_off(peak, mean_on, mean_off), [0]);
    } else {
        draft.source(1, &mmpp(&[load, peak], &[mean_off, mean_on].map(|time| rounded(time.recip()))), [0]);
    }
    any_measure(dice, draft, &exponential(1.0))
}

/// A few customers are sent on to a node that is as much slower.
pub fn rare_branch(dice: &mut Dice) -> Draft {
    let (mut draft, load, share) = (Draft::default(), dice.between(0.2, 0.6), dice.decades(1e-8, 1e-2));
    draft.source(1, &poisson(load), [0]);
    draft.node(Sized(0), &exponential(1.0));
    draft.node_has(&format!("next = {{ q2 = {share:?} }}"));
    draft.node(Sized(0), &exponential(share * dice.between(0.7, 1.3)));
    Draft { measure: if dice.one_in(2) { Measure::overflow(0..2) } else { Measure::loss_ratio(1) }, ..draft }
}
