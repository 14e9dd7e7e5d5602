//! Flags that undo a switch of `tspim.toml`: `--no-bare` for `bare`, `--pseudo` for `no-pseudo`.
//!
//! They are generated from the switches, so every new switch gets one.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

/// The id of a negating flag is this prefix and the name of its switch.
const PREFIX: &str = "opposite of ";

/// The names of the switches that flags have turned off. As a field in a group of options, it adds
/// a negating flag for each switch declared before it.
#[derive(Clone, Debug, Default)]
pub struct NegatedFlags(Vec<String>);

impl NegatedFlags {
    pub fn set(&mut self, name: &str, is_off: bool) {
        self.0.retain(|off| off != name);
        if is_off {
            self.0.push(name.into());
        }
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

/// The flag that negates `flag`, if `flag` is a switch, which means that it needs no value.
fn opposite(flag: &Arg) -> Option<Arg> {
    let is_switch = !flag.get_action().takes_values()
        || flag.get_num_args().is_some_and(|values| values.min_values() == 0);
    let name = if is_switch { flag.get_long()? } else { return None };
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
        let ids = matches.ids().map(clap::Id::as_str);
        let given = ids.filter(|id| matches!(matches.try_get_one(id), Ok(Some(true))));
        Ok(Self(given.filter_map(|id| id.strip_prefix(PREFIX)).map(String::from).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.join(Self::from_arg_matches(matches)?);
        Ok(())
    }
}
