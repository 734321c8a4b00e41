//! Seeded draws that are the same on every platform.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// The generator behind every draw.
pub type Generator = Xoshiro256PlusPlus;

/// Stream `index` of `seed`. Work that is split up takes one stream a part, so its order does not matter.
pub fn stream(seed: u64, index: u64) -> Generator {
    let key: u64 = Generator::seed_from_u64(seed).random();
    Generator::seed_from_u64(key ^ Generator::seed_from_u64(!index).random::<u64>())
}

/// The item at quantile `draw` of `items`, whose weights sum to 1. Rounding never selects a weight of zero.
pub fn pick(items: impl IntoIterator<Item = (usize, f64)>, draw: f64) -> usize {
    let (mut chosen, mut total) = (0, 0.0);
    for (item, weight) in items.into_iter().filter(|&(_, weight)| weight > 0.0) {
        chosen = item;
        total += weight;
        if draw < total {
            break;
        }
    }
    chosen
}

/// A standard normal draw from two uniform ones (Box-Muller), so that every step uses the same number of draws.
pub fn normal([radius, angle]: [f64; 2]) -> f64 {
    (-2.0 * libm::log(1.0 - radius)).sqrt() * libm::cos(std::f64::consts::TAU * angle)
}
