//! `smoother solve`

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use smoother_entropy::study::{Effort, Report};
use smoother_entropy::{Result, Solver, World, format};

use crate::options::{LimitOptions, ModelOptions, ObjectiveOptions, SolverOptions};
use crate::summary::summary;
use crate::values::run_count;
use crate::{files, output};

/// With no --time, --passes or --gap, the default method runs for 3 seconds, or with --max-cost for 18 passes a weight.
#[derive(Args)]
pub struct Solve {
    #[command(flatten)]
    model: ModelOptions,
    #[command(flatten)]
    objective: ObjectiveOptions,
    #[command(flatten)]
    limit: LimitOptions,
    #[command(flatten)]
    solver: SolverOptions,
    /// Runs to score the policy on [default: 100000, and fewer for a large model]
    #[arg(long, value_name = "N", allow_hyphen_values = true, value_parser = run_count, help_heading = "Output")]
    runs: Option<usize>,
    /// Save the policy as JSON; with -, it goes to standard output and the summary to standard error
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    policy: Option<PathBuf>,
    /// Save the policy's first step as an .alpha file
    #[arg(long, value_name = "FILE", conflicts_with = "max_cost", help_heading = "Output")]
    alpha: Option<PathBuf>,
    /// Print one JSON object instead of a summary
    #[arg(long, help_heading = "Output")]
    json: bool,
}

impl Solve {
    pub fn run(self) -> Result<()> {
        let mut claims = self.solver.claims(&self.model)?;
        let mut policy = self.policy.as_ref().map(|path| claims.output("--policy", path)).transpose()?;
        let mut alpha = self.alpha.as_ref().map(|path| claims.output("--alpha", path)).transpose()?;
        let mut screen = (!claims.has_standard_output()).then(|| output::standard(&mut claims)).transpose()?;
        let world = self.model.load()?;
        let model = world.model();
        if alpha.is_some() {
            format::check_alpha(model)?;
        }
        let report = self.report(&world)?;
        let solved = &report.solution.policy;
        if let Some(file) = &mut policy {
            file.write(&format::write_policy(solved, model, report.objective))?;
        }
        if let Some(file) = &mut alpha {
            file.write(&format::write_alpha(solved, 0)?)?;
            format::alpha_note(solved).iter().for_each(|note| output::tell("note", note));
        }
        let text = if self.json { output::json(&report) } else { summary(&report) };
        match &mut screen {
            Some(screen) => screen.write(&text)?,
            None => output::aside(&text),
        }
        files::commit([policy, alpha, screen].into_iter().flatten())?;
        report.warnings().for_each(|warning| output::tell("warning", warning));
        Ok(())
    }

    fn report(&self, world: &World) -> Result<Report> {
        let (model, limit) = (world.model(), self.limit.limit()?);
        let plan = self.solver.plan(limit.map_or(Effort::SOLVE, |_| Effort::SWEEP))?;
        let (method, runs) = (plan.settings.method, plan.runs(model, self.runs, Report::RUNS));
        let (bar, started) = (output::progress_bar(1000), Instant::now());
        let solved = || {
            bar.set_message("scoring");
            started.elapsed().as_secs_f64()
        };
        let watch = |done: f64| {
            bar.set_position((1000.0 * done) as u64);
            Ok(())
        };
        let (seconds, mut report) = match limit {
            Some(limit) => {
                let found = plan.search(model, limit, runs.clone(), &bar)?;
                (solved(), Report::within(model, method, found, runs, watch)?)
            }
            None => {
                let objective = self.objective.for_world(world)?;
                let solution = plan.drive(&mut Solver::new(model, objective, plan.settings.clone())?, &bar)?;
                (solved(), Report::new(model, objective, method, solution, runs, watch)?)
            }
        };
        (report.name, report.seconds) = (self.model.model.display().to_string(), seconds);
        Ok(report)
    }
}
