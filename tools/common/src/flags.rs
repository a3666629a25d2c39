//! The flags that tune a policy. Each program has its own `--alg`, since their choices differ.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use sjfcfs_policy::{Algorithm, Alpha, MaxWait, Options};

/// With `CHECKED`, clap refuses a value that a kernel would. The simulator reads more forms, so it
/// takes the text.
pub struct PolicyFlags<const CHECKED: bool = true> {
    /// Each flag's name, without its dashes, and its text.
    pub values: Vec<(&'static str, String)>,
    pub preempt: Option<bool>,
}

impl PolicyFlags {
    /// What was asked for, together with the program's `--alg`.
    pub fn options(&self, algorithm: Option<Algorithm>) -> Options {
        let mut options = Options::default();
        for (name, text) in &self.values {
            set(&mut options, name, text).expect("clap has checked it");
        }
        (options.algorithm, options.preempt) = (algorithm, self.preempt);
        options
    }

    /// The names by which clap knows these flags.
    pub fn ids() -> impl Iterator<Item = &'static str> {
        names().into_iter().map(id).chain(["no_preempt", "preempt"])
    }
}

/// Sets the option that has this name.
pub fn set(options: &mut Options, name: &str, text: &str) -> Result<(), sjfcfs_policy::ValueError> {
    match name {
        "alpha" => options.alpha = Some(text.parse::<Alpha>()?),
        "max-wait" => options.max_wait = Some(text.parse::<MaxWait>()?),
        _ => options.set(name, text)?,
    }
    Ok(())
}

/// A line for each of some algorithms, for the help of `--alg`.
pub fn list_algorithms(is_offered: fn(Algorithm) -> bool) -> String {
    let offered = Algorithm::ALL.iter().filter(|&&each| is_offered(each));
    offered.map(|each| format!("\n  {each:9} {}", each.summary())).collect()
}

/// Of the flags that take a value.
fn names() -> Vec<&'static str> {
    let mut names = vec!["alpha", "max-wait"];
    for (_, own) in Options::own() {
        if !names.contains(&own.name()) {
            names.push(own.name());
        }
    }
    names
}

/// What clap knows the flag of this name by. It wants a text that lasts.
pub fn id(name: &str) -> &'static str {
    static IDS: std::sync::LazyLock<Vec<String>> =
        std::sync::LazyLock::new(|| names().iter().map(|name| format!("policy-{name}")).collect());
    IDS.iter().find(|id| id.strip_prefix("policy-") == Some(name)).expect("it is one of the names")
}

fn applying_to(applies: impl Fn(Algorithm) -> bool, help: &str) -> String {
    let names: Vec<_> =
        Algorithm::ALL.iter().filter(|&&each| applies(each)).map(|each| each.name()).collect();
    format!("{}: {help}", names.join(", "))
}

/// Its help speaks only of the algorithms that the program offers.
fn flag(name: &'static str, on_linux: bool) -> Arg {
    let is_offered = |each: Algorithm| !on_linux || each.runs_on_linux();
    let owners = || Options::own().filter(|&(owner, own)| own.name() == name && is_offered(owner));
    let (placeholder, help) = match name {
        "alpha" => {
            let help = "the weight of the last burst in the estimate, from 0 to 1 [default: 0.5]";
            (
                "A",
                applying_to(
                    |each| {
                        (each.predicts() || (!on_linux && each.may_predict())) && is_offered(each)
                    },
                    help,
                ),
            )
        }
        "max-wait" => {
            let help =
                "A task that has waited this long goes next, such as 250ms, or off [default: 1s]";
            ("D", help.into())
        }
        _ => {
            let meanings = owners().map(|(owner, own)| {
                format!("{owner}: {} [default: {}]", own.help(), own.show(own.default()))
            });
            let placeholder = owners().next().map_or("N", |(_, own)| own.placeholder());
            (placeholder, meanings.collect::<Vec<_>>().join("\n"))
        }
    };
    let flag = Arg::new(id(name)).long(name).value_name(placeholder).allow_hyphen_values(true);
    flag.hide(help.is_empty()).help(help)
}

impl<const CHECKED: bool> Args for PolicyFlags<CHECKED> {
    /// A flag of the command's own takes the place of one with the same name.
    fn augment_args(mut command: Command) -> Command {
        let is_offered = |each: Algorithm| !CHECKED || each.runs_on_linux();
        for name in names() {
            let check = move |text: &str| match CHECKED {
                true => set(&mut Options::default(), name, text).map(|()| text.to_string()),
                false => Ok(text.to_string()),
            };
            if command.get_arguments().all(|flag| flag.get_long() != Some(name)) {
                command = command.arg(flag(name, CHECKED).value_parser(check));
            }
        }
        let switch = |id, long| Arg::new(id).long(long).action(ArgAction::SetTrue);
        let help = "a woken task does not take the CPU of a running one";
        let help = applying_to(|each| each.preempts() && is_offered(each), help);
        command
            .arg(switch("no_preempt", "no-preempt").overrides_with("preempt").help(help))
            .arg(switch("preempt", "preempt").help("Undo --no-preempt"))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const CHECKED: bool> FromArgMatches for PolicyFlags<CHECKED> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let value = |name| Some((name, matches.try_get_one::<String>(id(name)).ok()??.clone()));
        let [on, off] = ["preempt", "no_preempt"].map(|id| matches.get_flag(id));
        let values = names().into_iter().filter_map(value).collect();
        Ok(Self { values, preempt: (on || off).then_some(on) })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
