//! What was found to be wrong, in words that a student can act on.

/// The kinds of mistake. Reports and their JSON show each variant's name, so none may be renamed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    TieBreak,
    NotHuffman,
    OtherEdition,
    Counts,
    SignedChar,
    MarkerByte,
    HeaderField,
    ByteOrder,
    BitOrder,
    HeaderOrder,
    LastByte,
    ExtraBytes,
    LineEnds,
    TextForm,
    Truncated,
    NoHeader,
    NoOutput,
    Unknown,
    // Only `hinspect test` finds the rest.
    LastSymbolDropped,
    PaddingDecoded,
    BytesAdded,
    HighBytesLost,
    WrongRow,
    Permissions,
    ExitStatus,
    InputCreated,
    Crash,
    Hang,
    EndlessOutput,
    MissingCommand,
    Capacity,
    MemoryError,
    Leak,
}

impl Cause {
    /// Such as `tie-break`.
    pub fn name(self) -> String {
        let spell = |letter: char| if letter.is_uppercase() { format!("-{letter}") } else { letter.into() };
        format!("{self:?}").chars().map(spell).collect::<String>().trim_start_matches('-').to_lowercase()
    }

    /// Whether the command had to be stopped.
    pub fn is_endless(self) -> bool {
        matches!(self, Self::Hang | Self::EndlessOutput)
    }

    /// Whether this says only how a run went wrong. Many different bugs share such a cause, so two failures with it need
    /// not be one mistake.
    pub fn is_symptom(self) -> bool {
        use Cause::*;
        matches!(self, Unknown | NoOutput | Truncated | ExitStatus | Crash | Hang | EndlessOutput | Capacity)
    }

    /// Whether this is a reading of the bytes that a command wrote, and not an observation of how it ran.
    pub fn is_about_output(self) -> bool {
        use Cause::*;
        let is_of_run = matches!(self, ExitStatus | Crash | Hang | EndlessOutput | MissingCommand | MemoryError | Leak);
        !is_of_run && !matches!(self, NoOutput | Permissions | InputCreated)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Finding {
    pub cause: Cause,
    /// What was observed.
    pub explanation: String,
    /// The advice to the student. It is empty where any advice would be a guess.
    pub rule: String,
}

impl Finding {
    pub fn new(cause: Cause, explanation: impl Into<String>, rule: impl Into<String>) -> Self {
        Self { cause, explanation: explanation.into(), rule: rule.into() }
    }

    /// Whether two findings could be one failure seen on two inputs. Crashes with different signals are different
    /// failures, and so are breaches of different rules. A bug that truncates a long output may leave a short one empty.
    pub fn is_same_failure_as(&self, other: &Self) -> bool {
        use Cause::*;
        match (self.cause, other.cause) {
            (Crash, Crash) => self.explanation == other.explanation,
            (ExitStatus, ExitStatus) | (Permissions, Permissions) => self.rule == other.rule,
            (NoOutput, Truncated) | (Truncated, NoOutput) => true,
            (cause, other_cause) => cause == other_cause,
        }
    }
}

/// The causes of `findings` in order, each once.
pub(crate) fn causes(findings: &[Finding]) -> Vec<Cause> {
    without_repeats(findings.iter().map(|finding| finding.cause))
}

pub(crate) fn without_repeats<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut distinct = Vec::new();
    for item in items {
        if !distinct.contains(&item) {
            distinct.push(item);
        }
    }
    distinct
}
