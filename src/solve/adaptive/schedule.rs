//! How wide the layers are and how soft the policy is, pass by pass, and when to give up.
//!
//! The figures were tuned together, on grids of three sizes at several β and on a public model. None is critical.

/// The width and softness of the first pass, from cold and from a warm start.
const COLD: (f64, f64) = (24.0, 0.8);
const WARM: (f64, f64) = (100.0, 0.2);
/// The softness of the controller that places the first nodes.
pub(super) const SCOUTING: f64 = 0.6;
/// The passes that then mind only the costs, at the first width, and their softness.
pub(super) const REHEARSAL: (usize, f64) = (4, 0.2);
/// What a pass multiplies the width and the softness by.
const GROWTH: f64 = 1.2;
const COOLING: f64 = 0.82;
/// The softness never falls below this, so that plans which nearly win are still refined.
const COLDEST: f64 = 0.03;
/// The passes without progress, once the policy is nearly cold, after which the search has converged.
const PATIENCE: usize = 15;
/// Which of those passes try every control. One that gets no weight has no tangents near it, so it may only seem worse.
const REHEATED: std::ops::Range<usize> = 4..9;
const HOTTEST: f64 = 10.0;

pub(super) struct Schedule {
    pass: usize,
    width: f64,
    widest: usize,
    softness: f64,
    best: f64,
    idle: usize,
}

impl Schedule {
    pub fn new(is_warm: bool, widest: usize) -> Self {
        let (width, softness) = if is_warm { WARM } else { COLD };
        Self { pass: 0, width, widest, softness, best: f64::INFINITY, idle: 0 }
    }

    pub fn advance(&mut self) {
        self.pass += 1;
        self.width = (self.width * GROWTH).min(self.widest as f64);
        self.softness = (self.softness * COOLING).max(COLDEST);
    }

    pub fn pass(&self) -> usize {
        self.pass
    }

    pub fn width(&self) -> usize {
        (self.width as usize).min(self.widest)
    }

    pub fn widest(&self) -> usize {
        self.widest
    }

    /// The softmax's temperature, as a share of how much the controls' values differ.
    pub fn softness(&self) -> f64 {
        if REHEATED.contains(&self.idle) { HOTTEST } else { self.softness }
    }

    /// Notes a pass's bound. `scale` is how much the choice of controls matters, in the same unit.
    pub fn has_converged(&mut self, bound: f64, scale: f64) -> bool {
        if bound < self.best - 1e-7 * scale - 1e-12 * bound.abs() {
            (self.best, self.idle) = (bound, 0);
        } else if self.softness <= 4.0 * COLDEST {
            self.idle += 1;
        }
        self.idle >= PATIENCE
    }
}
