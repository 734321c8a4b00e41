//! Beliefs to back up that are the means of many: the way to refine a policy wherever its runs really go.
//!
//! Each step has weighted beliefs, its nodes. A sweep [`forward`] moves them to where a softened form of the policy takes
//! the belief, and a sweep [`backward`] replaces every vector by that of a node's best plan. The beliefs that trials have
//! found useful are backed up with them, so each plan goes on with vectors that are there, and the bound is the policy's.
//! A mean is too blurred to claim a goal or to trust a clue: finding those is left to the trials.

mod backward;
mod chunks;
mod finds;
mod flow;
mod forward;
mod nodes;
mod plans;

use std::ops::Range;
use std::sync::Arc;

use rand::RngExt;

use self::backward::{Ahead, Backup};
use self::finds::Renewal;
use self::flow::{Flow, Sensors};
use self::forward::Regrouping;
use self::nodes::Nodes;
use self::plans::{Made, Owner, Plans, shelve, stake};
use super::floor::Floor;
use super::layer::Layer;
use super::look::Look;
use super::offers::Offers;
use super::schedule::Schedule;
use super::space::Space;
use super::tuning::SCOUTING;
use crate::base::random::stream;
use crate::base::task::{Pace, SCALAR, SLICE};
use crate::base::threads::Threads;
use crate::model::Blocks;
use crate::solve::Outcome;

/// Nodes, or groups of successors, in one job for a thread.
const JOB: usize = 64;
/// Threads wait for each other at the end of a batch of jobs, so with them a batch is this many slices.
const SHARED_SLICES: usize = 8;

/// The results of `job` on each part of `range`.
fn jobs<T: Send>(threads: &Threads, range: Range<usize>, job: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
    let start = |index: usize| range.end.min(range.start + index * JOB);
    threads.map(range.len().div_ceil(JOB), |index| job(start(index)..start(index + 1)))
}

/// The nodes of every step, which is all that a warm start needs.
#[derive(Clone, Debug, Default)]
pub(super) struct Placing(Vec<Arc<Nodes>>);

impl Placing {
    /// The heaviest nodes of each step, after the first beliefs as every pass has them.
    pub fn narrowed(&self, blocks: &Blocks, schedule: &Schedule) -> Self {
        let later = self.0.iter().skip(1).map(|nodes| nodes.heaviest(schedule.width()));
        Self([Nodes::first(blocks, schedule.widest())].into_iter().chain(later).map(Arc::new).collect())
    }
}

/// What the last backward sweep left at one step.
#[derive(Default)]
struct Decided {
    plans: Plans,
    /// For each vector.
    owners: Vec<Owner>,
    spread: f64,
    /// How far the nodes' values are above their floors, for each step that is left.
    stake: f64,
}

pub(super) struct Means {
    pub placing: Placing,
    /// For each step before T.
    decided: Vec<Decided>,
    sensors: Sensors,
    seed: u64,
    threads: Threads,
}

/// What a sweep works with.
#[derive(Clone, Copy)]
pub(super) struct Sweep<'a> {
    pub space: &'a Space,
    pub floor: &'a Floor,
    pub schedule: &'a Schedule,
    pub pace: &'a Pace<Outcome>,
}

impl Means {
    /// Gives each empty rack before step T a vector: that of a plan for knowing nothing.
    pub async fn cover(sweep: Sweep<'_>, layers: &mut [Layer]) {
        let mut look = Look::new(sweep.space, sweep.floor, sweep.schedule);
        for step in (0..layers.len() - 1).rev() {
            let (layer, plans) = (Layer::new(layers[step].blocks()), Plans::shaped(sweep.space, &layers[step]));
            let mut renewal = Renewal { step, ahead: &Ahead::new(&layers[step + 1]), layer, plans, owners: Vec::new() };
            renewal.complete(&layers[step], &[], &mut look, sweep.pace).await;
            layers[step] = renewal.layer;
        }
    }

    /// With no nodes yet.
    pub fn new(space: &Space, seed: u64, threads: Threads) -> Self {
        let decided = (0..space.problem.model.horizon()).map(|_| Decided::default()).collect();
        Self { placing: Placing::default(), decided, sensors: Sensors::new(space), seed, threads }
    }

    /// Places the first nodes along the way of a controller that expects to see the state from the next step on.
    pub async fn scout(&mut self, sweep: Sweep<'_>, layers: &[Layer]) {
        let mut nodes = Nodes::first(&sweep.space.blocks, sweep.schedule.widest());
        for (step, pair) in layers[..layers.len() - 1].windows(2).enumerate() {
            let mut seen = Layer::new(pair[1].blocks());
            for rack in &mut seen.racks {
                let states = sweep.space.block(rack.block).states.iter();
                rack.push(
                    0,
                    &states.map(|&state| sweep.floor.values(step + 1)[state as usize]).collect::<Vec<_>>(),
                    &[],
                );
            }
            nodes.follow_themselves();
            let mut plans = Plans::shaped(sweep.space, &pair[0]);
            self.back_up(sweep, step, &nodes, None, &Ahead::new(&seen), &mut plans).await;
            let decided =
                Decided { spread: plans.spread(&nodes, sweep.schedule.hopeless()), plans, ..Decided::default() };
            let owners = seen.blocks().map(|block| Owner { node: 0, block }).collect();
            let next = self
                .regroup(sweep, step, &nodes, [&decided, &Decided { owners, ..Decided::default() }], SCOUTING)
                .await;
            self.placing.0.push(Arc::new(std::mem::replace(&mut nodes, next)));
        }
        self.placing.0.push(Arc::new(nodes));
    }

    pub async fn forward(&mut self, sweep: Sweep<'_>, softness: f64) {
        self.placing.0[0] = Arc::new(Nodes::first(&sweep.space.blocks, sweep.schedule.widest()));
        for (step, pair) in self.decided.windows(2).enumerate() {
            let next = self.regroup(sweep, step, &self.placing.0[step], [&pair[0], &pair[1]], softness).await;
            self.placing.0[step + 1] = Arc::new(next);
        }
    }

    /// Replaces the vectors of every layer before step T, and returns the layers that it replaced.
    pub async fn backward(&mut self, sweep: Sweep<'_>, layers: &mut [Layer], offers: &Offers) -> Vec<Layer> {
        let mut replaced = Vec::new();
        let mut look = Look::new(sweep.space, sweep.floor, sweep.schedule);
        for step in (0..self.decided.len()).rev() {
            let (nodes, ahead) = (&self.placing.0[step], &Ahead::new(&layers[step + 1]));
            let (mut layer, mut plans) = (Layer::new(layers[step].blocks()), Plans::shaped(sweep.space, &layers[step]));
            let earlier = Some(&self.decided[step]).filter(|_| sweep.schedule.pass() > 0);
            let made = self.back_up(sweep, step, nodes, earlier, ahead, &mut plans).await;
            let (spread, owners) =
                (plans.spread(nodes, sweep.schedule.hopeless()), shelve(sweep.space, &made, &mut layer));
            let stake = stake(sweep.space, sweep.floor.values(step), nodes, &made) / (self.decided.len() - step) as f64;
            let mut renewal = Renewal { step, ahead, layer, plans, owners };
            renewal.complete(&layers[step], offers.at(step), &mut look, sweep.pace).await;
            let Renewal { layer, plans, owners, .. } = renewal;
            self.decided[step] = Decided { plans, owners, spread, stake };
            replaced.push(std::mem::replace(&mut layers[step], layer));
        }
        replaced.reverse();
        replaced
    }

    /// The nodes that follow those of `step`, given what was decided there and at the next.
    async fn regroup(
        &self,
        sweep: Sweep<'_>,
        step: usize,
        nodes: &Nodes,
        [decided, next]: [&Decided; 2],
        softness: f64,
    ) -> Nodes {
        let Sweep { space, schedule, pace, .. } = sweep;
        let seed = stream(self.seed, (schedule.pass() as u64) << 32 | step as u64).random();
        let entries = nodes
            .runs(0..nodes.len())
            .map(|(block, run)| run.len() * space.acts(step, block).map(|act| act.entries()).sum::<usize>());
        pace.spend(entries.fold(0, usize::saturating_add).saturating_mul(SCALAR)).await;
        let flow = Flow { space, sensors: &self.sensors, nodes, plans: &decided.plans, groups: next.owners.len() };
        let (owners, width) = (&next.owners[..], schedule.width_for(next.stake, self.decided[0].stake));
        let temperature = if softness.is_finite() { (softness * decided.spread) as f32 } else { f32::MAX };
        Regrouping { flow, owners, temperature, width, seed }.run(&self.threads)
    }

    /// Adds the best plan of each of `nodes` to `plans`, and returns their vectors.
    async fn back_up(
        &self,
        Sweep { space, schedule, pace, .. }: Sweep<'_>,
        step: usize,
        nodes: &Nodes,
        earlier: Option<&Decided>,
        ahead: &Ahead<'_>,
        plans: &mut Plans,
    ) -> Vec<Made> {
        let (earlier, mut made) = (earlier.map(|decided| (&decided.plans, decided.spread)), Vec::new());
        let ruled = space.rules.as_ref().map_or(0, |rules| rules.work());
        let work = |range: Range<usize>| {
            let each = |block: usize| {
                space
                    .acts(step, block)
                    .map(|act| (ahead.most(act) / 2 + 2 * SCALAR).saturating_mul(act.entries() + 16))
                    .fold(ruled, usize::saturating_add)
            };
            nodes
                .runs(range)
                .map(|(block, run)| each(block).saturating_mul(run.len().max(8)))
                .fold(0, usize::saturating_add)
        };
        let (mut first, most) = (0, if self.threads.are_lent() { SHARED_SLICES * SLICE } else { SLICE });
        while first < nodes.len() {
            let (mut end, mut total) = (first, 0_usize);
            while end < nodes.len() && (total < most || (self.threads.are_lent() && end - first < 2 * JOB)) {
                total = total.saturating_add(work(end..nodes.len().min(end + JOB)));
                end = nodes.len().min(end + JOB);
            }
            let backup = Backup { space, schedule, step, nodes, shape: plans, earlier, ahead };
            for (part, vectors) in jobs(&self.threads, first..end, |range| backup.run(range)) {
                plans.extend(part);
                made.push(vectors);
            }
            pace.spend(total).await;
            first = end;
        }
        made
    }
}
