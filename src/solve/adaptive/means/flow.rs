//! Carries weight from a step's nodes to the next step's vectors, laid out so that threads can share the work.
//!
//! A successor is never stored: it is a prediction and a column of likelihoods, multiplied when it is read.

use std::ops::Range;
use std::sync::Arc;

use super::JOB;
use super::chunks::{Chunk, Column, append, chunks_for};
use super::nodes::Nodes;
use super::plans::Plans;
use crate::base::buckets::Buckets;
use crate::base::real::{LANES, Lanes};
use crate::solve::adaptive::rules::Draft;
use crate::solve::adaptive::space::Space;

/// The likelihoods of every branch.
pub(super) struct Sensors {
    /// By block, move and branch.
    columns: Vec<Vec<Arc<[Column]>>>,
    ones: Column,
}

impl Sensors {
    pub fn new(space: &Space) -> Self {
        let columns = space.blocks.all.iter().map(Column::all).collect();
        Self { columns, ones: Column::ones(space.problem.model.state_count()) }
    }
}

/// A belief that follows a node, a choice and a measurement, times its weight.
#[derive(Clone, Copy)]
pub(super) struct Successor<'a> {
    predicted: &'a [Chunk],
    column: &'a Column,
}

impl Successor<'_> {
    #[inline]
    pub fn masses(&self) -> impl Iterator<Item = (usize, Chunk)> {
        self.column.joint(self.predicted)
    }
}

/// Where one prediction goes after one measurement.
#[derive(Clone, Copy)]
struct Route<'a> {
    /// Where the prediction for the branch's block starts.
    start: u32,
    /// The vector that it goes to.
    group: u32,
    column: &'a Column,
}

/// What leaves a run of nodes.
pub(super) struct Outflow<'a> {
    /// For each node and choice that carries weight: the prediction, times that weight.
    predicted: Vec<Chunk>,
    /// Their successors, by the job that will gather them.
    routes: Buckets<Route<'a>>,
}

/// The successors that go to each of `groups`, which are those of one job.
pub(super) fn arrivals<'a>(groups: &Range<usize>, outflows: &'a [Outflow]) -> Buckets<Successor<'a>> {
    let arriving = outflows.iter().flat_map(|outflow| {
        outflow.routes.get(groups.start / JOB).iter().map(|&Route { start, group, column }| {
            (group as usize - groups.start, Successor { predicted: &outflow.predicted[start as usize..], column })
        })
    });
    Buckets::new(groups.len(), arriving)
}

pub(super) struct Flow<'a> {
    pub space: &'a Space,
    pub sensors: &'a Sensors,
    pub nodes: &'a Nodes,
    pub plans: &'a Plans,
    /// The number of vectors at the next step.
    pub groups: usize,
}

/// The nodes that make one choice, and the weight that each gives it.
type Takers = (Vec<usize>, Vec<f32>);

impl<'a> Flow<'a> {
    /// `share(regrets, into)` says how a node divides its weight between its choices.
    pub fn outflow(&self, range: Range<usize>, share: impl Fn(&[f32], &mut Vec<(usize, f32)>)) -> Outflow<'a> {
        let (mut predicted, mut routes, mut shares) = (Vec::new(), Vec::new(), Vec::new());
        let mut takers: Vec<Takers> = (0..self.plans.choices)
            .map(|_| (Vec::with_capacity(range.len()), Vec::with_capacity(range.len())))
            .collect();
        for (block, run) in self.nodes.runs(range) {
            for node in run {
                share(self.plans.regrets(self.plan(node)), &mut shares);
                for &(choice, share) in &shares {
                    takers[choice].0.push(node);
                    takers[choice].1.push(share * self.nodes.all[node].weight);
                }
            }
            let count: usize = takers.iter().map(|takers| takers.0.len()).sum();
            predicted.reserve(count * chunks_for(self.space.block(block).states.len()));
            routes.reserve(count * self.plans.branches);
            for (choice, takers) in takers.iter_mut().enumerate().filter(|(_, takers)| !takers.0.is_empty()) {
                if choice < self.space.block(block).moves.len() {
                    self.follow_move(block, choice, takers, &mut predicted, &mut routes);
                } else {
                    self.follow_rules(choice, takers, &mut predicted, &mut routes);
                }
                takers.0.clear();
                takers.1.clear();
            }
        }
        let keyed = routes.iter().map(|&route| (route.group as usize / JOB, route));
        Outflow { predicted, routes: Buckets::new(self.groups.div_ceil(JOB), keyed) }
    }

    fn plan(&self, node: usize) -> usize {
        self.nodes.all[node].origin.node().unwrap_or(node)
    }

    fn follow_move(
        &self,
        block: usize,
        choice: usize,
        takers: &Takers,
        all: &mut Vec<Chunk>,
        routes: &mut Vec<Route<'a>>,
    ) {
        let (way, columns) = (&self.space.block(block).moves[choice], &self.sensors.columns[block][choice]);
        let mut beliefs = vec![Lanes::ZERO; self.space.block(block).states.len()];
        let mut predicted = vec![Lanes::ZERO; 8 * chunks_for(way.motion.outcomes())];
        for (nodes, weights) in takers.0.chunks(LANES).zip(takers.1.chunks(LANES)) {
            self.nodes.interleave(nodes, &mut beliefs);
            way.motion.push(&beliefs, &mut predicted);
            for (lane, (&node, &weight)) in (0..LANES).zip(nodes.iter().zip(weights)) {
                let branches = way.branches.iter().zip(columns.iter()).zip(self.plans.links(self.plan(node), choice));
                routes.extend(branches.map(|((branch, column), &group)| Route {
                    start: (all.len() + branch.offset / 8) as u32,
                    group,
                    column,
                }));
                let chunk = |eight: &[Lanes; 8]| {
                    Chunk::from_array(std::array::from_fn(|state| eight[state].as_array()[lane])) * weight
                };
                all.extend(predicted.as_chunks().0.iter().map(chunk));
            }
        }
    }

    fn follow_rules(&self, choice: usize, takers: &Takers, all: &mut Vec<Chunk>, routes: &mut Vec<Route<'a>>) {
        let Some(rules) = &self.space.rules else { return };
        let (mut belief, mut draft) = (vec![0.0; self.space.problem.model.state_count()], Draft::default());
        for (&node, &weight) in takers.0.iter().zip(&takers.1) {
            self.nodes.widen(node, &mut belief);
            self.plans.odds(self.plan(node)).clone_into(&mut draft.odds);
            rules.predict(&belief, &mut draft);
            for (masses, &group) in rules.successors(&draft).zip(self.plans.links(self.plan(node), choice)) {
                routes.push(Route { start: all.len() as u32, group, column: &self.sensors.ones });
                append(all, belief.len(), masses.map(|(state, mass)| (state, mass as f32 * weight)));
            }
        }
    }
}
