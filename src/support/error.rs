//! The one error type, with a kind, a message and perhaps a hint, and the helpers that word messages.

use crate::support::control::Stop;
use std::fmt;
use std::ops::Range;
use std::path::Path;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed. It prints as its cause, followed by a way out if there is one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub(crate) kind: ErrorKind,
    pub(crate) message: String,
    pub(crate) hint: Option<String>,
    /// The bytes of the command that are at fault.
    pub(crate) span: Option<Range<usize>>,
}

/// The kinds of [`Error`] that a program may want to tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An expression or name does not parse, or is not of the form that the call needs.
    Syntax,
    /// No document, view, variable or prefix has that name, or the document that is needed is not there.
    NotFound,
    /// A document is not well-formed XML, or a view file is damaged.
    Xml,
    /// A file cannot be read or written.
    Io,
    /// The input is over a size limit, or memory has run out.
    Limit,
    /// The store is damaged, is another kind of file, or comes from a newer xplait.
    BadStore,
    /// Another engine or shell is writing to the store. A later try may succeed.
    StoreBusy,
    /// The store cannot be written: it is read-only, or its disk is full.
    StoreUnwritable,
    /// The time limit passed.
    Timeout,
    /// The operation was cancelled.
    Cancelled,
    /// The request is understood, but cannot be carried out: a type error, say, or `following::` on an attached document.
    Invalid,
}

impl Error {
    /// Which kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Invalid, message: message.into(), hint: None, span: None }
    }

    pub(crate) fn not_found(message: impl Into<String>) -> Self {
        Self::new(message).of_kind(ErrorKind::NotFound)
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    /// Gives an error from a lower layer this kind, unless that layer knew a better one.
    pub(crate) fn or_kind(self, kind: ErrorKind) -> Self {
        if self.kind == ErrorKind::Invalid { self.of_kind(kind) } else { self }
    }

    /// Whether the store is whole, but could not take a change just now.
    pub(crate) fn is_refusal_of_store(&self) -> bool {
        matches!(self.kind, ErrorKind::StoreBusy | ErrorKind::StoreUnwritable)
    }

    pub(crate) fn at(self, span: Range<usize>) -> Self {
        Self { span: Some(span), ..self }
    }

    pub(crate) fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// Suggests the closest of `known`, if one is close enough to be a slip.
    pub(crate) fn did_you_mean<'a>(self, typed: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match closest(typed, known) {
            Some(word) => self.hint(format!("did you mean `{word}`?")),
            None => self,
        }
    }

    /// Puts `place`, such as a file's name, before the message. The span is dropped, as it points into another text.
    pub(crate) fn within(self, place: impl fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message), span: None, ..self }
    }

    pub(crate) fn file(action: &str, path: &Path, cause: &std::io::Error) -> Self {
        let kind = match cause.get_ref().and_then(|inner| inner.downcast_ref::<Self>()) {
            Some(inner) => inner.kind,
            None if cause.kind() == std::io::ErrorKind::OutOfMemory => ErrorKind::Limit,
            None => ErrorKind::Io,
        };
        let cause = cause.to_string();
        let cause = cause.split(" (os error").next().unwrap_or_default().to_lowercase();
        Self::new(format!("cannot {action} {}: {cause}", path.display())).of_kind(kind)
    }

    pub(crate) fn over_limit(what: &str, limit: usize, unit: &str) -> Self {
        Self::new(format!("{what} is over the limit of {} {unit}", grouped(limit))).of_kind(ErrorKind::Limit)
    }
}

impl std::error::Error for Error {}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)?;
        self.hint.iter().try_for_each(|hint| write!(out, "; {hint}"))
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Interrupted => Self::new("interrupted").of_kind(ErrorKind::Cancelled),
            Stop::Timeout => Self::new("the time limit passed")
                .of_kind(ErrorKind::Timeout)
                .hint("raise it with `set timeout SECONDS`"),
        }
    }
}

pub fn closest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower = typed.to_lowercase();
    let allowed = lower.chars().count().div_ceil(4).min(3);
    known
        .into_iter()
        .filter(|word| word.len().abs_diff(typed.len()) <= 6 && word.len() < 200)
        .map(|word| (strsim::osa_distance(&lower, &word.to_lowercase()), word))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, word)| word)
}

/// `1234567` as `1,234,567`.
pub fn grouped(number: usize) -> String {
    indicatif::HumanCount(number as u64).to_string()
}

/// `1 node`, `2 nodes`.
pub fn counted(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// The start of a text that may be too long for a message.
pub fn excerpt(text: &str, chars: usize) -> String {
    match text.char_indices().nth(chars) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// `a, b and c`, or `a, b and 7 more` if there are more than `most`.
pub fn enumerated(items: impl ExactSizeIterator<Item = String>, most: usize, conjunction: &str) -> String {
    let count = items.len();
    let mut shown: Vec<String> = items.take(most).collect();
    shown.extend((count > most).then(|| format!("{} more", count - most)));
    match shown.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} {conjunction} {last}", others.join(", ")),
        _ => shown.concat(),
    }
}
