//! The terminal entropy, H(X_T | Y^T, U^{T-1}).

use super::point::belief_entropy;
use super::{Definition, Point};
use crate::base::real::Real;

pub(super) struct Terminal;

impl Definition for Terminal {
    fn stage<T: Real>(_beta: f64, _at: Point<'_, T>, tangent: &mut [T]) {
        tangent.fill(T::of(0.0));
    }

    fn terminal<T: Real>(beta: f64, belief: &[T], tangent: &mut [T]) {
        belief_entropy(beta, belief, tangent);
    }
}
