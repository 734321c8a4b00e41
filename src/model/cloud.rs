//! The paper's cloud-control scenario. It gives no numbers, so these are ours.

use super::{Matrix, Model};
use crate::error::Result;

const LEVELS: [&str; 5] = ["cold", "cool", "mild", "warm", "hot"];
const WANTED: usize = 2;
/// The heater's settings, with the probabilities that the room cools by a level, stays, and warms by a level.
const INPUTS: [(&str, [f64; 3]); 3] =
    [("cool", [0.7, 0.25, 0.05]), ("hold", [0.15, 0.7, 0.15]), ("heat", [0.05, 0.25, 0.7])];
/// The privacy filter's settings, with the probability that it swaps the reading for a random one, and its price.
const FILTERS: [(&str, f64, f64); 2] = [("open", 0.05, 0.02), ("masked", 0.85, 0.0)];

/// A room whose heater is run by a cloud service that sees the temperature only through a privacy filter.
pub(super) fn model() -> Result<Model> {
    let count = LEVELS.len();
    let plant = |changes: [f64; 3]| {
        Matrix::sparse(
            (0..count)
                .map(|level| [level.saturating_sub(1), level, (level + 1).min(count - 1)].into_iter().zip(changes)),
        )
    };
    let filter = |swap: f64| {
        Matrix::sparse(
            (0..count).map(|level| (0..count).map(|read| (read, swap / count as f64)).chain([(level, 1.0 - swap)])),
        )
    };
    let discomfort = |price: f64| (0..count).map(|level| 0.2 * level.abs_diff(WANTED).pow(2) as f64 + price).collect();
    let controls = || INPUTS.iter().flat_map(|input| FILTERS.iter().map(move |filter| (input, filter)));
    let names: Vec<String> = controls().map(|(input, filter)| format!("{}-{}", input.0, filter.0)).collect();
    Model::builder(LEVELS, names, LEVELS)
        .horizon(12)
        .transitions(controls().map(|(input, _)| plant(input.1)))
        .sensors(controls().map(|(_, setting)| filter(setting.1)))
        .stage_costs(controls().map(|(_, setting)| discomfort(setting.2)).collect())
        .terminal_costs(discomfort(0.0))
        .build()
}
