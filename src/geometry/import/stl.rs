//! STL files, as text or binary. The normals in them are not trusted, and so not read.

use crate::Result;
use crate::error::refuse;
use crate::mesh::MAX_COORDINATE;
use crate::text::{human_count, printable};
use crate::vector::Point;

/// It bounds the time and the memory that a file can take.
pub const MAX_FACETS: usize = 2_000_000;
const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;

#[derive(Default)]
pub struct Solid {
    pub name: String,
    pub triangles: Vec<[Point; 3]>,
}

/// A binary file may start with "solid" too, so its length decides.
pub fn parse(bytes: &[u8]) -> Result<Vec<Solid>> {
    let announced =
        bytes.get(80..HEADER_BYTES).map(|count| u32::from_le_bytes(std::array::from_fn(|i| count[i])));
    let length = announced.map(|count| HEADER_BYTES + FACET_BYTES * count as usize);
    let text = if length == Some(bytes.len()) { String::new() } else { as_text(bytes) };
    let start = text.trim_start().get(..5).unwrap_or_default();
    let solids = match announced.zip(length) {
        _ if start.eq_ignore_ascii_case("solid") && !text.contains('\0') => parse_text(&text)?,
        Some((count, length)) if length <= bytes.len() && count > 0 => {
            parse_binary(&bytes[HEADER_BYTES..length])?
        }
        Some((count, length)) if count > 0 && bytes.contains(&0) => refuse!(
            "the file is cut short, or is no STL file: its {} facets would take {length} bytes, and it has {}",
            human_count(count.into()),
            bytes.len()
        ),
        // Some programs write the facets as they come, and never go back to count them.
        Some((0, _)) if (bytes.len() - HEADER_BYTES).is_multiple_of(FACET_BYTES) => {
            parse_binary(&bytes[HEADER_BYTES..])?
        }
        Some((0, _)) => Vec::new(),
        _ => refuse!(
            "this is no STL file: it neither starts with \"solid\" nor has the length of a binary one"
        ),
    };
    let count: usize = solids.iter().map(|solid| solid.triangles.len()).sum();
    if count > MAX_FACETS {
        refuse!(
            "its {} facets are more than the limit of {}; export it with a coarser tolerance, or as STEP",
            human_count(count as u64),
            human_count(MAX_FACETS as u64)
        );
    }
    Ok(solids)
}

/// UTF-8, or the UTF-16 that some Windows tools write.
fn as_text(bytes: &[u8]) -> String {
    match bytes.strip_prefix(&[0xff, 0xfe]) {
        Some(wide) => String::from_utf16_lossy(
            &wide.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect::<Vec<_>>(),
        ),
        None => String::from_utf8_lossy(bytes).trim_start_matches('\u{feff}').to_owned(),
    }
}

fn parse_binary(records: &[u8]) -> Result<Vec<Solid>> {
    let mut solid = Solid::default();
    for (record, number) in records.as_chunks::<FACET_BYTES>().0.iter().zip(1..) {
        let reals = record.as_chunks().0;
        let corners: [Point; 3] = std::array::from_fn(|i| {
            std::array::from_fn(|k| f32::from_le_bytes(reals[3 * (i + 1) + k]).into())
        });
        if let Some(x) = corners.as_flattened().iter().find(|x| !is_coordinate(x)) {
            refuse!("facet {number} has the coordinate {x:e}; the file is damaged");
        }
        solid.triangles.push(corners);
    }
    Ok(vec![solid])
}

fn is_coordinate(x: &f64) -> bool {
    x.abs() <= MAX_COORDINATE
}

fn parse_text(text: &str) -> Result<Vec<Solid>> {
    let mut solids: Vec<Solid> = Vec::new();
    let mut corners: Vec<Point> = Vec::new();
    let line_break = if text.contains('\n') { '\n' } else { '\r' };
    for (line, number) in text.split(line_break).zip(1..) {
        let mut words = line.split_whitespace();
        match words.next().map(str::to_ascii_lowercase).as_deref() {
            Some("solid") => {
                solids.push(Solid { name: words.collect::<Vec<_>>().join(" "), ..Solid::default() })
            }
            Some("vertex") => {
                // Some exporters write the decimal comma of their locale.
                let real = |word: &str| word.replace(',', ".").parse().ok().filter(is_coordinate);
                match words.map(real).collect::<Option<Vec<f64>>>().as_deref() {
                    Some(&[x, y, z]) => corners.push([x, y, z]),
                    _ => refuse!(
                        "line {number}: expected a vertex with three numbers; found \"{}\"",
                        excerpt(line)
                    ),
                }
            }
            Some("endfacet") => match (solids.last_mut(), &std::mem::take(&mut corners)[..]) {
                (Some(solid), &[a, b, c]) => solid.triangles.push([a, b, c]),
                (_, found) => refuse!("line {number}: the facet has {} vertices, not 3", found.len()),
            },
            _ => {}
        }
    }
    if !corners.is_empty() {
        refuse!("the file is cut short: it ends within a facet");
    }
    Ok(solids)
}

fn excerpt(line: &str) -> String {
    printable(&line.trim().chars().take(60).collect::<String>())
}
