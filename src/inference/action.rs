//! A step's control as the observer knows it. This is all that tells the two agents apart.

use crate::base::random::pick;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::policy::{Controller, Shelf};

/// What the observer knows of how a step's control is chosen.
#[derive(Clone, Debug)]
pub(crate) enum Action {
    /// The control itself.
    Control(usize),
    /// The informed agent's odds in each state: those of one vector of a shelf.
    Rule(Shelf, usize),
    /// Odds that are the same in every state.
    Lottery(Vec<f64>),
}

impl Action {
    /// What `controller` may do at `step` and `belief`, each with its probability.
    pub fn options(controller: &Controller, model: &Model, step: usize, belief: &[f64]) -> Result<Vec<(Self, f64)>> {
        if let Some(step) = controller.policy().map(|policy| policy.step(step)) {
            let choice = step.lowest(belief);
            return Ok(vec![(Self::of(&step.shelves()[choice.shelf], choice.index), 1.0)]);
        }
        let chances = controller.chances(model, step, belief)?;
        if model.is_informed() {
            return Ok(vec![(Self::Lottery(chances), 1.0)]);
        }
        let possible = chances.into_iter().enumerate().filter(|&(_, p)| p > 0.0);
        Ok(possible.map(|(control, p)| (Self::Control(control), p)).collect())
    }

    /// One of `options`, and its control in `state`. Only one of the two is ever left to chance, so one `quantile` serves.
    pub fn draw(mut options: Vec<(Self, f64)>, state: usize, quantile: f64) -> (Self, usize) {
        let (action, _) = options.swap_remove(pick(options.iter().map(|option| option.1).enumerate(), quantile));
        let control = pick(action.controls(state), quantile);
        (action, control)
    }

    /// What the vector at `index` of `shelf` carries.
    #[inline]
    pub fn of(shelf: &Shelf, index: usize) -> Self {
        if shelf.odds.is_empty() { Self::Control(shelf.set.controls[index]) } else { Self::Rule(shelf.clone(), index) }
    }

    /// The controls that may be taken in `state`, each with its probability. A rule has none outside its shelf.
    pub fn controls(&self, state: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let (first, odds): (usize, &[f64]) = match self {
            Self::Control(control) => (*control, &[1.0]),
            Self::Lottery(odds) => (0, odds),
            Self::Rule(shelf, index) => {
                let (odds, position) = (shelf.odds(*index), shelf.states.binary_search(&(state as u32)));
                let width = odds.len() / shelf.states.len();
                (0, position.map_or(&[], |position| &odds[position * width..][..width]))
            }
        };
        (first..).zip(odds.iter().copied()).filter(|&(_, p)| p > 0.0)
    }

    /// Refuses to be taken at `step`, where any of `states` is possible, if that would break a rule of the model.
    pub fn check(&self, model: &Model, step: usize, states: &[u32]) -> Result<()> {
        if let Self::Control(control) = *self
            && let Some(cause) = model.controls().refusal("control", control)
        {
            return Err(Error::Argument(cause));
        }
        for state in states.iter().map(|&state| state as usize) {
            let name = || model.states().quoted(state);
            if self.controls(state).next().is_none() {
                return Err(Error::Argument(format!("at step {step} the policy has no odds for state {}", name())));
            }
            if let Some((control, _)) = self.controls(state).find(|&(control, _)| !model.is_allowed(state, control)) {
                return Err(Error::Argument(format!(
                    "action {} cannot be taken at step {step}: it is forbidden in state {}, where the agent may be",
                    model.controls().quoted(control),
                    name()
                )));
            }
        }
        Ok(())
    }
}
