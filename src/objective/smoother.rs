//! The smoother entropy, H(X^T | Y^T, U^{T-1}), in whichever of its two belief forms is concave.
//!
//! - β > 0, the paper's g form: H(X_T | past) + Σ H(X_k | X_{k+1}, past).
//! - β < 0, the paper's ℓ form: H(X_0 | Y_0) + Σ [H(X_{k+1} | X_k) − I(X_{k+1}; Y_{k+1} | past)].

use super::point::{belief_entropy, first_entropy};
use super::{Definition, Point};
use crate::base::real::Real;
use crate::model::Model;

pub(super) struct Smoother;

impl Definition for Smoother {
    fn stage<T: Real>(beta: f64, at: Point<'_, T>, tangent: &mut [T]) {
        if beta > 0.0 {
            return at.backward_entropy(beta, tangent);
        }
        let spreads = &at.model.motion(at.control).entropies;
        at.information(-beta, tangent);
        tangent.iter_mut().zip(spreads).for_each(|(slot, spread)| *slot = *slot + T::of(beta * spread));
    }

    fn terminal<T: Real>(beta: f64, belief: &[T], tangent: &mut [T]) {
        belief_entropy(beta.max(0.0), belief, tangent);
    }

    fn constant(beta: f64, model: &Model) -> f64 {
        beta.min(0.0) * first_entropy(model)
    }

    fn is_concave(_beta: f64) -> bool {
        true
    }
}
