//! The observer's belief along one history, in constant memory.
//!
//! It is held in logarithms. A scaled filter would round a state to zero after a few hundred steps of evidence against
//! it, and then call a measurement impossible that only that state explains.

use std::sync::Arc;

use super::passage::log_normal;
use super::{Action, Atlas, Outcome, Passage, Sensing, Support, in_full};
use crate::error::{Error, Result};
use crate::model::{Instrument, Measurement, Model};

/// The logarithm of a state that is possible stays above this, so that no sum of them overflows.
const LEAST_LOG: f64 = -1e290;

/// A passage, with the logarithm of each link.
#[derive(Debug)]
pub(super) struct Logs {
    passage: Passage,
    links: Vec<f64>,
    /// Where each arrival's links begin.
    starts: Vec<usize>,
}

impl Logs {
    fn new(passage: Passage) -> Self {
        let (mut links, mut starts) = (Vec::with_capacity(passage.links.non_zeros()), Vec::new());
        for arrival in 0..passage.links.rows() {
            starts.push(links.len());
            links.extend(passage.links.row(arrival).map(|(_, p)| p.ln()));
        }
        Self { passage, links, starts }
    }
}

/// A step that was taken: its passage, and the position of its outcome.
#[derive(Clone, Debug)]
pub(super) struct Leg(Arc<Logs>, usize);

impl Leg {
    fn outcome(&self) -> &Outcome {
        &self.0.passage.outcomes[self.1]
    }

    /// The states that it can end in.
    pub fn support(&self) -> &Support {
        &self.outcome().support
    }

    /// The positions in the support before that lead to `position` in its own, each with the logarithm of its link.
    pub fn sources(&self, position: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let arrival = self.outcome().arrivals[position] as usize;
        let sources = self.0.passage.links.slices(arrival).0.iter().map(|&source| source as usize);
        sources.zip(self.0.links[self.0.starts[arrival]..].iter().copied())
    }

    /// Leaves in `chances` the distribution of the position before, given the one after and the log belief `before`.
    /// Returns the logarithm of the mass that arrives; if that is −∞, there are no chances.
    pub fn look_back(&self, position: usize, before: &[f64], chances: &mut Vec<Chance>) -> f64 {
        chances.clear();
        let joint = self.sources(position).map(|(source, log)| (source, before[source] + log));
        chances.extend(joint.filter(|way| way.1.is_finite()).map(|(source, log)| Chance { source, p: 1.0, log }));
        let top = chances.iter().map(|chance| chance.log).fold(f64::NEG_INFINITY, f64::max);
        chances.iter_mut().filter(|chance| chance.log < top).for_each(|chance| chance.p = (chance.log - top).exp());
        let total: f64 = chances.iter().map(|chance| chance.p).sum();
        let log_total = total.ln();
        chances.iter_mut().for_each(|chance| (chance.p, chance.log) = (chance.p / total, chance.log - top - log_total));
        top + log_total
    }
}

/// The probability that the state before was the one at position `source`.
pub(super) struct Chance {
    pub source: usize,
    pub p: f64,
    log: f64,
}

/// What is known once a step's state has been measured. Each row has an entry for each state of the leg's support.
#[derive(Clone, Debug)]
pub(super) struct Knowledge {
    pub step: usize,
    pub leg: Leg,
    /// ln p(x | history).
    pub logs: Vec<f64>,
    /// What the measurement added to each of those.
    pub gains: Vec<f64>,
    /// H(earlier states | x, history).
    past_entropies: Vec<f64>,
    /// ln p(measurements).
    pub log_likelihood: f64,
}

impl Knowledge {
    /// The entropy of the whole path so far.
    pub fn entropy(&self) -> f64 {
        let possible = self.logs.iter().zip(&self.past_entropies).filter(|(log, _)| log.is_finite());
        possible.fold(0.0, |sum, (log, past)| sum + log.exp() * (past - log)).max(0.0)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Filter {
    pub model: Model,
    atlas: Atlas<Logs>,
}

impl Filter {
    pub fn new(model: &Model) -> Self {
        Self { model: model.clone(), atlas: Atlas::new(model, false) }
    }

    /// The belief at step 0, after the measurement of the first state if there was one.
    pub fn first(&mut self, measurement: Option<Measurement>) -> Result<Knowledge> {
        if measurement.is_some() && self.model.initial_instrument().is_none() {
            return Err(Error::Argument("this model does not measure its first state".to_owned()));
        }
        let (prior, passage) = self.atlas.opening(if measurement.is_some() { Sensing::First } else { Sensing::None });
        let logs: Vec<f64> = prior.iter().map(|p| p.ln()).collect();
        let found = measure(Arc::new(Logs::new(passage)), self.model.initial_instrument(), measurement);
        found
            .and_then(|(leg, gains)| advance(0, leg, gains, (&logs, &vec![0.0; logs.len()], 0.0)))
            .ok_or_else(|| self.impossible(0, measurement))
    }

    /// The belief after `action`, and after the measurement of the state that it led to if there was one.
    pub fn next(&mut self, belief: &Knowledge, action: &Action, measurement: Option<Measurement>) -> Result<Knowledge> {
        let (step, from) = (belief.step, belief.leg.support());
        let found = match (measurement, Sensing::of(&self.model, action)) {
            (Some(reading), Sensing::Readings) => {
                action.check(&self.model, step, from)?;
                let given = Passage::given(&self.model, from, action, reading);
                given.map(|(passage, gains)| (Leg(Arc::new(Logs::new(passage)), 0), gains))
            }
            (_, sensing) => {
                let sensing = if measurement.is_some() { sensing } else { Sensing::None };
                let passage = self.atlas.passage((step, 0), from, action, sensing, Logs::new)?;
                let sensor =
                    if let Sensing::After(control) = sensing { Some(self.model.instrument(control)) } else { None };
                measure(passage, sensor, measurement)
            }
        };
        let before = (&belief.logs[..], &belief.past_entropies[..], belief.log_likelihood);
        found
            .and_then(|(leg, gains)| advance(step + 1, leg, gains, before))
            .ok_or_else(|| self.impossible(step + 1, measurement))
    }

    /// The log belief `logs`, at the end of `leg`, as probabilities over all the states.
    pub fn in_full(&self, leg: &Leg, logs: &[f64]) -> Vec<f64> {
        let possible = leg.support().iter().zip(logs).filter(|(_, log)| log.is_finite());
        in_full(&self.model, possible.map(|(&state, log)| (state, log.exp())))
    }

    fn impossible(&self, step: usize, measurement: Option<Measurement>) -> Error {
        Error::ImpossibleMeasurement {
            step,
            measurement: self.model.describe(measurement.unwrap_or(Measurement::Nothing)),
        }
    }
}

/// The leg that ends in `measurement`, and its log likelihood in each state, if the passage can end so.
fn measure(logs: Arc<Logs>, sensor: Option<&Instrument>, measurement: Option<Measurement>) -> Option<(Leg, Vec<f64>)> {
    let symbol = match (measurement, sensor.is_some_and(|sensor| sensor.gaussian.is_some())) {
        (None, _) => 0,
        (Some(Measurement::Symbol(symbol)), false) => symbol,
        (Some(Measurement::Real(reading)), true) if reading.is_finite() => Outcome::REAL,
        (Some(Measurement::Nothing), true) => Outcome::NOTHING,
        _ => return None,
    };
    let position = logs.passage.outcomes.binary_search_by_key(&symbol, |outcome| outcome.symbol).ok()?;
    let leg = Leg(logs, position);
    let gains = match (&leg.outcome().normal, measurement) {
        (Some((means, deviation)), Some(Measurement::Real(reading))) => {
            means.iter().map(|&mean| log_normal(reading, mean, *deviation)).collect()
        }
        _ => leg.outcome().likelihoods.iter().map(|likelihood| likelihood.ln()).collect(),
    };
    Some((leg, gains))
}

/// Bayes' rule, from the logs, past entropies and log likelihood of the step before. `None` if nothing explains `gains`.
fn advance(step: usize, leg: Leg, mut gains: Vec<f64>, before: (&[f64], &[f64], f64)) -> Option<Knowledge> {
    let (mut logs, mut past_entropies) = (Vec::with_capacity(gains.len()), Vec::with_capacity(gains.len()));
    let mut chances = Vec::new();
    for position in 0..gains.len() {
        logs.push(leg.look_back(position, before.0, &mut chances));
        // Chain rule: the entropy of the state before this one, plus that of the states before that.
        past_entropies.push(chances.iter().map(|chance| chance.p * (before.1[chance.source] - chance.log)).sum());
    }
    // The largest gain comes off first, so that a far reading does not swamp the odds between states of one mean.
    let possible = gains.iter().zip(&logs).filter(|(_, log)| log.is_finite());
    let scale = possible.map(|(&gain, _)| gain).reduce(f64::max).filter(|scale| scale.is_finite())?;
    for (log, gain) in logs.iter_mut().zip(&mut gains) {
        *gain = (*gain - scale).clamp(LEAST_LOG, 0.0);
        *log = if log.is_finite() { (*log + *gain).max(LEAST_LOG) } else { *log };
    }
    let top = logs.iter().copied().fold(f64::MIN, f64::max);
    let rest = logs.iter().map(|log| (log - top).exp()).sum::<f64>().ln();
    logs.iter_mut().chain(&mut gains).for_each(|log| *log = *log - top - rest);
    Some(Knowledge { step, leg, logs, gains, past_entropies, log_likelihood: before.2 + scale + top + rest })
}
