//! Whether one vector is below all of a set anywhere: a linear program, given its constraints only as they bite.

use microlp::{ComparisonOp, OptimizationDirection, Problem, Variable};

use crate::base::real::{dot, lowest};
use crate::base::task::SCALAR;

/// A vector must win by this much, where the largest difference within a state is 1.
pub(super) const TOLERANCE: f64 = 1e-9;

/// The program starts with this many vectors: those that come nearest to dominating the candidate alone.
const FIRST_RIVALS: usize = 4;

pub(super) enum Verdict {
    /// A belief at which the vector is lowest.
    Witness(Vec<f64>),
    Dominated,
    /// The linear program failed.
    Unknown,
}

/// The verdict on `candidate`, and the work that it took.
pub(super) fn examine(candidate: &[f64], envelope: &[&[f64]]) -> (Verdict, usize) {
    let scan = SCALAR * candidate.len() * envelope.len();
    let excess = |other: &[f64]| {
        other.iter().zip(candidate).map(|(theirs, ours)| theirs - ours).fold(f64::NEG_INFINITY, f64::max)
    };
    let mut nearest: Vec<(f64, usize)> = envelope.iter().map(|other| excess(other)).zip(0..).collect();
    if nearest.len() > FIRST_RIVALS {
        nearest.select_nth_unstable_by(FIRST_RIVALS, |a, b| a.0.total_cmp(&b.0));
    }
    let mut rivals: Vec<usize> = nearest.iter().take(FIRST_RIVALS).map(|&(_, rival)| rival).collect();
    let is_paired = |&rival: &usize| envelope.iter().any(|other| mixture_dominates(envelope[rival], other, candidate));
    if nearest.iter().any(|&(excess, _)| excess <= TOLERANCE) || rivals.iter().any(is_paired) {
        return (Verdict::Dominated, 2 * scan);
    }
    let verdict = search(candidate, envelope, &mut rivals).unwrap_or(Verdict::Unknown);
    (verdict, rivals.len() * (scan + 400 * SCALAR * (candidate.len() + 50)))
}

/// Maximises the margin by which `candidate` beats `rivals`, adding the vector that beats it until none does.
fn search(candidate: &[f64], envelope: &[&[f64]], rivals: &mut Vec<usize>) -> Option<Verdict> {
    let mut program = Problem::new(OptimizationDirection::Maximize);
    let masses: Vec<Variable> = candidate.iter().map(|_| program.add_var(0.0, (0.0, f64::INFINITY))).collect();
    let margin = program.add_var(1.0, (-2.0, 2.0));
    let beats = |rival: usize| -> Vec<(Variable, f64)> {
        let differences = envelope[rival].iter().zip(candidate).map(|(theirs, ours)| theirs - ours);
        masses
            .iter()
            .copied()
            .zip(differences)
            .filter(|(_, difference)| difference.abs() > 1e-12)
            .chain([(margin, -1.0)])
            .collect()
    };
    program.add_constraint(masses.iter().map(|&mass| (mass, 1.0)), ComparisonOp::Eq, 1.0);
    rivals.iter().for_each(|&rival| program.add_constraint(beats(rival), ComparisonOp::Ge, 0.0));
    let mut solution = program.solve().ok()?.into_solution().ok()?;
    while solution.objective() > TOLERANCE {
        let belief: Vec<f64> = masses.iter().map(|&mass| solution.var_value(mass).max(0.0)).collect();
        let (rival, value) = lowest(envelope.iter().map(|other| dot(other, &belief)));
        if value - dot(candidate, &belief) > TOLERANCE {
            return Some(Verdict::Witness(belief));
        }
        // The program thinks that this one is beaten, so the margin is within its own tolerance of zero.
        if rivals.contains(&rival) {
            break;
        }
        rivals.push(rival);
        solution = solution.add_constraint(beats(rival), ComparisonOp::Ge, 0.0).ok()?.into_solution().ok()?;
    }
    Some(Verdict::Dominated)
}

/// Whether some mixture of `first` and `second` is nowhere above `candidate`, which settles most cases without an LP.
fn mixture_dominates(first: &[f64], second: &[f64], candidate: &[f64]) -> bool {
    // Each state leaves an interval for the share of `first`.
    let (mut low, mut high) = (0.0_f64, 1.0_f64);
    first.iter().zip(second).zip(candidate).all(|((a, b), ours)| {
        let (slope, room) = (a - b, ours + TOLERANCE - b);
        if slope > 0.0 {
            high = high.min(room / slope);
        } else if slope < 0.0 {
            low = low.max(room / slope);
        }
        low <= high && (slope != 0.0 || room >= 0.0)
    })
}
