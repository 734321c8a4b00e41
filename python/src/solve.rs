//! Solves, sweeps and comparisons, for Python.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use serde_json::json;
use smoother_entropy::format::Table;
use smoother_entropy::study::{
    self, Bounds, Contender, CostLimit, Effort, Finding, Report, SWEEP_BETAS, SolverOptions, Study,
};
use smoother_entropy::{self as library, Error, Objective, Progress, Result, Settings, Solution, Solver, Threads};

use crate::convert::{OrRaise, from_json, table_to_json};
use crate::model::Model;
use crate::policy::{Policy, runs};
use crate::work::{Watch, watched};

/// A study's table, its policies and its warnings.
type Findings = (String, Vec<Policy>, Vec<String>);
type Drive<'a> = &'a (dyn Fn(&mut Solver) -> Result<Solution> + Sync);

/// The library's options, with the clock and the threads that it leaves to its caller.
#[pyclass(frozen, module = "smoother_entropy._native")]
#[derive(Clone)]
pub struct Plan {
    options: SolverOptions,
    settings: Settings,
    time: Option<Duration>,
    threads: usize,
    runs: Option<usize>,
}

#[pymethods]
impl Plan {
    #[new]
    fn new(options: &str, time: Option<f64>, threads: usize, runs: Option<usize>) -> PyResult<Self> {
        let options: SolverOptions = from_json(options)?;
        let time = time.map(|seconds| Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX));
        Ok(Self { settings: options.settings().or_raise()?, options, time, threads, runs })
    }

    /// The policy, the rest of the solution as JSON, and warnings.
    fn solve(&self, model: &Model, report: bool, show: &Bound<'_, PyAny>) -> PyResult<(Policy, String, Vec<String>)> {
        let (limit, asked) = (self.options.limit().or_raise()?, self.options.objective(&model.world).or_raise()?);
        let (plan, model) = (self.limited(limit.map_or(Effort::SOLVE, |_| Effort::SWEEP)), model.world.model().clone());
        watched(show.py(), self.threads, Some(show), move |watch, threads| {
            let (plan, started) = (plan.on(threads), Instant::now());
            let (objective, solution, outcome) = match limit {
                Some(limit) => plan
                    .within(&model, limit, watch)
                    .map(|found| (found.objective, found.solution, Some(found.outcome)))?,
                None => (asked, plan.at_weight(&model, asked, watch)?, None),
            };
            let (seconds, bounds) = (started.elapsed().as_secs_f64(), Bounds::of(&solution));
            let report = report.then(|| {
                let (runs, tell) = (plan.runs(&model, Report::RUNS), |done| watch.report(done, Progress::default()));
                let mut report = Report::new(&model, objective, plan.settings.method, solution.clone(), runs, tell)?;
                (report.seconds, report.limit) = (seconds, outcome.clone());
                Ok::<_, Error>(report)
            });
            let report = report.transpose()?;
            let warnings = match &report {
                Some(report) => report.warnings().collect(),
                None => outcome.iter().filter_map(|outcome| outcome.warning()).collect(),
            };
            let rest = json!({
                "upper_bound": solution.upper_bound,
                "lower_bound": solution.lower_bound,
                "passes": solution.passes,
                "stopped": solution.stopped.name(),
                "reason": outcome.as_ref().map_or_else(|| bounds.reason(solution.stopped), |outcome| outcome.reason()),
                "limit": outcome,
                "solve_seconds": seconds,
                "report": report,
            });
            Ok((Policy { policy: solution.policy, model, objective, bounds: Some(bounds) }, rest.to_string(), warnings))
        })
    }

    fn sweep(&self, model: &Model, betas: Option<Vec<f64>>, show: &Bound<'_, PyAny>) -> PyResult<Findings> {
        let (model, betas) = (model.world.model(), betas.unwrap_or_else(|| SWEEP_BETAS.into()));
        let (plan, solves) = (self.limited(Effort::SWEEP), betas.len());
        let findings = plan.study(model, solves, Study::SWEEP_RUNS, show, move |study, model, drive| {
            study.sweep(model, &betas, drive)
        })?;
        unpacked(model, &study::sweep_table(model, &findings), findings)
    }

    fn compare(&self, model: &Model, show: &Bound<'_, PyAny>) -> PyResult<Findings> {
        let (model, plan) = (model.world.model(), self.limited(Effort::COMPARE));
        let findings = plan.study(model, Contender::ALL.len(), Study::COMPARE_RUNS, show, |study, model, drive| {
            study.compare(model, drive)
        })?;
        unpacked(model, &study::comparison_table(model, &findings, false), findings)
    }
}

impl Plan {
    fn limited(&self, effort: Effort) -> Self {
        let mut plan = self.clone();
        plan.time = effort.limit(&mut plan.settings, self.time);
        plan
    }

    fn on(mut self, threads: Threads) -> Self {
        self.settings.threads = threads;
        self
    }

    fn runs(&self, model: &library::Model, usual: usize) -> library::Runs {
        runs(model, self.runs, usual, self.settings.seed, self.settings.threads.clone())
    }

    fn at_weight(&self, model: &library::Model, objective: Objective, watch: &Watch) -> Result<Solution> {
        let solver = &mut Solver::new(model, objective, self.settings.clone())?;
        self.drive(solver, |fraction, progress| watch.report(fraction, progress))
    }

    fn within(&self, model: &library::Model, limit: CostLimit, watch: &Watch) -> Result<study::Limited> {
        let mut begun = 0.0;
        Study::new(self.settings.clone(), self.runs(model, Report::RUNS)).within(model, limit, |solver| {
            begun += 1.0;
            let share = |fraction: f64| (begun - 1.0 + fraction) / CostLimit::MOST_SOLVES as f64;
            self.drive(solver, |fraction, _| watch.report(share(fraction), Progress::default()))
        })
    }

    /// Runs a solver to its own end, to the time limit, or until `tell` fails.
    fn drive(&self, solver: &mut Solver, tell: impl Fn(f64, Progress) -> Result<()>) -> Result<Solution> {
        let started = Instant::now();
        loop {
            let progress = solver.step()?;
            let by_time = self.time.map(|time| started.elapsed().div_duration_f64(time));
            let by_passes = self.settings.budget.passes.map(|passes| progress.passes as f64 / passes as f64);
            tell(by_time.into_iter().chain(by_passes).fold(0.0, f64::max).min(1.0), progress)?;
            // `run_while` cannot be interrupted in an anytime method's first pass. Here it only tells why there is no policy.
            let owes_a_policy = self.settings.method.is_anytime() && progress.upper_bound.is_none();
            if progress.stopped.is_some() || (by_time.is_some_and(|spent| spent >= 1.0) && !owes_a_policy) {
                return solver.solution().map_or_else(|| solver.run_while(|_| false), Ok);
            }
        }
    }

    fn study<T: Send + 'static>(
        self,
        model: &library::Model,
        solves: usize,
        usual_runs: usize,
        show: &Bound<'_, PyAny>,
        work: impl FnOnce(&Study, &library::Model, Drive) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let model = model.clone();
        watched(show.py(), self.threads, Some(show), move |watch: &Watch, threads| {
            let (plan, solved) = (self.on(threads), AtomicUsize::new(0));
            work(&Study::new(plan.settings.clone(), plan.runs(&model, usual_runs)), &model, &|solver| {
                let solution = plan.drive(solver, |_, _| watch.check())?;
                let done = solved.fetch_add(1, Ordering::Relaxed) + 1;
                watch.report((done as f64 / solves as f64).min(1.0), Progress::default()).map(|()| solution)
            })
        })
    }
}

fn unpacked(model: &library::Model, table: &Table, findings: Vec<Finding>) -> PyResult<Findings> {
    let doubt = |Finding { objective, score, bounds, .. }: &Finding| {
        bounds.doubt(model, score).map(|doubt| format!("for {} × {}, {doubt}", objective.beta, objective.measure))
    };
    let warnings = findings.iter().filter_map(doubt).collect();
    let policy = |Finding { policy, objective, bounds, .. }| Policy {
        policy,
        model: model.clone(),
        objective,
        bounds: Some(bounds),
    };
    Ok((table_to_json(table)?, findings.into_iter().map(policy).collect(), warnings))
}
