//! Two jobs of the standard library whose tables would each add over 10 KiB to the WebAssembly.

pub fn lowercase(text: &str) -> String {
    #[cfg(bindings)]
    return js_sys::JsString::from(text).to_lower_case().into();
    #[cfg(not(bindings))]
    text.to_lowercase()
}

/// The number that `str::parse` finds.
pub fn float(text: &str) -> Option<f64> {
    if cfg!(bindings) { float_by_json(text) } else { text.parse().ok() }
}

/// serde_json's parser is there anyway and rounds alike, but it takes fewer spellings.
fn float_by_json(text: &str) -> Option<f64> {
    let (sign, text) = (if text.starts_with('-') { -1.0 } else { 1.0 }, unsigned(text));
    let words = [("inf", f64::INFINITY), ("infinity", f64::INFINITY), ("nan", f64::NAN)];
    if let Some((_, size)) = words.iter().find(|(word, _)| word.eq_ignore_ascii_case(text)) {
        return Some(sign * size);
    }
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let is_number = !matches!(digits, "" | ".")
        && !unsigned(exponent).is_empty()
        && [whole, fraction, unsigned(exponent)].iter().all(|part| part.bytes().all(|byte| byte.is_ascii_digit()));
    // JSON's only complaint about this can be that it is too large.
    let json = || format!("{:0>1}.{fraction:0<1}e{exponent}", whole.trim_start_matches('0'));
    is_number.then(|| sign * serde_json::from_str(&json()).unwrap_or(f64::INFINITY))
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::base::random::stream;

    #[test]
    fn a_number_is_read_through_json_as_the_standard_library_reads_it() {
        let pieces =
            ["0", "00", "1", "5", "308", "324", "9007199254740993", ".", ".", "e", "E", "-", "+", " ", "inf", "NaN"];
        let mut rng = stream(1, 0);
        for _ in 0..200_000 {
            let text: String = (0..rng.random_range(0..8)).map(|_| pieces[rng.random_range(0..pieces.len())]).collect();
            assert_eq!(format!("{:?}", float_by_json(&text)), format!("{:?}", text.parse::<f64>().ok()), "{text}");
        }
    }
}
