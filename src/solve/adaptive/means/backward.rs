//! Backups in bulk: each node finds its best plan against the next step's vectors, sixteen nodes at a time.

use std::ops::Range;
use std::sync::OnceLock;

use super::nodes::{Nodes, Origin};
use super::plans::{Made, Plans};
use crate::base::kernel::Packed;
use crate::base::real::{LANES, Lanes, greatest, lowest};
use crate::objective::TRACE;
use crate::solve::adaptive::layer::Layer;
use crate::solve::adaptive::look::Head;
use crate::solve::adaptive::rules::{Draft, Start};
use crate::solve::adaptive::schedule::Schedule;
use crate::solve::adaptive::space::{Act, Bench, Space};
use crate::solve::adaptive::tuning::{CLEAR_LOSS, LONGEST_REST, NEGLIGIBLE_IN_SWEEP};

/// The next step's vectors, ready for the kernel.
pub(super) struct Ahead<'a> {
    pub layer: &'a Layer,
    /// For each rack, the number of vectors before it, and its own once they are asked for.
    packed: Vec<(u32, OnceLock<Packed>)>,
}

impl<'a> Ahead<'a> {
    pub fn new(layer: &'a Layer) -> Self {
        let packed = layer.racks.iter().scan(0, |count, rack| {
            let before = std::mem::replace(count, *count + rack.len() as u32);
            Some((before, OnceLock::new()))
        });
        Self { layer, packed: packed.collect() }
    }

    /// The number, among all the vectors, of the one at `position` in `block`'s rack.
    #[inline]
    pub fn link(&self, block: usize, position: usize) -> u32 {
        self.packed[self.layer.slot(block)].0 + position as u32
    }

    fn packed(&self, block: usize) -> &Packed {
        let (slot, set) = (self.layer.slot(block), &self.layer.rack(block).set);
        self.packed[slot].1.get_or_init(|| Packed::new(&set.vectors, set.states()))
    }

    /// The vector of this `link`, in a `block` of this many `states`.
    #[inline]
    fn vector(&self, block: usize, states: usize, link: u32) -> &'a [f64] {
        let slot = self.layer.slot(block);
        &self.layer.racks[slot].set.vectors[(link - self.packed[slot].0) as usize * states..][..states]
    }

    /// The most vectors that a belief is compared with after `act`.
    pub fn most(&self, act: Act) -> usize {
        act.way.branches.first().map_or(0, |branch| self.layer.rack(branch.block).len())
    }
}

/// The backups of one step.
pub(super) struct Backup<'a> {
    pub space: &'a Space,
    pub schedule: &'a Schedule,
    pub step: usize,
    pub nodes: &'a Nodes,
    /// The shape of this step's plans.
    pub shape: &'a Plans,
    /// This step's plans from the last sweep, with their spread.
    pub earlier: Option<(&'a Plans, f64)>,
    pub ahead: &'a Ahead<'a>,
}

/// Working space for sixteen nodes.
#[derive(Default)]
struct Batch {
    nodes: Vec<usize>,
    beliefs: Vec<Lanes>,
    predicted: Vec<Lanes>,
    /// By arrival, the greatest of those masses.
    peaks: Vec<f32>,
    support: Vec<u32>,
    masses: Vec<Lanes>,
}

impl Backup<'_> {
    /// The plan and the vector of each node in `range`.
    pub fn run(&self, range: Range<usize>) -> (Plans, Made) {
        let (choices, branches) = (self.shape.choices, self.shape.branches);
        let (regrets, links) = (vec![f32::INFINITY; range.len() * choices], vec![0; range.len() * choices * branches]);
        let (mut plans, mut made) = (Plans { choices, branches, regrets, links, odds: Vec::new() }, Made::default());
        let (mut batch, mut bench, mut draft) = (Batch::default(), Bench::default(), Draft::default());
        for (block, run) in self.nodes.runs(range.clone()) {
            self.compare_moves(block, run.clone(), range.start, &mut plans, &mut batch);
            let mut belief = vec![0.0; self.space.block(block).states.len()];
            made.vectors.reserve(run.len() * belief.len());
            for node in run {
                let at = node - range.start;
                self.nodes.widen(node, &mut belief);
                self.draft_rule(node, at, &belief, &mut plans, &mut draft);
                let (best, least) = lowest(plans.regrets(at).iter().map(|&value| f64::from(value)));
                if best == self.space.block(block).moves.len() {
                    made.push(block, 0, &draft.vector, &draft.odds);
                } else {
                    self.build(block, best, plans.links(at, best), &belief, &mut bench, &mut made);
                }
                for (choice, value) in plans.regrets[at * choices..][..choices].iter_mut().enumerate() {
                    *value = if value.is_finite() {
                        *value - least as f32
                    } else {
                        self.earlier_regret(node, choice).unwrap_or(*value)
                    };
                }
            }
        }
        (plans, made)
    }

    /// Writes the value and the links of each move that is worth trying, at a `run` of nodes. `plans` starts at `first`.
    fn compare_moves(&self, block: usize, run: Range<usize>, first: usize, plans: &mut Plans, batch: &mut Batch) {
        batch.beliefs.resize(self.space.block(block).states.len(), Lanes::ZERO);
        let clear_loss =
            self.earlier.map_or(f64::INFINITY, |(_, spread)| CLEAR_LOSS * self.schedule.softness() * spread) as f32;
        let mut contenders = Vec::with_capacity(run.len());
        for (choice, act) in self.space.acts(self.step, block).enumerate() {
            if self.space.rules.as_ref().is_some_and(|rules| !rules.tries_blindly(act.way.control)) {
                continue;
            }
            contenders.clear();
            contenders.extend(run.clone().filter(|&node| self.is_worth_trying(node, choice, clear_loss)));
            for nodes in contenders.chunks(LANES) {
                if batch.nodes != nodes {
                    self.nodes.interleave(nodes, &mut batch.beliefs);
                    nodes.clone_into(&mut batch.nodes);
                }
                let values = self.look_ahead(act, batch, |branch, links| {
                    nodes
                        .iter()
                        .zip(links)
                        .for_each(|(&node, link)| plans.links_mut(node - first, choice)[branch] = link);
                });
                for (&node, &value) in nodes.iter().zip(values.as_array()) {
                    plans.regrets[(node - first) * plans.choices + choice] = value;
                }
            }
        }
    }

    /// The value of `act` at the batch's beliefs. Tells `link` the best next vectors after each branch.
    fn look_ahead(&self, act: Act, batch: &mut Batch, mut link: impl FnMut(usize, [u32; LANES])) -> Lanes {
        let Batch { nodes, beliefs, predicted, peaks, support, masses } = batch;
        predicted.resize(act.way.motion.outcomes(), Lanes::ZERO);
        act.way.motion.push(beliefs, predicted);
        let mut value = act.values(beliefs, predicted, masses);
        if self.space.rules.is_some() {
            value += act.shared_values(beliefs);
        }
        let negligible = (NEGLIGIBLE_IN_SWEEP * self.schedule.care()) as f32;
        peaks.clear();
        peaks.extend(predicted.iter().map(greatest));
        for (index, branch) in act.way.branches.iter().enumerate() {
            support.clear();
            masses.clear();
            for (arrival, likelihood) in act.way.sensor.by_outcome.row(index) {
                if peaks[arrival] * likelihood as f32 > negligible {
                    support.push((arrival - branch.offset) as u32);
                    masses.push(predicted[arrival] * likelihood as f32);
                }
            }
            let before = self.ahead.link(branch.block, 0);
            if support.is_empty() {
                link(index, [before; LANES]);
            } else {
                let found = self.ahead.packed(branch.block).lowest_of(nodes.len(), support, masses);
                value += found.value;
                link(index, found.index.map(|index| before + index));
            }
        }
        value
    }

    /// For the informed agent, improves the node's rule, which is its last choice.
    fn draft_rule(&self, node: usize, at: usize, belief: &[f64], plans: &mut Plans, draft: &mut Draft) {
        let Some(rules) = &self.space.rules else { return };
        let odds = self.earlier.zip(self.nodes.all[node].origin.node()).map(|((plans, _), node)| plans.odds(node));
        let start = Start { odds, trace: TRACE, softness: self.schedule.rule_softness() };
        let (next, choice) = (&self.ahead.layer.racks[0], plans.choices - 1);
        let value = rules.back_up(self.step, belief, start, next, draft);
        plans.regrets[at * plans.choices + choice] = value as f32;
        plans.links_mut(at, choice).iter_mut().zip(&draft.links).for_each(|(slot, &link)| *slot = link as u32);
        plans.odds.extend_from_slice(&draft.odds);
    }

    /// Adds to `made` the vector of a move with these links.
    fn build(&self, block: usize, choice: usize, links: &[u32], belief: &[f64], bench: &mut Bench, made: &mut Made) {
        let act = self.space.act(self.step, block, choice);
        let next = |branch: usize| {
            let block = act.way.branches[branch].block;
            self.ahead.vector(block, self.space.block(block).states.len(), links[branch])
        };
        let Head { control, odds } = self.space.head(act);
        made.push(block, control, act.vector(belief, TRACE, next, bench), &odds);
    }

    /// A move that lost clearly in the last sweep is tried again only now and then: the worse, the more rarely.
    #[inline]
    fn is_worth_trying(&self, node: usize, choice: usize, clear_loss: f32) -> bool {
        self.earlier_regret(node, choice).filter(|&regret| regret > clear_loss).is_none_or(|regret| {
            let period = (regret / clear_loss).min(LONGEST_REST as f32) as u32 + 1;
            ((self.schedule.pass() + node + choice) as u32).is_multiple_of(period)
        })
    }

    #[inline]
    fn earlier_regret(&self, node: usize, choice: usize) -> Option<f32> {
        match (self.earlier, self.nodes.all[node].origin) {
            (Some((plans, _)), Origin::Moved(earlier)) => {
                Some(plans.regrets(earlier)[choice]).filter(|regret| regret.is_finite())
            }
            _ => None,
        }
    }
}
