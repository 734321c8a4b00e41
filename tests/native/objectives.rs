//! Tangents against the paper's definitions. They are read from the exported reduction, whose costs they are.

use smoother_entropy::format::{Reduction, read_model};
use smoother_entropy::{Measure, Method, Model, ModelBuilder, Objective, solve};

use crate::oracle::{entropy, entry, layers, mean, table};
use crate::{assert_close, assert_refused, random};

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The library's tangents at `point`: one for each control, and then the terminal one.
fn tangents(model: &Model, objective: Objective, point: &[f64]) -> Vec<Vec<f64>> {
    let reduction = Reduction::new(model, objective, Some(&[point.to_vec()])).unwrap();
    let reduced = read_model("reduced", reduction.plain().unwrap().text.as_bytes()).unwrap().world;
    let terminal =
        reduction.terminal_values().split_whitespace().skip(1).map(|word| -word.parse::<f64>().unwrap()).collect();
    let stage = |control| (0..point.len()).map(|state| reduced.model().stage_cost(0, state, control)).collect();
    (0..model.controls().count()).map(stage).chain([terminal]).collect()
}

/// The library's cost at `belief`, in the same order.
fn costs(model: &Model, beta: f64, belief: &[f64]) -> Vec<f64> {
    tangents(model, Objective::smoother(beta), belief).iter().map(|tangent| dot(tangent, belief)).collect()
}

/// Each measurement's probability and the belief after it.
fn successors(model: &Model, belief: &[f64], control: usize) -> Vec<(f64, Vec<f64>)> {
    let (sensor, predicted) = (table(model.sensor(control)), predict(model, belief, control));
    let joint =
        |y| -> Vec<f64> { predicted.iter().enumerate().map(|(state, q)| q * entry(&sensor, state, y)).collect() };
    let weighed = (0..model.measurements().count()).map(joint).map(|joint| (joint.iter().sum::<f64>(), joint));
    weighed.filter(|branch| branch.0 > 0.0).map(|(p, joint)| (p, joint.iter().map(|mass| mass / p).collect())).collect()
}

fn predict(model: &Model, belief: &[f64], control: usize) -> Vec<f64> {
    (0..belief.len())
        .map(|next| (0..belief.len()).map(|state| belief[state] * entry(model.transitions(control), state, next)).sum())
        .collect()
}

/// The weighted cost as the paper defines it, in the same order again.
fn definitions(model: &Model, objective: Objective, belief: &[f64]) -> Vec<f64> {
    let (here, reveals) = (entropy(belief.to_vec()), objective.beta > 0.0);
    let stage = |control| {
        let joint = entropy(
            (0..belief.len())
                .flat_map(|state| model.transitions(control).row(state).map(move |(_, a)| a * belief[state])),
        );
        let predicted = entropy(predict(model, belief, control));
        let next: f64 = successors(model, belief, control).into_iter().map(|(p, next)| p * entropy(next)).sum();
        match objective.measure {
            Measure::Smoother if reveals => joint - predicted,
            Measure::Smoother => next - predicted + (joint - here),
            Measure::Marginal => here,
            Measure::Directed => predicted - next,
            _ => 0.0,
        }
    };
    let terminal = if reveals && objective.measure != Measure::Directed { here } else { 0.0 };
    (0..model.controls().count()).map(stage).chain([terminal]).map(|measure| objective.beta * measure).collect()
}

fn concave_objectives() -> impl Iterator<Item = Objective> {
    Measure::ALL.iter().map(|&measure| Objective::new(measure, 0.7)).chain([Objective::smoother(-1.3)])
}

fn costless(seed: u64) -> (ModelBuilder, usize, random::Rng) {
    let mut rng = random::rng(seed);
    let (builder, [states, ..]) = random::dynamics(&mut rng);
    (builder.horizon(2), states, rng)
}

#[test]
fn every_tangent_lies_above_its_cost_and_touches_it_at_its_base_point() {
    for (builder, states, mut rng) in (0..60).map(costless) {
        let model = builder.build().unwrap();
        for objective in concave_objectives() {
            let point = random::distribution(&mut rng, states);
            let tangents = tangents(&model, objective, &point);
            tangents
                .iter()
                .zip(definitions(&model, objective, &point))
                .for_each(|(tangent, cost)| assert_close(dot(tangent, &point), cost, 1e-9));
            for belief in (0..20).map(|_| random::distribution(&mut rng, states)) {
                assert!(
                    tangents
                        .iter()
                        .zip(definitions(&model, objective, &belief))
                        .all(|(tangent, cost)| dot(tangent, &belief) >= cost - 1e-12)
                );
            }
        }
    }
}

#[test]
fn both_belief_forms_equal_the_entropy_of_the_enumerated_paths() {
    for (builder, ..) in (0..25).map(costless) {
        let model = builder.horizon(3).build().unwrap();
        let chances = |step, belief: &[f64]| random::chances(model.controls().count(), step, belief);
        let layers = layers(&model, chances);
        let total = |beta: f64| -> f64 {
            let term = |step, belief: Vec<f64>| match costs(&model, beta, &belief) {
                costs if step < 3 => dot(&costs, &chances(step, &belief)),
                costs => costs[costs.len() - 1],
            };
            layers
                .iter()
                .enumerate()
                .map(|(step, layer)| mean(layer, |history| term(step, history.belief())))
                .sum::<f64>()
                / beta
        };
        let expected = mean(&layers[3], |history| history.entropy());
        assert_close(total(1.0), expected, 1e-9);
        assert_close(entropy(model.prior().to_vec()) + total(-1.0), expected, 1e-9);
    }
}

/// The optimal value with `weight` on the form that the library uses at β = `form`.
fn value(model: &Model, form: f64, weight: f64, steps: usize, belief: &[f64]) -> f64 {
    let costs = costs(model, form, belief);
    if steps == 0 {
        return weight / form * costs[costs.len() - 1];
    }
    let future = |control| {
        successors(model, belief, control)
            .iter()
            .map(|(p, next)| p * value(model, form, weight, steps - 1, next))
            .sum::<f64>()
    };
    (0..model.controls().count())
        .map(|control| weight / form * costs[control] + future(control))
        .fold(f64::INFINITY, f64::min)
}

#[test]
fn the_two_value_functions_differ_by_beta_times_the_entropy_of_the_belief() {
    for (builder, states, mut rng) in (0..15).map(costless) {
        let (model, belief) = (builder.build().unwrap(), random::distribution(&mut rng, states));
        for beta in [0.8, -1.5] {
            assert_close(
                value(&model, 1.0, beta, 2, &belief) - value(&model, -1.0, beta, 2, &belief),
                beta * entropy(belief.clone()),
                1e-9,
            );
        }
    }
}

#[test]
fn each_form_has_concave_costs_and_a_concave_value_for_its_own_sign() {
    for (builder, states, mut rng) in (0..40).map(costless) {
        let model = builder.clone().build().unwrap();
        let [a, b] = [(); 2].map(|()| random::distribution(&mut rng, states));
        let between: Vec<f64> = a.iter().zip(&b).map(|(a, b)| 0.3 * a + 0.7 * b).collect();
        for beta in [1.0_f64, -1.0] {
            let [at_a, at_b, at_between] = [&a, &b, &between].map(|belief| {
                let optimum = solve(
                    &builder.clone().prior(belief.clone()).build().unwrap(),
                    Objective::smoother(beta),
                    Method::Tree,
                )
                .unwrap()
                .upper_bound;
                [costs(&model, beta, belief), vec![optimum - beta.min(0.0) * entropy(belief.clone())]].concat()
            });
            assert!((0..at_a.len()).all(|term| at_between[term] >= 0.3 * at_a[term] + 0.7 * at_b[term] - 1e-9));
        }
    }
}

#[test]
fn a_weight_that_is_not_concave_or_not_finite_is_refused_with_the_reason() {
    let model = random::model(0);
    for method in [Method::Adaptive, Method::BasePoints, Method::Pruning] {
        for measure in [Measure::Marginal, Measure::Terminal, Measure::Directed] {
            assert_refused(
                solve(&model, Objective::new(measure, -1.0), method),
                &[measure.name(), "not concave", "`tree`"],
            );
        }
    }
    for beta in [f64::NAN, f64::INFINITY, -1e300] {
        assert_refused(solve(&model, Objective::smoother(beta), Method::Tree), &["β", "finite"]);
    }
}
