//! The weighted beliefs of one step.

use std::ops::Range;

use super::chunks::{Chunk, NEGLIGIBLE, append, flat, total};
use crate::base::order::{Order, keep_least};
use crate::base::real::{LANES, Lanes};
use crate::model::Blocks;

/// Where a node came from, among the nodes of the last sweep. It follows that one's plan until it has its own.
#[derive(Clone, Copy, Debug)]
pub(super) enum Origin {
    Moved(usize),
    Split(usize),
    New,
}

impl Origin {
    pub fn node(self) -> Option<usize> {
        match self {
            Self::Moved(node) | Self::Split(node) => Some(node),
            Self::New => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub block: usize,
    pub weight: f32,
    pub origin: Origin,
}

/// Those of a block are next to each other.
#[derive(Clone, Debug, Default)]
pub(super) struct Nodes {
    pub all: Vec<Node>,
    beliefs: Vec<Chunk>,
    /// Where each node's belief ends.
    ends: Vec<usize>,
}

impl Nodes {
    /// The beliefs of step 0, which are the same in every pass.
    pub fn first(blocks: &Blocks, most: usize) -> Self {
        let (mut nodes, mut firsts) = (Self::default(), blocks.first.iter().take(most).collect::<Vec<_>>());
        firsts.order_by(|first| first.block);
        for (index, first) in firsts.into_iter().enumerate() {
            let weight = (first.probability as f32).max(NEGLIGIBLE);
            let masses = first.belief.iter().map(|&(position, mass)| (position, mass as f32));
            nodes.push_sparse(blocks, masses, Node { block: first.block, weight, origin: Origin::Moved(index) });
        }
        nodes
    }

    /// No nodes yet, and room for `count` with this many `chunks` in all.
    pub fn with_room(count: usize, chunks: usize) -> Self {
        Self { all: Vec::with_capacity(count), beliefs: Vec::with_capacity(chunks), ends: Vec::with_capacity(count) }
    }

    /// Adds the belief that is proportional to `masses`.
    pub fn push(&mut self, masses: &[Chunk], node: Node) {
        let scale = total(masses.iter().copied()).recip();
        self.beliefs
            .extend(masses.iter().map(|&mass| mass * scale).map(|mass| mass & mass.simd_gt(Chunk::splat(NEGLIGIBLE))));
        self.ends.push(self.beliefs.len());
        self.all.push(node);
    }

    /// Adds the belief with these `(position, mass)` entries.
    pub fn push_sparse(&mut self, blocks: &Blocks, masses: impl IntoIterator<Item = (u32, f32)>, node: Node) {
        append(&mut self.beliefs, blocks.all[node.block].states.len(), masses);
        self.ends.push(self.beliefs.len());
        self.all.push(node);
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    #[inline(always)]
    fn belief(&self, node: usize) -> &[Chunk] {
        &self.beliefs[if node == 0 { 0 } else { self.ends[node - 1] }..self.ends[node]]
    }

    /// By position in its block, and padded with zeros.
    #[inline]
    pub fn masses(&self, node: usize) -> &[f32] {
        flat(self.belief(node))
    }

    /// Cuts `range` into the runs that are of one block, each after that block.
    pub fn runs(&self, range: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> {
        let mut first = range.start;
        self.all[range].chunk_by(|a, b| a.block == b.block).map(move |run| {
            first += run.len();
            (run[0].block, first - run.len()..first)
        })
    }

    /// Writes a belief in `f64`, summing to 1 at that precision: a tangent is a bound only if its base point does.
    pub fn widen(&self, node: usize, belief: &mut [f64]) {
        belief.iter_mut().zip(self.masses(node)).for_each(|(slot, &mass)| *slot = f64::from(mass));
        let scale = belief.iter().sum::<f64>().recip();
        belief.iter_mut().for_each(|mass| *mass *= scale);
    }

    /// Makes each node follow its own plan, for plans that were made for these very nodes.
    pub fn follow_themselves(&mut self) {
        self.all.iter_mut().enumerate().for_each(|(index, node)| node.origin = Origin::Moved(index));
    }

    /// Lays the beliefs of `nodes` side by side in `lanes`. Spare lanes repeat the first.
    pub fn interleave(&self, nodes: &[usize], lanes: &mut [Lanes]) {
        let rows: [&[f32]; LANES] =
            std::array::from_fn(|lane| &self.masses(*nodes.get(lane).unwrap_or(&nodes[0]))[..lanes.len()]);
        lanes
            .iter_mut()
            .enumerate()
            .for_each(|(state, slot)| *slot = Lanes::from_array(std::array::from_fn(|lane| rows[lane][state])));
    }

    /// The `most` heaviest, as new nodes.
    pub fn heaviest(&self, most: usize) -> Self {
        let mut order: Vec<usize> = (0..self.len()).collect();
        keep_least(&mut order, most, |&node| -f64::from(self.all[node].weight));
        let mut kept = Self::default();
        order.into_iter().for_each(|node| kept.push(self.belief(node), Node { origin: Origin::New, ..self.all[node] }));
        kept
    }
}
