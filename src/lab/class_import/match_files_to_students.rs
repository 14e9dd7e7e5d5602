//! Tells from the names in an export which student each file belongs to.

use std::collections::HashMap;
use std::path::Path;
use std::sync::LazyLock;

use regex_lite::{Captures, Regex};

use crate::host::{has_extension, is_assembly, stays_in_folder};

/// A student as the names in an export identify them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StudentIdentity {
    pub name: String,
    pub id: String,
}

/// The student whom an entry of an export belongs to.
pub struct ExportEntryOwner {
    pub student: StudentIdentity,
    /// The entry's path within that student's upload.
    pub path: String,
    pub is_late: bool,
    pub is_from_canvas: bool,
}

/// The forms of an entry's name in Moodle, Gradescope and Canvas.
static LAYOUTS: LazyLock<Vec<Regex>> = LazyLock::new(|| {
    let layouts = [
        r"(?<name>[^/]+)_(?<id>\d+)_assignsubmission_[a-z]+(?:_/|/|_)",
        r"(?<name>submission_(?<id>\d+))/",
        r"(?<name>[^/]+?)(?<late>_LATE|_late)?_(?<id>\d+)_(?<upload>\d+)_",
    ];
    layouts.iter().flat_map(|layout| Regex::new(&format!("^{layout}(?<path>.*)$"))).collect()
});

/// The owner of each entry. The export's layout is the first that any entry has. If it has none,
/// each folder, zip file and source at its top is one student's.
pub fn owners(names: &[String]) -> Vec<Option<ExportEntryOwner>> {
    let outer = outer_folder(names);
    let within = || names.iter().map(|name| name.strip_prefix(outer).unwrap_or_default());
    let layout =
        LAYOUTS.iter().find(|layout| within().any(|name| owner_in(layout, name).is_some()));
    let holds_students = |name: &str| name.contains('/') || has_extension(name.as_ref(), &["zip"]);
    if layout.is_none() && !within().any(holds_students) {
        // The one folder has only plain files, so it is a student's.
        return names.iter().map(|name| plain_owner(name, false)).collect();
    }
    let owner = |name| {
        let known = layout.and_then(|layout| owner_in(layout, name));
        // Work that the instructor has added by hand is marked too.
        known.or_else(|| plain_owner(name, layout.is_some()))
    };
    within().map(owner).collect()
}

fn owner_in(layout: &Regex, name: &str) -> Option<ExportEntryOwner> {
    let parts = layout.captures(name)?;
    let part = |key| parts.name(key).map_or("", |found| found.as_str()).to_owned();
    let (path, is_from_canvas) = (part("path"), parts.name("upload").is_some());
    // Canvas makes only files.
    if is_from_canvas && path.contains('/') || !stays_in_folder(path.as_ref()) {
        return None;
    }
    let student = StudentIdentity { name: part("name"), id: part("id") };
    Some(ExportEntryOwner { student, path, is_late: parts.name("late").is_some(), is_from_canvas })
}

/// The folder that holds the whole export, with its `/`. It is empty if there is none.
fn outer_folder(names: &[String]) -> &str {
    let longest = names.iter().max_by_key(|name| name.len()).map_or("", String::as_str);
    let mut outer = "";
    for (end, _) in longest.match_indices('/') {
        let folder = &longest[..=end];
        let is_student = LAYOUTS[..2].iter().any(|layout| layout.is_match(&folder[outer.len()..]));
        if is_student
            || !names.iter().all(|name| name.starts_with(folder) || folder.starts_with(name))
        {
            break;
        }
        outer = folder;
    }
    outer
}

/// With `needs_work`, a folder belongs to a student only if it holds a source or a zip file.
fn plain_owner(name: &str, needs_work: bool) -> Option<ExportEntryOwner> {
    let file = Path::new(name);
    let is_work = is_assembly(file) || has_extension(file, &["zip"]);
    let (student, path) = match name.split_once('/') {
        Some(parts) if is_work || !needs_work => parts,
        None if is_work => (file.file_stem()?.to_str()?, name),
        _ => return None,
    };
    let student = StudentIdentity { name: student.into(), id: String::new() };
    Some(ExportEntryOwner { student, path: path.into(), is_late: false, is_from_canvas: false })
}

/// Reads `submission_metadata.yml`, and gives each `submission_ID` the names of its students.
pub fn gradescope_names(metadata: &str) -> HashMap<String, String> {
    let (mut names, mut submission) = (HashMap::<String, String>::new(), "");
    // Results and earlier submissions have names too, so only the first `:submitters:` is read.
    let mut submitters_indent = None;
    for line in metadata.lines().filter(|line| !line.trim().is_empty()) {
        let (text, indent) = (line.trim(), line.len() - line.trim_start().len());
        let key = text.trim_start_matches(['-', ' ', ':']);
        if indent == 0 {
            (submission, submitters_indent) = (text.trim_end_matches(':'), None);
        } else if key == "submitters:" && !names.contains_key(submission) {
            submitters_indent = Some(indent);
        } else if submitters_indent.is_some_and(|own| indent <= own && !text.starts_with('-')) {
            submitters_indent = None;
        } else if let (Some(name), Some(_)) = (key.strip_prefix("name:"), submitters_indent) {
            let all = names.entry(submission.into()).or_default();
            *all +=
                &format!("{}{}", if all.is_empty() { "" } else { " & " }, unquoted(name.trim()));
        }
    }
    names
}

/// The text of a YAML string that is on one line.
fn unquoted(text: &str) -> String {
    if let Some(inner) = text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
        return inner.replace("''", "'");
    }
    let inner = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let escape = Regex::new(r"\\(?:x([[:xdigit:]]{2})|u([[:xdigit:]]{4})|(.))");
    let (Some(inner), Ok(escape)) = (inner, escape) else { return text.into() };
    let meaning = |found: &Captures<'_>| {
        let Some(digits) = found.get(1).or(found.get(2)) else { return found[3].to_owned() };
        u32::from_str_radix(digits.as_str(), 16).ok().and_then(char::from_u32).unwrap_or('?').into()
    };
    escape.replace_all(inner, meaning).into_owned()
}
