//! A guide that believes the best of any belief that it has not met (Bonet and Geffner's RTDP-Bel).
//!
//! It keeps a value for each rounded belief that it has been to, and takes any other to be worth its floor. So it goes
//! where a reward could be, and learns on the way that it must look before it acts.

use crate::base::task::SCALAR;
use crate::solve::adaptive::layer::Masses;
use crate::solve::adaptive::look::{Belief, Look};
use crate::solve::adaptive::table::{Table, mix};
use crate::solve::adaptive::tuning::ROUNDING;

pub(super) struct Optimist {
    values: Table<f64>,
    most: usize,
}

impl Optimist {
    /// One that starts afresh whenever its table would outgrow `memory`.
    pub fn new(memory: usize) -> Self {
        Self { values: Table::default(), most: memory / 64 }
    }

    /// The move that looks best one step ahead. Its value becomes the belief's.
    pub fn choose(&mut self, look: &mut Look, belief: &Belief) -> usize {
        let (space, floor) = (look.space, look.floor);
        let (next, survival) = (space.after(belief.step), space.problem.model.survival());
        let (own, mut best) = (key(belief.step, belief.block, &belief.masses, 1.0), (0, f64::INFINITY));
        for (index, least) in look.moves_by_floor(belief) {
            if least >= best.1 {
                break;
            }
            let (act, mut value) = look.open(belief, index);
            let mut staying = 0.0;
            for (branch, probability, masses) in look.fan.branches() {
                let block = act.way.branches[branch].block;
                let key = key(next, block, masses, probability);
                look.work += 4 * SCALAR * (masses.len() + 10);
                if key == own {
                    staying += probability;
                    continue;
                }
                let known = self.values.get(&key).map(|value| probability * value);
                value += survival * known.unwrap_or_else(|| floor.value(next, &space.block(block).states, masses));
            }
            // A move that may change nothing is valued as if repeated, which saves learning that step by step.
            value /= 1.0 - survival * staying.min(1.0);
            if value < best.1 {
                best = (index, value);
            }
        }
        if self.values.len() > self.most {
            self.values.clear();
        }
        self.values.insert(own, best.1);
        best.0
    }
}

/// The same for all the beliefs that round alike. Their square roots are rounded, which keeps more of a small mass.
#[inline]
fn key(step: usize, block: usize, masses: &Masses, total: f64) -> u64 {
    let scale = (ROUNDING * ROUNDING / total) as f32;
    let entry = |&(position, mass): &(u32, f64)| match ((mass as f32 * scale).sqrt() + 0.5) as u32 {
        0 => 0,
        level => mix(position as usize, level as usize),
    };
    masses.iter().map(entry).fold(mix(step, block).rotate_left(17), u64::wrapping_add)
}
