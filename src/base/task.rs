//! Long computations that their caller advances one bounded slice at a time.
//!
//! An `async` block is used as a generator: it reads as plain nested loops, and the compiler writes the state machine
//! that lets it stop in the middle. Nothing here waits for anything, so there is no runtime.

use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};

use crate::error::Result;

/// The work in one slice, counted in SIMD multiply-adds: a few milliseconds.
pub const SLICE: usize = 1 << 27;
/// What a scalar operation counts as.
pub const SCALAR: usize = 16;

/// A computation that produces ever better values of `T`.
pub struct Task<T> {
    body: Option<Pin<Box<dyn Future<Output = Result<()>> + Send>>>,
    pace: Pace<T>,
}

/// How the body of a [`Task`] reports work and results.
pub struct Pace<T>(Arc<Mutex<Shared<T>>>);

struct Shared<T> {
    /// In this slice.
    work: usize,
    total: u64,
    result: Option<T>,
}

impl<T> Task<T> {
    pub fn new<F: Future<Output = Result<()>> + Send + 'static>(body: impl FnOnce(Pace<T>) -> F) -> Self {
        let shared = Arc::new(Mutex::new(Shared { work: 0, total: 0, result: None }));
        Self { body: Some(Box::pin(body(Pace(Arc::clone(&shared))))), pace: Pace(shared) }
    }

    /// Runs one slice, and returns the result that it published, if any.
    pub fn advance(&mut self) -> Result<Option<T>> {
        let polled = self.body.as_mut().map(|body| body.as_mut().poll(&mut Context::from_waker(Waker::noop())));
        if let Some(Poll::Ready(outcome)) = polled {
            self.body = None;
            outcome?;
        }
        Ok(self.pace.shared().result.take())
    }

    /// The work done so far.
    pub fn work(&self) -> u64 {
        self.pace.shared().total
    }

    pub fn is_finished(&self) -> bool {
        self.body.is_none()
    }
}

impl<T> Pace<T> {
    /// Counts `work`, and ends the slice if it is used up.
    #[inline(never)]
    pub fn spend(&self, work: usize) -> Pause {
        let mut shared = self.shared();
        shared.work = shared.work.saturating_add(work);
        if shared.work >= SLICE { shared.pause() } else { Pause { is_due: false } }
    }

    /// The work done so far.
    pub fn total(&self) -> u64 {
        let shared = self.shared();
        shared.total + shared.work as u64
    }

    /// Hands over a result and ends the slice.
    #[inline(never)]
    pub fn publish(&self, result: T) -> Pause {
        let mut shared = self.shared();
        shared.result = Some(result);
        shared.pause()
    }

    /// Hands over the last result. The body then returns, so the caller learns of both at once.
    pub fn finish(&self, result: T) -> Result<()> {
        self.shared().result = Some(result);
        Ok(())
    }

    fn shared(&self) -> MutexGuard<'_, Shared<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> Shared<T> {
    fn pause(&mut self) -> Pause {
        self.total += std::mem::take(&mut self.work) as u64;
        Pause { is_due: true }
    }
}

/// Awaiting it ends the slice, if that is due. An `async fn` would copy its state machine into every caller.
#[must_use]
pub struct Pause {
    is_due: bool,
}

impl Future for Pause {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, _: &mut Context) -> Poll<()> {
        if std::mem::take(&mut self.is_due) { Poll::Pending } else { Poll::Ready(()) }
    }
}
