//! Where a vector is in a policy.

use std::fmt;

use super::Policy;
use super::step::OUTSIDE;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Place {
    pub part: usize,
    pub step: usize,
    pub shelf: usize,
    pub index: usize,
}

impl Policy {
    /// That of the vector which is lowest at `step` and `belief`, where this is `part` of a policy, or the whole as 0.
    pub(crate) fn place(&self, part: usize, step: usize, belief: &[f64]) -> Place {
        let choice = self.step(step).lowest(belief);
        Place { part, step: step.min(self.horizon() - 1), shelf: choice.shelf, index: choice.index }
    }

    /// The control at `place`, and its vector with an entry for each of the model's states.
    pub(crate) fn vector_at(&self, place: Place) -> (usize, Vec<f64>) {
        let step = self.step(place.step);
        let (shelf, mut vector) = (&step.shelves()[place.shelf], vec![OUTSIDE; step.states()]);
        shelf.states.iter().zip(shelf.set.vector(place.index)).for_each(|(&x, &entry)| vector[x as usize] = entry);
        (shelf.set.controls[place.index], vector)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}.{}.{}.{}", self.part, self.step, self.shelf, self.index)
    }
}
