//! SARSOP and pomdp-solve, fed by this crate's exports, with their policies scored by this crate's scorer.

use std::fs;
use std::path::Path;
use std::process::Command;

use smoother_entropy::format::{self, Reduction};
use smoother_entropy::{Estimate, Model, Objective, Policy, Solver};

use crate::best_known::{best_known, near};
use crate::timing::{Spread, grid, run_for, score, seeded, time_to, timed};

/// SARSOP's score after `seconds`, and the time by its own clock, which leaves out reading the model.
fn sarsop(binary: &Path, model: &Model, beta: f64, seconds: f64) -> (Estimate, f64) {
    let (folder, reduction) =
        (tempfile::tempdir().unwrap(), Reduction::new(model, Objective::smoother(beta), None).unwrap());
    fs::write(folder.path().join("model.pomdp"), reduction.stepped().unwrap().text).unwrap();
    let mut command = Command::new(binary.canonicalize().unwrap());
    command.current_dir(&folder).args([
        "model.pomdp",
        "--precision",
        "1e-6",
        "--timeout",
        &seconds.to_string(),
        "--output",
        "out.policy",
    ]);
    let log = String::from_utf8(command.output().unwrap().stdout).unwrap();
    // Its last line of progress starts with the time.
    let used = log.lines().filter_map(|line| line.split_whitespace().next()?.parse::<f64>().ok()).next_back().unwrap();

    let xml = fs::read_to_string(folder.path().join("out.policy")).unwrap();
    let (document, states) = (roxmltree::Document::parse(&xml).unwrap(), model.states().count());
    let numbers = |node: roxmltree::Node| -> Vec<f64> {
        node.text().unwrap().split_whitespace().map(|word| word.parse().unwrap()).collect()
    };
    let mut steps = vec![Vec::new(); model.horizon()];
    for vector in document.descendants().filter(|node| node.has_tag_name("Vector")) {
        let control = vector.attribute("action").unwrap().parse::<usize>().unwrap() / reduction.base_points();
        // Its policy compares all its vectors at every belief, and at step k only that step's states have any mass.
        steps
            .iter_mut()
            .zip(numbers(vector).chunks(states))
            .for_each(|(step, rewards)| step.push((control, rewards.iter().map(|reward| -reward).collect())));
    }
    (score(model, &Policy::new(steps).unwrap(), beta, 50_000), used)
}

pub fn sarsop_on_the_grid(binary: &Path) {
    let paper = grid(4, 4, 10);
    let report = |beta: f64, target: f64, reached: f64, theirs: f64| {
        let ours = Spread::of(|seed| time_to(&paper, beta, target, seeded(seed)));
        println!(
            "β = {beta}: SARSOP scores {reached:.4} after {theirs} s; we reach {target:.4} in {ours} s, {:.0} times sooner",
            theirs / ours.median()
        );
    };
    for beta in [1.0, -1.0] {
        let (reached, theirs) = sarsop(binary, &paper, beta, 20.0);
        report(beta, reached.mean, reached.mean, theirs);
    }
    let target = near(best_known("paper")[4].1);
    let mut attempts = (0..16).map(|step| sarsop(binary, &paper, 0.0, 0.005 * 1.5_f64.powi(step)));
    let (reached, theirs) = attempts.find(|(reached, _)| reached.mean <= target).unwrap();
    report(0.0, target, reached.mean, theirs);
}

fn public_model(corpus: &Path, file: &str, horizon: usize) -> Model {
    format::read_model(file, &fs::read(corpus.join("files").join(file)).unwrap())
        .unwrap()
        .world
        .model()
        .with_horizon(horizon)
        .unwrap()
}

pub fn public_models(binary: Option<&Path>, corpus: &Path) {
    for file in ["hallway.pomdp", "hallway2.pomdp", "tag-avoid.pomdp"] {
        let model = public_model(corpus, file, 30);
        let ours = Spread::of(|seed| {
            score(
                &model,
                &run_for(&mut Solver::new(&model, Objective::smoother(0.0), seeded(seed)).unwrap(), 10.0).policy,
                0.0,
                50_000,
            )
            .mean
        });
        println!("{file}, horizon 30, cost after 10 s: {ours}");
        if let Some((theirs, seconds)) = binary.map(|binary| sarsop(binary, &model, 0.0, 10.0)) {
            println!("  SARSOP: {:.4} ± {:.4} after {seconds} s", theirs.mean, theirs.standard_error);
        }
    }
}

pub fn pruning(binary: &Path, corpus: &Path) {
    let folder = tempfile::tempdir().unwrap();
    for row in fs::read_to_string(corpus.join("expected.tsv")).unwrap().lines().skip(1) {
        let [file, horizon, _] = row.split('\t').collect::<Vec<_>>()[..] else { continue };
        let model = public_model(corpus, file, horizon.parse().unwrap());
        fs::write(folder.path().join("model.pomdp"), format::write_pomdp(&model).text).unwrap();
        // Both times include starting the program and reading the file.
        let time = |program: &Path, arguments: String| {
            let mut command = Command::new(program.canonicalize().unwrap());
            command.current_dir(&folder).args(arguments.split(' '));
            timed(|| assert!(command.output().unwrap().status.success())).0
        };
        let theirs = |_| time(binary, format!("-pomdp model.pomdp -horizon {horizon} -method incprune -o out"));
        let ours = |_| {
            let arguments = format!("solve model.pomdp --horizon {horizon} --method pruning --runs 2 --threads 1");
            time(Path::new(env!("CARGO_BIN_EXE_smoother")), arguments)
        };
        if theirs(0) > 0.05 {
            let (theirs, ours) = (Spread::of(theirs), Spread::of(ours));
            println!(
                "{file}, horizon {horizon}: pomdp-solve {theirs} s, ours {ours} s, ratio {:.1}",
                theirs.median() / ours.median()
            );
        }
    }
}
