//! The policies and options that the page offers. They come from `register!` and from the
//! flags of `sjfcfs sim`, so a new one needs no code here.

use clap::{Arg, CommandFactory};
use serde::Serialize;
use sjfcfs_policy::{Algorithm, MS, Options, Parameter, Policy, Settings, Task, Timing};
use ts_rs::TS;

use crate::words::{Words, in_page_words, label};

#[derive(Serialize, TS)]
pub struct Flag {
    name: String,
    /// What the page calls it.
    label: String,
    help: String,
    default: String,
    /// It takes no value.
    is_switch: bool,
    /// Its values, if they are words.
    words: Vec<String>,
}

#[derive(Serialize, TS)]
pub struct Offer {
    name: String,
    summary: String,
    flags: Vec<Flag>,
}

#[derive(Serialize, TS)]
pub struct Catalogue {
    policies: Vec<Offer>,
    /// Those that hold for every policy.
    shared: Vec<Flag>,
}

/// Flags that are chosen for each policy, besides those that it declares.
const PER_POLICY: [&str; 5] = ["alg", "quantum", "alpha", "preempt", "no-preempt"];

impl From<&Arg> for Flag {
    fn from(arg: &Arg) -> Self {
        let help = arg.get_help().map(ToString::to_string).unwrap_or_default();
        let stated =
            help.split_once("[default: ").and_then(|(_, rest)| rest.split([',', ']']).next());
        let declared = arg.get_default_values().first().and_then(|value| value.to_str());
        let is_switch = !arg.get_action().takes_values();
        let words = if is_switch { Vec::new() } else { arg.get_possible_values() };
        let meanings = words
            .iter()
            .filter_map(|word| Some(format!(" {}: {}.", word.get_name(), word.get_help()?)));
        let meaning = help.split(" [default: ").next().unwrap_or_default().to_string()
            + "."
            + &meanings.collect::<String>();
        Self {
            name: arg.get_long().unwrap_or_default().into(),
            label: label(arg.get_long().unwrap_or_default()),
            default: declared.or(stated).unwrap_or_default().into(),
            words: words.iter().map(|word| word.get_name().into()).collect(),
            help: in_page_words(&meaning),
            is_switch,
        }
    }
}

impl From<&Parameter> for Flag {
    fn from(own: &Parameter) -> Self {
        Self {
            name: own.name().into(),
            label: label(own.name()),
            help: in_page_words(own.help()),
            default: match own.default() {
                // It is so many of the table's unit.
                time if own.is_time() && time != Parameter::OFF => (time / MS).to_string(),
                other => own.show(other).to_string(),
            },
            is_switch: false,
            words: own.words().iter().map(|&word| word.into()).collect(),
        }
    }
}

/// Whether `--quantum` changes the quantum that the algorithm gives a new task.
fn heeds_quantum(algorithm: Algorithm) -> bool {
    let [short, long] = [MS, 1000 * MS].map(|least| {
        let policy = Policy::new(Settings::new(algorithm), Timing::continuous(least));
        let mut task = Task::new();
        policy.put(&mut task, 0);
        policy.get(&mut task, 0, || 2)
    });
    short != long
}

fn flags_of(algorithm: Algorithm, all: &[&Arg]) -> Vec<Flag> {
    let own = algorithm.parameters();
    let general = [
        ("quantum", heeds_quantum(algorithm) && own.iter().all(|own| own.name() != "quantum")),
        ("alpha", algorithm.may_predict()),
        ("no-preempt", algorithm.preempts()),
    ];
    let applies = |arg: &&&Arg| general.contains(&(arg.get_long().unwrap_or_default(), true));
    let general = all.iter().filter(applies).map(|&arg| Flag::from(arg));
    let mut flags: Vec<_> = general.chain(own.iter().map(Flag::from)).collect();
    flags.sort_by_key(|flag| flag.is_switch);
    flags
}

pub fn catalogue() -> Catalogue {
    let mut command = Words::command();
    command.build();
    let all: Vec<_> = command.get_arguments().collect();
    let registered = Algorithm::ALL.iter().map(|&algorithm| Offer {
        name: algorithm.name().into(),
        summary: algorithm.summary().into(),
        flags: flags_of(algorithm, &all),
    });
    let clairvoyant = [
        ("srt", "shortest remaining time, told the true lengths"),
        ("spn", "shortest job first, without preemption and told the true lengths"),
    ];
    let clairvoyant = clairvoyant.map(|(name, summary)| Offer {
        name: name.into(),
        summary: summary.into(),
        flags: Vec::new(),
    });
    let is_shared = |flag: &Flag| {
        !PER_POLICY.contains(&&*flag.name) && Options::own().all(|(_, own)| own.name() != flag.name)
    };
    Catalogue {
        policies: registered.chain(clairvoyant).collect(),
        shared: all.iter().map(|&arg| Flag::from(arg)).filter(is_shared).collect(),
    }
}
