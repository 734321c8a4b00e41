//! What an observer of the measurements and controls can tell about the path.

mod error_bounds;
mod posterior;

pub use error_bounds::map_error_bounds;
pub use posterior::Posterior;
pub(crate) use posterior::check_control;

/// Turns log weights into log probabilities, and returns the logarithm of their sum: −∞ if all are impossible.
pub(crate) fn normalise_logs(logs: &mut [f64]) -> f64 {
    let total = log_sum(logs.iter().copied());
    if total.is_finite() {
        logs.iter_mut().for_each(|log| *log -= total);
    }
    total
}

/// ln Σ exp, without overflow.
fn log_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    let top = logs.clone().fold(f64::NEG_INFINITY, f64::max);
    if top.is_finite() { top + logs.map(|log| (log - top).exp()).sum::<f64>().ln() } else { top }
}
