//! Takes the noise out of a drawn length that much weight is left to.
//!
//! A tail that is drawn longer than its mean adds too much to each total, at about the rate that the total grew just
//! before it. So that much is taken off, as a control variate. The rate is measured before the length has had any effect,
//! so the correction has a mean of 0 even if the rate later changes. Then it merely leaves more noise.

use super::span::Span;
use super::totals::Totals;

#[derive(Default)]
pub(super) struct Tail {
    /// How things stood halfway through the weighted steps, by when the start of a run has faded.
    halfway: (Totals, Smoothed),
    latest: Smoothed,
}

/// The mean sum of the smoother's entropies, over the runs that end at `step`.
#[derive(Clone, Copy, Default)]
struct Smoothed {
    step: usize,
    entropies: f64,
}

impl Tail {
    /// Notes a run of the smoother from `step`, and what it adds to their mean `entropies`.
    pub fn note_smoothed(&mut self, step: usize, entropies: f64) {
        let so_far = if step == self.latest.step { self.latest.entropies } else { 0.0 };
        self.latest = Smoothed { step, entropies: so_far + entropies };
    }

    /// To be told when `totals` hold all the steps before `step`. It corrects them as the tail begins.
    pub fn reach(&mut self, span: &Span, step: usize, totals: &mut Totals) {
        let halfway = span.weighted / 2;
        if step == halfway {
            self.halfway = (*totals, self.latest);
        } else if step == span.weighted {
            let missing = span.reach(step) * span.shortfall();
            let measured: f64 = (halfway..step).map(|step| span.reach(step)).sum();
            for (total, before) in totals.running().into_iter().zip(self.halfway.0.running()) {
                *total += missing * (*total - *before) / measured;
            }
            let (early, late) = (self.halfway.1, self.latest);
            totals.smoothed += missing * (late.entropies - early.entropies) / (late.step - early.step).max(1) as f64;
        }
    }
}
