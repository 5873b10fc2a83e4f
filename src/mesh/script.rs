//! Reads just enough of a `.geo` script to tell which parameters it takes.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::error::refuse;
use crate::{Error, Result};

const MAX_SCRIPT_BYTES: u64 = 256 << 20;
const MAX_INCLUDES: usize = 200;

/// What a script does with a name where it first mentions it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Use {
    /// It gives a default, by `DefineConstant` or after `Exists`.
    Default,
    /// It assigns a value, which would replace one from outside.
    Assignment,
    Other,
}

/// The names in a script and in those that it includes.
#[derive(Default)]
pub struct Names {
    uses: BTreeMap<String, Use>,
    files: Vec<PathBuf>,
    /// Whether some included script could not be followed.
    is_partial: bool,
}

impl Names {
    pub fn read(path: &Path) -> Result<Names> {
        let mut names = Names::default();
        names.scan(path).map_err(|error| Error::Input(format!("cannot read the geometry: {error}")))?;
        Ok(names)
    }

    fn scan(&mut self, path: &Path) -> std::io::Result<()> {
        let canonical = path.canonicalize()?;
        if self.files.contains(&canonical) {
            return Ok(());
        } else if !canonical.is_file() || self.files.len() > MAX_INCLUDES {
            return Err(std::io::Error::other("it is not a regular file"));
        }
        let mut bytes = Vec::new();
        std::fs::File::open(&canonical)?.take(MAX_SCRIPT_BYTES).read_to_end(&mut bytes)?;
        self.files.push(canonical);
        let text = String::from_utf8_lossy(&bytes);
        let mut tokens = tokens(&text).peekable();
        let mut is_default = false;
        while let Some(token) = tokens.next() {
            let next = tokens.peek().copied().unwrap_or("");
            match token {
                "DefineConstant" | "Exists" => is_default = true,
                ";" => is_default = false,
                "Include" | "Merge" if token == "Include" || next.ends_with(".geo\"") => {
                    self.is_partial |=
                        self.scan(&path.with_file_name("").join(next.trim_matches('"'))).is_err();
                }
                _ if token.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') => {
                    let first = match (is_default, next) {
                        (true, "=" | ")") => Use::Default,
                        (false, "=") => Use::Assignment,
                        _ => Use::Other,
                    };
                    self.uses.entry(token.into()).or_insert(first);
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// How the script uses a parameter. One that it never mentions is an error.
    pub fn find(&self, name: &str) -> Result<Use> {
        let is_identifier = !name.is_empty() && name.chars().all(is_word);
        match self.uses.get(name) {
            Some(&first) => return Ok(first),
            None if self.is_partial && is_identifier => return Ok(Use::Other),
            None => {}
        }
        let with = |wanted: Use| {
            self.uses.iter().filter(move |(_, first)| **first == wanted).map(|(n, _)| n.as_str())
        };
        let likeness = |known: &str| strsim::jaro_winkler(&known.to_lowercase(), &name.to_lowercase());
        let nearest = with(Use::Assignment)
            .chain(with(Use::Default))
            .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let suggestion = match nearest.filter(|known| likeness(known) > 0.75) {
            Some(known) => format!("; did you mean \"{known}\"?"),
            None => ".".into(),
        };
        let offered = match with(Use::Default).take(40).collect::<Vec<_>>().join(", ") {
            list if list.is_empty() => {
                "It declares none: declare one with DefineConstant[ name = value ];".into()
            }
            list => format!("Its parameters are: {list}"),
        };
        refuse!("the script has no parameter {name:?}{suggestion} {offered}")
    }
}

fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// Words, quoted strings and signs, without comments.
fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        loop {
            text = text.trim_start();
            let through = |start: usize, end: &str| {
                text[start..].find(end).map_or(text.len(), |at| start + at + end.len())
            };
            let length = match text.as_bytes() {
                [b'/', b'/', ..] => through(2, "\n"),
                [b'/', b'*', ..] => through(2, "*/"),
                [b'"', ..] => through(1, "\""),
                [b'=', b'=', ..] => 2,
                _ => text.find(|c| !is_word(c)).unwrap_or(text.len()).max(text.chars().next()?.len_utf8()),
            };
            let token;
            (token, text) = text.split_at(length);
            if !token.starts_with("//") && !token.starts_with("/*") {
                return Some(token);
            }
        }
    })
}
