//! A log's rows, gathered into runs and put in order.

use csv::StringRecord;
use indexmap::IndexMap;

use super::header::{Header, next_row, reader};
use crate::base::order::Order;
use crate::error::{Diagnostic, Error, Result, quoted};
use crate::format::source::Source;
use crate::format::vocabulary::{Vocabulary, number};

pub struct Row {
    /// Where it begins in the file.
    pub offset: usize,
    step: usize,
    /// As text, since the control before it decides what it means.
    pub measurement: Box<str>,
    pub control: Option<usize>,
}

#[derive(Default)]
pub struct Run {
    pub rows: Vec<Row>,
    /// What its first row has in the column `part`.
    pub part: Box<str>,
    /// An empty row after its latest, which may be a last step with no measurement.
    spare: Option<usize>,
}

/// A log's text with its header.
pub struct Sheet<'a> {
    pub source: Source<'a>,
    pub header: Header,
    pub warnings: Vec<Diagnostic>,
}

impl Sheet<'_> {
    /// The runs by name, in the order of their first rows.
    pub fn runs(&mut self, vocabulary: &Vocabulary, most_rows: usize) -> Result<IndexMap<String, Run>> {
        let mut runs = self.gather(vocabulary, most_rows)?;
        if runs.is_empty() {
            return Err(self.source.error(self.header.offset, "there are no rows under the header"));
        }
        runs.values_mut().try_for_each(|run| self.order(run))?;
        let mut unfinished = runs.values().filter_map(|run| run.rows.last()).filter(|row| row.control.is_some());
        if let Some(row) = unfinished.next() {
            let others = if unfinished.next().is_some() { ", as are those that end other runs" } else { "" };
            self.warn(row.offset, format!("no row follows this last control, so it is ignored{others}"));
        }
        self.warn_of_empty_run(&runs);
        self.warn_of_blank_lines(&runs);
        Ok(runs)
    }

    pub fn error(&self, offset: usize, column: Option<usize>, cause: impl ToString) -> Error {
        self.source.error(self.header.locate(self.source.text(), offset, column.unwrap_or(0)), cause.to_string())
    }

    fn warn(&mut self, offset: usize, message: impl Into<String>) {
        self.warnings.push(self.source.diagnostic(offset, message.into()));
    }

    fn gather(&self, vocabulary: &Vocabulary, most_rows: usize) -> Result<IndexMap<String, Run>> {
        let (header, text) = (&self.header, &self.source.text()[self.header.offset..]);
        let (mut reader, mut cells) = (reader(text, header.separator), StringRecord::new());
        let (mut runs, mut latest, mut count) = (IndexMap::<String, Run>::new(), None::<usize>, 0);
        loop {
            let rest = text.get(reader.position().byte() as usize..).unwrap_or_default();
            let offset = self.source.text().len() - rest.trim_start_matches(['\n', '\r']).len();
            if !next_row(&mut reader, header.separator, &mut cells) {
                return Ok(runs);
            }
            let cell = |column: Option<usize>| column.and_then(|column| cells.get(column)).unwrap_or_default();
            // Logs that were joined end to end each have the header.
            if cells == header.titles {
                latest = None;
                continue;
            }
            if self.is_filler(&cells, offset) {
                latest.into_iter().filter(|_| cells.len() > 1).for_each(|run| runs[run].spare = Some(offset));
                continue;
            }
            count += 1;
            if count > most_rows {
                return Err(self.error(
                    offset,
                    None,
                    format!("too many rows for this model: the limit is {most_rows}"),
                ));
            }
            self.check_width(&cells, offset)?;
            let position = match (cell(header.run).trim(), latest) {
                ("", Some(latest)) => latest,
                (name, Some(latest)) if runs.get_index(latest).is_some_and(|run| run.0 == name) => latest,
                (name, _) => {
                    let entry = runs.entry(if name.is_empty() { runs.len().to_string() } else { name.to_owned() });
                    let position = entry.index();
                    entry.or_insert_with(|| Run { part: cell(header.part).into(), ..Run::default() });
                    position
                }
            };
            let step = header.step.map_or(Ok(runs[position].rows.len()), |_| self.step(cell(header.step), offset))?;
            let control = vocabulary.optional_control(cell(header.control));
            let control = control.map_err(|fault| self.error(offset, header.control, fault))?;
            runs[position].rows.push(Row { offset, step, measurement: cell(Some(header.measurement)).into(), control });
            (runs[position].spare, latest) = (None, Some(position));
        }
    }

    /// Whether a row is empty, a comment, or Markdown's fence or rule.
    fn is_filler(&self, cells: &StringRecord, offset: usize) -> bool {
        let (first, whole) = (&self.source.text()[offset..], cells.as_slice());
        match (self.header.titles.len(), self.header.separator) {
            _ if first.starts_with("```") => true,
            // With one column, `""` is how a gap is told from an empty line.
            (1, _) => whole.trim().is_empty() && !first.starts_with('"'),
            (_, b'|') if whole.contains("--") => whole.chars().all(|character| "-: ".contains(character)),
            _ => whole.trim().is_empty() || (cells.len() == 1 && first.starts_with('#')),
        }
    }

    fn check_width(&self, cells: &StringRecord, offset: usize) -> Result<()> {
        let (Header { separator, control, .. }, width) = (&self.header, self.header.titles.len());
        let is_short = cells.len() + usize::from(*control == Some(width - 1)) < width;
        let (column, cause) = if cells.iter().skip(width).any(|cell| !cell.trim().is_empty()) {
            let advice = if *separator == b',' { "; a cell with a comma in it must be in quotes" } else { "" };
            (width, format!("this row has {} cells, and the header {width}{advice}", cells.len()))
        } else if *separator == b' ' && is_short {
            (0, "this row is short, and spaces cannot show which cell is empty; write NA there".to_owned())
        } else if cells.as_slice().contains(['\n', '\r']) && self.has_open_quote(cells, offset) {
            (0, "a quote opens in this row and is never closed".to_owned())
        } else {
            return Ok(());
        };
        Err(self.error(offset, Some(column), cause))
    }

    /// Such a quote takes the rest of the file as one cell, and would hide it in a column that is ignored.
    fn has_open_quote(&self, cells: &StringRecord, offset: usize) -> bool {
        let rest = &self.source.text()[offset..];
        let last = cells.iter().next_back().unwrap_or_default().replace('"', "\"\"");
        last.contains(['\n', '\r']) && rest.strip_suffix(&last).is_some_and(|before| before.ends_with('"'))
    }

    fn step(&self, text: &str, offset: usize) -> Result<usize> {
        let whole = number(text).filter(|&(step, _)| (0.0..4e9).contains(&step) && step.fract() == 0.0);
        let cause = || format!("the step is {}; it must be a whole number, 0 or more", quoted(text));
        whole.map(|(step, _)| step as usize).ok_or_else(|| self.error(offset, self.header.step, cause()))
    }

    fn order(&self, run: &mut Run) -> Result<()> {
        run.rows.order_by(|row| row.step);
        if let Some([before, row]) = run.rows.windows(2).find(|pair| pair[0].step + 1 != pair[1].step) {
            let (last, step) = (before.step, row.step);
            let cause = match self.header.run {
                _ if step > last => format!("step {step} follows step {last}; every step needs a row, measured or not"),
                Some(_) => format!("this run has a step {step} already"),
                None => format!("there is a step {step} already; a column `run` would tell the runs apart"),
            };
            return Err(self.error(row.offset, self.header.step, cause));
        }
        let last = run.rows.last().filter(|last| last.control.is_some() && self.header.step.is_none());
        let unmeasured = last.zip(run.spare).map(|(last, offset)| (last.step + 1, offset));
        run.rows.extend(unmeasured.map(|(step, offset)| Row { offset, step, measurement: "".into(), control: None }));
        Ok(())
    }

    /// A spreadsheet's row of totals looks like a run in which nothing happened.
    fn warn_of_empty_run(&mut self, runs: &IndexMap<String, Run>) {
        let Some((name, run)) = runs.last().filter(|_| runs.len() > 1) else { return };
        if let [Row { offset, measurement, control: None, .. }] = &run.rows[..]
            && measurement.trim().is_empty()
        {
            let cause = format!(
                "the run {} has no measurement and no control; if this row is a total, delete it",
                quoted(name)
            );
            self.warn(*offset, cause);
        }
    }

    /// In a table of one column, an empty line may have been meant as a step.
    fn warn_of_blank_lines(&mut self, runs: &IndexMap<String, Run>) {
        let pairs = runs.values().filter(|_| self.header.titles.len() == 1).flat_map(|run| run.rows.windows(2));
        let between = |pair: &[Row]| self.source.text()[pair[0].offset..pair[1].offset].lines().count();
        if let Some(offset) = pairs.filter(|pair| between(pair) > 1).map(|pair| pair[1].offset).next() {
            self.warn(offset, "the empty line above this is skipped; for a step with no measurement, write NA");
        }
    }
}
