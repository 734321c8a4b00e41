//! Policies as versioned JSON, and as pomdp-solve's `.alpha`.

use serde::{Deserialize, Serialize};

use super::json::{layout, parse_versioned, place};
use super::source::Source;
use crate::error::{Error, Result};
use crate::model::{Channel, Model};
use crate::objective::Objective;
use crate::policy::Policy;

const FORMAT: &str = "smoother-policy";
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    format: String,
    version: u64,
    /// The fingerprint of the model that it was solved for.
    model: Option<String>,
    objective: Option<String>,
    beta: Option<f64>,
    steps: Vec<Step>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Step {
    actions: Vec<usize>,
    vectors: Vec<Vec<f64>>,
}

/// A policy file, read but not yet matched to a model.
#[derive(Clone, Debug)]
pub struct SavedPolicy {
    policy: Policy,
    objective: Option<Objective>,
    fingerprint: Option<String>,
}

impl SavedPolicy {
    /// The number of steps.
    pub fn horizon(&self) -> usize {
        self.policy.horizon()
    }

    /// What it was solved for, if the file says.
    pub fn objective(&self) -> Option<Objective> {
        self.objective
    }

    /// The policy, unless it was solved for a model other than `model`.
    pub fn for_model(&self, model: &Model) -> Result<Policy> {
        self.policy.check(model)?;
        if self.fingerprint.as_ref().is_some_and(|saved| *saved != fingerprint(model)) {
            return Err(Error::Argument(
                "the policy is for a different model: the sizes match, but the probabilities or costs do not"
                    .to_owned(),
            ));
        }
        Ok(self.policy.clone())
    }
}

/// Writes a policy as JSON, with the objective and a fingerprint of the model that it was solved for.
pub fn write_policy(policy: &Policy, model: &Model, objective: Objective) -> String {
    let step = |step: usize| {
        let (actions, vectors) = policy.vectors(step).map(|(control, vector)| (control, vector.to_vec())).unzip();
        Step { actions, vectors }
    };
    layout(&Document {
        format: FORMAT.to_owned(),
        version: VERSION,
        model: Some(fingerprint(model)),
        objective: Some(objective.measure.to_string()),
        beta: Some(objective.beta),
        steps: (0..policy.horizon()).map(step).collect(),
    })
}

/// Reads what [`write_policy`] wrote. `file` is only used in messages.
pub fn read_policy(file: &str, bytes: &[u8]) -> Result<SavedPolicy> {
    let (source, _) = Source::decode(file, bytes)?;
    let Document { model, objective, beta, steps, .. } = parse_versioned(&source, FORMAT, VERSION)?;
    let refuse = |key: &str, fault: Error| Error::File(Box::new(place(&source, &[key], fault)));
    if let Some(step) = steps.iter().position(|step| step.actions.len() != step.vectors.len()) {
        return Err(refuse(
            "steps",
            Error::model(&[&step], format!("step {step} of the policy needs one action for each vector")),
        ));
    }
    let measure = objective.map(|name| name.parse()).transpose().map_err(|fault| refuse("objective", fault))?;
    let policy = Policy::new(steps.into_iter().map(|step| step.actions.into_iter().zip(step.vectors)))
        .map_err(|fault| refuse("steps", fault))?;
    Ok(SavedPolicy {
        policy,
        objective: measure.zip(beta).map(|(measure, beta)| Objective::new(measure, beta)),
        fingerprint: model,
    })
}

/// Writes one step of a policy as an `.alpha` file. That format maximises, so the vectors are negated.
pub fn write_alpha(policy: &Policy, step: usize) -> Result<String> {
    if step >= policy.horizon() {
        return Err(Error::Argument(format!(
            "the policy has no step {step}: it has {}, numbered from 0",
            policy.horizon()
        )));
    }
    Ok(alpha_text(policy.vectors(step)))
}

pub(super) fn alpha_text<'a>(vectors: impl Iterator<Item = (usize, &'a [f64])>) -> String {
    let line = |vector: &[f64]| vector.iter().map(|cost| format!("{:?} ", 0.0 - cost)).collect::<String>();
    vectors.map(|(action, vector)| format!("{action}\n{}\n\n", line(vector))).collect()
}

/// FNV-1a over the model's numbers, rounded to `f32` so that their last digits do not matter. Names do not count.
/// Saved policies hold this, so it must never change within a version of the format.
fn fingerprint(model: &Model) -> String {
    let mut hash: u64 = 0xcbf2_9ce4_8422_2325;
    let mut add = |number: f64| {
        hash = (number as f32 + 0.0)
            .to_le_bytes()
            .iter()
            .fold(hash, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3));
    };
    let controls = (0..model.control_count()).flat_map(|control| [model.motion(control), model.sensing(control)]);
    for Channel { by_state, .. } in controls.chain(model.initial_instrument().map(|sensor| &sensor.table)) {
        (0..by_state.rows())
            .flat_map(|row| by_state.row(row))
            .flat_map(|(column, p)| [column as f64, p])
            .for_each(&mut add);
    }
    let costs = model.cost_tables().iter().flatten().flatten().chain(model.terminal_costs().1);
    model.prior().iter().chain(costs).chain([&model.discount()]).copied().for_each(add);
    format!("{hash:016x}")
}
