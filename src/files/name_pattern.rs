//! Which files below a folder, or in an archive, belong to a collection.

use super::find::{has_wildcard, is_like};
use crate::support::{Error, Result};
use glob::Pattern;

/// The endings by which a folder or an archive gives its XML files. `docs/collections.md` lists them.
const XML_ENDINGS: [&str; 24] = [
    "atom", "csproj", "dita", "ditamap", "gml", "gpx", "graphml", "kml", "musicxml", "nxml", "osm", "pom", "rdf",
    "rss", "svg", "tei", "wsdl", "xbrl", "xhtml", "xlf", "xml", "xsd", "xsl", "xslt",
];
const PACKED_ENDINGS: [&str; 4] = ["gz", "bz2", "xz", "zst"];

/// What one name in a path must be.
enum Part {
    Exactly(String),
    Like(Pattern),
    /// `**`: any number of folders that are not hidden.
    AnyFolders,
    XmlFile,
}

/// A pattern such as `**/*.xml.gz`, which is matched one name at a time.
pub(super) struct NamePattern(Vec<Part>);

/// The parts that the next name may match.
#[derive(Clone)]
pub(super) struct Progress(Vec<usize>);

/// As in a shell, `**` does not follow a link to a folder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Folder {
    Real,
    Linked,
}

fn is_xml_name(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    let mut endings = lower.rsplit('.').take(lower.matches('.').count()).skip_while(|end| PACKED_ENDINGS.contains(end));
    !name.starts_with('.') && endings.next().is_some_and(|end| XML_ENDINGS.contains(&end))
}

impl Part {
    fn new(name: &str) -> Result<Self> {
        if name == "**" {
            Ok(Self::AnyFolders)
        } else if has_wildcard(name) {
            Pattern::new(name)
                .map(Self::Like)
                .map_err(|cause| Error::new(format!("`{name}` is no pattern: {}", cause.msg)))
        } else {
            Ok(Self::Exactly(name.to_owned()))
        }
    }

    fn matches(&self, name: &str) -> bool {
        match self {
            Self::Exactly(wanted) => wanted == name,
            // `[Content_Types].xml` is a name in each .docx file.
            Self::Like(pattern) => is_like(name, pattern) || pattern.as_str() == name,
            Self::AnyFolders => false,
            Self::XmlFile => is_xml_name(name),
        }
    }
}

impl NamePattern {
    /// With no names, or with `**` last, it stands for the XML files at any depth.
    pub fn new(names: &[String]) -> Result<Self> {
        let mut parts = names.iter().map(|name| Part::new(name)).collect::<Result<Vec<_>>>()?;
        if matches!(parts.last(), None | Some(Part::AnyFolders)) {
            parts.extend([Part::AnyFolders, Part::XmlFile]);
        }
        Ok(Self(parts))
    }

    pub fn start(&self) -> Progress {
        self.progress(vec![0])
    }

    /// `**` may match nothing, so the part after it is next too.
    fn progress(&self, mut next: Vec<usize>) -> Progress {
        for (index, part) in self.0.iter().enumerate() {
            if matches!(part, Part::AnyFolders) && next.contains(&index) {
                next.push(index + 1);
            }
        }
        next.sort_unstable();
        next.dedup();
        Progress(next)
    }

    /// `None` if nothing in this folder can match.
    pub fn enter(&self, progress: &Progress, name: &str, folder: Folder) -> Option<Progress> {
        let advance = |&index: &usize| match &self.0[index] {
            Part::AnyFolders => (folder == Folder::Real && !name.starts_with('.')).then_some(index),
            part => (index + 1 < self.0.len() && part.matches(name)).then_some(index + 1),
        };
        let next: Vec<usize> = progress.0.iter().filter_map(advance).collect();
        (!next.is_empty()).then(|| self.progress(next))
    }

    pub fn takes_file(&self, progress: &Progress, name: &str) -> bool {
        let last = self.0.len() - 1;
        progress.0.contains(&last) && self.0[last].matches(name)
    }

    /// `path` has a `/` between its names.
    pub fn takes_path(&self, path: &str) -> bool {
        let mut names = path.split('/');
        let file = names.next_back().unwrap_or_default();
        let progress = names.try_fold(self.start(), |progress, name| self.enter(&progress, name, Folder::Real));
        progress.is_some_and(|progress| self.takes_file(&progress, file))
    }
}
