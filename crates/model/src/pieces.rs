//! Long work that is done a short piece at a time, so that it can be abandoned and can share a thread.
//!
//! Such work is an `async fn` that calls [`pause`] between its pieces. It never waits for anything, so it needs no
//! executor: [`advance`] does one piece, and dropping the future abandons the rest.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

/// The operations on floats in a piece: about a tenth of a millisecond.
const PIECE: usize = 100_000;

/// Ends a piece.
pub async fn pause() {
    let mut has_paused = false;
    poll_fn(|_| if std::mem::replace(&mut has_paused, true) { Poll::Ready(()) } else { Poll::Pending }).await;
}

/// Gathers the turns of a loop into pieces, where each turn may be too short to pause after.
#[derive(Default)]
pub struct Piece {
    operations: usize,
}

impl Piece {
    /// Counts some work, and pauses if the piece is then full.
    #[inline]
    pub async fn count(&mut self, operations: usize) {
        self.operations += operations;
        if self.operations >= PIECE {
            self.operations = 0;
            pause().await;
        }
    }
}

/// Does one piece, and gives the result if it was the last. The work must not be advanced after that.
pub fn advance<T>(work: Pin<&mut (impl Future<Output = T> + ?Sized)>) -> Option<T> {
    match work.poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => Some(result),
        Poll::Pending => None,
    }
}

/// Does all the pieces.
pub fn finish<T>(work: impl Future<Output = T>) -> T {
    let mut work = pin!(work);
    loop {
        if let Some(result) = advance(work.as_mut()) {
            return result;
        }
    }
}

/// Does all the pieces, unless `gives_up` says so before one of them.
pub fn finish_unless<T>(work: impl Future<Output = T>, mut gives_up: impl FnMut() -> bool) -> Option<T> {
    let mut work = pin!(work);
    while !gives_up() {
        if let Some(result) = advance(work.as_mut()) {
            return Some(result);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    #[test]
    fn work_goes_on_from_where_it_paused_and_no_further_than_it_is_driven() {
        let turns = Cell::new(0);
        let work = async || {
            let mut piece = Piece::default();
            for turn in 1..=10 {
                turns.set(turn);
                piece.count(PIECE / 4).await;
            }
            "done"
        };
        let mut pinned = pin!(work());
        let pieces = [(); 3].map(|()| (advance(pinned.as_mut()), turns.get()));
        assert_eq!(pieces, [(None, 4), (None, 8), (Some("done"), 10)]);
        turns.set(0);
        assert_eq!((finish_unless(work(), || turns.get() > 0), turns.get()), (None, 4));
    }
}
