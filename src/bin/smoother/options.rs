//! The arguments that several subcommands share.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use indicatif::ProgressBar;
use rayon::prelude::*;
use smoother_entropy::{
    Error, Grid, Measure, Method, Model, Objective, Preset, Result, Runs, Settings, Solution, Solver, Threads, World,
    format,
};

use crate::{files, output};

#[derive(Args)]
pub struct ModelOptions {
    /// A preset (paper, maze, beacon, cloud), grid:RxC, or a .pomdp or JSON file
    #[arg(default_value = "paper")]
    pub model: PathBuf,
    /// The number of controls in a run [default: the model's; 10 for a .pomdp file]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    pub horizon: Option<usize>,
}

impl ModelOptions {
    /// Loads the model, and prints its warnings.
    pub fn load(&self) -> Result<World> {
        self.load_with_horizon(self.horizon)
    }

    pub fn load_with_horizon(&self, horizon: Option<usize>) -> Result<World> {
        let name = self.model.to_string_lossy();
        let world = match (name.strip_prefix("grid:"), Preset::named(&name)) {
            (Some(size), _) => World::from_grid(grid(size)?)?.with_beta(1.0)?,
            (_, Ok(preset)) => preset.world()?,
            (_, Err(unknown)) if !self.model.exists() && !name.contains(['.', '/', '\\']) => {
                return Err(Error::Argument(format!("there is no such file, and {unknown}")));
            }
            _ => {
                let loaded = files::read(&self.model, format::read_model)?;
                loaded.warnings.iter().for_each(|warning| output::tell("warning", warning));
                if !loaded.has_horizon && horizon.is_none() {
                    output::tell(
                        "note",
                        format!(
                            "a .pomdp file has no horizon; using {} (set it with --horizon)",
                            loaded.world.model().horizon()
                        ),
                    );
                }
                loaded.world
            }
        };
        match horizon {
            Some(horizon) => world.with_horizon(horizon),
            None => Ok(world),
        }
    }
}

fn grid(size: &str) -> Result<Grid> {
    let sides = size
        .split_once(['x', 'X', '×'])
        .and_then(|(rows, columns)| Some(Grid::new(rows.parse().ok()?, columns.parse().ok()?)));
    sides.ok_or_else(|| {
        Error::Argument(format!("`grid:{size}` is not a grid's size; give rows and columns, as in grid:8x8"))
    })
}

#[derive(Args)]
pub struct ObjectiveOptions {
    /// The weight of the measure: positive reveals the path, negative hides it [default: the model's, else 0]
    #[arg(long, value_name = "B", allow_hyphen_values = true, value_parser = finite)]
    pub beta: Option<f64>,
    /// The measure that β weighs against the cost
    #[arg(long, default_value_t = Measure::Smoother, value_parser = PossibleValuesParser::new(Measure::ALL.iter().map(|measure| measure.name())).try_map(|name| name.parse::<Measure>()))]
    pub objective: Measure,
}

impl ObjectiveOptions {
    pub fn for_world(&self, world: &World) -> Objective {
        Objective::new(self.objective, self.beta.or(world.beta()).unwrap_or(0.0))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Solving")]
pub struct SolverOptions {
    /// How to solve
    #[arg(long, default_value_t = Method::Adaptive, value_parser = PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name())).try_map(|name| name.parse::<Method>()))]
    pub method: Method,
    /// Stop a solve after this long; scoring comes on top [default: 60 with --gap or an exact method]
    #[arg(long, value_name = "SECONDS", allow_hyphen_values = true, value_parser = seconds)]
    time: Option<Duration>,
    /// Stop a solve after this many passes, for a result that can be repeated exactly
    #[arg(long, value_name = "N")]
    passes: Option<NonZeroUsize>,
    /// Also prove a lower bound, and stop once the bounds are this close
    #[arg(long, value_name = "G", allow_hyphen_values = true, value_parser = finite)]
    gap: Option<f64>,
    /// Roughly the most memory for a solve
    #[arg(long, value_name = "MIB", default_value = "1024")]
    memory: NonZeroUsize,
    /// A JSON list of beliefs, for `base-points` and `pruning` [default: the paper's]
    #[arg(long, value_name = "FILE")]
    base_points: Option<PathBuf>,
    /// Threads to use; they change the speed, not the result of a pass [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Selects every random draw
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
}

/// The limit for an anytime solve when the user sets none.
#[derive(Clone, Copy)]
pub enum Effort {
    Seconds(u64),
    Passes(usize),
}

/// Solver settings, and the time limit that the library leaves to its caller.
pub struct Plan {
    pub settings: Settings,
    pub time: Option<Duration>,
}

impl SolverOptions {
    pub fn plan(&self, effort: Effort) -> Result<Plan> {
        if self.base_points.is_some() && !matches!(self.method, Method::BasePoints | Method::Pruning) {
            return Err(Error::Argument("--base-points needs --method base-points or --method pruning".to_owned()));
        }
        let mut settings = Settings::from(self.method);
        (settings.seed, settings.budget.gap, settings.budget.passes) =
            (self.seed, self.gap, self.passes.map(usize::from));
        settings.budget.memory = self.memory.get().saturating_mul(1 << 20);
        settings.base_points = base_points(self.base_points.as_deref())?;
        settings.threads = threads(self.threads)?;
        let is_limited = self.time.is_some() || (self.passes.is_some() && self.method.is_anytime());
        let time = match effort {
            _ if is_limited => self.time,
            _ if self.gap.is_some() || !self.method.is_anytime() => Some(Duration::from_secs(60)),
            Effort::Seconds(seconds) => Some(Duration::from_secs(seconds)),
            Effort::Passes(passes) => {
                settings.budget.passes = Some(passes);
                None
            }
        };
        Ok(Plan { settings, time })
    }
}

impl Plan {
    /// Runs a solver to its own end or to the time limit, showing how far it is on `bar`, whose length is 1000.
    pub fn drive(&self, solver: &mut Solver, bar: &ProgressBar) -> Result<Solution> {
        let started = Instant::now();
        solver.run_while(|progress| {
            let by_time = self.time.map(|time| started.elapsed().div_duration_f64(time));
            let by_passes = self.settings.budget.passes.map(|passes| progress.passes as f64 / passes as f64);
            bar.set_position((1000.0 * by_time.into_iter().chain(by_passes).fold(0.0, f64::max).min(1.0)) as u64);
            if let Some(upper) = progress.upper_bound.filter(|_| !bar.is_hidden()) {
                let lower = progress.lower_bound.map_or_else(String::new, |lower| format!("{lower:.4} ≤ "));
                bar.set_message(format!("pass {}: {lower}optimum ≤ {upper:.4}", progress.passes));
            }
            self.time.is_none_or(|time| started.elapsed() < time)
        })
    }

    /// The runs that the user asked for, or else `usual` for a small model and fewer for a large one.
    pub fn runs(&self, model: &Model, asked: Option<usize>, usual: usize) -> Runs {
        let mut runs = asked.map_or_else(|| Runs::scaled(model, usual), Runs::new);
        (runs.seed, runs.threads) = (self.settings.seed, self.settings.threads.clone());
        runs
    }
}

pub fn base_points(path: Option<&Path>) -> Result<Option<Vec<Vec<f64>>>> {
    path.map(|path| files::read(path, format::read_base_points)).transpose()
}

fn threads(count: Option<u16>) -> Result<Threads> {
    if count == Some(1) {
        return Ok(Threads::default());
    }
    // This thread joins the pool, so that it works instead of sleeping and being woken for every layer.
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(count.map_or(0, usize::from)).use_current_thread().build_global();
    pool.map_err(|fault| Error::Argument(format!("cannot start the threads: {fault}")))?;
    Ok(Threads::new(|count, job| (0..count).into_par_iter().with_max_len(1).for_each(job)))
}

pub fn finite(text: &str) -> std::result::Result<f64, String> {
    match text.trim().replace('−', "-").parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        Err(_) if text.contains(',') => Err("write a decimal point, not a comma".to_owned()),
        _ => Err("it must be a finite number".to_owned()),
    }
}

pub fn run_count(text: &str) -> std::result::Result<usize, String> {
    text.parse()
        .ok()
        .filter(|count| (2..=1_000_000_000).contains(count))
        .ok_or_else(|| "it must be a whole number from 2 to a billion".to_owned())
}

fn seconds(text: &str) -> std::result::Result<Duration, String> {
    Duration::try_from_secs_f64(finite(text)?.min(1e9)).map_err(|_| "it must be 0 or more".to_owned())
}
