//! The stationary distribution of a large chain, by multilevel aggregation (Horton and Leutenegger, 1994).
//!
//! Gauss-Seidel sweeps put each state right beside its neighbours. Groups of states that feed each other then form
//! a smaller chain, whose solution scales each group. No group spans a weak link, so a slow part of a network
//! converges as fast as the rest. Nothing is subtracted, and every state is judged by its relative change.

use model::pieces::{Piece, pause};

use super::anderson::Anderson;
use super::sparse::Rows;
use super::{Band, Banded, Number, Visits, Wide};
use crate::declined::Declined;

/// A chain of so few states is solved by elimination.
const COARSEST: usize = 32;
/// A link is strong if it carries this share of what the largest into its state does.
const STRONG: f64 = 0.25;
/// The iteration ends when a cycle changes no state by a larger share.
const TOLERANCE: f64 = 1e-8;
/// Cycles times moves.
const MAX_WORK: f64 = 3e9;
const MAX_CYCLES: usize = 600;
/// Floats serve while no state is rarer than this, as a logarithm.
const FLOAT_RANGE: f64 = -550.0;
const INSIDE: u32 = u32::MAX;

/// `inflows` lists the moves into each state. Every state must be able to reach every other.
/// Each of `axes` gives every state a place, such as the length of one queue. They only speed up the start.
pub async fn solve(inflows: &Rows<f64>, axes: &[Vec<u32>]) -> Result<Visits, Declined> {
    let mut logs = first_guess(inflows, axes).await;
    let fits_floats = logs.iter().all(|&log| log >= FLOAT_RANGE);
    let is_settled = fits_floats && iterate::<f64>(inflows, &mut logs, FLOAT_RANGE).await?;
    if !is_settled && !iterate::<Wide>(inflows, &mut logs, f64::MIN).await? {
        return Err(Declined::Unsettled);
    }
    Ok(Visits(logs.into_iter().map(Wide::from_ln).collect()))
}

/// Gets the orders of magnitude right, by solving for each axis in turn with the rest held as it is.
async fn first_guess(inflows: &Rows<f64>, axes: &[Vec<u32>]) -> Vec<f64> {
    let mut level = Level::new(inflows.map(Wide::from));
    for round in 0..4 {
        // The first rounds take the axes to be independent.
        if round >= 2 {
            pause().await;
            level.sweep();
        }
        for axis in axes {
            pause().await;
            level.rescale_along(axis).await;
        }
    }
    relative_logs(&level.visits)
}

fn relative_logs<N: Number>(visits: &[N]) -> Vec<f64> {
    let mut logs: Vec<f64> = visits.iter().map(|visits| visits.ln()).collect();
    let largest = logs.iter().copied().fold(f64::MIN, f64::max);
    logs.iter_mut().for_each(|log| *log -= largest);
    logs
}

/// Improves the logarithms of the visits until they settle. Returns false if one falls below `floor` first.
async fn iterate<N: Number>(inflows: &Rows<f64>, logs: &mut Vec<f64>, floor: f64) -> Result<bool, Declined> {
    let mut finest = Level::new(inflows.map(N::from));
    let (mut anderson, mut grouped_at) = (Anderson::default(), f64::INFINITY);
    let mut change = f64::INFINITY;
    for cycle in 0..MAX_CYCLES.min((MAX_WORK / inflows.rates.len() as f64) as usize) {
        finest.visits.iter_mut().zip(&*logs).for_each(|(visits, &log)| *visits = N::from_ln(log));
        // Which links are strong depends on the solution, so the first groups are only provisional.
        if grouped_at > 0.3 && (change < 0.3 || cycle % 8 == 4) {
            finest.coarser = None;
            grouped_at = change;
            anderson = Anderson::default();
        }
        finest.cycle().await?;
        pause().await;
        let next = relative_logs(&finest.visits);
        if !next.iter().all(|&log| log >= floor) {
            return Ok(false);
        }
        change = next.iter().zip(&*logs).map(|(next, log)| (next - log).abs()).fold(0.0, f64::max);
        if change < TOLERANCE {
            *logs = next;
            return Ok(true);
        }
        *logs = if change < 5.0 { anderson.extrapolate(logs, next) } else { next };
    }
    Err(Declined::Unsettled)
}

struct Level<N> {
    inflows: Rows<N>,
    /// By state: one over its rate of leaving.
    stays: Vec<N>,
    visits: Vec<N>,
    coarser: Option<Box<(Grouping, Level<N>)>>,
    piece: Piece,
}

/// The group of each state, and the move between groups that each move is part of.
struct Grouping {
    states: Vec<u32>,
    moves: Vec<u32>,
}

impl<N: Number> Level<N> {
    fn new(inflows: Rows<N>) -> Self {
        let ones = vec![N::ONE; inflows.len()];
        let mut level = Self { inflows, stays: ones.clone(), visits: ones, coarser: None, piece: Piece::default() };
        level.sum_rates();
        level
    }

    fn sum_rates(&mut self) {
        self.stays.fill(N::ZERO);
        self.inflows
            .others
            .iter()
            .zip(&self.inflows.rates)
            .for_each(|(&from, &rate)| self.stays[from as usize] += rate);
        self.stays.iter_mut().for_each(|stay| *stay = N::ONE / *stay);
    }

    fn sweep(&mut self) {
        let mut balance = |state: usize| {
            let inflow: N = self.inflows.row(state).map(|(from, rate)| self.visits[from] * rate).sum();
            self.visits[state] = inflow * self.stays[state];
        };
        (0..self.stays.len()).for_each(&mut balance);
        (0..self.stays.len()).rev().for_each(balance);
    }

    async fn cycle(&mut self) -> Result<(), Declined> {
        if self.visits.len() <= COARSEST {
            return self.eliminate().await;
        }
        let moves = self.inflows.rates.len();
        self.piece.count(moves).await;
        self.sweep();
        self.piece.count(moves).await;
        let mut coarser = self.coarser.take().unwrap_or_else(|| Box::new(self.coarsen()));
        let (grouping, groups) = &mut *coarser;
        self.restrict(grouping, groups);
        let is_cheap = 5 * groups.inflows.rates.len() < 2 * self.inflows.rates.len();
        for _ in 0..=usize::from(is_cheap) {
            Box::pin(groups.cycle()).await?;
        }
        for (visits, &group) in self.visits.iter_mut().zip(&grouping.states) {
            *visits = *visits * groups.visits[group as usize];
        }
        self.coarser = Some(coarser);
        self.piece.count(moves).await;
        self.sweep();
        Ok(())
    }

    async fn eliminate(&mut self) -> Result<(), Declined> {
        let states = self.visits.len() as f64;
        let mut chain = Banded::new(Band { states, down: states, up: states })?;
        for to in 0..self.visits.len() {
            self.inflows.row(to).for_each(|(from, rate)| chain.add(from, to, rate.widened()));
        }
        let Visits(visits) = chain.solve().await;
        self.visits = visits.iter().map(|visits| N::from_ln(visits.ln())).collect();
        Ok(())
    }

    /// The groups' rates are the flows between them, so their visits are factors, which are all 1 at the solution.
    fn restrict(&self, grouping: &Grouping, groups: &mut Self) {
        groups.inflows.rates.fill(N::ZERO);
        for ((&from, &rate), &coarse) in self.inflows.others.iter().zip(&self.inflows.rates).zip(&grouping.moves) {
            if coarse != INSIDE {
                groups.inflows.rates[coarse as usize] += self.visits[from as usize] * rate;
            }
        }
        groups.sum_rates();
        groups.visits.fill(N::ONE);
    }

    /// Pairs, and then pairs of pairs.
    fn coarsen(&self) -> (Grouping, Self) {
        let (mut grouping, mut pairs) = self.merged(self.pairs());
        if pairs.visits.len() <= COARSEST {
            return (grouping, pairs);
        }
        self.restrict(&grouping, &mut pairs);
        let (second, groups) = pairs.merged(pairs.pairs());
        grouping.states.iter_mut().for_each(|group| *group = second.states[*group as usize]);
        grouping
            .moves
            .iter_mut()
            .filter(|coarse| **coarse != INSIDE)
            .for_each(|coarse| *coarse = second.moves[*coarse as usize]);
        (grouping, groups)
    }

    /// Pairs each state with the free one that feeds it most. If no strong link is free, it joins the strongest.
    fn pairs(&self) -> Vec<u32> {
        let (mut groups, mut count) = (vec![INSIDE; self.visits.len()], 0);
        for state in 0..groups.len() {
            if groups[state] != INSIDE {
                continue;
            }
            let flows = || self.inflows.row(state).map(|(from, rate)| (from, self.visits[from] * rate));
            let larger = |best: (usize, N), flow: (usize, N)| if flow.1 > best.1 { flow } else { best };
            let strongest = flows().fold((state, N::ZERO), larger);
            let free = flows().filter(|&(from, _)| groups[from] == INSIDE).fold((state, N::ZERO), larger);
            if free.1 >= strongest.1 * N::from(STRONG) {
                (groups[state], groups[free.0]) = (count, count);
                count += 1;
            } else {
                groups[state] = groups[strongest.0];
            }
        }
        groups
    }

    /// The chain of the groups, still without its rates.
    fn merged(&self, states: Vec<u32>) -> (Grouping, Self) {
        let mut members: Vec<u32> = (0..states.len() as u32).collect();
        members.sort_by_key(|&state| states[state as usize]);
        let (mut inflows, mut moves) = (Rows::default(), vec![INSIDE; self.inflows.rates.len()]);
        // By group: the last move that it was found to make.
        let mut latest = vec![INSIDE; states.len()];
        for (group, members) in members.chunk_by(|&a, &b| states[a as usize] == states[b as usize]).enumerate() {
            let first = inflows.rates.len() as u32;
            for index in members.iter().flat_map(|&state| self.inflows.span(state as usize)) {
                let from = states[self.inflows.others[index] as usize] as usize;
                if from != group {
                    if latest[from] == INSIDE || latest[from] < first {
                        latest[from] = inflows.rates.len() as u32;
                        inflows.push(from, N::ONE);
                    }
                    moves[index] = latest[from];
                }
            }
            inflows.end_row();
        }
        (Grouping { states, moves }, Self::new(inflows))
    }
}

impl Level<Wide> {
    async fn rescale_along(&mut self, axis: &[u32]) {
        let lowest = axis.iter().copied().min().unwrap_or(0);
        let place = |state: usize| (axis[state] - lowest) as usize;
        let places = (0..axis.len()).map(place).max().unwrap_or(0) + 1;
        let inner = self.inflows.entries().filter(|&(to, from, _)| place(to) > 0 && place(from) > 0);
        let reach = inner.map(|(to, from, _)| place(to).abs_diff(place(from))).max().unwrap_or(0) as f64;
        let Ok(mut chain) = Banded::new(Band { states: places as f64, down: reach, up: reach }) else { return };
        for (to, from, rate) in self.inflows.entries().filter(|&(to, from, _)| axis[to] != axis[from]) {
            chain.add(place(from), place(to), self.visits[from] * rate);
        }
        let Visits(factors) = chain.solve().await;
        self.visits.iter_mut().enumerate().for_each(|(state, visits)| *visits = *visits * factors[place(state)]);
    }
}
