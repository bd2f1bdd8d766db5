//! The main loop of `huffzip`: visits each operand and, with `-r`, each file under it. A failure does not stop the loop.

use std::fs::{self, Metadata};
use std::io::{self, ErrorKind, IsTerminal};
use std::path::{Path, PathBuf};

use super::base_warnings::BaseWarnings;
use super::listing::{SizeTable, Sizes};
use super::model_folders::ModelFolders;
use super::options::{NAME, Operation, Options};
use super::rules::{self, Handling, PassedOver};
use super::suffix;
use super::{coding, layers};
use crate::cli::exit::{self, EarlyExit, Outcome};
use crate::cli::files::{InputFile, OutputFile};
use crate::cli::messages::{self, name_of};
use crate::cli::{base, confirm};
use crate::engine::output::Observer;
use crate::engine::recognise::InputRule;
use crate::engine::{Base, Origin, Summary, UsedFiles};
use crate::sys::descriptor::is_in_background;
use crate::sys::file_state::identity;
use crate::sys::outfile::displace::Kept;
use crate::sys::outfile::hidden_name::HiddenName;
use crate::sys::outfile::removals::{KeptInputs, KnownFile, Removal, Removals};
use crate::sys::outfile::successor::IfTaken;

/// From the least serious to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Success,
    Warning,
    Error,
}

pub(super) struct Walk<'a> {
    options: &'a Options,
    base: Base,
    base_warnings: BaseWarnings,
    model_folders: ModelFolders,
    status: Status,
    removals: Removals,
    listing: SizeTable,
    /// The device and inode of each folder from the operand down to the current one, to detect a cycle of symbolic links.
    folders: Vec<(u64, u64)>,
}

fn failure(path: &Path, cause: impl std::fmt::Display) -> EarlyExit {
    EarlyExit::at(&name_of(path), cause)
}

/// Opens `path`, which must still lead to `file`, since the rules were checked against that.
fn open_unless_replaced(path: &Path, file: &Metadata) -> Result<InputFile, EarlyExit> {
    let input = InputFile::open(Some(path))?;
    if identity(input.metadata()) != identity(file) {
        return Err(failure(path, "another file has taken its name"));
    }
    Ok(input)
}

impl<'a> Walk<'a> {
    pub fn new(options: &'a Options) -> Result<Self, EarlyExit> {
        Ok(Self {
            options,
            base: base::open(&options.bases)?,
            base_warnings: BaseWarnings::default(),
            model_folders: ModelFolders::default(),
            status: Status::Success,
            removals: Removals::default(),
            listing: SizeTable::new(!options.quiet),
            folders: Vec::new(),
        })
    }

    pub fn run(mut self) -> Outcome {
        let standard_input = ["-".into()];
        for operand in if self.options.files.is_empty() { &standard_input[..] } else { &self.options.files } {
            self.model_folders.begin_operand(operand.as_ref());
            let result = match operand == "-" {
                true if self.options.same_name => Err(EarlyExit::at("(stdin)", "--same-name needs a named file")),
                true => self.read(None),
                false => self.visit(&self.meant_by(operand.as_ref())),
            };
            self.note(result);
        }
        self.remove_inputs();
        self.base_warnings.finish();
        if self.options.action() == Operation::Encode && !self.options.quiet {
            self.model_folders.warn(&self.options.bases);
        }
        self.listing.finish()?;
        Ok(match self.status {
            Status::Success => 0,
            Status::Warning => exit::WARNING,
            Status::Error => 1,
        }
        .into())
    }

    /// The file that `operand` means. As with gzip, an encoded file may be named without its suffix.
    fn meant_by(&self, operand: &Path) -> PathBuf {
        let is_missing = |path: &Path| path.symlink_metadata().is_err_and(|error| error.kind() == ErrorKind::NotFound);
        let lacks_suffix = self.options.action() != Operation::Encode
            && !self.options.same_name
            && suffix::removed(operand, &self.options.suffix).is_none()
            && is_missing(operand);
        if !lacks_suffix {
            return operand.into();
        }
        let [chosen, usual] = [&self.options.suffix, suffix::USUAL].map(|ending| suffix::added(operand, ending));
        if is_missing(&chosen) && !is_missing(&usual) { usual } else { chosen }
    }

    fn visit(&mut self, path: &Path) -> Result<(), EarlyExit> {
        let mut file = self.look_at(path).map_err(|error| failure(path, error))?;
        if file.is_symlink() {
            if self.options.makes_files() && !self.options.force {
                return Err(failure(path, "is a symbolic link; -f follows it"));
            }
            if path.metadata().is_ok_and(|target| self.removals.involves(&target)) {
                self.remove_inputs();
            }
            file = path.metadata().map_err(|error| failure(path, error))?;
        }
        if file.is_dir() {
            return self.visit_folder(path, &file);
        }
        self.model_folders.note_seen(path);
        match rules::plan(self.options, path, &file) {
            Ok(Handling::Read) => self.read(Some(path))?,
            Ok(Handling::Replace { outfile }) => self.replace(path, &file, outfile)?,
            Ok(Handling::ReplaceUnderSameName) => self.replace_under_same_name(path, &file)?,
            Err(why) => self.pass_over(path, why),
        }
        Ok(())
    }

    fn pass_over(&mut self, path: &Path, why: PassedOver) {
        match why {
            PassedOver::Silently => {}
            PassedOver::Note(reason) => messages::complain(NAME, &format!("{}: {reason}", name_of(path))),
            PassedOver::Warning(reason) => self.warn(path, reason),
        }
    }

    /// The metadata of `path`, after finishing any queued removal that involves the file.
    fn look_at(&mut self, path: &Path) -> io::Result<Metadata> {
        let file = path.symlink_metadata()?;
        if !self.removals.involves(&file) {
            return Ok(file);
        }
        self.remove_inputs();
        path.symlink_metadata()
    }

    fn visit_folder(&mut self, path: &Path, folder: &Metadata) -> Result<(), EarlyExit> {
        if !self.options.recursive {
            self.warn(path, "is a directory; ignored");
        } else if self.folders.contains(&identity(folder)) {
            self.warn(path, "leads back to a directory that holds it; ignored");
        } else {
            // The whole folder is listed first, so that a new outfile is never visited as an input.
            let entries = fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
            let mut entries: Vec<PathBuf> = entries.map_err(|error| failure(path, error))?;
            // Another run may have put a file aside for a moment, and must find it there again.
            entries.retain(|entry| !HiddenName::matches(entry.file_name().unwrap_or_default().as_encoded_bytes()));
            entries.sort_unstable_by(|one, other| one.as_os_str().cmp(other.as_os_str()));
            self.folders.push(identity(folder));
            for entry in entries {
                let result = self.visit(&entry);
                self.note(result);
            }
            self.folders.pop();
        }
        Ok(())
    }

    /// Lists or tests `path`, or codes it to standard output. `None` is standard input.
    fn read(&mut self, path: Option<&Path>) -> Result<(), EarlyExit> {
        let (options, action) = (self.options, self.options.action());
        let mut input = InputFile::open(path)?;
        if let Some(path) = path.filter(|_| options.same_name && input.metadata().is_file())
            && let Some(why) = rules::pass_over_by_magic(options, &input)?
        {
            self.pass_over(path, why);
            return Ok(());
        }
        if action != Operation::Encode && !options.force && input.is_terminal() {
            return Err(EarlyExit::at(&input.name, "will not read encoded data from a terminal; -f forces it"));
        }
        base::refuse_as_output(&self.base, None)?;
        let mut output = match action {
            Operation::Encode | Operation::Decode => OutputFile::open(None, Some(&input))?,
            Operation::Test => OutputFile::nowhere(),
            Operation::List => return self.list(path, &mut input),
        };
        if action == Operation::Encode && !options.force {
            output.refuse_terminal()?;
        }
        let input_rule =
            if action == Operation::Decode && options.force { InputRule::CopyPlain } else { InputRule::StoredFile };
        let base = self.base.clone();
        let mut used_files = UsedFiles::of(&base);
        let shows_needs = action == Operation::Test && options.verbose;
        let observer: &mut dyn Observer = if shows_needs { &mut used_files } else { &mut () };
        let summary = coding::run(options, &mut input, &mut output, &base, input_rule, observer)?;
        output.finish()?;
        let Some(summary) = summary else { return Ok(()) };
        let sizes = self.conclude(&input, &summary);
        self.tell(&input.name, &if action == Operation::Test { " OK".into() } else { sizes.saving() });
        for inner in layers::inner_streams(input.duplicate().filter(|_| shows_needs), &base) {
            if let Err(error) = coding::test_inner(options, inner, &base, &mut used_files) {
                self.tell(&input.name, &format!(" holds a compressed file that does not decode: {error}"));
            }
        }
        used_files.paths().into_iter().for_each(|path| self.tell(&input.name, &format!(" needs {}", name_of(path))));
        Ok(())
    }

    fn list(&mut self, path: Option<&Path>, input: &mut InputFile) -> Result<(), EarlyExit> {
        let (summary, base_names) = coding::list(self.options, input)?;
        let sizes = self.conclude(input, &summary);
        let stem = |path| suffix::removed(path, &self.options.suffix).filter(|_| !self.options.same_name);
        let original = path.map(|path| stem(path).unwrap_or_else(|| path.into()));
        self.listing.add(sizes, &original.map_or_else(|| "stdout".into(), |path| name_of(&path)))?;
        if !self.options.verbose {
            return Ok(());
        }
        let inner = layers::inner_streams(input.duplicate(), &self.base).filter_map(coding::base_names);
        for names in [base_names].into_iter().chain(inner) {
            names.iter().try_for_each(|(file, name)| self.listing.add_base(file, name))?;
        }
        Ok(())
    }

    fn replace(&mut self, path: &Path, file: &Metadata, outfile: PathBuf) -> Result<(), EarlyExit> {
        let options = self.options;
        if let Some(why) = self.pass_over_base(file) {
            self.pass_over(path, why);
            return Ok(());
        }
        let is_taken = match self.look_at(&outfile) {
            Ok(old) if old.is_dir() && options.force => return Err(failure(&outfile, "is a directory")),
            Ok(_) => true,
            Err(error) if error.kind() == ErrorKind::NotFound => false,
            Err(error) => return Err(failure(&outfile, error)),
        };
        if is_taken && !options.force && !self.may_replace(&outfile)? {
            return Ok(());
        }
        let mut input = open_unless_replaced(path, file)?;
        base::refuse_as_output(&self.base, Some(&outfile))?;
        let mut output = OutputFile::successor(&outfile)?;
        let summary = coding::run(options, &mut input, &mut output, &self.base, InputRule::StoredFile, &mut ())?;
        let mut if_taken = if is_taken || options.force { IfTaken::Replace } else { IfTaken::Fail };
        if if_taken == IfTaken::Fail && outfile.symlink_metadata().is_ok() {
            if !self.may_replace(&outfile)? {
                return Ok(());
            }
            if_taken = IfTaken::Replace;
        }
        let needed = output.needed.clone();
        let made = output.finish_like(&input, &outfile, if_taken)?;
        let Some(summary) = summary else { return Ok(()) };
        let sizes = self.conclude(&input, &summary);
        // Trailing bytes are not in the outfile, so removing the input would lose them.
        let keeps = options.keep || summary.warning.is_some();
        let verb = if keeps { "created" } else { "replaced with" };
        self.tell(&input.name, &format!("{} -- {verb} {}", sizes.saving(), name_of(&outfile)));
        if !keeps {
            let input = KnownFile { path: path.into(), metadata: input.metadata().clone() };
            let kept =
                self.removals.add(Removal { input, outfile: KnownFile { path: outfile, metadata: made }, needed });
            self.report(kept);
        }
        Ok(())
    }

    fn replace_under_same_name(&mut self, path: &Path, file: &Metadata) -> Result<(), EarlyExit> {
        let mut input = open_unless_replaced(path, file)?;
        if let Some(why) = rules::pass_over_by_magic(self.options, &input)?.or_else(|| self.pass_over_base(file)) {
            self.pass_over(path, why);
            return Ok(());
        }
        let mut output = OutputFile::successor(path)?;
        let summary = coding::run(self.options, &mut input, &mut output, &self.base, InputRule::StoredFile, &mut ())?;
        let Some(summary) = summary else { return Ok(()) };
        if summary.warning.is_some() {
            return Err(failure(path, "not replaced, since the bytes that follow the encoded data would be lost"));
        }
        let sizes = self.conclude(&input, &summary);
        output.finish_over(input)?;
        self.model_folders.note_replaced(path);
        self.tell(&name_of(path), &format!("{} -- replaced", sizes.saving()));
        Ok(())
    }

    /// Skips a file of the base, which a shell pattern easily includes. Encoded against itself, it could never be decoded.
    ///
    /// A compressed file that was only found in the base's folder may be decoded, since the plain file is an equal base.
    fn pass_over_base(&self, file: &Metadata) -> Option<PassedOver> {
        let entry = self.base.find(file)?;
        (entry.origin == Origin::Given || self.options.action() == Operation::Encode)
            .then(|| PassedOver::Warning("is the base; ignored".into()))
    }

    /// Asks whether to replace `outfile`, if a user is at the terminal. A refusal is reported even with `-q`.
    fn may_replace(&mut self, outfile: &Path) -> Result<bool, EarlyExit> {
        let name = name_of(outfile);
        if io::stdin().is_terminal() && !is_in_background() {
            // Finish the queued removals first, since the user may take long to answer, or may press Ctrl-C.
            self.remove_inputs();
            if confirm::agrees(NAME, &format!("{name} already exists; overwrite it"))? {
                return Ok(true);
            }
        }
        messages::complain(NAME, &format!("{name}: already exists; not overwritten"));
        self.status = self.status.max(Status::Warning);
        Ok(false)
    }

    fn remove_inputs(&mut self) {
        let kept = self.removals.finish();
        self.report(kept);
    }

    fn report(&mut self, kept: KeptInputs) {
        for (path, reason) in kept {
            match reason {
                Kept::NotDurable(_) => self.note(Err(failure(&path, format!("not removed, since {reason}")))),
                Kept::Refused(cause) => self.warn(&path, format!("cannot be removed: {cause}")),
                _ => self.warn(&path, format!("not removed, since {reason}")),
            }
        }
    }

    /// Reports the warnings about one input, and returns its sizes.
    fn conclude(&mut self, input: &InputFile, summary: &Summary) -> Sizes {
        if summary.warning.is_some() {
            self.status = self.status.max(Status::Warning);
        }
        if !self.options.quiet {
            input.warn(NAME, summary);
        }
        match summary.base_use {
            Some(base_use) if self.options.verbose => base::tell(NAME, &input.name, base_use),
            Some(base_use) if base_use.calls_for_warning() && !self.options.quiet => {
                self.base_warnings.add(&input.name, summary.original_size, base_use);
            }
            _ => {}
        }
        Sizes { encoded: summary.encoded_size, original: summary.original_size }
    }

    fn tell(&self, name: &str, result: &str) {
        if self.options.verbose {
            messages::remark(&format!("{}:\t{}\n", messages::one_line(name), messages::one_line(result)));
        }
    }

    fn warn(&mut self, path: &Path, reason: impl std::fmt::Display) {
        self.status = self.status.max(Status::Warning);
        if !self.options.quiet
            && let EarlyExit::Failed(warning) = failure(path, reason)
        {
            warning.report(NAME);
        }
    }

    fn note(&mut self, result: Result<(), EarlyExit>) {
        if let Err(EarlyExit::Failed(failure)) = result {
            failure.report(NAME);
            self.status = Status::Error;
            // The failure may be a full disk. Removing the finished inputs makes room for the next file.
            self.remove_inputs();
        }
    }
}
