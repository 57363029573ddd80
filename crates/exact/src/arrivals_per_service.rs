//! How many cells arrive during one service, and the phase in which they leave their source.

use model::distribution::{Distribution, Part};
use model::pieces::pause;
use model::scenario::lattice;
use model::search::bisect;
use statrs::function::factorial::ln_factorial;

use crate::declined::Declined;

/// By the phase in which the service starts.
pub type Kernel = Vec<Vec<Outcome>>;

/// The phase of a source that has just sent a cell, as at the start of a busy cycle.
pub const JUST_SENT: usize = 0;

pub struct Outcome {
    pub cells: usize,
    pub phase: usize,
    pub probability: f64,
}

#[derive(Clone, Copy)]
pub struct KernelSize {
    pub phases: f64,
    pub max_cells: f64,
}

impl KernelSize {
    pub fn of(kernel: &Kernel) -> Self {
        let max_cells = kernel.iter().flatten().map(|outcome| outcome.cells).max().unwrap_or(0);
        Self { phases: kernel.len() as f64, max_cells: max_cells as f64 }
    }
}

const OFF_LATTICE: Declined = Declined::Unsupported("its fixed times are not whole multiples of a common unit");

/// Poisson arrivals have one phase. `enough` cells is the most that need telling from still more.
pub fn poisson(rate: f64, service: &Distribution, enough: usize) -> Result<Kernel, Declined> {
    let mut outcomes = Vec::new();
    for part in service.parts().into_iter().flatten().filter(|part| part.probability > 0.0) {
        if part.shift > 0.0 && part.stages > 0 {
            return Err(Declined::Unsupported(
                "the solver does not cover a service that is partly fixed and partly random",
            ));
        }
        // The count is Poisson for a fixed time, and negative binomial for exponential stages.
        let (mean, stages, odds) = (rate * part.mean(), f64::from(part.stages), rate / part.rate);
        let growth = |cells: f64| {
            if part.stages == 0 { mean / (cells + 1.0) } else { (cells + stages) / (cells + 1.0) * odds / (1.0 + odds) }
        };
        Declined::if_too_costly(3.0 * (mean + 800.0 * odds), 0.0)?;
        let mut log_probability = part.probability.ln() - if part.stages == 0 { mean } else { stages * odds.ln_1p() };
        let mut negligible = f64::MIN_POSITIVE.ln();
        for cells in 0.. {
            if log_probability >= negligible {
                outcomes.push(Outcome { cells, phase: JUST_SENT, probability: log_probability.exp() });
            } else if cells as f64 > mean {
                break;
            }
            if cells == enough.max(mean as usize) + 1 {
                negligible = negligible.max(log_probability - 50.0);
            }
            log_probability += growth(cells as f64).ln();
        }
    }
    Ok(vec![outcomes])
}

/// A Poisson kernel ends where floats do. This says whether its last counts still matter on the way to a long queue,
/// where each count is as likely as its probability times z^count, for the z at which the queue's tail decays.
pub fn reaches_far_enough(kernel: &Kernel, loss_run: usize) -> bool {
    let (outcomes, max_cells) = (&kernel[JUST_SENT], KernelSize::of(kernel).max_cells as usize);
    let tilted = |from: usize, log_z: f64| -> f64 {
        let terms = outcomes.iter().filter(|outcome| outcome.cells >= from);
        terms.map(|outcome| (outcome.probability.ln() + (outcome.cells as f64 - 1.0) * log_z).exp()).sum()
    };
    let log_z = bisect([0.0, 100.0], 30, |log_z| tilted(0, log_z) >= 1.0).low;
    tilted(max_cells.saturating_sub(loss_run), log_z) < 1e-14
}

/// Gaps on a lattice, at a constant server. Phase 1 + x has the next cell x units of the lattice away.
pub struct Discrete {
    parts: Vec<Part>,
    unit: f64,
    service: f64,
    shortest: f64,
    longest: f64,
    arrival_first: bool,
}

impl Discrete {
    pub fn new(gap: &Distribution, service: f64, arrival_first: bool) -> Result<Self, Declined> {
        let parts: Vec<_> = gap.parts().into_iter().flatten().filter(|part| part.probability > 0.0).collect();
        let times: Vec<f64> = parts.iter().map(|part| part.shift).chain([service]).collect();
        let unit = lattice::common_unit(&times).filter(|_| !parts.is_empty()).ok_or(OFF_LATTICE)?;
        let (shortest, longest) =
            parts.iter().fold((f64::INFINITY, 0.0), |(low, high), part| (part.shift.min(low), part.shift.max(high)));
        let (phases, table) = (longest / unit + 2.0, (service + longest) / unit * (service / shortest + 2.0));
        Declined::if_too_costly(3.0 * table + phases * phases, phases * table * parts.len() as f64)?;
        Ok(Self { parts, unit, service, shortest, longest, arrival_first })
    }

    pub fn size(&self) -> KernelSize {
        KernelSize { phases: self.longest / self.unit + 2.0, max_cells: (self.service / self.shortest).floor() + 1.0 }
    }

    pub async fn kernel(&self) -> Kernel {
        let (parts, units) = (&self.parts, |time: f64| (time / self.unit).round() as usize);
        let (service, longest) = (units(self.service), units(self.longest));
        let from = |first_cell: &[(usize, f64)]| {
            // By time, then by the cells before it: the probability that the next cell comes then.
            let mut next = vec![Vec::new(); service + longest + 1];
            first_cell.iter().for_each(|&(time, probability)| add(&mut next[time], 0, &[probability], 1.0));
            let end = service + usize::from(self.arrival_first);
            for time in 0..end {
                let counts = std::mem::take(&mut next[time]);
                parts.iter().for_each(|part| add(&mut next[time + units(part.shift)], 1, &counts, part.probability));
            }
            outcomes(next.drain(service..).zip(1..))
        };
        let fresh: Vec<(usize, f64)> = parts.iter().map(|part| (units(part.shift), part.probability)).collect();
        let mut kernel = vec![from(&fresh)];
        for wait in 0..=longest {
            pause().await;
            kernel.push(from(&[(wait, 1.0)]));
        }
        kernel
    }
}

/// Adds a distribution of counts, raised by `more` and scaled by `probability`.
fn add(total: &mut Vec<f64>, more: usize, counts: &[f64], probability: f64) {
    if !counts.is_empty() {
        total.resize(total.len().max(counts.len() + more), 0.0);
        total[more..].iter_mut().zip(counts).for_each(|(total, count)| *total += probability * count);
    }
}

fn outcomes(by_phase: impl Iterator<Item = (Vec<f64>, usize)>) -> Vec<Outcome> {
    let all = by_phase.flat_map(|(counts, phase)| {
        counts.into_iter().enumerate().map(move |(cells, probability)| Outcome { cells, phase, probability })
    });
    all.filter(|outcome| outcome.probability > 0.0).collect()
}

/// Burst-silence arrivals at a constant server.
///
/// Spacings and services lie on a lattice, and only silences move a cell off it. So cut the time spent
/// in silence into slots of one unit, and draw as each slot opens the Poisson number of silences that
/// end in it. Whether a cell comes before a departure then depends on whole units alone.
pub struct BurstSilence {
    burst_ends: f64,
    endings_per_slot: f64,
    /// In units.
    spacing: f64,
    service: f64,
    arrival_first: bool,
}

/// What the source does next, at some unit of the lattice.
#[derive(Clone, Copy)]
enum Next {
    /// A cell of a cycle's first burst, which lies on the lattice exactly and can tie with a departure.
    AlignedCell,
    /// These hold the endings that the open slot has left.
    Cell(usize),
    Silence(usize),
}

impl Next {
    fn index(self) -> usize {
        match self {
            Self::AlignedCell => 0,
            Self::Cell(endings) => 1 + 2 * endings,
            Self::Silence(endings) => 2 + 2 * endings,
        }
    }
}

impl BurstSilence {
    pub fn new(
        mean_burst: f64,
        spacing: f64,
        mean_silence: f64,
        service: f64,
        arrival_first: bool,
    ) -> Result<Self, Declined> {
        let unit = lattice::common_unit(&[spacing, service]).ok_or(OFF_LATTICE)?;
        let [spacing, service] = [spacing, service].map(|time| (time / unit).round());
        Ok(Self {
            burst_ends: mean_burst.recip(),
            endings_per_slot: unit / mean_silence,
            spacing,
            service,
            arrival_first,
        })
    }

    /// More endings than this in one slot are rare.
    pub fn usual_crowd(&self) -> f64 {
        (self.endings_per_slot + 5.0 * self.endings_per_slot.sqrt()).ceil() + 3.0
    }

    /// Whether every loss run that is possible at all is possible with crowds this small.
    pub fn can_fit_any_loss_run(&self, crowd: f64) -> bool {
        self.burst_ends < 1.0 || crowd * self.spacing > self.service
    }

    /// It is refused if the kernel would be too much work.
    pub fn size(&self, crowd: f64) -> Result<KernelSize, Declined> {
        let (kinds, cells) = (2.0 * crowd + 3.0, self.service / self.spacing + 2.0);
        let phases = (self.spacing + 1.0) * kinds;
        Declined::if_too_costly(
            (self.service + self.spacing) * kinds * 3.0 + 3.0 * phases * phases * cells,
            3.0 * phases * self.service * kinds * cells,
        )?;
        Ok(KernelSize { phases: phases + 1.0, max_cells: (cells - 1.0).floor() })
    }

    pub async fn kernel(&self, crowd: f64) -> Result<Kernel, Declined> {
        let (kinds, phases) = (2 * crowd as usize + 3, self.size(crowd)?.phases as usize - 1);
        let slot = |endings: u64| {
            (endings as f64 * self.endings_per_slot.ln() - self.endings_per_slot - ln_factorial(endings)).exp()
        };
        let opening: Vec<f64> = (0..=crowd as u64).map(slot).collect();
        let mut kernel = vec![self.one_service(None, kinds, &opening)];
        for phase in 0..phases {
            pause().await;
            kernel.push(self.one_service(Some(phase), kinds, &opening));
        }
        Ok(kernel)
    }

    /// `start` is an index into the table of units by what is next. Without one, a cell has just been sent.
    fn one_service(&self, start: Option<usize>, kinds: usize, opening: &[f64]) -> Vec<Outcome> {
        let (spacing, service) = (self.spacing as usize, self.service as usize);
        let mut table = vec![Vec::new(); (service + spacing + 1) * kinds];
        let at = |time: usize, next: Next| time * kinds + next.index();
        let open_slot = |table: &mut [Vec<f64>], time: usize, more: usize, counts: &[f64], probability: f64| {
            opening.iter().enumerate().for_each(|(endings, share)| {
                add(&mut table[at(time, Next::Silence(endings))], more, counts, probability * share)
            });
        };
        let send_aligned = |table: &mut [Vec<f64>], time: usize, more: usize, counts: &[f64]| {
            add(&mut table[at(time + spacing, Next::AlignedCell)], more, counts, 1.0 - self.burst_ends);
            open_slot(table, time + spacing, more, counts, self.burst_ends);
        };
        match start {
            Some(index) => table[index] = vec![1.0],
            None => send_aligned(&mut table, 0, 0, &[1.0]),
        }
        for time in 0..service + usize::from(self.arrival_first) {
            let aligned = std::mem::take(&mut table[at(time, Next::AlignedCell)]);
            send_aligned(&mut table, time, 1, &aligned);
            for endings in (0..opening.len()).filter(|_| time < service) {
                let mut sending = std::mem::take(&mut table[at(time, Next::Cell(endings))]);
                if endings + 1 < opening.len() {
                    add(&mut sending, 0, &std::mem::take(&mut table[at(time, Next::Silence(endings + 1))]), 1.0);
                }
                add(&mut table[at(time + spacing, Next::Cell(endings))], 1, &sending, 1.0 - self.burst_ends);
                add(&mut table[at(time + spacing, Next::Silence(endings))], 1, &sending, self.burst_ends);
            }
            if time < service {
                let quiet = std::mem::take(&mut table[at(time, Next::Silence(0))]);
                open_slot(&mut table, time + 1, 0, &quiet, 1.0);
            }
        }
        outcomes(table.drain(service * kinds..).zip(1..))
    }
}
