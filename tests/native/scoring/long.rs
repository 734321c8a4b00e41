//! No horizon, and a discount so near to 1 that most of a run's weight is left to its drawn length.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use smoother_entropy::{Controller, Matrix, Model, Objective, Runs, evaluate, information};

use super::paths::vectors;
use crate::assert_close;
use crate::oracle::entropy;

const DISCOUNT: f64 = 0.9999;
const STEPS: f64 = 1.0 / (1.0 - DISCOUNT);

/// The second state costs 1 a step.
fn chain(prior: [f64; 2], moves: [[f64; 2]; 2], sensor: [[f64; 2]; 2]) -> Model {
    let builder = Model::builder(2, 1, 2).transitions([Matrix::dense(moves)]).sensors([Matrix::dense(sensor)]);
    builder
        .prior(prior.to_vec())
        .stage_costs(vec![vec![0.0, 1.0]])
        .infinite_horizon()
        .discount(DISCOUNT)
        .build()
        .unwrap()
}

#[test]
fn a_steady_chain_is_scored_closely_from_a_few_runs_of_ordinary_length() {
    // A coin is tossed for each state, and all but the first are misread one time in five.
    let model = chain([0.5; 2], [[0.5; 2]; 2], [[0.8, 0.2], [0.2, 0.8]]);
    let (doubt, steps) = (2_f64.ln() + STEPS * entropy([0.8, 0.2]), Arc::new(AtomicUsize::new(0)));
    let counter = Arc::clone(&steps);
    let counting = Controller::stochastic(move |_, _| {
        counter.fetch_add(1, Ordering::Relaxed);
        vec![1.0]
    });
    let score = evaluate(&model, counting, Objective::smoother(1.0), Runs::new(16)).unwrap();
    assert!((steps.load(Ordering::Relaxed) as f64) < 16.0 * 3.0 * STEPS);
    let found = information(&model, &vectors(&model, 0), Runs::new(16)).unwrap();
    let doubts = [score.smoother_entropy, found.filtered_entropy_sum, found.smoothed_entropy_sum];
    let doubts = doubts.into_iter().chain(found.additive_forms).map(|estimate| (estimate, doubt));
    for (estimate, expected) in doubts.chain([(score.cost, 0.5 * STEPS)]) {
        // The drawn lengths alone would leave an error of a tenth.
        assert!(estimate.standard_error < 0.01 * expected, "{estimate:?}");
        assert_close(estimate.mean, expected, 4.0 * estimate.standard_error + 1e-7 * expected);
    }
}

#[test]
fn a_chain_whose_rate_changes_late_is_missed_by_about_its_standard_error() {
    // A machine breaks for good with chance q a step, which is seen. Most that do have passed the weighted steps.
    let q = 5e-5;
    let model = chain([1.0, 0.0], [[1.0 - q, q], [0.0, 1.0]], [[1.0, 0.0], [0.0, 1.0]]);
    let expected = STEPS - 1.0 / (1.0 - DISCOUNT * (1.0 - q));
    let score = |seed| {
        let mut runs = Runs::new(16);
        runs.seed = seed;
        evaluate(&model, &vectors(&model, 0), Objective::smoother(0.0), runs).unwrap().cost
    };
    let costs = [0, 1, 2, 3, 4, 5, 6, 7].map(score);
    let variance = costs.iter().map(|cost| cost.standard_error.powi(2)).sum::<f64>() / 8.0;
    let squares = costs.iter().map(|cost| (cost.mean - expected).powi(2)).sum::<f64>() / 8.0;
    assert!((0.2..3.0).contains(&(squares / variance)), "{costs:?}");
    assert_close(costs.iter().map(|cost| cost.mean).sum::<f64>() / 8.0, expected, 3.0 * (variance / 8.0).sqrt());
}
