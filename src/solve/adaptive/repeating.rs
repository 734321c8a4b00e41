//! The first vectors of a problem with no horizon: those of plans that do the same thing for ever.

use super::floor::{Floor, distinct_controls};
use super::layer::Layer;
use super::rules::Rules;
use super::settle::{Side, settle};
use super::space::{Bench, Space};
use crate::base::task::{Pace, SCALAR};
use crate::model::Matrix;
use crate::objective::TRACE;
use crate::solve::Outcome;

/// A layer with the vectors of repeating each control, less those that are nowhere needed. The informed agent also has
/// that of the rule that is best by the `floor`.
pub(super) async fn layer(space: &Space, floor: &Floor, pace: &Pace<Outcome>) -> Layer {
    let (model, blocks) = (&space.problem.model, &space.blocks.all);
    let mut starts = vec![0];
    blocks.iter().for_each(|block| starts.push(starts[starts.len() - 1] + block.states.len()));
    let mut plans: Vec<(Chain, Vec<f64>)> = Vec::new();
    // A plan that repeats heeds no measurement, so only a measure minds what it senses.
    let controls = if space.problem.terms.is_curved() {
        (0..model.control_count()).collect()
    } else {
        distinct_controls(&space.problem)
    };
    let repeated = controls.into_iter().map(|control| match &space.rules {
        Some(rules) => Chain::of_rule(space, rules, rules.always(control)),
        None => Chain::of_control(space, control, &starts),
    });
    let greedy = space.rules.iter().map(|rules| Chain::of_rule(space, rules, rules.greedy(floor.moves(space, 0, 0))));
    for mut chain in repeated.chain(greedy) {
        let (work, discount) = (2 * SCALAR * (chain.motion.non_zeros() + 8 * chain.costs.len()), model.discount());
        let back_up = |next: &[f64], values: &mut [f64]| {
            chain.motion.times(next, values);
            values.iter_mut().zip(&chain.costs).for_each(|(value, cost)| *value = cost + discount * *value);
        };
        let values = settle(chain.costs.len(), discount, Side::Above, work, back_up, pace).await;
        chain.motion = Matrix::empty();
        let is_below = |ours: &[f64], theirs: &[f64]| ours.iter().zip(theirs).all(|(ours, theirs)| ours <= theirs);
        if !plans.iter().any(|plan| is_below(&plan.1, &values)) {
            plans.retain(|plan| !is_below(&values, &plan.1));
            plans.push((chain, values));
        }
    }
    let mut layer = Layer::new(0..blocks.len());
    for (chain, values) in &plans {
        for (block, rack) in layer.racks.iter_mut().enumerate() {
            rack.push(chain.controls[block], &values[starts[block]..starts[block + 1]], &chain.odds);
        }
    }
    layer
}

/// What repeating a control makes of the states of all the blocks, end to end.
struct Chain {
    /// For each block: that control, or the first that is allowed.
    controls: Vec<usize>,
    /// The informed agent's rule for doing so.
    odds: Vec<f64>,
    costs: Vec<f64>,
    motion: Matrix,
}

impl Chain {
    fn of_rule(space: &Space, rules: &Rules, odds: Vec<f64>) -> Self {
        let count = space.problem.model.state_count();
        let (costs, motion) = rules.chain(&vec![1.0 / count as f64; count], &odds);
        Self { controls: vec![0], odds, costs, motion }
    }

    fn of_control(space: &Space, control: usize, starts: &[usize]) -> Self {
        let mut chain = Self { controls: Vec::new(), odds: Vec::new(), costs: Vec::new(), motion: Matrix::empty() };
        let (mut bench, mut places) = (Bench::default(), Vec::new());
        for (index, block) in space.blocks.all.iter().enumerate() {
            let uniform = vec![1.0 / block.states.len() as f64; block.states.len()];
            let act = space.act(0, index, block.moves.iter().position(|way| way.control == control).unwrap_or(0));
            chain.controls.push(act.way.control);
            chain.costs.extend_from_slice(act.tangent(&uniform, TRACE, &mut bench));
            places.resize(act.way.motion.outcomes(), 0);
            for (outcome, branch) in act.way.branches.iter().enumerate() {
                let arrivals = act.way.sensor.by_outcome.row(outcome);
                arrivals.for_each(|(arrival, _)| places[arrival] = starts[branch.block] + arrival - branch.offset);
            }
            for state in 0..block.states.len() {
                chain.motion.push_row(act.way.motion.by_state.row(state).map(|(arrival, p)| (places[arrival], p)));
            }
        }
        chain
    }
}
