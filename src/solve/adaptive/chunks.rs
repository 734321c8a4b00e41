//! Single beliefs in `f32` SIMD, eight states at a time, for the forward sweep.

use wide::f32x8;

use crate::model::Channel;

/// Eight consecutive states. The last chunk of a belief is padded with zeros.
pub(super) type Chunk = f32x8;

/// Smaller probabilities count as zero. They cannot matter to where a node stands, and their products would be
/// subnormal numbers, which some processors take a hundred times longer over.
pub(super) const NEGLIGIBLE: f32 = 1e-12;

pub(super) fn chunks_for(states: usize) -> usize {
    states.div_ceil(8)
}

pub(super) fn flat(chunks: &[Chunk]) -> &[f32] {
    bytemuck::cast_slice(chunks)
}

/// B(y | x) for one measurement y: the chunks in which it is not all zero, each after its position.
pub(super) struct Column(Vec<(usize, Chunk)>);

impl Column {
    /// One for each measurement of `sensor`.
    pub fn all(sensor: &Channel) -> Vec<Self> {
        let column = |outcome: usize| {
            let mut chunks: Vec<(usize, Chunk)> = Vec::new();
            for (state, likelihood) in sensor.by_outcome.row(outcome).filter(|&(_, p)| p as f32 > NEGLIGIBLE) {
                if chunks.last().is_none_or(|last| last.0 != state / 8) {
                    chunks.push((state / 8, Chunk::ZERO));
                }
                let last = chunks.len() - 1;
                chunks[last].1.as_mut_array()[state % 8] = likelihood as f32;
            }
            Self(chunks)
        };
        (0..sensor.outcomes()).map(column).collect()
    }

    /// The joint probability of this measurement and each state, chunk by chunk.
    #[inline]
    pub fn joint<'a>(&'a self, predicted: &'a [Chunk]) -> impl Iterator<Item = (usize, Chunk)> + 'a {
        self.0.iter().map(|&(position, likelihood)| (position, likelihood * predicted[position]))
    }
}

#[inline]
pub(super) fn total(chunks: impl IntoIterator<Item = Chunk>) -> f32 {
    chunks.into_iter().fold(Chunk::ZERO, |sum, chunk| sum + chunk).reduce_add()
}
