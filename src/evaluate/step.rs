//! One step of one history: what it adds to the totals, and the histories that follow it.

use std::sync::Arc;

use rand::RngExt;

use super::layer::{History, Layer, Share};
use super::route::Route;
use super::rows::{divergence, dot_at, entropy, larger, stretch, update, wide_dot};
use super::totals::Totals;
use super::trail::Trail;
use crate::base::random::{Generator, normal, pick};
use crate::error::{Error, Result};
use crate::inference::{Action, Atlas, Passage, Sensing};
use crate::model::Model;

/// A smaller mass becomes 0, before arithmetic on it gets slow. Its state stays in the support, and since measurements
/// are drawn from the belief itself, this is also about the chance that it would ever have mattered.
const LEAST_MASS: f64 = 1e-150;
/// Whether a walk can be thorough. The page asks for none, and is spared the code.
pub(super) const THOROUGH: bool = !cfg!(page);

/// Takes steps, in working space that it keeps so that they do not allocate.
///
/// Its steps are inlined to take on their caller's instruction set. WebAssembly has only one, and is spared the copies.
pub(super) struct Stepper {
    model: Model,
    pub atlas: Atlas<Route>,
    is_thorough: bool,
    /// The entries read so far.
    pub work: usize,
    /// By arrival: the masses, and the likeliest paths.
    arrived: [Vec<f64>; 2],
    /// The same for the arrivals of one outcome, if they have gaps.
    gathered: [Vec<f64>; 2],
    chances: Vec<f64>,
    taken: Vec<(usize, Share)>,
    spare: Vec<f64>,
}

/// Where a step puts what it finds.
pub(super) struct Sink<'a> {
    pub next: &'a mut Layer,
    pub totals: &'a mut Totals,
    pub rng: &'a mut Generator,
    /// What one run counts for at this step, or in a walk over every history what certainty does.
    pub unit: f64,
    /// The discount of this step's costs.
    pub discount: f64,
}

impl Sink<'_> {
    #[inline(always)]
    fn weight(&self, share: Share) -> f64 {
        self.unit * if share.runs == 0 { share.probability } else { share.runs as f64 }
    }
}

/// A history, and its two rows. The opening has none.
type Source<'a> = Option<(&'a History, [&'a [f64]; 2])>;

impl Stepper {
    pub fn new(model: &Model, needs_exact_supports: bool, is_thorough: bool) -> Self {
        Self {
            model: model.clone(),
            atlas: Atlas::new(model, needs_exact_supports),
            is_thorough,
            work: 0,
            arrived: Default::default(),
            gathered: Default::default(),
            chances: Vec::new(),
            taken: Vec::new(),
            spare: Vec::new(),
        }
    }

    /// Makes the histories of step 0, from the prior's masses and the route that measures them.
    pub fn open(&mut self, (prior, route): &(Vec<f64>, Arc<Route>), share: Share, sink: &mut Sink) {
        self.arrived = [prior.clone(), prior.clone()];
        sink.totals.causal += entropy(prior);
        self.measure(None, route, share, None, sink);
    }

    /// Follows `share` of `history` through `action`. `offset` places its runs among the measurements, or is drawn.
    #[cfg_attr(not(target_arch = "wasm32"), inline(always))]
    pub fn take(
        &mut self,
        (layer, history): (&Layer, &History),
        (action, share): (&Action, Share),
        offset: Option<f64>,
        sink: &mut Sink,
    ) -> Result<()> {
        let (model, step, rows @ [masses, _]) = (&self.model, layer.step, layer.rows(history));
        history.trail.as_ref().map_or(Ok(()), |trail| trail.check(step))?;
        let (sensing, version) = (Sensing::of(model, action), if model.cost_tables().len() == 1 { 0 } else { step });
        let charted = if sensing == Sensing::Readings { Sensing::None } else { sensing };
        let lay_out = |passage| Route::new(model, step, action, passage, sensing == Sensing::Tables);
        let route = self.atlas.passage((step, version), &history.support, action, charted, lay_out)?;

        let (weight, motion) = (sink.weight(share), wide_dot(masses, &route.motion));
        if !route.costs.is_empty() {
            sink.totals.stage_costs += weight * sink.discount * wide_dot(masses, &route.costs);
        }
        sink.totals.causal += weight * motion;
        if sensing == Sensing::Readings {
            return (0..share.runs).try_for_each(|_| self.take_one_run(history, rows, action, motion, sink));
        }
        route.push(rows, self.arrived.each_mut());
        let spread = if let Some(spread) = &route.spread { wide_dot(masses, spread) } else { motion };
        let arrived = entropy(&self.arrived[0]);
        sink.totals.backward += weight * larger(history.entropy + spread - arrived, 0.0);
        if THOROUGH && self.is_thorough {
            route.joint(masses, |_| 1.0, &mut self.spare);
            sink.totals.backward_jointly += weight * larger(entropy(&self.spare) - arrived, 0.0);
            sink.totals.gained -= weight * (spread - motion);
        }
        self.measure(Some((history, rows)), &route, share, offset, sink);
        Ok(())
    }

    /// Shares what has arrived between the measurements.
    #[cfg_attr(not(target_arch = "wasm32"), inline(always))]
    fn measure(&mut self, source: Source, route: &Arc<Route>, share: Share, offset: Option<f64>, sink: &mut Sink) {
        let (outcomes, mut taken) = (&route.passage.outcomes, std::mem::take(&mut self.taken));
        self.work += route.size;
        self.chances.clear();
        for outcome in outcomes.iter() {
            self.chances.push(dot_at(&self.arrived[0], &outcome.arrivals, &outcome.likelihoods));
        }
        let offset = offset.unwrap_or_else(|| if outcomes.len() > 1 { sink.rng.random() } else { 0.0 });
        share.divide(&self.chances, offset, &mut taken);
        for &(position, share) in &taken {
            let (outcome, chance, mut likelihoods) = (&outcomes[position], self.chances[position], Vec::new());
            // No real reading recurs, so each run goes its own way, and the tree is infinite.
            let (count, share) =
                if outcome.normal.is_some() { (share.runs, Share { probability: 0.0, runs: 1 }) } else { (1, share) };
            for _ in 0..count {
                let seen = if let Some((means, deviation)) = &outcome.normal {
                    likelihoods = if likelihoods.is_empty() { std::mem::take(&mut self.spare) } else { likelihoods };
                    let masses = outcome.arrivals.iter().map(|&arrival| self.arrived[0][arrival as usize] / chance);
                    read(means, *deviation, pick(masses.enumerate(), sink.rng.random()), sink.rng, &mut likelihoods);
                    (&likelihoods[..], dot_at(&self.arrived[0], &outcome.arrivals, &likelihoods))
                } else {
                    (&outcome.likelihoods[..], chance)
                };
                let gained = self.condition(source, (route, position), seen, share, sink);
                sink.totals.gained += sink.weight(share) * gained;
            }
            if !likelihoods.is_empty() {
                self.spare = likelihoods;
            }
        }
        self.taken = taken;
    }

    /// Bayes' rule: adds the history that follows `likelihoods`, which had this `chance`.
    /// A thorough walk gets the divergence of its belief from what had arrived.
    #[cfg_attr(not(target_arch = "wasm32"), inline(always))]
    fn condition(
        &mut self,
        source: Source,
        (route, position): (&Arc<Route>, usize),
        (likelihoods, chance): (&[f64], f64),
        share: Share,
        sink: &mut Sink,
    ) -> f64 {
        let (outcome, scale) = (&route.passage.outcomes[position], 1.0 / chance);
        let (start, [masses, paths]) = sink.next.reserve(likelihoods.len());
        let ([arrived, best], [spare, other_spare]) = (&self.arrived, &mut self.gathered);
        let (arrived, best) = (gather(arrived, &outcome.arrivals, spare), gather(best, &outcome.arrivals, other_spare));
        for (after, before) in [(&mut *masses, arrived), (paths, best)] {
            update(after, before, likelihoods, |_, before, likelihood| {
                let mass = before * likelihood * scale;
                if mass < LEAST_MASS { 0.0 } else { mass }
            });
        }
        self.work += 4 * masses.len() + 128;
        let trail = source.filter(|_| THOROUGH && self.is_thorough).map(|(history, [masses, _])| {
            let (earlier, route) = (history.trail.clone(), Arc::clone(route));
            let held = earlier.as_ref().map_or(0, |earlier| earlier.held) + masses.len() + arrived.len();
            Arc::new(Trail {
                earlier,
                route,
                held,
                outcome: position,
                masses: masses.to_vec(),
                arrived: arrived.to_vec(),
            })
        });
        let gained = if THOROUGH && self.is_thorough { divergence(masses, arrived) } else { 0.0 };
        let entropy = larger(entropy(masses), 0.0);
        sink.next.histories.push(History { support: outcome.support.clone(), start, entropy, share, trail });
        gained
    }

    /// Under [`Sensing::Readings`] a run's measurement is drawn first, because its passage depends on it.
    #[inline(never)]
    fn take_one_run(
        &mut self,
        history: &History,
        rows @ [masses, _]: [&[f64]; 2],
        action: &Action,
        motion: f64,
        sink: &mut Sink,
    ) -> Result<()> {
        let state = history.support[pick(masses.iter().copied().enumerate(), sink.rng.random())] as usize;
        let control = pick(action.controls(state), sink.rng.random());
        let next = pick(self.model.transitions(control).row(state), sink.rng.random());
        let measurement = self.model.instrument(control).sample(next, sink.rng.random());
        let too_sharp = || Error::Argument("a Gaussian sensor's deviation is too small for its means".to_owned());
        let (passage, _) = Passage::given(&self.model, &history.support, action, measurement).ok_or_else(too_sharp)?;
        let (route, share) = (Arc::new(Route::bare(passage)), Share { probability: 0.0, runs: 1 });
        route.push(rows, self.arrived.each_mut());
        let likelihoods = &route.passage.outcomes[0].likelihoods;
        let chance =
            Some(wide_dot(&self.arrived[0], likelihoods)).filter(|chance| chance.is_normal()).ok_or_else(too_sharp)?;
        self.condition(Some((history, rows)), (&route, 0), (likelihoods, chance), share, sink);
        self.work += 64 * route.size;

        route.joint(masses, |arrival| likelihoods[arrival] / chance, &mut self.spare);
        let (both, after) = (entropy(&self.spare), sink.next.histories.last().map_or(0.0, |history| history.entropy));
        sink.totals.backward += sink.unit * larger(both - after, 0.0);
        sink.totals.backward_jointly += sink.unit * larger(both - after, 0.0);
        sink.totals.gained += sink.unit * (history.entropy + motion - both);
        Ok(())
    }
}

/// The entries of `row` at `positions`, copied to `spare` only if they have gaps.
#[inline(always)]
fn gather<'a>(row: &'a [f64], positions: &[u32], spare: &'a mut Vec<f64>) -> &'a [f64] {
    stretch(row, positions).unwrap_or_else(|| {
        spare.clear();
        spare.extend(positions.iter().map(|&position| row[position as usize]));
        spare
    })
}

/// Draws a reading in the state at `position`, and leaves numbers in proportion to its `likelihoods`.
fn read(means: &[f64], deviation: f64, position: usize, rng: &mut Generator, likelihoods: &mut Vec<f64>) {
    let noise = normal(rng.random());
    likelihoods.clear();
    likelihoods
        .extend(means.iter().map(|mean| libm::exp(-0.5 * ((means[position] - mean) / deviation + noise).powi(2))));
}
