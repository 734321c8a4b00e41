//! Simulating a policy, and measuring how good it is.

mod average;
mod episode;
mod information;
mod score;
mod walk;

pub use average::{Estimate, Runs};
pub use episode::{Episode, simulate};
pub use information::{Information, information};
pub use score::{Score, Scorer, evaluate};
