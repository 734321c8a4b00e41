//! The reference objectives that the tests and the benchmarks share.

/// `(β, best known objective)` for `world`: "paper" or "grid8x8Horizon20".
pub fn best_known(world: &str) -> Vec<(f64, f64)> {
    let all: serde_json::Value = serde_json::from_str(include_str!("../best-known.json")).unwrap();
    let rows = all[world].as_array().unwrap();
    rows.iter().map(|row| (row["beta"].as_f64().unwrap(), row["objective"].as_f64().unwrap())).collect()
}

/// The highest objective that is "near best": within 1% of the best known, or 0.003, whichever is more.
pub fn near(best: f64) -> f64 {
    best + (0.01 * best.abs()).max(0.003)
}
