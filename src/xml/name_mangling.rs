//! Renames two kinds of names that roxmltree gets wrong, and restores them after parsing.
//!
//! It refuses an element `xml:a`, which becomes `xml--1a`. It takes an attribute `p:xmlns` for a declaration, so that
//! becomes `p:xml--0xmlns`. A name that already starts with `xml--` is mangled too, so that no two names collide.

use super::sink::Name;
use crate::pattern::XML_NAMESPACE;

const START: &str = "xml--";
const SAME_NAME: &str = "xml--0";
const IN_XML_NAMESPACE: &str = "xml--1";

/// `None` if the name can stay as it is.
pub fn mangle_element(name: &str) -> Option<String> {
    match name.strip_prefix("xml:") {
        Some(local) if is_local_name(local) => Some(format!("{IN_XML_NAMESPACE}{local}")),
        _ => mangle_attribute(name),
    }
}

/// `None` if the name can stay as it is.
pub fn mangle_attribute(name: &str) -> Option<String> {
    let (prefix, local) = name.split_at(name.find(':').map_or(0, |colon| colon + 1));
    let is_trouble = local.starts_with(START) || (local == "xmlns" && !prefix.is_empty());
    (is_trouble && prefix != "xmlns:").then(|| format!("{prefix}{SAME_NAME}{local}"))
}

fn is_local_name(text: &str) -> bool {
    !text.contains(':') && super::scanner::Scanner { rest: text }.name().is_some()
}

#[inline]
pub fn demangle(name: Name) -> Name {
    if !name.local.starts_with(START) {
        name
    } else if let Some(local) = name.local.strip_prefix(IN_XML_NAMESPACE) {
        Name { namespace: XML_NAMESPACE, prefix: "xml", local }
    } else {
        Name { local: name.local.strip_prefix(SAME_NAME).unwrap_or(name.local), ..name }
    }
}

pub fn demangle_message(message: &str) -> String {
    let demangled = |(index, part): (usize, &str)| {
        // What follows `SAME_NAME` is the true name, even if it looks mangled itself.
        let (kept, rest) = part.split_at(if index > 0 && part.starts_with(START) { START.len() } else { 0 });
        format!("{kept}{}", rest.replace(IN_XML_NAMESPACE, "xml:"))
    };
    message.split(SAME_NAME).enumerate().map(demangled).collect()
}
