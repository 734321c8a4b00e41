//! The controls that the search found, written as a policy: one vector for each belief that it meets.

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::IndexMap;

use super::Layer;
use crate::base::task::{Pace, SCALAR};
use crate::model::Model;
use crate::objective::{Problem, Scratch};
use crate::policy::{Policy, Rule, Shelf, Step};
use crate::solve::Outcome;
use crate::solve::lower::belief::{Belief, Key, Stepper};

/// Each vector need only serve its own belief, so its tangent is taken with too faint a trace to cost anything.
const TRACE: f64 = 1e-30;

pub(super) async fn policy(problem: &Problem, layers: &[Layer], pace: &Pace<Outcome>) -> Policy {
    let model = &problem.model;
    let rules = if problem.objective.is_concave() {
        tangents(problem, layers, pace).await
    } else {
        layers.iter().map(|layer| look_up_table(model, layer)).collect()
    };
    Policy::from_steps(layers.iter().zip(rules).map(|(layer, rule)| shelve(model, layer, rule)))
}

/// The tangent of the optimal value at each belief.
async fn tangents(problem: &Problem, layers: &[Layer], pace: &Pace<Outcome>) -> Vec<Rule> {
    let model = &problem.model;
    let (states, mut stepper, mut scratch) = (model.state_count(), Stepper::new(model), Scratch::new(model));
    let mut rules = Vec::<Rule>::new();
    for (step, layer) in layers.iter().enumerate().rev() {
        let positions: HashMap<Key, usize> =
            layers.get(step + 1).into_iter().flatten().map(|(belief, _)| belief.key()).zip(0..).collect();
        let mut rule = Rule::default();
        for &(ref belief, control) in layer {
            let (motion, sensor) = (model.motion(control), model.sensing(control));
            let predicted = stepper.push(motion, belief);
            let mut sights = stepper.measure(Some(sensor), &predicted).into_iter().peekable();
            let mut future = vec![0.0; states];
            for outcome in 0..sensor.outcomes() {
                // After a measurement that cannot happen, any plan will do.
                let after = sights.next_if(|sight| sight.outcome == outcome).map(|sight| sight.belief);
                let next = match rules.last() {
                    Some(rule) => rule.vector(after.map_or(0, |after| positions[&after.key()])),
                    None => {
                        let after = after.as_ref().unwrap_or(&predicted).in_full(states);
                        scratch.start(problem.objective.terminal(), &after, TRACE);
                        scratch.add_costs(model.terminal_costs())
                    }
                };
                sensor.by_outcome.row(outcome).for_each(|(state, p)| future[state] += p * next[state]);
            }
            let mut vector = vec![0.0; states];
            motion.pull(&future, &mut vector);
            problem.terms.curved(motion, sensor, &belief.in_full(states), TRACE, &mut scratch);
            scratch.add_costs((1.0, problem.linear(control)));
            scratch.add_costs(model.stage_costs(step, control));
            rule.push(control, scratch.add_costs((1.0, &vector)));
            pace.spend((16 * SCALAR * states).saturating_mul(sensor.outcomes() + 4)).await;
        }
        rules.push(rule);
    }
    rules.reverse();
    rules
}

/// A value that is not concave has no vectors of its own. But ⟨b, −ln ξ⟩ is least where ξ = b, so with these vectors the
/// lowest is the nearest belief's, and the policy format serves as a look-up table.
fn look_up_table(model: &Model, layer: &Layer) -> Rule {
    let mut rule = Rule::default();
    for (belief, control) in layer {
        let masses = belief.in_full(model.state_count());
        rule.push(*control, &masses.iter().map(|mass| -(mass + TRACE).ln()).collect::<Vec<_>>());
    }
    rule
}

/// Where controls can be forbidden, a plan holds only for the states that its belief has, so each such set is a shelf.
fn shelve(model: &Model, layer: &Layer, rule: Rule) -> Step {
    if !model.has_forbidden_controls() {
        return Step::new(model.state_count(), vec![Shelf::whole(Arc::new(rule))]);
    }
    let support = |belief: &Belief| belief.0.iter().map(|entry| entry.0).collect();
    let mut shelves: IndexMap<Arc<[u32]>, Rule> = IndexMap::new();
    for (index, (belief, control)) in layer.iter().enumerate() {
        let vector: Vec<f64> = belief.iter().map(|(state, _)| rule.vector(index)[state]).collect();
        shelves.entry(support(belief)).or_default().push(*control, &vector);
    }
    let shelves =
        shelves.into_iter().map(|(states, rule)| Shelf { states, rule: Arc::new(rule), odds: Arc::default() });
    Step::new(model.state_count(), shelves.collect())
}
