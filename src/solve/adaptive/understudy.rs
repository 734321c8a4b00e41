//! Lets the steps of a long horizon learn from each other.
//!
//! A trial teaches each step only about one belief, though most steps of a long run face much the same choices. So once
//! the means have stopped paying, or at once if the horizon is very long, the same search is run on the problem with none,
//! where one layer learns from every step. What it does most is then offered to a sweep, which keeps whatever gains.

use std::sync::Arc;

use super::offers::{Appetite, Offers};
use super::search::Search;
use super::space::Space;
use super::tuning::{LONG_HORIZON, OFFER_INTERVAL, OFFER_SHARE, UNDERSTUDY_LIFETIME, UNDERSTUDY_SHARE};
use crate::base::task::Pace;
use crate::objective::{Objective, Problem};
use crate::solve::{Outcome, Settings};

/// It takes one part in this many of the memory.
const MEMORY_PARTS: usize = 8;

pub(super) struct Understudy<'a> {
    /// Once it is needed.
    search: Option<Search<'a>>,
    settings: Settings,
    /// The work of its passes, and the lead's at the last offer.
    work: f64,
    offered_at: f64,
    has_just_offered: bool,
    /// Whether the last offers lowered the bound.
    has_paid: bool,
    pace: &'a Pace<Outcome>,
}

impl<'a> Understudy<'a> {
    /// `None` unless the horizon is long. Its memory comes out of that in `settings`.
    pub fn of(space: &Space, settings: &mut Settings, pace: &'a Pace<Outcome>) -> Option<Self> {
        (space.problem.model.horizon() >= LONG_HORIZON).then(|| {
            let mut own = Settings { warm_start: None, ..settings.clone() };
            own.budget.memory /= MEMORY_PARTS;
            settings.budget.memory -= own.budget.memory;
            Self {
                search: None,
                settings: own,
                work: 0.0,
                offered_at: 0.0,
                has_just_offered: false,
                has_paid: false,
                pace,
            }
        })
    }

    /// What the next pass of `lead` should try: nothing, unless an offer is due.
    pub async fn offers(&mut self, lead: &Search<'_>) -> Offers {
        let total = lead.schedule.work();
        if std::mem::take(&mut self.has_just_offered) {
            self.has_paid = lead.schedule.sweep_paid();
        }
        // If a sweep with offers gained, and one without them then did not, they are what pays.
        let is_missed = self.has_paid && !lead.schedule.sweep_paid();
        if !lead.schedule.wants_offers(is_missed) || !is_missed && total < OFFER_INTERVAL * self.offered_at {
            return Offers::default();
        }
        (self.offered_at, self.has_just_offered) = (total, true);
        if self.search.is_none()
            && let Some(space) = without_horizon(&lead.space)
        {
            self.search = Some(Search::new(space, &self.settings, self.pace).await);
        }
        let Some(search) = &mut self.search else { return Offers::default() };
        while self.work < UNDERSTUDY_SHARE * total {
            let yields = search.pass(&Offers::default()).await;
            // No more vectors are dropped until the policy has been checked.
            search.keeps_its_word().await;
            self.work += search.schedule.trial_work();
            search.schedule.advance(yields);
        }
        let (horizon, most) = (lead.space.problem.model.horizon(), lead.schedule.widest());
        search.habits(Appetite { horizon, most, work: OFFER_SHARE * total }).await
    }
}

/// With runs about as long. There is none if costs vary by step, or if the horizon cut the blocks short.
/// Where the measure counts for less than one cost can, it minds only the costs, which is several times quicker.
fn without_horizon(space: &Space) -> Option<Space> {
    let Problem { model, objective, .. } = &space.problem;
    let discount = model.discount().min(1.0 - 1.0 / (UNDERSTUDY_LIFETIME * model.horizon() as f64));
    let objective = if objective.beta.abs() * model.horizon() as f64 <= largest_cost(space) {
        Objective::smoother(0.0)
    } else {
        *objective
    };
    let problem = Problem::new(&model.with_discount(discount).ok()?.with_infinite_horizon().ok()?, objective).ok()?;
    let is_whole = space.blocks.all.iter().all(|block| !block.moves.is_empty());
    is_whole.then(|| Space::new(problem, Arc::clone(&space.blocks), None))
}

fn largest_cost(space: &Space) -> f64 {
    let model = &space.problem.model;
    let stages = space.blocks.all.iter().flat_map(|block| {
        block
            .moves
            .iter()
            .flat_map(|way| block.states.iter().map(|&state| model.stage_cost(0, state as usize, way.control)))
    });
    stages
        .chain((0..model.state_count()).map(|state| model.terminal_cost(state)))
        .fold(0.0, |most, cost| cost.abs().max(most))
}
