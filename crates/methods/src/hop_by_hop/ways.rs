//! Which tilts and levels to draw a past with: each by what it costs, and by where its mean path would lead.

use super::line::Line;
use super::past::{Sources, Way};
use super::surface::Surface;
use super::train::Train;

/// The mean path is followed at so many times, which lie closest near the marked cell.
const KNOTS: usize = 40;
/// The share of draws that are not tilted. It bounds every weight.
const NOMINAL_SHARE: f64 = 0.05;
/// Ways that are less likely than this are left out.
const NEGLIGIBLE: f64 = 3e-4;

/// A way's log probability under the nominal distribution, and the log of what it promises.
struct Prospect {
    tilt: usize,
    level: usize,
    log_price: f32,
    log_promise: f32,
}

/// For the tagged source, whose walk is the backlog itself.
pub fn of_tagged(line: &Line, promise: &Surface, even_share: f64) -> Vec<Way> {
    let (sources, mut prospects) = (&line.tagged, Vec::new());
    for (tilt, own) in sources.tilts.iter().enumerate() {
        let drift = own.rate - line.worths[0].rate;
        for level in 0..sources.levels {
            let height = sources.height(level);
            if height < drift * line.window as f32 {
                let (log_price, log_promise) = (-own.cost * height / drift, promise.at(0.0, height));
                prospects.push(Prospect { tilt, level, log_price, log_promise });
            }
        }
    }
    mixture(sources, &prospects, even_share)
}

/// For the background of a hop. `rate` is that of the backlog in the `promise` after it.
pub fn of_background(
    line: &Line,
    train: &Train,
    delay: u32,
    rate: f32,
    promise: &Surface,
    even_share: f64,
) -> Vec<Way> {
    let (sources, capacity) = (&line.background, line.design.capacity as f32);
    let slots: [f32; KNOTS] =
        std::array::from_fn(|knot| (knot as f32 / (KNOTS - 1) as f32).powi(2) * line.window as f32);
    let cells = slots.map(|slots| train.cells_within(slots as u32) as f32);
    // Cells that arrive before the queue builds leave as they came, but the marked one falls behind by its delay.
    let mut earlier = [f32::MIN; KNOTS + 1];
    for knot in (0..KNOTS).rev() {
        earlier[knot] = earlier[knot + 1].max(cells[knot] - rate * slots[knot]);
    }
    let mut prospects = Vec::with_capacity(sources.tilts.len() * sources.levels);
    for (tilt, own) in sources.tilts.iter().enumerate() {
        let (mut level, mut before, mut lowest, mut backlog) = (0, 0.0, 0.0_f32, 0.0_f32);
        for knot in 1..KNOTS {
            let walk = cells[knot] + (own.rate - 1.0) * slots[knot];
            while level < sources.levels && walk >= sources.height(level) {
                let share = (sources.height(level) - before) / (walk - before);
                let [time, ahead] = [&slots, &cells].map(|own| own[knot - 1] + share * (own[knot] - own[knot - 1]));
                let wait = sources.height(level).min(capacity + lowest).max(0.0);
                let next = backlog.max(earlier[knot].max(ahead - rate * time) - rate * wait);
                let (log_price, log_promise) = (-own.cost * time, promise.at(delay as f32 + wait, next));
                prospects.push(Prospect { tilt, level, log_price, log_promise });
                level += 1;
            }
            (before, lowest) = (walk, lowest.min(walk));
            backlog = backlog.max(cells[knot] - rate * (slots[knot] + walk.min(capacity)));
        }
    }
    mixture(sources, &prospects, even_share)
}

/// A level is as likely as its best way, which its ways then share. `even_share` goes to all levels alike.
fn mixture(sources: &Sources, prospects: &[Prospect], even_share: f64) -> Vec<Way> {
    let merit = |own: &Prospect| own.log_price + own.log_promise;
    let (mut best, mut sums) = (vec![f32::MIN; sources.levels], vec![0.0; sources.levels]);
    prospects.iter().for_each(|own| best[own.level] = best[own.level].max(merit(own)));
    let shares: Vec<f32> = prospects.iter().map(|own| (merit(own) - best[own.level]).exp()).collect();
    prospects.iter().zip(&shares).for_each(|(own, share)| sums[own.level] += share);
    let top = best.iter().copied().fold(f32::MIN, f32::max);
    best.iter_mut().for_each(|level| *level = (*level - top).exp());
    let (total, even) = (f64::from(best.iter().sum::<f32>()), even_share / sources.levels as f64);
    let way = |(own, share): (&Prospect, &f32)| {
        let of_level = (1.0 - even_share) * f64::from(best[own.level]) / total + even;
        Way { tilt: own.tilt, level: own.level, probability: of_level * f64::from(share / sums[own.level]) }
    };
    let mut ways = vec![Way { probability: NOMINAL_SHARE, ..Way::NOMINAL }];
    ways.extend(prospects.iter().zip(&shares).map(way).filter(|way| way.probability > NEGLIGIBLE));
    let total: f64 = ways.iter().map(|way| way.probability).sum();
    ways.iter_mut().for_each(|way| way.probability /= total);
    ways
}
