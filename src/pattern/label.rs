//! Interned expanded names, and the prefixes that spell them.

use internment::Intern;
use std::sync::LazyLock;

pub const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

/// A stand-in default namespace, for when the real one is not known yet. No URI can hold this character.
pub const UNPREFIXED: &str = "\0";

/// In the labels of a collection, this replaces the default namespace of each file, even if that is none. So one
/// label means an unprefixed name in all files, and plans and outlines need not tell the files apart.
pub const DEFAULT_OF_EACH_FILE: &str = "urn:xplait:default-of-each-file";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    /// A processing instruction. Its local name is its target.
    Instruction,
    /// Not a kind of node: in a pattern, an opaque condition such as `not(b)`, whose text is the local name.
    Condition,
}

impl Kind {
    /// Whether it is a text node, a comment or a processing instruction.
    pub fn is_leaf(self) -> bool {
        matches!(self, Self::Text | Self::Comment | Self::Instruction)
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Name {
    kind: Kind,
    namespace: Intern<str>,
    local: Box<str>,
    bit: u64,
}

/// Two labels are equal exactly when they can match one node, unless one is a wildcard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(Intern<Name>);

impl Label {
    /// `namespace` is empty for a name in no namespace.
    pub fn new(kind: Kind, namespace: &str, local: &str) -> Self {
        let bit = 1 << (xxhash_rust::xxh3::xxh3_64(local.as_bytes()) % 64);
        Self(Intern::new(Name { kind, namespace: namespace.into(), local: local.into(), bit }))
    }

    pub fn document() -> Self {
        static DOCUMENT: LazyLock<Label> = LazyLock::new(|| Label::new(Kind::Document, "", ""));
        *DOCUMENT
    }

    /// On a main branch, any node of this kind. Only the enumeration of interleavings knows what that means: the rules
    /// and the exact search must never meet one.
    pub fn wildcard(kind: Kind) -> Self {
        Self::new(kind, "", "*")
    }

    /// The wildcard `node()`, which is any node but an attribute.
    pub fn any_child() -> Self {
        Self::new(Kind::Condition, "", "node()")
    }

    /// For a label on a main branch.
    pub fn is_wildcard(self) -> bool {
        self.local() == "*" || self.kind() == Kind::Condition
    }

    /// Whether it is the name of an element or attribute, as all labels are in the paper's fragment.
    pub fn is_name(self) -> bool {
        matches!(self.kind(), Kind::Element | Kind::Attribute) && !self.is_wildcard()
    }

    /// The label of the nodes that match both, if there are such nodes.
    pub fn meet(self, other: Self) -> Option<Self> {
        let includes = |wide: Self, narrow: Self| match wide.kind() {
            Kind::Condition => !narrow.is_attribute(),
            kind => kind == narrow.kind() && wide.is_wildcard(),
        };
        if self == other || includes(other, self) { Some(self) } else { includes(self, other).then_some(other) }
    }

    pub fn kind(self) -> Kind {
        self.0.kind
    }

    pub fn is_attribute(self) -> bool {
        self.0.kind == Kind::Attribute
    }

    pub fn namespace(self) -> &'static str {
        self.0.as_ref().namespace.as_ref()
    }

    pub fn local(self) -> &'static str {
        &self.0.as_ref().local
    }

    /// One bit of a Bloom filter over labels.
    pub fn bit(self) -> u64 {
        self.0.bit
    }
}

/// What prefixes and unprefixed element names mean.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Namespaces {
    pub default: String,
    /// Prefix and URI. A prefix occurs once, and the first one for a URI is printed.
    pub prefixes: Vec<(String, String)>,
}

impl Namespaces {
    pub fn uri(&self, prefix: &str) -> Option<&str> {
        if prefix == "xml" {
            return Some(XML_NAMESPACE);
        }
        self.prefixes.iter().find(|(known, _)| known == prefix).map(|(_, uri)| uri.as_str())
    }

    /// Adds a prefix for each other namespace of these labels, so that every name has a spelling.
    pub fn name_all(&mut self, labels: impl IntoIterator<Item = Label>) {
        for label in labels {
            let has_room = self.prefixes.len() < crate::support::limits::NAMESPACES_IN_SCOPE;
            if has_room && (label.is_attribute() || label.namespace() != self.default) {
                self.ensure_prefix(label.namespace());
            }
        }
    }

    pub fn prefix(&self, uri: &str) -> Option<&str> {
        if uri == XML_NAMESPACE {
            return Some("xml");
        }
        self.prefixes.iter().find(|(_, known)| known == uri).map(|(prefix, _)| prefix.as_str())
    }

    /// These, and the prefixes of `other` that are free here.
    pub fn with_fallback(&self, other: &Self) -> Self {
        let free = other.prefixes.iter().filter(|(prefix, _)| self.uri(prefix).is_none());
        Self { default: self.default.clone(), prefixes: self.prefixes.iter().chain(free).cloned().collect() }
    }

    /// Gives `uri` a prefix if it has none.
    pub fn ensure_prefix(&mut self, uri: &str) {
        if uri.is_empty() || self.prefix(uri).is_some() {
            return;
        }
        let free = (1..).map(|number| format!("ns{number}")).find(|prefix| self.uri(prefix).is_none());
        self.prefixes.extend(free.map(|prefix| (prefix, uri.to_owned())));
    }

    /// The label as an expression spells it.
    pub fn spell(&self, label: Label) -> String {
        match label.kind() {
            Kind::Text => return "text()".to_owned(),
            Kind::Comment => return "comment()".to_owned(),
            Kind::Instruction => return "processing-instruction()".to_owned(),
            Kind::Condition => return label.local().to_owned(),
            Kind::Document | Kind::Element | Kind::Attribute => {}
        }
        let (sign, unprefixed) = if label.is_attribute() { ("@", "") } else { ("", self.default.as_str()) };
        let (uri, local) = (label.namespace(), label.local());
        if uri == unprefixed || label.kind() == Kind::Document || label.is_wildcard() {
            format!("{sign}{local}")
        } else if let Some(prefix) = self.prefix(uri) {
            format!("{sign}{prefix}:{local}")
        } else {
            format!("{sign}Q{{{uri}}}{local}")
        }
    }
}
