//! Which head cells get through the three stages in one slot.
//!
//! Each input module sends its cells to distinct middle modules at random. Cells then conflict on the links
//! to the output modules, and those that are left on the outputs. Each cell draws a key for each conflict, and the
//! largest wins. That takes no branch, and a branch here would be mispredicted half of the time.

use model::stream::Stream;

use super::Draw;
use super::input::Port;

/// One draw of 64 bits gives a middle module and two keys.
const MIDDLE_BITS: u32 = 24;
const KEY_BITS: u32 = 20;
/// The rest of a key is its cell's number, from 1.
const NUMBER_BITS: u32 = u32::BITS - KEY_BITS;

/// Scratch space.
#[derive(Clone)]
pub struct Conflicts {
    side: usize,
    /// By input or output: its module.
    modules: Vec<usize>,
    middles: Vec<usize>,
    cells: Vec<Contender>,
    /// The largest key at each, or 0.
    links: Vec<u32>,
    outputs: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
struct Contender {
    port: usize,
    link: usize,
    output: usize,
    /// For its link and for its output. The measured input's cell has none.
    keys: [u32; 2],
}

impl Conflicts {
    pub fn new(side: usize) -> Self {
        let ports = side * side;
        let middles = (0..side).collect();
        let modules = (0..ports).map(|port| port / side).collect();
        let cells = vec![Contender::default(); ports + 1];
        Self { side, modules, middles, cells, links: vec![0; ports], outputs: vec![0; ports] }
    }

    /// Marks the heads that pass, and returns the log likelihood ratio.
    ///
    /// The target's cell enters last, when its probability of passing is known. `odds` tilts that probability.
    #[inline(always)]
    pub(super) fn resolve(
        &mut self,
        ports: &mut [Port],
        target: usize,
        odds: f64,
        stream: &mut Stream,
        mut note: impl FnMut(Draw),
    ) -> f64 {
        let (count, own_link) = self.enter_links(ports, target, stream);
        let Self { cells, links, outputs, .. } = self;
        let cells = &cells[..count];
        let own_output = ports[target].output as usize;
        let mut on_link = 0;
        let mut at_output = 1;
        outputs.fill(0);
        for &Contender { link, output, keys, .. } in cells {
            let goes_on = (links[link] == keys[0]) & (link != own_link);
            outputs[output] = outputs[output].max(keys[1] * u32::from(goes_on));
            on_link += u32::from(link == own_link);
            at_output += u32::from(goes_on & (output == own_output));
        }
        let mut has_passed = false;
        let mut log_ratio = 0.0;
        if on_link > 0 {
            let wins_link = f64::from(on_link).recip();
            let passes = f64::from(on_link * at_output).recip();
            let total = passes * odds + (1.0 - passes);
            has_passed = stream.uniform() * total < passes * odds;
            note(Draw::Conflict { one_in: on_link * at_output, is_won: has_passed });
            if odds != 1.0 && passes < 1.0 {
                log_ratio = (if has_passed { total / odds } else { total }).ln();
            }
            if has_passed {
                outputs[own_output] = 0;
            } else if on_link > 1 && stream.uniform() * (1.0 - passes) < 1.0 - wins_link {
                let winner = cells[(links[own_link] % (1 << NUMBER_BITS)) as usize - 1];
                outputs[winner.output] = outputs[winner.output].max(winner.keys[1]);
            }
        }
        cells.iter().for_each(|cell| ports[cell.port].has_passed = outputs[cell.output] == cell.keys[1]);
        ports[target].has_passed = has_passed;
        log_ratio
    }

    /// Returns how many cells there are, and the link that the target's wants, which is none that exists if it has none.
    #[inline(always)]
    fn enter_links(&mut self, ports: &[Port], target: usize, stream: &mut Stream) -> (usize, usize) {
        let Self { side, modules, middles, cells, links, .. } = self;
        let mut count = 0;
        for (port, input) in ports.iter().enumerate() {
            cells[count].port = port;
            count += usize::from(input.length > 0);
        }
        links.fill(0);
        let mut module = usize::MAX;
        let mut taken = 0;
        let mut own_link = usize::MAX;
        for (cell, number) in cells[..count].iter_mut().zip(1..) {
            let draw = stream.wide_bits();
            let port = cell.port;
            taken = (taken + 1) * usize::from(std::mem::replace(&mut module, modules[port]) == module);
            middles
                .swap(taken, taken + (((draw % (1 << MIDDLE_BITS)) * (*side - taken) as u64) >> MIDDLE_BITS) as usize);
            let output = ports[port].output as usize;
            let key = |shift: u32| (((draw >> shift) as u32) << NUMBER_BITS | number) * u32::from(port != target);
            let link = middles[taken] * *side + modules[output];
            let keys = [key(MIDDLE_BITS), key(MIDDLE_BITS + KEY_BITS)];
            *cell = Contender { port, link, output, keys };
            links[link] = links[link].max(keys[0]);
            own_link = std::hint::select_unpredictable(port == target, link, own_link);
        }
        (count, own_link)
    }
}
