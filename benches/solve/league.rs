//! The search on a folder of public models, beside SARSOP and QMDP. Every value is a reward, so higher is better.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::Args;
use smoother_entropy::{Budget, Model, Objective, Policy, Runs, evaluate, format};

use crate::timing::{Spread, fresh, run_for, seeded, timed};
use crate::{qmdp, rock_sample};

#[derive(Args)]
pub struct Options {
    /// A folder of discounted `.pomdp` files for the league; RockSample(7,8) is generated and joins them
    #[arg(long)]
    league: Option<PathBuf>,
    /// Only the league's models whose names hold one of these
    #[arg(long, value_delimiter = ',')]
    models: Vec<String>,
    /// The seconds after which to read our bound
    #[arg(long, value_delimiter = ',', default_value = "0.1,1")]
    times: Vec<f64>,
    /// The seconds that SARSOP gets, and that our proved gap gets; 0 skips both
    #[arg(long, default_value_t = 10.0)]
    peer_time: f64,
    /// Give the league's models this horizon; SARSOP is then left out
    #[arg(long)]
    horizon: Option<usize>,
    /// The weight for the league; SARSOP is left out unless it is 0
    #[arg(long, default_value_t = 0.0, allow_hyphen_values = true)]
    beta: f64,
}

impl Options {
    pub fn run(&self, sarsop: Option<&Path>) -> Option<()> {
        let (folder, generated) = (self.league.as_deref()?, tempfile::tempdir().unwrap());
        let mut files: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
        files.retain(|file| file.extension().is_some_and(|extension| extension == "pomdp"));
        files.sort();
        let rocks = generated.path().join("RockSample(7,8).pomdp");
        fs::write(&rocks, format::write_pomdp(&rock_sample::model()).text).unwrap();
        for file in files.iter().chain([&rocks]) {
            let name = file.file_stem().unwrap().to_string_lossy();
            if !self.models.is_empty() && !self.models.iter().any(|part| name.contains(part)) {
                continue;
            }
            let loaded = format::read_model(&name, &fs::read(file).unwrap()).map(|loaded| loaded.world.model().clone());
            match loaded.and_then(|model| {
                self.horizon.map_or_else(|| model.with_infinite_horizon(), |steps| model.with_horizon(steps))
            }) {
                Ok(model) => self.play(&name, file, &model, sarsop),
                Err(fault) => println!("{name}: left out: {}", fault.to_string().lines().next().unwrap_or("")),
            }
        }
        Some(())
    }

    fn play(&self, name: &str, file: &Path, model: &Model, sarsop: Option<&Path>) {
        let objective = Objective::smoother(self.beta);
        let score =
            |policy: &Policy| evaluate(model, policy, objective, Runs::scaled(model, 20_000)).unwrap().objective;
        let (mut bounds, mut excess, mut error) = (vec![Vec::new(); self.times.len()], f64::MIN, 0.0);
        let scored = Spread::of(|seed| {
            let (mut used, mut solver) = timed(|| fresh(model, self.beta, seeded(seed)));
            for (time, bounds) in self.times.iter().zip(&mut bounds) {
                let (seconds, solution) = timed(|| run_for(&mut solver, time - used));
                used += seconds;
                bounds.push(-solution.upper_bound);
            }
            let solution = solver.solution().unwrap();
            let score = score(&solution.policy);
            excess =
                excess.max((score.mean - solution.upper_bound) / score.standard_error.max(1e-6 * score.mean.abs()));
            error = score.standard_error;
            -score.mean
        });
        println!("{name}, discount {}", model.discount());
        for (time, bounds) in self.times.iter().zip(bounds) {
            println!("  ours after {time} s, proved: {}", Spread::of(|seed| bounds[seed as usize]));
        }
        println!("  ours, scored: {scored} ± {error:.4}; at worst {excess:.1} standard errors short of its bound");
        if self.beta != 0.0 {
            let seconds = self.times[self.times.len() - 1];
            let plain = Spread::of(|seed| -score(&run_for(&mut fresh(model, 0.0, seeded(seed)), seconds).policy).mean);
            println!("  ours for β = 0, scored at this β: {plain}");
        }
        let theirs = score(&qmdp::policy(model));
        println!("  QMDP, scored: {:.4} ± {:.4}", -theirs.mean, theirs.standard_error);
        if self.peer_time == 0.0 || self.horizon.is_some() || self.beta != 0.0 {
            return;
        }
        // SARSOP stops at this gap too.
        let proved = run_for(&mut fresh(model, 0.0, Budget::gap(1e-3)), self.peer_time);
        let (least, most) = (-proved.upper_bound, -proved.lower_bound.unwrap_or(f64::NEG_INFINITY));
        println!("  ours with a lower bound, {} s: {least:.4} to {most:.4}", self.peer_time);
        let progress = sarsop.map(|binary| progress(binary, file, self.peer_time)).unwrap_or_default();
        for time in self.times.iter().chain([&f64::INFINITY]) {
            if let Some([used, least, most]) = progress.iter().rfind(|row| row[0] <= *time) {
                println!("  SARSOP after {used} s: {least:.4} to {most:.4}");
            }
        }
    }
}

/// SARSOP's time and bounds, as it reports them. Its clock leaves out reading the model.
fn progress(binary: &Path, file: &Path, seconds: f64) -> Vec<[f64; 3]> {
    let (folder, mut command) = (tempfile::tempdir().unwrap(), Command::new(binary.canonicalize().unwrap()));
    command.current_dir(&folder).arg(file.canonicalize().unwrap()).args(["--timeout", &seconds.to_string()]);
    let row = |line: &str| match line.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>().ok()?[..] {
        [time, _trials, _backups, least, most, ..] => Some([time, least, most]),
        _ => None,
    };
    String::from_utf8_lossy(&command.output().unwrap().stdout).lines().filter_map(row).collect()
}
