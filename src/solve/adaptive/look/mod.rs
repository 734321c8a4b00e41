//! The backup of one sparse belief: look one step ahead, and find the best plan's vector.

mod fan;

pub(super) use self::fan::{Belief, Fan};
use super::floor::Floor;
use super::layer::{Layer, Masses, Rack, value_at};
use super::rules::{Draft, Start};
use super::schedule::Schedule;
use super::space::{Act, Bench, Space};
use super::table::{Table, mix};
use super::tuning::{NEGLIGIBLE_IN_QUERY, RAREST_BRANCH, TRIAL_TRACE};
use crate::base::order::Order;
use crate::base::task::SCALAR;

/// The link of a branch that is too unlikely to be looked into.
const UNKNOWN: usize = usize::MAX;

/// What a vector does first.
pub(super) struct Head {
    pub control: usize,
    /// For the informed agent.
    pub odds: Vec<f64>,
}

/// The best way to go on from a belief.
pub(super) struct Plan<'a> {
    /// The position of its move, or the one after the last for the informed agent's rule.
    pub choice: usize,
    pub head: Head,
    /// For each branch, the next vector's position in its rack.
    pub links: &'a [usize],
    pub vector: &'a [f64],
}

/// Working space for looking ahead, for as long as the next layers only gain vectors.
pub(super) struct Look<'a> {
    pub space: &'a Space,
    pub floor: &'a Floor,
    pub schedule: &'a Schedule,
    pub fan: Fan,
    pub draft: Draft,
    /// Not yet reported.
    pub work: usize,
    /// For each branch, the vector that is lowest if nothing is known but its measurement.
    spares: Table<usize>,
    query: Vec<(u32, f32)>,
    /// By branch: for the move in hand, and for the best so far.
    links: [Vec<usize>; 2],
    dense: Vec<f64>,
    bench: Bench,
}

impl<'a> Look<'a> {
    pub fn new(space: &'a Space, floor: &'a Floor, schedule: &'a Schedule) -> Self {
        let (fan, draft, spares, query, links, dense, bench) = Default::default();
        Self { space, floor, schedule, fan, draft, work: 0, spares, query, links, dense, bench }
    }

    /// The position and value of the lowest vector at `belief`.
    pub fn lowest(&mut self, rack: &Rack, belief: &Belief) -> (usize, f64) {
        lowest(rack, &belief.masses, 1.0, self.schedule, &mut self.query, &mut self.work)
    }

    /// Each move of the belief's block with the least that it could cost, the least first. For the informed agent, only
    /// those that it would make blindly.
    pub fn moves_by_floor(&mut self, belief: &Belief) -> Vec<(usize, f64)> {
        let count = self.space.block(belief.block).moves.len();
        let (floors, mut sums) = (self.floor.moves(self.space, belief.step, belief.block), vec![0.0; count]);
        for &(position, mass) in &belief.masses {
            sums.iter_mut().zip(&floors[position as usize * count..]).for_each(|(sum, value)| *sum += mass * value);
        }
        self.work += SCALAR * (count + 4) * (belief.masses.len() + 20);
        let mut moves: Vec<(usize, f64)> = sums.into_iter().enumerate().collect();
        moves.retain(|entry| self.space.rules.as_ref().is_none_or(|rules| rules.tries_blindly(entry.0)));
        moves.order_by(|entry| entry.1);
        moves
    }

    /// The move that QMDP makes.
    pub fn likeliest_move(&mut self, belief: &Belief) -> Option<usize> {
        self.moves_by_floor(belief).first().map(|entry| entry.0)
    }

    /// Opens the fan of a move, and returns the move and its cost.
    pub fn open(&mut self, belief: &Belief, index: usize) -> (Act<'a>, f64) {
        let act = self.space.act(belief.step, belief.block, index);
        self.work += self.fan.open(act, &belief.masses);
        let states = self.space.block(belief.block).states.len();
        (act, self.fan.cost(act, &belief.masses, states))
    }

    /// The best plan at `belief`, if its value is below `wanted`. It tries what `held` does, and the moves that `tries`
    /// accepts. `next` is the layer that follows.
    pub fn best_plan(
        &mut self,
        next: &Layer,
        belief: &Belief,
        held: &Head,
        mut wanted: f64,
        mut tries: impl FnMut(usize) -> bool,
    ) -> Option<Plan<'_>> {
        let (space, block) = (self.space, self.space.block(belief.block));
        belief.widen(block.states.len(), &mut self.dense);
        self.work += 4 * SCALAR * (self.dense.len() + 50);
        let mut is_ruled = false;
        if let Some(rules) = &space.rules {
            let odds = Some(&held.odds[..]).filter(|odds| !odds.is_empty());
            let start = Start { odds, trace: TRIAL_TRACE, softness: self.schedule.rule_softness() };
            let value = rules.back_up(belief.step, &self.dense, start, &next.racks[0], &mut self.draft);
            self.work += rules.work();
            (is_ruled, wanted) = (value < wanted, wanted.min(value));
        }
        let is_tried = |index: usize| match &space.rules {
            Some(rules) => rules.tries_blindly(block.moves[index].control),
            None => block.moves[index].control == held.control || tries(index),
        };
        if let Some(choice) = self.best_move(next, belief, held.control, wanted, is_tried) {
            let act = space.act(belief.step, belief.block, choice);
            self.build(act, belief, next);
            // The trace in its tangent leaves the vector a little above the look-ahead.
            if value_at(&self.bench.tangents.tangent, &belief.masses) < wanted {
                return Some(Plan {
                    choice,
                    head: space.head(act),
                    links: &self.links[1],
                    vector: &self.bench.tangents.tangent,
                });
            }
        }
        let Draft { odds, links, vector, .. } = &self.draft;
        is_ruled.then(|| Plan {
            choice: block.moves.len(),
            head: Head { control: 0, odds: odds.clone() },
            links,
            vector,
        })
    }

    /// With no horizon: how much more it costs to follow the lowest vector at `belief` for one step, than it promises.
    pub fn excess(&mut self, layer: &Layer, belief: &Belief) -> f64 {
        let (rack, block) = (layer.rack(belief.block), self.space.block(belief.block));
        let (held, value) = self.lowest(rack, belief);
        let Some(rules) = &self.space.rules else {
            let index = block.moves.partition_point(|way| way.control < rack.set.controls[held]);
            return self.look_ahead(layer, belief, index) - value;
        };
        belief.widen(block.states.len(), &mut self.dense);
        rack.odds(held).clone_into(&mut self.draft.odds);
        rules.follow(belief.step, &self.dense, rack, &mut self.draft);
        self.work += rules.work() / 2;
        value_at(&self.draft.vector, &belief.masses) - value
    }

    /// The best of the moves that are tried, if its value is below `wanted`. It leaves that move's links.
    fn best_move(
        &mut self,
        next: &Layer,
        belief: &Belief,
        held: usize,
        mut wanted: f64,
        mut is_tried: impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        let (moves, mut best) = (&self.space.block(belief.block).moves, None);
        let mut tried: Vec<(usize, f64)> =
            (0..moves.len()).filter(|&index| is_tried(index)).map(|index| (index, f64::MIN)).collect();
        if tried.len() > 1 {
            let mut all = self.moves_by_floor(belief);
            all.retain(|entry| tried.binary_search_by_key(&entry.0, |entry| entry.0).is_ok());
            // The move in use is the likeliest to win, and a low value early rules more of the others out.
            all.order_by(|&(index, _)| moves[index].control != held);
            tried = all;
        }
        for (index, least) in tried {
            let value = if least < wanted { self.look_ahead(next, belief, index) } else { continue };
            if value < wanted {
                (best, wanted) = (Some(index), value);
                self.links.swap(0, 1);
            }
        }
        best
    }

    /// The value of a move, if the lowest vectors of `next` are followed after it.
    fn look_ahead(&mut self, next: &Layer, belief: &Belief, index: usize) -> f64 {
        let ((act, cost), mut future) = (self.open(belief, index), 0.0);
        let Self { fan, links: [links, _], query, work, schedule, spares, .. } = self;
        links.clear();
        links.resize(act.way.branches.len(), UNKNOWN);
        for (branch, probability, masses) in fan.branches() {
            let rack = next.rack(act.way.branches[branch].block);
            future += if probability < RAREST_BRANCH * schedule.care() {
                value_at(rack.set.vector(spare(spares, belief.step, act, branch, rack, work)), masses)
            } else {
                let (link, value) = lowest(rack, masses, probability, schedule, query, work);
                links[branch] = link;
                value
            };
        }
        cost + self.space.problem.model.survival() * future
    }

    /// Leaves on the bench the vector of `act` with the best links.
    fn build(&mut self, act: Act, belief: &Belief, next: &Layer) {
        let (rack, links) = (|branch: usize| next.rack(act.way.branches[branch].block), &mut self.links[1]);
        for (branch, link) in links.iter_mut().enumerate().filter(|(_, link)| **link == UNKNOWN) {
            *link = spare(&mut self.spares, belief.step, act, branch, rack(branch), &mut self.work);
        }
        act.vector(&self.dense, TRIAL_TRACE, |branch| rack(branch).set.vector(links[branch]), &mut self.bench);
        self.work += act.work();
    }
}

/// The position and value of the lowest vector at `masses`, which sum to `total`. Faint ones do not count in choosing it.
fn lowest(
    rack: &Rack,
    masses: &Masses,
    total: f64,
    schedule: &Schedule,
    query: &mut Vec<(u32, f32)>,
    work: &mut usize,
) -> (usize, f64) {
    if rack.len() == 1 {
        *work += SCALAR * masses.len();
        return (0, value_at(&rack.set.vectors, masses));
    }
    let (least, scale) = (NEGLIGIBLE_IN_QUERY * schedule.care() * total / masses.len() as f64, total.recip());
    query.resize(query.len().max(masses.len()), (0, 0.0));
    // Which masses are faint cannot be predicted, so this has no branch.
    let kept = masses.iter().fold(0, |kept, &(position, mass)| {
        query[kept] = (position, (mass * scale) as f32);
        kept + usize::from(mass > least)
    });
    *work += 2 * (kept + 2) * rack.len() + 3 * SCALAR * (masses.len() + 16);
    let index = rack.lowest(&query[..kept]);
    (index, value_at(rack.set.vector(index), masses))
}

/// A link for a branch that the belief all but rules out. It decides how well the vector serves other beliefs.
fn spare(spares: &mut Table<usize>, step: usize, act: Act, branch: usize, rack: &Rack, work: &mut usize) -> usize {
    let key = mix(step, rack.block) ^ mix(act.way.control, branch).rotate_left(17);
    let find = || {
        let (column, offset) = (act.way.sensor.by_outcome.row(branch), act.way.branches[branch].offset);
        *work += 2 * column.len() * (rack.len() + 2 * SCALAR);
        rack.lowest(&column.map(|(arrival, p)| ((arrival - offset) as u32, p as f32)).collect::<Vec<_>>())
    };
    (*spares.entry(key).or_insert_with(find)).min(rack.len() - 1)
}
