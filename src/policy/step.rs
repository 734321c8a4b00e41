//! The vectors of one step, block by block.

use std::sync::{Arc, OnceLock};

use crate::base::buckets::Buckets;
use crate::base::real::{dot, lowest};

/// What a vector holds outside its block when it is written in full: more than any plan can cost.
pub(crate) const OUTSIDE: f64 = 1e35;

/// Vectors that each carry a control.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct VectorSet {
    pub controls: Vec<usize>,
    /// End to end, one for each control above.
    pub vectors: Vec<f64>,
}

impl VectorSet {
    #[inline]
    pub fn push(&mut self, control: usize, vector: &[f64]) {
        self.controls.push(control);
        self.vectors.extend_from_slice(vector);
    }

    pub fn len(&self) -> usize {
        self.controls.len()
    }

    #[inline]
    pub fn states(&self) -> usize {
        self.vectors.len() / self.len()
    }

    #[inline]
    pub fn vector(&self, index: usize) -> &[f64] {
        let states = self.states();
        &self.vectors[index * states..][..states]
    }

    /// The position and value of the first vector that is lowest at `belief`.
    pub fn lowest(&self, belief: &[f64]) -> (usize, f64) {
        lowest(self.vectors.chunks_exact(self.states()).map(|vector| dot(vector, belief)))
    }
}

/// Vectors with an entry for each state of one block. They serve only the beliefs that lie within it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Shelf {
    /// In rising order.
    pub states: Arc<[u32]>,
    /// At least one vector.
    pub set: Arc<VectorSet>,
    /// For the informed agent, the probabilities that it draws from, by vector, state and control. Otherwise empty.
    pub odds: Arc<Vec<f64>>,
}

impl Shelf {
    /// For the paper's agent, over all the states.
    pub fn whole(set: Arc<VectorSet>) -> Self {
        Self { states: (0..set.states() as u32).collect(), set, odds: Arc::default() }
    }

    /// The odds of one vector, by state and control.
    pub fn odds(&self, index: usize) -> &[f64] {
        let size = self.odds.len() / self.set.len();
        &self.odds[index * size..][..size]
    }
}

/// The vector that is lowest at a belief.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice {
    pub shelf: usize,
    pub index: usize,
    pub value: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    /// The number of states in the model.
    states: usize,
    shelves: Vec<Shelf>,
    /// For each state, the shelves that have it.
    homes: OnceLock<Buckets<usize>>,
    in_full: OnceLock<VectorSet>,
}

impl Step {
    /// From at least one shelf.
    pub fn new(states: usize, shelves: Vec<Shelf>) -> Self {
        Self { states, shelves, homes: OnceLock::new(), in_full: OnceLock::new() }
    }

    #[inline]
    pub fn states(&self) -> usize {
        self.states
    }

    pub fn shelves(&self) -> &[Shelf] {
        &self.shelves
    }

    /// The one shelf, if it has all the states.
    pub fn whole(&self) -> Option<&Shelf> {
        self.shelves.first().filter(|shelf| self.shelves.len() == 1 && shelf.states.len() == self.states)
    }

    /// The shelves that have every state of `support`, which is not empty.
    pub fn holders<'a>(&'a self, support: &'a [u32]) -> impl Iterator<Item = usize> + 'a {
        let homes = self.homes.get_or_init(|| {
            let shelves = self.shelves.iter().enumerate();
            Buckets::new(
                self.states,
                shelves.flat_map(|(at, shelf)| shelf.states.iter().map(move |&x| (x as usize, at))),
            )
        });
        homes.get(support[0] as usize).iter().copied().filter(move |&shelf| {
            let states = &self.shelves[shelf].states;
            states.len() == self.states || support.iter().all(|state| states.binary_search(state).is_ok())
        })
    }

    /// The first lowest vector of the shelves that hold `belief`. No run meets a belief that none holds, but a caller may
    /// bring one: it gets the shelf with most of its mass.
    pub fn lowest(&self, belief: &[f64]) -> Choice {
        let within =
            |shelf: usize| self.shelves[shelf].states.iter().map(|&x| belief.get(x as usize).copied().unwrap_or(0.0));
        let choose = |shelf: usize| {
            let (index, value) = self.shelves[shelf].set.lowest(&within(shelf).collect::<Vec<_>>());
            Choice { shelf, index, value }
        };
        if let Some(shelf) = self.whole() {
            let (index, value) = shelf.set.lowest(belief);
            return Choice { shelf: 0, index, value };
        }
        let support: Vec<u32> =
            (0..self.states as u32).zip(belief).filter(|entry| *entry.1 > 0.0).map(|entry| entry.0).collect();
        let held = (!support.is_empty())
            .then(|| self.holders(&support).map(choose).min_by(|a, b| a.value.total_cmp(&b.value)));
        held.flatten()
            .unwrap_or_else(|| choose(lowest((0..self.shelves.len()).map(|shelf| -within(shelf).sum::<f64>())).0))
    }

    /// Every vector, with an entry for each of the model's states.
    pub fn in_full(&self) -> &VectorSet {
        self.whole().map(|shelf| &*shelf.set).unwrap_or_else(|| {
            self.in_full.get_or_init(|| {
                let mut full = VectorSet::default();
                for Shelf { states, set, .. } in &self.shelves {
                    let mut vector = vec![OUTSIDE; self.states];
                    for (index, &control) in set.controls.iter().enumerate() {
                        states
                            .iter()
                            .zip(set.vector(index))
                            .for_each(|(&state, &entry)| vector[state as usize] = entry);
                        full.push(control, &vector);
                    }
                }
                full
            })
        })
    }
}

impl PartialEq for Step {
    fn eq(&self, other: &Self) -> bool {
        (self.states, &self.shelves) == (other.states, &other.shelves)
    }
}
