//! The directed information, I(X^T → Y^T ‖ U^{T-1}) = Σ I(X_k; Y_k | Y^{k-1}, U^{k-1}).

use super::point::first_entropy;
use super::{Definition, Point};
use crate::base::real::Real;
use crate::model::{Model, entropy};

pub(super) struct Directed;

impl Definition for Directed {
    fn stage<T: Real>(beta: f64, at: Point<'_, T>, tangent: &mut [T]) {
        at.information(beta, tangent);
    }

    fn terminal<T: Real>(_beta: f64, _belief: &[T], tangent: &mut [T]) {
        tangent.fill(T::of(0.0));
    }

    fn constant(beta: f64, model: &Model) -> f64 {
        beta * (entropy(model.prior()) - first_entropy(model))
    }
}
