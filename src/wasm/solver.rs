//! Solving, for JavaScript.

use serde::{Deserialize, Serialize};
use tsify::{Ts, Tsify};
use wasm_bindgen::prelude::*;

use super::convert::{self, Js, to_js, whole};
use super::model::Model;
use super::policy::Policy;
use crate::objective::{Measure, Objective};
use crate::solve::{Settings, Stop};

#[wasm_bindgen(typescript_custom_section)]
const NAMES: &str = r#"
export type Measure = "smoother" | "marginal" | "terminal" | "directed";
export type Method = "adaptive" | "base-points" | "tree";
"#;

/// What to solve for, how, and when to stop. With neither `passes` nor `gap`, a solver stops only on convergence.
#[derive(Default, Deserialize, Tsify)]
pub struct SolverOptions {
    /// The weight of the measure. The default is the model's, or else 0.
    #[tsify(optional)]
    beta: Option<f64>,
    #[tsify(optional, type = "Measure")]
    objective: Option<String>,
    #[tsify(optional, type = "Method")]
    method: Option<String>,
    #[tsify(optional)]
    passes: Option<f64>,
    /// Also prove a lower bound, and stop once the bounds are this close.
    #[tsify(optional)]
    gap: Option<f64>,
    /// Roughly the most bytes to use. The default is 1 GiB.
    #[tsify(optional)]
    memory: Option<f64>,
    #[tsify(optional)]
    seed: Option<f64>,
}

/// How far a solve has come. The bounds are on the optimal objective.
#[derive(Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub struct Progress {
    passes: usize,
    /// There is a policy once there is an upper bound.
    upper_bound: Option<f64>,
    lower_bound: Option<f64>,
    /// Why further steps will do nothing: "exact", "converged", "gap" or "passes".
    stopped: Option<&'static str>,
}

/// A solve in progress. Each step is a few milliseconds of work.
#[wasm_bindgen]
pub struct Solver {
    solver: crate::Solver,
    model: crate::Model,
    objective: Objective,
}

/// The beliefs that a solve ended on, from which a nearby β gets going sooner. It counts as the first 12 passes.
#[wasm_bindgen]
pub struct WarmStart(crate::WarmStart);

#[wasm_bindgen]
impl Solver {
    /// Checks the request. The work starts with the first step.
    #[wasm_bindgen(constructor)]
    pub fn new(model: &Model, options: Option<Ts<SolverOptions>>) -> Js<Self> {
        Self::start(model, options, None)
    }

    /// A solver that starts where another, on the same model, had got to.
    pub fn warm(model: &Model, start: &WarmStart, options: Option<Ts<SolverOptions>>) -> Js<Self> {
        Self::start(model, options, Some(start.0.clone()))
    }

    /// One slice of work.
    pub fn step(&mut self) -> Js<Ts<Progress>> {
        let crate::Progress { passes, upper_bound, lower_bound, stopped } = self.solver.step()?;
        to_js(&Progress { passes, upper_bound, lower_bound, stopped: stopped.map(Stop::name) })
    }

    /// Steps until the solver stops, or for about `milliseconds`, and returns the best policy.
    pub fn run(&mut self, milliseconds: Option<f64>) -> Js<Policy> {
        let end = js_sys::Date::now() + milliseconds.unwrap_or(f64::INFINITY);
        let solution = self.solver.run_while(|_| js_sys::Date::now() < end)?;
        Ok(Policy::new(solution.policy, &self.model, self.objective))
    }

    /// The best policy so far, once there is one.
    pub fn policy(&self) -> Option<Policy> {
        Some(Policy::new(self.solver.solution()?.policy, &self.model, self.objective))
    }

    /// Where an anytime method has got to, once it has a policy.
    #[wasm_bindgen(js_name = warmStart)]
    pub fn warm_start(&self) -> Option<WarmStart> {
        self.solver.solution()?.warm_start.map(WarmStart)
    }
}

impl Solver {
    fn start(model: &Model, options: Option<Ts<SolverOptions>>, warm_start: Option<crate::WarmStart>) -> Js<Self> {
        let known = ["beta", "objective", "method", "passes", "gap", "memory", "seed"];
        let options: SolverOptions = convert::options(options.map(|options| options.js_value()), &known)?;
        let measure = options.objective.map_or(Ok(Measure::Smoother), |name| name.parse())?;
        let objective = Objective::new(measure, options.beta.or(model.beta()).unwrap_or(0.0));
        let method = options.method.map(|name| name.parse()).transpose()?.unwrap_or_default();
        let mut settings = Settings {
            method,
            warm_start,
            seed: whole("the seed", options.seed.unwrap_or(0.0))? as u64,
            ..Settings::default()
        };
        settings.budget.gap = options.gap;
        settings.budget.passes = options.passes.map(|passes| whole("the number of passes", passes)).transpose()?;
        settings.budget.memory =
            options.memory.map_or(Ok(settings.budget.memory), |bytes| whole("the memory", bytes))?;
        Ok(Self {
            solver: crate::Solver::without_pruning(model.inner(), objective, settings)?,
            model: model.inner().clone(),
            objective,
        })
    }
}
