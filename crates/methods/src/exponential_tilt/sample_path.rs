//! Successive cycles under one way of tilting, as in Figure 1 of Devetsikiotis and Townsend (1993).

use model::stream::Stream;
use sim::{Phase, Tiltable};

use super::tilted_cycle::Tilting;
use crate::replication::{Observer, Recorder, SamplePath};

const MAX_MOVES: usize = 400_000;

pub fn draw<S: Tiltable>(simulator: &S, tilting: Option<&Tilting>, mut stream: Stream, duration: f64) -> SamplePath {
    let mut state = simulator.start(&mut stream);
    let mut recorder = Recorder::new(simulator, &state, &stream);
    let first = if tilting.is_some() { Phase::Tilted } else { Phase::Nominal };
    let mut phase = first;
    let mut losses = 0.0;
    let mut cycles_ended = 0;
    let mut left = (duration / simulator.grain()).ceil() * simulator.grain();
    simulator.set_phase(&mut state, first, &mut stream);
    Observer::<S>::enter(&mut recorder, first);
    for _ in 0..MAX_MOVES {
        let was_in_cycle = simulator.in_cycle(&state);
        let step = simulator.watched_step(&mut state, left, &mut stream, &mut (), |state, half| {
            recorder.see(simulator, state, half);
        });
        left -= step.duration;
        if left <= 0.0 {
            break;
        }
        losses += step.losses;

        let mut next = phase;
        if was_in_cycle && !simulator.in_cycle(&state) {
            next = first;
            losses = 0.0;
            cycles_ended += 1;
        } else if let Some(tilting) = tilting.filter(|tilting| step.losses > 0.0 && tilting.switches(losses, 0.0)) {
            next = tilting.recovery_phase();
        }
        if std::mem::replace(&mut phase, next) != next {
            simulator.set_phase(&mut state, next, &mut stream);
            Observer::<S>::enter(&mut recorder, next);
        }
    }
    SamplePath { trace: recorder.finish(), cycles_ended }
}
