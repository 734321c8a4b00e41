//! The directed information, I(X^T → Y^T ‖ U^{T-1}) = Σ I(X^k; Y_k | Y^{k-1}, U^{k-1}).

use super::terms::first_entropy;
use super::{Definition, Entropies, Terms};
use crate::model::{Model, entropy};

pub(super) struct Directed;

impl Definition for Directed {
    fn scored(entropies: &Entropies) -> f64 {
        entropies.causal - entropies.smoother
    }

    fn stage(beta: f64) -> Terms {
        Terms { measurement: beta, noise: -beta, ..Terms::default() }
    }

    fn terminal(_beta: f64) -> f64 {
        0.0
    }

    fn constant(beta: f64, model: &Model) -> f64 {
        beta * (entropy(model.prior()) - first_entropy(model))
    }
}
