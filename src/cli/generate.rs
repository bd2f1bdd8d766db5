//! `--generate`: a command's man page and completions, made from the definition of its arguments.

use std::io;

use clap::{Arg, Command, ValueEnum, value_parser};
use clap_complete::Shell;
use clap_mangen::Man;

pub(super) const OPTION: &str = "generate";

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Document {
    Man,
    Bash,
    Zsh,
    Fish,
}

pub(super) fn option() -> Arg {
    Arg::new(OPTION)
        .long(OPTION)
        .value_name("KIND")
        .value_parser(value_parser!(Document))
        .exclusive(true)
        .display_order(usize::MAX)
        .help("Print the man page, or completions for a shell")
}

pub(super) fn text(document: Document, mut command: Command) -> Vec<u8> {
    let name = command.get_name().to_owned();
    let mut text = Vec::new();
    match document {
        // Writing to memory cannot fail.
        Document::Man => text = man_page(command).unwrap_or_default().into(),
        Document::Bash => clap_complete::generate(Shell::Bash, &mut command, name, &mut text),
        Document::Zsh => clap_complete::generate(Shell::Zsh, &mut command, name, &mut text),
        Document::Fish => clap_complete::generate(Shell::Fish, &mut command, name, &mut text),
    }
    text
}

/// One page, with a section for each subcommand where `clap_mangen` would refer to a page of its own.
fn man_page(command: Command) -> io::Result<String> {
    let man = Man::new(command.clone());
    let mut top = Vec::new();
    man.render_title(&mut top)?;
    man.render_name_section(&mut top)?;
    let mut page = String::from_utf8_lossy(&top).into_owned() + &usage_sections(&man)?;
    for subcommand in command.get_subcommands().filter(|subcommand| subcommand.get_name() != "help") {
        let name = format!("{} {}", command.get_name(), subcommand.get_name());
        let sections = usage_sections(&Man::new(subcommand.clone().bin_name(&name)))?;
        page += &format!(".SH {}\n{}", name.to_uppercase(), sections.replace(".SH ", ".SS "));
    }
    Ok(page)
}

fn usage_sections(man: &Man) -> io::Result<String> {
    let mut roff = Vec::new();
    man.render_synopsis_section(&mut roff)?;
    man.render_description_section(&mut roff)?;
    man.render_options_section(&mut roff)?;
    man.render_extra_section(&mut roff)?;
    Ok(String::from_utf8_lossy(&roff).replace(".SH EXTRA\nExamples:\n", ".SH EXAMPLES\n"))
}
