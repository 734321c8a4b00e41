//! The filter, the smoother, Viterbi and path sampling for one history.
//!
//! All of it is in logarithms. A scaled filter would round a state to zero after a few hundred steps of evidence
//! against it, and then call a measurement impossible that only that state explains.

use rand::RngExt;

use super::{log_sum, normalise_logs};
use crate::base::random::{pick, stream};
use crate::base::real::{dot, lowest};
use crate::error::{Error, Result};
use crate::model::{Instrument, Measurement, Model, entropy};

/// The distribution of the whole path, given the measurements and controls so far.
///
/// A history may run past the model's horizon.
///
/// ```
/// use smoother_entropy::{Grid, Measurement, Posterior};
///
/// let model = Grid::paper().model()?;
/// let mut posterior = Posterior::new(&model, Some(Measurement::Symbol(2)))?;
/// posterior.update(1, Measurement::Symbol(1))?; // moves right, then sees one wall
/// let (path, probability) = posterior.viterbi();
/// assert_eq!(path.len(), 2);
/// assert!(posterior.entropy() >= -probability.ln());
/// # Ok::<(), smoother_entropy::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Posterior {
    model: Model,
    controls: Vec<usize>,
    /// ln p(x_k | history to k), for each step k.
    filtered: Vec<Vec<f64>>,
    /// ln p(likeliest path that ends in x | history), for each last state x.
    likeliest: Vec<f64>,
    /// For each step from 1 and each state, the state before it on that path.
    predecessors: Vec<Vec<u32>>,
    /// H(earlier states | last state x, history), for each x.
    past_entropies: Vec<f64>,
}

impl Posterior {
    /// The posterior at step 0, after the measurement of the first state if there was one.
    pub fn new(model: &Model, first: Option<Measurement>) -> Result<Self> {
        let mut logs: Vec<f64> = model.prior().iter().map(|p| p.ln()).collect();
        if let Some(measurement) = first {
            let unmeasured = || Error::Argument("this model does not measure its first state".to_owned());
            weigh(model, model.initial_instrument().ok_or_else(unmeasured)?, 0, measurement, &mut logs)?;
        }
        Ok(Self {
            model: model.clone(),
            controls: Vec::new(),
            likeliest: logs.clone(),
            past_entropies: vec![0.0; logs.len()],
            filtered: vec![logs],
            predecessors: Vec::new(),
        })
    }

    /// Adds a control and the measurement after it. After an error nothing has changed.
    pub fn update(&mut self, control: usize, measurement: Measurement) -> Result<()> {
        let (model, step) = (&self.model, self.controls.len());
        check_control(model, control)?;
        let states = model.state_count();
        let (mut filtered, mut likeliest, mut predecessors) = (vec![0.0; states], vec![0.0; states], vec![0; states]);
        let mut past_entropies = vec![0.0; states];
        for next in 0..states {
            let sources = model.motion(control).by_outcome.row(next);
            let joint = sources.clone().map(|(state, p)| self.filtered[step][state] + p.ln());
            filtered[next] = log_sum(joint.clone());
            // Chain rule: the entropy of the state before this one, plus that of the states before that.
            for ((state, _), log) in sources.clone().zip(joint).filter(|(_, log)| log.is_finite()) {
                let log = log - filtered[next];
                past_entropies[next] += log.exp() * (self.past_entropies[state] - log);
            }
            let (best, surprise) = lowest(sources.clone().map(|(state, p)| -self.likeliest[state] - p.ln()));
            likeliest[next] = -surprise;
            predecessors[next] = sources.map(|(state, _)| state as u32).nth(best).unwrap_or(0);
        }
        let gains = weigh(model, model.instrument(control), step + 1, measurement, &mut filtered)?;
        likeliest.iter_mut().zip(gains).for_each(|(log, gain)| *log += gain);
        self.controls.push(control);
        self.filtered.push(filtered);
        self.predecessors.push(predecessors);
        (self.likeliest, self.past_entropies) = (likeliest, past_entropies);
        Ok(())
    }

    /// The filter's belief, π_k: the distribution of the latest state.
    pub fn belief(&self) -> Vec<f64> {
        self.filtered(self.controls.len())
    }

    /// The belief that was held at `step`.
    pub(crate) fn filtered(&self, step: usize) -> Vec<f64> {
        self.filtered[step].iter().map(|log| log.exp()).collect()
    }

    /// The forward-backward smoother: for each step, the distribution of its state given the whole history.
    pub fn smoothed(&self) -> Vec<Vec<f64>> {
        let mut marginals = vec![self.belief()];
        for step in (0..self.controls.len()).rev() {
            let mut earlier = vec![0.0; self.model.state_count()];
            for (next, &mass) in marginals[marginals.len() - 1].iter().enumerate().filter(|&(_, &mass)| mass > 0.0) {
                self.backward(step, next).for_each(|(state, p)| earlier[state] += mass * p);
            }
            marginals.push(earlier);
        }
        marginals.reverse();
        marginals
    }

    /// The likeliest path, and its posterior probability.
    pub fn viterbi(&self) -> (Vec<usize>, f64) {
        let (last, surprise) = lowest(self.likeliest.iter().map(|log| -log));
        (self.trace_back(last, |step, next| self.predecessors[step][next] as usize), (-surprise).exp().min(1.0))
    }

    /// The entropy of the whole path given this history, in nats. Its mean over histories is the smoother entropy.
    pub fn entropy(&self) -> f64 {
        let belief = self.belief();
        (entropy(&belief) + dot(&belief, &self.past_entropies)).max(0.0)
    }

    /// `count` whole paths, drawn independently from the posterior.
    pub fn sample_paths(&self, count: usize, seed: u64) -> Vec<Vec<usize>> {
        let belief = self.belief();
        let sample = |index: usize| {
            let mut rng = stream(seed, index as u64);
            let last = pick(belief.iter().copied().enumerate(), rng.random());
            self.trace_back(last, |step, next| pick(self.backward(step, next), rng.random()))
        };
        (0..count).map(sample).collect()
    }

    /// p(x_k | x_{k+1} = `next`, history) at k = `step`.
    fn backward(&self, step: usize, next: usize) -> impl Iterator<Item = (usize, f64)> {
        let sources = self.model.motion(self.controls[step]).by_outcome.row(next);
        let joint = sources.map(move |(state, p)| (state, self.filtered[step][state] + p.ln()));
        let total = log_sum(joint.clone().map(|(_, log)| log));
        joint.map(move |(state, log)| (state, (log - total).exp()))
    }

    fn trace_back(&self, last: usize, mut before: impl FnMut(usize, usize) -> usize) -> Vec<usize> {
        let mut path = vec![last; self.filtered.len()];
        for step in (0..self.controls.len()).rev() {
            path[step] = before(step, path[step + 1]);
        }
        path
    }
}

pub(crate) fn check_control(model: &Model, control: usize) -> Result<()> {
    let count = model.control_count();
    let fault = || Error::Argument(format!("there is no control {control}: there are {count}, numbered from 0"));
    if control < count { Ok(()) } else { Err(fault()) }
}

/// Conditions the log belief `logs` on a measurement, and returns what that added to each.
fn weigh(
    model: &Model,
    sensor: &Instrument,
    step: usize,
    measurement: Measurement,
    logs: &mut [f64],
) -> Result<Vec<f64>> {
    let likelihoods = sensor.log_likelihoods(measurement);
    logs.iter_mut().zip(&likelihoods).for_each(|(log, likelihood)| *log += likelihood);
    let evidence = normalise_logs(logs);
    if !evidence.is_finite() {
        return Err(Error::ImpossibleMeasurement { step, measurement: model.describe(measurement) });
    }
    Ok(likelihoods.into_iter().map(|likelihood| likelihood - evidence).collect())
}
