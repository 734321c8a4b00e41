//! Everything about one solve, which serialises as `smoother solve --json` prints it.

use serde::{Serialize, Serializer};

use super::{Assessment, Bounds, Leak, LimitOutcome, Limited};
use crate::error::Result;
use crate::evaluate::{Estimate, Information, Runs, Score, Scorer, evaluate, information_with_progress};
use crate::model::{Horizon, Meter, Model};
use crate::objective::Objective;
use crate::policy::Policy;
use crate::solve::{Method, Solution};

/// A solve, and what its policy achieves.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// What the caller calls the model. It starts empty.
    pub name: String,
    /// How long the solve took, by the caller's clock. It starts at 0.
    pub seconds: f64,
    /// What was solved.
    pub model: Model,
    /// What was minimised.
    pub objective: Objective,
    /// How.
    pub method: Method,
    /// The policy and its bounds.
    pub solution: Solution,
    /// The policy's score.
    pub score: Score,
    /// The score with what follows from it.
    pub assessment: Assessment,
    /// The paper's other quantities, from a twentieth of the runs.
    pub information: Information,
    /// For a smart meter with a horizon, the bits that it leaks at each step away from a run's start and end.
    pub settled_leak: Option<Estimate>,
    /// How the policy stands to the limit on cost, if it was solved for one.
    pub limit: Option<LimitOutcome>,
}

impl Report {
    /// The runs that a solve is scored on unless its user says, for a model as small as the paper's.
    pub const RUNS: usize = 100_000;

    /// Scores `solution` on `runs`, and tells `watch` every few milliseconds how much is done, from 0 to 1.
    /// An error from `watch` ends the work.
    pub fn new(
        model: &Model,
        objective: Objective,
        method: Method,
        solution: Solution,
        runs: Runs,
        mut watch: impl FnMut(f64) -> Result<()>,
    ) -> Result<Self> {
        let mut scorer = Scorer::new(model, &solution.policy, objective, runs.clone())?;
        let score = loop {
            match scorer.step()? {
                Some(score) => break score,
                None => watch(scorer.fraction() / 2.0)?,
            }
        };
        // These need the smoother on every history, which takes about twenty times as long.
        let fewer = Runs { count: (runs.count / 20).max(runs.count.min(32)), ..runs.clone() };
        Ok(Self {
            name: String::new(),
            seconds: 0.0,
            model: model.clone(),
            objective,
            method,
            assessment: Assessment::new(model, &score, Some(Bounds::of(&solution))),
            information: information_with_progress(model, &solution.policy, fewer, |done| watch((1.0 + done) / 2.0))?,
            settled_leak: settled_leak(model, &solution.policy, &runs)?,
            limit: None,
            score,
            solution,
        })
    }

    /// [`Self::new`] for a policy that was found within a limit on cost. `runs` should be those of its search.
    pub fn within(
        model: &Model,
        method: Method,
        Limited { objective, solution, outcome }: Limited,
        runs: Runs,
        watch: impl FnMut(f64) -> Result<()>,
    ) -> Result<Self> {
        Ok(Self { limit: Some(outcome), ..Self::new(model, objective, method, solution, runs, watch)? })
    }

    /// Whether the upper bound is the value of the paper's approximation.
    pub fn is_approximate(&self) -> bool {
        super::has_base_points(self.method) && self.objective.beta != 0.0
    }

    /// Why the solve ended, in words.
    pub fn reason(&self) -> String {
        self.limit
            .as_ref()
            .map_or_else(|| Bounds::of(&self.solution).reason(self.solution.stopped), LimitOutcome::reason)
    }

    /// What the user must be told: that the limit on cost is not met, or that the score disagrees with the bounds.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.limit.as_ref().and_then(LimitOutcome::warning).into_iter().chain(self.assessment.warning.clone())
    }

    fn figures(&self, of: fn(Estimate) -> f64) -> Figures {
        let Self { score, information, assessment: Assessment { per_step, leak, .. }, .. } = self;
        Figures {
            objective: of(score.objective),
            cost: of(score.cost),
            smoother_entropy: of(score.smoother_entropy),
            map_error: of(score.map_error),
            measure_value: of(score.measure),
            terminal_cost: of(score.terminal_cost),
            causal_entropy: of(information.causal_entropy),
            directed_information: of(information.directed_information),
            filtered_entropy_sum: of(information.filtered_entropy_sum),
            smoothed_entropy_sum: of(information.smoothed_entropy_sum),
            terminal_entropy: of(information.terminal_entropy),
            additive_forms: information.additive_forms.map(of),
            objective_per_step: per_step.map(|rates| of(rates.objective)),
            cost_per_step: per_step.map(|rates| of(rates.cost)),
            smoother_entropy_per_step: per_step.map(|rates| of(rates.smoother_entropy)),
            leak_bits_per_step: leak.map(|leak| of(leak.bits_per_step)),
            settled_leak_bits_per_step: self.settled_leak.map(of),
        }
    }
}

/// From the growth of the smoother entropy over the middle of a run. The mean over a whole run also holds what is saved
/// once only: by the first charge being unknown, and by leaving the battery in any state at the end.
fn settled_leak(model: &Model, policy: &Policy, runs: &Runs) -> Result<Option<Estimate>> {
    let (from, to) = (model.horizon() / 3, 2 * model.horizon() / 3);
    let Some(meter) = Meter::of(model).filter(|_| from > 0) else { return Ok(None) };
    let entropy = |steps: usize| {
        evaluate(&model.with_horizon(steps)?, &policy.first_steps(steps), Objective::smoother(0.0), runs.clone())
            .map(|score| score.smoother_entropy)
    };
    let (early, late, steps) = (entropy(from)?, entropy(to)?, (to - from) as f64);
    let standard_error = late.standard_error.hypot(early.standard_error) / steps;
    Ok(Some(Leak::new(meter, Estimate { mean: (late.mean - early.mean) / steps, standard_error }).bits_per_step))
}

/// The means, or their standard errors.
#[derive(Serialize)]
struct Figures {
    objective: f64,
    cost: f64,
    smoother_entropy: f64,
    map_error: f64,
    measure_value: f64,
    terminal_cost: f64,
    causal_entropy: f64,
    directed_information: f64,
    filtered_entropy_sum: f64,
    smoothed_entropy_sum: f64,
    terminal_entropy: f64,
    additive_forms: [f64; 3],
    #[serde(skip_serializing_if = "Option::is_none")]
    objective_per_step: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cost_per_step: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    smoother_entropy_per_step: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    leak_bits_per_step: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    settled_leak_bits_per_step: Option<f64>,
}

#[derive(Serialize)]
struct Keys<'a> {
    model: &'a str,
    horizon: Horizon,
    discount: f64,
    informed: bool,
    measure: &'a str,
    beta: f64,
    method: &'a str,
    stopped: &'a str,
    reason: String,
    passes: usize,
    solve_seconds: f64,
    upper_bound: f64,
    lower_bound: Option<f64>,
    bounds_are_for_bins: bool,
    #[serde(flatten)]
    means: Figures,
    #[serde(skip_serializing_if = "Option::is_none")]
    leak_bits_without_battery: Option<f64>,
    map_error_bounds: (f64, f64),
    runs: Option<usize>,
    warning: Option<String>,
    #[serde(flatten)]
    limit: Option<&'a LimitOutcome>,
    standard_errors: Figures,
}

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let Self { model, solution, assessment, .. } = self;
        let keys = Keys {
            model: &self.name,
            horizon: Horizon::of(model),
            discount: model.discount(),
            informed: model.is_informed(),
            measure: self.objective.measure.name(),
            beta: self.objective.beta,
            method: self.method.name(),
            stopped: solution.stopped.name(),
            reason: self.reason(),
            passes: solution.passes,
            solve_seconds: self.seconds,
            upper_bound: solution.upper_bound,
            lower_bound: solution.lower_bound,
            bounds_are_for_bins: model.is_continuous(),
            means: self.figures(|estimate| estimate.mean),
            leak_bits_without_battery: assessment.leak.map(|leak| leak.bits_without_battery),
            map_error_bounds: assessment.map_error_bounds,
            runs: assessment.runs,
            warning: self.warnings().reduce(|all, next| format!("{all}; {next}")),
            limit: self.limit.as_ref(),
            standard_errors: self.figures(|estimate| estimate.standard_error),
        };
        keys.serialize(serializer)
    }
}
