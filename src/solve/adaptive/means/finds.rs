//! What a backward sweep renews besides its nodes, one sparse belief at a time.

use std::sync::Arc;

use super::backward::Ahead;
use super::plans::{Owner, Plans};
use crate::base::order::Order;
use crate::base::task::Pace;
use crate::solve::Outcome;
use crate::solve::adaptive::layer::{Layer, Rack};
use crate::solve::adaptive::look::{Belief, Head, Look};
use crate::solve::adaptive::offers::Offer;

/// The layer that a sweep is making at one step, with what the forward sweep needs to know of it.
pub(super) struct Renewal<'a> {
    pub step: usize,
    pub ahead: &'a Ahead<'a>,
    pub layer: Layer,
    pub plans: Plans,
    /// In the order in which their vectors were added.
    pub owners: Vec<Owner>,
}

impl Renewal<'_> {
    /// Backs up the finds of `old` that are still of use, then `offers`, and then the centre of any block that has no vector.
    pub async fn complete(&mut self, old: &Layer, offers: &[Arc<Offer>], look: &mut Look<'_>, pace: &Pace<Outcome>) {
        for (slot, rack) in old.racks.iter().enumerate() {
            for find in rack.finds.iter().rev() {
                let used = rack.used[find.vector];
                if look.schedule.is_recent(used) && rack.lowest(&find.belief) == find.vector {
                    let belief = self.belief(slot, &find.belief);
                    if let Some(vector) = self.renew(slot, &belief, &rack.head(find.vector), None, look) {
                        self.layer.racks[slot].found(vector, &belief, used);
                    }
                    pace.spend(std::mem::take(&mut look.work)).await;
                }
            }
            let first = offers.partition_point(|offer| offer.block < rack.block);
            for offer in offers[first..].iter().take_while(|offer| offer.block == rack.block) {
                let belief = self.belief(slot, &offer.belief);
                let likeliest = look.likeliest_move(&belief);
                self.renew(slot, &belief, &offer.head, likeliest, look);
                pace.spend(std::mem::take(&mut look.work)).await;
            }
            if self.layer.racks[slot].len() == 0 {
                let block = look.space.block(rack.block);
                let centre =
                    Belief::new(self.step, rack.block, (0..block.states.len() as u32).map(|at| (at, 1.0)), 0.0);
                let head = match rack.len() {
                    0 => {
                        let likeliest = look.likeliest_move(&centre).unwrap_or(0);
                        Head { control: block.moves[likeliest].control, odds: Vec::new() }
                    }
                    _ => rack.head(look.lowest(rack, &centre).0),
                };
                self.renew(slot, &centre, &head, None, look);
                pace.spend(std::mem::take(&mut look.work)).await;
            }
        }
        self.owners.order_by(|owner| owner.block);
    }

    fn belief(&self, slot: usize, masses: &[(u32, f32)]) -> Belief {
        let masses = masses.iter().map(|&(position, mass)| (position, mass.into()));
        Belief::new(self.step, self.layer.racks[slot].block, masses, 0.0)
    }

    /// Adds the vector of doing what `head` does at `belief`, or the `other` move if that is better, if it gains there, and returns its position.
    fn renew(
        &mut self,
        slot: usize,
        belief: &Belief,
        head: &Head,
        other: Option<usize>,
        look: &mut Look,
    ) -> Option<usize> {
        let (rack, space): (&mut Rack, _) = (&mut self.layer.racks[slot], look.space);
        let value = (rack.len() > 0).then(|| look.lowest(rack, belief).1);
        let wanted = value.map_or(f64::INFINITY, |value| value - look.schedule.least_gain(value));
        let plan = look.best_plan(self.ahead.layer, belief, head, wanted, |index| Some(index) == other)?;
        self.owners.push(Owner { node: self.plans.len(), block: rack.block });
        let branches = space.block(rack.block).moves.get(plan.choice).map(|way| &way.branches);
        let block = |branch: usize| branches.map_or(0, |branches| branches[branch].block);
        let links = plan.links.iter().enumerate().map(|(branch, &link)| self.ahead.link(block(branch), link));
        self.plans.push_only(plan.choice, links, &plan.head.odds);
        Some(rack.push(plan.head.control, plan.vector, &plan.head.odds))
    }
}
