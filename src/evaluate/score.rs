//! A policy's objective, cost, smoother entropy and MAP error.

use std::fmt;

use super::average::{Batches, Estimate, Runs};
use super::walk::{Sight, Tally, Walker};
use crate::base::real::dot;
use crate::base::task::Task;
use crate::error::Result;
use crate::model::{Model, entropy};
use crate::objective::{Measure, Objective, Problem, Scratch};
use crate::policy::Controller;

/// Scores a policy, or a stochastic [`Controller`], on an objective.
pub fn evaluate(model: &Model, policy: impl Into<Controller>, objective: Objective, runs: Runs) -> Result<Score> {
    Scorer::new(model, policy, objective, runs)?.0.complete()
}

/// What a policy achieves, on average over its runs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// β · measure + cost.
    pub objective: Estimate,
    /// The objective's measure, without its weight.
    pub measure: Estimate,
    /// The stage and terminal costs, J.
    pub cost: Estimate,
    /// The terminal cost alone. On the paper's grid it is the probability of ending off the goal.
    pub terminal_cost: Estimate,
    /// H(X^T | Y^T, U^{T-1}), in nats.
    pub smoother_entropy: Estimate,
    /// The probability that the Viterbi path is not the true one.
    pub map_error: Estimate,
    /// The number of runs, or `None` if every history was summed.
    pub runs: Option<usize>,
    batches: Batches<5>,
}

const MEASURE: usize = 0;
const COST: usize = 1;

impl Score {
    fn new(batches: Batches<5>, beta: f64) -> Self {
        let [measure, cost, terminal_cost, smoother_entropy, map_error] =
            std::array::from_fn(|index| batches.estimate(|means| means[index]));
        let objective = batches.estimate(|means| beta * means[MEASURE] + means[COST]);
        Self {
            objective,
            measure,
            cost,
            terminal_cost,
            smoother_entropy,
            map_error,
            runs: Some(batches.runs).filter(|&runs| runs > 0),
            batches,
        }
    }

    /// The same policy's score with another weight on the same measure.
    pub(crate) fn at(&self, beta: f64) -> Self {
        Self::new(self.batches.clone(), beta)
    }
}

/// [`evaluate`], a batch of runs at a time, for a caller that must stay responsive.
pub struct Scorer(Task<Score>);

impl Scorer {
    /// Checks that the policy fits the model. The work starts with the first step.
    pub fn new(model: &Model, policy: impl Into<Controller>, objective: Objective, runs: Runs) -> Result<Self> {
        objective.check()?;
        let (walker, unweighted) =
            (Walker::new(model, policy.into())?, Problem::new(model, Objective::new(objective.measure, 1.0))?);
        Ok(Self(Task::new(|pace| async move {
            let tally = || Totals { problem: &unweighted, scratch: Scratch::new(&unweighted.model) };
            let batches = Batches::gather(&walker, tally, &runs, &pace).await?;
            pace.finish(Score::new(batches, objective.beta))
        })))
    }

    /// Scores one more batch. The step that finishes returns the score, and later ones an error.
    pub fn step(&mut self) -> Result<Option<Score>> {
        if self.0.is_finished() {
            return Err(crate::Error::Argument("the scoring has already finished".to_owned()));
        }
        self.0.advance()
    }
}

impl fmt::Debug for Scorer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Scorer").finish_non_exhaustive()
    }
}

struct Totals<'a> {
    /// The measure, with weight 1.
    problem: &'a Problem,
    scratch: Scratch<f64>,
}

struct Past {
    cost: f64,
    /// The measure's terms so far, if it is summed from its tangents.
    measure: f64,
    /// The causally conditioned entropy: H(X_0) + Σ H(X_{k+1} | X_k).
    causal: f64,
    /// The directed information: Σ H(prediction) − H(belief), short of the newest belief.
    gained: f64,
    /// For each state, the probability of the likeliest way to have reached it, given that it was reached.
    /// No later measurement changes this, so it is Viterbi's recursion without the measurements.
    likeliest: Vec<f64>,
}

impl Totals<'_> {
    /// The others come from the beliefs that were really reached, which is right for real-valued measurements too.
    fn needs_tangents(&self) -> bool {
        !matches!(self.problem.objective.measure, Measure::Smoother | Measure::Directed)
    }
}

impl Tally<5> for Totals<'_> {
    type Past = Past;

    fn start(&mut self) -> Past {
        let (prior, measure) = (self.problem.model.prior(), self.problem.constant());
        Past { cost: 0.0, measure, causal: entropy(prior), gained: entropy(prior), likeliest: vec![1.0; prior.len()] }
    }

    fn act(
        &mut self,
        past: &Past,
        step: usize,
        Sight { belief, .. }: &Sight,
        control: usize,
        predicted: &[f64],
    ) -> Past {
        let (motion, (factor, costs)) =
            (self.problem.model.motion(control), self.problem.model.stage_costs(step, control));
        let likeliest = predicted.iter().enumerate().map(|(next, &reached)| {
            let ways = motion.by_outcome.row(next).map(|(state, p)| p * belief[state] * past.likeliest[state]);
            if reached > 0.0 { ways.fold(0.0, |best, way| if way > best { way } else { best }) / reached } else { 0.0 }
        });
        let term = if self.needs_tangents() {
            dot(belief, self.problem.measure_tangent(control, belief, &mut self.scratch))
        } else {
            0.0
        };
        Past {
            cost: past.cost + factor * dot(belief, costs),
            measure: past.measure + term,
            causal: past.causal + dot(belief, &motion.entropies),
            gained: past.gained - entropy(belief) + entropy(predicted),
            likeliest: likeliest.collect(),
        }
    }

    fn finish(&mut self, past: &Past, Sight { belief, .. }: &Sight) -> Result<[f64; 5]> {
        let (factor, costs) = self.problem.model.terminal_costs();
        let terminal = factor * dot(belief, costs);
        let directed = past.gained - entropy(belief);
        // Term by term, this difference is the g form.
        let smoother = (past.causal - directed).max(0.0);
        let measure = match self.problem.objective.measure {
            Measure::Smoother => smoother,
            Measure::Directed => directed,
            _ => past.measure + dot(belief, self.problem.terminal_measure_tangent(belief, &mut self.scratch)),
        };
        let hit = belief.iter().zip(&past.likeliest).fold(0.0, |best: f64, (mass, way)| best.max(mass * way));
        Ok([measure, past.cost + terminal, terminal, smoother, (1.0 - hit).max(0.0)])
    }
}
