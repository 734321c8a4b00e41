//! `smoother infer`

use std::ops::Range;
use std::path::PathBuf;

use clap::{Arg, Args};
use rayon::prelude::*;
use smoother_entropy::format::{self, Table};
use smoother_entropy::{Decoding, Error, Model, Result};

use crate::input;
use crate::options::{ModelOptions, threads};
use crate::output::{self, PlotOptions};
use crate::table::{Rows, TableOptions};

/// The numbers that are turned into rows at a time.
const PART: usize = 1 << 13;
/// The parts that the threads share between them while the last lot is written.
const LOT: usize = 16;

/// A log is a table with the columns `measurement` and `control`, and optionally `run` (or `seed`) and `step`.
#[derive(Args)]
#[command(mut_args(reworded))]
pub struct Infer {
    #[command(flatten)]
    model: ModelOptions,
    /// The log, or -
    log: PathBuf,
    /// The policy that the informed agent followed, which its observer reasons from
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// Show only the run of this name [default: all of them, and --plot draws the first]
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    run: Option<String>,
    #[command(flatten)]
    table: TableOptions,
    #[command(flatten)]
    plot: PlotOptions,
}

/// The arguments that are shared with other subcommands, as they are here.
fn reworded(argument: Arg) -> Arg {
    match argument.get_id().as_str() {
        "model" => argument.default_value(None).required(true),
        "json" => argument.help("As a JSON list, with one object for each run"),
        _ => argument,
    }
}

impl Infer {
    pub fn run(self) -> Result<()> {
        let mut claims = self.model.claims()?;
        claims.input("the log", Some(&self.log))?;
        claims.input("--policy", self.policy.as_deref())?;
        let (mut plot, mut rows) = (self.plot.open(&mut claims)?, self.table.open(claims)?);
        let (world, policy) = match &self.policy {
            Some(path) => self.model.load_with_policy(path).map(|(world, policy)| (world, Some(policy)))?,
            None => (self.model.load_for_any_length()?, None),
        };
        let mut log =
            input::read(&self.log, |name, bytes| format::read_log(name, bytes, world.model(), policy.as_ref()))?;
        log.warnings.iter().for_each(|warning| output::tell("warning", warning));
        log.runs.retain(|run| self.run.as_ref().is_none_or(|name| name == run.name()));
        let unknown = || Error::Argument(format!("the log has no run {:?}", self.run.as_deref().unwrap_or_default()));
        let first = log.runs.first().ok_or_else(unknown)?;
        plot.iter_mut().try_for_each(|file| file.write(&format::plot_decoding(first)))?;
        if self.table.json {
            return rows.finish_as_list(&log.runs, plot);
        }
        let write = if self.table.csv { write_csv } else { write_for_reading };
        write(world.model(), &log.runs, &mut rows)?;
        rows.finish(plot)
    }
}

fn parts(model: &Model, run: &Decoding) -> impl Iterator<Item = Range<usize>> {
    let (count, size) = (run.path().len(), PART.div_ceil(model.states().count()));
    (0..count).step_by(size).map(move |first| first..count.min(first + size))
}

/// Spelling the numbers takes longer than finding them, so it is done on every core.
fn write_csv(model: &Model, runs: &[Decoding], rows: &mut Rows) -> Result<()> {
    threads(None)?;
    let mut parts = runs.iter().flat_map(|run| parts(model, run).map(move |steps| (run, steps)));
    let mut texts = vec![Table::of_decoding(&runs[0], 0..0).to_csv()];
    while !texts.is_empty() && !rows.is_closed() {
        let (lot, ready) = (parts.by_ref().take(LOT).collect::<Vec<_>>(), std::mem::take(&mut texts));
        let spelt = lot.into_par_iter().map(|(run, steps)| Table::of_decoding(run, steps).csv_rows());
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| spelt.collect_into_vec(&mut texts));
            ready.iter().try_for_each(|text| rows.verbatim(text))
        })?;
    }
    Ok(())
}

fn write_for_reading(model: &Model, runs: &[Decoding], rows: &mut Rows) -> Result<()> {
    for run in runs {
        rows.heading(&heading(run))?;
        for steps in parts(model, run) {
            if rows.is_closed() {
                return Ok(());
            }
            rows.add(for_reading(model, run, steps))?;
        }
    }
    Ok(())
}

fn heading(run: &Decoding) -> String {
    let probability = match run.path_probability() {
        probability @ 1e-4.. => format!("{probability:.6}"),
        _ => format!("10^{:.1}", run.posterior().viterbi_log_probability() / std::f64::consts::LN_10),
    };
    output::facts([
        ("Run", run.name().replace(char::is_control, " ")),
        ("Smoother entropy", format!("{:.6} nats", run.smoother_entropy())),
        ("Likeliest path", format!("has a probability of {probability}")),
        ("Log likelihood", format!("{:.6}", run.log_likelihood())),
    ])
}

/// With the beliefs in the likeliest path's state alone.
fn for_reading(model: &Model, run: &Decoding, steps: Range<usize>) -> Table {
    let (mut table, states) = (Table::of_decoding(run, steps.clone()), model.states().count());
    let beliefs = table.columns.len() - 2 * states;
    for (row, &state) in table.rows.iter_mut().zip(&run.path()[steps]) {
        let own = [row[beliefs + state].take(), row[beliefs + states + state].take()];
        *row = row.drain(1..beliefs).chain(own).collect();
    }
    table.columns = table.columns.drain(1..beliefs).chain(["its_filtered", "its_smoothed"].map(String::from)).collect();
    table
}
