//! Timing a solver with the clock stopped while its policies are scored.

use std::time::Instant;

use smoother_entropy::{Estimate, Grid, Model, Objective, Policy, Runs, Settings, Solution, Solver, evaluate};

pub const SEEDS: u64 = 5;
/// A solve that has not reached its target after this many seconds counts as never reaching it.
const GIVE_UP: f64 = 15.0;

pub fn grid(rows: usize, columns: usize, horizon: usize) -> Model {
    Grid::new(rows, columns).model().and_then(|model| model.with_horizon(horizon)).unwrap()
}

/// A solver that has yet to find the blocks, which a model remembers from its last solve.
pub fn fresh(model: &Model, beta: f64, settings: impl Into<Settings>) -> Solver {
    Solver::new(&model.with_informed(model.is_informed()), Objective::smoother(beta), settings).unwrap()
}

pub fn seeded(seed: u64) -> Settings {
    let mut settings = Settings::default();
    settings.seed = seed;
    settings
}

/// The objective on draws that no solver or sweep has seen.
pub fn score(model: &Model, policy: &Policy, beta: f64, runs: usize) -> Estimate {
    let mut runs = Runs::new(runs);
    runs.seed = u64::MAX;
    evaluate(model, policy, Objective::smoother(beta), runs).unwrap().objective
}

pub fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let started = Instant::now();
    let result = work();
    (started.elapsed().as_secs_f64(), result)
}

pub fn run_for(solver: &mut Solver, seconds: f64) -> Solution {
    let started = Instant::now();
    solver.run_while(|_| started.elapsed().as_secs_f64() < seconds).unwrap()
}

/// Makes one more pass, and returns its time.
pub fn pass(solver: &mut Solver) -> (f64, Solution) {
    let before = solver.solution().map(|solution| solution.passes);
    timed(|| solver.run_while(|progress| Some(progress.passes) == before).unwrap())
}

/// The seconds of solving after which the policy first scores at or below `target`.
pub fn time_to(model: &Model, beta: f64, target: f64, settings: Settings) -> f64 {
    let (mut total, mut solver) = timed(|| fresh(model, beta, settings));
    for _ in 0..100 {
        let (seconds, solution) = pass(&mut solver);
        total += seconds;
        // A rough score is enough to tell that most policies are not there yet.
        let rough = score(model, &solution.policy, beta, 4_000);
        if rough.mean - 3.0 * rough.standard_error <= target
            && score(model, &solution.policy, beta, 100_000).mean <= target
        {
            return total;
        }
        if total > GIVE_UP {
            break;
        }
    }
    f64::INFINITY
}

/// One measurement for each seed.
pub struct Spread(Vec<f64>);

impl Spread {
    pub fn of(measure: impl FnMut(u64) -> f64) -> Self {
        let mut values: Vec<f64> = (0..SEEDS).map(measure).collect();
        values.sort_by(f64::total_cmp);
        Self(values)
    }

    pub fn median(&self) -> f64 {
        self.0[self.0.len() / 2]
    }
}

impl std::fmt::Display for Spread {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{:.4} ({:.4} to {:.4})", self.median(), self.0[0], self.0[self.0.len() - 1])
    }
}
