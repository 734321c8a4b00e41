//! Means with standard errors: exact where the tree of histories is small, and otherwise from independent batches.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::span::{MOST_WEIGHTED, Span};
use super::totals::Totals;
use super::tree::{Tree, Workspace};
use super::walk::{STRIDE, Walk};
use crate::base::random::stream;
use crate::base::real::LANES;
use crate::base::threads::Threads;
use crate::error::{Error, Result};
use crate::model::Model;

/// The fewest batches whose spread gives a useful standard error. As many can be under way on lent threads.
const BATCHES: usize = 16;
/// The most runs in a batch, and the most masses that their beliefs may have between them.
const MOST_RUNS: usize = 8192;
const MOST_MASSES: usize = 1 << 20;
/// The entries that a run of a model as small as the paper's reads.
const SMALL_RUN: f64 = 5000.0;
/// The work in one step: a few milliseconds.
const SLICE: usize = 2 * STRIDE;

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

    /// `count` runs if the model is as small as the paper's, and fewer in proportion if it is larger, down to 32,
    /// or to 16 where a run lasts for tens of thousands of steps.
    ///
    /// What counts is the length of a run, and how many states the agent can be unsure between.
    pub fn scaled(model: &Model, count: usize) -> Self {
        let states = model.state_count();
        let blocks = (states > 64 && !model.is_informed()).then(|| model.blocks().ok()).flatten();
        let width = blocks.and_then(|blocks| {
            let later = blocks.after(0..blocks.all.len());
            later.iter().map(|&block| blocks.all[block].states.len()).max()
        });
        // The informed agent's steps mix all the controls.
        let entries = model.non_zeros() / if model.is_informed() { 1 } else { model.control_count() } + 4 * states;
        let steps = if model.is_endless() { 2.0 / (1.0 - model.discount()) } else { (model.horizon() + 1) as f64 };
        let size = steps * (entries as f64 * width.unwrap_or(states) as f64 / states as f64).max(100.0);
        let least = if model.is_endless() && steps > 4.0 * MOST_WEIGHTED as f64 { BATCHES } else { 2 * BATCHES };
        Self::new(((count as f64 * SMALL_RUN / size) as usize).max(least).min(count))
    }
}

/// The totals of each batch. One batch alone is an exact sum.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Batches {
    means: Vec<Totals>,
    /// The runs in all batches together; 0 for an exact sum.
    pub runs: usize,
}

impl Batches {
    /// The estimate of any linear function of the totals.
    pub fn estimate(&self, value: impl Fn(&Totals) -> f64) -> Estimate {
        let count = self.means.len() as f64;
        let mean = self.means.iter().map(&value).sum::<f64>() / count;
        let squares: f64 = self.means.iter().map(|batch| (value(batch) - mean).powi(2)).sum();
        Estimate { mean: mean + 0.0, standard_error: (squares / (count * (count - 1.0)).max(1.0)).sqrt() }
    }
}

/// Gathers [`Batches`], a slice at a time. If the first shows that the tree is small, it walks all of that instead.
pub(super) struct Survey {
    tree: Tree,
    runs: Runs,
    /// The runs in a batch, and the number of batches.
    size: usize,
    count: usize,
    /// Those that have started, which are the first few, and are filled in as they finish.
    means: Vec<Totals>,
    /// Convoys of batches that go in step, each after the index of its first.
    under_way: Vec<Mutex<(usize, Vec<Walk>)>>,
    /// A walk over every history, and how many it is expected to find.
    whole: Option<(Walk, f64)>,
    workspaces: Mutex<Vec<Workspace>>,
    progress: f64,
}

impl Survey {
    pub fn new(tree: Tree, runs: Runs) -> Result<Self> {
        if !(2..=1_000_000_000).contains(&runs.count) {
            let cause = format!("the number of runs is {}; it must be from 2 to a billion", runs.count);
            return Err(Error::Argument(cause));
        }
        // A thorough walk keeps every belief of its runs.
        let kept = if tree.is_thorough { 1 + Span::new(&tree.model, 1, 0.0).spent / 8 } else { 1 };
        let size = runs.count.div_ceil(BATCHES).min(MOST_MASSES / tree.width / kept).clamp(1, MOST_RUNS);
        Ok(Self {
            size,
            count: runs.count.div_ceil(size),
            tree,
            runs,
            means: Vec::new(),
            under_way: Vec::new(),
            whole: None,
            workspaces: Mutex::default(),
            progress: 0.0,
        })
    }

    /// The share of the work that is done. It never falls.
    pub fn progress(&self) -> f64 {
        self.progress
    }

    /// Does one slice. The one that finishes returns the batches.
    pub fn step(&mut self) -> Result<Option<Batches>> {
        if let Some((mut walk, expected)) = self.whole.take() {
            self.advance(std::slice::from_mut(&mut walk), SLICE)?;
            if walk.is_finished() {
                return Ok(self.finish(vec![walk.totals], 0));
            }
            self.progress = self.progress.max(walk.histories / walk.histories.max(expected) * 0.99);
            // The estimate was wrong if there are many more, and then the sample goes on.
            self.whole = (walk.histories <= 2.0 * self.affordable() && !walk.is_swamped()).then_some((walk, expected));
            return Ok(None);
        }
        let width = self.width();
        while self.under_way.len() < width && self.means.len() < self.count {
            let batches = self.means.len()..self.count.min(self.means.len() + self.convoy());
            self.means.resize(batches.end, Totals::default());
            self.under_way
                .push(Mutex::new((batches.start, batches.map(|index| self.start(self.size, index)).collect())));
        }
        let job = |slot: usize| self.advance(&mut lock(&self.under_way[slot]).1, SLICE / width.min(2));
        self.runs.threads.map(self.under_way.len(), job).into_iter().collect::<Result<()>>()?;

        let mut unfinished = (self.count - self.means.len()) as f64;
        for slot in std::mem::take(&mut self.under_way) {
            let (first, walks) = slot.into_inner().unwrap_or_else(PoisonError::into_inner);
            if !walks.iter().all(Walk::is_finished) {
                unfinished += walks.iter().map(|walk| 1.0 - walk.progress()).sum::<f64>();
                self.under_way.push(Mutex::new((first, walks)));
                continue;
            }
            self.means[first..].iter_mut().zip(&walks).for_each(|(mean, walk)| *mean = walk.totals);
            if first == 0 {
                self.whole = self.small_tree(&walks[0]).map(|histories| (self.start(0, 0), histories));
            }
        }
        if self.whole.is_none() && self.under_way.is_empty() && self.means.len() == self.count {
            let means = std::mem::take(&mut self.means);
            return Ok(self.finish(means, self.count * self.size));
        }
        self.progress = self.progress.max((1.0 - unfinished / self.count as f64).min(0.99));
        Ok(None)
    }

    /// How many convoys are under way at once. Thorough walks of very long runs hold too much for many to be.
    fn width(&self) -> usize {
        match self.runs.threads.are_lent() {
            false => 1,
            true if self.tree.is_thorough && Span::new(&self.tree.model, self.size, 0.0).is_cut_short() => 2,
            true => BATCHES,
        }
    }

    /// How many batches go in step, so that the runs which they still follow at a typical step fill the kernel's lanes.
    /// Thorough walks hold too much for many to be under way.
    fn convoy(&self) -> usize {
        let span = Span::new(&self.tree.model, self.size, 0.0);
        (2 * LANES / span.runs_at(span.last / 2).max(1)).clamp(1, if self.tree.is_thorough { 2 } else { BATCHES / 2 })
    }

    fn finish(&mut self, means: Vec<Totals>, runs: usize) -> Option<Batches> {
        self.progress = 1.0;
        Some(Batches { means, runs })
    }

    /// The steps that the whole sample takes, if no runs share a history.
    fn affordable(&self) -> f64 {
        let span = Span::new(&self.tree.model, self.runs.count, 0.0);
        span.effort(span.last + 1)
    }

    /// The number of histories, if `sample` suggests that summing them all takes no longer than sampling.
    fn small_tree(&self, sample: &Walk) -> Option<f64> {
        let model = &self.tree.model;
        let deeper = (Span::new(model, 0, 0.0).last + 1) as f64 / (sample.span.last + 1) as f64;
        let has_end = !(model.is_continuous() || self.tree.is_thorough && model.is_endless());
        Some(sample.histories * deeper).filter(|&histories| has_end && histories <= self.affordable())
    }

    fn start(&self, runs: usize, index: usize) -> Walk {
        self.in_workspace(|space| Walk::new(&self.tree, runs, stream(self.runs.seed, index as u64), space))
    }

    fn advance(&self, walks: &mut [Walk], mut budget: usize) -> Result<()> {
        self.in_workspace(|space| {
            while budget > 0 && !walks.iter().all(Walk::is_finished) {
                Walk::advance(walks, &self.tree, space)?;
                budget = budget.saturating_sub(space.take_work().saturating_add(256));
            }
            Ok(())
        })
    }

    fn in_workspace<T>(&self, work: impl FnOnce(&mut Workspace) -> T) -> T {
        let spare = lock(&self.workspaces).pop();
        let mut space = spare.unwrap_or_else(|| self.tree.workspace());
        let result = work(&mut space);
        lock(&self.workspaces).push(space);
        result
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
