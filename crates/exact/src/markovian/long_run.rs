//! The steady state of a network, and the averages at its target.

use model::pieces::Piece;

use super::space::{Fate, Move, Moves, Space};
use super::station::{Customer, Exit};
use crate::declined::Declined;
use crate::markov::{Miniature, Number, OPERATIONS_PER_STATE, States, Visits, Wide};
use crate::question::{Average, Totals};

pub struct LongRun {
    states: States,
    visits: Visits,
}

/// The network with its population, if that stays for good, and with so many more digits at 0.
fn first_state(space: &mut Space<'_>, more_digits: usize) -> States {
    let population = if space.network.is_closed() { space.network.population() } else { Vec::new() };
    let mut digits: Vec<u32> = space.filled(&population).iter().map(|states| states[0].0).collect();
    digits.resize(space.width() + more_digits, 0);
    States::starting_with(&digits)
}

impl LongRun {
    pub async fn new(space: &mut Space<'_>, miniature: Option<&Miniature>) -> Result<Self, Declined> {
        let (mut states, mut moves) = (first_state(space, 0), Moves::default());
        let rows = states
            .explore(|state, row| {
                space.moves(state, &mut moves);
                moves.iter().for_each(|(step, next)| row.add(next, step.rate));
            })
            .await?;
        Ok(Self { visits: space.solve(&states, rows, miniature).await?, states })
    }

    fn weighted(&self) -> impl Iterator<Item = (&[u32], Wide)> {
        self.states.iter().zip(self.visits.0.iter().copied())
    }

    fn time(&self, is_chosen: impl Fn(&[u32]) -> bool) -> Wide {
        self.weighted().filter(|(state, _)| is_chosen(state)).map(|(_, visits)| visits).sum()
    }

    /// The share of time in which the truncation keeps customers out.
    pub fn at_truncation(&self, space: &Space<'_>) -> f64 {
        let is_full = |state: &[u32]| space.customers(state, |node| node.is_open_ended) >= space.network.truncation;
        (self.time(is_full) / self.time(|_| true)).ln().exp()
    }

    /// Shows every move, with where it leads and how often it happens.
    pub async fn each_move(&self, space: &mut Space<'_>, mut see: impl FnMut(&Space<'_>, Move, &mut [u32], Wide)) {
        let mut moves = Moves::default();
        let mut piece = Piece::default();
        for (state, visits) in self.weighted() {
            piece.count(OPERATIONS_PER_STATE).await;
            space.moves(state, &mut moves);
            moves.iter().for_each(|(step, next)| see(space, step, next, visits * step.rate.into()));
        }
    }

    pub async fn averages(&self, space: &mut Space<'_>, averages: &[Average]) -> Vec<Wide> {
        let (lanes, mut totals) = (&space.network.lanes, Totals::ZERO);
        let mut by_length = Vec::new();
        for (state, visits) in self.weighted() {
            let facts = space.target(state);
            by_length.resize(by_length.len().max(facts.present as usize + 1), Wide::ZERO);
            by_length[facts.present as usize] += visits;
            totals.time += visits;
            totals.present += visits * f64::from(facts.present).into();
            totals.busy += visits * f64::from(facts.busy).into();
        }
        let is_counted = |customer: Customer| lanes.lanes[customer.lane as usize].is_counted;
        if averages.iter().any(|average| average.level().is_none()) {
            self.each_move(space, |_, step, _, flow| {
                match step.exit {
                    Some(Exit::Served(customer)) if is_counted(customer) => totals.services += flow,
                    Some(Exit::Abandoned(customer)) if is_counted(customer) => totals.losses += flow,
                    _ => {}
                }
                totals.arrivals += if step.counted().is_some() { flow } else { Wide::ZERO };
                totals.losses += if step.counted() == Some(Fate::Lost) { flow } else { Wide::ZERO };
            })
            .await;
        }
        let time_from = |level: u64| by_length.iter().skip(level as usize).copied().sum();
        totals.averages(averages, lanes.node(lanes.target).servers.as_real(), time_from)
    }
}

/// The three results of consecutive loss at a lone node. Two more digits hold the losses of this full-buffer period,
/// up to the `losses` that make a run, and whether this busy cycle has had a run.
pub async fn loss_runs(
    space: &mut Space<'_>,
    losses: u32,
    miniature: Option<&Miniature>,
) -> Result<Vec<Wide>, Declined> {
    let (mut states, mut moves, mut rewards) = (first_state(space, 2), Moves::default(), Vec::new());
    let (so_far, has_had_run, capacity) = (space.width(), space.width() + 1, space.network.target().capacity);
    let rows = states
        .explore(|state, row| {
            let [mut arrivals, mut cycles, mut runs, mut first_runs] = [0.0; 4];
            space.moves(state, &mut moves);
            for (step, next) in moves.iter() {
                let length = u64::from(space.target(next).length);
                let is_run = match step.counted() {
                    Some(Fate::Admitted) => losses == 0 && length == capacity,
                    Some(_) => state[so_far] + 1 == losses,
                    None => false,
                };
                let is_lost = step.counted() == Some(Fate::Lost);
                next[so_far] = if length == capacity { (state[so_far] + u32::from(is_lost)).min(losses) } else { 0 };
                next[has_had_run] = u32::from(length > 0 && (is_run || state[has_had_run] == 1));
                row.add(next, step.rate);
                arrivals += step.rate * f64::from(step.counted().is_some());
                cycles += step.rate * f64::from(length > 0 && space.target(state).length == 0);
                runs += step.rate * f64::from(is_run);
                first_runs += step.rate * f64::from(is_run && state[has_had_run] == 0);
            }
            rewards.push([arrivals, cycles, runs, first_runs]);
        })
        .await?;
    let visits = space.solve(&states, rows, miniature).await?;
    let [arrivals, cycles, runs, first_runs] =
        [0, 1, 2, 3].map(|kind| visits.total(rewards.iter().map(|reward| reward[kind])));
    Ok(vec![first_runs / cycles, runs / cycles, runs / arrivals])
}
