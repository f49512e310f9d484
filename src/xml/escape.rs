//! Writes text so that XML reads it back unchanged.

/// Escapes text for content. Line ends and controls become references, which survive any editor.
pub fn escape_text(text: &str, out: &mut String) {
    escape(text, out, |c| matches!(c, '&' | '<' | '>' | '\r' | '\u{7F}'..='\u{9F}' | '\u{2028}'));
}

/// Appends ` name="value"`.
pub fn attribute(name: &str, value: &str, out: &mut String) {
    out.extend([" ", name, "=\""]);
    escape(value, out, |c| matches!(c, '&' | '<' | '>' | '"' | '\r' | '\n' | '\t' | '\u{7F}'..='\u{9F}' | '\u{2028}'));
    out.push('"');
}

fn escape(text: &str, out: &mut String, is_special: impl Fn(char) -> bool) {
    let mut copied = 0;
    for (at, special) in text.char_indices().filter(|&(_, c)| is_special(c)) {
        out.push_str(&text[copied..at]);
        match special {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            other => out.push_str(&format!("&#{};", other as u32)),
        }
        copied = at + special.len_utf8();
    }
    out.push_str(&text[copied..]);
}

/// Whether XML 1.0 can hold this character at all.
pub fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}
