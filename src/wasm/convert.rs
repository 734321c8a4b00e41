//! Values that cross to and from JavaScript, checked on the way in.

use serde::Serialize;
use serde::de::DeserializeOwned;
use tsify::{Ts, Tsify};
use wasm_bindgen::prelude::*;

use crate::error::choose;

/// A result whose error is thrown as a JavaScript `Error`.
pub type Js<T> = Result<T, JsError>;

pub fn to_js<T: Tsify + Serialize>(value: &T) -> Js<Ts<T>>
where
    T::JsType: JsCast,
{
    Ok(Ts::new_unchecked(serde_wasm_bindgen::to_value(value)?))
}

/// Reads an options object, whose keys must be among `known`: serde-wasm-bindgen would ignore a misspelt one.
pub fn options<T: DeserializeOwned + Default>(given: Option<JsValue>, known: &[&'static str]) -> Js<T> {
    let Some(given) = given else { return Ok(T::default()) };
    let object = given.dyn_ref::<js_sys::Object>().ok_or_else(|| JsError::new("the options must be an object"))?;
    for key in js_sys::Object::keys(object).iter().filter_map(|key| key.as_string()) {
        choose("option", &key, known, |name| name)?;
    }
    serde_wasm_bindgen::from_value(given)
        .map_err(|fault| JsError::new(&format!("an option has the wrong type: {fault}")))
}

/// JavaScript would silently turn −1 into four billion and NaN into 0.
pub fn whole(what: &str, number: f64) -> Js<usize> {
    if number.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&number) {
        return Ok(number as usize);
    }
    Err(JsError::new(&format!("{what} is {number}; it must be a whole number from 0 to {}", u32::MAX)))
}
