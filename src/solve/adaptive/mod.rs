//! The default method: point-based backups, at beliefs that are proposed in two ways.
//!
//! [`means`] of many beliefs refine the policy where its runs go, and [`trials`] of single runs find what it has missed.
//! Both add vectors to the same [`layer`]s, and a pass shares its work between them by what has been paying. With no
//! horizon there is one layer, which feeds itself, and only trials.
//!
//! Every vector is a true upper bound on a real plan, so every pass ends with a complete policy and a bound. This is a
//! local search: only a lower bound can prove that it is optimal.

mod campaign;
mod floor;
mod layer;
mod look;
mod means;
mod offers;
mod opening;
mod repeating;
mod rival;
mod rules;
mod schedule;
mod search;
mod settle;
mod share;
mod space;
mod table;
mod trials;
mod tuning;
mod understudy;

use std::sync::Arc;

use self::campaign::Campaign;
use self::means::Placing;
use self::rival::Rival;
use self::space::Space;
use super::{Outcome, Settings};
use crate::base::task::{Pace, Task};
use crate::error::{Error, Result};
use crate::model::{Blocks, Model};
use crate::objective::{Problem, Tangents};

/// The beliefs that a solve ended on. A solve of the same model at a nearby β gets going sooner from them.
///
/// It counts as the first 12 passes, so that one budget suits both cold and warm solves.
#[derive(Clone, Debug)]
pub struct WarmStart {
    model: Model,
    blocks: Arc<Blocks>,
    placing: Placing,
}

impl WarmStart {
    /// The passes that it stands for.
    pub(crate) const PASSES: usize = 12;
}

/// Solves `problem`, or with `tangents` its approximation at fixed base points.
pub(super) fn task(problem: Problem, tangents: Option<Tangents>, settings: &Settings) -> Result<Task<Outcome>> {
    problem.require_concave()?;
    let model = &problem.model;
    if tangents.is_some() && model.is_informed() {
        let cause = "base points approximate the costs of the paper's agent, not those of the informed one";
        return Err(Error::Argument(format!("{cause}; use the default method, `adaptive`")));
    }
    let shape = |model: &Model| (model.state_count(), model.horizon(), model.is_endless());
    if settings.warm_start.as_ref().is_some_and(|start| shape(&start.model) != shape(model)) {
        return Err(Error::Argument("the warm start is from a model with other states or another horizon".to_owned()));
    }
    let blocks = opening::blocks(model, settings)?;
    let (space, settings) = (Space::new(problem, blocks, tangents.as_ref()), settings.clone());
    Ok(Task::new(|pace| async move { run(space, settings, &pace).await }))
}

async fn run(space: Space, mut settings: Settings, pace: &Pace<Outcome>) -> Result<()> {
    let entry = Rival::entry(&space.problem, &mut settings)?;
    let mut lead = Campaign::begin(space, settings, true, pace).await?;
    let mut rival = match entry {
        Some((space, settings)) => Some(Rival(Campaign::begin(space, settings, false, pace).await?)),
        None => None,
    };
    loop {
        lead.pass().await;
        let outcome = match &mut rival {
            Some(rival) => rival.better_of(&lead).await,
            None => lead.outcome.clone(),
        };
        if lead.has_stalled && rival.as_ref().is_none_or(|rival| rival.0.has_stalled) {
            return pace.finish(outcome);
        }
        pace.publish(outcome).await;
    }
}
