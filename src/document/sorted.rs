//! Searching, merging and sorting lists of distinct nodes in document order.

use super::Node;
use crate::support::Bits;

/// If one list is this many times longer than the other, searching it for each node beats a merge.
const SPARSE: usize = 16;

/// As `partition_point`, but by galloping outwards from `guess`, which is quick when the guess is close.
#[inline]
pub fn seek<T: Copy>(items: &[T], guess: usize, is_before: impl Fn(T) -> bool) -> usize {
    let (mut low, mut high, mut width) = (guess.min(items.len()), guess.min(items.len()), 1);
    while items.get(high).is_some_and(|&item| is_before(item)) {
        (low, high, width) = (high + 1, items.len().min(high + width), width * 2);
    }
    while low > 0 && !is_before(items[low - 1]) {
        (high, low, width) = (low - 1, low.saturating_sub(width), width * 2);
    }
    low + items[low..high].partition_point(|&item| is_before(item))
}

pub fn union(left: &[Node], right: &[Node]) -> Vec<Node> {
    let mut all = Vec::with_capacity(left.len() + right.len());
    let (mut i, mut j) = (0, 0);
    while i < left.len() && j < right.len() {
        let (own, other) = (left[i], right[j]);
        all.push(own.min(other));
        i += usize::from(own <= other);
        j += usize::from(other <= own);
    }
    all.extend_from_slice(&left[i..]);
    all.extend_from_slice(&right[j..]);
    all
}

pub fn intersection(left: &[Node], right: &[Node]) -> Vec<Node> {
    let (fewer, more) = if left.len() <= right.len() { (left, right) } else { (right, left) };
    filter_by_membership(fewer, more, true)
}

pub fn difference(left: &[Node], right: &[Node]) -> Vec<Node> {
    filter_by_membership(left, right, false)
}

/// Those of `nodes` that are among `others`, or those that are not.
fn filter_by_membership(nodes: &[Node], others: &[Node], wanted: bool) -> Vec<Node> {
    if nodes.len() * SPARSE < others.len() {
        let mut at = 0;
        let is_kept = |&node: &Node| {
            at = seek(others, at, |other| other < node);
            (others.get(at) == Some(&node)) == wanted
        };
        return nodes.iter().copied().filter(is_kept).collect();
    }
    let (mut kept, mut count, mut i, mut j) = (nodes.to_vec(), 0, 0, 0);
    while i < nodes.len() && j < others.len() {
        let (own, other) = (nodes[i], others[j]);
        kept[count] = own;
        count += usize::from(if wanted { own == other } else { own < other });
        i += usize::from(own <= other);
        j += usize::from(other <= own);
    }
    kept.truncate(count);
    if !wanted {
        kept.extend_from_slice(&nodes[i..]);
    }
    kept
}

/// Sorts rows below `limit` and drops duplicates. It is quick if they are in order already, as they often are.
pub fn in_document_order(mut nodes: Vec<Node>, limit: usize) -> Vec<Node> {
    if nodes.is_sorted() {
        nodes.dedup();
    } else {
        sort(&mut nodes, limit);
    }
    nodes
}

/// Sorts rows below `limit` and drops duplicates. A long list is sorted by marking its rows in a bit set.
pub fn sort(nodes: &mut Vec<Node>, limit: usize) {
    if nodes.len() * 1024 < limit {
        nodes.sort_unstable();
        return nodes.dedup();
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
    nodes.truncate(filled);
}
