//! Every tuned figure of the search. None depends on the unit of cost, and none is critical.
//!
//! Those of the means were tuned on grids of three sizes at several β, and the rest on twenty public models. All were
//! checked on as many others.

// Passes.

/// The width and softness of the first pass, from cold and from a warm start.
pub const COLD_WIDTH: f64 = 18.0;
pub const COLD_SOFTNESS: f64 = 1.5;
pub const WARM_WIDTH: f64 = 64.0;
pub const WARM_SOFTNESS: f64 = 0.2;
/// With a longer horizon than this the first pass is narrower in proportion, so that it is no slower.
pub const FULL_WIDTH_STEPS: f64 = 100.0;
/// A step is narrower if what is at stake from it on, per step, is below this share of what is at the first.
pub const FULL_STAKE: f64 = 0.5;
/// What a pass multiplies the width and the softness by.
pub const GROWTH: f64 = 1.2;
pub const COOLING: f64 = 0.78;
/// The softness never falls below this, so that plans which nearly win are still refined.
pub const COLDEST: f64 = 0.03;
/// The softness of the controller that places the first nodes.
pub const SCOUTING: f64 = 0.6;
/// The passes that then mind only the costs, at the first width, and their softness.
pub const REHEARSALS: usize = 4;
pub const REHEARSAL_SOFTNESS: f64 = 0.2;
/// A pass that gains nothing is idle once the softness is below this, and the search has stalled after this many in a row.
pub const COOL: f64 = 0.12;
pub const PATIENCE: usize = 15;
/// Which idle passes try every control. One that gets no weight has no tangents near it, so it may only seem worse.
pub const REHEATED: std::ops::Range<usize> = 4..9;

// Sharing the work. The *stake* is how far the bound is above the floor: all that there may be to gain.

/// With no horizon, the work of the first pass: about half a millisecond.
pub const FIRST_WORK: f64 = 2e7;
/// The least and the most work that the trials get, as a share of that of the means.
pub const LEAST_SHARE: f64 = 0.02;
pub const MOST_SHARE: f64 = 8.0;
/// The passes before the trials get that least share.
pub const HEAD_START: usize = 3;
/// While they get the most, a pass multiplies the width by this, down to this width.
pub const NARROWING: f64 = 0.7;
pub const NARROWEST: f64 = 4.0;
/// The means are stuck if they gain less than this share of the stake in a pass.
pub const STUCK: f64 = 1e-4;
/// How much of their gains, and of their work, is remembered from one pass to the next.
pub const GAIN_MEMORY: f64 = 0.3;
pub const WORK_MEMORY: f64 = 0.5;
/// From this horizon on, the problem with none is an understudy. It makes offers whenever they are missed, or the work
/// has grown this much.
pub const LONG_HORIZON: usize = 24;
pub const OFFER_INTERVAL: f64 = 3.0;
/// From this one on it does so even while the means pay: they may be gaining a little entropy, and missing a large reward.
pub const VERY_LONG_HORIZON: f64 = 48.0;
/// Its runs last at most this many horizons on average.
pub const UNDERSTUDY_LIFETIME: f64 = 2.0;
/// Its share of the work so far, and that of backing up its offers.
pub const UNDERSTUDY_SHARE: f64 = 0.7;
pub const OFFER_SHARE: f64 = 0.4;
/// Finding the beliefs that it meets most takes this share of the work of backing them up.
pub const OFFER_SAMPLE: f64 = 0.2;
/// A belief that is met at one step is offered from this many times sooner to as many later, and this many steps further.
pub const OFFER_REACH: f64 = 1.5;
pub const OFFER_SLACK: usize = 2;

// What can be neglected.

/// A choice is hopeless if its regret is this many times the stake.
pub const HOPELESS: f64 = 2.0;
/// If vectors' entries lie more than this many stakes apart, what counts as negligible below shrinks in proportion.
pub const ORDINARY_RANGE: f64 = 1000.0;
/// A mass below this in all sixteen lanes is left out of a sweep's search.
pub const NEGLIGIBLE_IN_SWEEP: f64 = 2e-7;
/// A trial's belief loses masses below this.
pub const NEGLIGIBLE_IN_TRIAL: f64 = 1e-5;
/// An offered belief loses masses below this.
pub const NEGLIGIBLE_IN_OFFER: f64 = 1e-4;
/// A mass below this share of the mean one does not count in choosing a vector.
pub const NEGLIGIBLE_IN_QUERY: f64 = 3e-3;
/// A less likely branch gets no search of its own.
pub const RAREST_BRANCH: f64 = 1e-4;
/// Vectors are added only if they would gain this share of the stake over a run. After each pass that share becomes what
/// the pass gained, within these factors.
pub const LEAST_GAIN: f64 = 1e-3;
pub const FINEST_STEP: f64 = 0.3;
pub const FINER: f64 = 0.9;

// The means.

/// A choice has clearly lost if its regret is this many times the temperature. It then rests for up to this many passes.
pub const CLEAR_LOSS: f64 = 3.5;
pub const LONGEST_REST: f64 = 4.0;
/// A choice gets no weight if its regret is this many times the temperature.
pub const FAINTEST_CHOICE: f64 = 2.8;
/// The share of a full layer that is replaced in each pass.
pub const FRESH: f64 = 0.14;
/// A successor is not considered for a node of its own below this share of the mean node's weight.
pub const LIGHTEST_SPLIT: f64 = 5e-3;
/// The χ² divergence overstates large distances, so it is capped softly at this. Below the other it is only rounding.
pub const FARTHEST: f64 = 5.0;
pub const NEAREST: f32 = 2e-6;
/// A need is raised at random by up to this share, so that a split which gains nothing is not tried in every pass.
pub const JITTER: f64 = 0.8;
/// The splits that a group may have, for each node that it has room for; and how much each makes the next less needed.
pub const SPLITS: usize = 3;
pub const CROWDING: f64 = 2.4;

// The trials.

/// A trial takes its tangents with this much of every state, so that they serve nearby beliefs too.
pub const TRIAL_TRACE: f64 = 1e-4;
/// The optimist's share of the work.
pub const OPTIMISM: f64 = 0.35;
/// It rounds the square root of each mass to a multiple of one over this.
pub const ROUNDING: f64 = 16.0;
/// The policy strays at random on up to this share of its steps.
pub const STRAYING: f64 = 0.1;
/// With no horizon a trial ends at a random depth, up to this many mean lengths of a run, or this many steps.
pub const LIFETIMES: f64 = 4.0;
pub const DEEPEST: f64 = 128.0;
/// A backup tries the move in use, the one that was made, and about this many others.
pub const OTHER_MOVES: f64 = 0.6;
/// With a horizon, a find is renewed for this many passes after a trial last relied on it.
pub const RECENT: usize = 8;
/// With no horizon, the fewest trials between two prunings, each of which costs an audit.
pub const TRIALS_PER_PRUNING: usize = 16;
/// An audit takes this share of a pass, or up to the other while it looks bad; and at least so many runs.
pub const AUDIT_SHARE: f64 = 0.04;
pub const DOUBTFUL_AUDIT_SHARE: f64 = 0.3;
pub const FEWEST_AUDITED: f64 = 2.0;

// The informed agent's rules.

/// The rounds of improvement in a backup, from an earlier rule and from none.
pub const RULE_ROUNDS: usize = 2;
pub const FIRST_RULE_ROUNDS: usize = 4;
/// Odds are raised to this before they are improved, so that a control that was given up can come back.
pub const FAINTEST_ODDS: f64 = 1e-6;
/// To reveal, a rule's temperature is this many times the softness, in units of β.
pub const RULE_SOFTNESS: f64 = 2.0;
/// To reveal, the search for the paper's agent gets at least this share of the informed one's work.
pub const RIVAL_SHARE: f64 = 0.4;
