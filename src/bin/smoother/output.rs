//! Results go to standard output or a file; progress and everything else to standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::Value;
use smoother_entropy::format::Table;
use smoother_entropy::{Error, Estimate, Result};

use crate::files;

pub fn tell(kind: &str, message: impl Display) {
    // If standard error is closed there is nowhere left to say so.
    _ = writeln!(io::stderr(), "{kind}: {message}");
}

pub fn print(text: &str) -> Result<()> {
    match io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()) {
        // A reader such as `head` that has seen enough is no fault.
        Err(fault) if fault.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::Argument(format!("cannot write the result: {fault}")))
        }
        _ => Ok(()),
    }
}

/// A bar that is drawn only on a terminal, and gone once it is dropped.
pub fn progress_bar(length: u64) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{bar:30} {elapsed:>3}  {msg}").unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length).with_style(style).with_finish(ProgressFinish::AndClear)
}

/// A mean, with its standard error if it has one.
pub fn estimate(estimate: Estimate) -> String {
    if estimate.standard_error < 5e-10 {
        format!("{:.6}", estimate.mean)
    } else {
        format!("{:.4} ± {:.4}", estimate.mean, estimate.standard_error)
    }
}

/// Labels and values, lined up.
pub fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, String)>) -> String {
    facts.into_iter().map(|(label, value)| format!("{label:<22}{value}").trim_end().to_owned() + "\n").collect()
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Destination {
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Destination {
    pub fn check(&self) -> Result<()> {
        self.output.as_deref().map_or(Ok(()), files::check_writable)
    }

    pub fn send(&self, text: &str) -> Result<()> {
        self.output.as_deref().map_or_else(|| print(text), |path| files::write(path, text))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct TableOptions {
    /// As a JSON list, with one object for each row
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// As CSV
    #[arg(long)]
    csv: bool,
    #[command(flatten)]
    pub destination: Destination,
}

impl TableOptions {
    pub fn send(&self, table: &Table) -> Result<()> {
        self.destination.send(&if self.json {
            table.to_json()
        } else if self.csv {
            table.to_csv()
        } else {
            aligned(table)
        })
    }
}

/// For reading: numbers are rounded and set right, and a column `x_se` joins the column `x` before it.
fn aligned(table: &Table) -> String {
    let text = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => format!("{:.3}", number.as_f64().unwrap_or_default()),
        other => other.to_string(),
    };
    let mut lines = vec![String::new(); table.rows.len() + 1];
    for (index, name) in table.columns.iter().enumerate().filter(|(_, name)| !name.ends_with("_se")) {
        let has_error = table.columns.get(index + 1).is_some_and(|next| next.ends_with("_se"));
        let cells = table.rows.iter().map(|row| {
            if has_error { format!("{} ± {}", text(&row[index]), text(&row[index + 1])) } else { text(&row[index]) }
        });
        let cells: Vec<String> = [name.replace('_', " ")].into_iter().chain(cells).collect();
        let width = cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
        let is_numeric = table.rows.iter().any(|row| row[index].is_number());
        for (line, cell) in lines.iter_mut().zip(cells) {
            line.push_str(&if is_numeric { format!("{cell:>width$}  ") } else { format!("{cell:<width$}  ") });
        }
    }
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}
