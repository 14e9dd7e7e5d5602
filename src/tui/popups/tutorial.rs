//! The manual's tutorial, as plain text for a pop-up.

const MARKDOWN: &str = include_str!("../../../docs/tutorial.md");

const INTRODUCTION: &str = "Esc closes this page, so that you can try the keys. ? and Enter open it \
    again at the same place. If buggy.s is not loaded, press l and choose it.";

pub fn text() -> String {
    let mut lines = vec![INTRODUCTION.to_owned(), String::new()];
    for line in MARKDOWN.lines() {
        let cells: Vec<_> = line.trim_matches('|').split(" | ").map(str::trim).collect();
        let text = match cells[..] {
            _ if line.starts_with("![") || line.starts_with("```") || line.starts_with("|-") => {
                continue;
            }
            ["Press", _, _] => continue,
            [keys, _, meaning] => format!("  Press {keys}.  {meaning}"),
            _ if line.starts_with('#') => line.trim_start_matches(['#', ' ']).to_uppercase(),
            _ => without_links(line),
        };
        lines.push(text.replace('`', ""));
    }
    lines.dedup_by(|a, b| a.is_empty() && b.is_empty());
    lines.join("\n")
}

/// Replaces each `[text](target)` by its text.
fn without_links(line: &str) -> String {
    let link = line
        .split_once("](")
        .and_then(|(before, after)| Some((before.rsplit_once('[')?, after.split_once(')')?.1)));
    match link {
        Some(((start, text), rest)) => format!("{start}{text}{}", without_links(rest)),
        None => line.into(),
    }
}
