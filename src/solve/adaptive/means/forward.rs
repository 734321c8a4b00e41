//! Moves the next step's nodes to where the beliefs really go.
//!
//! Weight flows through a softmax of each node's choices, so that plans which nearly win are refined too. Each
//! successor belief goes to the vector that the backward sweep found lowest for it, and that vector's node moves to the
//! mean of what it received: the belief at which one tangent serves them all best. The lightest nodes then give way to
//! the successors that their mean represents worst.

use std::ops::Range;

use rand::RngExt;

use super::chunks::{Chunk, NEGLIGIBLE, chunks_for, total};
use super::flow::{Flow, Outflow, Successor, arrivals};
use super::nodes::{Node, Nodes, Origin};
use super::plans::Owner;
use super::{JOB, jobs};
use crate::base::order::{Order, keep_least};
use crate::base::random::{Generator, stream};
use crate::base::threads::Threads;
use crate::solve::adaptive::tuning::{
    CROWDING, FAINTEST_CHOICE, FARTHEST, FRESH, JITTER, LIGHTEST_SPLIT, NEAREST, SPLITS,
};

/// A group with less weight is dropped, before its masses underflow.
const LIGHTEST_GROUP: f32 = 1e-18;
/// What remains of a group below this share, once its splits are taken out, is only rounding.
const ONLY_ROUNDING: f32 = 1e-4;
/// Beliefs of up to this many chunks have too few zeros to be worth sorting.
const SHORT_BELIEF: usize = 4;

pub(super) struct Regrouping<'a> {
    pub flow: Flow<'a>,
    /// For each vector of the next step.
    pub owners: &'a [Owner],
    pub temperature: f32,
    /// The most nodes to make.
    pub width: usize,
    pub seed: u64,
}

/// The successors that go to one vector.
struct Group<'a> {
    sum: &'a mut [Chunk],
    weight: f32,
}

/// A successor that could become a node.
#[derive(Clone, Copy)]
struct Split<'a> {
    successor: Successor<'a>,
    group: usize,
    weight: f32,
    /// How much a node of its own is likely to gain.
    need: f32,
}

impl Regrouping<'_> {
    pub fn run(&self, threads: &Threads) -> Nodes {
        let outflows = jobs(threads, 0..self.flow.nodes.len(), |nodes| {
            self.flow.outflow(nodes, |regrets, shares| self.softmax(regrets, shares))
        });
        let (mut sums, splits): (Vec<_>, Vec<_>) =
            jobs(threads, 0..self.owners.len(), |groups| self.gather(groups, &outflows)).into_iter().unzip();
        let (mut groups, mut splits) = (self.groups(&mut sums), splits.concat());

        let mut kept: Vec<usize> = (0..groups.len()).filter(|&group| groups[group].weight > 0.0).collect();
        let wanted = self.width - kept.len().min(self.width - (FRESH * self.width as f64) as usize);
        keep_largest(&mut splits, wanted, |split| split.need);
        keep_largest(&mut kept, self.width - splits.len(), |&group| groups[group].weight);

        let mut fresh = vec![Chunk::ZERO; splits.iter().map(|split| groups[split.group].sum.len()).sum()];
        let (mut rest, mut found) = (&mut fresh[..], Vec::with_capacity(self.width.min(kept.len() + splits.len())));
        for split in &splits {
            let (sum, masses);
            sum = &mut *groups[split.group].sum;
            (masses, rest) = rest.split_at_mut(sum.len());
            for (position, mass) in split.successor.masses() {
                (masses[position], sum[position]) = (mass, (sum[position] - mass).fast_max(Chunk::ZERO));
            }
            found.push((&*masses, self.node(split.group, split.weight, Origin::Split)));
        }
        for group in kept {
            let left = total(groups[group].sum.iter().copied());
            if left > ONLY_ROUNDING * groups[group].weight {
                found.push((&*groups[group].sum, self.node(group, left, Origin::Moved)));
            }
        }
        found.rotate_left(splits.len());
        arrange(found)
    }

    fn softmax(&self, regrets: &[f32], shares: &mut Vec<(usize, f32)>) {
        let scaled = regrets.iter().map(|&regret| if regret > 0.0 { regret / self.temperature } else { 0.0 });
        shares.clear();
        shares.extend(
            scaled
                .enumerate()
                .filter(|&(_, scaled)| scaled < FAINTEST_CHOICE as f32)
                .map(|(choice, scaled)| (choice, if scaled > 0.0 { (-scaled).exp() } else { 1.0 })),
        );
        let sum: f32 = shares.iter().map(|share| share.1).sum();
        shares.iter_mut().for_each(|share| share.1 /= sum);
    }

    /// The sums of `groups`, end to end, and the successors in them that are heavy and far from their mean.
    fn gather<'a>(&self, groups: Range<usize>, outflows: &'a [Outflow]) -> (Vec<Chunk>, Vec<Split<'a>>) {
        let (arrivals, mut rng) = (arrivals(&groups, outflows), stream(self.seed, groups.start as u64));
        let mut sums = vec![Chunk::ZERO; groups.clone().map(|group| self.stride(group)).sum()];
        let (mut rest, mut splits, mut members, mut inverses) =
            (&mut sums[..], Vec::with_capacity(SPLITS * groups.len()), Vec::with_capacity(JOB), Vec::new());
        let lightest = LIGHTEST_SPLIT as f32 / self.width as f32;
        for (index, group) in groups.enumerate() {
            let sum;
            (sum, rest) = rest.split_at_mut(self.stride(group));
            members.clear();
            for &successor in arrivals.get(index) {
                let weight = total(successor.masses().map(|(position, mass)| {
                    sum[position] += mass;
                    mass
                }));
                if weight > lightest {
                    members.push(Split { successor, group, weight, need: 0.0 });
                }
            }
            let weight = total(sum.iter().copied());
            if weight < LIGHTEST_GROUP {
                sum.fill(Chunk::ZERO);
                continue;
            }
            inverses.clear();
            inverses.extend(sum.iter().map(|&mass| Chunk::splat(weight) / (mass + weight * NEGLIGIBLE)));
            self.rank(&mut members, &inverses, &mut rng);
            splits.extend_from_slice(&members);
        }
        (sums, splits)
    }

    /// Keeps the members of a group that most need a node, given the `inverses` of the masses of its mean.
    fn rank(&self, members: &mut Vec<Split>, inverses: &[Chunk], rng: &mut Generator) {
        members.retain_mut(|Split { successor, weight, need, .. }| {
            let scale = weight.recip();
            // A tangent at the mean loses about the χ² divergence from it.
            let divergence =
                total(successor.masses().map(|(at, mass)| mass * scale * inverses[at] * (mass * scale))) - 1.0;
            // The weight counts to the power 3/4, because a light belief may be on a plan that has yet to prove itself.
            *need = (*weight * weight.sqrt()).sqrt() * divergence / (1.0 + divergence / FARTHEST as f32);
            *need *= 1.0 + JITTER as f32 * rng.random::<f32>();
            divergence > NEAREST
        });
        keep_largest(members, (SPLITS * self.width / self.owners.len()).max(SPLITS), |member| member.need);
        members.order_by(|member| -f64::from(member.need));
        members.iter_mut().zip(0..).for_each(|(member, rank)| member.need /= 1.0 + CROWDING as f32 * rank as f32);
    }

    fn groups<'s>(&self, sums: &'s mut [Vec<Chunk>]) -> Vec<Group<'s>> {
        let mut groups = Vec::with_capacity(self.owners.len());
        for mut rest in sums.iter_mut().map(|sums| &mut sums[..]) {
            for group in groups.len()..self.owners.len().min(groups.len() + JOB) {
                let sum;
                (sum, rest) = rest.split_at_mut(self.stride(group));
                groups.push(Group { weight: total(sum.iter().copied()), sum });
            }
        }
        groups
    }

    fn stride(&self, group: usize) -> usize {
        chunks_for(self.flow.space.block(self.owners[group].block).states.len())
    }

    fn node(&self, group: usize, weight: f32, origin: fn(usize) -> Origin) -> Node {
        Node { block: self.owners[group].block, weight, origin: origin(self.owners[group].node) }
    }
}

/// Orders the nodes by block, and scales their weights to sum to 1.
fn arrange(mut found: Vec<(&[Chunk], Node)>) -> Nodes {
    if found.iter().any(|(masses, node)| masses.len() > SHORT_BELIEF || node.block != found[0].1.block) {
        // Neighbours then tend to share their zeros, which lets sixteen of them skip those states.
        let centre =
            |masses: &[Chunk]| total(masses.iter().enumerate().map(|(position, &mass)| mass * position as f32));
        found.order_by(|(masses, node)| (node.block, (8.0 * centre(masses) / node.weight) as u32));
    }
    let mut nodes = Nodes::with_room(found.len(), found.iter().map(|(masses, _)| masses.len()).sum());
    let sum: f32 = found.iter().map(|(_, node)| node.weight).sum();
    found
        .into_iter()
        .for_each(|(masses, node)| nodes.push(masses, Node { weight: (node.weight / sum).max(NEGLIGIBLE), ..node }));
    nodes
}

fn keep_largest<T>(items: &mut Vec<T>, count: usize, size: impl Fn(&T) -> f32) {
    keep_least(items, count, |item| -f64::from(size(item)));
}
