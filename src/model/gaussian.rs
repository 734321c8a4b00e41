//! A real-valued sensor, and the bins that stand in for it during planning.

use std::f64::consts::SQRT_2;

use super::limits::{self, MAGNITUDE};
use super::matrix::{Channel, Matrix};
use crate::base::random::normal;

/// A sensor that reads each state's mean plus Gaussian noise.
///
/// Solvers plan on its bins; simulation and inference use the real values.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gaussian {
    /// The mean reading of each state, or `None` where it reads [`Measurement::Nothing`](crate::Measurement::Nothing).
    pub means: Vec<Option<f64>>,
    /// The standard deviation of the noise.
    pub deviation: f64,
    /// How many intervals the readings are cut into for planning.
    pub bins: usize,
}

impl Gaussian {
    pub(crate) const MOST_BINS: usize = 1000;

    /// A sensor with bins about one deviation wide, and between 4 and 16 of them.
    pub fn new(means: Vec<Option<f64>>, deviation: f64) -> Self {
        let mut sensor = Self { means, deviation, bins: 0 };
        let (low, high) = sensor.range();
        sensor.bins = (((high - low) / deviation).ceil() as usize).clamp(4, 16);
        sensor
    }

    /// What the bins divide evenly: the means and a margin. The two outer bins also take the tails.
    fn range(&self) -> (f64, f64) {
        let means = self.means.iter().flatten().copied();
        let low = means.clone().reduce(f64::min).unwrap_or(0.0);
        (low - self.deviation, means.fold(low, f64::max) + self.deviation)
    }

    /// The column of its table that `reading` falls in.
    pub(super) fn bin(&self, reading: f64) -> usize {
        let (low, high) = self.range();
        (((reading - low) / (high - low) * self.bins as f64) as usize).min(self.bins - 1)
    }

    /// The readings of some columns of its table, which rise, in words. Neighbours are joined.
    pub(crate) fn bin_names(&self, bins: &[usize]) -> Vec<String> {
        let (low, high) = self.range();
        let width = (high - low) / self.bins as f64;
        let decimals = (1.0 - width.log10().floor()).clamp(0.0, 12.0) as usize;
        let edge = |edge: usize| format!("{:.decimals$}", low + width * edge as f64);
        let name = |joined: &[usize]| match (joined[0], joined[0] + joined.len()) {
            (first, _) if first >= self.bins => "nothing".to_owned(),
            (0, end) if end == self.bins => "any reading".to_owned(),
            (0, end) => format!("below {}", edge(end)),
            (first, end) if end == self.bins => format!("above {}", edge(first)),
            (first, end) => format!("{} to {}", edge(first), edge(end)),
        };
        bins.chunk_by(|&a, &b| a + 1 == b && b < self.bins).map(name).collect()
    }

    /// Why this cannot be the sensor of a model with `states` states, if it cannot.
    pub(super) fn refusal(&self, states: usize) -> Option<String> {
        if self.means.len() != states {
            return Some(format!("a Gaussian sensor has {} means for {states} states", self.means.len()));
        }
        if !(1.0 / MAGNITUDE..=MAGNITUDE).contains(&self.deviation) {
            return Some(format!(
                "a Gaussian sensor's deviation is {:?}; it must be positive, from {:e} to {MAGNITUDE:e}",
                self.deviation,
                1.0 / MAGNITUDE
            ));
        }
        if !(1..=Self::MOST_BINS).contains(&self.bins) {
            return Some(format!("a Gaussian sensor has {} bins; it needs from 1 to {}", self.bins, Self::MOST_BINS));
        }
        self.means.iter().flatten().find_map(|&mean| limits::magnitude_refusal("a Gaussian sensor's mean", mean))
    }

    /// The probability of each bin, and in one more column of no reading. No bin gets less than `least`.
    pub(super) fn discretised(&self, least: f64) -> Channel {
        let (low, high) = self.range();
        let below = |edge: usize, mean: f64| match edge {
            0 => 0.0,
            _ if edge == self.bins => 1.0,
            _ => {
                let reading = low + (high - low) * edge as f64 / self.bins as f64;
                0.5 * libm::erfc((mean - reading) / (self.deviation * SQRT_2))
            }
        };
        let rows = self.means.iter().map(|mean| match *mean {
            Some(mean) => {
                (0..self.bins).map(|bin| (bin, (below(bin + 1, mean) - below(bin, mean)).max(least))).collect()
            }
            None => vec![(self.bins, 1.0)],
        });
        Channel::new(Matrix::sparse(rows), self.bins + usize::from(self.means.contains(&None)))
    }

    pub(super) fn sample(&self, state: usize, draws: [f64; 2]) -> Option<f64> {
        self.means[state].map(|mean| mean + self.deviation * normal(draws))
    }
}
