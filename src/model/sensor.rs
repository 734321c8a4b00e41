//! How a state is measured.

use super::gaussian::Gaussian;
use super::matrix::{Channel, Matrix};
use crate::base::random::pick;

/// What a sensor reports at one step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Measurement {
    /// One of the model's named measurements, by position.
    Symbol(usize),
    /// A reading of a [`Gaussian`] sensor.
    Real(f64),
    /// What a [`Gaussian`] sensor reports in a state where it has no mean.
    Nothing,
}

/// The law of a measurement given the state: B(y | x).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Sensor {
    /// One row for each state, with one column for each of the model's measurements.
    Table(Matrix),
    /// A real number with Gaussian noise.
    Gaussian(Gaussian),
}

impl From<Matrix> for Sensor {
    fn from(table: Matrix) -> Self {
        Self::Table(table)
    }
}

impl From<Gaussian> for Sensor {
    fn from(gaussian: Gaussian) -> Self {
        Self::Gaussian(gaussian)
    }
}

/// A checked sensor.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Instrument {
    /// What solvers plan on: the table itself, or the Gaussian's bins.
    pub table: Channel,
    pub gaussian: Option<Gaussian>,
}

impl Instrument {
    /// The column of its table that one of its own measurements falls in.
    pub fn column(&self, measurement: Measurement) -> usize {
        match (measurement, &self.gaussian) {
            (Measurement::Symbol(symbol), _) => symbol,
            (Measurement::Real(reading), Some(gaussian)) => gaussian.bin(reading),
            (_, gaussian) => gaussian.as_ref().map_or(0, |gaussian| gaussian.bins),
        }
    }

    /// The measurement of `state` that two uniform draws select.
    pub fn sample(&self, state: usize, draws: [f64; 2]) -> Measurement {
        match &self.gaussian {
            Some(gaussian) => gaussian.sample(state, draws).map_or(Measurement::Nothing, Measurement::Real),
            None => Measurement::Symbol(pick(self.table.by_state.row(state), draws[0])),
        }
    }
}
