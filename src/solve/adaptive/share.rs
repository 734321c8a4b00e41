//! How the work is shared between the means and the trials: by what has been paying.
//!
//! It goes by work and not by time, so that a seed still gives one policy.

use super::tuning::{GAIN_MEMORY, GROWTH, HEAD_START, LEAST_SHARE, MOST_SHARE, NARROWING, STUCK, WORK_MEMORY};

/// What some work lowered the bound by.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Yield {
    pub gain: f64,
    pub work: f64,
}

/// Those of one pass, which may have had no sweep.
#[derive(Clone, Copy)]
pub(super) struct Yields {
    pub means: Option<Yield>,
    pub trials: Yield,
}

impl Yield {
    fn add(&mut self, last: Self) {
        *self = Self { gain: GAIN_MEMORY * self.gain + last.gain.max(0.0), work: WORK_MEMORY * self.work + last.work };
    }

    fn rate(self) -> f64 {
        self.gain / self.work.max(1.0)
    }
}

/// What the next pass is to do.
pub(super) struct Shares {
    /// What to multiply the width by, if the means are to be swept at all.
    pub widening: Option<f64>,
    pub trial_work: f64,
    /// Whether the means have stopped paying best.
    pub needs_help: bool,
}

/// The yields of the last few passes.
#[derive(Default)]
pub(super) struct Ledger {
    means: Yield,
    trials: Yield,
    sweeps: usize,
    /// The work of the last sweep, of the trials since, and of everything.
    sweep_work: f64,
    since_sweep: f64,
    pub total: f64,
    /// Whether the last sweep lowered the bound.
    pub sweep_paid: bool,
}

impl Ledger {
    pub fn note(&mut self, Yields { means, trials }: Yields) {
        if let Some(means) = means {
            self.means.add(means);
            (self.sweeps, self.sweep_work, self.since_sweep) = (self.sweeps + 1, means.work, 0.0);
            self.sweep_paid = means.gain > 0.0;
            self.total += means.work;
        }
        self.trials.add(trials);
        self.since_sweep += trials.work;
        self.total += trials.work;
    }

    /// `stake` is all that there may be to gain.
    pub fn shares(&self, stake: f64) -> Shares {
        let least = match self.sweeps {
            2.. if self.means.gain < STUCK * stake => 1.0,
            sweeps if sweeps >= HEAD_START => LEAST_SHARE,
            _ => 0.0,
        };
        let lead = if self.trials.gain > 0.0 { self.trials.rate() / self.means.rate() } else { 0.0 };
        // What trials gain while they pay worse, the next sweep mostly gains anyway.
        let share = (lead * lead.min(1.0)).clamp(least, MOST_SHARE);
        if share < 1.0 {
            return Shares { widening: Some(GROWTH), trial_work: share * self.sweep_work, needs_help: false };
        }
        // Rather than one long pass, which a time limit would cut short, the trials get several to themselves.
        let widening = if share == MOST_SHARE {
            NARROWING
        } else if share > 1.0 {
            1.0
        } else {
            GROWTH
        };
        let is_due = share == 1.0 || self.since_sweep >= (share * self.sweep_work).min(0.5 * self.total);
        Shares { widening: is_due.then_some(widening), trial_work: (GROWTH - 1.0) * self.total, needs_help: true }
    }
}
