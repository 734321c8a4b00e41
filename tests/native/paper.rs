//! The paper's grid, against the figures of an independent prototype.

use smoother_entropy::study::{Contender, SWEEP_BETAS, Study};
use smoother_entropy::{Budget, Grid, Measure, Method, Model, Objective, Runs, Settings, Stop, evaluate, solve};

use crate::assert_close;
use crate::best_known::{best_known, near};

/// By exhaustive search, at horizons 0 to 4.
const OPTIMA: [(Measure, f64, [f64; 5]); 7] = [
    (Measure::Smoother, 1.0, [3.370225318, 3.171794503, 3.038946257, 2.936430957, 2.829029906]),
    (Measure::Smoother, 0.25, [1.545681329, 1.492136410, 1.425626091, 1.326746681, 1.182648810]),
    (Measure::Smoother, 0.0, [0.937500000, 0.887500000, 0.797500000, 0.670125563, 0.503433595]),
    (Measure::Smoother, -1.0, [-1.495225318, -1.626055100, -1.830037749, -2.095535933, -2.391100723]),
    (Measure::Marginal, 1.0, [3.370225318, 5.400914174, 7.037255322, 8.291353489, 9.208303506]),
    (Measure::Terminal, 1.0, [3.370225318, 2.968188856, 2.523841148, 2.064417951, 1.598398605]),
    (Measure::Directed, 1.0, [1.277363404, 1.475794219, 1.608049437, 1.701531871, 1.746374863]),
];

fn paper() -> Model {
    Grid::paper().model().unwrap()
}

fn optima() -> impl Iterator<Item = (Model, Objective, f64)> {
    let row = |(measure, beta, optima): (_, _, [f64; 5])| {
        (0..5).map(move |horizon| {
            (paper().with_horizon(horizon).unwrap(), Objective::new(measure, beta), optima[horizon])
        })
    };
    OPTIMA.into_iter().flat_map(row)
}

#[test]
fn tree_matches_every_known_optimum() {
    for (model, objective, optimum) in optima() {
        let solution = solve(&model, objective, Method::Tree).unwrap();
        assert_close(solution.upper_bound, optimum, 1e-8);
        assert_close(
            evaluate(&model, &solution.policy, objective, Runs::new(10_000)).unwrap().objective.mean,
            optimum,
            1e-8,
        );
    }
}

#[test]
fn the_default_bounds_enclose_every_known_optimum_and_close_up_to_horizon_three() {
    for (model, objective, optimum) in optima() {
        let solution = solve(&model, objective, Budget::gap(if model.horizon() <= 3 { 1e-4 } else { 0.01 })).unwrap();
        // The references are rounded to nine decimals.
        assert!(solution.lower_bound.unwrap() <= optimum + 5e-10 && optimum - 5e-10 <= solution.upper_bound);
        assert_eq!(solution.stopped, Stop::Gap, "{objective:?} at horizon {}", model.horizon());
    }
}

#[test]
fn the_default_method_is_near_best_at_every_reference_weight() {
    for (beta, best) in best_known("paper") {
        let policy = solve(&paper(), Objective::smoother(beta), Budget::passes(20)).unwrap().policy;
        let score = evaluate(&paper(), &policy, Objective::smoother(beta), Runs::new(40_000)).unwrap().objective.mean;
        assert_close(score, best, near(best) - best);
    }
}

/// The value of the approximate problem, and the true objective of its policy.
fn at_base_points(model: &Model, beta: f64) -> [f64; 2] {
    let mut settings = Settings::from(Budget::passes(22));
    settings.method = Method::BasePoints;
    let solution = solve(model, Objective::smoother(beta), settings).unwrap();
    [
        solution.upper_bound,
        evaluate(model, &solution.policy, Objective::smoother(beta), Runs::new(100_000)).unwrap().objective.mean,
    ]
}

#[test]
fn the_papers_base_points_give_the_reference_values_for_hiding() {
    at_base_points(&paper(), -1.0)
        .into_iter()
        .zip([-4.122, -4.281])
        .for_each(|(found, expected)| assert_close(found, expected, 0.005));
}

/// The prototype's policy at β = 1 never moves. Its figures are right for that policy, but it is only a local optimum.
#[test]
fn the_papers_base_points_give_the_reference_values_for_standing_still_and_find_better() {
    let paper = paper();
    let builder = Model::builder(16, ["stay"], 5)
        .transitions([paper.transitions(4).clone()])
        .sensors([paper.sensor(4)])
        .initial_sensor(paper.sensor(4));
    let still = builder.terminal_costs((0..16).map(|state| paper.terminal_cost(state)).collect()).build().unwrap();
    at_base_points(&still, 1.0)
        .into_iter()
        .zip([3.710, 2.710])
        .for_each(|(found, expected)| assert_close(found, expected, 0.005));
    let [value, objective] = at_base_points(&paper, 1.0);
    assert!(value < 3.6 && (near(2.179)..2.6).contains(&objective), "{value} {objective}");
}

#[test]
fn the_comparison_gives_the_reference_figures() {
    let expected = [
        [2.179, 0.578, 1.601, 0.486],
        [10.796, 0.032, 2.910, 0.713],
        [0.077, 0.017, 2.947, 0.709],
        [0.0168, 0.0168, 2.943, 0.708],
        [1.658, 0.116, 2.910, 0.738],
        [-4.290, 0.456, 4.746, 0.902],
    ];
    let findings = Study::new(Budget::passes(21), Runs::new(50_000))
        .compare(&paper(), |solver| solver.run_while(|_| true))
        .unwrap();
    assert_eq!(findings.len(), expected.len());
    for (finding, [objective, figures @ ..]) in findings.iter().zip(expected) {
        let score = &finding.score;
        assert!(score.objective.mean <= near(objective));
        // Near-optimal policies split the objective differently by a few hundredths.
        [score.cost, score.smoother_entropy, score.map_error]
            .iter()
            .zip(figures)
            .for_each(|(found, expected)| assert_close(found.mean, expected, 0.05));
    }
    assert!(
        Contender::ALL[0].published(&paper()).is_some()
            && Contender::ALL[0].published(&paper().with_horizon(9).unwrap()).is_none()
    );
}

#[test]
fn a_sweep_is_near_best_and_its_entropy_never_rises_with_beta() {
    let study = Study::new(Budget::passes(Study::SWEEP_PASSES), Runs::new(20_000));
    let findings = study.sweep(&paper(), &SWEEP_BETAS, |solver| solver.run_while(|_| true)).unwrap();
    assert!(findings.is_sorted_by_key(|finding| -finding.score.smoother_entropy.mean));
    for (beta, best) in best_known("paper") {
        let finding = findings.iter().find(|finding| finding.objective.beta == beta).unwrap();
        assert_close(finding.score.objective.mean, best, near(best) - best);
    }
}
