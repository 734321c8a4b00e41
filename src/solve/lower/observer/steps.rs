//! All that one step can do, indexed for an observer who does not see the control.

use crate::base::order::Order;
use crate::base::task::SCALAR;
use crate::model::Model;
use crate::objective::Problem;
use crate::solve::lower::Record;

/// The least that a probability is taken as, so that no possible step is ever a complete surprise.
pub(super) const LEAST: f64 = 1e-60;

#[derive(Default)]
pub(super) struct Steps {
    /// Each measurement and next state that can go together, in rising order.
    pub cells: Vec<(u32, u32)>,
    /// Each state and cell that some control joins.
    pub edges: Vec<(u32, u32)>,
    /// The ways of each state and control, end to end, and where each pair's start.
    ways: Vec<Way>,
    starts: Vec<usize>,
}

/// One result of a control in a state.
pub(super) struct Way {
    pub edge: u32,
    pub cell: u32,
    pub probability: f64,
}

impl Steps {
    pub fn bytes(problem: &Problem) -> usize {
        let model = &problem.model;
        let ways = |control: usize| {
            let arrivals = &model.motion(control).by_outcome;
            let sights =
                |next: usize| if is_blind(problem) { 1 } else { model.sensing(control).by_state.row(next).len() };
            (0..model.state_count())
                .map(|next| arrivals.row(next).len().saturating_mul(sights(next)))
                .fold(0, usize::saturating_add)
        };
        (0..model.control_count()).map(ways).fold(0, usize::saturating_add).saturating_mul(64)
    }

    pub async fn new(problem: &Problem, record: &mut Record) -> Self {
        let (model, mut steps) = (&problem.model, Self { starts: vec![0], ..Self::default() });
        steps.cells = cells(model, is_blind(problem));
        // For each cell, the last edge that led to it.
        let mut latest = vec![u32::MAX; steps.cells.len()];
        for state in 0..model.state_count() {
            for control in 0..model.control_count() {
                let before = steps.ways.len();
                for (next, p) in model.transitions(control).row(state).filter(|_| model.is_allowed(state, control)) {
                    for (outcome, likelihood) in sights(model, is_blind(problem), control, next) {
                        let cell = steps.cells.partition_point(|&cell| cell < (outcome, next as u32)) as u32;
                        let edge = &mut latest[cell as usize];
                        if steps.edges.get(*edge as usize) != Some(&(state as u32, cell)) {
                            *edge = steps.edges.len() as u32;
                            steps.edges.push((state as u32, cell));
                        }
                        steps.ways.push(Way { edge: *edge, cell, probability: (p * likelihood).max(LEAST) });
                    }
                }
                steps.starts.push(steps.ways.len());
                record.spend(200 * SCALAR * (steps.ways.len() - before)).await;
            }
        }
        steps
    }

    /// For each state and control in turn. A forbidden control has none.
    pub fn ways(&self) -> impl Iterator<Item = &[Way]> {
        self.starts.windows(2).map(|range| &self.ways[range[0]..range[1]])
    }

    /// The work of going over them all for one node.
    pub fn work(&self) -> usize {
        SCALAR.saturating_mul(4 * self.ways.len() + 6 * self.edges.len() + 24 * self.starts.len() + 500)
    }

    /// At an agent's `odds` and an observer's `belief`, the probability of each edge and of each cell.
    pub fn flow(&self, belief: &[f64], odds: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut edges, mut cells) = (vec![0.0; self.edges.len()], vec![0.0; self.cells.len()]);
        for (ways, chance) in self.ways().zip(odds) {
            ways.iter().for_each(|way| edges[way.edge as usize] += chance * way.probability);
        }
        for (flow, &(state, cell)) in edges.iter_mut().zip(&self.edges) {
            *flow *= belief[state as usize];
            cells[cell as usize] += *flow;
        }
        (edges, cells)
    }

    /// The positions of each measurement's cells.
    pub fn by_measurement(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        self.cells.chunk_by(|a, b| a.0 == b.0).scan(0, |start, same| {
            *start += same.len();
            Some(*start - same.len()..*start)
        })
    }
}

/// Where surprise earns nothing, measurements need not be told apart.
fn is_blind(problem: &Problem) -> bool {
    problem.objective.beta >= 0.0
}

fn sights(model: &Model, is_blind: bool, control: usize, state: usize) -> impl Iterator<Item = (u32, f64)> {
    let row = model.sensing(control).by_state.row(state).take(if is_blind { 1 } else { usize::MAX });
    row.map(move |(outcome, likelihood)| if is_blind { (0, 1.0) } else { (outcome as u32, likelihood) })
}

fn cells(model: &Model, is_blind: bool) -> Vec<(u32, u32)> {
    let mut cells = Vec::new();
    for control in 0..if model.shares_sensor() { 1 } else { model.control_count() } {
        for state in 0..model.state_count() {
            cells.extend(sights(model, is_blind, control, state).map(|(outcome, _)| (outcome, state as u32)));
        }
    }
    cells.order_by(|&cell| cell);
    cells.dedup();
    cells
}
