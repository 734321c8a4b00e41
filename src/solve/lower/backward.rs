//! Bellman backups of the lower bound at its points.

use super::hull::Mixture;
use super::{Bound, Layer, Point};
use crate::base::task::{Pace, SCALAR};
use crate::objective::Scratch;

/// Points in one job for a thread.
const JOB: usize = 16;
/// Sweeps for which a point is kept after the last weight reached it.
const GRACE: usize = 2;

impl Bound {
    pub(super) async fn backward(&mut self, pace: &Pace<f64>) {
        for step in (0..self.layers.len()).rev() {
            self.layers[step].points.retain(|point| point.idle <= GRACE);
            self.back_up(step, 0, pace).await;
            let Layer { points, hull } = &mut self.layers[step];
            hull.seal(points.iter().map(|point| (&point.belief[..], point.best().1)));
        }
    }

    /// Backs up the points of `step` from position `first` on.
    pub(super) async fn back_up(&mut self, step: usize, first: usize, pace: &Pace<f64>) {
        for start in (first..self.layers[step].points.len()).step_by(8 * JOB) {
            let jobs: Vec<&[Point]> = self.layers[step].points[start..].chunks(JOB).take(8).collect();
            let done = self.threads.map(jobs.len(), |job| self.backed_up(step, jobs[job].to_vec()));
            let work = done.iter().fold(0, |work: usize, job| work.saturating_add(job.1));
            for (slot, point) in
                self.layers[step].points[start..].iter_mut().zip(done.into_iter().flat_map(|job| job.0))
            {
                *slot = point;
            }
            pace.spend(work).await;
        }
    }

    /// Raises each point's lowest control until the lowest is up to date. The others stay valid, since bounds only rise.
    fn backed_up(&self, step: usize, mut points: Vec<Point>) -> (Vec<Point>, usize) {
        let (model, mut work) = (&self.problem.model, 0_usize);
        let mut scratch = Scratch::new(model);
        let mut tried: Vec<Vec<Option<Vec<Mixture>>>> = vec![vec![None; model.control_count()]; points.len()];
        loop {
            let stale: Vec<(usize, usize)> = points
                .iter()
                .map(|point| point.best().0)
                .enumerate()
                .filter(|&(point, control)| tried[point][control].is_none())
                .collect();
            if stale.is_empty() {
                break;
            }
            let successors: Vec<Vec<(f64, Vec<f64>)>> = stale
                .iter()
                .map(|&(point, control)| model.next_beliefs(&points[point].belief, control).collect())
                .collect();
            let queries: Vec<&(f64, Vec<f64>)> = successors.iter().flatten().collect();
            work = work.saturating_add(queries.len() * 16 * SCALAR * model.state_count());
            let mut mixtures = match self.layers.get(step + 1) {
                Some(layer) => layer.hull.mix(&queries, &mut work),
                None => queries
                    .iter()
                    .map(|(probability, belief)| {
                        Mixture::alone(*probability, self.problem.terminal_cost(belief, &mut scratch))
                    })
                    .collect(),
            }
            .into_iter();
            for (&(point, control), successors) in stale.iter().zip(&successors) {
                let mixtures: Vec<Mixture> = mixtures.by_ref().take(successors.len()).collect();
                let future = mixtures.iter().zip(successors).map(|(mixture, (probability, belief))| {
                    probability * mixture.value.max(self.informed.value(step + 1, belief))
                });
                let value =
                    future.sum::<f64>() + self.problem.stage_cost(step, control, &points[point].belief, &mut scratch);
                points[point].values[control] = points[point].values[control].max(value);
                tried[point][control] = Some(mixtures);
            }
        }
        for (point, mut tried) in points.iter_mut().zip(tried) {
            point.mixtures = tried.swap_remove(point.best().0).unwrap_or_default();
        }
        (points, work)
    }
}
