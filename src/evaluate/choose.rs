//! The lowest vector at many beliefs: found in `f32`, and checked in `f64` wherever rounding could change the control.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use pulp::Simd;

use super::panels::Panels;
use super::rack::{MASS_SCALE, Rack, Seated};
use super::rows::larger;
use crate::base::kernel::Lowest;
use crate::base::order::Order;
use crate::base::real::{LANES, Lanes};
use crate::inference::{Support, in_full};
use crate::model::Model;
use crate::policy::{Policy, Shelf, Step};

/// So few beliefs do not repay a pass of the kernel.
const FEW: usize = 2;
/// So many vectors repay being laid out in panels.
const MANY: usize = 16;
/// The seats are forgotten once they hold this many positions.
const MOST_POSITIONS: usize = 1 << 22;

/// A policy, whose shelves are packed when they are first needed.
pub(super) struct Racks {
    pub policy: Policy,
    /// By step and shelf.
    racks: Vec<Vec<(OnceLock<Rack>, OnceLock<Panels>)>>,
}

impl Racks {
    pub fn new(policy: &Policy) -> Self {
        let racks = policy.steps().map(|step| step.shelves().iter().map(|_| Default::default()).collect());
        Self { policy: policy.clone(), racks: racks.collect() }
    }
}

/// A vector that carries the same control, or rule, as the lowest.
#[derive(Clone, Copy)]
pub(super) struct Pick {
    pub shelf: usize,
    pub index: usize,
    /// Where several shelves compete: its value, and the least that any vector of theirs with its control can have.
    value: f64,
    least: f64,
}

const NO_PICK: Pick = Pick { shelf: 0, index: 0, value: f64::INFINITY, least: f64::INFINITY };

/// The shelves that hold a support, each with the positions of the support's states on it.
type Seats = Arc<[(usize, Support)]>;

/// One belief to look up on one shelf.
struct Query {
    history: usize,
    shelf: usize,
    /// Those of its states on the shelf, unless the shelf has every state.
    seat: Option<Support>,
    is_contested: bool,
}

/// A support, and the masses on it.
type Belief<'a> = (&'a Support, &'a [f64]);

impl Query {
    #[inline(always)]
    fn positions<'a>(&'a self, beliefs: &[Belief<'a>]) -> &'a [u32] {
        self.seat.as_ref().unwrap_or(beliefs[self.history].0)
    }
}

/// Working space.
#[derive(Default)]
pub(super) struct Chooser {
    /// By the address of a support, which the value holds, and by step.
    seats: HashMap<(usize, usize), (Support, Seats)>,
    positions: usize,
    queries: Vec<Query>,
    /// Histories whose shelves were too close to call.
    doubts: Vec<usize>,
    block: Block,
    /// For each history.
    pub picks: Vec<Pick>,
    /// In entries that a step reads.
    pub work: usize,
}

impl Chooser {
    #[inline(always)]
    pub fn choose<S: Simd>(&mut self, simd: S, model: &Model, racks: &Racks, step: usize, beliefs: &[Belief]) {
        let number = step.min(racks.racks.len() - 1);
        let (step, masses) = (racks.policy.step(number), |history: usize| beliefs[history].1);
        self.ask((number, step), beliefs);
        let control = |pick: Pick| step.shelves()[pick.shelf].set.controls[pick.index];
        for queries in self.queries.chunk_by(|a, b| a.shelf == b.shelf).flat_map(|same| same.chunks(LANES)) {
            let (at, shelf) = (queries[0].shelf, &step.shelves()[queries[0].shelf]);
            let ((rack, panels), is_informed) = (&racks.racks[number][at], !shelf.odds.is_empty());
            let is_quick = queries.len() > FEW && !is_informed && shelf.set.len() > 1;
            let is_often_met = !is_quick && (is_informed || model.is_endless()) && shelf.set.len() >= MANY;
            let rack = is_quick.then(|| rack.get_or_init(|| Rack::new(&shelf.set)));
            let panels = is_often_met.then(|| panels.get_or_init(|| Panels::new(&shelf.set)));
            if let Some(rack) = rack {
                self.block.fill(shelf.states.len(), queries, beliefs);
                rack.search(&self.block.positions, &self.block.masses, &mut self.block.found);
                self.work += (shelf.set.len() + 64) * self.block.positions.len() / 2;
            }
            for (lane, query) in queries.iter().enumerate() {
                let belief =
                    Seated { set: &shelf.set, positions: query.positions(beliefs), masses: masses(query.history) };
                let (index, error, checked) = match (rack, panels) {
                    (Some(rack), _) => rack.settle(&self.block.found, lane, &belief),
                    (_, Some(panels)) => (panels.lowest(simd, &belief), 0.0, shelf.set.len() / 4),
                    _ => (belief.lowest(0..shelf.set.len()).0, 0.0, shelf.set.len()),
                };
                self.work += checked * (belief.positions.len() / 4 + 4);
                let best = &mut self.picks[query.history];
                if !query.is_contested {
                    *best = Pick { shelf: at, index, ..NO_PICK };
                    continue;
                }
                let value = belief.value(index);
                let mut other = Pick { shelf: at, index, value, least: value - error };
                if other.value < best.value {
                    std::mem::swap(best, &mut other);
                }
                if other.least < best.value && control(other) != control(*best) {
                    self.doubts.push(query.history);
                }
                best.least = best.least.min(other.least);
            }
        }
        for history in self.doubts.drain(..) {
            let support = beliefs[history].0.iter().copied();
            let choice = step.lowest(&in_full(model, support.zip(masses(history).iter().copied())));
            self.picks[history] = Pick { shelf: choice.shelf, index: choice.index, ..NO_PICK };
            self.work += model.state_count() + step.shelves()[choice.shelf].set.vectors.len();
        }
    }

    /// Lists the queries, shelf by shelf. A belief that no shelf holds is left to the policy itself.
    fn ask(&mut self, (number, step): (usize, &Step), beliefs: &[Belief]) {
        self.picks.clear();
        self.picks.resize(beliefs.len(), NO_PICK);
        self.queries.clear();
        for (history, &(support, _)) in beliefs.iter().enumerate() {
            if step.whole().is_some() {
                self.queries.push(Query { history, shelf: 0, seat: None, is_contested: false });
                continue;
            }
            if self.positions > MOST_POSITIONS {
                (self.seats, self.positions) = (HashMap::new(), 0);
            }
            let (_, seats) = self.seats.entry((support.as_ptr().addr(), number)).or_insert_with(|| {
                let seats: Seats = step.holders(support).map(|at| (at, seat(&step.shelves()[at], support))).collect();
                self.positions += (seats.len() + 1) * (support.len() + 16);
                self.work += 16 * support.len();
                (support.clone(), seats)
            });
            let is_contested = seats.len() > 1;
            let query = |(shelf, seat): (usize, Support)| Query { history, shelf, seat: Some(seat), is_contested };
            self.queries.extend(seats.iter().cloned().map(query));
            self.doubts.extend(seats.is_empty().then_some(history));
        }
        if step.whole().is_none() {
            self.queries.order_by(|query| query.shelf);
        }
    }
}

fn seat(shelf: &Shelf, support: &[u32]) -> Support {
    support.iter().map(|state| shelf.states.partition_point(|other| other < state) as u32).collect()
}

/// Up to [`LANES`] beliefs side by side, on the positions that any of them has.
#[derive(Default)]
struct Block {
    positions: Vec<u32>,
    masses: Vec<Lanes>,
    /// For each position on the shelf, its place among those.
    places: Vec<u32>,
    found: Vec<Lowest>,
}

impl Block {
    #[inline(always)]
    fn fill(&mut self, states: usize, queries: &[Query], beliefs: &[Belief]) {
        let narrow = |mass: f64| larger(mass * MASS_SCALE, f32::MIN_POSITIVE.into()) as f32;
        let (first, masses) = (queries[0].positions(beliefs), |history: usize| beliefs[history].1);
        self.positions.clear();
        self.masses.clear();
        if queries.iter().map(|query| query.positions(beliefs)).all(|own| std::ptr::eq(own, first) || own == first) {
            self.positions.extend_from_slice(first);
            // Spare lanes repeat the last belief.
            let rows: [&[f64]; LANES] =
                std::array::from_fn(|lane| &masses(queries[lane.min(queries.len() - 1)].history)[..first.len()]);
            self.masses.resize(first.len(), Lanes::ZERO);
            for (state, slot) in self.masses.iter_mut().enumerate() {
                let mut lanes = [0.0; LANES];
                for lane in 0..LANES {
                    lanes[lane] = narrow(rows[lane][state]);
                }
                *slot = Lanes::from_array(lanes);
            }
            return;
        }
        self.places.resize(self.places.len().max(states), u32::MAX);
        for &position in queries.iter().flat_map(|query| query.positions(beliefs)) {
            if std::mem::replace(&mut self.places[position as usize], 0) == u32::MAX {
                self.positions.push(position);
            }
        }
        self.positions.order_by(|&position| position);
        (0..).zip(&self.positions).for_each(|(place, &position)| self.places[position as usize] = place);
        self.masses.resize(self.positions.len(), Lanes::ZERO);
        for (lane, query) in queries.iter().enumerate() {
            for (&position, &mass) in query.positions(beliefs).iter().zip(masses(query.history)) {
                self.masses[self.places[position as usize] as usize].as_mut_array()[lane] = narrow(mass);
            }
        }
        self.positions.iter().for_each(|&position| self.places[position as usize] = u32::MAX);
    }
}
