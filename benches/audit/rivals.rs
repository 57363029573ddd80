//! The families in which a seldom element gives a second way to the event.
//!
//! Each gets the share of the time for which that element is in force, and leaves it out if the share is 0. It throws
//! the same dice either way.

use super::dice::{Dice, rounded};
use super::distributions::*;
use super::draft::Capacity::{Fixed, Sized, Unlimited};
use super::draft::{Draft, Measure};
use super::families::{any_measure, loss_or_tail};
use super::general::measure_last;

/// Adds a source that sends at about the rate `peak` while it is on.
fn add_surge(dice: &mut Dice, draft: &mut Draft, peak: f64, share: f64, route: impl IntoIterator<Item = usize>) {
    let rate = peak * dice.decades(0.4, 2.5);
    let mean_on = dice.decades(1.5, 50.0);
    if share > 0.0 {
        draft.source(1, &on_off(rate, mean_on, mean_on / share), route);
    }
}

fn add_slotted_bursts(dice: &mut Dice, draft: &mut Draft, share: f64, route: impl IntoIterator<Item = usize>) {
    let count = dice.whole(1, 3);
    let mean_on = dice.decades(1.5, 30.0);
    if share > 0.0 {
        draft.source(count, &bursts(mean_on, mean_on * count as f64 / share), route);
    }
}

/// A service of about this rate, at a node that is offered `load`, which is now and then far slower.
fn seldom_slow(dice: &mut Dice, rate: f64, load: f64, share: f64) -> String {
    let slow = rate * dice.decades(0.02, 0.5);
    if share > 0.0 { two_rates(rate, slow, rounded(share * slow / load)) } else { exponential(rate) }
}

fn ordinary_arrivals(dice: &mut Dice, load: f64) -> String {
    if dice.one_in(3) { phase_type(dice, load) } else { poisson(load) }
}

fn phased_service(dice: &mut Dice, rate: f64) -> String {
    if dice.one_in(2) { phase_type(dice, rate) } else { exponential(rate) }
}

pub fn surges(dice: &mut Dice, share: f64) -> Draft {
    let mut draft = Draft::default();
    let load = dice.between(0.2, 0.7);
    draft.source(1, &ordinary_arrivals(dice, load), [0]);
    if dice.one_in(2) {
        let other_share = dice.decades(1e-7, 1e-3);
        add_surge(dice, &mut draft, 1.0 - load, other_share, [0]);
    }
    add_surge(dice, &mut draft, 1.2 - load, share, [0]);
    draft.node(Unlimited, &phased_service(dice, 1.0));
    measure_last(dice, draft, 1)
}

pub fn slow_service(dice: &mut Dice, share: f64) -> Draft {
    let mut draft = Draft::default();
    let load = dice.between(0.2, 0.7);
    let servers = dice.pick(&[1, 1, 2, 3]);
    draft.source(1, &ordinary_arrivals(dice, load), [0]);
    draft.node(Unlimited, &seldom_slow(dice, (servers as f64).recip(), load, share));
    draft.node_has(&format!("servers = {servers}"));
    measure_last(dice, draft, servers)
}

/// A surge or a stall at one of two nodes in a line.
pub fn upstream(dice: &mut Dice, share: f64) -> Draft {
    let mut draft = Draft::default();
    let load = dice.between(0.2, 0.65);
    let capacity = Fixed(dice.whole(5, 20));
    if dice.one_in(2) {
        draft.source(1, &poisson(load), dice.whole(0, 1)..2);
        add_surge(dice, &mut draft, 1.0, share, 0..2);
        let rate = dice.between(0.4, 2.0);
        draft.node(capacity, &phased_service(dice, rate));
    } else {
        draft.source(1, &poisson(load), 0..2);
        let rate = dice.between(1.2, 4.0);
        draft.node(capacity, &seldom_slow(dice, rate, load, share));
    }
    let service = phased_service(dice, 1.0);
    any_measure(dice, draft, &service)
}

pub fn slotted(dice: &mut Dice, share: f64) -> Draft {
    let mut draft = Draft { is_slotted: true, ..Draft::default() };
    let rate = dice.whole(1, 2);
    let count = rate + dice.whole(1, 5);
    let load = dice.between(0.1, 0.6) * rate as f64;
    let target = usize::from(dice.one_in(3));
    if target == 1 {
        draft.node(Fixed(dice.whole(6, 22)), &cells_per_slot(1));
    }
    draft.source(count, &slotted_arrivals(dice, load / count as f64), [target]);
    add_slotted_bursts(dice, &mut draft, share, 0..=target);
    loss_or_tail(dice, draft, &cells_per_slot(rate))
}

pub fn classes(dice: &mut Dice, share: f64) -> Draft {
    let mut draft = super::general::classes(dice);
    let class = dice.pick(&["high", "low"]);
    add_surge(dice, &mut draft, 0.7, share, [0]);
    if share > 0.0 {
        draft.source_has(&format!("class = \"{class}\""));
    }
    draft
}

/// Two queues that overflow together, of which one stalls now and then.
pub fn shared_pool(dice: &mut Dice, share: f64) -> Draft {
    let mut draft = Draft::default();
    draft.source(1, &poisson(dice.between(0.3, 0.6)), [0]);
    draft.node(Sized(0), &exponential(1.0));
    let rate = dice.decades(0.3, 2.0);
    let load = rate * dice.between(0.2, 0.6);
    draft.source(1, &ordinary_arrivals(dice, load), [1]);
    draft.node(Sized(0), &seldom_slow(dice, rate, load, share));
    Draft { measure: Measure::overflow(0..2), ..draft }
}

/// A desk with impatient callers sends some of them on to servers that stall.
pub fn referrals(dice: &mut Dice, share: f64) -> Draft {
    let mut draft = Draft::default();
    let onward = dice.between(0.1, 0.5);
    let load = dice.between(0.3, 0.65);
    let calls = load / onward;
    draft.source(1, &ordinary_arrivals(dice, calls), [0]);
    let agents = dice.whole(1, 3);
    draft.node(Fixed(agents + dice.whole(1, 4)), &exponential(calls * dice.between(1.0, 2.0) / agents as f64));
    let patience = exponential(dice.decades(0.02, 0.5));
    draft.node_has(&format!("servers = {agents}\npatience = {patience}\nnext = {{ q2 = {onward} }}"));
    let servers = dice.whole(1, 3);
    draft.node(Sized(servers), &seldom_slow(dice, (servers as f64).recip(), load, share));
    draft.node_has(&format!("servers = {servers}"));
    Draft { measure: Measure::loss_ratio(1), ..draft }
}
