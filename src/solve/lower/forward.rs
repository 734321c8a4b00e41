//! Chooses new points, by following the bound's weight from step 0 to where its mixtures give most away.

use std::collections::{HashMap, HashSet};

use rand::RngExt;

use super::Bound;
use super::hull::{Key, key};
use crate::base::random::Generator;
use crate::base::task::{Pace, SCALAR};
use crate::model::entropy;

/// The new points of a sweep, as a share of the widest layer.
const GROWTH: f64 = 0.2;
/// The share of new points that are rounded off, and the largest mass, relative to their greatest, that they may lose.
///
/// A point can be used only as far as the belief has room for every one of its states, so a trace of mass in the wrong
/// place makes it useless. Without its small entries it serves many more beliefs, at a little loss to each.
const ROUNDED: (f64, f64) = (0.8, 0.2);

/// The most numbers in the beliefs of a problem that is enumerated.
const MOST_ENUMERATED: usize = 1 << 21;

/// A belief that could become a point.
struct Candidate {
    source: Source,
    weight: f64,
    priority: f64,
}

enum Source {
    Successor { point: usize, index: usize },
    Corner(usize),
}

impl Bound {
    /// Adds points to each layer, up to `most`, and more of them the more sweeps have `stalled`.
    pub(super) async fn forward(&mut self, most: usize, stalled: usize, rng: &mut Generator, pace: &Pace<f64>) {
        let widest = self.layers.iter().map(|layer| layer.points.len()).max().unwrap_or(0);
        let wanted = (GROWTH * widest as f64) as usize + 8 + 32 * stalled;
        for step in 0..self.layers.len() - 1 {
            let known = self.layers[step + 1].points.len();
            let mut candidates = self.candidates(step);
            candidates.sort_by(|a, b| b.priority.total_cmp(&a.priority));
            // Where every belief can have a point, exact ones close the gap.
            let rounded = if candidates.len() > wanted { ROUNDED.0 } else { 0.0 };
            candidates.truncate(wanted.min(most.saturating_sub(known)));
            self.adopt(step, candidates, rounded, rng);
            self.pass_weight_on(step);
            pace.spend((known * 8 * SCALAR).saturating_mul(self.problem.model.non_zeros())).await;
            self.back_up(step + 1, known, pace).await;
        }
    }

    /// Gives every reachable belief a point, if there are few. The next sweep is then exact. Otherwise near ties between
    /// controls would be settled one a sweep, since weight follows only the best.
    pub(super) async fn enumerate(&mut self, most: usize, pace: &Pace<f64>) {
        let model = self.problem.model.clone();
        let mut room = most.min(MOST_ENUMERATED / model.state_count());
        let mut reached = vec![model.first_beliefs().map(|(_, belief)| belief).collect::<Vec<_>>()];
        for step in 1..self.layers.len() {
            let (mut seen, mut next) = (HashSet::new(), Vec::new());
            for (belief, control) in reached[step - 1]
                .iter()
                .flat_map(|belief| (0..model.control_count()).map(move |control| (belief, control)))
            {
                next.extend(
                    model.next_beliefs(belief, control).map(|(_, next)| next).filter(|next| seen.insert(key(next))),
                );
                if next.len() > room {
                    return;
                }
                pace.spend((8 * SCALAR * belief.len()).saturating_mul(model.outcome_count())).await;
            }
            room -= next.len();
            reached.push(next);
        }
        for (step, beliefs) in reached.into_iter().enumerate().skip(1) {
            self.layers[step].points = beliefs.into_iter().map(|belief| self.point(step, belief, 0.0)).collect();
        }
    }

    /// The successors of the points of `step`, and the corners that they lean on.
    fn candidates(&self, step: usize) -> Vec<Candidate> {
        let (model, next) = (&self.problem.model, &self.layers[step + 1].points);
        let entropies: Vec<f64> = next.iter().map(|point| entropy(&point.belief)).collect();
        let (mut candidates, mut corners) = (Vec::new(), vec![0.0; model.state_count()]);
        // Weight counts for more than the loss at the belief itself, because a heavy point also serves its neighbours.
        let mut add = |source: Source, weight: f64, loss: f64| {
            candidates.push(Candidate { source, weight, priority: weight.powi(3) * loss })
        };
        for (position, point) in self.layers[step].points.iter().enumerate().filter(|(_, point)| point.weight > 0.0) {
            let successors = model.next_beliefs(&point.belief, point.best().0).zip(&point.mixtures);
            for (index, ((probability, mut belief), mixture)) in successors.enumerate() {
                // A mixture acts as if the controller were told which part it is in. This is how much that tells it.
                let told =
                    mixture.parts.iter().fold(entropy(&belief), |told, &(part, share)| told - share * entropies[part]);
                let weight = point.weight * probability;
                if told > 1e-9 {
                    add(Source::Successor { point: position, index }, weight, told);
                }
                for &(part, share) in &mixture.parts {
                    belief.iter_mut().zip(&next[part].belief).for_each(|(rest, mass)| *rest -= share * mass);
                }
                corners.iter_mut().zip(belief).for_each(|(corner, rest)| *corner += weight * rest);
            }
        }
        for (state, weight) in corners.into_iter().enumerate().filter(|&(_, weight)| weight > 1e-12) {
            add(Source::Corner(state), weight, 1.0);
        }
        candidates
    }

    /// Makes points of the candidates, and starts the next layer's weights afresh with theirs.
    /// The share `rounded` of them are rounded off.
    fn adopt(&mut self, step: usize, candidates: Vec<Candidate>, rounded: f64, rng: &mut Generator) {
        let model = self.problem.model.clone();
        self.layers[step + 1].points.iter_mut().for_each(|point| point.weight = 0.0);
        let mut positions: HashMap<Key, usize> =
            self.layers[step + 1].points.iter().map(|point| key(&point.belief)).zip(0..).collect();
        for Candidate { source, weight, .. } in candidates {
            let belief = match source {
                Source::Corner(corner) => (0..model.state_count()).map(|state| f64::from(state == corner)).collect(),
                Source::Successor { point, index } => {
                    self.layers[step].points[point].mixtures[index].parts.clear();
                    let parent = &self.layers[step].points[point];
                    let Some((_, exact)) = model.next_beliefs(&parent.belief, parent.best().0).nth(index) else {
                        continue;
                    };
                    let rounded = rng.random_bool(rounded).then(|| round_off(&exact, ROUNDED.1 * rng.random::<f64>()));
                    rounded.filter(|rounded| !positions.contains_key(&key(rounded))).unwrap_or(exact)
                }
            };
            let count = self.layers[step + 1].points.len();
            let position = *positions.entry(key(&belief)).or_insert(count);
            if position == count {
                let point = self.point(step + 1, belief, 0.0);
                self.layers[step + 1].points.push(point);
            }
            self.layers[step + 1].points[position].weight += weight;
        }
    }

    fn pass_weight_on(&mut self, step: usize) {
        let (here, next) = self.layers.split_at_mut(step + 1);
        for point in &here[step].points {
            for mixture in &point.mixtures {
                mixture.parts.iter().for_each(|&(part, share)| {
                    next[0].points[part].weight += point.weight * mixture.probability * share
                });
            }
        }
        next[0].points.iter_mut().for_each(|point| point.idle = if point.weight > 0.0 { 0 } else { point.idle + 1 });
    }
}

/// `belief` without the masses below `share` of its greatest.
fn round_off(belief: &[f64], share: f64) -> Vec<f64> {
    let least = share * belief.iter().copied().fold(0.0, f64::max);
    let kept = belief.iter().map(|&mass| if mass < least { 0.0 } else { mass });
    let total: f64 = kept.clone().sum();
    kept.map(|mass| mass / total).collect()
}
