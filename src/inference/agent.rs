//! A policy at work in someone else's loop.

use rand::RngExt;

use super::Action;
use super::filter::{Filter, Knowledge};
use crate::base::random::Generator;
use crate::error::{Error, Result};
use crate::model::{Measurement, Model};
use crate::policy::{Controller, Luck};

/// Follows a policy: give it each measurement, and it gives the next control. Its memory does not grow with the steps.
///
/// ```
/// use smoother_entropy::{Agent, Budget, Grid, Measurement, Objective, solve};
///
/// let model = Grid::paper().model()?;
/// let policy = solve(&model, Objective::smoother(1.0), Budget::passes(4))?.policy;
/// let mut agent = Agent::new(&model, &policy, 0)?;
/// while let Some(control) = agent.step(Some(Measurement::Symbol(1)), None)? {
///     println!("{}, leaving {:.2} nats of doubt", model.controls().name(control), agent.entropy());
/// }
/// assert_eq!(agent.steps(), model.horizon());
/// # Ok::<(), smoother_entropy::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Agent {
    filter: Filter,
    policy: Controller,
    part: Option<usize>,
    rng: Generator,
    /// The prior, until the first step.
    belief: Knowledge,
    phase: Phase,
}

#[derive(Clone, Debug)]
enum Phase {
    Unstarted,
    /// The measurement that follows this is awaited.
    Acting(Action),
    Finished,
}

impl Agent {
    /// An agent that has seen nothing yet. `seed` selects its draws, if it makes any, and its part of a mixed policy.
    ///
    /// An observer who learns the informed agent's seed can work out its draws, so keep it secret.
    pub fn new(model: &Model, policy: impl Into<Controller>, seed: u64) -> Result<Self> {
        let (policy, mut filter) = (policy.into(), Filter::new(model));
        policy.check(model)?;
        let (part, policy) = policy.draw(seed);
        Ok(Self {
            belief: filter.first(None)?,
            filter,
            policy,
            part,
            rng: Luck::Controls.of(seed),
            phase: Phase::Unstarted,
        })
    }

    /// Takes the measurement of the present state, if one was made, and returns the control to take in it, or `None`
    /// at the horizon. The informed agent must also be given that `state`; the paper's ignores it.
    ///
    /// After an error nothing has changed.
    pub fn step(&mut self, measurement: Option<Measurement>, state: Option<usize>) -> Result<Option<usize>> {
        let belief = match &self.phase {
            Phase::Unstarted => self.filter.first(measurement)?,
            Phase::Acting(action) => self.filter.next(&self.belief, action, measurement)?,
            Phase::Finished => {
                return Err(Error::Argument(format!("the run is over: its horizon is {}", self.steps())));
            }
        };
        let (model, step) = (&self.filter.model, belief.step);
        if !model.is_endless() && step == model.horizon() {
            (self.belief, self.phase) = (belief, Phase::Finished);
            return Ok(None);
        }
        let (masses, mut rng) = (self.filter.in_full(&belief.leg, &belief.logs), self.rng.clone());
        let state = if model.is_informed() { own_state(model, step, &masses, state)? } else { 0 };
        let (action, control) = Action::draw(Action::options(&self.policy, model, step, &masses)?, state, rng.random());
        action.check(model, step, belief.leg.support())?;
        (self.belief, self.phase, self.rng) = (belief, Phase::Acting(action), rng);
        Ok(Some(control))
    }

    /// The position of the [part](crate::Policy::parts) that it follows, if its policy is mixed.
    pub fn part(&self) -> Option<usize> {
        self.part
    }

    /// The number of the step that it was last told of, from 0.
    pub fn steps(&self) -> usize {
        self.belief.step
    }

    /// The observer's distribution of the present state, which the paper's agent shares.
    pub fn belief(&self) -> Vec<f64> {
        self.filter.in_full(&self.belief.leg, &self.belief.logs)
    }

    /// The observer's entropy of the whole path so far, in nats.
    pub fn entropy(&self) -> f64 {
        self.belief.entropy()
    }
}

fn own_state(model: &Model, step: usize, belief: &[f64], state: Option<usize>) -> Result<usize> {
    let state = state.ok_or_else(|| Error::Argument("the informed agent must be given its state".to_owned()))?;
    let impossible =
        || format!("state {} at step {step} is impossible after what came before it", model.states().quoted(state));
    let refusal = model.states().refusal("state", state).or_else(|| (belief[state] == 0.0).then(impossible));
    refusal.map_or(Ok(state), |cause| Err(Error::Argument(cause)))
}
