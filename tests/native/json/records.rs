//! The stored logs and base points.

use smoother_entropy::format::{read_base_points, read_log, read_policy};

use super::extensions::{INFORMED, MIXED_RULES};
use super::{MODEL, read};
use crate::assert_close;

pub const LOG: &str = include_str!("../../stored/log-v1.csv");
pub const LOG_OF_PARTS: &str = include_str!("../../stored/log-v1-parts.csv");
pub const BASE_POINTS: &str = include_str!("../../stored/base-points-v1.json");

#[test]
fn a_stored_log_decodes_to_what_bayes_rule_gives() {
    let runs = read_log("l", LOG.as_bytes(), read(MODEL).unwrap().model(), None).unwrap().runs;
    assert_eq!([runs[0].path(), runs[1].path()], [&[0, 0, 0][..], &[1, 1]]);
    let density = 1.0 / (2.0 * std::f64::consts::TAU.sqrt());
    assert_close(runs[0].log_likelihood().exp(), 0.25 * 0.5 * 0.125 * density * 0.75, 1e-15);
    assert_close(runs[1].smoothed(0)[1], 0.75 / (0.75 + 0.25 * 0.875), 1e-15);
}

#[test]
fn a_stored_log_of_a_mixed_informed_agent_is_decoded_by_each_runs_part() {
    let world = read(INFORMED).unwrap();
    let policy = read_policy("p", MIXED_RULES.as_bytes()).unwrap().for_model(world.model()).unwrap();
    let runs = read_log("l", LOG_OF_PARTS.as_bytes(), world.model(), Some(&policy)).unwrap().runs;
    // Missed under the camera and then seen; or, if the part moves, first in the dark.
    let (stayed, moved) = (0.5 * 0.25 * 0.75, 0.5 * 0.8 * 0.75);
    assert_close(runs[0].log_likelihood().exp(), stayed, 1e-15);
    assert_close(runs[1].log_likelihood().exp(), stayed + moved, 1e-15);
}

#[test]
fn stored_base_points_open_whole() {
    assert_eq!(read_base_points("b", BASE_POINTS.as_bytes()).unwrap(), [[0.5, 0.5], [0.875, 0.125]]);
}
