//! Chooses which of a student's uploads stands for each file that the lab asks for.

use std::path::{Path, PathBuf};

use super::archive::UploadedFile;
use crate::host::{has_extension, is_assembly};
use crate::lab::TestSuite;

/// The reason why no upload can be chosen.
#[derive(Debug, thiserror::Error)]
pub enum UploadChoiceError {
    #[error("there is no assembly file")]
    NoSource,
    #[error("no file looks like {wanted}; the student's files are {}", .found.join(", "))]
    Missing { wanted: String, found: Vec<String> },
    #[error("more than one file could be {wanted}: {}", .found.join(" or "))]
    Ambiguous { wanted: String, found: Vec<String> },
}

/// Splits off the number that Canvas (`name-2`) or a browser (`name (2)`) adds to a later copy.
fn split_copy_suffix(stem: &str) -> Option<(&str, u32)> {
    let in_brackets = stem.strip_suffix(')').and_then(|rest| rest.rsplit_once('('));
    let (name, number) = in_brackets.or_else(|| stem.rsplit_once('-'))?;
    Some((name.trim_end(), number.parse().ok()?))
}

/// The path that a file had before one such number was added.
pub fn without_copy_suffix(path: &Path) -> PathBuf {
    let parts = path.file_stem().and_then(|stem| split_copy_suffix(stem.to_str()?));
    match (parts, path.extension()) {
        (Some((name, _)), Some(extension)) => {
            path.with_file_name(format!("{name}.{}", extension.display()))
        }
        _ => path.into(),
    }
}

/// Canvas numbers a student's uploads of one name in order, so the highest is the latest.
pub fn keep_latest_resubmissions(files: &mut Vec<UploadedFile>) {
    let upload = |file: &UploadedFile| {
        let name = Path::new(file.path.split('/').next().unwrap_or_default());
        let stem = name.file_stem().unwrap_or_default().to_string_lossy();
        let number = stem.rsplit_once('-').and_then(|(_, number)| number.parse::<u32>().ok());
        (if number.is_some() { without_copy_suffix(name) } else { name.into() }, number)
    };
    let all: Vec<_> = files.iter().map(upload).collect();
    files.retain(|file| {
        let (name, number) = upload(file);
        !all.iter().any(|(other, later)| *other == name && *later > number)
    });
}

/// The names that a file may be meant to have, in lower case and without extensions or suffixes.
fn possible_stems(path: &str) -> Vec<String> {
    let mut path = PathBuf::from(path.to_lowercase());
    // Notepad saves `arrays.s` as `arrays.s.txt`.
    while is_assembly(&path) || has_extension(&path, &["txt"]) {
        path.set_extension("");
    }
    let stem = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let shorter = |stem: &String| split_copy_suffix(stem).map(|(name, _)| name.to_owned());
    std::iter::successors(Some(stem), shorter).collect()
}

fn paths(files: &[&UploadedFile]) -> Vec<String> {
    files.iter().map(|file| file.path.clone()).collect()
}

/// Chooses an upload for each of the `wanted` names. There is at least one in the result.
pub fn choose<'a>(
    uploads: &'a [UploadedFile],
    wanted: &[PathBuf],
    lab: &TestSuite,
) -> Result<Vec<(PathBuf, &'a UploadedFile)>, UploadChoiceError> {
    let stems_of = |path: &Path| possible_stems(&path.to_string_lossy()).swap_remove(0);
    let wanted_stems: Vec<_> = wanted.iter().map(|name| stems_of(name)).collect();
    let course_stems: Vec<_> = lab.course_files.iter().map(|file| stems_of(&file.path)).collect();
    // A file belongs to the longest name that it may have, so `part-1.s` is not a copy of `part.s`.
    let meant = |file: &UploadedFile| {
        let mut stems = possible_stems(&file.path).into_iter();
        stems.find(|stem| wanted_stems.contains(stem) || course_stems.contains(stem))
    };
    let is_own = |file: &&UploadedFile| {
        let path = Path::new(&file.path);
        let is_source = is_assembly(path) || is_assembly(&path.with_extension(""));
        let is_courses = lab.course_files.iter().any(|course| course.has_name_of(path))
            || meant(file).is_some_and(|stem| !wanted_stems.contains(&stem));
        is_source && !is_courses
    };
    let sources: Vec<_> = uploads.iter().filter(is_own).collect();
    if sources.is_empty() {
        return Err(UploadChoiceError::NoSource);
    } else if wanted.is_empty() {
        return whole_folder(&sources);
    }
    let choose_one = |(name, stem): (&PathBuf, &String)| {
        let mut found = sources.clone();
        found.retain(|file| meant(file).as_ref() == Some(stem));
        if found.is_empty() && wanted.len() == 1 && sources.len() == 1 {
            found = sources.clone();
        }
        let wanted = name.display().to_string();
        match found[..] {
            [] => Err(UploadChoiceError::Missing { wanted, found: paths(&sources) }),
            [first, ..] if found.iter().all(|file| file.bytes == first.bytes) => {
                Ok((name.clone(), first))
            }
            _ => Err(UploadChoiceError::Ambiguous { wanted, found: paths(&found) }),
        }
    };
    wanted.iter().zip(&wanted_stems).map(choose_one).collect()
}

/// A lab that names no files takes all the sources, which must be in one folder and not be copies.
fn whole_folder<'a>(
    sources: &[&'a UploadedFile],
) -> Result<Vec<(PathBuf, &'a UploadedFile)>, UploadChoiceError> {
    let path = |file: &'a UploadedFile| Path::new(&file.path);
    let linked: Vec<_> =
        sources.iter().copied().filter(|file| !has_extension(path(file), &["inc"])).collect();
    let is_copy = |file: &&'a UploadedFile| {
        let stems = possible_stems(&file.path);
        linked
            .iter()
            .any(|other| other.path != file.path && stems.contains(&possible_stems(&other.path)[0]))
    };
    let first = linked.first().ok_or(UploadChoiceError::NoSource)?;
    if linked.iter().any(|file| path(file).parent() != path(first).parent() || is_copy(file)) {
        return Err(UploadChoiceError::Ambiguous {
            wanted: "the program".into(),
            found: paths(&linked),
        });
    }
    Ok(linked
        .iter()
        .map(|file| (path(file).file_name().unwrap_or_default().into(), *file))
        .collect())
}
