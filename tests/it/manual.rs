//! The manual does what it says: its commands run, its links lead somewhere, its tutorial works.

use std::fs::read_to_string;
use std::path::PathBuf;

use crate::support::{Folder, files_in, project};

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let paths =
        files_in(&project("docs")).into_iter().chain(["README.md", "CONTRIBUTING.md"].map(project));
    paths.map(|path| (path.clone(), read_to_string(path).unwrap()))
}

fn quoted(cell: &str) -> impl Iterator<Item = &str> {
    cell.split('`').skip(1).step_by(2)
}

#[test]
fn every_example_command_runs() {
    let (folder, mut count) = (Folder::with_examples(), 0);
    for (page, text) in pages() {
        let blocks = text.split("```sh\n").skip(1).filter_map(|rest| rest.split("```").next());
        let lines = blocks.flat_map(str::lines);
        for line in lines.filter(|line| line.starts_with("tspim ") || line.contains("| tspim ")) {
            let ran = folder.shell(line);
            assert_eq!(ran.status, 0, "{}: {line}\n{}", page.display(), ran.err);
            count += 1;
        }
    }
    assert!(count > 5);
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let anchor_of = |heading: &str| {
        let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    for (page, text) in pages() {
        for link in text.split("](").skip(1).filter_map(|rest| rest.split(')').next()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let path = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            if file.ends_with(".svg") || file.ends_with(".md") || !anchor.is_empty() {
                let target = read_to_string(path).unwrap_or_else(|_| panic!("{page:?}: {link}"));
                let mut headings = target.lines().filter(|line| line.starts_with('#'));
                let is_found = anchor.is_empty() || headings.any(|line| anchor_of(line) == anchor);
                assert!(is_found, "{page:?}: {link}");
            }
        }
    }
}

#[test]
fn the_tutorials_keys_find_and_fix_the_bug() {
    let folder = Folder::with_examples();
    assert_eq!(folder.run("run buggy.s").out, "50");
    let mut terminal = folder.open("buggy.s");
    terminal.sees("paused");
    let tutorial = read_to_string(project("docs/tutorial.md")).unwrap();
    for table in tutorial.split("| Press | You see | What happened |\n").skip(1) {
        for row in table.lines().skip(1).take_while(|line| line.starts_with('|')) {
            let cells: Vec<_> = row.split('|').collect();
            for key in quoted(cells[1]) {
                terminal.press(key).settle();
            }
            for text in quoted(cells[2]) {
                terminal.sees(text);
            }
        }
    }
    folder.run("run buggy.s").prints("100");
}
