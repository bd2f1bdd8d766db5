//! Warns if `--same-name` has compressed the files that go with a model, such as `config.json` and the tokenizer. The Python
//! package lets a program load compressed weights, but the program reads those other files by itself.

use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::options::NAME;
use crate::cli::messages::{self, shell_word};

/// The extensions of configurations, vocabularies, chat templates and a model's own code.
const COMPANIONS: [&str; 7] = ["jinja", "json", "model", "py", "tiktoken", "txt", "yaml"];

#[derive(Default)]
pub(super) struct ModelFolders {
    operand: PathBuf,
    /// For each folder that was an operand, or that holds a file that was one.
    folders: BTreeMap<PathBuf, Findings>,
}

#[derive(Default)]
struct Findings {
    has_model: bool,
    /// The extensions of the companions that have been replaced.
    replaced: BTreeSet<&'static str>,
}

fn is_model(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "safetensors")
        || path.file_name().is_some_and(|name| name.as_bytes().starts_with(b"pytorch_model"))
}

impl ModelFolders {
    pub fn begin_operand(&mut self, operand: &Path) {
        self.operand = operand.into();
    }

    pub fn note_seen(&mut self, path: &Path) {
        if is_model(path) {
            self.findings(path).has_model = true;
        }
    }

    pub fn note_replaced(&mut self, path: &Path) {
        if let Some(extension) = COMPANIONS.into_iter().find(|&known| path.extension().is_some_and(|own| own == known))
        {
            self.findings(path).replaced.insert(extension);
        }
    }

    fn findings(&mut self, path: &Path) -> &mut Findings {
        let folder = if path == self.operand { path.parent().unwrap_or(path) } else { &self.operand };
        // `find` would take an empty name for none, and one that begins with a dash for an option.
        let needs_dot = folder.as_os_str().as_bytes().first().is_none_or(|&first| first == b'-');
        self.folders.entry(if needs_dot { Path::new(".").join(folder) } else { folder.into() }).or_default()
    }

    /// Prints one line for all the folders. The exit status stays 0, since the user may only mean to archive them.
    pub fn warn(&self, bases: &[PathBuf]) {
        let (mut folders, mut extensions) = (Vec::new(), BTreeSet::<&str>::new());
        for (folder, findings) in self.folders.iter().filter(|(_, findings)| !findings.replaced.is_empty()) {
            let mut entries = folder.read_dir().into_iter().flatten().flatten();
            if findings.has_model || entries.any(|entry| is_model(&entry.path())) {
                folders.push(shell_word(folder));
                extensions.extend(&findings.replaced);
            }
        }
        let Some(first) = folders.first() else { return };
        let patterns: Vec<String> = extensions.iter().map(|extension| format!("-name '*.{extension}'")).collect();
        let bases: String = bases.iter().map(|base| format!(" --base={}", shell_word(base))).collect();
        let (folders, patterns) = (folders.join(" "), patterns.join(" -o "));
        let undo = format!("find -H {folders} -type f \\( {patterns} \\) -exec huffzip -dq --same-name{bases} {{}} +");
        let harm = "files that go with a model were compressed too, and a program that loads it cannot read them";
        messages::complain(NAME, &format!("{first}: {harm}; to bring them back: {undo}"));
    }
}
