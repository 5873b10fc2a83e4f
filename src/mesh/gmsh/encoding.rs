//! What comes before parsing: the file's size, its text encoding, and files that are not Gmsh meshes.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

use crate::error::refuse;
use crate::mesh::describe::excerpt;
use crate::{Error, Result};

const MAX_FILE_BYTES: u64 = 32 << 30;
/// `$MeshFormat` must come within this many bytes of the start.
const HEAD_BYTES: usize = 1 << 20;

/// The bytes of a file. One that does not start like a mesh is refused before the rest is read.
pub fn load(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |error: std::io::Error| Error::Input(format!("cannot read the mesh: {error}"));
    let metadata = path.metadata().map_err(unreadable)?;
    if !metadata.is_file() {
        refuse!(
            "this is {}, not a mesh file",
            if metadata.is_dir() { "a folder" } else { "a device or a pipe" }
        );
    }
    let size = metadata.len();
    if size > MAX_FILE_BYTES {
        refuse!("the file has {} GiB, and the limit for a mesh is {} GiB", size >> 30, MAX_FILE_BYTES >> 30);
    }
    let mut file = std::fs::File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    file.by_ref().take(HEAD_BYTES as u64).read_to_end(&mut bytes).map_err(unreadable)?;
    recognize(&decode(&bytes))?;
    if bytes.try_reserve_exact((size as usize).saturating_sub(bytes.len())).is_err() {
        refuse!("there is not enough memory to read its {} MiB", size >> 20);
    }
    file.take(MAX_FILE_BYTES).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}

/// The bytes without a byte-order mark, and UTF-16 (which PowerShell writes) as UTF-8.
pub fn decode(bytes: &[u8]) -> Cow<'_, [u8]> {
    let (units, unit): (_, fn([u8; 2]) -> u16) = match bytes {
        [0xef, 0xbb, 0xbf, rest @ ..] => return Cow::Borrowed(rest),
        [0xff, 0xfe, rest @ ..] | rest @ [b'$', 0, ..] => (rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] | rest @ [0, b'$', ..] => (rest, u16::from_be_bytes),
        _ => return Cow::Borrowed(bytes),
    };
    let text = char::decode_utf16(units.as_chunks().0.iter().map(|&pair| unit(pair)));
    Cow::Owned(text.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect::<String>().into_bytes())
}

/// Checks that this is a Gmsh mesh, and otherwise says what it seems to be.
pub fn recognize(bytes: &[u8]) -> Result<()> {
    const CONVERT: &str = "open it in Gmsh and save it as a .msh file of version 4.1";
    let head = bytes[..bytes.len().min(HEAD_BYTES)].trim_ascii_start();
    let has = |text: &str| head.windows(text.len()).any(|window| window == text.as_bytes());
    let starts = |texts: &[&[u8]]| texts.iter().any(|text| head.starts_with(text));
    if starts(&[b"\x1f\x8b", b"PK\x03\x04", b"\xfd7zXZ", b"BZh", b"\x28\xb5\x2f\xfd"]) {
        refuse!("the file is compressed: unpack it first");
    } else if has("$MeshFormat") || starts(&[b"$NOD"]) {
        return Ok(());
    } else if head.is_empty() {
        refuse!("the file is empty");
    } else if starts(&[b"version https://git-lfs"]) {
        refuse!("this is a Git LFS pointer, not the mesh itself: run `git lfs pull`");
    } else if starts(&[b"mesh3d"]) {
        refuse!("this is Netgen's own format: export the mesh as \"Gmsh2 Format\"");
    } else if starts(&[b"(0 ", b"(1 ", b"(2 "]) {
        refuse!("this looks like a Fluent mesh, which shares only the ending .msh with Gmsh's format");
    } else if starts(&[b"solid"]) {
        refuse!("this looks like an STL surface: mesh the volume inside it with Gmsh and give the .msh file");
    } else if has("SetFactory") || has("Physical ") || has("Point(") {
        refuse!("this looks like a Gmsh script, not a mesh: give it the ending .geo");
    }
    refuse!(
        "this is not a Gmsh mesh: it has no $MeshFormat section and starts with \"{}\". If it is a mesh in \
         another format, {CONVERT}",
        excerpt(head)
    )
}
