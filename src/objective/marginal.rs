//! The sum of marginal entropies, Σ H(X_k | Y^k, U^{k-1}).

use super::{Definition, Entropies, Terms};

pub(super) struct Marginal;

impl Definition for Marginal {
    fn scored(entropies: &Entropies) -> f64 {
        entropies.filtered
    }

    fn stage(beta: f64) -> Terms {
        Terms { belief: beta, ..Terms::default() }
    }

    fn terminal(beta: f64) -> f64 {
        beta
    }
}
