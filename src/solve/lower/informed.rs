//! The fast informed bound (Hauskrecht, 2000): the value to a controller that learns each state one step late.
//!
//! A concave cost is at least the mean of its values at the corners of the simplex, so it holds for those too.

use crate::base::real::{dot, lowest};
use crate::base::task::{Pace, SCALAR};
use crate::objective::{Problem, Scratch};

pub(super) struct Informed {
    states: usize,
    /// For each step from 0 to T, one vector a control, end to end. Step T has one.
    vectors: Vec<Vec<f64>>,
}

impl Informed {
    pub async fn new(problem: &Problem, pace: &Pace<f64>) -> Self {
        let model = &problem.model;
        let (states, controls) = (model.state_count(), model.control_count());
        let (stage, terminal) = corner_measures(problem, pace).await;
        let mut vectors =
            vec![(0..states).map(|state| terminal[state] + model.terminal_cost(state)).collect::<Vec<f64>>()];
        let mut arrivals: Vec<(usize, usize, f64)> = Vec::new();
        for step in (0..model.horizon()).rev() {
            let (next, mut here) = (&vectors[vectors.len() - 1], Vec::with_capacity(states * controls));
            for (control, state) in (0..controls).flat_map(|control| (0..states).map(move |state| (control, state))) {
                arrivals.clear();
                for (there, p) in model.transitions(control).row(state) {
                    arrivals.extend(
                        model
                            .sensing(control)
                            .by_state
                            .row(there)
                            .map(|(outcome, likelihood)| (outcome, there, p * likelihood)),
                    );
                }
                arrivals.sort_by_key(|arrival| arrival.0);
                let best = |seen: &[(usize, usize, f64)]| {
                    lowest(next.chunks(states).map(|vector| seen.iter().map(|&(_, there, p)| p * vector[there]).sum()))
                        .1
                };
                let future: f64 = arrivals.chunk_by(|a, b| a.0 == b.0).map(best).sum();
                here.push(stage[control * states + state] + model.stage_cost(step, state, control) + future);
                pace.spend((4 * SCALAR * controls).saturating_mul(arrivals.len())).await;
            }
            vectors.push(here);
        }
        vectors.reverse();
        Self { states, vectors }
    }

    /// A lower bound on the value of each control.
    pub fn values(&self, step: usize, belief: &[f64]) -> impl Iterator<Item = f64> {
        self.vectors[step].chunks(self.states).map(move |vector| dot(vector, belief))
    }

    pub fn value(&self, step: usize, belief: &[f64]) -> f64 {
        lowest(self.values(step, belief)).1
    }

    /// A lower bound on the value of knowing each state.
    pub fn corners(&self, step: usize) -> Vec<f64> {
        (0..self.states)
            .map(|state| lowest(self.vectors[step][state..].iter().step_by(self.states).copied()).1)
            .collect()
    }
}

/// The weighted measure at each corner: by control and state for a step, and by state for the end.
async fn corner_measures(problem: &Problem, pace: &Pace<f64>) -> (Vec<f64>, Vec<f64>) {
    let (states, controls) = (problem.model.state_count(), problem.model.control_count());
    let (mut stage, mut terminal) = (vec![0.0; controls * states], vec![0.0; states]);
    let (mut corner, mut scratch) = (vec![0.0; states], Scratch::new(&problem.model));
    for state in (0..states).filter(|_| problem.objective.beta != 0.0) {
        corner[state] = 1.0;
        (0..controls).for_each(|control| {
            stage[control * states + state] = problem.measure_tangent(control, &corner, &mut scratch)[state]
        });
        terminal[state] = problem.terminal_measure_tangent(&corner, &mut scratch)[state];
        corner[state] = 0.0;
        pace.spend((8 * SCALAR).saturating_mul(problem.model.non_zeros())).await;
    }
    (stage, terminal)
}
