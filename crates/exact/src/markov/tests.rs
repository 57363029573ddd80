use model::pieces::finish;

use super::*;
use crate::declined::Declined;

/// Two queues in series, behind a source that changes its rate at the pace of `switching`.
fn tandem(arrival: f64, [first, second]: [f64; 2], capacity: usize, switching: f64) -> Rows<f64> {
    let (mut moves, stride) = (Rows::default(), 2 * (capacity + 1));
    for state in 0..stride * (capacity + 1) {
        let (upstream, downstream) = (state / stride, state % stride / 2);
        moves.push(state ^ 1, switching);
        if upstream < capacity {
            moves.push(state + stride, arrival * [1.0, 0.3][state % 2]);
        }
        if upstream > 0 {
            moves.push(state - stride + 2 * usize::from(downstream < capacity), first);
        }
        if downstream > 0 {
            moves.push(state - 2, second);
        }
        moves.end_row();
    }
    moves
}

#[track_caller]
fn assert_alike(found: &Visits, expected: &Visits, tolerance: f64) {
    for (state, (&own, &other)) in found.0.iter().zip(&expected.0).enumerate() {
        let error = (own / found.at_start() / (other / expected.at_start())).ln();
        assert!(error.abs() < tolerance, "state {state} is off by {error:e}");
    }
}

#[test]
fn iteration_agrees_with_elimination_in_every_state_however_stiff_or_rare() {
    let cases = [
        (0.8, [1.0, 0.9], 0.02),
        (0.9, [1.0, 0.8], 1e-9),
        (4e-10, [1.0, 1e-9], 1e-9),
        (2.0, [1.0, 1.2], 1.0),
        (1e-5, [1.0, 2.0], 1.0),
    ];
    for (arrival, services, switching) in cases {
        let moves = tandem(arrival, services, 40, switching);
        let order: Vec<u32> = (0..moves.len() as u32).collect();
        let iterated = finish(multilevel::solve(&moves.transposed(&order), &[])).unwrap();
        let eliminated = finish(finish(Ordered::new(&moves, order)).unwrap().banded().unwrap().solve());
        assert_alike(&iterated, &eliminated, 1e-6);
    }
}

#[test]
fn a_chain_with_two_ends_is_declined() {
    let mut moves = Rows::default();
    [1, 2].into_iter().for_each(|to| moves.push(to, 1.0));
    (0..3).for_each(|_| moves.end_row());
    assert!(matches!(finish(Ordered::new(&moves, vec![0, 1, 2])), Err(Declined::Unsupported(_))));
}
