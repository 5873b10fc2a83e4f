//! From text as people type it to canonical JSON. Nothing here knows any physics.

mod conform;
mod json;
pub mod quantity;
pub mod schema;
mod set;
pub mod text;

use serde_json::Value;

use super::spec::{Spec, VERSION};
use crate::error::{Error, Result, refuse};

/// Parses a case, applies the `--set` assignments and checks the result against the schema.
pub fn spec(text: &str, sets: &[String]) -> Result<Spec> {
    let mut case = json::parse(text)?;
    for assignment in sets {
        set::apply(&mut case, assignment)?;
    }
    // Before anything else, as a newer case may hold keys that are unknown here.
    if let Some(version) = case.get("version").and_then(conform::number)
        && version > VERSION as f64
    {
        refuse!(
            "version: the case has format {version}, but this Schwell reads format {VERSION}; upgrade it"
        );
    }
    serde_json::from_value(conform::conform(&case)?).map_err(|error| Error::Input(error.to_string()))
}

/// Drops the keys whose value is null, which is how absent ones are serialised.
pub fn drop_nulls(value: &mut Value) {
    match value {
        Value::Object(map) => {
            map.retain(|_, value| !value.is_null());
            map.values_mut().for_each(drop_nulls);
        }
        Value::Array(items) => items.iter_mut().for_each(drop_nulls),
        _ => {}
    }
}
