//! The vectors that the search holds: a layer for each step, and in it a rack for each block.

use std::sync::{Arc, OnceLock};

use super::look::{Belief, Head};
use super::space::Space;
use crate::base::columns::Columns;
use crate::base::real::{lowest, sum_of};
use crate::model::First;
use crate::policy::{Shelf, Step, VectorSet};

/// The masses of a belief that are not zero, by position in its block.
pub(super) type Masses = [(u32, f64)];

pub(super) fn value_at(vector: &[f64], masses: &Masses) -> f64 {
    sum_of(masses, |&(position, mass)| mass * vector[position as usize])
}

/// A belief at which a trial made a vector.
#[derive(Clone)]
pub(super) struct Find {
    pub belief: Box<[(u32, f32)]>,
    /// The position of its vector.
    pub vector: usize,
}

/// The vectors of one block at one step.
#[derive(Default)]
pub(super) struct Rack {
    pub block: usize,
    pub set: Arc<VectorSet>,
    /// As in [`Shelf`].
    pub odds: Arc<Vec<f64>>,
    /// For each vector, the last pass in which a trial relied on it.
    pub used: Vec<usize>,
    pub finds: Vec<Find>,
    columns: OnceLock<Columns>,
}

impl Rack {
    pub fn new(block: usize) -> Self {
        Self { block, ..Self::default() }
    }

    /// Adds a vector, and returns its position.
    pub fn push(&mut self, control: usize, vector: &[f64], odds: &[f64]) -> usize {
        Arc::make_mut(&mut self.set).push(control, vector);
        if !odds.is_empty() {
            Arc::make_mut(&mut self.odds).extend_from_slice(odds);
        }
        self.columns.get_mut().into_iter().for_each(|columns| columns.push(vector));
        self.used.push(0);
        self.used.len() - 1
    }

    /// Records that the vector at `position` was made at `belief`, and was last relied on in `pass`.
    pub fn found(&mut self, position: usize, belief: &Belief, pass: usize) {
        self.used[position] = pass;
        self.finds.push(Find { belief: belief.narrowed(), vector: position });
    }

    pub fn head(&self, index: usize) -> Head {
        Head { control: self.set.controls[index], odds: self.odds(index).to_vec() }
    }

    pub fn len(&self) -> usize {
        self.used.len()
    }

    pub fn odds(&self, index: usize) -> &[f64] {
        let size = self.odds.len() / self.len();
        &self.odds[index * size..][..size]
    }

    /// The position of the lowest vector, as far as `f32` can tell.
    pub fn lowest(&self, masses: &[(u32, f32)]) -> usize {
        if self.len() == 1 {
            return 0;
        }
        self.columns.get_or_init(|| Columns::new(&self.set.vectors, self.set.states())).lowest(masses)
    }

    /// The value of the lowest vector.
    pub fn value(&self, masses: &Masses) -> f64 {
        lowest(self.set.vectors.chunks_exact(self.set.states()).map(|vector| value_at(vector, masses))).1
    }

    /// Drops the vectors that are not `kept`, with their finds.
    pub fn retain(&mut self, kept: &[bool]) {
        let mut rack = Self::new(self.block);
        let mut keep = |index: usize| rack.push(self.set.controls[index], self.set.vector(index), self.odds(index));
        let positions: Vec<Option<usize>> = (0..self.len()).map(|index| kept[index].then(|| keep(index))).collect();
        rack.finds =
            self.finds.drain(..).filter_map(|find| Some(Find { vector: positions[find.vector]?, ..find })).collect();
        *self = rack;
    }
}

/// A rack for each block that can be reached at one step, in the order of the blocks.
pub(super) struct Layer {
    pub racks: Vec<Rack>,
}

impl Layer {
    pub fn new(blocks: impl IntoIterator<Item = usize>) -> Self {
        Self { racks: blocks.into_iter().map(Rack::new).collect() }
    }

    pub fn blocks(&self) -> impl Iterator<Item = usize> + Clone {
        self.racks.iter().map(|rack| rack.block)
    }

    /// The position of `block`'s rack.
    #[inline]
    pub fn slot(&self, block: usize) -> usize {
        match self.racks.get(block) {
            Some(rack) if rack.block == block => block,
            _ => self.racks.partition_point(|rack| rack.block < block),
        }
    }

    #[inline]
    pub fn rack(&self, block: usize) -> &Rack {
        &self.racks[self.slot(block)]
    }

    pub fn rack_mut(&mut self, block: usize) -> &mut Rack {
        let slot = self.slot(block);
        &mut self.racks[slot]
    }

    /// The mean value of the lowest vectors at the `first` beliefs.
    pub fn value(&self, first: &[First]) -> f64 {
        first.iter().map(|first| first.probability * self.rack(first.block).value(&first.belief)).sum()
    }

    /// How far apart the entries of its vectors are.
    pub fn range(&self) -> f64 {
        let entries = self.racks.iter().flat_map(|rack| &rack.set.vectors);
        let (low, high) = entries.fold((f64::MAX, f64::MIN), |(low, high), &entry| {
            (if entry < low { entry } else { low }, if entry > high { entry } else { high })
        });
        high - low
    }

    pub fn step(&self, space: &Space) -> Step {
        let shelf = |rack: &Rack| Shelf {
            states: Arc::clone(&space.block(rack.block).states),
            set: Arc::clone(&rack.set),
            odds: Arc::clone(&rack.odds),
        };
        Step::new(space.problem.model.state_count(), self.racks.iter().map(shelf).collect())
    }
}
