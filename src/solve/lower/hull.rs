//! The best lower bound that concavity gives at a belief, from lower bounds at points and at the corners.
//!
//! It is max Σ λ_i gain_i over λ ≥ 0 with Σ λ_i point_i ≤ belief, where a gain is a point's height above the plane
//! through the corners. A sawtooth bound is the first pivot of this linear program.

use std::collections::HashMap;

use super::simplex::Simplex;
use crate::base::kernel::Packed;
use crate::base::real::{LANES, Lanes, dot, interleave};
use crate::base::task::SCALAR;

/// A belief written as a mixture of points, with the rest on the corners.
#[derive(Clone)]
pub(super) struct Mixture {
    /// The probability of reaching the belief.
    pub probability: f64,
    /// The lower bound at it.
    pub value: f64,
    /// Each point that is used, and its share.
    pub parts: Vec<(usize, f64)>,
}

impl Mixture {
    pub fn alone(probability: f64, value: f64) -> Self {
        Self { probability, value, parts: Vec::new() }
    }
}

/// A belief to 12 decimals, by which one that already has a point is recognised.
pub(super) type Key = Vec<u64>;

pub(super) fn key(belief: &[f64]) -> Key {
    belief.iter().map(|mass| (mass * 1e12).ceil() as u64).collect()
}

pub(super) struct Hull {
    corners: Vec<f64>,
    /// For each point, its belief and then minus its gain, so that one inner product gives minus its reduced cost.
    columns: Vec<f64>,
    packed: Packed,
    positions: HashMap<Key, usize>,
    /// The largest gain, which is the unit of those in `columns`.
    unit: f64,
}

impl Hull {
    pub fn new(corners: Vec<f64>) -> Self {
        Self { corners, columns: Vec::new(), packed: Packed::default(), positions: HashMap::new(), unit: 0.0 }
    }

    /// Replaces the points by these beliefs, each with a lower bound on its value.
    pub fn seal<'a>(&mut self, points: impl Iterator<Item = (&'a [f64], f64)> + Clone) {
        for (belief, value) in
            points.clone().filter(|(belief, _)| belief.iter().filter(|&&mass| mass > 0.0).count() == 1)
        {
            self.corners
                .iter_mut()
                .zip(belief)
                .filter(|(_, mass)| **mass > 0.0)
                .for_each(|(corner, _)| *corner = corner.max(value));
        }
        self.positions = points.clone().map(|(belief, _)| key(belief)).zip(0..).collect();
        let gains = points.map(|(belief, value)| (belief, value - dot(belief, &self.corners)));
        self.unit = gains.clone().map(|(_, gain)| gain).fold(0.0, f64::max);
        if self.unit > 0.0 {
            self.columns =
                gains.flat_map(|(belief, gain)| belief.iter().copied().chain([-gain.max(0.0) / self.unit])).collect();
            self.packed = Packed::new(&self.columns, self.corners.len() + 1);
        }
    }

    /// The best mixture for each `(probability, belief)`. The programs run side by side, so that the kernel can choose
    /// all their next columns at once.
    pub fn mix(&self, queries: &[&(f64, Vec<f64>)], work: &mut usize) -> Vec<Mixture> {
        let mut parts: Vec<Vec<(usize, f64)>> =
            queries.iter().map(|(_, belief)| self.own_point(belief).into_iter().collect()).collect();
        let unknown: Vec<usize> =
            (0..queries.len()).filter(|&query| parts[query].is_empty() && self.unit > 0.0).collect();
        let states = self.corners.len();
        let (every_row, mut prices): (Vec<u32>, _) = ((0..=states as u32).collect(), vec![Lanes::ZERO; states + 1]);
        let mut waiting = unknown.into_iter().map(|query| (query, Simplex::new(&queries[query].1)));
        let mut running: Vec<(usize, Simplex)> = waiting.by_ref().take(LANES).collect();
        while !running.is_empty() {
            interleave(running.iter().map(|(_, simplex)| simplex.prices()), &mut prices);
            let mut entering = self.packed.lowest(&every_row, &prices).index.into_iter();
            *work = work.saturating_add(LANES * (self.columns.len() + 32 * SCALAR * states));
            running.retain_mut(|(query, simplex)| {
                let point = entering.next().unwrap_or(0) as usize;
                let goes_on = simplex.improve(point, self.column(point));
                if !goes_on {
                    parts[*query] = simplex.shares(|point| self.column(point).0);
                }
                goes_on
            });
            running.extend(waiting.by_ref().take(LANES - running.len()));
        }
        let mixture = |(query, parts): (usize, Vec<(usize, f64)>)| {
            let (probability, belief) = queries[query];
            let gain: f64 = parts.iter().map(|&(point, share)| share * self.column(point).1).sum();
            Mixture { probability: *probability, value: dot(belief, &self.corners) + self.unit * gain, parts }
        };
        parts.into_iter().enumerate().map(mixture).collect()
    }

    /// A belief's own point, and the share of it that fits: all, but for rounding. Its backup is as good as any mixture,
    /// and the simplex method would be slow to find it, since there every constraint is tight at once.
    fn own_point(&self, belief: &[f64]) -> Option<(usize, f64)> {
        let point = *self.positions.get(&key(belief)).filter(|_| self.unit > 0.0)?;
        let share = self
            .column(point)
            .0
            .iter()
            .zip(belief)
            .filter(|(mass, room)| mass > room)
            .fold(1.0, |share: f64, (mass, room)| share.min(room / mass));
        (share > 1.0 - 1e-9).then_some((point, share))
    }

    /// A point's belief and gain.
    fn column(&self, point: usize) -> (&[f64], f64) {
        let states = self.corners.len();
        let column = &self.columns[point * (states + 1)..][..=states];
        (&column[..states], -column[states])
    }
}
