//! The tree of histories that a policy makes, and the space to walk it in.

use std::mem::take;
use std::sync::Arc;

use super::choose::{Chooser, Racks};
use super::layer::Layer;
use super::route::Route;
use super::step::Stepper;
use crate::error::Result;
use crate::inference::{Atlas, Sensing};
use crate::model::Model;
use crate::policy::Controller;

/// What working out an entry of a passage counts as.
const CHARTING: usize = 128;

/// What the walks of one policy share.
pub(super) struct Tree {
    pub model: Model,
    pub controller: Controller,
    pub racks: Option<Racks>,
    /// The prior's masses, and the route to the first beliefs.
    pub opening: (Vec<f64>, Arc<Route>),
    /// Whether to add up the quantities that only [`Information`](super::Information) has.
    pub is_thorough: bool,
    /// The most states that a belief is expected to have.
    pub width: usize,
    /// The most numbers on a shelf.
    pub shelf_size: usize,
}

impl Tree {
    pub fn new(model: &Model, controller: Controller, is_thorough: bool) -> Result<Self> {
        controller.check(model)?;
        let sensing = if model.initial_instrument().is_some() { Sensing::First } else { Sensing::None };
        let (prior, passage) = Atlas::<Route>::new(model, true).opening(sensing);
        let shelves = controller.policy().into_iter().flat_map(|policy| policy.steps()).flat_map(|step| step.shelves());
        Ok(Self {
            model: model.clone(),
            racks: controller.policy().map(Racks::new),
            opening: (prior, Arc::new(Route::bare(passage))),
            is_thorough,
            width: shelves.clone().map(|shelf| shelf.states.len()).max().unwrap_or(model.state_count()),
            shelf_size: shelves.map(|shelf| shelf.set.vectors.len()).max().unwrap_or(0),
            controller,
        })
    }

    pub fn workspace(&self) -> Workspace {
        let is_whole = self.controller.policy().is_some_and(|policy| policy.steps().all(|step| step.whole().is_some()));
        let stepper = Stepper::new(&self.model, !is_whole, self.is_thorough);
        Workspace { stepper, chooser: Chooser::default(), order: Vec::new(), layers: Vec::new() }
    }
}

/// What one thread works in. Nothing in it changes a result.
pub(super) struct Workspace {
    pub stepper: Stepper,
    pub chooser: Chooser,
    pub order: Vec<(u64, usize)>,
    pub layers: Vec<Layer>,
}

impl Workspace {
    /// The work done since this was last asked.
    pub fn take_work(&mut self) -> usize {
        let charted = take(&mut self.stepper.atlas.work).saturating_mul(CHARTING);
        charted.saturating_add(take(&mut self.stepper.work) + take(&mut self.chooser.work))
    }
}
