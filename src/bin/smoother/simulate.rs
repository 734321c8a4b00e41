//! `smoother simulate`

use std::path::PathBuf;

use clap::Args;
use smoother_entropy::format::{self, Table};
use smoother_entropy::{Error, Result, Solver, simulate};

use crate::files;
use crate::options::{Effort, ModelOptions, ObjectiveOptions, SolverOptions};
use crate::output::{self, TableOptions};

/// The most rows that are printed, since they are all held in memory first.
const MOST_ROWS: usize = 2_000_000;

/// Without --policy it solves first: for 20 passes, unless there is a --time, --passes or --gap.
#[derive(Args)]
pub struct Simulate {
    #[command(flatten)]
    model: ModelOptions,
    /// Follow this saved policy, whose horizon is then the default
    #[arg(long, value_name = "FILE", conflicts_with_all = ["beta", "objective", "method"])]
    policy: Option<PathBuf>,
    /// The number of trajectories; their seeds count up from --seed
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    #[command(flatten)]
    objective: ObjectiveOptions,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    table: TableOptions,
}

impl Simulate {
    pub fn run(self) -> Result<()> {
        self.table.destination.check()?;
        let saved = self.policy.as_deref().map(|path| files::read(path, format::read_policy)).transpose()?;
        let world = self.model.load_with_horizon(self.model.horizon.or(saved.as_ref().map(|saved| saved.horizon())))?;
        let model = world.model();
        if (self.runs as usize).saturating_mul(model.horizon() + 1) > MOST_ROWS {
            return Err(Error::Argument(format!(
                "{} runs make more than the limit of {MOST_ROWS} rows; continue from a later --seed",
                self.runs
            )));
        }
        let policy = match saved {
            Some(saved) => saved.for_model(model)?,
            None => {
                let plan = self.solver.plan(Effort::Passes(20))?;
                let mut solver = Solver::new(model, self.objective.for_world(&world), plan.settings.clone())?;
                plan.drive(&mut solver, &output::progress_bar(1000))?.policy
            }
        };
        let run = |index: u32| -> Result<Table> {
            let seed = self.solver.seed.wrapping_add(index.into());
            Ok(Table::of_episode(&simulate(model, &policy, seed)?))
        };
        let table = (1..self.runs).try_fold(run(0)?, |mut table: Table, index| -> Result<Table> {
            table.rows.extend(run(index)?.rows);
            Ok(table)
        })?;
        self.table.send(&table)
    }
}
