//! The five policies that courses teach, and the options that are an algorithm's own.

use sjfcfs_policy::Algorithm::{self, Fcfs, Lottery, Mlfq, Priority, Rr, Stride};
use sjfcfs_policy::{
    MS, NEVER, Nice, Options, OptionsError, Parameter, SECOND, Settings, US, ValueError,
};

use super::assert_plain;

#[test]
fn algorithms_keep_their_numbers_and_names() {
    let added = [Fcfs, Priority, Mlfq, Stride, Lottery];
    assert_eq!(Algorithm::ALL[4..9], added);
    assert_eq!(added.map(|each| each as u32), [4, 5, 6, 7, 8]);
    assert_eq!(added.map(Algorithm::name), ["fcfs", "priority", "mlfq", "stride", "lottery"]);
    assert_eq!(added.map(Algorithm::preempts), [false, true, true, false, false]);
    assert!(const { Fcfs.summary() }.contains("first come"));
}

#[test]
fn parameters_keep_their_slots_names_and_defaults() {
    assert_eq!(const { (Parameter::SLOTS, Parameter::OFF) }, (4, NEVER));
    let describe = |(owner, own): (Algorithm, &Parameter)| {
        (owner, own.slot(), own.name(), own.placeholder(), own.default())
    };
    let all: Vec<_> = Options::own().map(describe).collect();
    for released in [
        (Priority, 0, "quantum", "D", Parameter::OFF),
        (Mlfq, 0, "levels", "N", 3),
        (Mlfq, 1, "quantum", "D", Parameter::OFF),
        (Mlfq, 2, "growth", "N", 1),
        (Mlfq, 3, "boost", "D", SECOND),
        (Lottery, 0, "seed", "N", 1),
    ] {
        assert!(all.contains(&released), "{released:?}");
    }
}

#[test]
fn a_parameter_reads_shows_and_limits_its_values() {
    let [levels, _, _, boost] = Mlfq.parameters() else { panic!("mlfq has four") };
    assert_plain(*levels);
    assert!(levels.help().contains("queues"));
    assert_eq!([0, 1, 16, 17].map(|value| levels.allows(value)), [false, true, true, false]);
    assert_eq!(["5", "0"].map(|text| levels.parse(text)), [Ok(5), Err(ValueError::Count(1, 16))]);
    assert_eq!(["5ms", "off"].map(|text| boost.parse(text)), [Ok(5 * MS), Ok(Parameter::OFF)]);
    assert_eq!(boost.parse("1ns"), Err(ValueError::TimeRange(US, 86_400 * SECOND)));
    assert_eq!([5 * MS, Parameter::OFF].map(|value| boost.show(value).to_string()), ["5ms", "off"]);

    let mlfq = Settings::new(Mlfq);
    assert_eq!(mlfq.with_value(levels, 5).map(|mlfq| mlfq.value_of(levels)), Some(5));
    assert_eq!((mlfq.value_of(levels), mlfq.with_value(levels, 17)), (3, None));
}

#[test]
fn an_algorithms_own_options_apply_only_to_it() {
    let line = "mlfq --levels 5 --quantum 4ms --growth 2 --boost off --max-wait 1s";
    assert_eq!(Settings::new(Rr).with(line.split(' ')).unwrap().to_string(), line);

    let mut options = Options::default();
    assert_eq!(options.set("seed", "7"), Ok(()));
    assert_eq!(
        options.apply(Settings::new(Lottery)).unwrap().value_of(&Lottery.parameters()[0]),
        7
    );
    assert_eq!(options.apply(Settings::new(Rr)), Err(OptionsError::BelongsToAnother("seed", Rr)));
    assert_eq!([Lottery, Rr].map(|each| options.only_for(each)), [options, Options::default()]);
}

#[test]
fn nice_values_have_linuxs_weights() {
    let nice = const { Nice::new(-5).unwrap() };
    assert_plain(nice);
    assert_eq!(nice.value(), -5i8);
    let weights = [-21, -20, -5, 0, 19, 20].map(|nice| Nice::new(nice).map(Nice::weight));
    assert_eq!(weights, [None, Some(8668u32), Some(305), Some(100), Some(1), None]);
}
