//! The sum of marginal entropies, Σ H(X_k | Y^k, U^{k-1}).

use super::point::belief_entropy;
use super::{Definition, Point};
use crate::base::real::Real;

pub(super) struct Marginal;

impl Definition for Marginal {
    fn stage<T: Real>(beta: f64, at: Point<'_, T>, tangent: &mut [T]) {
        belief_entropy(beta, at.belief, tangent);
    }

    fn terminal<T: Real>(beta: f64, belief: &[T], tangent: &mut [T]) {
        belief_entropy(beta, belief, tangent);
    }
}
