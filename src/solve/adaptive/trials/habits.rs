//! What a policy with no horizon does most often, and when.

use std::sync::Arc;

use super::Trials;
use crate::base::task::Pace;
use crate::solve::Outcome;
use crate::solve::adaptive::layer::Layer;
use crate::solve::adaptive::look::{Belief, Look};
use crate::solve::adaptive::offers::{Appetite, Offer, Offers, Sightings};
use crate::solve::adaptive::table::{Table, mix};
use crate::solve::adaptive::tuning::{NEGLIGIBLE_IN_OFFER, OFFER_SAMPLE};

/// What starting a run costs, even if it makes no move.
const RUN_WORK: usize = 1 << 13;

/// A vector that runs have used, and the sum of the beliefs at which they did.
struct Use {
    block: usize,
    vector: usize,
    sum: Vec<f64>,
}

impl Trials {
    /// The vectors that the policy uses most at each step. Each is offered at the mean of the beliefs that use it, so that
    /// few offers make up a whole policy.
    pub async fn habits(
        &mut self,
        mut look: Look<'_>,
        layers: &[Layer],
        appetite: Appetite,
        pace: &Pace<Outcome>,
    ) -> Offers {
        let (began, mut visits) = (pace.total(), 0);
        let (mut uses, mut positions) = (Vec::new(), Table::default());
        let mut by_step: Vec<Vec<usize>> = Vec::new();
        while (pace.total() - began) as f64 <= OFFER_SAMPLE * appetite.work {
            let path = self.follow_policy(&mut look, layers, pace).await;
            by_step.resize(by_step.len().max(path.len()), Vec::new());
            for ((belief, _), met) in path.iter().zip(&mut by_step) {
                let (block, vector) = (belief.block, look.lowest(layers[0].rack(belief.block), belief).0);
                let position = *positions.entry(mix(block, vector)).or_insert(uses.len());
                if position == uses.len() {
                    uses.push(Use { block, vector, sum: vec![0.0; look.space.block(block).states.len()] });
                }
                belief.masses.iter().for_each(|&(at, mass)| uses[position].sum[at as usize] += mass);
                met.push(position);
                visits += 1;
            }
            pace.spend(RUN_WORK + std::mem::take(&mut look.work)).await;
        }
        let offer = |Use { block, vector, sum }| {
            let mean =
                Belief::new(0, block, (0..).zip(sum.iter().copied()), NEGLIGIBLE_IN_OFFER * look.schedule.care());
            Arc::new(Offer { block, belief: mean.narrowed(), head: layers[0].rack(block).head(vector) })
        };
        let seen = Sightings { offers: uses.into_iter().map(offer).collect(), by_step };
        let step_work = (pace.total() - began) as f64 / f64::from(visits);
        Offers::new(&seen, appetite, |offer| step_work + look.space.act(0, offer.block, 0).work() as f64)
    }
}
