//! Point-based backups: each node finds its best plan against the next step's vectors.
//!
//! The search is in `f32`, sixteen nodes at a time. The vector of the plan that wins is then built in `f64`, so rounding
//! can pick a slightly worse plan but cannot make a bound wrong.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::costs::Costs;
use super::nodes::Nodes;
use crate::base::kernel::Packed;
use crate::base::real::{LANES, Lanes, lowest};
use crate::model::Model;
use crate::objective::Scratch;
use crate::policy::Rule;
use crate::solve::add_future;

/// The most passes for which a losing control is left untried.
const LONGEST_REST: f64 = 4.0;
/// A state with less mass than this in every lane is left out of the search.
const NEGLIGIBLE_MASS: f32 = 2e-7;

/// What a backward sweep decided at one step.
#[derive(Default)]
pub(super) struct Plans {
    controls: usize,
    outcomes: usize,
    /// By node and control: how much worse the control is than the node's best.
    regrets: Vec<f32>,
    /// By node, control and measurement: the next step's lowest vector.
    links: Vec<u32>,
    /// The distinct vectors.
    pub rule: Arc<Rule>,
    /// For each of them, the node that it came from.
    pub owners: Vec<usize>,
    /// The mean regret: how much the choice of control matters here, which gives temperatures their unit.
    pub spread: f64,
}

impl Plans {
    pub fn terminal(costs: &Costs, nodes: &Nodes) -> Self {
        let (mut scratch, mut rule) = (Scratch::new(&costs.problem().model), Rule::default());
        let mut belief = vec![0.0; costs.problem().model.state_count()];
        for node in 0..nodes.len() {
            nodes.widen(node, &mut belief);
            rule.push(0, costs.terminal_tangent(&belief, &mut scratch));
        }
        Self::distinct(&[rule])
    }

    pub fn join(model: &Model, nodes: &Nodes, parts: Vec<Part>) -> Self {
        let (controls, outcomes) = (model.control_count(), model.outcome_count());
        let mut regrets = Vec::with_capacity(nodes.len() * controls);
        let (mut links, mut rules) = (Vec::with_capacity(nodes.len() * controls * outcomes), Vec::new());
        for part in parts {
            regrets.extend(part.regrets);
            links.extend(part.links);
            rules.push(part.rule);
        }
        let weighted = regrets
            .chunks(controls)
            .zip(&nodes.weights)
            .map(|(row, weight)| f64::from(weight * row.iter().sum::<f32>()));
        let spread = weighted.sum::<f64>() / controls as f64;
        Self { controls, outcomes, regrets, links, spread, ..Self::distinct(&rules) }
    }

    /// Keeps the first copy of each vector. Where the cost is linear, many nodes share one.
    fn distinct(rules: &[Rule]) -> Self {
        let mut seen = HashMap::with_capacity(rules.iter().map(Rule::len).sum());
        let (mut kept, mut owners) = (Rule::default(), Vec::new());
        kept.vectors.reserve_exact(rules.iter().map(|rule| rule.vectors.len()).sum());
        let all = rules.iter().flat_map(|rule| rule.controls.iter().zip(rule.vectors.chunks_exact(rule.states())));
        for (node, (&control, vector)) in all.enumerate() {
            let digest = vector.iter().fold(0, |digest: u64, entry| digest.rotate_left(7) ^ entry.to_bits());
            let first = *seen.entry(digest).or_insert(kept.len());
            if first == kept.len() || kept.vector(first) != vector {
                kept.push(control, vector);
                owners.push(node);
            }
        }
        kept.vectors.shrink_to_fit();
        Self { rule: Arc::new(kept), owners, ..Self::default() }
    }

    pub fn regrets(&self, node: usize) -> &[f32] {
        &self.regrets[node * self.controls..][..self.controls]
    }

    pub fn links(&self, node: usize, control: usize) -> &[u32] {
        &self.links[(node * self.controls + control) * self.outcomes..][..self.outcomes]
    }
}

/// The plans of a run of nodes, laid out as in [`Plans`], with one vector for each node.
pub(super) struct Part {
    regrets: Vec<f32>,
    links: Vec<u32>,
    rule: Rule,
}

/// The backups of one step.
pub(super) struct Backup<'a> {
    pub costs: &'a Costs,
    pub step: usize,
    pub nodes: &'a Nodes,
    /// This step's plans from the last pass, and the regret above which a control has clearly lost there.
    pub earlier: Option<(&'a Plans, f64)>,
    pub next: &'a Rule,
    /// `next`, for the kernel.
    pub packed: &'a Packed,
    pub pass: usize,
}

/// Working space for a block of nodes.
struct Block {
    beliefs: Vec<Lanes>,
    scratch: Scratch<Lanes>,
    support: Vec<u32>,
    masses: Vec<Lanes>,
}

impl Backup<'_> {
    pub fn run(&self, range: Range<usize>) -> Part {
        let model = &self.costs.problem().model;
        let (states, controls, outcomes) = (model.state_count(), model.control_count(), model.outcome_count());
        let mut values = vec![f32::INFINITY; range.len() * controls];
        let mut links = vec![0; values.len() * outcomes];
        let mut block = Block {
            beliefs: vec![Lanes::ZERO; states],
            scratch: Scratch::new(model),
            support: Vec::new(),
            masses: Vec::new(),
        };
        for control in 0..controls {
            let contenders: Vec<usize> = range.clone().filter(|&node| self.is_worth_trying(node, control)).collect();
            for nodes in contenders.chunks(LANES) {
                let slot = |node: usize| (node - range.start) * controls + control;
                let found = self.search(control, nodes, &mut block, |node, outcome, link| {
                    links[slot(node) * outcomes + outcome] = link
                });
                nodes.iter().zip(found.as_array()).for_each(|(&node, &value)| values[slot(node)] = value);
            }
        }

        let (mut rule, mut scratch) = (Rule::default(), Scratch::new(model));
        rule.vectors.reserve_exact(range.len() * states);
        let (mut belief, mut future) = (vec![0.0; states], vec![0.0; states]);
        for ((node, values), links) in range.zip(values.chunks_mut(controls)).zip(links.chunks(controls * outcomes)) {
            let (control, least) = lowest(values.iter().map(|&value| f64::from(value)));
            self.nodes.widen(node, &mut belief);
            self.costs.stage_tangent(self.step, control, &belief, &mut scratch);
            add_future(
                model,
                control,
                self.next,
                |outcome| links[control * outcomes + outcome] as usize,
                &mut future,
                &mut scratch.tangent,
            );
            rule.push(control, &scratch.tangent);
            for (control, value) in values.iter_mut().enumerate() {
                *value = if value.is_finite() { *value - least as f32 } else { self.earlier_regret(node, control) };
            }
        }
        Part { regrets: values, links, rule }
    }

    /// A control that lost clearly in the last pass is tried again only now and then: the worse, the more rarely.
    fn is_worth_trying(&self, node: usize, control: usize) -> bool {
        let regret = f64::from(self.earlier_regret(node, control));
        let period = self.earlier.map_or(0.0, |(_, clear)| regret / clear).min(LONGEST_REST) as usize + 1;
        regret == 0.0 || (self.pass + node + control).is_multiple_of(period)
    }

    /// Zero for a node that is new.
    fn earlier_regret(&self, node: usize, control: usize) -> f32 {
        let origin = self.nodes.origins[node];
        self.earlier.filter(|_| origin.is_same).map_or(0.0, |(plans, _)| plans.regrets(origin.node)[control])
    }

    /// The value of `control` at up to [`LANES`] nodes. Tells `link` the best next vector for each node and measurement.
    fn search(
        &self,
        control: usize,
        nodes: &[usize],
        block: &mut Block,
        mut link: impl FnMut(usize, usize, u32),
    ) -> Lanes {
        let sensor = &self.costs.problem().model.sensing(control).by_outcome;
        self.nodes.interleave(nodes, &mut block.beliefs);
        let mut value = self.costs.values(self.step, control, &block.beliefs, &mut block.scratch);
        let negligible = Lanes::splat(NEGLIGIBLE_MASS);
        for outcome in 0..sensor.rows() {
            block.support.clear();
            block.masses.clear();
            for (state, likelihood) in sensor.row(outcome) {
                let mass = block.scratch.predicted[state] * likelihood as f32;
                if mass.simd_gt(negligible).any() {
                    block.support.push(state as u32);
                    block.masses.push(mass);
                }
            }
            if !block.support.is_empty() {
                let found = self.packed.lowest(&block.support, &block.masses);
                value += found.value;
                nodes.iter().zip(found.index).for_each(|(&node, index)| link(node, outcome, index));
            }
        }
        value
    }
}
