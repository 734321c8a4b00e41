//! The other information quantities of the paper, each from its own definition.

use super::average::{Batches, Estimate, Runs};
use super::walk::{Sight, Tally, Walker};
use crate::base::real::dot;
use crate::base::task::Task;
use crate::error::Result;
use crate::inference::Posterior;
use crate::model::{Measurement, Model, entropy};
use crate::policy::Controller;

/// The paper's information quantities for one policy, in nats.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Information {
    /// The smoother entropy in its three additive forms, which have the same mean:
    /// 1. Σ H(X_k | X_{k-1}) − I(X_k; Y_k | past),
    /// 2. Σ H(X_k | past, Y_k) − I(X_k; X_{k-1} | past),
    /// 3. H(X_T | all) + Σ H(X_k | X_{k+1}, past).
    pub additive_forms: [Estimate; 3],
    /// The causally conditioned entropy, H(X^T ‖ Y^{T-1}, U^{T-1}).
    pub causal_entropy: Estimate,
    /// The directed information, I(X^T → Y^T ‖ U^{T-1}).
    pub directed_information: Estimate,
    /// The sum of the entropies of the filter's beliefs.
    pub filtered_entropy_sum: Estimate,
    /// The sum of the entropies of the smoother's marginals.
    pub smoothed_entropy_sum: Estimate,
    /// The entropy of the last belief.
    pub terminal_entropy: Estimate,
}

/// Measures a policy's [`Information`]. It runs the smoother on every history, so it is slower than [`evaluate`](crate::evaluate).
pub fn information(model: &Model, policy: impl Into<Controller>, runs: Runs) -> Result<Information> {
    let walker = Walker::new(model, policy.into())?;
    let task = Task::new(|pace| async move {
        let batches =
            Batches::gather(&walker, || Histories { model: walker.model(), moves: Vec::new() }, &runs, &pace).await?;
        pace.finish(batches)
    });
    let batches = task.complete()?;
    let [
        first,
        second,
        third,
        causal_entropy,
        directed_information,
        filtered_entropy_sum,
        smoothed_entropy_sum,
        terminal_entropy,
    ] = std::array::from_fn(|index| batches.estimate(|means| means[index]));
    Ok(Information {
        additive_forms: [first, second, third],
        causal_entropy,
        directed_information,
        filtered_entropy_sum,
        smoothed_entropy_sum,
        terminal_entropy,
    })
}

/// Records each history, and measures it once it is whole.
struct Histories<'a> {
    model: &'a Model,
    /// A measurement, the control that followed it, and the position of the move before.
    moves: Vec<(Option<Measurement>, usize, Option<usize>)>,
}

impl Histories<'_> {
    fn replay(&self, last: Option<usize>, mut after: Option<Measurement>) -> Result<(Posterior, Vec<usize>)> {
        let mut steps = Vec::new();
        for position in std::iter::successors(last, |&position| self.moves[position].2) {
            let (before, control, _) = self.moves[position];
            steps.extend(std::mem::replace(&mut after, before).map(|measurement| (control, measurement)));
        }
        let mut posterior = Posterior::new(self.model, after)?;
        steps.iter().rev().try_for_each(|&(control, measurement)| posterior.update(control, measurement))?;
        Ok((posterior, steps.iter().rev().map(|step| step.0).collect()))
    }
}

impl Tally<8> for Histories<'_> {
    type Past = Option<usize>;

    fn start(&mut self) -> Self::Past {
        None
    }

    fn act(
        &mut self,
        past: &Self::Past,
        _step: usize,
        sight: &Sight,
        control: usize,
        _predicted: &[f64],
    ) -> Self::Past {
        self.moves.push((sight.measurement, control, *past));
        Some(self.moves.len() - 1)
    }

    fn finish(&mut self, past: &Self::Past, sight: &Sight) -> Result<[f64; 8]> {
        let (posterior, controls) = self.replay(*past, sight.measurement)?;
        let mut belief = posterior.filtered(0);
        let (mut causal, mut directed) = (entropy(self.model.prior()), divergence(&belief, self.model.prior()));
        let (mut filtered, mut linked, mut backward) = (entropy(&belief), 0.0, 0.0);
        for (step, &control) in controls.iter().enumerate() {
            let (motion, predicted) = (self.model.motion(control), self.model.predict(&belief, control));
            causal += dot(&belief, &motion.entropies);
            for (state, &mass) in belief.iter().enumerate() {
                for (next, p) in motion.by_state.row(state).filter(|&(_, p)| mass * p > 0.0) {
                    linked += mass * p * (p.ln() - predicted[next].ln());
                    backward -= mass * p * (mass * p / predicted[next]).ln();
                }
            }
            belief = posterior.filtered(step + 1);
            directed += divergence(&belief, &predicted);
            filtered += entropy(&belief);
        }
        let (smoothed, last) = (posterior.smoothed().iter().map(|marginal| entropy(marginal)).sum(), entropy(&belief));
        Ok([causal - directed, filtered - linked, last + backward, causal, directed, filtered, smoothed, last])
    }
}

/// KL(after ‖ before). Its mean over the measurement that leads from one to the other is their mutual information.
fn divergence(after: &[f64], before: &[f64]) -> f64 {
    after.iter().zip(before).filter(|&(&p, &q)| p > 0.0 && q > 0.0).map(|(p, q)| p * (p.ln() - q.ln())).sum()
}
