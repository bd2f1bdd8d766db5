//! Finds a conversion between LF and CR LF, of the original or of the encoding.

use memchr::{memchr_iter, memmem};

use super::draft::{Draft, Ending};
use super::finding::{Cause, Finding};
use super::subject::Subject;
use crate::format::course::Plan;
use crate::kernel::Histogram;

const RULE: &str = "Open both files in binary mode, and copy them with nothing that converts text, such as an editor \
                    or Git's autocrlf.";

#[derive(Clone, Copy)]
enum Conversion {
    ToUnix,
    /// As a write in text mode does.
    TextMode,
    /// As unix2dos does.
    ToDos,
}

impl Conversion {
    const ALL: [Self; 3] = [Self::ToUnix, Self::TextMode, Self::ToDos];

    /// The converted bytes, unless nothing would change or there is no memory for them.
    fn apply(self, bytes: &[u8]) -> Option<Vec<u8>> {
        let lacks_cr = |&at: &usize| !bytes[..at].ends_with(b"\r");
        match self {
            Self::ToUnix => replace(bytes, memmem::find_iter(bytes, b"\r\n"), b""),
            Self::TextMode => replace(bytes, memchr_iter(b'\n', bytes), b"\r\n"),
            Self::ToDos => replace(bytes, memchr_iter(b'\n', bytes).filter(lacks_cr), b"\r\n"),
        }
    }

    fn effect(self) -> &'static str {
        match self {
            Self::ToUnix => "each CR LF (0d 0a) turned into LF (0a)",
            Self::TextMode | Self::ToDos => "each LF (0a) turned into CR LF (0d 0a)",
        }
    }
}

/// `bytes` with `new` in place of the byte at each of `places`.
fn replace(bytes: &[u8], places: impl Iterator<Item = usize>, new: &[u8]) -> Option<Vec<u8>> {
    let mut converted = Vec::new();
    let mut copied = 0;
    for at in places {
        converted.try_reserve(bytes.len() - copied + new.len()).ok()?;
        converted.extend_from_slice(&bytes[copied..at]);
        converted.extend_from_slice(new);
        copied = at + 1;
    }
    (copied > 0).then(|| {
        converted.extend_from_slice(&bytes[copied..]);
        converted
    })
}

pub(super) fn explain(subject: &Subject<'_>) -> Option<Finding> {
    let encodes = |data: Vec<u8>| {
        let plan = Plan::new(subject.plan.layout, Histogram::of(&data), subject.plan.mode);
        Draft::of(&plan, &data).fit(subject.encoded) == Some(Ending::Right)
    };
    let explanation = Conversion::ALL.into_iter().find_map(|conversion| {
        let effect = conversion.effect();
        if conversion.apply(subject.expected).is_some_and(|converted| converted == subject.encoded) {
            return Some(format!("The file is the right encoding, but with {effect}."));
        }
        encodes(conversion.apply(subject.original)?).then(|| format!("The file encodes the original with {effect}."))
    })?;
    Some(Finding::new(Cause::LineEnds, explanation, RULE))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conversions_differ_on_mixed_line_ends() {
        let converted = Conversion::ALL.map(|conversion| conversion.apply(b"\na\r\nb").unwrap());
        assert_eq!(converted, [&b"\na\nb"[..], b"\r\na\r\r\nb", b"\r\na\r\nb"]);
        assert!(Conversion::ALL.iter().all(|conversion| conversion.apply(b"a\rb").is_none()));
    }
}
