//! Takes the noise out of a drawn length that much weight is left to.
//!
//! A tail that is drawn longer than its mean adds too much to each total, at about the rate that the total grew just
//! before it. So that much is taken off, as a control variate. The rate is measured before the length has had any effect,
//! so the correction has a mean of 0 even if the rate later changes. Then it merely leaves more noise.

use super::span::Span;
use super::totals::Totals;

#[derive(Default)]
pub(super) struct Tail {
    /// The totals halfway through the weighted steps, by when the start of a run has faded.
    halfway: Totals,
    /// Over the smoother's runs: their entropies, and their lengths.
    smoothed: (f64, f64),
}

impl Tail {
    /// Notes a run of the smoother from `step`, whose marginals had `entropies` in all.
    pub fn note_smoothed(&mut self, step: usize, weight: f64, entropies: f64) {
        self.smoothed = (self.smoothed.0 + weight * entropies, self.smoothed.1 + weight * step as f64);
    }

    /// To be told when `totals` hold all the steps before `step`. It corrects them as the tail begins.
    pub fn reach(&mut self, span: &Span, step: usize, totals: &mut Totals) {
        let halfway = span.weighted / 2;
        if step == halfway {
            self.halfway = *totals;
        } else if step == span.weighted {
            let missing = span.reach(step) * span.shortfall();
            let measured: f64 = (halfway..step).map(|step| span.reach(step)).sum();
            for (total, before) in totals.running().into_iter().zip(self.halfway.running()) {
                *total += missing * (*total - *before) / measured;
            }
            totals.smoothed += missing * self.smoothed.0 / self.smoothed.1.max(f64::MIN_POSITIVE);
        }
    }
}
