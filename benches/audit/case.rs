//! A random scenario with a rare event whose probability is known.

use std::path::{Path, PathBuf};

use rarelab::{Report, Scenario};

use crate::Outcome;
use crate::dice::Dice;
use crate::draft::Draft;
use crate::families::{self, Family};

const ATTEMPTS: usize = 200;
/// The values that a case may have, as decades below 1.
const RARITY: std::ops::Range<f64> = 1.5..31.0;

pub struct Case {
    pub family: &'static Family,
    pub file: PathBuf,
    pub exact: Report,
}

impl Case {
    /// Writes its file in `folder`. A network that the solver declines is drawn again.
    pub fn draw(seed: u64, folder: &Path) -> Outcome<Self> {
        let (family, mut dice) = (families::of_seed(seed), Dice::new(seed));
        let file = folder.join(format!("{seed:04}-{}.toml", family.name));
        for _ in 0..ATTEMPTS {
            let (draft, wanted) = ((family.draw)(&mut dice), dice.between(2.0, 30.0));
            if let Some(exact) = size_for(&draft, wanted, &file)? {
                return Ok(Self { family, file, exact });
            }
        }
        Err(format!("seed {seed} drew no {} network that could be solved", family.name).into())
    }

    pub fn name(&self) -> String {
        self.file.file_name().unwrap_or_default().to_string_lossy().into()
    }
}

/// Looks by secants for the size that makes the event `wanted` decades rare, and leaves that scenario in `file`.
fn size_for(draft: &Draft, wanted: f64, file: &Path) -> Outcome<Option<Report>> {
    let title = file.file_stem().unwrap_or_default().to_string_lossy();
    let solve = |size: usize| -> Outcome<Option<(Report, f64)>> {
        std::fs::write(file, draft.text(&title, size))?;
        let solution = Scenario::load(file, &[]).ok().and_then(|own| rarelab::solve(&own).ok());
        Ok(solution.and_then(|exact| {
            let rarity = -exact.results[0].estimate?.log10();
            rarity.is_finite().then_some((exact, rarity))
        }))
    };
    if !draft.measure.is_rare() {
        return Ok(solve(8)?.map(|(exact, _)| exact));
    }
    let (mut before, mut size) = ((0, 0.0), 6);
    for _ in 0..3 {
        let Some((_, rarity)) = solve(size)? else { return Ok(None) };
        let slope = (rarity - before.1) / (size as f64 - before.0 as f64);
        let next = (size as f64 + (wanted - rarity) / slope.max(1e-3)).round();
        before = (size, rarity);
        size = (next as usize).clamp(2, draft.largest_size().min(5 * size));
        if size == before.0 {
            break;
        }
    }
    Ok(solve(size)?.filter(|(_, rarity)| RARITY.contains(rarity)).map(|(exact, _)| exact))
}
