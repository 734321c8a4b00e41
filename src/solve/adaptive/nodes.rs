//! The weighted beliefs of one step.

use std::sync::Arc;

use super::chunks::{Chunk, NEGLIGIBLE, chunks_for, flat, total};
use crate::base::real::Lanes;
use crate::error::{Error, Result};
use crate::model::Model;

/// Where a node came from.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Origin {
    /// The node of the last pass whose plan it follows until it has its own.
    pub node: usize,
    /// Whether it is that node, moved; if not, it was split from it.
    pub is_same: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Nodes {
    states: usize,
    beliefs: Vec<Chunk>,
    pub weights: Vec<f32>,
    pub origins: Vec<Origin>,
}

impl Nodes {
    pub fn with_capacity(states: usize, count: usize) -> Self {
        let beliefs = Vec::with_capacity(count * chunks_for(states));
        Self { states, beliefs, weights: Vec::with_capacity(count), origins: Vec::with_capacity(count) }
    }

    /// The beliefs of step 0, which are the same in every pass.
    pub fn first(model: &Model, most: usize) -> Self {
        let mut nodes = Self::with_capacity(model.state_count(), 1);
        let mut masses = vec![Chunk::ZERO; chunks_for(nodes.states)];
        for (node, (probability, belief)) in model.first_beliefs().take(most).enumerate() {
            bytemuck::cast_slice_mut(&mut masses)
                .iter_mut()
                .zip(belief)
                .for_each(|(slot, mass): (&mut f32, f64)| *slot = mass as f32);
            nodes.push(&masses, (probability as f32).max(NEGLIGIBLE), Origin { node, is_same: true });
        }
        nodes
    }

    /// Adds the belief that is proportional to `masses`.
    pub fn push(&mut self, masses: &[Chunk], weight: f32, origin: Origin) {
        let scale = total(masses.iter().copied()).recip();
        self.beliefs
            .extend(masses.iter().map(|&mass| mass * scale).map(|mass| mass & mass.simd_gt(Chunk::splat(NEGLIGIBLE))));
        self.weights.push(weight);
        self.origins.push(origin);
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    fn belief(&self, node: usize) -> &[Chunk] {
        &self.beliefs[node * chunks_for(self.states)..][..chunks_for(self.states)]
    }

    /// Writes a belief in `f64`, summing to 1 at that precision: a tangent is a bound only if its base point does.
    pub fn widen(&self, node: usize, belief: &mut [f64]) {
        belief.iter_mut().zip(flat(self.belief(node))).for_each(|(slot, &mass)| *slot = f64::from(mass));
        let scale = belief.iter().sum::<f64>().recip();
        belief.iter_mut().for_each(|mass| *mass *= scale);
    }

    /// Makes each node follow its own plan, for plans that were made for these very nodes.
    pub fn follow_themselves(&mut self) {
        self.origins.iter_mut().enumerate().for_each(|(node, origin)| origin.node = node);
    }

    /// Lays the beliefs of `nodes` side by side in `block`. Spare lanes repeat the first.
    pub fn interleave(&self, nodes: &[usize], block: &mut [Lanes]) {
        let rows: [&[f32]; 16] =
            std::array::from_fn(|lane| &flat(self.belief(*nodes.get(lane).unwrap_or(&nodes[0])))[..block.len()]);
        block
            .iter_mut()
            .enumerate()
            .for_each(|(state, slot)| *slot = Lanes::from_array(std::array::from_fn(|lane| rows[lane][state])));
    }

    fn heaviest(&self, most: usize) -> Self {
        let mut order: Vec<usize> = (0..self.len()).collect();
        order.sort_by(|&a, &b| self.weights[b].total_cmp(&self.weights[a]));
        let mut kept = Self::with_capacity(self.states, most.min(self.len()));
        order
            .into_iter()
            .take(most)
            .for_each(|node| kept.push(self.belief(node), self.weights[node], Origin::default()));
        kept
    }
}

/// The beliefs that a solve ended on. A solve of the same model at a nearby β gets going sooner from them.
///
/// It counts as the first 12 passes, so that one budget suits both cold and warm solves.
#[derive(Clone, Debug)]
pub struct WarmStart(pub(super) Vec<Arc<Nodes>>);

impl WarmStart {
    /// The passes that it stands for.
    pub(crate) const PASSES: usize = 12;

    /// The heaviest `width` nodes of each step, after the first beliefs as every pass has them.
    pub(super) fn layers(&self, model: &Model, width: usize, widest: usize) -> Result<Vec<Arc<Nodes>>> {
        if self.0.len() != model.horizon() + 1 || self.0[0].states != model.state_count() {
            return Err(Error::Argument(
                "the warm start is from a model with other states or another horizon".to_owned(),
            ));
        }
        let later = self.0[1..].iter().map(|nodes| nodes.heaviest(width));
        Ok([Nodes::first(model, widest)].into_iter().chain(later).map(Arc::new).collect())
    }
}
