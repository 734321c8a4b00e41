//! The entropies that measures are made of, as tangents at one belief.

use crate::base::real::Real;
use crate::model::{Model, entropy};

/// A base point ξ with no zeros, and a control to take from it.
pub(super) struct Point<'a, T> {
    pub model: &'a Model,
    pub control: usize,
    /// ξ.
    pub belief: &'a [T],
    /// q = A·ξ.
    pub predicted: &'a [T],
    /// Working space: an entry for each state, and one for each measurement.
    pub spare: (&'a mut [T], &'a mut [T]),
}

impl<T: Real> Point<'_, T> {
    /// The tangent of `weight` · H(X | X'): what the next state leaves unknown about this one.
    pub fn backward_entropy(self, weight: f64, tangent: &mut [T]) {
        let (motion, logs) = (self.model.motion(self.control), self.spare.0);
        logs.iter_mut().zip(self.predicted).for_each(|(log, q)| *log = q.log());
        motion.pull(logs, tangent);
        for ((slot, mass), &spread) in tangent.iter_mut().zip(self.belief).zip(&motion.entropies) {
            *slot = T::of(weight) * (*slot - mass.log() + T::of(spread));
        }
    }

    /// The tangent of `weight` · I(X'; Y): what the next measurement tells about the next state.
    pub fn information(self, weight: f64, tangent: &mut [T]) {
        let (sensor, (gains, logs)) = (self.model.sensing(self.control), self.spare);
        sensor.push(self.predicted, logs);
        logs[..sensor.outcomes()].iter_mut().for_each(|p| *p = p.log());
        sensor.pull(logs, gains);
        gains
            .iter_mut()
            .zip(&sensor.entropies)
            .for_each(|(gain, &noise)| *gain = T::of(-weight) * (*gain + T::of(noise)));
        self.model.motion(self.control).pull(gains, tangent);
    }
}

/// The tangent of `weight` · H(belief).
pub(super) fn belief_entropy<T: Real>(weight: f64, belief: &[T], tangent: &mut [T]) {
    tangent.iter_mut().zip(belief).for_each(|(slot, mass)| *slot = T::of(-weight) * mass.log());
}

/// H(X_0 | Y_0).
pub(super) fn first_entropy(model: &Model) -> f64 {
    model.first_beliefs().map(|(probability, belief)| probability * entropy(&belief)).sum()
}
