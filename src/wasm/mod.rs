//! The JavaScript interface: thin classes over the library, with their TypeScript types generated from these.

mod convert;
mod model;
mod policy;
mod run;
mod solver;

use serde::Serialize;
use serde_json::{Map, Value};
use tsify::{Ts, Tsify};
use wasm_bindgen::prelude::*;

// For the browser test. From Rust, use the library itself.
pub use self::model::Model;
pub use self::solver::Solver;

use self::convert::{Js, to_js};
use crate::format::Table;
use crate::model::Preset;
use crate::study::{SWEEP_BETAS, sweep_order};

/// Without this a panic would reach the console as a bare "unreachable".
#[wasm_bindgen(start, private)]
fn report_panics() {
    std::panic::set_hook(Box::new(|panic| web_sys::console::error_1(&panic.to_string().into())));
}

/// A ready-made world.
#[derive(Serialize, Tsify)]
pub struct PresetSummary {
    name: &'static str,
    title: &'static str,
    /// What to look for in it.
    hint: &'static str,
}

/// Every preset, the paper's grid first.
#[wasm_bindgen]
pub fn presets() -> Js<Vec<Ts<PresetSummary>>> {
    Preset::ALL.iter().map(|&Preset { name, title, hint, .. }| to_js(&PresetSummary { name, title, hint })).collect()
}

/// One solve of a sweep.
#[derive(Serialize, Tsify)]
pub struct SweepStep {
    beta: f64,
    /// The earlier β whose solver it should start from.
    after: Option<f64>,
}

/// The 21 weights of a sweep from −2 to 2: for each sign, from coarse to fine. Zero counts as negative.
#[wasm_bindgen(js_name = sweepPlan)]
pub fn sweep_plan() -> Js<Vec<Ts<SweepStep>>> {
    let step = |(index, parent): (usize, Option<usize>)| SweepStep {
        beta: SWEEP_BETAS[index],
        after: parent.map(|parent| SWEEP_BETAS[parent]),
    };
    sweep_order(&SWEEP_BETAS).into_iter().map(|entry| to_js(&step(entry))).collect()
}

/// Records as CSV, with the first one's keys as columns. Text that a spreadsheet would run stays text.
#[wasm_bindgen(js_name = toCsv)]
pub fn to_csv(
    #[wasm_bindgen(unchecked_param_type = "Record<string, string | number | undefined>[]")] records: JsValue,
) -> Js<String> {
    let records: Vec<Map<String, Value>> = serde_wasm_bindgen::from_value(records)?;
    Ok(Table::new(records).to_csv())
}
