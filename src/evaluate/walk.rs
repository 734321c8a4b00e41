//! Walks the tree of histories that a policy makes: all of it, or a sample.
//!
//! No true state is drawn. Measurements come from the filter's own prediction, and whatever is added up is an exact
//! expectation given the history, which has far less variance than counting outcomes. Runs that share a history are
//! worked out once, and split between its branches in proportion to their probabilities.

use std::mem::take;
use std::ops::Range;

use pulp::{Simd, WithSimd};
use rand::RngExt;

use super::layer::{History, Layer, Share};
use super::rows::{dot_at, larger, largest};
use super::span::Span;
use super::step::{Sink, THOROUGH};
use super::tail::Tail;
use super::totals::Totals;
use super::tree::{Tree, Workspace};
use crate::base::kernel::dispatch;
use crate::base::random::Generator;
use crate::base::real::LANES;
use crate::error::Result;
use crate::inference::{Action, in_full};

/// The work between two chances to pause, in entries read: about half a millisecond.
pub(super) const STRIDE: usize = 1 << 20;
/// A walk over the whole tree goes deeper once it has this many numbers at the next step, which bounds its memory.
const FRONTIER: usize = 1 << 15;
/// The offsets of successive histories differ by this, so that any stretch of them is spread evenly.
const GOLDEN: f64 = 0.618_033_988_749_894_9;

pub(super) struct Walk {
    pub span: Span,
    rng: Generator,
    /// The layers that have histories left to follow. The last is being followed, into `next`.
    stack: Vec<Layer>,
    next: Layer,
    /// In a thorough walk, the next step at which to run the smoother, and the steps that it stands for.
    smoothing: (usize, Range<usize>),
    tail: Tail,
    pub totals: Totals,
    /// The number of histories so far, or from a sample an unbiased estimate of their number in the tree (Knuth's).
    pub histories: f64,
}

impl Walk {
    /// Over `runs` runs, or with 0 over every history.
    pub fn new(tree: &Tree, runs: usize, mut rng: Generator, space: &mut Workspace) -> Self {
        let span = Span::new(&tree.model, runs, if runs > 0 && tree.model.is_endless() { rng.random() } else { 0.0 });
        let mut layer = |step: usize| space.layers.pop().unwrap_or_default().reused(step);
        let (mut first, next, mut totals) = (layer(0), layer(1), Totals::default());
        let unit = 1.0 / runs.max(1) as f64;
        let mut sink = Sink { next: &mut first, totals: &mut totals, rng: &mut rng, unit, discount: 0.0 };
        space.stepper.open(&tree.opening, Share { probability: 1.0, runs }, &mut sink);
        Self {
            span,
            rng,
            stack: vec![first],
            next,
            smoothing: (0, 0..1),
            tail: Tail::default(),
            totals,
            histories: 0.0,
        }
    }

    pub fn is_finished(&self) -> bool {
        self.stack.is_empty()
    }

    /// The share of a sample that has been walked.
    pub fn progress(&self) -> f64 {
        self.stack.last().map_or(1.0, |layer| self.span.effort(layer.step) / self.span.effort(self.span.last + 1))
    }

    /// Whether a walk over every history is holding so many that its tree cannot be small.
    pub fn is_swamped(&self) -> bool {
        self.stack.len() > 32 && self.stack.iter().map(|layer| layer.used).sum::<usize>() > 128 * FRONTIER
    }

    /// Follows about a [`STRIDE`] of the histories of each of `walks` that is furthest behind, by one step.
    /// They share nothing but the search for their controls, whose lanes one small walk could not fill.
    pub fn advance(walks: &mut [Self], tree: &Tree, space: &mut Workspace) -> Result<()> {
        let step = |walk: &Self| walk.stack.last().map(|layer| layer.step);
        let earliest = walks.iter().filter_map(step).min();
        let behind = walks.iter_mut().filter(|walk| step(walk) == earliest);
        let mut turns: Vec<Turn> = behind.filter_map(|walk| walk.begin_turn(tree)).collect();
        dispatch(Stride { turns: &mut turns, tree, space })?;
        for Turn { walk, layer, .. } in turns {
            let (step, is_spent) = (layer.step, layer.done == layer.histories.len());
            if is_spent { &mut space.layers } else { &mut walk.stack }.push(layer);
            if is_spent || (walk.span.runs == 0 && walk.next.used > FRONTIER) {
                walk.descend(step, space);
            }
        }
        Ok(())
    }

    fn begin_turn(&mut self, tree: &Tree) -> Option<Turn<'_>> {
        let mut layer = self.stack.pop()?;
        let smoothed = if tree.is_thorough { self.smoothed_weight(layer.step) } else { 0.0 };
        let affordable = STRIDE / (8 * tree.width + tree.shelf_size / 32);
        let count = if smoothed > 0.0 { affordable / (layer.step + 1) + 1 } else { (affordable / LANES + 1) * LANES };
        let range = layer.done..layer.histories.len().min(layer.done + count);
        layer.done = range.end;
        Some(Turn { walk: self, layer, range, smoothed })
    }

    /// Goes on with the histories that follow those of `step`.
    fn descend(&mut self, step: usize, space: &mut Workspace) {
        if self.span.is_cut_short() {
            self.tail.reach(&self.span, step + 1, &mut self.totals);
        }
        let mut next = take(&mut self.next);
        let (runs, kept) = (self.span.runs_at(step), self.span.runs_at(step + 1));
        if kept < runs {
            next.thin(runs, kept, self.rng.random());
        }
        if next.histories.is_empty() { &mut space.layers } else { &mut self.stack }.push(next);
        if let Some(layer) = self.stack.last() {
            self.next = space.layers.pop().unwrap_or_default().reused(layer.step + 1);
        }
    }

    /// The weight of the smoother's run from `step`. With no horizon, a run from every step would take time in the square
    /// of the length, so one step stands for a stretch of them, which grows with the step.
    fn smoothed_weight(&mut self, step: usize) -> f64 {
        if step == self.span.last || self.span.ending(step) == 0.0 {
            return self.span.ending(step);
        }
        if step >= self.smoothing.1.end {
            let stretch = step..(step + step / 4).min(self.span.weighted) + 1;
            self.smoothing = (step + (self.rng.random::<f64>() * stretch.len() as f64) as usize, stretch);
        }
        if step == self.smoothing.0 { self.span.ending(step) * self.smoothing.1.len() as f64 } else { 0.0 }
    }

    /// Adds what is due for reaching `histories`, and for ending there.
    #[inline(always)]
    fn arrive(&mut self, tree: &Tree, layer: &Layer, histories: &[History], smoothed: f64, space: &mut Workspace) {
        let (reach, ending) = (self.span.reach(layer.step.saturating_sub(1)), self.span.ending(layer.step));
        let (runs, (discount, costs)) = (self.span.runs_at(layer.step) as f64, tree.model.terminal_costs());
        for history in histories {
            let (Share { probability, runs: own }, [masses, paths]) = (history.share, layer.rows(history));
            let weight = if own == 0 { probability } else { own as f64 / runs };
            self.histories += if own == 0 { 1.0 } else { weight / probability };
            self.totals.filtered += weight * reach * history.entropy;
            if ending > 0.0 {
                let weight = weight * ending;
                self.totals.last += weight * history.entropy;
                self.totals.terminal_cost += weight * discount * dot_at(costs, &history.support, masses);
                self.totals.map_error += weight * larger(1.0 - largest(paths), 0.0);
            }
            if let Some(trail) = history.trail.as_ref().filter(|_| THOROUGH && smoothed > 0.0) {
                let (entropies, work) = trail.smoothed_entropies(masses);
                self.totals.smoothed += weight * smoothed * entropies;
                self.tail.note_smoothed(layer.step, weight * entropies);
                space.stepper.work += work;
            }
        }
    }

    /// Takes the next step of each of `histories`, whose vectors the chooser has found from position `first`.
    #[inline(always)]
    fn leave(
        &mut self,
        tree: &Tree,
        layer: &Layer,
        histories: &[History],
        first: usize,
        space: &mut Workspace,
    ) -> Result<()> {
        let (model, step, Workspace { stepper, chooser, order, .. }) = (&tree.model, layer.step, space);
        let unit = self.span.reach(step) / self.span.runs_at(step).max(1) as f64;
        let discount = model.stage_costs(step, 0).0;
        let mut sink = Sink { next: &mut self.next, totals: &mut self.totals, rng: &mut self.rng, unit, discount };
        let Some(racks) = &tree.racks else {
            let mut taken = Vec::new();
            for history in histories {
                let masses = history.support.iter().copied().zip(layer.rows(history)[0].iter().copied());
                let actions = Action::options(&tree.controller, model, step, &in_full(model, masses))?;
                let chances: Vec<f64> = actions.iter().map(|action| action.1).collect();
                history.share.divide(&chances, sink.rng.random(), &mut taken);
                stepper.work += model.state_count() + 256;
                for &(option, share) in &taken {
                    stepper.take((layer, history), (&actions[option].0, share), None, &mut sink)?;
                }
            }
            return Ok(());
        };
        let picks = &chooser.picks[first..][..histories.len()];
        // Histories with one vector have like beliefs and like futures. Side by side they get measurements that differ,
        // and their errors cancel. Each offset is still uniform, so there is no bias.
        let shelves = racks.policy.step(step).shelves();
        order.clear();
        order.extend(picks.iter().enumerate().map(|(history, pick)| {
            let control = shelves[pick.shelf].set.controls[pick.index];
            (((pick.shelf as u64) << 16 ^ control as u64) << 24 ^ pick.index as u64, history)
        }));
        // These are the pairs that `base::order` sorts, so this adds no code, and it needs no memory.
        order.sort_unstable();
        let mut offset: f64 = sink.rng.random();
        for &(_, position) in order.iter() {
            offset = if offset + GOLDEN < 1.0 { offset + GOLDEN } else { offset + GOLDEN - 1.0 };
            let (history, pick) = (&histories[position], picks[position]);
            let action = Action::of(&shelves[pick.shelf], pick.index);
            stepper.take((layer, history), (&action, history.share), Some(offset), &mut sink)?;
        }
        Ok(())
    }
}

/// Some histories of one walk, which are followed together.
struct Turn<'a> {
    walk: &'a mut Walk,
    layer: Layer,
    range: Range<usize>,
    /// The weight of the smoother's run from them.
    smoothed: f64,
}

/// Turns at one step, to be taken with the widest instructions that the machine has.
struct Stride<'a, 'b> {
    turns: &'a mut [Turn<'b>],
    tree: &'a Tree,
    space: &'a mut Workspace,
}

impl WithSimd for Stride<'_, '_> {
    type Output = Result<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Result<()> {
        let (Self { turns, tree, space }, mut beliefs, mut first) = (self, Vec::new(), 0);
        for Turn { layer, range, .. } in turns.iter().filter(|turn| turn.layer.step < turn.walk.span.last) {
            beliefs.extend(
                layer.histories[range.clone()].iter().map(|history| (&history.support, layer.rows(history)[0])),
            );
        }
        if let Some(racks) = tree.racks.as_ref().filter(|_| !beliefs.is_empty()) {
            space.chooser.choose(simd, &tree.model, racks, turns[0].layer.step, &beliefs);
        }
        for Turn { walk, layer, range, smoothed } in turns {
            let histories = &layer.histories[range.clone()];
            walk.arrive(tree, layer, histories, *smoothed, space);
            if layer.step < walk.span.last {
                walk.leave(tree, layer, histories, first, space)?;
                first += histories.len();
            }
        }
        Ok(())
    }
}
