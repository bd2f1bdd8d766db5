//! The ways to call a command: its arguments, and how its input and output are connected.

/// A filter that passes its input on three bytes at a time. No POSIX utility can pause between writes.
const TRICKLE: &str = "perl -e 'syswrite(STDOUT, $_), select($x, $x, $x, 0.002) while sysread(STDIN, $_, 3)'";

/// The name of the input that does not exist.
pub(super) const MISSING_FILE: &str = "absent";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum InputBy {
    Name,
    Redirection,
    Pipe,
    /// A pipe that gets a few bytes at a time, so that reads return less than was asked for.
    PipeInPieces,
    /// The name of a file that does not exist.
    MissingName,
    /// For a decoder, the name of the original instead of its encoding.
    NameOfOriginal,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum OutputBy {
    Name,
    NameOfLongerFile,
    Redirection,
    Pipe,
    /// A name in a folder that does not exist.
    ImpossibleName,
    /// The arguments lack the name that the command needs.
    OmittedName,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Call {
    /// `IN` and `OUT` stand for the files, and `SPARE` for an outfile that is not looked at.
    pub arguments: &'static str,
    pub input: InputBy,
    pub output: OutputBy,
}

impl Call {
    pub const fn new(arguments: &'static str, input: InputBy, output: OutputBy) -> Self {
        Self { arguments, input, output }
    }

    /// Whether the command should succeed. The other calls exercise its error paths.
    pub fn is_valid(self) -> bool {
        !matches!(self.input, InputBy::MissingName | InputBy::NameOfOriginal)
            && !matches!(self.output, OutputBy::ImpossibleName | OutputBy::OmittedName)
    }

    pub fn reads_standard_input(self) -> bool {
        matches!(self.input, InputBy::Redirection | InputBy::Pipe | InputBy::PipeInPieces)
    }

    pub fn names_outfile(self) -> bool {
        matches!(self.output, OutputBy::Name | OutputBy::NameOfLongerFile)
    }

    /// The arguments, with `folder` before the name of each file.
    pub fn words(self, folder: &str, input_name: &str) -> Vec<String> {
        let word = |word| match word {
            "IN" if self.input == InputBy::MissingName => format!("{folder}{MISSING_FILE}"),
            "IN" => format!("{folder}{input_name}"),
            "OUT" if self.output == OutputBy::ImpossibleName => format!("{folder}absent/out"),
            "OUT" => format!("{folder}out"),
            "SPARE" => format!("{folder}spare"),
            option => option.into(),
        };
        self.arguments.split_whitespace().map(word).collect()
    }

    /// The call as a shell would have it.
    pub fn for_shell(self, command: &str, folder: &str, input_name: &str) -> String {
        let words = [vec![command.to_owned()], self.words(folder, input_name)].concat().join(" ");
        let with_input = match self.input {
            InputBy::Redirection => format!("{words} < {folder}{input_name}"),
            InputBy::Pipe => format!("cat {folder}{input_name} | {words}"),
            InputBy::PipeInPieces => format!("{TRICKLE} < {folder}{input_name} | {words}"),
            InputBy::Name | InputBy::MissingName | InputBy::NameOfOriginal => words,
        };
        match self.output {
            OutputBy::Redirection => format!("{with_input} > {folder}out"),
            OutputBy::Pipe => format!("{with_input} | cat > {folder}out"),
            _ => with_input,
        }
    }
}
