//! The rare steps of each part of a network.

use model::distribution::Distribution;
use model::parameter::number;
use model::process::OnOff;
use model::scenario::{Arrivals, Breakdowns, Node, Phases, Resolved, Service, Source};
use sim::relaxation::Bursts;

use super::{RareStep, Victims};
use crate::problem::NetworkProblem;

const HEAVY_TAIL_DECADES: i32 = 30;

pub fn list(problem: &NetworkProblem) -> Vec<RareStep> {
    let resolved = &problem.resolved;
    let sources = resolved.relevant_sources();
    let mut steps: Vec<RareStep> =
        sources.flat_map(|source| [of_arrivals(source), of_sending(source)].concat()).collect();
    let loads = resolved.routing.offered_loads(&resolved.network);
    for index in resolved.relevant_nodes() {
        let node = &resolved.network.nodes[index];
        steps.extend(of_node(resolved, node, loads[index].min(node.service_rate())));
        steps.extend(node.breakdowns.iter().flat_map(|breakdowns| of_breakdowns(node, breakdowns)));
    }
    let of_schedule = |(period, name): (f64, &str)| {
        RareStep::new(format!("a whole period of \"{name}\""), period.recip(), 0.0, period)
    };
    steps.extend(resolved.periods().into_iter().map(of_schedule));
    steps.extend(of_phases(resolved));
    steps.retain(|step| step.rate > 0.0);
    steps
}

/// `flow` is the customers that it serves in a unit of time.
fn of_node(resolved: &Resolved, node: &Node, flow: f64) -> Vec<RareStep> {
    // Where the other servers can cope, a long service takes up only one place.
    let can_cope = flow < node.service_rate() - node.service.mean_rate();
    // A delay is a customer's own, so it is those who pass through the node that are held up.
    let victims = match resolved.tagged.map(|source| resolved.network.sources[source].total_rate()) {
        Some(traffic) if can_cope => Victims::OneOf(traffic),
        Some(traffic) => Victims::Share((flow / traffic).min(1.0)),
        None => Victims::Share(1.0),
    };
    let services = node.services().filter_map(Service::interval).flat_map(unusual_times).map(|(probability, time)| {
        let words = format!("a service of about {} at node \"{}\"", number::rounded(time, 3), node.name);
        let customers = if can_cope && resolved.tagged.is_none() { 1.0 } else { time * node.service.mean_rate() };
        RareStep { victims, ..RareStep::new(words, flow * probability, customers, time) }
    });
    let branches =
        node.nexts().flatten().filter(|(_, probability)| *probability < 1.0).filter_map(|(to, probability)| {
            let service = resolved.network.nodes[resolved.network.position(to)?].service.mean_rate().recip();
            let words = format!("a customer go from node \"{}\" to \"{to}\"", node.name);
            Some(RareStep::new(words, flow * probability, 1.0, service))
        });
    services.chain(branches).collect()
}

fn of_breakdowns(node: &Node, Breakdowns { up, down, speed }: &Breakdowns) -> Vec<RareStep> {
    let lost_pace = node.service_rate().min(node.places() as f64 * node.service.mean_rate()) * (1.0 - speed);
    let breakdown = |(probability, time): (f64, f64)| {
        let words = format!("a breakdown of about {} at node \"{}\"", number::rounded(time, 3), node.name);
        let step = RareStep::new(words, probability / (up.mean() + down.mean()), lost_pace * time, time);
        // No probe can bring a failure forward that has been drawn long before.
        RareStep { can_be_forced: up.is_memoryless(), ..step }
    };
    [(1.0, down.mean())].into_iter().chain(unusual_times(down)).map(breakdown).collect()
}

/// Its large batches and its branches.
fn of_sending(source: &Source) -> Vec<RareStep> {
    let (name, rate) = (&source.name, source.batch_rate());
    let sizes = source.batch.sizes().into_iter().flatten().filter(|&(_, probability)| probability < 1.0);
    let batches = sizes.map(|(size, probability)| {
        RareStep::new(format!("a batch of {size} from source \"{name}\""), rate * probability, size as f64, 0.0)
    });
    let branches = source.next.iter().filter(|(_, probability)| *probability < 1.0).map(|(to, probability)| {
        RareStep::new(format!("a customer go from source \"{name}\" to \"{to}\""), rate * probability, 1.0, 0.0)
    });
    batches.chain(branches).collect()
}

/// Random phases are drawn only as a path starts. They bunch by decades, down to all coming within one service.
fn of_phases(resolved: &Resolved) -> Vec<RareStep> {
    let sources: Vec<&Source> = resolved.relevant_sources().filter(|source| source.phases == Phases::Random).collect();
    let copies: f64 = sources.iter().map(|source| source.count as f64).sum();
    let period = sources.iter().map(|source| source.arrivals.mean_rate().recip()).fold(0.0, f64::max);
    let service = resolved.network.nodes[resolved.target].service.mean_rate().recip();
    let decades = ((copies - 1.0).max(0.0) * (period / service).log10()).ceil().min(HEAVY_TAIL_DECADES.into());
    let bunch = |decade: i32| {
        let words = "an unusual bunching of the sources with random phases".into();
        RareStep { can_be_forced: false, ..RareStep::new(words, 0.1_f64.powi(decade) / period, 1.0, period) }
    };
    (1..=decades as i32).map(bunch).collect()
}

/// The times, with their probabilities, that do not come about by small steps from the usual ones.
fn unusual_times(distribution: &Distribution) -> Vec<(f64, f64)> {
    if let Some(parts) = distribution.parts() {
        let kinds = parts.into_iter().filter(|part| 0.0 < part.probability && part.probability < 1.0);
        return kinds.map(|part| (part.probability, part.mean())).collect();
    }
    let survivals = (1..=HEAVY_TAIL_DECADES).filter(|_| distribution.has_leaps()).map(|decade| 0.1_f64.powi(decade));
    let mut times: Vec<(f64, f64)> =
        survivals.map(|survival| (survival, distribution.inverse_survival(survival))).collect();
    times.dedup_by(|later, earlier| later.1 == earlier.1);
    times
}

fn of_arrivals(source: &Source) -> Vec<RareStep> {
    let (name, copies) = (&source.name, source.count as f64);
    let step = |words: String, rate: f64, customers: f64, duration| RareStep {
        has_copies: source.count > 1,
        ..RareStep::new(words, copies * rate * source.speed.usual(), customers * source.batch.mean(), duration)
    };
    let bursts = |rate: f64, customers: f64, duration: f64, silence: f64| match customers {
        _ if duration > silence => step(format!("source \"{name}\" fall silent"), rate, 0.0, silence),
        ..1.5 => step(format!("an arrival from source \"{name}\""), rate, customers, duration),
        _ => step(format!("a burst of source \"{name}\""), rate, customers, duration),
    };
    match &source.arrivals {
        Arrivals::Periodic(_) => Vec::new(),
        Arrivals::Renewal(gap) => {
            let Bursts { customers, duration, silence } = Bursts::of(gap);
            let words = |time: f64| format!("a gap of about {} at source \"{name}\"", number::rounded(time, 3));
            // The longest kind of a mixture's gaps is the silence between its bursts.
            let is_mixture = gap.parts().is_some();
            let unusual = unusual_times(gap).into_iter().filter(|&(_, time)| !is_mixture || time < silence);
            let gaps = unusual.map(|(share, time)| step(words(time), share / gap.mean(), is_mixture.into(), time));
            gaps.chain([bursts((duration + silence).recip(), customers, duration, silence)]).collect()
        }
        Arrivals::Modulated(modulated) => {
            let phases = modulated.rates().into_iter().zip(modulated.switching()).zip(modulated.stationary()).zip(1..);
            let stay = |(((rate, row), share), number): (((f64, Vec<f64>), f64), usize)| {
                let duration = row.iter().sum::<f64>().recip();
                let customers = if rate > source.arrivals.mean_rate() { rate * duration } else { 0.0 };
                step(format!("phase {number} of source \"{name}\""), share / duration, customers, duration)
            };
            // A source that is in one phase for most of the time need not come back to it to be seen there.
            phases.filter(|&((_, share), _)| share <= 0.5).map(stay).collect()
        }
        _ => {
            let OnOff { start, stop, emit, silent_stop } = source.into();
            let (on, off) = (stop.recip(), start.recip());
            let (sends, customers) =
                if silent_stop.is_some() { (emit, on) } else { ((on * emit).min(1.0), 1.0 + (on - 1.0) * emit) };
            (stop > 0.0).then(|| bursts(sends / (on + off), customers, on, off / sends)).into_iter().collect()
        }
    }
}
