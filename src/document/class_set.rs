//! A set of nodes as the index of label paths holds it: for each class, which of its nodes are members.

use super::{ClassId, Document, Node, Ranks, Summary, sorted};
use crate::support::{Bits, Control, Stop};
use std::collections::BTreeMap;

/// Sorted by class. A class without members is left out.
#[derive(Clone, Debug, Default)]
pub struct ClassSet(pub Vec<(ClassId, Ranks)>);

impl ClassSet {
    pub fn root() -> Self {
        Self(vec![(ClassId::DOCUMENT, Ranks::All)])
    }

    pub fn of(document: &Document, summary: &Summary, nodes: &[Node], control: &Control) -> Result<Self, Stop> {
        let mut members = BTreeMap::<ClassId, Bits>::new();
        for &node in nodes {
            control.tick()?;
            let (class, rank) = document.class_and_rank(summary, node);
            members.entry(class).or_insert_with(|| Bits::new(summary[class].nodes.len())).insert(rank);
        }
        let part = |(class, members)| (class, Ranks::of(members, summary[class].nodes.len()));
        Ok(Self(members.into_iter().map(part).collect()))
    }

    pub fn count(&self, summary: &Summary) -> usize {
        self.0.iter().map(|(class, ranks)| ranks.count(summary[*class].nodes.len())).sum()
    }

    pub fn push(&mut self, class: ClassId, ranks: Ranks) {
        if !matches!(ranks, Ranks::None) {
            self.0.push((class, ranks));
        }
    }

    pub fn intersect(self, other: &Self, summary: &Summary) -> Self {
        let (mut common, mut others) = (Self::default(), other.0.iter().peekable());
        for (class, ranks) in self.0 {
            while others.next_if(|other| other.0 < class).is_some() {}
            if let Some((_, other)) = others.next_if(|other| other.0 == class) {
                common.push(class, ranks.and(other, summary[class].nodes.len()));
            }
        }
        common
    }

    /// The nodes in document order.
    pub fn nodes(&self, summary: &Summary, rows: usize) -> Vec<Node> {
        let mut nodes: Vec<Node> = Vec::with_capacity(self.count(summary));
        let mut in_order = true;
        for (class, ranks) in &self.0 {
            let (all, start) = (&summary[*class].nodes, nodes.len());
            match ranks {
                Ranks::Some(members, _) => nodes.extend(members.iter().map(|rank| all[rank])),
                _ => nodes.extend_from_slice(all),
            }
            in_order &= start == 0 || nodes[start - 1] < nodes[start];
        }
        if !in_order {
            sorted::sort(&mut nodes, rows);
        }
        nodes
    }
}
