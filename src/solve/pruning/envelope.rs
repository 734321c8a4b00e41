//! Which vectors of a set are lowest somewhere on the simplex (Lark's filter).

use super::witness::{TOLERANCE, Verdict, examine};
use crate::base::real::dot;
use crate::base::task::{Pace, SCALAR};
use crate::solve::Outcome;

/// The positions of the vectors that make up the lower envelope of `vectors`, each of `states` entries.
pub(super) async fn envelope(vectors: &[f64], states: usize, pace: &Pace<Outcome>) -> Vec<usize> {
    let (reduced, width) = reduce(vectors, states);
    pace.spend(8 * SCALAR * vectors.len()).await;
    if width == 0 {
        return vec![0];
    }
    let vector = |index: usize| &reduced[index * width..][..width];
    let mut waiting: Vec<usize> = (0..vectors.len() / states).collect();
    let (mut kept, mut envelope): (Vec<usize>, Vec<&[f64]>) = (Vec::new(), Vec::new());
    let mut corners = 0..width;
    while let Some(&candidate) = waiting.last() {
        let belief = match corners.next() {
            Some(corner) => (0..width).map(|state| f64::from(state == corner)).collect(),
            None => {
                let (verdict, work) = examine(vector(candidate), &envelope);
                pace.spend(work).await;
                match verdict {
                    Verdict::Witness(belief) => belief,
                    Verdict::Dominated => {
                        waiting.pop();
                        continue;
                    }
                    // An extra vector costs time but never accuracy.
                    Verdict::Unknown => {
                        kept.extend(waiting.pop());
                        envelope.push(vector(candidate));
                        continue;
                    }
                }
            }
        };
        // Of the vectors that tie for lowest at a belief, the first in dictionary order is lowest nearby too.
        let values: Vec<f64> = waiting.iter().map(|&index| dot(vector(index), &belief)).collect();
        let least = values.iter().copied().fold(f64::INFINITY, f64::min);
        let tied = (0..waiting.len()).filter(|&position| values[position] <= least + 1e-14);
        let best = tied.reduce(|a, b| if vector(waiting[b]) < vector(waiting[a]) { b } else { a });
        if let Some(position) =
            best.filter(|_| envelope.iter().all(|other| dot(other, &belief) > least + 0.5 * TOLERANCE))
        {
            kept.push(waiting.swap_remove(position));
            envelope.push(vector(kept[kept.len() - 1]));
        }
        pace.spend(SCALAR.saturating_mul(width * waiting.len())).await;
    }
    kept
}

/// The same envelope in fewer, better scaled coordinates, and how many there are.
///
/// Shifting a state's entries, or scaling them by a positive number, only reshapes the simplex. So a state on which all
/// vectors agree can go, and so can one whose entries are then the same as another's.
fn reduce(vectors: &[f64], states: usize) -> (Vec<f64>, usize) {
    let column = |state: usize| vectors[state..].iter().step_by(states).copied();
    let ranges: Vec<(f64, f64)> = (0..states)
        .map(|state| {
            column(state)
                .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), entry| (low.min(entry), high.max(entry)))
        })
        .collect();
    let widest = ranges.iter().map(|(low, high)| high - low).fold(0.0, f64::max);
    let mut columns: Vec<(f64, Vec<f64>)> = Vec::new();
    for (state, &(low, high)) in ranges.iter().enumerate() {
        if high - low <= 1e-13 * low.abs().max(high.abs()).max(widest) {
            continue;
        }
        // Of two states in proportion, the one with the larger differences decides what is within tolerance.
        let shape = column(state).map(|entry| (entry - low) / (high - low));
        match columns.iter_mut().find(|(_, other)| shape.clone().zip(other).all(|(a, b)| (a - b).abs() < 1e-12)) {
            Some((range, _)) => *range = range.max(high - low),
            None => columns.push((high - low, shape.collect())),
        }
    }
    let rows = (0..vectors.len() / states)
        .flat_map(|index| columns.iter().map(move |(range, shape)| shape[index] * range / widest));
    (rows.collect(), columns.len())
}
