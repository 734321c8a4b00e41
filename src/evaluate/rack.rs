//! A shelf's vectors in `f32`, control by control, with a bound on what rounding does to their values.
//!
//! Each state's least entry is taken out first. Every term of a value is then positive, so its error is relative to the
//! value itself, however large the entries of other vectors are.

use super::rows::dot_at;
use crate::base::kernel::{Lowest, Packed};
use crate::base::order::Order;
use crate::base::real::{Lanes, lowest};
use crate::policy::VectorSet;

/// Masses are multiplied by this, and the largest entry is scaled to that, to use the whole range of an `f32`.
pub(super) const MASS_SCALE: f64 = (1_u64 << 50) as f64;
const LARGEST_ENTRY: f64 = (1_u128 << 70) as f64;

/// A belief on some of the positions of a shelf, whose vectors are `set`.
pub(super) struct Seated<'a> {
    pub set: &'a VectorSet,
    pub positions: &'a [u32],
    pub masses: &'a [f64],
}

impl Seated<'_> {
    #[inline(always)]
    pub fn value(&self, index: usize) -> f64 {
        dot_at(self.set.vector(index), self.positions, self.masses)
    }

    /// The first of `indices` with the lowest value, and that value.
    #[inline(always)]
    pub fn lowest(&self, indices: impl Iterator<Item = usize>) -> (usize, f64) {
        let mut best = (0, f64::INFINITY);
        for index in indices {
            let value = self.value(index);
            if value < best.1 {
                best = (index, value);
            }
        }
        best
    }
}

pub(super) struct Rack {
    /// For each control that has any, the positions of its vectors on the shelf, and those vectors.
    groups: Vec<(Vec<usize>, Packed)>,
    /// What a value of 1 from the kernel stands for.
    unit: f64,
    /// The most that one of its values can be out by: a share of itself, and an amount that underflow accounts for.
    relative: f64,
    absolute: f64,
}

impl Rack {
    pub fn new(set: &VectorSet) -> Self {
        let states = set.states();
        let (mut least, mut most) = (set.vector(0).to_vec(), set.vector(0).to_vec());
        for vector in set.vectors.chunks_exact(states) {
            for ((least, most), &entry) in least.iter_mut().zip(&mut most).zip(vector) {
                (*least, *most) =
                    (if entry < *least { entry } else { *least }, if entry > *most { entry } else { *most });
            }
        }
        let scale = LARGEST_ENTRY / least.iter().zip(&most).map(|(least, most)| most - least).fold(1e-200, f64::max);
        let mut order: Vec<(usize, usize)> = set.controls.iter().copied().zip(0..).collect();
        order.order_by(|vector| vector.0);
        let mut entries = Vec::new();
        let pack = |same: &[(usize, usize)]| {
            entries.clear();
            for &(_, index) in same {
                entries.extend(set.vector(index).iter().zip(&least).map(|(entry, least)| (entry - least) * scale));
            }
            (same.iter().map(|vector| vector.1).collect(), Packed::new(&entries, states))
        };
        Self {
            groups: order.chunk_by(|a, b| a.0 == b.0).map(pack).collect(),
            unit: 1.0 / (scale * MASS_SCALE),
            // Each term is rounded once as it is added, and a few times before.
            relative: (states + 8) as f64 * f64::from(f32::EPSILON) / 2.0,
            absolute: 2.0 * states as f64 * LARGEST_ENTRY * f64::from(f32::MIN_POSITIVE),
        }
    }

    /// Leaves in `found` each control's lowest vector, for a block of beliefs whose masses have been scaled.
    pub fn search(&self, positions: &[u32], masses: &[Lanes], found: &mut Vec<Lowest>) {
        found.clear();
        found.extend(self.groups.iter().map(|(_, packed)| packed.lowest(positions, masses)));
    }

    /// For the belief in `lane`: a vector with the control of the lowest, how much lower that can be, and how many
    /// vectors had to be worked out in `f64`.
    #[inline(always)]
    pub fn settle(&self, found: &[Lowest], lane: usize, belief: &Seated) -> (usize, f64, usize) {
        let rounded = |group: usize| f64::from(found[group].value.as_array()[lane]);
        let (best, least) = lowest((0..found.len()).map(rounded));
        let error = 2.1 * (self.relative * least + self.absolute);
        let rivals = (0..found.len()).filter(|&group| rounded(group) <= least + error);
        if rivals.clone().count() == 1 {
            return (self.groups[best].0[found[best].index[lane] as usize], error * self.unit, 0);
        }
        let (mut winner, mut checked) = ((f64::INFINITY, 0), 0);
        for (indices, _) in rivals.map(|group| &self.groups[group]) {
            let (index, value) = belief.lowest(indices.iter().copied());
            (winner, checked) =
                (if (value, index) < winner { (value, index) } else { winner }, checked + indices.len());
        }
        (winner.1, 0.0, checked)
    }
}
