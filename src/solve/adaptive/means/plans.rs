//! What a backward sweep decided at one step, which the forward sweep then follows.

use super::nodes::Nodes;
use crate::solve::adaptive::layer::Layer;
use crate::solve::adaptive::space::Space;
use crate::solve::adaptive::table::{Table, mix};

/// By node. A node's *choices* are its block's moves and then, for the informed agent, its own rule.
#[derive(Default)]
pub(super) struct Plans {
    /// The most choices that a node has, and the most branches that a choice has.
    pub choices: usize,
    pub branches: usize,
    /// By node and choice: how much worse it is than the node's best. Infinite if there is no such choice.
    pub regrets: Vec<f32>,
    /// By node, choice and branch: the next step's lowest vector, counted through all its racks.
    pub links: Vec<u32>,
    /// By node, state and control: the informed agent's rules.
    pub odds: Vec<f64>,
}

impl Plans {
    /// No plans yet, in the shape that the blocks of `layer` need.
    pub fn shaped(space: &Space, layer: &Layer) -> Self {
        let blocks = layer.blocks().map(|block| &space.block(block).moves);
        let choices = blocks.clone().map(Vec::len).max().unwrap_or(0) + usize::from(space.rules.is_some());
        let branches = blocks.flatten().map(|way| way.branches.len()).max().unwrap_or(0);
        Self { choices, branches, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.regrets.len() / self.choices.max(1)
    }

    /// Adds a node that has only one choice.
    pub fn push_only(&mut self, choice: usize, links: impl Iterator<Item = u32>, odds: &[f64]) {
        let node = self.len();
        self.regrets.extend((0..self.choices).map(|other| if other == choice { 0.0 } else { f32::INFINITY }));
        self.links.resize(self.regrets.len() * self.branches, 0);
        self.links_mut(node, choice).iter_mut().zip(links).for_each(|(slot, link)| *slot = link);
        self.odds.extend_from_slice(odds);
    }

    pub fn extend(&mut self, other: Self) {
        if self.regrets.is_empty() {
            return *self = other;
        }
        self.regrets.extend(other.regrets);
        self.links.extend(other.links);
        self.odds.extend(other.odds);
    }

    #[inline]
    pub fn regrets(&self, node: usize) -> &[f32] {
        &self.regrets[node * self.choices..][..self.choices]
    }

    #[inline]
    pub fn links(&self, node: usize, choice: usize) -> &[u32] {
        &self.links[(node * self.choices + choice) * self.branches..][..self.branches]
    }

    #[inline]
    pub fn links_mut(&mut self, node: usize, choice: usize) -> &mut [u32] {
        &mut self.links[(node * self.choices + choice) * self.branches..][..self.branches]
    }

    pub fn odds(&self, node: usize) -> &[f64] {
        let size = self.odds.len() / self.len();
        &self.odds[node * size..][..size]
    }

    /// The mean regret at `nodes`: how much the choice matters here, which gives temperatures their unit.
    ///
    /// Regrets above `hopeless` are left out. However ruinous a choice, it says nothing of how the others compare.
    pub fn spread(&self, nodes: &Nodes, hopeless: f32) -> f64 {
        let mean = |regrets: &[f32]| {
            let counted = regrets.iter().filter(|&&regret| regret <= hopeless);
            counted.clone().sum::<f32>() / counted.count().max(1) as f32
        };
        (0..nodes.len()).map(|node| f64::from(nodes.all[node].weight * mean(self.regrets(node)))).sum()
    }
}

/// The vectors of a run of nodes, one for each.
#[derive(Default)]
pub(super) struct Made {
    /// Each one's block and control.
    heads: Vec<(usize, usize)>,
    /// End to end.
    pub vectors: Vec<f64>,
    odds: Vec<f64>,
}

impl Made {
    pub fn push(&mut self, block: usize, control: usize, vector: &[f64], odds: &[f64]) {
        self.heads.push((block, control));
        self.vectors.extend_from_slice(vector);
        self.odds.extend_from_slice(odds);
    }
}

/// The node that a vector came from.
#[derive(Clone, Copy)]
pub(super) struct Owner {
    pub node: usize,
    pub block: usize,
}

/// Puts the first copy of each vector into `layer`, which is empty: where the cost is linear, many nodes share one.
/// Returns their owners.
pub(super) fn shelve(space: &Space, made: &[Made], layer: &mut Layer) -> Vec<Owner> {
    let count = made.iter().map(|made| made.heads.len()).sum();
    let mut seen = Table::with_capacity_and_hasher(count, Default::default());
    let (mut owners, mut node) = (Vec::with_capacity(count), 0);
    for Made { heads, vectors, odds } in made {
        let (mut rest, size) = (&vectors[..], odds.len() / heads.len().max(1));
        for (index, &(block, control)) in heads.iter().enumerate() {
            let (rack, vector);
            (rack, (vector, rest)) = (layer.rack_mut(block), rest.split_at(space.block(block).states.len()));
            let digest = vector.iter().fold(0, |digest: u64, entry| digest.rotate_left(7) ^ entry.to_bits());
            let first =
                *seen.entry(mix(block, (digest >> 32) as usize) ^ mix(0, digest as usize)).or_insert(rack.len());
            if first == rack.len() || rack.set.vector(first) != vector {
                rack.push(control, vector, &odds[index * size..][..size]);
                owners.push(Owner { node, block });
            }
            node += 1;
        }
    }
    owners
}

/// How far the values of `nodes`, by the vectors that were `made` at them, are above the `floors` of their states.
pub(super) fn stake(space: &Space, floors: &[f64], nodes: &Nodes, made: &[Made]) -> f64 {
    let (mut index, mut total) = (0, 0.0);
    for Made { heads, vectors, .. } in made {
        let mut entries = vectors.iter();
        for &(block, _) in heads {
            let masses = space.block(block).states.iter().zip(nodes.masses(index)).zip(&mut entries);
            let above = masses.map(|((&state, &mass), entry)| f64::from(mass) * (entry - floors[state as usize]));
            total += f64::from(nodes.all[index].weight) * above.sum::<f64>();
            index += 1;
        }
    }
    total.max(0.0)
}
