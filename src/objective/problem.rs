//! A model and an objective together: the costs of the belief MDP that solvers work on.

use super::{Objective, Point};
use crate::base::real::{Real, dot};
use crate::error::{Error, Result};
use crate::model::Model;

/// At a belief with zeros a tangent is infinite, so it is taken at the belief mixed with this much of the uniform one.
/// That keeps it a true tangent, and so a bound, which clamping the logarithm would not.
const TRACE: f64 = 1e-12;

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub model: Model,
    pub objective: Objective,
}

/// Working space for tangents, so that loops do not allocate.
pub(crate) struct Scratch<T> {
    mixed: Vec<T>,
    /// The distribution of the next state, as of the last stage tangent.
    pub predicted: Vec<T>,
    states: Vec<T>,
    outcomes: Vec<T>,
    /// The last tangent.
    pub tangent: Vec<T>,
}

impl<T: Real> Scratch<T> {
    pub fn new(model: &Model) -> Self {
        let zeros = vec![T::of(0.0); model.state_count()];
        let outcomes = vec![T::of(0.0); model.outcome_count()];
        Self { mixed: zeros.clone(), predicted: zeros.clone(), states: zeros.clone(), outcomes, tangent: zeros }
    }

    fn mix(&mut self, belief: &[T]) {
        let (kept, spread) = (T::of(1.0 - TRACE), T::of(TRACE / belief.len() as f64));
        self.mixed.iter_mut().zip(belief).for_each(|(slot, &mass)| *slot = kept * mass + spread);
    }

    /// Adds costs, after their discount, to the last tangent.
    pub fn add_costs(&mut self, (factor, costs): (f64, &[f64])) -> &[T] {
        self.tangent.iter_mut().zip(costs).for_each(|(slot, cost)| *slot = *slot + T::of(factor * cost));
        &self.tangent
    }
}

impl Problem {
    pub fn new(model: &Model, objective: Objective) -> Result<Self> {
        objective.check()?;
        Ok(Self { model: model.clone(), objective })
    }

    /// For the methods that need every tangent to be an upper bound.
    pub fn require_concave(&self) -> Result<()> {
        let Objective { measure, beta } = self.objective;
        if self.objective.is_concave() { Ok(()) } else { Err(Error::NotConcave { measure: measure.name(), beta }) }
    }

    pub fn constant(&self) -> f64 {
        self.objective.constant(&self.model)
    }

    /// The tangent at `belief` of the weighted measure's term for one step: the same at every step.
    pub fn measure_tangent<'s, T: Real>(&self, control: usize, belief: &[T], scratch: &'s mut Scratch<T>) -> &'s [T] {
        scratch.mix(belief);
        let Scratch { mixed, predicted, states, outcomes, tangent } = scratch;
        self.model.motion(control).push(mixed, predicted);
        if self.objective.beta == 0.0 {
            tangent.fill(T::of(0.0));
        } else {
            let at = Point { model: &self.model, control, belief: mixed, predicted, spare: (states, outcomes) };
            self.objective.stage(at, tangent);
        }
        tangent
    }

    /// The tangent at `belief` of the weighted measure's term for the last state.
    pub fn terminal_measure_tangent<'s, T: Real>(&self, belief: &[T], scratch: &'s mut Scratch<T>) -> &'s [T] {
        scratch.mix(belief);
        self.objective.terminal(&scratch.mixed, &mut scratch.tangent);
        &scratch.tangent
    }

    /// The tangent at `belief` of the whole cost of `control` at `step`.
    pub fn stage_tangent<'s, T: Real>(
        &self,
        step: usize,
        control: usize,
        belief: &[T],
        scratch: &'s mut Scratch<T>,
    ) -> &'s [T] {
        self.measure_tangent(control, belief, scratch);
        scratch.add_costs(self.model.stage_costs(step, control))
    }

    /// The tangent at `belief` of the whole terminal cost.
    pub fn terminal_tangent<'s, T: Real>(&self, belief: &[T], scratch: &'s mut Scratch<T>) -> &'s [T] {
        self.terminal_measure_tangent(belief, scratch);
        scratch.add_costs(self.model.terminal_costs())
    }

    /// The whole cost of `control` at `step` and `belief`.
    pub fn stage_cost(&self, step: usize, control: usize, belief: &[f64], scratch: &mut Scratch<f64>) -> f64 {
        dot(belief, self.stage_tangent(step, control, belief, scratch))
    }

    /// The whole terminal cost at `belief`.
    pub fn terminal_cost(&self, belief: &[f64], scratch: &mut Scratch<f64>) -> f64 {
        dot(belief, self.terminal_tangent(belief, scratch))
    }
}
