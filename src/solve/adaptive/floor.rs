//! The optimist's view: what would be left to pay if every state were seen, and the measure were at its least.
//!
//! It steers the search and rules controls out of it. No reported bound rests on it.

use std::sync::OnceLock;

use super::layer::Masses;
use super::settle::{Side, settle};
use super::space::Space;
use crate::base::task::{Pace, SCALAR};
use crate::objective::Problem;
use crate::solve::Outcome;

/// A list that is made when it is first asked for.
type Lazy<T> = OnceLock<Vec<T>>;

pub(super) struct Floor {
    /// By step and state.
    values: Vec<Vec<f64>>,
    /// By step and block, once they are asked for: see [`Self::moves`].
    moves: Vec<Lazy<Lazy<f64>>>,
}

impl Floor {
    pub async fn new(problem: &Problem, pace: &Pace<Outcome>) -> Self {
        let (model, count) = (&problem.model, problem.model.state_count());
        let controls = distinct_controls(problem);
        let entries: usize = controls.iter().map(|&control| model.transitions(control).non_zeros()).sum();
        let work = 2 * SCALAR * (entries + 4 * count * controls.len());
        let moves = vec![OnceLock::new(); model.horizon()];
        // By control and state: what does not shrink with the step. It is infinite where the control is forbidden.
        let extras = controls.iter().map(|&control| {
            let extra = least_extra(problem, control);
            (0..count)
                .map(|state| if model.is_allowed(state, control) { extra(state) } else { f64::INFINITY })
                .collect()
        });
        let (extras, mut row): (Vec<Vec<f64>>, _) = (extras.collect(), vec![0.0; count]);
        let mut back_up = |step: usize, next: &[f64], values: &mut [f64]| {
            values.fill(f64::INFINITY);
            for (&control, extras) in controls.iter().zip(&extras) {
                model.transitions(control).times(next, &mut row);
                let ((factor, costs), survival) = (model.stage_costs(step, control), model.survival());
                for ((least, later), (cost, extra)) in values.iter_mut().zip(&row).zip(costs.iter().zip(extras)) {
                    let value = factor * cost + extra + survival * later;
                    *least = if value < *least { value } else { *least };
                }
            }
            // No run has to act in a state that allows nothing.
            values.iter_mut().filter(|value| value.is_infinite()).for_each(|value| *value = 0.0);
        };
        if model.is_endless() {
            let back_up = |next: &[f64], values: &mut [f64]| back_up(0, next, values);
            let values = vec![settle(count, model.discount(), Side::Below, work, back_up, pace).await];
            return Self { values, moves };
        }
        let mut values = vec![(0..count).map(|state| model.terminal_cost(state)).collect::<Vec<f64>>()];
        for step in (0..model.horizon()).rev() {
            let mut here = vec![0.0; count];
            back_up(step, &values[values.len() - 1], &mut here);
            values.push(here);
            pace.spend(work).await;
        }
        values.reverse();
        Self { values, moves }
    }

    /// By state.
    pub fn values(&self, step: usize) -> &[f64] {
        &self.values[step]
    }

    pub fn value(&self, step: usize, states: &[u32], masses: &Masses) -> f64 {
        masses.iter().map(|&(position, mass)| mass * self.values[step][states[position as usize] as usize]).sum()
    }

    /// By state, the least that is left to pay if `control` is taken at `step`.
    pub fn after<'a>(&'a self, space: &'a Space, step: usize, control: usize) -> impl Fn(usize) -> f64 + 'a {
        let (model, extra) = (&space.problem.model, least_extra(&space.problem, control));
        let ((factor, costs), motion) = (model.stage_costs(step, control), model.transitions(control));
        let (next, survival) = (&self.values[space.after(step)], model.survival());
        move |state| factor * costs[state] + extra(state) + survival * motion.row_times(state, next)
    }

    /// For when the blocks' moves have changed.
    pub fn forget_moves(&mut self) {
        self.moves.fill(OnceLock::new());
    }

    /// QMDP's vectors: for each of the block's states, the value of each of its moves.
    pub fn moves(&self, space: &Space, step: usize, block: usize) -> &[f64] {
        self.moves[step].get_or_init(|| vec![OnceLock::new(); space.blocks.all.len()])[block].get_or_init(|| {
            let block = space.block(block);
            let mut values = vec![0.0; block.states.len() * block.moves.len()];
            for (index, way) in block.moves.iter().enumerate() {
                let value = self.after(space, step, way.control);
                let slots = values[index..].iter_mut().step_by(block.moves.len());
                slots.zip(block.states.iter()).for_each(|(slot, &state)| *slot = value(state as usize));
            }
            values
        })
    }
}

/// The controls, less each that differs from the one before only in what it senses, which tells nothing new of a seen state.
pub(super) fn distinct_controls(problem: &Problem) -> Vec<usize> {
    let model = &problem.model;
    let is_alike = |control: usize, other: usize| {
        model.transitions(control) == model.transitions(other)
            && model.cost_tables().iter().all(|costs| costs[control] == costs[other])
            && problem.linear(control) == problem.linear(other)
            && (0..model.state_count()).all(|state| model.is_allowed(state, control) == model.is_allowed(state, other))
    };
    (0..model.control_count()).filter(|&control| control == 0 || !is_alike(control, control - 1)).collect()
}

/// The least that a step can cost besides its stage cost, by state.
fn least_extra(problem: &Problem, control: usize) -> impl Fn(usize) -> f64 {
    // A measure is never negative. Under a negative weight only its linear part is, since the rest is −β H(Y).
    let (endings, linear) =
        (problem.endings(control), if problem.objective.beta < 0.0 { problem.linear(control) } else { &[] });
    move |state| endings.get(state).unwrap_or(&0.0) + linear.get(state).unwrap_or(&0.0)
}
