//! The informed agent's backup. Its move is a *rule*, ρ(u | x), under which the observer's filter runs on
//! P(x', y | x) = Σ ρ(u | x) A(x' | x, u) B(y | x', u).
//!
//! A backup alternates: link each measurement to its lowest next vector, value each control in each state, improve ρ.

use super::layer::Rack;
use super::tuning::{FAINTEST_ODDS, FIRST_RULE_ROUNDS, RULE_ROUNDS};
use crate::base::order::Order;
use crate::base::real::{Real, dot, lowest};
use crate::base::task::SCALAR;
use crate::model::Matrix;
use crate::objective::Problem;

/// One way that a step can go from a state, whatever the control.
struct Way {
    state: usize,
    next: usize,
    /// The position of `next` and its measurement among all such pairs.
    sight: usize,
}

pub(super) struct Rules {
    problem: Problem,
    /// In the order of their states, and then of their next states.
    ways: Vec<Way>,
    /// For each way, its probability under each control.
    chances: Matrix,
    /// The next state of each pair of one and a measurement, and where each measurement's pairs start.
    sights: Vec<u32>,
    starts: Vec<usize>,
    /// By state and control. A state that allows nothing is never acted in, and counts as allowing all.
    allowed: Vec<bool>,
}

/// How a backup begins.
pub(super) struct Start<'a> {
    /// The rule to improve on, if there is one.
    pub odds: Option<&'a [f64]>,
    /// For the tangent.
    pub trace: f64,
    /// To reveal: how far the odds are kept from certainty before the last round, in units of β.
    pub softness: f64,
}

/// A rule at one belief, and what follows from it.
#[derive(Default)]
pub(super) struct Draft {
    /// ρ, by state and control.
    pub odds: Vec<f64>,
    /// For each measurement, the next vector.
    pub links: Vec<usize>,
    pub vector: Vec<f64>,
    /// Q, by state and control.
    values: Vec<f64>,
    /// P(x', y | x) for each way, and p(x', y) for each sight.
    kernel: Vec<f64>,
    joint: Vec<f64>,
    /// For each sight, what is still to pay.
    futures: Vec<f64>,
    query: Vec<(u32, f32)>,
}

impl Rules {
    pub fn new(problem: &Problem) -> Self {
        let (model, controls) = (&problem.model, problem.model.control_count());
        let (mut ways, mut chances, mut allowed, mut found) = (Vec::new(), Matrix::empty(), Vec::new(), Vec::new());
        let mut pairs: Vec<(usize, usize)> = Vec::new();
        for state in 0..model.state_count() {
            let is_stuck = (0..controls).all(|control| !model.is_allowed(state, control));
            allowed.extend((0..controls).map(|control| is_stuck || model.is_allowed(state, control)));
            found.clear();
            for control in (0..controls).filter(|control| allowed[state * controls + control]) {
                for (next, p) in model.transitions(control).row(state) {
                    let readings = model.sensing(control).by_state.row(next);
                    found.extend(readings.map(|(outcome, likelihood)| ((next, outcome), control, p * likelihood)));
                }
            }
            found.order_by(|entry| entry.0);
            for same in found.chunk_by(|a, b| a.0 == b.0) {
                let (next, outcome) = same[0].0;
                ways.push(Way { state, next, sight: 0 });
                pairs.push((outcome, next));
                chances.push_row(same.iter().map(|&(_, control, p)| (control, p)));
            }
        }
        let mut sights = pairs.clone();
        sights.order_by(|&item| item);
        sights.dedup();
        ways.iter_mut().zip(pairs).for_each(|(way, pair)| way.sight = sights.partition_point(|&other| other < pair));
        let starts =
            (0..=model.outcome_count()).map(|outcome| sights.partition_point(|sight| sight.0 < outcome)).collect();
        let sights = sights.into_iter().map(|sight| sight.1 as u32).collect();
        Self { problem: problem.clone(), ways, chances, sights, starts, allowed }
    }

    fn controls(&self) -> usize {
        self.problem.model.control_count()
    }

    /// The work of one backup.
    pub fn work(&self) -> usize {
        16 * SCALAR * (self.chances.non_zeros() + 4 * self.ways.len())
    }

    /// Whether the paper's agent's way of taking `control`, in every state alike, is a rule worth trying.
    /// To hide, or with no weight, the problem is convex and improving one rule is enough.
    pub fn tries_blindly(&self, control: usize) -> bool {
        self.problem.objective.beta > 0.0 && self.allowed[control..].iter().step_by(self.controls()).all(|&is| is)
    }

    /// The rule that takes `control`, or else the first that is allowed.
    pub fn always(&self, control: usize) -> Vec<f64> {
        let certain = |allowed: &[bool]| {
            let taken = if allowed[control] { control } else { allowed.iter().position(|&is| is).unwrap_or(0) };
            (0..allowed.len()).map(move |other| f64::from(other == taken))
        };
        self.allowed.chunks(self.controls()).flat_map(certain).collect()
    }

    /// The rule that takes the allowed control of least value, given `values` by state and control.
    pub fn greedy(&self, values: &[f64]) -> Vec<f64> {
        let certain = |(values, allowed): (&[f64], &[bool])| {
            let (taken, _) =
                lowest(values.iter().zip(allowed).map(|(&value, &is)| if is { value } else { f64::INFINITY }));
            (0..values.len()).map(move |control| f64::from(control == taken))
        };
        values.chunks(self.controls()).zip(self.allowed.chunks(self.controls())).flat_map(certain).collect()
    }

    /// The cost of a step under `odds`, as its tangent at `belief`, and the law of the next state.
    pub fn chain(&self, belief: &[f64], odds: &[f64]) -> (Vec<f64>, Matrix) {
        let mut draft = Draft { odds: odds.to_vec(), ..Draft::default() };
        self.predict(belief, &mut draft);
        draft.futures = vec![0.0; self.sights.len()];
        self.price(0, belief, &mut draft);
        let mut kernel = draft.kernel.iter();
        let row = |ways: &[Way]| ways.iter().zip(kernel.by_ref()).map(|(way, &p)| (way.next, p)).collect::<Vec<_>>();
        (draft.vector, Matrix::sparse(self.ways.chunk_by(|a, b| a.state == b.state).map(row)))
    }

    /// Leaves in `draft` a better rule for `belief`, with its links into `next` and its vector, and returns its value.
    pub fn back_up(&self, step: usize, belief: &[f64], start: Start, next: &Rack, draft: &mut Draft) -> f64 {
        let Start { odds: start, trace, softness } = start;
        let mixed: Vec<f64> = belief.iter().map(|mass| (1.0 - trace) * mass + trace / belief.len() as f64).collect();
        draft.odds.clear();
        match start {
            Some(odds) => draft.odds.extend_from_slice(odds),
            None => draft.odds.resize(self.allowed.len(), 1.0),
        }
        self.normalise(&mut draft.odds, FAINTEST_ODDS);
        let rounds = if self.problem.objective.beta == 0.0 {
            1
        } else if start.is_some() {
            RULE_ROUNDS
        } else {
            FIRST_RULE_ROUNDS
        };
        for round in 0..=rounds {
            if round > 0 {
                self.improve(draft, if round == rounds { 0.0 } else { softness });
            }
            self.follow(step, &mixed, next, draft);
        }
        dot(belief, &draft.vector)
    }

    /// Links `draft`'s rule into `next`, and works out its values and its vector, with the tangent at `belief`.
    pub fn follow(&self, step: usize, belief: &[f64], next: &Rack, draft: &mut Draft) {
        self.predict(belief, draft);
        self.link(next, draft);
        self.price(step, belief, draft);
    }

    /// Works out where `draft`'s rule takes `belief`: see [`Self::successors`].
    pub fn predict(&self, belief: &[f64], draft: &mut Draft) {
        let Draft { odds, kernel, joint, .. } = draft;
        kernel.clear();
        joint.clear();
        joint.resize(self.sights.len(), 0.0);
        for (index, way) in self.ways.iter().enumerate() {
            let p = self.chances.row_times(index, &odds[way.state * self.controls()..]);
            kernel.push(p);
            joint[way.sight] += belief[way.state] * p;
        }
    }

    /// For each measurement, its joint probability with each next state, as of the last prediction.
    pub fn successors<'a>(
        &'a self,
        draft: &'a Draft,
    ) -> impl Iterator<Item = impl Iterator<Item = (u32, f64)> + Clone> + Clone {
        self.starts.windows(2).map(|range| (range[0]..range[1]).map(|sight| (self.sights[sight], draft.joint[sight])))
    }

    fn link(&self, next: &Rack, draft: &mut Draft) {
        let Draft { links, joint, futures, query, .. } = draft;
        links.clear();
        futures.clear();
        for range in self.starts.windows(2).map(|range| range[0]..range[1]) {
            let scale = joint[range.clone()].iter().sum::<f64>().max(f64::MIN_POSITIVE).recip();
            query.clear();
            query.extend(range.clone().map(|sight| (self.sights[sight], (joint[sight] * scale) as f32)));
            let link = next.lowest(query);
            let (vector, survival) = (next.set.vector(link), self.problem.model.survival());
            futures.extend(self.sights[range].iter().map(|&state| survival * vector[state as usize]));
            links.push(link);
        }
    }

    /// Q, and the vector. Each entropy of the measure is an expected surprise, under `belief` and the rule.
    fn price(&self, step: usize, belief: &[f64], draft: &mut Draft) {
        let Draft { odds, vector, values, kernel, joint, futures, .. } = draft;
        let (terms, controls) = (self.problem.terms_with_ending(step), self.controls());
        let surprise = |weight: f64, p: f64| if weight == 0.0 { 0.0 } else { -weight * Real::log(p) };
        for range in self.starts.windows(2).map(|range| range[0]..range[1]) {
            let seen = surprise(terms.outcomes(), joint[range.clone()].iter().sum());
            range.for_each(|sight| futures[sight] += seen + surprise(terms.next, joint[sight]));
        }
        values.clear();
        for (state, &mass) in belief.iter().enumerate() {
            let held = surprise(terms.belief, mass);
            values.extend((0..controls).map(|control| held + self.problem.cost(step, state, control)));
        }
        let mut first = 0;
        for same in self.ways.chunk_by(|a, b| (a.state, a.next) == (b.state, b.next)) {
            let moved = surprise(terms.motion - terms.noise, kernel[first..][..same.len()].iter().sum());
            for (index, way) in (first..).zip(same) {
                let paid = futures[way.sight] + moved + surprise(terms.noise, kernel[index]);
                self.chances.row(index).for_each(|(control, p)| values[way.state * controls + control] += p * paid);
            }
            first += same.len();
        }
        vector.clear();
        vector.extend(odds.chunks(controls).zip(values.chunks(controls)).map(|(odds, values)| dot(odds, values)));
    }

    /// To hide, this is Blahut and Arimoto's update. Otherwise it is a softmax of the values.
    fn improve(&self, draft: &mut Draft, softness: f64) {
        let (beta, controls) = (self.problem.objective.beta, self.controls());
        let temperature = if beta < 0.0 { -beta } else { softness * beta };
        let states =
            draft.odds.chunks_mut(controls).zip(draft.values.chunks(controls)).zip(self.allowed.chunks(controls));
        for ((odds, values), allowed) in states {
            let least = (0..controls)
                .filter(|&control| allowed[control])
                .fold(f64::MAX, |least, control| least.min(values[control]));
            let mut is_taken = false;
            for ((slot, value), _) in odds.iter_mut().zip(values).zip(allowed).filter(|entry| *entry.1) {
                *slot = if temperature > 0.0 {
                    ((least - value) / temperature).exp() * if beta < 0.0 { slot.max(FAINTEST_ODDS) } else { 1.0 }
                } else {
                    f64::from(*value == least && !std::mem::replace(&mut is_taken, true))
                };
            }
        }
        self.normalise(&mut draft.odds, 0.0);
    }

    /// Makes each state's odds a distribution over what it allows, after raising them to `least`.
    fn normalise(&self, odds: &mut [f64], least: f64) {
        for (odds, allowed) in odds.chunks_mut(self.controls()).zip(self.allowed.chunks(self.controls())) {
            odds.iter_mut().zip(allowed).for_each(|(slot, &is)| *slot = if is { slot.max(least) } else { 0.0 });
            let total: f64 = odds.iter().sum();
            odds.iter_mut().for_each(|slot| *slot /= total);
        }
    }
}
