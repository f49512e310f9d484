//! Sets of nodes, in the form that evaluation works on.

use super::ranks::Ranks;
use super::summary::ClassId;
use super::{Document, Node};
use crate::bits::Bits;
use crate::control::{Control, Stop};
use std::collections::BTreeMap;

/// A set of nodes of one document: some ranks in each of some classes, sorted by class.
#[derive(Clone, Debug, Default)]
pub struct Selection(pub Vec<(ClassId, Ranks)>);

impl Selection {
    pub fn root() -> Self {
        Self(vec![(ClassId::DOCUMENT, Ranks::All)])
    }

    pub fn of(document: &Document, nodes: &[Node], control: &Control) -> Result<Self, Stop> {
        let mut members = BTreeMap::<ClassId, Bits>::new();
        for &node in nodes {
            control.tick()?;
            let (class, rank) = document.place(node);
            members.entry(class).or_insert_with(|| Bits::new(document.summary[class].nodes.len())).insert(rank);
        }
        let part = |(class, members)| (class, Ranks::of(members, document.summary[class].nodes.len()));
        Ok(Self(members.into_iter().map(part).collect()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn classes(&self) -> impl Iterator<Item = ClassId> + '_ {
        self.0.iter().map(|part| part.0)
    }

    pub fn count(&self, document: &Document) -> usize {
        self.0.iter().map(|(class, ranks)| ranks.count(document.summary[*class].nodes.len())).sum()
    }

    pub fn push(&mut self, class: ClassId, ranks: Ranks) {
        if !matches!(ranks, Ranks::None) {
            self.0.push((class, ranks));
        }
    }

    pub fn intersect(self, other: &Self, document: &Document) -> Self {
        let (mut common, mut others) = (Self::default(), other.0.iter().peekable());
        for (class, ranks) in self.0 {
            while others.next_if(|other| other.0 < class).is_some() {}
            if let Some((_, other)) = others.next_if(|other| other.0 == class) {
                common.push(class, ranks.and(other, document.summary[class].nodes.len()));
            }
        }
        common
    }

    pub fn unite(self, other: &Self, document: &Document) -> Self {
        let mut parts: BTreeMap<ClassId, Ranks> = self.0.into_iter().collect();
        for (class, ranks) in &other.0 {
            let own = parts.remove(class).unwrap_or(Ranks::None);
            parts.insert(*class, own.or(ranks.clone(), document.summary[*class].nodes.len()));
        }
        Self(parts.into_iter().collect())
    }

    /// The nodes in document order.
    pub fn nodes(&self, document: &Document) -> Vec<Node> {
        let mut nodes: Vec<Node> = Vec::with_capacity(self.count(document));
        let mut in_order = true;
        for (class, ranks) in &self.0 {
            let (all, start) = (&document.summary[*class].nodes, nodes.len());
            match ranks {
                Ranks::Some(members, _) => nodes.extend(members.iter().map(|rank| all[rank])),
                _ => nodes.extend_from_slice(all),
            }
            in_order &= start == 0 || nodes[start - 1] < nodes[start];
        }
        if !in_order {
            sort(&mut nodes, document.ends.len());
        }
        nodes
    }
}

/// Sorts distinct rows below `limit`. Many are sorted fastest by marking them in a bit set.
fn sort(nodes: &mut [Node], limit: usize) {
    if nodes.len() * 1024 < limit {
        return nodes.sort_unstable();
    }
    let marked = Bits::of(limit, nodes.iter().map(|node| node.index()));
    let mut filled = 0;
    for (group, words) in marked.words().chunks(64).enumerate() {
        // Visiting only the words that are not empty spares a hard-to-predict branch for each.
        for index in Bits::matching(words, |word| word != 0).iter() {
            let (mut word, base) = (words[index], (group * 64 + index) as u32 * 64);
            let count = word.count_ones() as usize;
            let mut next = || {
                let node = Node(base + word.trailing_zeros());
                word &= word.wrapping_sub(1);
                node
            };
            // Writing four at once overshoots, but the next word overwrites the excess.
            let span = if count <= 4 && filled + 4 <= nodes.len() { 4 } else { count };
            match &mut nodes[filled..filled + span] {
                [a, b, c, d] => (*a, *b, *c, *d) = (next(), next(), next(), next()),
                slots => slots.fill_with(next),
            }
            filled += count;
        }
    }
}
