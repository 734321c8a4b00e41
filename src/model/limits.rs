//! The largest models that are accepted. A size is checked before anything is allocated for it.

use crate::error::{Error, Result};

/// A named ceiling.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    /// What is counted, in the plural.
    pub what: &'static str,
    /// The largest count allowed.
    pub most: usize,
}

pub const FILE_BYTES: Limit = Limit { what: "bytes in a file", most: 256 << 20 };
pub const STATES: Limit = Limit { what: "states", most: 100_000 };
pub const CONTROLS: Limit = Limit { what: "actions", most: 10_000 };
pub const MEASUREMENTS: Limit = Limit { what: "measurements", most: 100_000 };
pub const ROWS: Limit = Limit { what: "pairs of a state and an action", most: 5_000_000 };
pub const OUTCOMES: Limit = Limit { what: "pairs of an action and a measurement", most: 5_000_000 };
pub const NON_ZEROS: Limit = Limit { what: "non-zero entries", most: 50_000_000 };
pub const HORIZON: Limit = Limit { what: "steps in the horizon", most: 100_000 };

/// The largest cost or weight. Summed over the longest horizon it is still far from overflowing the `f32` kernel.
pub const MAGNITUDE: f64 = 1e20;

impl Limit {
    /// Why `count` is refused, if it is.
    pub fn refusal(self, count: usize) -> Option<String> {
        (count > self.most).then(|| format!("too many {}: {count}, and the limit is {}", self.what, self.most))
    }

    /// Refuses `count` as a fault of the model's `key`.
    pub fn check(self, key: &str, count: usize) -> Result<()> {
        self.refusal(count).map_or(Ok(()), |message| Err(Error::model(&[&key], message)))
    }
}

/// Why `value` cannot be a cost or a weight, if it cannot.
pub fn magnitude_refusal(what: &str, value: f64) -> Option<String> {
    (value.is_nan() || value.abs() > MAGNITUDE)
        .then(|| format!("{what} is {value:e}; it must be a finite number no larger than {MAGNITUDE:e} either way"))
}
