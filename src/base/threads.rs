//! Parallelism lent by the caller.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

type Run = dyn Fn(usize, &(dyn Fn(usize) + Sync)) + Send + Sync;

/// Threads that the caller lends. The library starts none itself, and by default works on the calling one.
///
/// Work is cut into the same pieces however many threads there are, so results do not depend on their number.
///
/// ```
/// use smoother_entropy::Threads;
///
/// // With rayon: `|count, job| (0..count).into_par_iter().for_each(job)`.
/// let threads = Threads::new(|count, job| {
///     std::thread::scope(|scope| (0..count).for_each(|index| drop(scope.spawn(move || job(index)))));
/// });
/// ```
#[derive(Clone, Default)]
pub struct Threads(Option<Arc<Run>>);

impl Threads {
    /// `run(count, job)` must call `job` once with each index below `count`, and return when all have finished.
    pub fn new(run: impl Fn(usize, &(dyn Fn(usize) + Sync)) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(run)))
    }

    pub(crate) fn are_lent(&self) -> bool {
        self.0.is_some()
    }

    /// `job(0), job(1), …`, in that order whatever order they ran in.
    pub(crate) fn map<T: Send>(&self, count: usize, job: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let Some(run) = self.0.as_ref().filter(|_| count > 1) else {
            return (0..count).map(job).collect();
        };
        let slots: Vec<Mutex<Option<T>>> = (0..count).map(|_| Mutex::new(None)).collect();
        run(count, &|index| {
            let result = job(index);
            *slots[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
        });
        let results = slots.into_iter().map(|slot| slot.into_inner().unwrap_or_else(PoisonError::into_inner));
        results.enumerate().map(|(index, result)| result.unwrap_or_else(|| job(index))).collect()
    }
}

impl fmt::Debug for Threads {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if self.are_lent() { "Threads(lent)" } else { "Threads(none)" })
    }
}
