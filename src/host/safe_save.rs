//! Saves a file so that a failure loses nothing, and its owner, permissions and links are kept.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use rustix::fs::{Access, XattrFlags};
use tempfile::NamedTempFile;

use super::folder_of;

/// Writes a new file and renames it over the old one, so a crash cannot leave half a file.
///
/// The file is overwritten in place instead if renaming would lose its hard links or its owner, or
/// if the user may not write to its folder.
pub fn save(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let dangling = || fs::read_link(path).map(|target| folder_of(path).join(target));
    let path = path.canonicalize().or_else(|_| dangling()).unwrap_or_else(|_| path.to_owned());
    let Ok(old) = fs::metadata(&path) else {
        return rename(write_temporary(&path, bytes, 0o666)?, &path);
    };
    // Renaming over a file would succeed even if the file is read-only.
    if old.permissions().readonly() || rustix::fs::access(&path, Access::WRITE_OK).is_err() {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    match write_temporary(&path, bytes, 0o600) {
        Ok(temporary)
            if old.nlink() == 1 && copy_attributes(temporary.as_file(), &path, &old).is_ok() =>
        {
            rename(temporary, &path)
        }
        // The temporary file exists until this is done, so the new content survives a crash.
        Ok(_temporary) => overwrite(&path, bytes),
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => overwrite(&path, bytes),
        Err(error) => Err(error),
    }
}

/// Writes the new content to a temporary file beside `path`, and syncs it to the disk.
fn write_temporary(path: &Path, bytes: &[u8], mode: u32) -> io::Result<NamedTempFile> {
    let mut temporary = tempfile::Builder::new()
        .prefix(".tspim-")
        .permissions(Permissions::from_mode(mode))
        .tempfile_in(folder_of(path))
        .map_err(|error| io::Error::from(error.kind()))?;
    temporary.as_file_mut().write_all(bytes)?;
    temporary.as_file().sync_all()?;
    Ok(temporary)
}

fn rename(temporary: NamedTempFile, path: &Path) -> io::Result<()> {
    temporary.persist(path)?;
    Ok(())
}

/// Gives `new` the owner, the permissions and the extended attributes of the file at `path`.
fn copy_attributes(new: &File, path: &Path, old: &Metadata) -> io::Result<()> {
    const ATTRIBUTE_BYTES: usize = 1 << 16;
    fchown(new, Some(old.uid()), Some(old.gid()))?;
    new.set_permissions(old.permissions())?;
    // Access control lists are among the attributes. Not every file system has any.
    let (mut names, mut value) = (vec![0; ATTRIBUTE_BYTES], vec![0; ATTRIBUTE_BYTES]);
    let length = rustix::fs::listxattr(path, &mut names[..]).unwrap_or(0);
    for name in names[..length].split(|byte| *byte == 0).filter(|name| !name.is_empty()) {
        let length = rustix::fs::getxattr(path, name, &mut value[..])?;
        rustix::fs::fsetxattr(new, name, &value[..length], XattrFlags::empty())?;
    }
    Ok(())
}

/// Overwrites a file. It grows first, so a full disk is noticed before any old content is lost.
fn overwrite(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let file = File::options().write(true).open(path)?;
    let old_length = file.metadata()?.len();
    let (head, tail) = bytes.split_at(old_length.min(bytes.len() as u64) as usize);
    if let Err(error) = file.write_all_at(tail, old_length).and_then(|()| file.sync_all()) {
        _ = file.set_len(old_length);
        return Err(error);
    }
    file.write_all_at(head, 0)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}
