//! Means with standard errors: exact where the tree of histories is small, and otherwise from independent batches.

use super::walk::{Extent, Tally, Walker};
use crate::base::random::stream;
use crate::base::task::{Pace, SLICE};
use crate::base::threads::Threads;
use crate::error::{Error, Result};
use crate::model::Model;

/// The fewest batches whose spread gives a useful standard error.
const BATCHES: usize = 16;

/// A mean and its standard error, which is 0 if it was summed exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// The standard deviation of the mean as an estimate.
    pub standard_error: f64,
}

/// How many runs to score a policy on. Policies that are scored with the same `Runs` share their random draws.
///
/// If there are few enough histories to take no longer, all of them are summed instead, and the result is exact.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Runs {
    /// The number of runs, at least 2. It is rounded up to fill equal batches.
    pub count: usize,
    /// Selects the draws.
    pub seed: u64,
    /// Threads to work on. They do not change the result.
    pub threads: Threads,
}

impl Runs {
    /// `count` runs, with seed 0.
    pub fn new(count: usize) -> Self {
        Self { count, seed: 0, threads: Threads::default() }
    }

    /// `count` runs if the model is as small as the paper's, and fewer in proportion if it is larger, down to 32.
    pub fn scaled(model: &Model, count: usize) -> Self {
        let size =
            (model.horizon() + 1) as f64 * (model.non_zeros() / model.control_count() + 4 * model.state_count()) as f64;
        Self::new(((count as f64 * 5000.0 / size) as usize).max(32).min(count))
    }
}

/// The means of `N` quantities in each batch. One batch alone is an exact sum.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Batches<const N: usize> {
    means: Vec<[f64; N]>,
    /// The runs in all batches together; 0 for an exact sum.
    pub runs: usize,
}

impl<const N: usize> Batches<N> {
    pub async fn gather<T: Tally<N>, R>(
        walker: &Walker,
        tally: impl Fn() -> T + Sync,
        runs: &Runs,
        pace: &Pace<R>,
    ) -> Result<Self> {
        if !(2..=1_000_000_000).contains(&runs.count) {
            return Err(Error::Argument(format!(
                "the number of runs is {}; it must be from 2 to a billion",
                runs.count
            )));
        }
        let model = walker.model();
        let size = runs.count.div_ceil(BATCHES).min((1 << 20) / model.state_count()).min(8192);
        let count = runs.count.div_ceil(size);
        let batch =
            |index: usize| walker.walk(tally(), Extent::Sample { runs: size, rng: stream(runs.seed, index as u64) });
        let first = batch(0)?;
        let affordable = runs.count.saturating_mul(model.horizon() + 1);
        if let Some(histories) = first
            .as_ref()
            .map(|first| first.histories)
            .filter(|&histories| histories <= affordable as f64 && !model.is_continuous())
        {
            let whole = Extent::Whole {
                most: affordable.saturating_mul(2),
                precise: histories * walker.rule_size() as f64 <= 1e9,
            };
            if let Some(exact) = walker.walk(tally(), whole)? {
                return Ok(Self { means: vec![exact.means], runs: 0 });
            }
        }
        let mut means: Vec<[f64; N]> = first.into_iter().map(|first| first.means).collect();
        let group = if runs.threads.are_lent() { 4 * BATCHES } else { 1 };
        for start in (1..count).step_by(group) {
            pace.spend(SLICE).await;
            for walked in runs.threads.map(group.min(count - start), |index| batch(start + index)) {
                means.extend(walked?.map(|walked| walked.means));
            }
        }
        Ok(Self { means, runs: count * size })
    }

    /// The estimate of any linear function of the quantities.
    pub fn estimate(&self, value: impl Fn(&[f64; N]) -> f64) -> Estimate {
        let count = self.means.len() as f64;
        let mean = self.means.iter().map(&value).sum::<f64>() / count;
        let squares: f64 = self.means.iter().map(|batch| (value(batch) - mean).powi(2)).sum();
        Estimate { mean: mean + 0.0, standard_error: (squares / (count * (count - 1.0)).max(1.0)).sqrt() }
    }
}
