//! Text files in the encodings that editors and spreadsheets save, and the paths that name them.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::case::limits;
use crate::case::names::quote;
use crate::error::{Error, Result, refuse};

pub fn bytes(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::Input(format!("cannot read the file: {error}")))?;
    check_size(bytes.len())?;
    Ok(bytes)
}

pub fn check_size(bytes: usize) -> Result<()> {
    if bytes > limits::FILE_BYTES {
        refuse!("larger than the limit of {} MiB; is it the right file?", limits::FILE_BYTES >> 20);
    }
    Ok(())
}

/// Decodes UTF-8, UTF-16 or UTF-32, told apart by the byte-order mark or by the zero bytes of the first
/// letter. What cannot be decoded becomes U+FFFD, which does no harm in a comment. Lines end in `\n`.
pub fn decode(bytes: &[u8]) -> String {
    decode_with(bytes, |_| char::REPLACEMENT_CHARACTER)
}

/// Also reads the signs that units and numbers need, where the code pages of Windows agree on them, and
/// the full-width signs of East Asian keyboards.
pub fn decode_table(bytes: &[u8]) -> String {
    let text = decode_with(bytes, |invalid| match *invalid {
        [byte] if "\u{a0}°²³µ".contains(char::from(byte)) => char::from(byte),
        _ => char::REPLACEMENT_CHARACTER,
    });
    let narrow = |letter: char| match letter {
        '！'..='～' => char::from(b'!' + (letter as u32 - '！' as u32) as u8),
        _ => letter,
    };
    text.chars().map(narrow).collect()
}

/// `mend` gives a letter for bytes that are not UTF-8.
fn decode_with(bytes: &[u8], mend: fn(&[u8]) -> char) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| -> String {
        let units = bytes.as_chunks().0.iter().map(|&pair| unit(pair));
        char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    let utf32 = |unit: fn([u8; 4]) -> u32| -> String {
        let units = bytes.as_chunks().0.iter().map(|&four| unit(four));
        units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    let text = match bytes {
        [_, _, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, _, _, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(u16::from_be_bytes),
        _ => bytes.utf8_chunks().fold(String::new(), |mut text, chunk| {
            text.push_str(chunk.valid());
            if !chunk.invalid().is_empty() {
                text.push(mend(chunk.invalid()));
            }
            text
        }),
    };
    // DOS programs end a file with Ctrl-Z.
    text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n")
}

/// The absolute path of the file that `key` names, relative to the folder `base`.
pub fn locate(key: &str, name: &str, base: &Path) -> Result<PathBuf> {
    if name.trim().is_empty() {
        refuse!("{key}: expected the name of a file, found an empty string");
    }
    if name.contains(char::is_control) {
        refuse!("{key}: {} holds a control character; in a path write / or \\\\ for each \\", quote(name));
    }
    let literal = base.join(name);
    let path = if literal.exists() { literal } else { base.join(name.trim().replace('\\', "/")) };
    std::path::absolute(&path).map_err(|error| Error::Input(format!("{key}: {}: {error}", path.display())))
}
