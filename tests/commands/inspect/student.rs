//! A plain encoder that shares no code with the library, and that makes mistakes on request.

use hencode::Format::{self, *};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mistake {
    AfterEquals,
    AfterOlderMerged,
    BySmallestByte,
    HeadSkipped,
    DescendingLeaves,
    SignedLeaves,
    ChildrenSwapped,
    /// Each node gets a rank that follows no rule.
    OddTies,
    /// A merged node goes to the end of the queue, whatever it weighs.
    MergedUnsorted,
    HighBytesSkipped,
    EndsAtFf,
    ZerosSkipped,
    FfSkipped,
    NoBitsForFf,
    WholeBufferCounted,
    ExtrasOfFall2022,
    Edition(Format),
    ExtrasMissing,
    ExtrasTwice,
    ExtrasOnlyIfAbsent,
    LastByteUncounted,
    CountsWrap,
    SymbolsWrap,
    SymbolsOneTooMany,
    SizeIn16Bits,
    HeaderOmitted,
    HeaderAsText,
    BitsAsText,
    WrittenAsUtf8,
    NothingWritten,
    BytesSwapped,
    BitsReversed,
    CodesReversed,
    DescendingHeader,
    SignedHeader,
    PreOrder,
    LastByteDropped,
    /// Even a last byte that is full.
    LastByteAlwaysDropped,
    ZeroLastByteDropped,
    PaddedWithOnes,
    LastByteUnshifted,
    SpareByte,
    Newline,
    OldTail,
    ReadAsText,
    WrittenAsText,
    HalfWritten,
}

use Mistake::*;

const OF_SORTING: [Mistake; 6] =
    [AfterEquals, AfterOlderMerged, BySmallestByte, DescendingLeaves, SignedLeaves, OddTies];

#[derive(Clone)]
struct Node {
    weight: u64,
    /// Leaves from left to right, each with its path from here.
    leaves: Vec<(u8, Vec<bool>)>,
    /// The subtree's dump, with `None` for an inner node.
    dump: Vec<Option<u8>>,
    /// 0 for a leaf, and otherwise the number of the merge.
    age: i32,
}

pub struct Student<'a> {
    pub format: Format,
    pub mistakes: &'a [Mistake],
    pub mode: u16,
}

impl Student<'_> {
    fn makes(&self, mistake: Mistake) -> bool {
        self.mistakes.contains(&mistake)
    }

    fn is_ucsc(&self) -> bool {
        !matches!(self.format, Calpoly | Calpoly2018 | Unm)
    }

    pub fn encode(&self, input: &[u8]) -> Vec<u8> {
        if let &[Edition(format), ref mistakes @ ..] = self.mistakes {
            return Self { format, mistakes, ..*self }.encode(input);
        }
        let is_dropped = |at: usize| match input[at..] {
            [b'\r', b'\n', ..] => self.makes(ReadAsText),
            [0x00, ..] => self.makes(ZerosSkipped),
            [0xff, ..] if self.makes(FfSkipped) => true,
            [0x80..=0xff, ..] => self.makes(HighBytesSkipped),
            _ => false,
        };
        let kept = (0..input.len()).filter(|&at| !is_dropped(at)).map(|at| input[at]);
        let input: Vec<u8> = kept.take_while(|&byte| byte != 0xff || !self.makes(EndsAtFf)).collect();
        let counts = self.count(&input);
        let root = self.build(&counts);
        let mut codes = vec![Vec::new(); 256];
        for (symbol, code) in root.iter().flat_map(|root| &root.leaves) {
            codes[usize::from(*symbol)].clone_from(code);
        }
        let mut bits = self.header(&counts, root.as_ref(), input.len() as u64);
        if self.makes(CodesReversed) {
            codes.iter_mut().for_each(|code| code.reverse());
        }
        if self.makes(NoBitsForFf) {
            codes[0xff].clear();
        }
        let as_text = |text: String| text.bytes().flat_map(|byte| self.number(byte.into(), 1)).collect::<Vec<bool>>();
        if self.makes(HeaderAsText) {
            bits = as_text((0..256).filter(|&it| counts[it] > 0).map(|it| format!("{it} {}\n", counts[it])).collect());
        } else if self.makes(HeaderOmitted) {
            bits.clear();
        }
        let body = input.iter().flat_map(|&symbol| &codes[usize::from(symbol)]);
        if self.makes(BitsAsText) {
            bits.resize(bits.len().next_multiple_of(8), false);
            bits.extend(as_text(body.map(|&bit| if bit { '1' } else { '0' }).collect()));
        } else {
            bits.extend(body);
        }
        self.finish(bits)
    }

    /// Whether the tree has the right leaves, and is as short for the right counts as the right tree is.
    pub fn builds_optimal_tree(&self, input: &[u8]) -> bool {
        let right = Student { mistakes: &[], ..*self };
        let counts = right.count(input);
        let measure = |student: &Student| {
            let leaves = student.build(&student.count(input)).map(|root| root.leaves).unwrap_or_default();
            let bits: u64 = leaves.iter().map(|(symbol, code)| counts[usize::from(*symbol)] * code.len() as u64).sum();
            (bits, leaves.into_iter().map(|leaf| leaf.0).collect::<std::collections::BTreeSet<u8>>())
        };
        measure(self) == measure(&right)
    }

    fn count(&self, input: &[u8]) -> Vec<u64> {
        let mut counts = vec![0; 256];
        input.iter().rev().skip(self.makes(LastByteUncounted).into()).for_each(|&byte| counts[usize::from(byte)] += 1);
        if self.makes(WholeBufferCounted) {
            counts[0] += 4096_u64.saturating_sub(input.len() as u64);
        }
        let extras = if self.makes(ExtrasOfFall2022) { [0x00, 0x01] } else { [0x00, 0xff] };
        for extra in extras.into_iter().filter(|_| self.is_ucsc() && !self.makes(ExtrasMissing)) {
            let only_if_absent = self.makes(ExtrasOnlyIfAbsent) || self.makes(ExtrasOfFall2022);
            counts[extra] += u64::from(counts[extra] == 0 || !only_if_absent) + u64::from(self.makes(ExtrasTwice));
        }
        counts.into_iter().map(|count| if self.makes(CountsWrap) { count % 256 } else { count }).collect()
    }

    /// Of two nodes of equal weight, the one with the lower rank is taken first.
    fn rank(&self, node: &Node) -> (i32, i32) {
        let (first, is_leaf) = (node.leaves[0].0, node.age == 0);
        let mistake = self.mistakes.iter().copied().find(|mistake| OF_SORTING.contains(mistake));
        let symbol = match mistake {
            Some(DescendingLeaves) => 255 - first,
            Some(SignedLeaves) => first ^ 0x80,
            _ => first,
        };
        match (mistake, self.format) {
            (Some(OddTies), _) => ((i32::from(first) + 300 * node.age) * 7919 % 101, node.age),
            (Some(BySmallestByte), _) => (node.leaves.iter().map(|leaf| leaf.0).min().unwrap().into(), 0),
            _ if is_leaf => (symbol.into(), 0),
            (Some(AfterEquals), _) => (256, node.age),
            (Some(AfterOlderMerged), _) => (-1, node.age),
            (Some(SignedLeaves), Ucsc2024) => (0x80, node.age),
            (Some(SignedLeaves), Ucsc2023) => ((b'$' ^ 0x80).into(), node.age),
            (_, Ucsc2024) => (0, node.age),
            (_, Ucsc2023) => (b'$'.into(), node.age),
            (_, Unm) => (symbol.into(), 0),
            _ => (-1, -node.age),
        }
    }

    fn uses_heap(&self) -> bool {
        matches!(self.format, Ucsc2022 | Ucsc2021Fall | Ucsc2021Spring)
            && !self.makes(MergedUnsorted)
            && !OF_SORTING.into_iter().any(|it| self.makes(it))
    }

    fn push(&self, queue: &mut Vec<Node>, node: Node) {
        if self.makes(MergedUnsorted) && node.age > 0 {
            return queue.push(node);
        }
        if self.uses_heap() {
            let mut at = queue.len();
            queue.push(node);
            while at > 0 && queue[(at - 1) / 2].weight > queue[at].weight {
                queue.swap(at, (at - 1) / 2);
                at = (at - 1) / 2;
            }
            return;
        }
        let key = |node: &Node| (node.weight, self.rank(node));
        let at = queue.iter().take_while(|other| key(other) < key(&node)).count();
        let ties_head = node.age > 0 && queue.first().is_some_and(|head| head.weight == node.weight);
        queue.insert(if self.makes(HeadSkipped) && ties_head { 1 } else { at }, node);
    }

    fn pop(&self, queue: &mut Vec<Node>) -> Node {
        if !self.uses_heap() {
            return queue.remove(0);
        }
        let (top, mut at) = (queue.swap_remove(0), 0);
        loop {
            let family = [at, 2 * at + 1, 2 * at + 2].into_iter().filter(|&place| place < queue.len());
            let Some(lightest) = family.min_by_key(|&place| queue[place].weight).filter(|&place| place != at) else {
                return top;
            };
            queue.swap(at, lightest);
            at = lightest;
        }
    }

    fn build(&self, counts: &[u64]) -> Option<Node> {
        let mut queue = Vec::new();
        for (symbol, &weight) in (0..=255).zip(counts).filter(|(_, count)| **count > 0) {
            self.push(&mut queue, Node { weight, leaves: vec![(symbol, vec![])], dump: vec![Some(symbol)], age: 0 });
        }
        for age in 1..queue.len() as i32 {
            let (first, second) = (self.pop(&mut queue), self.pop(&mut queue));
            let (left, right) = if self.makes(ChildrenSwapped) { (second, first) } else { (first, second) };
            let mut dump = [left.dump, right.dump].concat();
            dump.insert(if self.makes(PreOrder) { 0 } else { dump.len() }, None);
            let mut leaves = Vec::new();
            for (bit, side) in [(false, left.leaves), (true, right.leaves)] {
                leaves.extend(side.into_iter().map(|(symbol, path)| (symbol, [vec![bit], path].concat())));
            }
            self.push(&mut queue, Node { weight: left.weight + right.weight, leaves, dump, age });
        }
        queue.pop()
    }

    fn is_low_first(&self) -> bool {
        self.is_ucsc() != self.makes(BitsReversed)
    }

    fn number(&self, value: u64, len: usize) -> Vec<bool> {
        let mut bytes = value.to_le_bytes()[..len].to_vec();
        if (self.format == Calpoly) != self.makes(BytesSwapped) {
            bytes.reverse();
        }
        let bit = |byte: u8, place: u8| byte >> (if self.is_low_first() { place } else { 7 - place }) & 1 == 1;
        bytes.into_iter().flat_map(|byte| (0..8).map(move |place| bit(byte, place))).collect()
    }

    fn header(&self, counts: &[u64], root: Option<&Node>, size: u64) -> Vec<bool> {
        let (mut leaves, dump) = root.map(|root| (root.leaves.clone(), root.dump.clone())).unwrap_or_default();
        let mask = if self.makes(DescendingHeader) { 0xff } else { 0x80 * u8::from(self.makes(SignedHeader)) };
        leaves.sort_by_key(|&(symbol, _)| symbol ^ mask);
        let symbols = leaves.len() as u64 % if self.makes(SymbolsWrap) { 256 } else { 257 }
            + u64::from(self.makes(SymbolsOneTooMany));
        let byte = |value: u8| self.number(value.into(), 1);
        let mut fields = Vec::new();
        match self.format {
            Calpoly | Unm if root.is_none() => {}
            Calpoly | Calpoly2018 => {
                let first = if self.makes(SymbolsWrap) { symbols } else { symbols.wrapping_sub(1) };
                fields.push(if self.format == Calpoly { self.number(first, 1) } else { self.number(symbols, 4) });
                for (symbol, _) in leaves {
                    fields.extend([byte(symbol), self.number(counts[usize::from(symbol)], 4)]);
                }
            }
            Unm => {
                fields.push(byte(symbols as u8));
                for (symbol, code) in leaves {
                    fields.extend([byte(symbol), byte(code.len() as u8)]);
                    fields.extend(code.chunks(8).map(|bits| byte(high_first(bits))));
                }
                fields.push(self.number(size, if self.makes(SizeIn16Bits) { 2 } else { 8 }));
            }
            Ucsc2024 | Ucsc2023 => {
                fields.extend([byte(b'H'), byte(b'C'), self.number(size, 4), self.number(symbols, 2)]);
                fields.extend(dump.iter().flat_map(|node| [vec![node.is_some()], node.map(byte).unwrap_or_default()]));
            }
            edition => {
                let magic = match edition {
                    Ucsc2022 => 0xbeef_bbad,
                    Ucsc2021Fall => 0xbeef_d00d,
                    _ => 0xdead_beef,
                };
                let numbers = [(magic, 4), (self.mode.into(), 2), ((3 * symbols).wrapping_sub(1), 2), (size, 8)];
                fields.extend(numbers.map(|(value, len)| self.number(value, len)));
                fields.extend(dump.iter().flat_map(|node| node.map_or(vec![b'I'], |leaf| vec![b'L', leaf])).map(byte));
            }
        }
        fields.concat()
    }

    fn finish(&self, mut bits: Vec<bool>) -> Vec<u8> {
        let padding = bits.len().next_multiple_of(8) - bits.len();
        let at = if self.makes(LastByteUnshifted) { bits.len() / 8 * 8 } else { bits.len() };
        bits.splice(at..at, vec![self.makes(PaddedWithOnes); padding]);
        let pack = |bits| if self.is_low_first() { high_first(bits).reverse_bits() } else { high_first(bits) };
        let mut file: Vec<u8> = bits.chunks(8).map(pack).collect();
        for mistake in self.mistakes {
            match mistake {
                LastByteDropped if padding > 0 => _ = file.pop(),
                LastByteAlwaysDropped => _ = file.pop(),
                ZeroLastByteDropped if padding > 0 => _ = file.pop_if(|last| *last == 0),
                SpareByte if padding == 0 && !file.is_empty() => file.push(0),
                Newline => file.push(b'\n'),
                OldTail => file.extend(b"the end of an older file"),
                HalfWritten => file.truncate(file.len() / 2),
                NothingWritten => file.clear(),
                WrittenAsText => file = file.split(|&byte| byte == b'\n').collect::<Vec<_>>().join(&b"\r\n"[..]),
                WrittenAsUtf8 => file = file.into_iter().map(char::from).collect::<String>().into(),
                _ => {}
            }
        }
        file
    }
}

fn high_first(bits: &[bool]) -> u8 {
    bits.iter().zip((0..8).rev()).map(|(&bit, place)| u8::from(bit) << place).sum()
}
