//! What the smoother entropy alone says about the MAP error (Feder and Merhav, 1994).

use crate::model::{Model, entropy};

/// The least and greatest probability that the best guess of the whole path is wrong, given the smoother entropy.
///
/// The lower bound is Fano's inequality over all `states^(horizon + 1)` paths, a number that is only ever held as its
/// logarithm. The upper bound joins the cases of n equally likely paths, with error 1 − 1/n at entropy ln n.
pub fn map_error_bounds(model: &Model, smoother_entropy: f64) -> [f64; 2] {
    let log_paths = (model.horizon() + 1) as f64 * (model.state_count() as f64).ln();
    let nats = smoother_entropy.max(0.0).min(log_paths);
    if nats == 0.0 {
        return [0.0, 0.0];
    }
    let upper = equally_likely(nats);
    [fano(nats, log_paths).min(upper), upper]
}

/// Solves h(ε) + ε ln(paths − 1) = `nats`, whose left side rises up to ε = 1 − 1/paths.
fn fano(nats: f64, log_paths: f64) -> f64 {
    let mut high = -(-log_paths).exp_m1();
    let (mut low, log_others) = (0.0, log_paths + high.ln());
    for _ in 0..60 {
        let error = 0.5 * (low + high);
        *(if entropy(&[error, 1.0 - error]) + error * log_others < nats { &mut low } else { &mut high }) = error;
    }
    low
}

fn equally_likely(nats: f64) -> f64 {
    // Beyond this the corners are closer together than rounding.
    if nats > 30.0 {
        return -(-nats).exp_m1();
    }
    let paths = nats.exp().floor();
    let share = (nats - paths.ln()) / paths.recip().ln_1p();
    1.0 - 1.0 / paths + share / (paths * (paths + 1.0))
}
