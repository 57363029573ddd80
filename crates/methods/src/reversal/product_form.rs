//! The steady state of a Jackson network, given that its watched nodes are one customer short of the level.
//!
//! The weight of a state is the product of one factor for each node, which is ρˣ for a single server.

use model::parameter::number;
use model::stream::Stream;

use crate::problem::NetworkProblem;
use crate::shared::{Jackson, Station};
use crate::stats::LogSum;

/// Of the table of normalising constants.
const MAX_TERMS: f64 = 2e7;
/// An unwatched node's lengths are listed until the rest have e^(−this) of its weight, or its servers are all busy.
const NEGLIGIBLE: f64 = 60.0;

pub struct ProductForm {
    factors: Vec<Factor>,
    /// The watched stations that customers come to. Row k is ln Gₖ(m): the weight of m customers in the first k + 1.
    watched: Vec<usize>,
    log_constants: Vec<Vec<f64>>,
    unwatched: Vec<Unwatched>,
    /// Each flow into the watched nodes: from a station or from outside, to a station, and its rate.
    entrances: Vec<(Option<usize>, usize, f64)>,
    stations: usize,
    short_of_level: usize,
    entrance_rate: f64,
}

/// One node's weight for each length. Beyond those listed, each customer multiplies it by the load.
struct Factor {
    logs: Vec<f64>,
    log_load: f64,
}

struct Unwatched {
    station: usize,
    /// Of each listed length, where the last stands for all from there up.
    probabilities: Vec<f64>,
    log_total: f64,
}

/// Solves the traffic equations. The error says what the product form needs, and this network lacks.
pub fn flows(network: &Jackson, problem: &NetworkProblem) -> Result<Vec<f64>, String> {
    let (stations, level) = (&network.stations, network.level);
    let mut matrix = vec![vec![0.0; stations.len()]; stations.len()];
    for (from, station) in stations.iter().enumerate() {
        matrix[from][from] += 1.0;
        station.onward.iter().for_each(|&(to, share)| matrix[to][from] -= share);
    }
    let flows = model::linear::solve_m_matrix(matrix, stations.iter().map(|station| station.outside_rate).collect());
    let flows = flows.ok_or("an open network, which every customer leaves")?;
    let starts = network.starts(&problem.resolved);
    for (index, (station, &flow)) in stations.iter().zip(&flows).enumerate() {
        let (name, load) =
            (&problem.resolved.network.nodes[station.position].name, flow / station.departure_rate(u32::MAX));
        if station.capacity < if station.is_watched { level } else { u32::MAX } {
            return Err(format!("nodes that lose no one before the level is reached, but \"{name}\" can fill up"));
        } else if load > 1.0 - 1e-9 {
            return Err(format!("a steady state, but \"{name}\" has a load of {}", number::rounded(load, 3)));
        } else if flow == 0.0 && starts.iter().any(|(lengths, _)| lengths[index] > 0) {
            return Err(format!("a start that the steady state can be in, but no source feeds \"{name}\""));
        }
    }
    let fed = || stations.iter().zip(&flows).filter(|(_, flow)| **flow > 0.0).map(|(station, _)| station);
    if !fed().any(|station| station.is_watched) || !fed().any(|station| station.holds_trial) {
        return Err("a source that feeds the nodes of the measure".into());
    }
    let terms = |(station, &flow): (&Station, &f64)| {
        (f64::from(listed(station, flow, level)) + 1.0) * if station.is_watched { f64::from(level) } else { 1.0 }
    };
    if stations.iter().zip(&flows).map(terms).sum::<f64>() > MAX_TERMS {
        return Err("a lower level or fewer servers, or its table of the steady state would be too large".into());
    }
    Ok(flows)
}

/// The greatest length whose weight is listed.
fn listed(station: &Station, flow: f64, level: u32) -> u32 {
    let far = if station.is_watched { level } else { (3.0 * flow / station.service_rate + NEGLIGIBLE) as u32 };
    station.servers.min(far)
}

impl Factor {
    fn new(station: &Station, flow: f64, level: u32) -> Self {
        let (busy, mut logs) = (flow / station.service_rate, vec![0.0]);
        for length in 1..=listed(station, flow, level) {
            logs.push(logs[logs.len() - 1] + (busy / f64::from(length)).ln());
        }
        Self { logs, log_load: (busy / f64::from(station.servers)).ln() }
    }

    #[inline]
    fn log(&self, length: usize) -> f64 {
        let last = self.logs.len() - 1;
        if length <= last { self.logs[length] } else { self.logs[last] + (length - last) as f64 * self.log_load }
    }

    /// Buzen's convolution: Gₖ(m) = Σⱼ factor(j) Gₖ₋₁(m − j), with the geometric part as a running sum.
    fn convolve(&self, before: &[f64]) -> Vec<f64> {
        let (last, mut log_rest) = (self.logs.len() - 1, f64::NEG_INFINITY);
        let constant = |customers: usize| {
            if customers >= last {
                log_rest = log_sum([log_rest + self.log_load, self.logs[last] + before[customers - last]].into_iter());
            }
            let listed = (0..last.min(customers + 1)).map(|own| self.logs[own] + before[customers - own]);
            log_sum(listed.chain([log_rest]))
        };
        (0..before.len()).map(constant).collect()
    }
}

fn log_sum(logs: impl Iterator<Item = f64>) -> f64 {
    let mut sum = LogSum::default();
    for log in logs.filter(|log| log.is_finite()) {
        sum.add(log);
    }
    sum.ln()
}

impl Unwatched {
    fn new(station: usize, factor: &Factor) -> Self {
        let mut logs = factor.logs.clone();
        logs.last_mut().into_iter().for_each(|last| *last -= (-factor.log_load.exp()).ln_1p());
        let log_total = log_sum(logs.iter().copied());
        Self { station, probabilities: logs.iter().map(|log| (log - log_total).exp()).collect(), log_total }
    }
}

impl ProductForm {
    pub fn new(network: &Jackson, flows: &[f64]) -> Self {
        let (stations, short_of_level) = (&network.stations, network.level as usize - 1);
        let factor = |(station, &flow): (&Station, &f64)| Factor::new(station, flow, network.level);
        let factors: Vec<Factor> = stations.iter().zip(flows).map(factor).collect();
        let (watched, unwatched): (Vec<usize>, Vec<usize>) =
            (0..stations.len()).filter(|&index| flows[index] > 0.0).partition(|&index| stations[index].is_watched);

        let mut log_constants: Vec<Vec<f64>> = Vec::new();
        for factor in watched.iter().map(|&station| &factors[station]) {
            let alone = || (0..=short_of_level).map(|customers| factor.log(customers)).collect();
            log_constants.push(log_constants.last().map_or_else(alone, |before| factor.convolve(before)));
        }
        let outside = watched.iter().map(|&to| (None, to, stations[to].outside_rate));
        let inside = unwatched.iter().flat_map(|&from| {
            let ways = stations[from].onward.iter().filter(|way| stations[way.0].is_watched);
            ways.map(move |&(to, share)| (Some(from), to, flows[from] * share))
        });
        let entrances: Vec<_> = outside.chain(inside).filter(|entrance| entrance.2 > 0.0).collect();
        Self {
            unwatched: unwatched.iter().map(|&station| Unwatched::new(station, &factors[station])).collect(),
            entrance_rate: entrances.iter().map(|entrance| entrance.2).sum(),
            stations: stations.len(),
            factors,
            watched,
            log_constants,
            entrances,
            short_of_level,
        }
    }

    /// The empty network has weight 1.
    pub fn log_weight(&self, lengths: &[u32]) -> f64 {
        self.factors.iter().zip(lengths).map(|(factor, &length)| factor.log(length as usize)).sum()
    }

    /// Over the states one short of the level: the weight times the rate of reaching it.
    pub fn log_flow_into_level(&self) -> f64 {
        let watched = self.log_constants.last().map_or(0.0, |row| row[self.short_of_level]);
        watched + self.unwatched.iter().map(|node| node.log_total).sum::<f64>() + self.entrance_rate.ln()
    }

    /// The most customers in the watched nodes that are at least e^(this) times as frequent as one short of the level.
    pub fn customers_likelier_by(&self, log_factor: f64) -> Option<u32> {
        let row = self.log_constants.last()?;
        row.iter().rposition(|&own| own >= row[self.short_of_level] + log_factor).map(|customers| customers as u32)
    }

    /// Draws all the customers but the one that makes the overflow.
    pub fn draw_others(&self, lengths: &mut Vec<u32>, stream: &mut Stream) {
        lengths.clear();
        lengths.resize(self.stations, 0);
        let mut left = self.short_of_level;
        for (row, &station) in self.watched.iter().enumerate().skip(1).rev() {
            let (factor, before, whole) =
                (&self.factors[station], &self.log_constants[row - 1], self.log_constants[row][left]);
            let shares = (0..=left).map(|own| (factor.log(own) + before[left - own] - whole).exp());
            let own = stream.pick(shares, 1.0).unwrap_or(0);
            (lengths[station], left) = (own as u32, left - own);
        }
        lengths[self.watched[0]] = left as u32;
        for Unwatched { station, probabilities, .. } in &self.unwatched {
            let listed = stream.pick(probabilities.iter().copied(), 1.0).unwrap_or(0);
            let has_more = listed + 1 == probabilities.len();
            let more = if has_more { stream.exponential() / -self.factors[*station].log_load } else { 0.0 };
            lengths[*station] = listed as u32 + more.min(1e9) as u32;
        }
    }

    /// Draws where that customer comes from, if not from outside, and where it goes.
    pub fn draw_entrance(&self, stream: &mut Stream) -> (Option<usize>, usize) {
        let rates = self.entrances.iter().map(|entrance| entrance.2);
        let (from, to, _) = self.entrances[stream.pick(rates, self.entrance_rate).unwrap_or(0)];
        (from, to)
    }
}
