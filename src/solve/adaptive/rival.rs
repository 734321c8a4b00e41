//! The paper's agent, as a rival to the informed one.
//!
//! Every policy of the one is open to the other. But to reveal a path the search is local, and a backup of a rule costs
//! many times that of a control. So the same search is also run for the paper's agent, and the better of their policies wins.

use std::sync::Arc;

use super::campaign::Campaign;
use super::space::Space;
use super::tuning::RIVAL_SHARE;
use crate::error::Result;
use crate::model::Blocks;
use crate::objective::Problem;
use crate::policy::{Policy, Shelf, Step};
use crate::solve::{Outcome, Settings};

pub(super) struct Rival<'a>(pub Campaign<'a>);

impl Rival<'_> {
    /// What its search starts from, with half of the memory in `settings`.
    ///
    /// `None` unless `problem` is the informed agent's and reveals. With forbidden controls there is none either: the paper's
    /// agent then needs blocks, and the informed one's policies have a single block.
    pub fn entry(problem: &Problem, settings: &mut Settings) -> Result<Option<(Space, Settings)>> {
        let Problem { model, objective, .. } = problem;
        if !model.is_informed() || objective.beta <= 0.0 || model.has_forbidden_controls() {
            return Ok(None);
        }
        settings.budget.memory /= 2;
        let model = model.with_informed(false);
        let space = Space::new(Problem::new(&model, *objective)?, Arc::new(Blocks::whole(&model)), None);
        Ok(Some((space, Settings { warm_start: None, ..settings.clone() })))
    }

    /// Keeps up with `lead`, and returns whichever of their outcomes promises less cost.
    pub async fn better_of(&mut self, lead: &Campaign<'_>) -> Outcome {
        self.0.pass().await;
        while !self.0.has_stalled && self.0.search.schedule.work() < RIVAL_SHARE * lead.search.schedule.work() {
            self.0.pass().await;
        }
        let Outcome { policy, upper_bound, .. } = &self.0.outcome;
        let Some(rules) = lead.search.space.rules.as_ref().filter(|_| *upper_bound < lead.outcome.upper_bound) else {
            return lead.outcome.clone();
        };
        let informed = |shelf: &Shelf| {
            let odds = shelf.set.controls.iter().flat_map(|&control| rules.always(control)).collect();
            let mut set = Arc::clone(&shelf.set);
            Arc::make_mut(&mut set).controls.fill(0);
            Shelf { states: Arc::clone(&shelf.states), set, odds: Arc::new(odds) }
        };
        let steps = policy.steps().map(|step| Step::new(step.states(), step.shelves().iter().map(informed).collect()));
        Outcome { policy: Policy::from_steps(steps), upper_bound: *upper_bound, ..lead.outcome.clone() }
    }
}
