//! The observer's guesses, the agent's drift towards its best reply, and that reply.

use super::steps::{LEAST, Way};
use super::{Game, Node};
use crate::solve::lower::corners::{least, pairs};

/// With no horizon, the best reply is repeated until what it could still add is this share of it, or this many times.
const SETTLED: f64 = 1e-7;
const MOST_ROUNDS: usize = 64;
/// After this many times the length of a run, only rounding is left.
const MOST_LIFETIMES: f64 = 50.0;
/// The largest factor by which a change of the odds counts towards their momentum.
const MOST_CARRIED: f64 = 2.0;

impl Game<'_> {
    /// Sets each node's guesses from what flows through it, and moves the agent's odds towards the cheaper controls.
    pub(super) async fn backward(&mut self) {
        for layer in (0..self.layers.len()).rev() {
            let costs = self.for_each_node(layer, Self::costs).await;
            self.layers[layer].iter_mut().zip(costs).for_each(|(node, costs)| node.costs = costs);
            for _ in 0..self.echoes {
                let values = self.for_each_node(layer, |game, layer, node| game.drift(layer, node).1).await;
                self.layers[layer].iter_mut().zip(values).for_each(|(node, values)| node.values = values);
            }
            let played = self.for_each_node(layer, |game, layer, node| {
                let (drifted, values) = game.drift(layer, node);
                (game.overshoot(&drifted, &node.drifted), drifted, values)
            });
            for (played, node) in played.await.into_iter().zip(&mut self.layers[layer]) {
                (node.odds, node.drifted, node.values) = played;
            }
        }
    }

    /// Publishes the value of the best reply to the guesses as they were last set, and returns it.
    pub(super) async fn reply(&mut self) -> f64 {
        let model = &self.problem.model;
        let tail = if model.is_endless() { model.survival() / (1.0 - model.survival()) } else { 0.0 };
        let mut round = 0_usize;
        loop {
            round += 1;
            let (mut least_rise, mut most_rise) = (f64::INFINITY, f64::NEG_INFINITY);
            for layer in (0..self.layers.len()).rev() {
                let replies = self.for_each_node(layer, |game, layer, node| {
                    let values = game.control_values(layer, node, |next| &next.replies);
                    values.chunks_exact(game.problem.model.control_count()).map(least).collect::<Vec<f64>>()
                });
                for (replies, node) in replies.await.into_iter().zip(&mut self.layers[layer]) {
                    for (new, old) in replies.iter().zip(&node.replies) {
                        (least_rise, most_rise) = (least_rise.min(new - old), most_rise.max(new - old));
                    }
                    node.replies = replies;
                }
            }
            // With no horizon each later round adds at least γ times the least that this one did.
            let value = self.start(|node| &node.replies) + tail * least_rise;
            let is_settled = tail * (most_rise - least_rise) <= SETTLED * value.abs();
            let is_last =
                is_settled || (self.reward > 0.0 && round >= MOST_ROUNDS) || round as f64 > MOST_LIFETIMES * tail;
            if is_last || round.is_multiple_of(MOST_ROUNDS) {
                self.record.publish(value).await;
            }
            if is_last {
                return value;
            }
        }
    }

    /// By state and control: the step's cost, less the reward for the observer's surprise at the state that was left;
    /// and, for the chance that the run ends, the terminal cost less the reward for its surprise at the last state.
    fn costs(&self, layer: usize, node: &Node) -> Vec<f64> {
        let (model, steps) = (&self.problem.model, &self.steps);
        let ending = if self.next(layer).is_none() { 1.0 } else { 1.0 - model.survival() };
        let (mut edges, cells) = steps.flow(&node.belief, &node.odds);
        for (edge, &(_, cell)) in edges.iter_mut().zip(&steps.edges) {
            *edge = self.reward * (*edge / cells[cell as usize]).ln();
        }
        let mut endings = vec![0.0; cells.len()];
        for same in steps.by_measurement().filter(|_| ending > 0.0) {
            let total: f64 = cells[same.clone()].iter().sum();
            for cell in same.filter(|&cell| cells[cell] > 0.0) {
                let cost = model.terminal_cost(steps.cells[cell].1 as usize);
                endings[cell] = ending * (cost + self.reward * (cells[cell] / total).ln());
            }
        }
        let cost = |((state, control), ways): (_, &[Way])| {
            let after =
                ways.iter().map(|way| way.probability * (edges[way.edge as usize] + endings[way.cell as usize]));
            if ways.is_empty() { f64::INFINITY } else { model.stage_cost(layer, state, control) + after.sum::<f64>() }
        };
        pairs(model).zip(steps.ways()).map(cost).collect()
    }

    /// By state and control: the step's costs, and then the `future` of wherever the step leads.
    fn control_values(&self, layer: usize, node: &Node, future: fn(&Node) -> &Vec<f64>) -> Vec<f64> {
        let Some(next) = self.next(layer).map(|next| &self.layers[next]) else { return node.costs.clone() };
        let after =
            |&(outcome, state): &(u32, u32)| future(&next[node.links[outcome as usize] as usize])[state as usize];
        let (cells, survival) =
            (self.steps.cells.iter().map(after).collect::<Vec<f64>>(), self.problem.model.survival());
        let mean = |ways: &[Way]| ways.iter().map(|way| way.probability * cells[way.cell as usize]).sum::<f64>();
        node.costs.iter().zip(self.steps.ways()).map(|(cost, ways)| cost + survival * mean(ways)).collect()
    }

    /// Blahut and Arimoto's update of the odds, ρ ← ρ exp(Q / β), and each state's soft value.
    fn drift(&self, layer: usize, node: &Node) -> (Vec<f64>, Vec<f64>) {
        let (mut odds, mut values, controls) = (node.odds.clone(), Vec::new(), self.problem.model.control_count());
        let control_values = self.control_values(layer, node, |next| &next.values);
        let temperature = self.reward.max(f64::MIN_POSITIVE);
        for (odds, own) in odds.chunks_exact_mut(controls).zip(control_values.chunks_exact(controls)) {
            let lowest = least(own);
            odds.iter_mut().zip(own).for_each(|(chance, value)| *chance *= ((lowest - value) / temperature).exp());
            values.push(lowest - temperature * normalise(odds, self.least_odds).ln());
        }
        (odds, values)
    }

    /// `odds`, carried on in the direction that they took from `last` (Nesterov's momentum). Without this a control that
    /// is slightly better but rarely taken would need hundreds of sweeps, and the best reply would exploit it meanwhile.
    fn overshoot(&self, odds: &[f64], last: &[f64]) -> Vec<f64> {
        let carried =
            |(new, old): (&f64, &f64)| new * (new / old).clamp(MOST_CARRIED.recip(), MOST_CARRIED).powf(self.momentum);
        let mut odds: Vec<f64> = odds.iter().zip(last).map(carried).collect();
        for odds in odds.chunks_exact_mut(self.problem.model.control_count()) {
            normalise(odds, self.least_odds);
        }
        odds
    }
}

/// Scales one state's odds to sum to 1, and returns what they summed to.
fn normalise(odds: &mut [f64], least: f64) -> f64 {
    let total = odds.iter().sum::<f64>().max(LEAST);
    odds.iter_mut().for_each(|chance| *chance = (*chance / total).max(least));
    total
}
