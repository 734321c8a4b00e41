//! Whole jobs, as every front offers them: a solve's options and report, a limit on cost, a sweep over β, and the
//! paper's comparison.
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

mod assessment;
mod compare;
mod effort;
mod limit;
mod limited;
mod options;
mod report;
mod sweep;
mod tables;
mod verdict;

pub use assessment::{Assessment, Leak, Rates};
pub use compare::Contender;
pub use effort::Effort;
#[cfg(bindings)]
pub(crate) use limit::LimitSearch;
pub use limit::{Aim, CostLimit};
pub use limited::{LimitOutcome, Limited};
pub use options::SolverOptions;
pub use report::Report;
pub use sweep::SWEEP_BETAS;
#[cfg(bindings)]
pub(crate) use sweep::sweep_order;
pub use tables::{comparison_table, sweep_table};
pub use verdict::Bounds;

use serde_json::Value;

use crate::error::Result;
use crate::evaluate::{Estimate, Runs, Score, evaluate};
use crate::model::Model;
use crate::objective::Objective;
use crate::policy::Policy;
use crate::solve::{Method, Settings, Solution, Solver, WarmStart};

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
    /// What the solve for this objective proved.
    pub bounds: Bounds,
}

impl Finding {
    /// As a row of a table, in which `x_se` is the standard error of `x`. `extra` follows the figures that every model has.
    pub fn record(&self, model: &Model, extra: impl IntoIterator<Item = (String, Value)>) -> Vec<(String, Value)> {
        let Assessment { objective, cost, smoother_entropy, map_error, per_step, leak, runs, .. } =
            Assessment::new(model, &self.score, None);
        let columns = |(key, estimate): (&str, Estimate)| {
            [(key.to_owned(), estimate.mean.into()), (format!("{key}_se"), estimate.standard_error.into())]
        };
        let totals = [
            ("objective", objective),
            ("cost", cost),
            ("smoother_entropy", smoother_entropy),
            ("map_error", map_error),
        ];
        let mut record = vec![("beta".to_owned(), self.objective.beta.into())];
        record.extend(totals.into_iter().flat_map(columns).chain(extra));
        if let Some(Rates { objective, cost, smoother_entropy }) = per_step {
            let rates = [
                ("objective_per_step", objective),
                ("cost_per_step", cost),
                ("smoother_entropy_per_step", smoother_entropy),
            ];
            record.extend(rates.into_iter().flat_map(columns));
        }
        if let Some(Leak { bits_per_step, bits_without_battery }) = leak {
            record.extend(columns(("leak_bits_per_step", bits_per_step)));
            record.push(("leak_bits_without_battery".to_owned(), bits_without_battery.into()));
        }
        record.push(("runs".to_owned(), runs.into()));
        record
    }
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
        let solution = drive(&mut Solver::new(model, objective, Settings { warm_start, ..self.settings.clone() })?)?;
        let (bounds, Solution { policy, warm_start, .. }) = (Bounds::of(&solution), solution);
        let score = evaluate(model, &policy, objective, self.runs.clone())?;
        Ok((Finding { objective, policy, score, bounds }, warm_start))
    }
}

fn has_base_points(method: Method) -> bool {
    matches!(method, Method::BasePoints | Method::Pruning)
}
