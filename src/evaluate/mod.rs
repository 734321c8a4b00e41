//! Simulating a policy, and measuring how good it is.

mod average;
mod choose;
mod episode;
mod graph;
mod information;
mod layer;
mod mixture;
mod panels;
mod rack;
mod route;
mod rows;
mod score;
mod span;
mod step;
mod tail;
mod totals;
mod trail;
mod tree;
mod walk;

pub use average::{Estimate, Runs};
pub use episode::{Episode, simulate, simulate_from};
pub(crate) use graph::Automaton;
pub use graph::{Graph, GraphEdge, GraphNode};
pub use information::{Information, information, information_with_progress};
pub use score::{Score, Scorer, evaluate};
