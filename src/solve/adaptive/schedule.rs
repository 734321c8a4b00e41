//! How wide, how soft and how long each pass is, what it may neglect, and when to give up.

use super::WarmStart;
use super::share::{Ledger, Shares, Yields};
use super::tuning::*;
use crate::model::Model;

/// The least share of anything that is heeded, which keeps products of `f32` masses clear of zero.
const UTMOST_CARE: f64 = 1e-24;
/// Differences below this share of a value are rounding.
const ROUNDING_ERROR: f64 = 1e-12;
/// A pass must gain this share of the stake to count as progress.
const PROGRESS: f64 = 1e-7;
/// An audit overlooks this share of the bound, or of the stake if that is less.
const LENIENCE: f64 = 1e-3;

pub(super) struct Schedule {
    pass: usize,
    width: f64,
    widest: usize,
    softness: f64,
    /// Whether this pass sweeps the means.
    sweeps: bool,
    needs_help: bool,
    is_endless: bool,
    trial_work: f64,
    /// The share of the stake that new vectors must gain over the `steps` of a run.
    fineness: f64,
    steps: f64,
    /// How far the bound is above the floor.
    stake: f64,
    care: f64,
    ledger: Ledger,
    best: f64,
    idle: usize,
}

impl Schedule {
    pub fn new(model: &Model, is_warm: bool, widest: usize) -> Self {
        let (width, softness) = if is_warm { (WARM_WIDTH, WARM_SOFTNESS) } else { (COLD_WIDTH, COLD_SOFTNESS) };
        let passes = if is_warm { WarmStart::PASSES as i32 } else { 0 };
        let steps = if model.is_endless() { (1.0 - model.discount()).recip() } else { model.horizon().max(1) as f64 };
        Self {
            pass: 0,
            width: (width * (FULL_WIDTH_STEPS / steps).min(1.0)).max(NARROWEST),
            widest,
            softness,
            sweeps: !model.is_endless(),
            needs_help: false,
            is_endless: model.is_endless(),
            trial_work: if model.is_endless() { FIRST_WORK * GROWTH.powi(passes) } else { 0.0 },
            fineness: LEAST_GAIN * FINER.powi(passes),
            steps,
            stake: f64::MAX,
            care: 1.0,
            ledger: Ledger::default(),
            best: f64::INFINITY,
            idle: 0,
        }
    }

    /// Moves on to the next pass, after one with these `yields`.
    pub fn advance(&mut self, yields: Yields) {
        let Yields { means, trials } = yields;
        self.pass += 1;
        self.softness = (self.softness * COOLING).max(COLDEST);
        let gained =
            (means.map_or(0.0, |means| means.gain.max(0.0)) + trials.gain.max(0.0)) / self.stake.max(f64::MIN_POSITIVE);
        self.fineness = gained.clamp(FINEST_STEP * self.fineness, FINER * self.fineness);
        self.ledger.note(yields);
        let endless = Shares { widening: None, trial_work: GROWTH * self.trial_work, needs_help: false };
        let Shares { widening, trial_work, needs_help } =
            if self.is_endless { endless } else { self.ledger.shares(self.stake) };
        self.width = (self.width * widening.unwrap_or(1.0)).max(NARROWEST).min(self.widest as f64);
        (self.sweeps, self.trial_work, self.needs_help) = (widening.is_some(), trial_work, needs_help);
    }

    /// Notes how far a bound is above the floor, and how far apart the entries of its vectors are.
    pub fn take_stock(&mut self, stake: f64, range: f64) {
        self.stake = self.stake.min(stake.max(0.0));
        self.care = (ORDINARY_RANGE * self.stake / range.max(f64::MIN_POSITIVE)).clamp(UTMOST_CARE, 1.0);
    }

    /// Notes a pass's bound.
    pub fn has_stalled(&mut self, bound: f64) -> bool {
        if bound < self.best - PROGRESS * self.stake - ROUNDING_ERROR * bound.abs() {
            (self.best, self.idle) = (bound, 0);
        } else if self.softness <= COOL {
            self.idle += 1;
        }
        self.idle >= PATIENCE || self.stake <= ROUNDING_ERROR * bound.abs()
    }

    pub fn pass(&self) -> usize {
        self.pass
    }

    pub fn width(&self) -> usize {
        (self.width as usize).min(self.widest)
    }

    /// The width of a step with this `stake`, if the `first` step has that.
    pub fn width_for(&self, stake: f64, first: f64) -> usize {
        let narrowing = if stake < FULL_STAKE * first { (stake / (FULL_STAKE * first)).sqrt() } else { 1.0 };
        ((self.width * narrowing).max(NARROWEST) as usize).min(self.width())
    }

    /// The most nodes that memory allows at a step.
    pub fn widest(&self) -> usize {
        self.widest
    }

    pub fn sweeps(&self) -> bool {
        self.sweeps
    }

    /// Whether this pass has a sweep that could use what is found elsewhere.
    pub fn wants_offers(&self, is_missed: bool) -> bool {
        self.sweeps && (is_missed || self.needs_help || (self.steps >= VERY_LONG_HORIZON && self.pass > 0))
    }

    /// Whether the last sweep lowered the bound.
    pub fn sweep_paid(&self) -> bool {
        self.ledger.sweep_paid
    }

    /// The work of all the passes so far.
    pub fn work(&self) -> f64 {
        self.ledger.total
    }

    pub fn trial_work(&self) -> f64 {
        self.trial_work
    }

    /// The softmax's temperature, as a share of how much the choices' values differ.
    pub fn softness(&self) -> f64 {
        if REHEATED.contains(&self.idle) { f64::INFINITY } else { self.softness }
    }

    pub fn rule_softness(&self) -> f64 {
        RULE_SOFTNESS * self.softness().min(COLD_SOFTNESS)
    }

    /// The regret above which a choice is out of the running.
    pub fn hopeless(&self) -> f32 {
        (HOPELESS * self.stake).min(f32::MAX.into()) as f32
    }

    /// What to multiply a negligible probability by: 1, unless a faint chance of ruin could outweigh the stake.
    pub fn care(&self) -> f64 {
        self.care
    }

    /// What a new vector must gain on `value`.
    pub fn least_gain(&self, value: f64) -> f64 {
        self.fineness * self.stake / self.steps + ROUNDING_ERROR * value.abs()
    }

    /// What a policy with this bound may seem to cost beyond it, for all that its search has neglected.
    pub fn tolerance(&self, bound: f64) -> f64 {
        LENIENCE * bound.abs().clamp(LENIENCE * self.stake, self.stake) + ROUNDING_ERROR.sqrt() * bound.abs()
    }

    pub fn is_recent(&self, pass: usize) -> bool {
        self.pass <= pass + RECENT
    }
}
