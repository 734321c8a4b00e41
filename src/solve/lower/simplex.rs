//! The revised simplex method for one of [`super::hull`]'s programs.
//!
//! A bound needs about a million of them, so this is not a general solver: its caller picks the entering column, and it
//! may stop anywhere, since every feasible answer is a valid bound. Feasibility is checked afresh at the end.

use crate::base::real::{dot, lowest};

/// A program stops after this many pivots, which bounds its time in a large model.
pub(super) const MOST_PIVOTS: usize = 96;
/// The price of a state that the belief excludes, where the largest gain is 1.
const FORBIDDEN: f64 = 1e6;

/// There is one row for each state that the belief allows, scaled so that its capacity is 1.
pub(super) struct Simplex<'a> {
    belief: &'a [f64],
    /// The state of each row, and the reciprocal of its mass.
    support: Vec<(usize, f64)>,
    /// For each row, the point that is basic in it, or `None` for a slack.
    basis: Vec<Option<usize>>,
    levels: Vec<f64>,
    /// The rows that have been pivoted on, each with its dual value. The others' are 0.
    touched: Vec<(usize, f64)>,
    /// The basis's inverse differs from the identity only in the columns of those rows. These are they, end to end.
    inverse: Vec<f64>,
    /// The entering column.
    column: Vec<f64>,
    prices: Vec<f64>,
    pivots: usize,
}

impl<'a> Simplex<'a> {
    pub fn new(belief: &'a [f64]) -> Self {
        let support: Vec<(usize, f64)> = (0..belief.len())
            .filter(|&state| belief[state] > 1e-100)
            .map(|state| (state, belief[state].recip()))
            .collect();
        let (rows, mut prices) = (support.len(), vec![FORBIDDEN; belief.len() + 1]);
        support.iter().for_each(|&(state, _)| prices[state] = 0.0);
        prices[belief.len()] = 1.0;
        let (touched, inverse) = (Vec::with_capacity(16), Vec::with_capacity(16 * rows));
        Self {
            belief,
            support,
            basis: vec![None; rows],
            levels: vec![1.0; rows],
            touched,
            inverse,
            column: vec![0.0; rows],
            prices,
            pivots: 0,
        }
    }

    /// The dual price of each state, and then 1.
    pub fn prices(&self) -> &[f64] {
        &self.prices
    }

    /// Brings `point` into the basis if that helps, and returns whether to go on.
    pub fn improve(&mut self, point: usize, (belief, gain): (&[f64], f64)) -> bool {
        let profit = gain - dot(belief, &self.prices[..belief.len()]);
        if profit < 1e-7 {
            return false;
        }
        self.column.iter_mut().zip(&self.support).for_each(|(entry, &(state, scale))| *entry = belief[state] * scale);
        self.touched.iter().for_each(|&(row, _)| self.column[row] = 0.0);
        for (&(row, _), inverse) in self.touched.iter().zip(self.inverse.chunks_exact(self.support.len())) {
            let (state, scale) = self.support[row];
            subtract(&mut self.column, -belief[state] * scale, inverse);
        }
        let mut goes_on = self.pivot(Some(point), profit);
        // A negative price means that a state's capacity is better left unused.
        while let (true, (index, dual @ ..-1e-9)) = (goes_on, lowest(self.touched.iter().map(|touched| touched.1))) {
            self.column.copy_from_slice(&self.inverse[index * self.support.len()..][..self.support.len()]);
            goes_on = self.pivot(None, -dual);
        }
        for &(row, dual) in &self.touched {
            let (state, scale) = self.support[row];
            self.prices[state] = (dual * scale).max(0.0);
        }
        goes_on
    }

    /// Pivots on `self.column`, which is `point`'s in terms of the basis and gains `profit` for each unit.
    fn pivot(&mut self, point: Option<usize>, profit: f64) -> bool {
        let rows = self.column.len();
        let speeds = self
            .column
            .iter()
            .zip(&self.levels)
            .map(|(&rate, &level)| if rate > 1e-9 { -rate / (level.abs() + 1e-14) } else { 0.0 });
        let (row, ..0.0) = lowest(speeds) else { return false };
        if self.touched.iter().all(|touched| touched.0 != row) {
            self.touched.push((row, 0.0));
            self.inverse.extend((0..rows).map(|other| f64::from(other == row)));
        }
        let scale = self.column[row].recip();
        self.column[row] -= 1.0;
        let level = self.levels[row] * scale;
        subtract(&mut self.levels, level, &self.column);
        for ((_, dual), inverse) in self.touched.iter_mut().zip(self.inverse.chunks_exact_mut(rows)) {
            let factor = inverse[row] * scale;
            subtract(inverse, factor, &self.column);
            *dual += profit * factor;
        }
        self.basis[row] = point;
        self.pivots += 1;
        self.pivots < MOST_PIVOTS
    }

    /// The shares of the basic points, scaled down if rounding has let them use more of any state than there is.
    pub fn shares<'p>(&self, point: impl Fn(usize) -> &'p [f64]) -> Vec<(usize, f64)> {
        let basic = self.basis.iter().zip(&self.levels).filter_map(|(point, &level)| Some(((*point)?, level)));
        let fits = |index: usize| point(index).iter().zip(self.belief).all(|(&mass, &room)| mass == 0.0 || room > 0.0);
        let mut shares: Vec<(usize, f64)> =
            basic.filter(|&(index, level)| level > 0.0 && level.is_finite() && fits(index)).collect();
        let mut used = vec![0.0; self.belief.len()];
        for &(index, share) in &shares {
            used.iter_mut().zip(point(index)).for_each(|(used, mass)| *used += share * mass);
        }
        let scale = used
            .iter()
            .zip(self.belief)
            .filter(|(used, room)| used > room)
            .fold(1.0, |scale: f64, (used, room)| scale.min(room / used));
        shares.iter_mut().for_each(|share| share.1 *= scale);
        shares
    }
}

fn subtract(target: &mut [f64], factor: f64, source: &[f64]) {
    if factor != 0.0 {
        target.iter_mut().zip(source).for_each(|(entry, other)| *entry -= factor * other);
    }
}
