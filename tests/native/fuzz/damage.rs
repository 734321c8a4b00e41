//! Ways to spoil a file, and to pack or encode it.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use rand::RngExt;
use rand::seq::{IndexedRandom, IteratorRandom};
use serde_json::Value;

use crate::random::Rng;

/// Lists with a bar between their items.
const NUMBERS: &str = "0|1|2|3|-1|0.5|1.0|null|1e308|1e-320|1e19|4294967296|18446744073709551616";
const PIECES: &str = ":|*|#|\n|\r|\t| |\"|'|,|;|[|]|{|}|-|.0|\\|\0|é|\u{FEFF}|true|false|\"infinite\"|NA|nothing| uniform | identity |\
    start | include: |T:|O:|R:|\nrun,step,measurement,control\n";
const VALUES: &str = r#"true|false|null|[]|{}|""|"infinite"|"home"|[0, 1]|[[0, 0]]|{"0": 1}|0.75|1e-300|1e20"#;

fn any<'a>(rng: &mut Rng, list: &'a str) -> &'a str {
    list.split('|').choose(rng).unwrap()
}

/// `text` after one to three edits. Half the edits of JSON keep its syntax, and may bring in a key of one of `donors`.
pub fn damaged(rng: &mut Rng, text: &str, donors: &[Value]) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..rng.random_range(1..4) {
        match rng.random_bool(0.5).then(|| serde_json::from_slice(&bytes)) {
            Some(Ok(mut value)) => {
                edit_json(rng, &mut value, donors.iter().collect());
                bytes = value.to_string().into_bytes();
            }
            _ => edit_bytes(rng, &mut bytes),
        }
    }
    bytes
}

pub fn edit_bytes(rng: &mut Rng, bytes: &mut Vec<u8>) {
    let start = rng.random_range(0..=bytes.len());
    let end = (start + rng.random_range(0..12)).min(bytes.len());
    match rng.random_range(0..12) {
        0 => bytes.truncate(start),
        1 => drop(bytes.splice(start..end, [rng.random()])),
        2 | 3 => drop(bytes.drain(start..end)),
        4 | 5 => {
            let (copy, at) = (bytes[start..end].to_vec(), rng.random_range(0..=bytes.len()));
            bytes.splice(at..at, copy);
        }
        6..9 => drop(bytes.splice(start..start, any(rng, if start % 3 == 0 { NUMBERS } else { PIECES }).bytes())),
        // Changing one number keeps the syntax, and so reaches the checks behind it.
        _ => {
            let Some(digit) = (start..bytes.len()).find(|&at| bytes[at].is_ascii_digit()) else { return };
            bytes.splice(digit..=digit, any(rng, NUMBERS).bytes());
        }
    }
}

/// Goes down to a random place, and changes it. `donors` are what other files have there.
fn edit_json(rng: &mut Rng, value: &mut Value, donors: Vec<&Value>) {
    let goes_down = rng.random_bool(0.8);
    match value {
        Value::Object(object) if !object.is_empty() => {
            let foreign = donors.choose(rng).and_then(|donor| donor.as_object()?.iter().choose(rng));
            let key = object.keys().choose(rng).unwrap().clone();
            // Most of a file is under one key.
            let key = object
                .iter()
                .find(|entry| entry.1.is_object() && rng.random_bool(0.7))
                .map_or(key, |entry| entry.0.clone());
            match foreign {
                _ if goes_down => {
                    edit_json(rng, &mut object[&key], donors.iter().filter_map(|donor| donor.get(&key)).collect())
                }
                Some((key, value)) if rng.random_bool(0.7) => _ = object.insert(key.clone(), value.clone()),
                _ => _ = object.remove(&key),
            }
        }
        Value::Array(items) if !items.is_empty() => {
            let [at, other] = [(); 2].map(|()| rng.random_range(0..items.len()));
            match rng.random_range(0..4) {
                _ if goes_down => {
                    edit_json(rng, &mut items[at], donors.iter().filter_map(|donor| donor.get(at)).collect())
                }
                0 => _ = items.remove(at),
                1 => items.push(items[at].clone()),
                2 => items.swap(at, other),
                _ => *value = Value::Null,
            }
        }
        Value::Bool(flag) if goes_down => *flag = !*flag,
        _ => {
            let list = if rng.random_bool(0.5) { NUMBERS } else { VALUES };
            *value = serde_json::from_str(any(rng, list)).unwrap();
        }
    }
}

/// `text` in UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark, and sometimes gzipped.
pub fn encoded(rng: &mut Rng, text: &str) -> Vec<u8> {
    let marked = if rng.random_bool(0.5) { format!("\u{FEFF}{text}") } else { text.to_owned() };
    let bytes: Vec<u8> = match rng.random_range(0..4) {
        0 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        1 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        2 => text.chars().map(|letter| u8::try_from(letter).unwrap()).collect(),
        _ => marked.into_bytes(),
    };
    if rng.random_bool(0.5) {
        return bytes;
    }
    // In two members, as joined files are.
    let members = <[&[u8]; 2]>::from(bytes.split_at(rng.random_range(0..=bytes.len())));
    let packed = members.map(|member| {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(member).unwrap();
        encoder.finish().unwrap()
    });
    packed.concat()
}
