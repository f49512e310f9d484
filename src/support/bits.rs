//! A bit set. Up to 128 members need no allocation, and large sets are built 64 members at a time.

use smallvec::{SmallVec, smallvec};
use std::ops::Range;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bits {
    words: SmallVec<[u64; 2]>,
}

impl Bits {
    pub fn new(capacity: usize) -> Self {
        Self { words: smallvec![0; capacity.div_ceil(64)] }
    }

    pub fn of(capacity: usize, members: impl IntoIterator<Item = usize>) -> Self {
        let mut bits = Self::new(capacity);
        let words = bits.words.as_mut_slice();
        members.into_iter().for_each(|member| words[member / 64] |= 1 << (member % 64));
        bits
    }

    /// As `of`, for members in ascending order. It is faster, as it never reads back a word that it wrote.
    pub fn of_sorted(capacity: usize, members: impl Iterator<Item = usize>) -> Self {
        let mut bits = Self::new(capacity);
        let words = bits.words.as_mut_slice();
        let (mut index, mut word) = (0, 0);
        for member in members {
            word = std::hint::select_unpredictable(member / 64 == index, word, 0) | 1 << (member % 64);
            index = member / 64;
            words[index] = word;
        }
        bits
    }

    /// The positions of the items that pass `test`, found without branching on it.
    pub fn matching<T: Copy>(items: &[T], test: impl Fn(T) -> bool) -> Self {
        let pack = |chunk: &[T]| {
            let mut flags = [0u8; 64];
            for (flag, &item) in flags.iter_mut().zip(chunk) {
                *flag = u8::from(test(item));
            }
            // The multiplication gathers the low bits of eight bytes in the top byte.
            let gather = |bytes: &[u8; 8]| u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
            flags.as_chunks().0.iter().rev().fold(0, |word, bytes| word << 8 | gather(bytes))
        };
        Self { words: items.chunks(64).map(pack).collect() }
    }

    pub fn words(&self) -> &[u64] {
        &self.words
    }

    pub fn insert(&mut self, member: usize) {
        self.words[member / 64] |= 1 << (member % 64);
    }

    pub fn insert_range(&mut self, range: Range<usize>) {
        let mut at = range.start;
        while at < range.end {
            let taken = (64 - at % 64).min(range.end - at);
            self.words[at / 64] |= (u64::MAX >> (64 - taken)) << (at % 64);
            at += taken;
        }
    }

    pub fn remove(&mut self, member: usize) {
        self.words[member / 64] &= !(1 << (member % 64));
    }

    pub fn contains(&self, member: usize) -> bool {
        self.words.get(member / 64).is_some_and(|word| word >> (member % 64) & 1 == 1)
    }

    pub fn is_empty(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    pub fn count(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn first(&self) -> Option<usize> {
        self.iter().next()
    }

    /// The least member that is at least `from`.
    pub fn next_from(&self, from: usize) -> Option<usize> {
        let words = self.words.get(from / 64..)?;
        let word = words.first()? & (u64::MAX << (from % 64));
        Members { rest: words[1..].iter(), word, base: from / 64 * 64 }.next()
    }

    pub fn unite(&mut self, other: &Self) {
        self.words.iter_mut().zip(other.words()).for_each(|(word, other)| *word |= other);
    }

    pub fn intersect(&mut self, other: &Self) {
        self.words.iter_mut().zip(other.words()).for_each(|(word, other)| *word &= other);
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.words.iter().zip(other.words()).all(|(word, other)| word & !other == 0)
    }

    pub fn retain(&mut self, mut keep: impl FnMut(usize) -> bool) {
        for (index, word) in self.words.iter_mut().enumerate() {
            let mut left = *word;
            while left != 0 {
                let bit = left.trailing_zeros() as usize;
                left &= left - 1;
                *word &= !(u64::from(!keep(index * 64 + bit)) << bit);
            }
        }
    }

    pub fn iter(&self) -> Members<'_> {
        let mut rest = self.words.iter();
        Members { word: rest.next().copied().unwrap_or(0), rest, base: 0 }
    }
}

pub struct Members<'a> {
    rest: std::slice::Iter<'a, u64>,
    word: u64,
    base: usize,
}

impl Iterator for Members<'_> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        while self.word == 0 {
            self.word = *self.rest.next()?;
            self.base += 64;
        }
        let bit = self.word.trailing_zeros() as usize;
        self.word &= self.word - 1;
        Some(self.base + bit)
    }
}

#[cfg(test)]
mod tests {
    use super::Bits;

    #[test]
    fn operations_agree_with_a_plain_list() {
        let mut rng = fastrand::Rng::with_seed(1);
        for size in [1, 63, 64, 65, 200] {
            let flags: Vec<bool> = (0..size).map(|_| rng.bool()).collect();
            let members: Vec<usize> = (0..size).filter(|&at| flags[at]).collect();
            let bits = Bits::matching(&flags, |flag| flag);
            assert_eq!(bits.iter().collect::<Vec<_>>(), members);
            assert_eq!(bits, Bits::of_sorted(size, members.iter().copied()));
            for from in 0..=size {
                assert_eq!(bits.next_from(from), members.iter().copied().find(|&at| at >= from));
                let mut range = Bits::new(size);
                range.insert_range(from / 2..from);
                assert_eq!(range, Bits::of(size, from / 2..from));
            }
        }
    }
}
