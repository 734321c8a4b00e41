//! One seeded computation, which the native and the WebAssembly builds must both repeat. The browser test includes
//! this file too. Its figures are a record of the native build: other tests show that they are right.

use smoother_entropy::{Budget, Controller, Objective, Preset, Runs, evaluate, simulate, solve};

#[cfg_attr(target_arch = "wasm32", wasm_bindgen_test::wasm_bindgen_test)]
#[cfg_attr(not(target_arch = "wasm32"), test)]
fn every_platform_draws_scores_and_solves_alike() {
    let objective = Objective::smoother(-1.0);
    let wander = Controller::stochastic(|_, belief| vec![0.1, 0.4 - 0.2 * belief[0], 0.1, 0.3 + 0.2 * belief[0], 0.1]);
    let figures = ["paper", "beacon"].map(|name| {
        let model = Preset::named(name).unwrap().world().unwrap().model().with_horizon(6).unwrap();
        let run = simulate(&model, wander.clone(), 11).unwrap();
        let score = evaluate(&model, wander.clone(), objective, Runs::new(160)).unwrap();
        let bound = solve(&model, objective, Budget::passes(8)).unwrap().upper_bound;
        [
            run.states().iter().sum::<usize>() as f64,
            run.posterior().entropy(),
            score.objective.mean,
            score.map_error.mean,
            bound,
        ]
    });
    let recorded = [
        [101.0, 2.4282105906703, -2.2166286423012, 0.7360730319274, -2.989],
        [23.0, 0.7634290371834, 6.7774048733925, 0.4010496385983, 5.455],
    ];
    // The search is in `f32`, with fused multiply-adds only natively, so it can settle on a slightly different policy.
    let tolerances = [0.0, 1e-9, 1e-9, 1e-9, 0.02];
    for (found, recorded) in figures.iter().zip(recorded) {
        assert!((0..5).all(|index| (found[index] - recorded[index]).abs() <= tolerances[index]), "{figures:?}");
    }
}
