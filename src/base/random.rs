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
    (-2.0 * libm::log(1.0 - radius)).sqrt() * cosine(angle)
}

/// Of an angle from 0 to 1 `turns`, by the sine's series. A general cosine's tables would add to the page's download.
fn cosine(turns: f64) -> f64 {
    let angle = std::f64::consts::TAU * ((turns - 0.5).abs() - 0.25);
    angle * (1..=11).rev().fold(1.0, |rest, term| 1.0 - rest * angle * angle / f64::from(2 * term * (2 * term + 1)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_cosine_is_the_standard_one_to_rounding() {
        for turns in (0..=1000).map(|step| f64::from(step) / 1000.0) {
            assert!((super::cosine(turns) - (std::f64::consts::TAU * turns).cos()).abs() < 2e-15, "{turns}");
        }
    }
}
