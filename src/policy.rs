//! What solvers return and simulators follow.

use std::fmt;
use std::sync::Arc;

use crate::base::real::{dot, lowest};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::objective::{Objective, Problem, Scratch};

/// For each step, vectors that each carry a control. The policy takes the control of the vector lowest at its belief.
///
/// It is cheap to clone.
#[derive(Clone, Debug, PartialEq)]
pub struct Policy {
    rules: Vec<Arc<Rule>>,
}

/// The vectors of one step.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Rule {
    pub controls: Vec<usize>,
    /// End to end, one for each control above.
    pub vectors: Vec<f64>,
}

impl Rule {
    pub fn push(&mut self, control: usize, vector: &[f64]) {
        self.controls.push(control);
        self.vectors.extend_from_slice(vector);
    }

    pub fn len(&self) -> usize {
        self.controls.len()
    }

    pub fn states(&self) -> usize {
        self.vectors.len() / self.len()
    }

    pub fn vector(&self, index: usize) -> &[f64] {
        &self.vectors[index * self.states()..][..self.states()]
    }

    /// The position and value of the first vector that is lowest at `belief`.
    pub fn lowest(&self, belief: &[f64]) -> (usize, f64) {
        lowest(self.vectors.chunks_exact(self.states()).map(|vector| dot(vector, belief)))
    }
}

impl Policy {
    /// From each step's `(control, vector)` pairs, as another solver might give them.
    pub fn new<Step: IntoIterator<Item = (usize, Vec<f64>)>>(steps: impl IntoIterator<Item = Step>) -> Result<Self> {
        let (mut rules, mut states) = (Vec::new(), None);
        for (step, vectors) in steps.into_iter().enumerate() {
            let fault = |cause: &str| Error::Argument(format!("step {step} of the policy {cause}"));
            let mut rule = Rule::default();
            for (control, vector) in vectors {
                if vector.is_empty() || *states.get_or_insert(vector.len()) != vector.len() {
                    return Err(fault("has a vector that is empty, or not as long as the others"));
                }
                if !vector.iter().all(|entry| entry.abs() <= 1e35) {
                    return Err(fault("has an entry that is not finite, or is larger than 1e35"));
                }
                rule.push(control, &vector);
            }
            if rule.len() == 0 {
                return Err(fault("has no vectors"));
            }
            rules.push(Arc::new(rule));
        }
        Ok(Self { rules })
    }

    pub(crate) fn from_rules(rules: Vec<Arc<Rule>>) -> Self {
        Self { rules }
    }

    /// The number of steps.
    pub fn horizon(&self) -> usize {
        self.rules.len()
    }

    /// The control to take at `step` and `belief`.
    ///
    /// # Panics
    /// If `step` is not below the horizon.
    pub fn control(&self, step: usize, belief: &[f64]) -> usize {
        let rule = &self.rules[step];
        rule.controls[rule.lowest(belief).0]
    }

    /// The `(control, vector)` pairs of `step`.
    ///
    /// # Panics
    /// If `step` is not below the horizon.
    pub fn vectors(&self, step: usize) -> impl ExactSizeIterator<Item = (usize, &[f64])> {
        let rule = &self.rules[step];
        rule.controls.iter().copied().zip(rule.vectors.chunks_exact(rule.states()))
    }

    /// For each control, what is still to pay if it is taken at `step` and `belief` and this policy is followed after.
    ///
    /// `objective` must be the one that the policy was solved for. The values rest on the vectors, so they are upper
    /// bounds, and they leave out terms that no control can change: compare them with each other.
    pub fn control_values(&self, model: &Model, objective: Objective, step: usize, belief: &[f64]) -> Result<Vec<f64>> {
        self.check(model)?;
        if step >= self.horizon() || belief.len() != model.state_count() {
            return Err(Error::Argument("the step or the belief does not fit the model".to_owned()));
        }
        let (problem, mut scratch) = (Problem::new(model, objective)?, Scratch::new(model));
        let value = |control: usize| {
            let now = problem.stage_cost(step, control, belief, &mut scratch);
            model.next_beliefs(belief, control).fold(now, |sum, (probability, next)| match self.rules.get(step + 1) {
                Some(rule) => sum + probability * rule.lowest(&next).1,
                None => sum + probability * problem.terminal_cost(&next, &mut scratch),
            })
        };
        Ok((0..model.control_count()).map(value).collect())
    }

    pub(crate) fn rules(&self) -> &[Arc<Rule>] {
        &self.rules
    }

    /// Refuses a model of another shape.
    pub(crate) fn check(&self, model: &Model) -> Result<()> {
        let mismatch = |what: &str, ours: usize, theirs: usize| {
            Err(Error::Argument(format!(
                "the policy is for a different model: it has {ours} {what}, and the model has {theirs}"
            )))
        };
        let controls = self.rules.iter().flat_map(|rule| &rule.controls).max().map_or(0, |last| last.saturating_add(1));
        match self.rules.first() {
            Some(rule) if rule.states() != model.state_count() => {
                mismatch("states", rule.states(), model.state_count())
            }
            _ if self.horizon() != model.horizon() => mismatch("steps", self.horizon(), model.horizon()),
            _ if controls > model.control_count() => mismatch("actions", controls, model.control_count()),
            _ => Ok(()),
        }
    }
}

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
    pub fn stochastic(chances: impl Fn(usize, &[f64]) -> Vec<f64> + Send + Sync + 'static) -> Self {
        Self(Kind::Stochastic(Arc::new(chances)))
    }

    pub(crate) fn policy(&self) -> Option<&Policy> {
        match &self.0 {
            Kind::Vectors(policy) => Some(policy),
            Kind::Stochastic(_) => None,
        }
    }

    pub(crate) fn check(&self, model: &Model) -> Result<()> {
        self.policy().map_or(Ok(()), |policy| policy.check(model))
    }

    /// The controls that may be taken, each with its probability.
    pub(crate) fn chances(&self, model: &Model, step: usize, belief: &[f64]) -> Result<Vec<(usize, f64)>> {
        let chances = match &self.0 {
            Kind::Vectors(policy) => return Ok(vec![(policy.control(step, belief), 1.0)]),
            Kind::Stochastic(chances) => chances(step, belief),
        };
        let sums_to_one = (chances.iter().sum::<f64>() - 1.0).abs() < 1e-9;
        if chances.len() != model.control_count() || !sums_to_one || chances.iter().any(|&p| p < 0.0) {
            let cause = format!(
                "at step {step} the stochastic policy gave {chances:?}, which is no distribution over the controls"
            );
            return Err(Error::Argument(cause));
        }
        Ok(chances.into_iter().enumerate().filter(|&(_, p)| p > 0.0).collect())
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
