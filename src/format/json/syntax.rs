//! What every JSON format here shares: a version, errors that point into the file, and a readable layout.

use std::collections::HashMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;

use crate::error::{Diagnostic, Error, Result, printable, quoted, suggestion};
use crate::format::source::Source;

/// Serde's terms, and a model author's.
const PLAIN_WORDS: [(&str, &str); 4] = [
    (" field ", " key "),
    ("expected u64", "expected a whole number such as 3"),
    ("expected usize", "expected a whole number such as 3"),
    ("expected f64", "expected a number"),
];

pub fn parse<T: DeserializeOwned>(source: &Source) -> Result<T> {
    serde_json::from_str(source.text()).map_err(|fault| explain(source, &fault))
}

/// Checks the format and version first, so that a newer file is called that, and not full of unknown keys.
pub fn parse_versioned<T: DeserializeOwned>(source: &Source, format: &str, version: u64) -> Result<T> {
    #[derive(Deserialize)]
    #[serde(expecting = "an object with a `format` and a `version`")]
    struct Header {
        format: Option<String>,
        version: Option<u64>,
    }
    let (key, message) = match parse(source)? {
        Header { format: Some(found), .. } if found != format => {
            ("format", format!("the format is {}, but `{format}` is needed here", quoted(&found)))
        }
        Header { version: Some(found), .. } if found != version => {
            ("version", format!("this is version {found} of the format, and this release reads version {version}"))
        }
        _ => return parse(source),
    };
    Err(source.error(locate(source.text(), [key]), message))
}

/// Points a fault of the model, which is at `within` in the document, to its place in the file.
pub fn place(source: &Source, within: &[&str], fault: Error) -> Diagnostic {
    let path = if let Error::Model { path, .. } = &fault { &path[..] } else { &[] };
    source.diagnostic(
        locate(source.text(), within.iter().copied().chain(path.iter().map(String::as_str))),
        fault.to_string(),
    )
}

/// The byte offset of the value at `path`, or of the nearest one above it that exists.
fn locate<'a>(text: &str, path: impl IntoIterator<Item = &'a str>) -> usize {
    let mut value = text.trim_start();
    for key in path {
        let child = if value.starts_with('[') {
            serde_json::from_str::<Vec<&RawValue>>(value)
                .ok()
                .and_then(|items| items.get(key.parse::<usize>().ok()?).copied())
        } else {
            serde_json::from_str::<HashMap<String, &RawValue>>(value).ok().and_then(|mut items| items.remove(key))
        };
        let Some(child) = child else { break };
        value = child.get();
    }
    value.as_ptr().addr() - text.as_ptr().addr()
}

fn explain(source: &Source, fault: &serde_json::Error) -> Error {
    let (text, full) = (source.text(), fault.to_string());
    let line_start: usize = text.split_inclusive('\n').take(fault.line().saturating_sub(1)).map(str::len).sum();
    let offset = (line_start + fault.column().saturating_sub(1)).min(text.len());
    let message = full.rsplit_once(" at line ").map_or(&full[..], |(message, _)| message);
    let (before, after) = text.as_bytes().split_at(offset);
    for (prefix, kind) in [("unknown field `", "key"), ("unknown variant `", "kind")] {
        if let Some((name, expected)) = message.strip_prefix(prefix).and_then(|rest| rest.rsplit_once("`, expected")) {
            let hint = suggestion(name, expected.split('`').skip(1).step_by(2));
            let start = text.get(..=offset).and_then(|text| text.rfind(&format!("\"{name}\""))).unwrap_or(offset);
            return source.error(
                start,
                format!(
                    "unknown {kind} {}{}",
                    quoted(name),
                    if hint.is_empty() { format!("; expected{expected}") } else { hint }
                ),
            );
        }
    }
    let hint = match (before, after) {
        ([.., b'0'..=b'9', b','], [b'0'..=b'9', ..]) => "; a decimal needs a point, not a comma",
        (_, [b'N' | b'I', ..]) => "; NaN and Infinity are not allowed",
        (_, [b'.', b'0'..=b'9', ..]) => "; JSON needs a digit before the point",
        (_, [b'/', b'/' | b'*', ..]) => "; JSON has no comments",
        (_, [b'`', ..]) => "; remove the Markdown fence around the JSON",
        _ => "",
    };
    let plain = PLAIN_WORDS.iter().fold(message.to_owned(), |message, (theirs, ours)| message.replace(theirs, ours));
    source.error(offset, plain.chars().take(300).map(printable).collect::<String>() + hint)
}

/// For a number that may be left out but not be `null`, which is how JavaScript writes NaN.
pub fn number<'de, D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Option<f64>, D::Error> {
    f64::deserialize(deserializer).map(Some)
}

/// JSON with one key to a line, but with each row of numbers, and anything else that is short, on a line of its own.
pub fn layout(document: &impl Serialize) -> String {
    let mut text = String::new();
    // Nothing that is written here has a map with keys other than strings, which is the only way to fail.
    write(&serde_json::to_value(document).unwrap_or_default(), "\n", &mut text);
    text + "\n"
}

fn write(value: &Value, line_break: &str, text: &mut String) {
    let children: Vec<(Option<&String>, &Value)> = match value {
        Value::Array(items) => items.iter().map(|item| (None, item)).collect(),
        Value::Object(items) => items.iter().map(|(key, item)| (Some(key), item)).collect(),
        _ => return text.push_str(&value.to_string()),
    };
    let is_flat = children.iter().all(|(_, child)| !child.is_array() && !child.is_object());
    let is_inline = is_flat || (children.len() <= 8 && is_small(value, &mut 24));
    let inner = format!("{line_break}  ");
    text.push(if value.is_array() { '[' } else { '{' });
    for (index, (key, child)) in children.into_iter().enumerate() {
        text.push_str(if index > 0 { "," } else { "" });
        text.push_str(if !is_inline {
            &inner
        } else if index > 0 {
            " "
        } else {
            ""
        });
        text.extend(key.map(|key| format!("{}: ", Value::from(key.as_str()))));
        write(child, &inner, text);
    }
    text.push_str(if is_inline { "" } else { line_break });
    text.push(if value.is_array() { ']' } else { '}' });
}

/// Whether `value` has no more than `room` parts, and no object within it.
fn is_small(value: &Value, room: &mut usize) -> bool {
    let mut fits = |child: &Value| {
        !child.is_object() && room.checked_sub(1).map(|left| *room = left).is_some() && is_small(child, room)
    };
    match value {
        Value::Array(items) => items.iter().all(fits),
        Value::Object(items) => items.values().all(&mut fits),
        _ => true,
    }
}
