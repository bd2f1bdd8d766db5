//! Finds out which files of a base a decoder has used, so that the user knows which to keep.

use std::collections::BTreeMap;
use std::path::Path;

use super::Base;
use crate::engine::output::Observer;
use crate::format::stream::reference::Reference;

pub(crate) struct UsedFiles<'a> {
    base: &'a Base,
    /// For each file that was used, the blocks that it served. `None` unless other files have its fingerprint.
    served: BTreeMap<usize, Option<Vec<Reference>>>,
}

impl<'a> UsedFiles<'a> {
    pub fn of(base: &'a Base) -> Self {
        Self { base, served: BTreeMap::new() }
    }

    /// Versions of a model can begin alike, and the decoder then uses a wrong one for as long as its bytes are right. Such a
    /// file is left out if another of the used files has all of those bytes too.
    pub fn paths(self) -> Vec<&'a Path> {
        let mut reader = self.base.reader();
        let mut needed: Vec<usize> = self.served.keys().copied().collect();
        for (file, references) in &self.served {
            let mut is_elsewhere = |reference: &Reference| {
                let alike = reference.file.map_or(&[][..], |wanted| self.base.files.with_fingerprint(wanted));
                let mut others = alike.iter().filter(|&other| other != file && needed.contains(other));
                others.any(|&other| reader.read_from(other, reference).unwrap_or(false))
            };
            if references.as_ref().is_some_and(|references| references.iter().all(&mut is_elsewhere)) {
                needed.retain(|other| other != file);
            }
        }
        needed.into_iter().filter_map(|file| self.base.files.list[file].path.as_deref()).collect()
    }
}

impl Observer for UsedFiles<'_> {
    fn used_base_file(&mut self, file: usize, reference: Reference) {
        let has_rivals = reference.file.is_some_and(|wanted| self.base.files.with_fingerprint(wanted).len() > 1);
        match self.served.entry(file).or_insert_with(|| Some(Vec::new())) {
            Some(references) if has_rivals => references.push(reference),
            references => *references = None,
        }
    }
}
