//! One run of a model, with its true states.

use rand::RngExt;

use crate::base::random::{Generator, pick, stream};
use crate::error::{Error, Result};
use crate::inference::{Posterior, check_control};
use crate::model::{Measurement, Model};
use crate::policy::Controller;

/// Runs a policy to the horizon. Runs with the same seed share their luck, whatever the policy.
pub fn simulate(model: &Model, policy: impl Into<Controller>, seed: u64) -> Result<Episode> {
    let (controller, mut episode, mut rng) = (policy.into(), Episode::new(model, seed)?, stream(seed, 1));
    controller.check(model)?;
    for step in 0..model.horizon() {
        episode.act(pick(controller.chances(model, step, &episode.posterior.belief())?, rng.random()))?;
    }
    Ok(episode)
}

/// A run, finished or under way: what happened, and what an observer makes of it.
#[derive(Clone, Debug)]
pub struct Episode {
    model: Model,
    seed: u64,
    rng: Generator,
    states: Vec<usize>,
    controls: Vec<usize>,
    measurements: Vec<Option<Measurement>>,
    posterior: Posterior,
}

impl Episode {
    /// Draws the first state and its measurement.
    pub fn new(model: &Model, seed: u64) -> Result<Self> {
        let mut rng = stream(seed, 0);
        let state = pick(model.prior().iter().copied().enumerate(), rng.random());
        let draws = rng.random();
        let measurement = model.initial_instrument().map(|sensor| sensor.sample(state, draws));
        let posterior = Posterior::new(model, measurement)?;
        Ok(Self {
            model: model.clone(),
            seed,
            rng,
            states: vec![state],
            controls: Vec::new(),
            measurements: vec![measurement],
            posterior,
        })
    }

    /// Takes `control`, and returns the measurement of the state that it leads to.
    pub fn act(&mut self, control: usize) -> Result<Measurement> {
        check_control(&self.model, control)?;
        if self.is_finished() {
            return Err(Error::Argument(format!("the run is over: its horizon is {}", self.model.horizon())));
        }
        let here = self.states[self.controls.len()];
        let moves = self.model.transitions(control).row(here);
        // Staying comes first, so that a draw which makes one move fail makes any other fail too.
        let moves = moves.clone().filter(|&(state, _)| state == here).chain(moves.filter(|&(state, _)| state != here));
        let state = pick(moves, self.rng.random());
        let measurement = self.model.instrument(control).sample(state, self.rng.random());
        self.posterior.update(control, measurement)?;
        self.states.push(state);
        self.controls.push(control);
        self.measurements.push(Some(measurement));
        Ok(measurement)
    }

    /// The seed that selects its luck.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    pub(crate) fn model(&self) -> &Model {
        &self.model
    }

    /// Whether the horizon has been reached.
    pub fn is_finished(&self) -> bool {
        self.controls.len() == self.model.horizon()
    }

    /// The true states, from step 0.
    pub fn states(&self) -> &[usize] {
        &self.states
    }

    /// The controls taken: one fewer than the states.
    pub fn controls(&self) -> &[usize] {
        &self.controls
    }

    /// The measurement of each state. Only the first can be missing.
    pub fn measurements(&self) -> &[Option<Measurement>] {
        &self.measurements
    }

    /// What the measurements and controls so far say about the path.
    pub fn posterior(&self) -> &Posterior {
        &self.posterior
    }

    /// What the true states have cost so far, with the terminal cost once the run is finished.
    pub fn cost(&self) -> f64 {
        let last = if self.is_finished() { self.model.terminal_cost(self.states[self.controls.len()]) } else { 0.0 };
        self.controls
            .iter()
            .enumerate()
            .fold(last, |sum, (step, &control)| sum + self.model.stage_cost(step, self.states[step], control))
    }
}
