//! Several solves of one model: a sweep over β, and the paper's comparison of policies.
//!
//! ```
//! use smoother_entropy::study::Study;
//! use smoother_entropy::{Budget, Grid, Runs};
//!
//! let study = Study::new(Budget::passes(12), Runs::new(2_000));
//! let sweep = study.sweep(&Grid::paper().model()?, &[-1.0, 0.0, 1.0], |solver| solver.run_while(|_| true))?;
//! assert!(sweep[0].score.smoother_entropy.mean > sweep[2].score.smoother_entropy.mean);
//! # Ok::<(), smoother_entropy::Error>(())
//! ```

mod compare;
mod sweep;

pub use compare::Contender;
pub use sweep::SWEEP_BETAS;
#[cfg(target_arch = "wasm32")]
pub(crate) use sweep::sweep_order;

use crate::error::Result;
use crate::evaluate::{Runs, Score, evaluate};
use crate::model::Model;
use crate::objective::Objective;
use crate::policy::Policy;
use crate::solve::{Settings, Solution, Solver, WarmStart};

/// How each policy of a study is solved and scored. All are scored on the same random draws.
///
/// Its methods take `drive`, which runs one solver to its end. That is where a caller keeps time or shows progress.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Study {
    /// For each solve. Its threads also run different solves side by side.
    pub settings: Settings,
    /// For each score.
    pub runs: Runs,
}

/// One policy of a study.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// What it is scored on.
    pub objective: Objective,
    /// The policy.
    pub policy: Policy,
    /// What it achieves.
    pub score: Score,
}

impl Study {
    /// Solves with `settings` and scores on `runs`.
    pub fn new(settings: impl Into<Settings>, runs: Runs) -> Self {
        Self { settings: settings.into(), runs }
    }

    fn find(
        &self,
        model: &Model,
        objective: Objective,
        warm_start: Option<WarmStart>,
        drive: impl Fn(&mut Solver) -> Result<Solution>,
    ) -> Result<(Finding, Option<WarmStart>)> {
        let Solution { policy, warm_start, .. } =
            drive(&mut Solver::new(model, objective, Settings { warm_start, ..self.settings.clone() })?)?;
        let score = evaluate(model, &policy, objective, self.runs.clone())?;
        Ok((Finding { objective, policy, score }, warm_start))
    }
}
