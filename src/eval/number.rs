//! Reading text as a number, by the rules of XPath 1.0 and by those of XML Schema.

pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// Digits with at most a minus sign and a point: no plus sign, no exponent and no words.
pub fn parse_number(text: &str) -> f64 {
    let text = text.trim_start_matches(is_space);
    let digits = text.strip_prefix('-').unwrap_or(text);
    let rest = digits.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    if rest.chars().all(is_space) { text[..text.len() - rest.len()].parse().unwrap_or(f64::NAN) } else { f64::NAN }
}

/// As `xs:double()` reads it: also with a plus sign or an exponent, and the words `INF` and `NaN`.
pub fn parse_double(text: &str) -> Option<f64> {
    match text.trim_matches(is_space) {
        "INF" | "+INF" => Some(f64::INFINITY),
        "-INF" => Some(f64::NEG_INFINITY),
        "NaN" => Some(f64::NAN),
        // Rust also takes words such as `inf`.
        text if text.ends_with(|c: char| c.is_ascii_digit() || c == '.') => text.parse().ok(),
        _ => None,
    }
}
