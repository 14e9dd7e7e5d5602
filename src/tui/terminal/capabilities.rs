//! What the terminal can show, judged from the environment.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Colours {
    None,
    Sixteen,
    Palette,
    True,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capabilities {
    pub unicode: bool,
    pub colours: Colours,
}

impl Capabilities {
    pub fn from_environment() -> Self {
        let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        let locale =
            ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(variable).unwrap_or_default();
        let term = variable("TERM").unwrap_or_default();
        let is_monochrome = term.starts_with("vt") || term == "dumb";
        let colours = match variable("COLORTERM").as_deref() {
            _ if is_monochrome || variable("NO_COLOR").is_some() => Colours::None,
            Some("truecolor" | "24bit") => Colours::True,
            _ if term.ends_with("-direct") => Colours::True,
            _ if matches!(term.as_str(), "linux" | "ansi" | "screen") => Colours::Sixteen,
            _ => Colours::Palette,
        };
        Self {
            unicode: !is_monochrome && locale.to_lowercase().replace('-', "").contains("utf8"),
            colours,
        }
    }
}
