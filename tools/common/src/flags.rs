//! The flags that tune a policy. Each program has its own `--alg`, since their choices differ.

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use sjfcfs_policy::{Algorithm, Alpha, MaxWait, Options, Parameter};

#[derive(Args)]
pub struct PolicyFlags {
    #[arg(long, value_name = "A", allow_hyphen_values = true)]
    #[arg(help = applying_to(Algorithm::predicts, "the weight of the last burst in the estimate, from 0 to 1 [default: 0.5]"))]
    alpha: Option<Alpha>,
    #[arg(long, overrides_with = "preempt")]
    #[arg(help = applying_to(Algorithm::preempts, "a woken task does not take the CPU of a running one"))]
    no_preempt: bool,
    /// Undo --no-preempt
    #[arg(long)]
    preempt: bool,
    /// A task that has waited this long goes next, such as 250ms, or off [default: 1s]
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    max_wait: Option<MaxWait>,
    #[command(flatten)]
    own: OwnFlags,
}

impl PolicyFlags {
    /// What was asked for, together with the program's `--alg`.
    pub fn options(&self, algorithm: Option<Algorithm>) -> Options {
        let mut options = self.own.0;
        (options.algorithm, options.alpha) = (algorithm, self.alpha);
        options.max_wait = self.max_wait;
        options.preempt = (self.preempt || self.no_preempt).then_some(self.preempt);
        options
    }

    /// The names by which clap knows these flags.
    pub fn ids() -> impl Iterator<Item = &'static str> {
        let mut own: Vec<_> = Options::own().map(|(_, own)| id(own)).collect();
        own.sort();
        own.dedup();
        ["alpha", "no_preempt", "preempt", "max_wait"].into_iter().chain(own)
    }
}

/// A line for each algorithm, for the help of `--alg`.
pub fn list_algorithms() -> String {
    Algorithm::ALL.iter().map(|each| format!("\n  {each:9} {}", each.summary())).collect()
}

fn applying_to(applies: fn(Algorithm) -> bool, help: &str) -> String {
    let names: Vec<_> =
        Algorithm::ALL.iter().filter(|&&each| applies(each)).map(|each| each.name()).collect();
    format!("{}: {help}", names.join(", "))
}

/// A flag for each option that an algorithm declares, unless the command already has one of that name.
struct OwnFlags(Options);

/// clap wants names that last, and there are only a few.
fn id(own: &Parameter) -> &'static str {
    format!("own-{}", own.name()).leak()
}

impl Args for OwnFlags {
    fn augment_args(command: Command) -> Command {
        Options::own().fold(command, |command, (_, own)| {
            if command.get_arguments().any(|flag| flag.get_long() == Some(own.name())) {
                return command;
            }
            let meanings: Vec<_> = Options::own()
                .filter(|(_, other)| other.name() == own.name())
                .map(|(owner, its)| {
                    format!("{owner}: {} [default: {}]", its.help(), its.show(its.default()))
                })
                .collect();
            let check =
                |text: &str| Options::default().set(own.name(), text).map(|()| text.to_string());
            let flag = Arg::new(id(own)).long(own.name()).value_name(own.placeholder());
            command
                .arg(flag.allow_hyphen_values(true).value_parser(check).help(meanings.join("\n")))
        })
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for OwnFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Self(Options::default());
        flags.update_from_arg_matches(matches).map(|()| flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for (_, own) in Options::own() {
            if let Ok(Some(text)) = matches.try_get_one::<String>(id(own)) {
                let invalid = |error| clap::Error::raw(clap::error::ErrorKind::InvalidValue, error);
                self.0.set(own.name(), text).map_err(invalid)?;
            }
        }
        Ok(())
    }
}
