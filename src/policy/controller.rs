//! Whatever chooses controls in a run.

use std::fmt;
use std::sync::Arc;

use super::Policy;
use crate::error::{Error, Result};
use crate::model::Model;

type Chances = dyn Fn(usize, &[f64]) -> Vec<f64> + Send + Sync;

/// Whatever can be scored or simulated: a `&Policy`, which converts to one, or a stochastic rule.
#[derive(Clone)]
pub struct Controller(Kind);

#[derive(Clone)]
enum Kind {
    Vectors(Policy),
    Stochastic(Arc<Chances>),
}

impl Controller {
    /// `chances(step, belief)` gives the probability of each control.
    ///
    /// For an informed model the belief is the observer's, who knows these chances but does not see what is drawn.
    pub fn stochastic(chances: impl Fn(usize, &[f64]) -> Vec<f64> + Send + Sync + 'static) -> Self {
        Self(Kind::Stochastic(Arc::new(chances)))
    }

    pub(crate) fn policy(&self) -> Option<&Policy> {
        match &self.0 {
            Kind::Vectors(policy) => Some(policy),
            Kind::Stochastic(_) => None,
        }
    }

    /// Those that a run may follow, each after its probability.
    pub(crate) fn parts(self) -> Vec<(f64, Self)> {
        let parts =
            self.policy().map(|policy| policy.parts().iter().map(|(share, part)| (*share, part.into())).collect());
        parts.unwrap_or_else(|| vec![(1.0, self)])
    }

    /// The one that the run with `seed` follows, after its position if there are several.
    pub(crate) fn draw(self, seed: u64) -> (Option<usize>, Self) {
        let drawn = self.policy().map(|policy| policy.draw(seed)).map(|(part, policy)| (part, policy.into()));
        drawn.unwrap_or((None, self))
    }

    pub(crate) fn check(&self, model: &Model) -> Result<()> {
        self.policy().map_or(Ok(()), |policy| policy.check(model))
    }

    /// The probability of each control under a stochastic rule. A policy has its vectors instead.
    pub(crate) fn chances(&self, model: &Model, step: usize, belief: &[f64]) -> Result<Vec<f64>> {
        let chances = if let Kind::Stochastic(chances) = &self.0 { chances(step, belief) } else { Vec::new() };
        let sums_to_one = (chances.iter().sum::<f64>() - 1.0).abs() < 1e-9;
        if chances.len() != model.control_count() || !sums_to_one || chances.iter().any(|&p| p < 0.0) {
            let cause = format!(
                "at step {step} the stochastic policy gave {chances:?}, which is no distribution over the controls"
            );
            return Err(Error::Argument(cause));
        }
        Ok(chances)
    }
}

impl From<&Policy> for Controller {
    fn from(policy: &Policy) -> Self {
        Self(Kind::Vectors(policy.clone()))
    }
}

impl fmt::Debug for Controller {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Controller").field(&self.policy()).finish()
    }
}
