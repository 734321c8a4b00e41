//! Beliefs from a search with no horizon, and the steps of a long one at which each is worth backing up.
//!
//! Runs go faster and slower than one another, so what one meets at some step, others meet at the steps around it.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::look::Head;
use super::tuning::{DEEPEST, OFFER_REACH, OFFER_SLACK};
use crate::base::order::Order;

/// A belief, and what to do there.
pub(super) struct Offer {
    pub block: usize,
    pub belief: Box<[(u32, f32)]>,
    pub head: Head,
}

/// By step, in the order of their blocks. The last list serves every later step too.
#[derive(Default)]
pub(super) struct Offers(Vec<Vec<Arc<Offer>>>);

/// What some runs met.
#[derive(Default)]
pub(super) struct Sightings {
    pub offers: Vec<Arc<Offer>>,
    /// By step: the position among those of each run's belief.
    pub by_step: Vec<Vec<usize>>,
}

/// What a search with a horizon can take.
#[derive(Clone, Copy)]
pub(super) struct Appetite {
    pub horizon: usize,
    /// The most offers that its memory holds at a step, and the work of backing them all up.
    pub most: usize,
    pub work: f64,
}

impl Offers {
    /// Offers each belief at the steps near which it is met most often, until the `appetite` is met.
    pub fn new(sightings: &Sightings, appetite: Appetite, work_of: impl Fn(&Offer) -> f64) -> Self {
        let Appetite { horizon, most, mut work } = appetite;
        let steps = horizon.min((DEEPEST / OFFER_REACH) as usize);
        let (mut counts, mut chances) = (vec![0_u32; sightings.offers.len()], Vec::new());
        for step in 0..steps {
            let near = sightings.by_step.iter().enumerate().filter(|(other, _)| around(step).contains(other));
            let met = near.flat_map(|(_, met)| met);
            met.clone().for_each(|&belief| counts[belief] += 1);
            for &belief in met {
                match std::mem::take(&mut counts[belief]) {
                    0 => {}
                    count => chances.push((f64::from(count) / around(step).count() as f64, step, belief)),
                }
            }
        }
        chances.order_by(|&(chance, ..)| -chance);
        let mut lists = vec![Vec::new(); steps];
        for (_, step, belief) in chances {
            if lists[step].len() == most {
                continue;
            }
            let offer = &sightings.offers[belief];
            work -= work_of(offer) * if step + 1 == steps { horizon - step } else { 1 } as f64;
            if work < 0.0 {
                break;
            }
            lists[step].push(Arc::clone(offer));
        }
        lists.iter_mut().for_each(|list| list.order_by(|offer| offer.block));
        Self(lists)
    }

    pub fn at(&self, step: usize) -> &[Arc<Offer>] {
        self.0.get(step).or(self.0.last()).map_or(&[], Vec::as_slice)
    }
}

/// The steps whose beliefs could as well be met at `step`.
fn around(step: usize) -> RangeInclusive<usize> {
    ((step as f64 / OFFER_REACH) as usize).saturating_sub(OFFER_SLACK)
        ..=(step as f64 * OFFER_REACH) as usize + OFFER_SLACK
}
