//! What a solve proved, in words, and whether a score bears it out.

use crate::evaluate::Score;
use crate::model::Model;
use crate::solve::{Solution, Stop};

/// By chance, a score from sixteen batches is this many standard errors from the truth once in six thousand times.
const SURPRISE: f64 = 5.0;
/// The share of a figure that the `f32` kernel's rounding may account for.
const ROUNDING: f64 = 1e-5;

/// What is proved about the optimal objective.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// The policy's objective is at most this.
    pub upper: f64,
    /// No policy's objective is below this.
    pub lower: Option<f64>,
}

impl Bounds {
    /// From figures that were kept.
    pub fn new(upper: f64, lower: Option<f64>) -> Self {
        Self { upper, lower }
    }

    /// Those of `solution`.
    pub fn of(solution: &Solution) -> Self {
        Self { upper: solution.upper_bound, lower: solution.lower_bound }
    }

    /// Why a solve with these bounds ended. It says "optimal" only where they prove it.
    pub fn reason(self, stopped: Stop) -> String {
        let cause = match stopped.name() {
            "exact" if self.lower.is_none() => return "it solved the approximate problem exactly".to_owned(),
            "exact" => return "it finished, and the policy is optimal".to_owned(),
            "converged" if self.lower.is_some() => "the bounds met",
            "gap" => "the bounds came as close as was asked",
            "passes" => "it made its passes",
            "time" => "its time ran out",
            _ => "it stopped improving",
        };
        match self.lower.map(|lower| self.upper - lower) {
            Some(gap) if gap < -ROUNDING * self.upper.abs() - 1e-9 => {
                "its lower bound passed its upper bound, so one is wrong and nothing is proved".to_owned()
            }
            Some(gap) if gap <= 0.0 => format!("{cause}; the policy is optimal"),
            Some(gap) => format!("{cause}; the policy is within {} of optimal", rounded_up(gap)),
            None => format!("{cause}; with no lower bound, the gap to the optimum is not known"),
        }
    }

    /// A warning, with the cause, if `score` is not where these bounds put it.
    pub fn doubt(self, model: &Model, score: &Score) -> Option<String> {
        let (Self { upper, lower }, mean, error) = (self, score.objective.mean, score.objective.standard_error);
        let rounding = ROUNDING * (score.cost.mean.abs() + (mean - score.cost.mean).abs()) + 1e-9;
        let slack = SURPRISE * error + rounding;
        let (clash, is_proof) = match lower {
            _ if mean > upper + slack => (format!("is above the proved upper bound, {upper:.6}"), true),
            Some(lower) if mean < lower - slack => (format!("is below the proved lower bound, {lower:.6}"), true),
            // A sample with no spread has no error to cover what it missed.
            None if score.runs.is_some() && error <= rounding && mean < upper - 100.0 * slack => {
                (format!("hardly varied from run to run, and is below the upper bound, {upper:.6}"), false)
            }
            _ => return None,
        };
        let cause = match score.runs {
            _ if model.is_continuous() && is_proof => {
                "the bounds are for the Gaussian sensor's bins, and the score is for its real values".to_owned()
            }
            Some(runs) => format!(
                "{}its {runs} sampled runs missed events that are rare but weigh much, which its standard error cannot show",
                if is_proof { "most likely " } else { "either the bound is loose, or " }
            ),
            None => "it was summed over every history, so rounding has spoilt the policy or the bound".to_owned(),
        };
        Some(format!("the scored objective, {mean:.6}, {clash}: {cause}"))
    }
}

/// To two significant digits, and never less than it is.
fn rounded_up(gap: f64) -> String {
    let power = gap.log10().floor() as i32 - 1;
    let rounded = (gap / 10_f64.powi(power)).ceil() * 10_f64.powi(power);
    if power < -7 { format!("{rounded:.1e}") } else { format!("{rounded:.0$}", (-power).max(0) as usize) }
}
