//! Models, for JavaScript.

use serde::Serialize;
use tsify::{Ts, Tsify};
use wasm_bindgen::prelude::*;

use super::convert::{Js, to_js, whole};
use super::run::{Run, RunOptions};
use crate::evaluate::Episode;
use crate::format::{self, Loaded};
use crate::model::{Grid, Names, Preset, World};
use crate::study::Contender;

/// A checked POMDP.
#[wasm_bindgen]
pub struct Model {
    loaded: Loaded,
}

/// What a model is made of.
#[derive(Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub struct Description {
    states: Vec<String>,
    controls: Vec<String>,
    horizon: usize,
    /// The number of non-zero probabilities.
    non_zeros: usize,
    /// False for a `.pomdp` file, whose format has no horizon.
    has_horizon: bool,
    /// Whether a sensor gives real numbers. Solvers and their bounds then refer to its bins.
    is_continuous: bool,
    /// The weight that the file or preset suggests.
    beta: Option<f64>,
    grid: Option<Grid>,
    /// What had to be assumed or mended in reading it.
    warnings: Vec<String>,
}

/// One of the six policies that the paper compares.
#[derive(Serialize, Tsify)]
pub struct Comparison {
    title: &'static str,
    #[tsify(type = "Measure")]
    objective: &'static str,
    beta: f64,
    /// For the paper's grid: figures quoted from its Table I.
    published: Option<Published>,
}

/// A row quoted from the paper, with the note that must be shown beside it.
#[derive(Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub struct Published {
    cost: f64,
    smoother_entropy: f64,
    map_error: f64,
    note: &'static str,
}

#[wasm_bindgen]
impl Model {
    /// The preset called `name`, such as "paper".
    pub fn preset(name: &str) -> Js<Self> {
        Ok(Self { loaded: Loaded { world: Preset::named(name)?.world()?, warnings: Vec::new(), has_horizon: true } })
    }

    /// Reads a `.pomdp` or JSON model. `file` is only used in messages.
    pub fn read(
        file: &str,
        #[wasm_bindgen(unchecked_param_type = "string | Uint8Array")] contents: &JsValue,
    ) -> Js<Self> {
        let bytes =
            contents.as_string().map(String::into_bytes).or_else(|| contents.dyn_ref().map(js_sys::Uint8Array::to_vec));
        Ok(Self {
            loaded: format::read_model(
                file,
                &bytes.ok_or_else(|| JsError::new("a model must be a string or a Uint8Array"))?,
            )?,
        })
    }

    /// The same model with another horizon.
    #[wasm_bindgen(js_name = withHorizon)]
    pub fn with_horizon(&self, horizon: f64) -> Js<Self> {
        let world = self.loaded.world.clone().with_horizon(whole("the horizon", horizon)?)?;
        Ok(Self { loaded: Loaded { world, ..self.loaded.clone() } })
    }

    /// Its names, horizon and grid.
    pub fn describe(&self) -> Js<Ts<Description>> {
        let (Loaded { world, warnings, has_horizon }, model) = (&self.loaded, self.inner());
        let names = |names: &Names| names.iter().map(String::from).collect();
        to_js(&Description {
            states: names(model.states()),
            controls: names(model.controls()),
            horizon: model.horizon(),
            non_zeros: model.non_zeros(),
            has_horizon: *has_horizon,
            is_continuous: model.is_continuous(),
            beta: world.beta(),
            grid: world.grid().cloned(),
            warnings: warnings.iter().map(ToString::to_string).collect(),
        })
    }

    /// The six policies that the paper compares, from revealing to hiding.
    pub fn comparisons(&self) -> Js<Vec<Ts<Comparison>>> {
        let comparison = |contender: &Contender| {
            let quoted = contender.published(self.inner());
            let published = quoted.map(|[cost, smoother_entropy, map_error]| Published {
                cost,
                smoother_entropy,
                map_error,
                note: Contender::PUBLISHED_NOTE,
            });
            Comparison {
                title: contender.title,
                objective: contender.objective.measure.name(),
                beta: contender.objective.beta,
                published,
            }
        };
        Contender::ALL.iter().map(|contender| to_js(&comparison(contender))).collect()
    }

    /// A run with the given controls, which may stop short of the horizon.
    pub fn drive(&self, controls: Vec<f64>, options: Option<Ts<RunOptions>>) -> Js<Ts<Run>> {
        let (seed, samples) = RunOptions::read(options)?;
        let mut episode = Episode::new(self.inner(), seed)?;
        for control in controls {
            episode.act(whole("a control", control)?)?;
        }
        to_js(&Run::new(&episode, samples, |_, _| Ok(None))?)
    }

    /// As JSON, which holds everything, with `beta` as its suggested weight.
    #[wasm_bindgen(js_name = toJson)]
    pub fn to_json(&self, beta: Option<f64>) -> Js<String> {
        let world = self.loaded.world.clone();
        Ok(format::write_json(&beta.into_iter().try_fold(world, World::with_beta)?))
    }

    /// In Cassandra's format. Comments at its top say what that cannot hold.
    #[wasm_bindgen(js_name = toPomdp)]
    pub fn to_pomdp(&self) -> String {
        format::write_pomdp(self.inner()).text
    }
}

impl Model {
    pub(super) fn inner(&self) -> &crate::Model {
        self.loaded.world.model()
    }

    pub(super) fn beta(&self) -> Option<f64> {
        self.loaded.world.beta()
    }
}
