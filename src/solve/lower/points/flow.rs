//! How much the bound at the start leans on each point, and which points it can do without.

use super::Bound;
use super::layer::{Layer, Mixture, Point};
use crate::base::task::{SCALAR, SLICE};

/// Weight goes round a layer that follows itself until this much is left, or for this many rounds and this much work.
const LEFT: f64 = 1e-3;
const LONG: (usize, u64) = (24, SLICE as u64 / 4);
/// A point is idle once nothing has leant on it for this many rounds. They are dropped once they are this many, and
/// this share of their layer.
const GRACE: usize = 6;
const CROWD: (usize, f64) = (64, 0.15);

impl Bound<'_> {
    /// Passes weight from the prior through each branch's best control and its mixture.
    /// Returns, for each layer, the weight that is left on each corner that has no point.
    pub(super) async fn weigh(&mut self) -> Vec<Vec<(usize, f64)>> {
        let (mut arriving, mut stranded) = (vec![0.0; self.layers[0].values.len()], Vec::new());
        arriving[self.layers[0].points[0].slot] = 1.0;
        for layer in 0..self.layers.len() {
            self.layers[layer].points.iter_mut().for_each(|point| point.weight = 0.0);
            let (next, before) = (self.layers[layer].next, self.record.work);
            let mut leaving = vec![0.0; next.map_or(0, |next| self.layers[next].values.len())];
            for round in 1.. {
                let moved = self.pass_on(layer, &mut arriving, &mut leaving).await;
                if next != Some(layer) || moved < LEFT || (round >= LONG.0 && self.record.work - before > LONG.1) {
                    break;
                }
            }
            let Layer { points, states, .. } = &mut self.layers[layer];
            points.iter_mut().for_each(|point| point.weight += std::mem::take(&mut arriving[point.slot]));
            stranded.push(arriving[..*states].iter().copied().enumerate().filter(|entry| entry.1 > 0.0).collect());
            self.record.spend(8 * SCALAR * arriving.len()).await;
            arriving = leaving;
        }
        self.age().await;
        stranded
    }

    /// Takes the weight that has arrived at each point, sends it on, and returns how much there was.
    async fn pass_on(&mut self, index: usize, arriving: &mut [f64], leaving: &mut [f64]) -> f64 {
        let (layer, survival, mut moved) = (&mut self.layers[index], self.problem.model.survival(), 0.0);
        for point in &mut layer.points {
            let (weight, mut work) = (std::mem::take(&mut arriving[point.slot]), 0);
            let targets = if layer.next == Some(index) { &mut *arriving } else { &mut *leaving };
            for branch in point.branches.iter().filter(|_| weight > 0.0) {
                let parts = branch.followed().map_or(&[][..], |(_, mixture)| &mixture.parts);
                parts.iter().for_each(|&(slot, share)| targets[slot] += survival * weight * branch.probability * share);
                work += 4 * (parts.len() + branch.choices.len() + 10);
            }
            point.weight += weight;
            moved += weight;
            self.record.spend(SCALAR * (work + 50)).await;
        }
        moved
    }

    /// Wears the branches that have weight. A point is in use if one of them has it in a mixture, even that of a control
    /// which is not the best: it is what shows that control to be worse.
    async fn age(&mut self) {
        let mut is_used: Vec<Vec<bool>> = self.layers.iter().map(|layer| vec![false; layer.values.len()]).collect();
        for layer in &mut self.layers {
            for point in layer.points.iter_mut().filter(|point| point.weight > 0.0) {
                point.branches.iter_mut().for_each(|branch| branch.wear += point.weight * branch.probability);
                let mixtures = point.branches.iter().flat_map(|branch| &branch.choices).flat_map(|c| &c.mixture);
                let marked = mixtures.flat_map(|mixture| &*mixture.parts).zip(layer.next.into_iter().cycle());
                let count = marked.map(|(&(slot, _), next)| is_used[next][slot] = true).count();
                self.record.spend(SCALAR * (4 * count + 100)).await;
            }
        }
        for (layer, is_used) in self.layers.iter_mut().zip(is_used) {
            for point in &mut layer.points {
                point.idle = if point.weight > 0.0 || is_used[point.slot] { 0 } else { point.idle + 1 };
            }
        }
    }

    /// Drops idle points where there are many, with the mixtures that have them, and returns the memory of the rest.
    pub(super) async fn drop_idle_points(&mut self) -> usize {
        let (is_kept, mut moves, mut bytes) = (|point: &Point| point.idle <= GRACE, Vec::new(), 0);
        for layer in &mut self.layers {
            let idle = layer.points.iter().filter(|point| !is_kept(point)).count();
            let is_crowded = idle >= CROWD.0 && idle as f64 >= CROWD.1 * layer.points.len() as f64;
            moves.push(is_crowded.then(|| layer.retain(is_kept)));
            self.record.spend(if is_crowded { 8_000 * SCALAR * idle } else { 0 }).await;
        }
        for layer in &mut self.layers {
            let moves = layer.next.and_then(|next| moves[next].as_ref());
            for point in &mut layer.points {
                for (choice, moves) in point.branches.iter_mut().flat_map(|b| &mut b.choices).zip(moves.iter().cycle())
                {
                    choice.mixture = choice.mixture.take().and_then(|mixture| moved(&mixture, moves));
                }
                let own = point.bytes();
                bytes += own;
                self.record.spend(if moves.is_some() { SCALAR * own } else { 2 * own }).await;
            }
        }
        bytes
    }
}

fn moved(mixture: &Mixture, moves: &[Option<usize>]) -> Option<Mixture> {
    let parts = mixture.parts.iter().map(|&(slot, share)| Some((moves[slot]?, share))).collect::<Option<_>>()?;
    Some(Mixture { parts, told: mixture.told })
}
