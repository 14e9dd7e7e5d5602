//! Flags that undo a switch of `tspim.toml`: `--no-bare` for `bare`, `--pseudo` for `no-pseudo`.
//!
//! They are made from the switches themselves, so a new switch cannot be left without one.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

/// What the id of such a flag starts with, before the name of its switch.
const PREFIX: &str = "opposite of ";

/// The switches that have been turned off. As a field of a group of options, it gives an opposite
/// to each switch above it.
#[derive(Clone, Debug, Default)]
pub struct NegatedFlags(Vec<String>);

impl NegatedFlags {
    pub fn set(&mut self, name: &str, is_off: bool) {
        self.0.retain(|off| off != name);
        self.0.extend(is_off.then(|| name.into()));
    }

    pub fn add(&mut self, names: &[&str]) {
        self.0.extend(names.iter().copied().map(String::from));
    }

    pub fn join(&mut self, others: Self) {
        self.0.extend(others.0);
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|off| off == name)
    }
}

/// The opposite of a flag, if it is a switch: one that can stand without a value.
fn opposite(flag: &Arg) -> Option<Arg> {
    let is_switch = !flag.get_action().takes_values()
        || flag.get_num_args().is_some_and(|values| values.min_values() == 0);
    let name = flag.get_long().filter(|_| is_switch)?;
    let opposite = Arg::new(format!("{PREFIX}{name}"))
        .long(name.strip_prefix("no-").map_or_else(|| format!("no-{name}"), String::from))
        .action(ArgAction::SetTrue)
        .overrides_with(flag.get_id())
        .global(flag.is_global_set())
        .hide(true);
    Some(opposite)
}

impl Args for NegatedFlags {
    fn augment_args(command: Command) -> Command {
        let is_in_group = |flag: &&Arg| flag.get_help_heading() == command.get_next_help_heading();
        let flags = command.get_arguments().filter(is_in_group);
        let opposites: Vec<_> = flags.filter_map(opposite).collect();
        command.args(opposites)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for NegatedFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = matches.ids().map(clap::Id::as_str).filter_map(|id| {
            id.strip_prefix(PREFIX).filter(|_| matches!(matches.try_get_one(id), Ok(Some(true))))
        });
        Ok(Self(given.map(String::from).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|more| self.0.extend(more.0))
    }
}
