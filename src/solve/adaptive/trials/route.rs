//! The way out of a trial: who guides it, and the beliefs that it meets.

use rand::RngExt;

use super::optimist::Optimist;
use crate::base::random::{Generator, pick};
use crate::base::task::Pace;
use crate::solve::Outcome;
use crate::solve::adaptive::layer::Layer;
use crate::solve::adaptive::look::{Belief, Look};
use crate::solve::adaptive::rules::Rules;
use crate::solve::adaptive::tuning::NEGLIGIBLE_IN_TRIAL;

/// How one trial goes.
#[derive(Default)]
pub(super) struct Route {
    /// The most moves that it makes.
    pub depth: usize,
    /// The move from which the optimist guides it, if any.
    pub handover: Option<usize>,
    /// The probability of a random move until then.
    pub straying: f64,
    /// Whether it goes on from a belief whose value has met its floor, where nothing can be gained.
    pub is_thorough: bool,
}

/// A belief of a trial, and the move that was made from it, unless it is the last or a rule was followed.
pub(super) type Visit = (Belief, Option<usize>);

enum Turn {
    Policy,
    Move(usize),
    End,
}

pub(super) struct Guides {
    pub optimist: Optimist,
    pub rng: Generator,
}

impl Route {
    pub fn is_optimistic(&self, depth: usize) -> bool {
        self.handover.is_some_and(|handover| depth >= handover)
    }
}

impl Guides {
    pub async fn go_out(
        &mut self,
        look: &mut Look<'_>,
        layers: &[Layer],
        route: &Route,
        pace: &Pace<Outcome>,
    ) -> Vec<Visit> {
        let firsts = &look.space.blocks.first;
        let first = &firsts[pick(firsts.iter().map(|first| first.probability).enumerate(), self.rng.random())];
        let (mut belief, mut path) = (Belief::new(0, first.block, first.belief.iter().copied(), 0.0), Vec::new());
        while path.len() < route.depth {
            let rack = layers[belief.step].rack(belief.block);
            let held = look.lowest(rack, &belief);
            let taken = match self.choose(look, &belief, held.1, route, path.len()) {
                Turn::End => break,
                Turn::Move(index) => Some(index),
                Turn::Policy if look.space.rules.is_some() => None,
                Turn::Policy => Some(
                    look.space.block(belief.block).moves.partition_point(|way| way.control < rack.set.controls[held.0]),
                ),
            };
            let next = match (taken, &look.space.rules) {
                (None, Some(rules)) => self.follow_rule(look, rules, rack.odds(held.0), &belief),
                _ => self.follow_move(look, &belief, taken.unwrap_or(0)),
            };
            path.push((std::mem::replace(&mut belief, next), taken));
            pace.spend(std::mem::take(&mut look.work)).await;
        }
        path.push((belief, None));
        path
    }

    /// What to do at `belief`, which has this `value`, after `depth` moves.
    fn choose(&mut self, look: &mut Look, belief: &Belief, value: f64, route: &Route, depth: usize) -> Turn {
        let mut hopeful = look.moves_by_floor(belief);
        hopeful.retain(|&(_, least)| least < value - look.schedule.least_gain(value));
        match () {
            // A rule can gain where no single move can.
            () if hopeful.is_empty() => {
                if route.is_thorough || look.space.rules.is_some() {
                    Turn::Policy
                } else {
                    Turn::End
                }
            }
            () if route.is_optimistic(depth) => Turn::Move(self.optimist.choose(look, belief)),
            () if self.rng.random::<f64>() < route.straying => {
                Turn::Move(hopeful[self.rng.random_range(0..hopeful.len())].0)
            }
            () => Turn::Policy,
        }
    }

    fn follow_move(&mut self, look: &mut Look, belief: &Belief, index: usize) -> Belief {
        let act = look.space.act(belief.step, belief.block, index);
        look.work += look.fan.open(act, &belief.masses);
        let (branch, masses) = look.fan.draw(self.rng.random());
        successor(look, belief, act.way.branches[branch].block, masses.iter().copied())
    }

    fn follow_rule(&mut self, look: &mut Look, rules: &Rules, odds: &[f64], belief: &Belief) -> Belief {
        let mut dense = Vec::new();
        belief.widen(look.space.block(belief.block).states.len(), &mut dense);
        odds.clone_into(&mut look.draft.odds);
        rules.predict(&dense, &mut look.draft);
        let chances = rules.successors(&look.draft).map(|masses| masses.map(|entry| entry.1).sum());
        let masses = rules.successors(&look.draft).nth(pick(chances.enumerate(), self.rng.random()));
        successor(look, belief, 0, masses.into_iter().flatten())
    }
}

fn successor(look: &Look, before: &Belief, block: usize, masses: impl Iterator<Item = (u32, f64)> + Clone) -> Belief {
    Belief::new(look.space.after(before.step), block, masses, NEGLIGIBLE_IN_TRIAL * look.schedule.care())
}
