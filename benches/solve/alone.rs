//! What needs no peer.

use std::process::Command;

use smoother_entropy::study::{SWEEP_BETAS, Study};
use smoother_entropy::{Budget, Objective, Runs, Solver, solve};

use crate::MEMORY;
use crate::best_known::{best_known, near};
use crate::timing::{Spread, grid, pass, run_for, score, seeded, time_to, timed};

pub fn cold() {
    let paper = grid(4, 4, 10);
    for (beta, best) in best_known("paper") {
        println!(
            "paper, β = {beta}, from cold: {} s",
            Spread::of(|seed| time_to(&paper, beta, near(best), seeded(seed)))
        );
    }
    for neighbour in [0.75, 1.5] {
        let time = Spread::of(|seed| {
            let (mut first, mut second) = (seeded(seed), seeded(seed));
            first.budget = Budget::passes(18);
            second.warm_start = solve(&paper, Objective::smoother(neighbour), first).unwrap().warm_start;
            time_to(&paper, 1.0, near(best_known("paper")[1].1), second)
        });
        println!("paper, β = 1, from β = {neighbour}: {time} s");
    }
}

/// The command's default sweep. Only nine of its weights have a reference, so each is judged against a long solve too.
pub fn sweep() {
    let paper = grid(4, 4, 10);
    let targets = SWEEP_BETAS.map(|beta| {
        let long =
            score(&paper, &solve(&paper, Objective::smoother(beta), Budget::passes(23)).unwrap().policy, beta, 100_000)
                .mean;
        near(best_known("paper").iter().filter(|row| row.0 == beta).fold(long, |best, row| best.min(row.1)))
    });
    let time = Spread::of(|seed| {
        let mut study = Study::new(seeded(seed), Runs::new(Study::SWEEP_RUNS));
        (study.settings.budget, study.runs.seed) = (Budget::passes(Study::SWEEP_PASSES), seed);
        let (seconds, findings) =
            timed(|| study.sweep(&paper, &SWEEP_BETAS, |solver| solver.run_while(|_| true)).unwrap());
        let excesses = findings.iter().zip(targets).map(|(finding, target)| {
            (finding.objective.beta, score(&paper, &finding.policy, finding.objective.beta, 50_000).mean - target)
        });
        println!(
            "  seed {seed}: not near best at (β, by) {:.4?}",
            excesses.filter(|miss| miss.1 > 0.0).collect::<Vec<_>>()
        );
        seconds
    });
    println!("21 weights, solved and scored: {time} s");
}

pub fn large() {
    for (beta, best) in best_known("grid8x8Horizon20") {
        println!(
            "8 × 8, horizon 20, β = {beta}: {} s",
            Spread::of(|seed| time_to(&grid(8, 8, 20), beta, near(best), seeded(seed)))
        );
    }
    let first = |seed: u64| {
        timed(|| pass(&mut Solver::new(&grid(16, 16, 40), Objective::smoother(1.0), seeded(seed)).unwrap())).0
    };
    println!("16 × 16, horizon 40, a first policy: {} s", Spread::of(first));
}

pub fn threads() {
    let run = |arguments: &str, threads: u64, seed: u64| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_smoother"));
        command.args(format!("{arguments} --json --threads {threads} --seed {seed}").split(' '));
        let (seconds, output) = timed(|| command.output().unwrap());
        serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["solve_seconds"]
            .as_f64()
            .unwrap_or(seconds)
    };
    for arguments in [
        "solve --beta 1 --passes 24 --runs 2",
        "solve --beta 1 --passes 32 --runs 2",
        "solve grid:8x8 --horizon 20 --beta 1 --passes 26 --runs 2",
        "sweep",
    ] {
        let mut alone = 0.0;
        let gain = Spread::of(|seed| {
            alone = run(arguments, 1, seed);
            alone / run(arguments, 2, seed)
        });
        println!("{arguments}: two threads are {gain} times as fast as one, which takes {alone:.1} s");
    }
}

/// The same pass has the same width in every model.
pub fn scaling() {
    for (name, model) in
        [("paper", grid(4, 4, 10)), ("10 × horizon", grid(4, 4, 100)), ("10 × states", grid(10, 16, 10))]
    {
        let mut bytes = 0;
        let time = Spread::of(|seed| {
            let mut solver = Solver::new(&model, Objective::smoother(-1.0), seeded(seed)).unwrap();
            let before = MEMORY.current_usage();
            MEMORY.reset_peak_usage();
            let seconds = (0..12).map(|_| pass(&mut solver).0).fold(0.0, |_, last| last);
            bytes = MEMORY.peak_usage() - before;
            seconds
        });
        println!("{name}: pass 12 takes {time} s and {:.1} MB", bytes as f64 / 1e6);
    }
}

pub fn long() {
    let paper = grid(4, 4, 10);
    for (beta, best) in best_known("paper") {
        let mut solver = Solver::new(&paper, Objective::smoother(beta), seeded(0)).unwrap();
        let scores =
            [0.1, 0.2, 0.7, 2.0, 7.0].map(|more| score(&paper, &run_for(&mut solver, more).policy, beta, 400_000));
        println!(
            "β = {beta}: best known {best}; after 0.1, 0.3, 1, 3 and 10 s, {:.4?} ± {:.4}",
            scores.map(|score| score.mean),
            scores[4].standard_error
        );
    }
}

pub fn bounds() {
    for (beta, seconds) in [(1.0, 30.0), (-1.0, 10.0), (0.0, 3.0)] {
        let solution =
            run_for(&mut Solver::new(&grid(4, 4, 10), Objective::smoother(beta), Budget::gap(0.0)).unwrap(), seconds);
        println!(
            "β = {beta}, {seconds} s: {:.4} ≤ optimum ≤ {:.4}",
            solution.lower_bound.unwrap(),
            solution.upper_bound
        );
    }
}
