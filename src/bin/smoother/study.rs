//! `smoother compare` and `smoother sweep`

use std::time::Duration;

use clap::Args;
use indicatif::ProgressBar;
use smoother_entropy::format::{self, Table};
use smoother_entropy::study::{Contender, Effort, Finding, SWEEP_BETAS, Study, comparison_table, sweep_table};
use smoother_entropy::{Error, Model, Result, Solution, Solver};

use crate::files::Output;
use crate::options::{ModelOptions, SolverOptions};
use crate::output::{self, PlotOptions};
use crate::table::{Rows, TableOptions};
use crate::values::{finite, run_count};

#[derive(Args)]
struct StudyOptions {
    #[command(flatten)]
    model: ModelOptions,
    #[command(flatten)]
    solver: SolverOptions,
    /// Runs to score each policy on [default: 50000 to compare and 8000 to sweep; fewer for a large model]
    #[arg(long, value_name = "N", allow_hyphen_values = true, value_parser = run_count, help_heading = "Output")]
    runs: Option<usize>,
    #[command(flatten)]
    table: TableOptions,
    #[command(flatten)]
    plot: PlotOptions,
}

/// Where a study's table and its plot go.
struct Outputs<'a>(Rows<'a>, Option<Output>);

impl Outputs<'_> {
    fn finish(self, table: Table, draw: fn(&Table) -> Result<String>) -> Result<()> {
        let Self(mut rows, mut plot) = self;
        plot.iter_mut().try_for_each(|file| file.write(&draw(&table)?))?;
        rows.add(table)?;
        rows.finish(plot)
    }
}

type Drive<'a> = &'a (dyn Fn(&mut Solver) -> Result<Solution> + Sync);

impl StudyOptions {
    fn outputs(&self) -> Result<Outputs<'_>> {
        let mut claims = self.solver.claims(&self.model)?;
        let plot = self.plot.open(&mut claims)?;
        Ok(Outputs(self.table.open(claims)?, plot))
    }

    /// Runs `work`, a study of `solves` policies, with a progress bar.
    fn conduct(
        &self,
        model: &Model,
        solves: usize,
        (effort, runs): (Effort, usize),
        work: impl FnOnce(&Study, Drive) -> Result<Vec<Finding>>,
    ) -> Result<Vec<Finding>> {
        let (plan, bar) = (self.solver.plan(effort)?, output::progress_bar(solves as u64));
        bar.set_message("solving and scoring");
        bar.enable_steady_tick(Duration::from_millis(500));
        let findings = work(&Study::new(plan.settings.clone(), plan.runs(model, self.runs, runs)), &|solver| {
            let solution = plan.drive(solver, &ProgressBar::hidden());
            bar.inc(1);
            solution
        })?;
        drop(bar);
        for Finding { objective, score, bounds, .. } in &findings {
            if let Some(doubt) = bounds.doubt(model, score) {
                output::tell("warning", format!("for {} × {}, {doubt}", objective.beta, objective.measure));
            }
        }
        Ok(findings)
    }
}

/// With no --time, --passes or --gap, each policy gets 21 passes.
#[derive(Args)]
pub struct Compare {
    /// Add the paper's Table I, quoted, beside the results for its grid
    #[arg(long)]
    published: bool,
    #[command(flatten)]
    options: StudyOptions,
}

impl Compare {
    pub fn run(self) -> Result<()> {
        let (outputs, world) = (self.options.outputs()?, self.options.model.load()?);
        let model = world.model();
        if self.published && Contender::ALL[0].published(model).is_none() {
            return Err(Error::Argument(
                "--published is only for the paper's own grid, at its horizon of 10".to_owned(),
            ));
        }
        let findings = self.options.conduct(
            model,
            Contender::ALL.len(),
            (Effort::COMPARE, Study::COMPARE_RUNS),
            |study, drive| study.compare(model, drive),
        )?;
        outputs.finish(comparison_table(model, &findings, self.published), format::plot_comparison)?;
        if self.published {
            output::tell("note", Contender::PUBLISHED_NOTE);
        }
        Ok(())
    }
}

/// With no --time, --passes or --gap, each β gets 18 passes.
#[derive(Args)]
pub struct Sweep {
    /// The weights, with commas between them [default: 21 from -2 to 2, closer together near 0]
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true, value_parser = finite)]
    betas: Vec<f64>,
    #[command(flatten)]
    options: StudyOptions,
}

impl Sweep {
    pub fn run(self) -> Result<()> {
        let (outputs, world) = (self.options.outputs()?, self.options.model.load()?);
        let (model, betas) = (world.model(), if self.betas.is_empty() { &SWEEP_BETAS } else { &self.betas[..] });
        let findings =
            self.options.conduct(model, betas.len(), (Effort::SWEEP, Study::SWEEP_RUNS), |study, drive| {
                study.sweep(model, betas, drive)
            })?;
        outputs.finish(sweep_table(model, &findings), format::plot_sweep)
    }
}
