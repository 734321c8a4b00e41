//! `smoother solve`

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use indicatif::ProgressBar;
use serde_json::{Map, Value, json};
use smoother_entropy::{
    Estimate, Information, Measure, Method, Model, Objective, Result, Score, Solution, Solver, evaluate, format,
    information, map_error_bounds,
};

use crate::files;
use crate::options::{Effort, ModelOptions, ObjectiveOptions, SolverOptions, run_count};
use crate::output::{self, estimate};

/// With no --time, --passes or --gap, the default method runs for 3 seconds.
#[derive(Args)]
pub struct Solve {
    #[command(flatten)]
    model: ModelOptions,
    #[command(flatten)]
    objective: ObjectiveOptions,
    #[command(flatten)]
    solver: SolverOptions,
    /// Runs to score the policy on [default: 100000, and fewer for a large model]
    #[arg(long, value_name = "N", value_parser = run_count, help_heading = "Output")]
    runs: Option<usize>,
    /// Save the policy as JSON
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    policy: Option<PathBuf>,
    /// Save the policy's first step as an .alpha file
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    alpha: Option<PathBuf>,
    /// Print one JSON object instead of a summary
    #[arg(long, help_heading = "Output")]
    json: bool,
}

struct Report<'a> {
    name: String,
    model: &'a Model,
    objective: Objective,
    method: Method,
    solution: Solution,
    seconds: f64,
    score: Score,
    information: Information,
}

impl Solve {
    pub fn run(self) -> Result<()> {
        let (world, plan) = (self.model.load()?, self.solver.plan(Effort::Seconds(3))?);
        let (model, objective) = (world.model(), self.objective.for_world(&world));
        self.policy.iter().chain(&self.alpha).try_for_each(|path| files::check_writable(path))?;

        let bar = if self.json { ProgressBar::hidden() } else { output::progress_bar(1000) };
        let started = Instant::now();
        let solution = plan.drive(&mut Solver::new(model, objective, plan.settings.clone())?, &bar)?;
        let seconds = started.elapsed().as_secs_f64();
        if let Some(path) = &self.policy {
            files::write(path, &format::write_policy(&solution.policy, model, objective))?;
        }
        if let Some(path) = &self.alpha {
            files::write(path, &format::write_alpha(&solution.policy, 0)?)?;
        }

        bar.set_message("scoring");
        let runs = plan.runs(model, self.runs, 100_000);
        // These need the smoother on every history, which takes about twenty times as long.
        let fewer = plan.runs(model, Some((runs.count / 20).max(runs.count.min(32))), 0);
        let (score, information) =
            (evaluate(model, &solution.policy, objective, runs)?, information(model, &solution.policy, fewer)?);
        drop(bar);
        let report = Report {
            name: self.model.model.display().to_string(),
            model,
            objective,
            method: self.solver.method,
            solution,
            seconds,
            score,
            information,
        };
        output::print(&if self.json { format!("{:#}\n", report.json()) } else { report.summary() })
    }
}

impl Report<'_> {
    fn json(&self) -> Value {
        let Self { model, solution, score, information, .. } = self;
        let estimates = [
            ("objective", score.objective),
            ("cost", score.cost),
            ("smoother_entropy", score.smoother_entropy),
            ("map_error", score.map_error),
            ("measure_value", score.measure),
            ("terminal_cost", score.terminal_cost),
            ("causal_entropy", information.causal_entropy),
            ("directed_information", information.directed_information),
            ("filtered_entropy_sum", information.filtered_entropy_sum),
            ("smoothed_entropy_sum", information.smoothed_entropy_sum),
            ("terminal_entropy", information.terminal_entropy),
        ];
        let part = |of: fn(Estimate) -> f64| -> Map<String, Value> {
            let forms = ("additive_forms", json!(information.additive_forms.map(of)));
            estimates
                .iter()
                .map(|&(key, estimate)| (key, json!(of(estimate))))
                .chain([forms])
                .map(|(key, value)| (key.to_owned(), value))
                .collect()
        };
        let mut report = json!({
            "model": self.name,
            "horizon": model.horizon(),
            "measure": self.objective.measure.name(),
            "beta": self.objective.beta,
            "method": self.method.name(),
            "stopped": solution.stopped.name(),
            "passes": solution.passes,
            "solve_seconds": self.seconds,
            "upper_bound": solution.upper_bound,
            "lower_bound": solution.lower_bound,
            "bounds_are_for_bins": model.is_continuous(),
        });
        part(|estimate| estimate.mean).into_iter().for_each(|(key, mean)| report[key] = mean);
        report["map_error_bounds"] = json!(map_error_bounds(model, score.smoother_entropy.mean));
        report["runs"] = json!(score.runs);
        report["standard_errors"] = part(|estimate| estimate.standard_error).into();
        report
    }

    fn summary(&self) -> String {
        let Self { model, solution, score, information, .. } = self;
        let (Objective { measure, beta, .. }, [least, most]) =
            (self.objective, map_error_bounds(model, score.smoother_entropy.mean));
        let nats = |value: Estimate| estimate(value) + " nats";
        let is_approximate = matches!(self.method, Method::BasePoints | Method::Pruning) && beta != 0.0;
        let mut facts = vec![
            (
                "Model",
                format!(
                    "{}: {} states, {} controls, horizon {}",
                    self.name,
                    model.states().count(),
                    model.controls().count(),
                    model.horizon()
                ),
            ),
            ("Minimised", format!("{beta} × {measure} + cost")),
            (
                "Solved",
                format!(
                    "by {} in {:.2} s; stopped: {} (pass {})",
                    self.method,
                    self.seconds,
                    solution.stopped.name(),
                    solution.passes
                ),
            ),
            (
                "Scored",
                score.runs.map_or_else(
                    || "exactly, over every history".to_owned(),
                    |runs| format!("on {runs} runs; ± is one standard error"),
                ),
            ),
            ("", String::new()),
            ("Objective", estimate(score.objective)),
            ("Cost", estimate(score.cost)),
            (
                "Smoother entropy",
                format!(
                    "{}, like {} equally likely paths",
                    nats(score.smoother_entropy),
                    path_count(score.smoother_entropy.mean)
                ),
            ),
            (
                "MAP error",
                format!("{}; the entropy alone puts it from {least:.3} to {most:.3}", estimate(score.map_error)),
            ),
        ];
        facts.extend((measure != Measure::Smoother).then(|| ("Measure", nats(score.measure))));
        facts.push((
            if is_approximate { "Approximate value" } else { "Upper bound" },
            format!("{:.6}", solution.upper_bound),
        ));
        facts.extend(solution.lower_bound.map(|lower| {
            (
                "Lower bound",
                format!("{lower:.6}, so the policy is at most {:.6} from optimal", solution.upper_bound - lower),
            )
        }));
        facts.extend(
            model
                .is_continuous()
                .then(|| ("", "Bounds are for the Gaussian sensor's bins; the scores use its real values.".to_owned())),
        );
        facts.extend([
            ("", String::new()),
            ("Additive forms", information.additive_forms.map(estimate).join(", ")),
            ("Causal entropy", nats(information.causal_entropy)),
            ("Directed information", nats(information.directed_information)),
            ("Filtered marginals", nats(information.filtered_entropy_sum)),
            ("Smoothed marginals", nats(information.smoothed_entropy_sum)),
        ]);
        output::facts(facts)
    }
}

/// The number of equally likely paths that have this entropy, which can be far too large for an `f64`.
fn path_count(nats: f64) -> String {
    if nats < 10.0 { format!("{:.1}", nats.exp()) } else { format!("10^{:.0}", nats / std::f64::consts::LN_10) }
}
