use smoother_entropy::study::Study;
use smoother_entropy::{
    Budget, Grid, Matrix, Measure, Method, Model, Objective, Policy, Runs, Settings, Solver, Stop, Threads, evaluate,
    solve,
};

use crate::oracle::optimum;
use crate::{assert_close, assert_refused, random};

fn objectives() -> impl Iterator<Item = Objective> {
    Measure::ALL.iter().map(|&measure| Objective::new(measure, 0.8)).chain([0.0, -1.2].map(Objective::smoother))
}

fn exact_score(model: &Model, policy: &Policy, objective: Objective) -> f64 {
    let score = evaluate(model, policy, objective, Runs::new(5_000)).unwrap();
    assert_eq!(score.runs, None);
    score.objective.mean
}

/// Runs the jobs backwards, on two threads.
fn threads() -> Threads {
    Threads::new(|count, job| {
        std::thread::scope(|scope| {
            (0..2).for_each(|half| drop(scope.spawn(move || (half..count).step_by(2).rev().for_each(job))))
        });
    })
}

#[test]
fn tree_finds_the_optimum_of_any_objective_and_a_policy_that_attains_it() {
    for model in (0..28).map(random::model) {
        for objective in objectives().chain(Measure::ALL.iter().map(|&measure| Objective::new(measure, -0.5))) {
            let (solution, best) = (solve(&model, objective, Method::Tree).unwrap(), optimum(&model, objective));
            assert_eq!((solution.lower_bound, solution.stopped), (Some(solution.upper_bound), Stop::Exact));
            assert_close(solution.upper_bound, best, 1e-9);
            assert_close(exact_score(&model, &solution.policy, objective), best, 1e-8);
        }
    }
}

#[test]
fn the_bounds_enclose_the_optimum_at_every_step_and_no_policy_scores_above_its_own() {
    for model in (0..42).map(random::model) {
        for objective in objectives() {
            let (best, mut solver) =
                (optimum(&model, objective), Solver::new(&model, objective, Budget::gap(1e-4)).unwrap());
            let (mut lower, mut upper) = (f64::NEG_INFINITY, f64::INFINITY);
            let stopped = loop {
                let progress = solver.step().unwrap();
                let (next_lower, next_upper) =
                    (progress.lower_bound.unwrap_or(lower), progress.upper_bound.unwrap_or(upper));
                assert!(
                    lower <= next_lower
                        && next_lower <= best + 1e-14
                        && best - 1e-12 <= next_upper
                        && next_upper <= upper
                );
                if next_upper < upper {
                    assert!(exact_score(&model, &solver.solution().unwrap().policy, objective) <= next_upper + 1e-9);
                }
                (lower, upper) = (next_lower, next_upper);
                if let Some(stopped) = progress.stopped {
                    break stopped;
                }
            };
            assert_eq!(stopped, Stop::Gap, "{objective:?} ended at {lower} ≤ {best} ≤ {upper}");
        }
    }
}

#[test]
fn pruning_equals_tree_when_beta_is_zero() {
    for model in (0..60).map(random::model) {
        let [pruning, tree] =
            [Method::Pruning, Method::Tree].map(|method| solve(&model, Objective::smoother(0.0), method).unwrap());
        assert_close(pruning.upper_bound, tree.upper_bound, 1e-8);
        assert_eq!(pruning.lower_bound, Some(pruning.upper_bound));
        assert_close(exact_score(&model, &pruning.policy, Objective::smoother(0.0)), tree.upper_bound, 1e-8);
    }
}

#[test]
fn the_pwlc_value_lies_above_the_optimum_and_falls_to_it_as_base_points_are_added() {
    let models = (0..40).map(random::model).filter(|model| model.states().count() == 2 && model.horizon() > 0);
    for model in models.map(|model| model.with_horizon(2).unwrap()) {
        for objective in objectives() {
            let best = optimum(&model, objective);
            // Each set holds the one before, and they crowd towards the ends, where entropy curves most.
            let excesses = [2, 8, 64].map(|parts| {
                let mut settings = Settings::from(Method::Pruning);
                let mass =
                    |index: i32| (f64::from(index) / f64::from(parts) * std::f64::consts::FRAC_PI_2).sin().powi(2);
                settings.base_points = Some((0..=parts).map(|index| vec![mass(index), 1.0 - mass(index)]).collect());
                let exact = solve(&model, objective, settings.clone()).unwrap();
                assert!(exact_score(&model, &exact.policy, objective) <= exact.upper_bound + 1e-9);
                settings.method = Method::BasePoints;
                assert!(solve(&model, objective, settings).unwrap().upper_bound >= exact.upper_bound - 1e-7);
                exact.upper_bound - best
            });
            assert!(
                excesses[0] >= excesses[1] - 1e-7
                    && excesses[1] >= excesses[2] - 1e-7
                    && (-1e-9..2e-3).contains(&excesses[2]),
                "{excesses:?}"
            );
        }
    }
}

#[test]
fn a_seed_and_a_number_of_passes_give_the_same_result_on_any_threads() {
    let (model, objective) = (Grid::paper().model().unwrap(), Objective::smoother(1.0));
    let result = |seed, threads: Threads| {
        let mut study = Study::new(Budget::passes(14), Runs::new(3_000));
        (study.settings.seed, study.settings.threads, study.runs.threads) = (seed, threads.clone(), threads);
        let sweep = study.sweep(&model, &[-1.0, -0.5, 0.0, 0.5], |solver| solver.run_while(|_| true)).unwrap();
        (
            solve(&model, objective, study.settings).unwrap().policy,
            sweep.into_iter().map(|finding| finding.score).collect::<Vec<_>>(),
        )
    };
    let alone = result(3, Threads::default());
    assert!(alone == result(3, threads()));
    assert!(alone.0 != result(4, threads()).0);
}

#[test]
fn exact_methods_that_run_out_of_time_or_memory_name_the_default_method() {
    let (model, objective) = (Grid::paper().model().unwrap(), Objective::smoother(1.0));
    for method in [Method::Tree, Method::Pruning] {
        let (mut settings, mut steps) = (Settings::from(method), 0..3);
        let cut_short = Solver::new(&model, objective, settings.clone()).unwrap().run_while(|_| steps.next().is_some());
        assert_refused(cut_short, &[method.name(), "time", "`adaptive`"]);
        settings.budget.memory = 1 << 16;
        assert_refused(solve(&model, objective, settings), &[method.name(), "memory", "`adaptive`"]);
    }
}

#[test]
fn the_default_method_stops_growing_at_its_memory_limit() {
    let (model, mut budget) = (Grid::paper().model().unwrap(), Budget::passes(25));
    budget.memory = 200_000;
    let policy = solve(&model, Objective::smoother(1.0), budget).unwrap().policy;
    assert!((0..10).map(|step| policy.vectors(step).len() * 16 * 8).sum::<usize>() < budget.memory / 2);
    budget.memory = 100;
    assert_refused(solve(&model, Objective::smoother(1.0), budget), &["memory"]);
}

#[test]
fn the_policy_does_not_depend_on_the_unit_of_cost() {
    let scaled = |unit: f64| {
        let paper = Grid::paper().model().unwrap();
        let builder = Model::builder(16, 5, 5)
            .transitions((0..5).map(|control| paper.transitions(control).clone()))
            .sensors([paper.sensor(0)]);
        let model =
            builder.terminal_costs((0..16).map(|state| unit * paper.terminal_cost(state)).collect()).build().unwrap();
        solve(&model, Objective::smoother(-unit), Budget::passes(12)).unwrap().upper_bound / unit
    };
    [2_f64.powi(-30), 2_f64.powi(50)].into_iter().for_each(|unit| assert_close(scaled(unit), scaled(1.0), 1e-6));
}

#[test]
fn a_model_with_nothing_to_choose_or_to_know_is_solved_by_every_method() {
    let builder = Model::builder(1, 1, 1).transitions([Matrix::identity(1)]).sensors([Matrix::identity(1)]);
    let model = builder.stage_costs(vec![vec![2.0]]).horizon(3_000).build().unwrap();
    for &method in Method::ALL {
        assert_close(solve(&model, Objective::smoother(1.0), method).unwrap().upper_bound, 6_000.0, 1e-6);
    }
}

#[test]
fn bad_settings_are_refused() {
    let (model, objective) = (Grid::paper().model().unwrap(), Objective::smoother(1.0));
    assert_refused(solve(&model, objective, Budget::gap(f64::NAN)), &["gap"]);
    let mut settings = Settings::from(Method::BasePoints);
    settings.base_points = Some(vec![vec![1.0 / 16.0; 16], vec![0.5, 0.5]]);
    assert_refused(solve(&model, objective, settings), &["base point 2", "16 probabilities"]);
    let mut settings = Settings::default();
    settings.warm_start = solve(&random::model(0), objective, Budget::passes(1)).unwrap().warm_start;
    assert_refused(solve(&model, objective, settings), &["warm start"]);
}

#[test]
fn a_distant_goal_is_not_given_up_for_a_plan_that_is_easier_to_find() {
    // A corridor that doubles back twice: 32 moves from start to goal, with little time to spare.
    let mut grid = Grid::new(9, 9);
    (grid.horizon, grid.miss_cost, grid.starts) = (45, 20.0, vec![[0, 0]]);
    (grid.sensor, grid.blocked) = (
        smoother_entropy::GridSensor::EachWall { error: 0.05 },
        (0..8).flat_map(|column| [[2, column], [5, column + 1]]).collect(),
    );
    let model = grid.model().unwrap();
    for objective in [1.0, -1.0].map(Objective::smoother) {
        let policy = solve(&model, objective, Budget::passes(4)).unwrap().policy;
        assert!(
            evaluate(&model, &policy, objective, Runs::new(320)).unwrap().terminal_cost.mean < 0.25 * grid.miss_cost
        );
    }
}
