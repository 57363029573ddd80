//! What a method must calculate for each threshold of a walk. A thousand quadratures take too long for `prepare`.

use std::sync::{Arc, OnceLock};

use model::platform::threads;

use crate::method::{Pilot, Stage};
use crate::replication::{Effort, Halt, Halted, Levels};

/// One value for each result, calculated when it is first needed.
pub struct ByThreshold<T> {
    values: Vec<OnceLock<T>>,
    calculate: Box<dyn Fn(usize) -> T + Send + Sync>,
}

impl<T: Send + Sync + 'static> ByThreshold<T> {
    pub fn new(results: usize, calculate: impl Fn(usize) -> T + Send + Sync + 'static) -> Arc<Self> {
        Arc::new(Self { values: (0..results).map(|_| OnceLock::new()).collect(), calculate: Box::new(calculate) })
    }

    pub fn get(&self, result: usize) -> &T {
        self.values[result].get_or_init(|| (self.calculate)(result))
    }

    pub fn all(&self) -> impl Iterator<Item = &T> {
        (0..self.values.len()).map(|result| self.get(result))
    }

    /// Where there are several to calculate, that comes first, as a pilot that can be halted.
    pub fn before(self: &Arc<Self>, next: Stage) -> Stage {
        if self.values.iter().filter(|value| value.get().is_none()).count() <= 1 {
            return next;
        }
        Stage::Pilot(Box::new(Calculation { values: Arc::clone(self), next: Some(next) }))
    }
}

struct Calculation<T> {
    values: Arc<ByThreshold<T>>,
    next: Option<Stage>,
}

impl<T: Send + Sync + 'static> Pilot for Calculation<T> {
    fn advance(&mut self, halt: &Halt, _: &mut Effort, _: &mut Levels) -> Result<Option<Stage>, Halted> {
        threads::try_map(0..self.values.values.len(), |result| halt.check().map(|()| self.values.get(result)))?;
        Ok(self.next.take())
    }

    fn words(&self) -> String {
        "Preparing each threshold".into()
    }
}
