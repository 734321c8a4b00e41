//! Scoring and simulating, for JavaScript.

use serde::{Deserialize, Serialize};
use tsify::{Ts, Tsify};
use wasm_bindgen::prelude::*;

use super::convert::{self, Js, to_js, whole};
use super::model::Model;
use super::run::{Run, RunOptions};
use crate::evaluate::{Runs, simulate};
use crate::format;
use crate::inference::map_error_bounds;
use crate::objective::Objective;

/// A policy, with the model and objective that it was solved for.
#[wasm_bindgen]
pub struct Policy {
    policy: crate::Policy,
    model: crate::Model,
    objective: Objective,
}

/// How to score. Policies that are scored with the same options share their random draws.
#[derive(Default, Deserialize, Tsify)]
pub struct ScoreOptions {
    /// The runs for a model as small as the paper's; a larger one gets fewer. The default is 10,000.
    #[tsify(optional)]
    runs: Option<f64>,
    #[tsify(optional)]
    seed: Option<f64>,
}

/// A mean and its standard error, which is 0 if it was summed exactly.
#[derive(Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub struct Estimate {
    mean: f64,
    standard_error: f64,
}

/// What a policy achieves, on average over its runs. Entropies are in nats.
#[derive(Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub struct Score {
    /// β · measure + cost.
    objective: Estimate,
    cost: Estimate,
    /// On a grid, its `miss_cost` times the probability of ending off the goal.
    terminal_cost: Estimate,
    smoother_entropy: Estimate,
    /// The probability that the likeliest path is not the true one.
    map_error: Estimate,
    /// The least and greatest MAP error that this entropy allows (Feder and Merhav).
    map_error_bounds: (f64, f64),
    /// The number of runs, unless every history was summed.
    runs: Option<usize>,
}

/// A policy's scoring in progress.
#[wasm_bindgen]
pub struct Scorer {
    scorer: crate::Scorer,
    model: crate::Model,
}

#[wasm_bindgen]
impl Policy {
    /// Reads a saved policy, unless it was solved for another model. `file` is only used in messages.
    pub fn read(model: &Model, file: &str, text: &str) -> Js<Self> {
        let saved = format::read_policy(file, text.as_bytes())?;
        Ok(Self::new(
            saved.for_model(model.inner())?,
            model.inner(),
            saved.objective().unwrap_or(Objective::smoother(0.0)),
        ))
    }

    /// Scores it in one go.
    pub fn score(&self, options: Option<Ts<ScoreOptions>>) -> Js<Ts<Score>> {
        let mut scorer = self.scorer(options)?;
        loop {
            if let Some(score) = scorer.step()? {
                return Ok(score);
            }
        }
    }

    /// Scores it a batch of runs at a time, for a caller that must stay responsive.
    pub fn scorer(&self, options: Option<Ts<ScoreOptions>>) -> Js<Scorer> {
        let ScoreOptions { runs, seed } =
            convert::options(options.map(|options| options.js_value()), &["runs", "seed"])?;
        let runs = Runs {
            seed: whole("the seed", seed.unwrap_or(0.0))? as u64,
            ..Runs::scaled(&self.model, whole("the number of runs", runs.unwrap_or(1e4))?)
        };
        Ok(Scorer {
            scorer: crate::Scorer::new(&self.model, &self.policy, self.objective, runs)?,
            model: self.model.clone(),
        })
    }

    /// One run, to the horizon.
    pub fn simulate(&self, options: Option<Ts<RunOptions>>) -> Js<Ts<Run>> {
        let (seed, samples) = RunOptions::read(options)?;
        let values = |step: usize, belief: &[f64]| {
            self.policy.control_values(&self.model, self.objective, step, belief).map(Some)
        };
        to_js(&Run::new(&simulate(&self.model, &self.policy, seed)?, samples, values)?)
    }

    /// As JSON that `smoother simulate --policy` reads.
    #[wasm_bindgen(js_name = toJson)]
    pub fn to_json(&self) -> String {
        format::write_policy(&self.policy, &self.model, self.objective)
    }
}

impl Policy {
    pub(super) fn new(policy: crate::Policy, model: &crate::Model, objective: Objective) -> Self {
        Self { policy, model: model.clone(), objective }
    }
}

#[wasm_bindgen]
impl Scorer {
    /// Scores one more batch. The step that finishes returns the score.
    pub fn step(&mut self) -> Js<Option<Ts<Score>>> {
        let Some(score) = self.scorer.step()? else { return Ok(None) };
        let estimate = |crate::Estimate { mean, standard_error }: crate::Estimate| Estimate { mean, standard_error };
        Ok(Some(to_js(&Score {
            objective: estimate(score.objective),
            cost: estimate(score.cost),
            terminal_cost: estimate(score.terminal_cost),
            smoother_entropy: estimate(score.smoother_entropy),
            map_error: estimate(score.map_error),
            map_error_bounds: map_error_bounds(&self.model, score.smoother_entropy.mean).into(),
            runs: score.runs,
        })?))
    }
}
