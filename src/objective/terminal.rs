//! The terminal entropy, H(X_T | Y^T, U^{T-1}).

use super::{Definition, Entropies, Terms};

pub(super) struct Terminal;

impl Definition for Terminal {
    fn scored(entropies: &Entropies) -> f64 {
        entropies.last
    }

    fn stage(_beta: f64) -> Terms {
        Terms::default()
    }

    fn terminal(beta: f64) -> f64 {
        beta
    }
}
