//! The words, quoted strings and signs of a `.geo` script.

/// A token with its neighbours, which are empty at the ends of the text.
#[derive(Clone, Copy, Default)]
pub struct Token<'a> {
    pub previous: &'a str,
    pub text: &'a str,
    pub next: &'a str,
    pub line: usize,
}

fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

pub fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit()) && text.chars().all(is_word)
}

/// What is between the quotes of a string.
pub fn unquoted(text: &str) -> Option<&str> {
    text.strip_prefix(['"', '\''])?.strip_suffix(['"', '\''])
}

/// Comments are left out.
pub fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut pieces = pieces(text).peekable();
    let mut previous = "";
    std::iter::from_fn(move || {
        let piece = pieces.next()?;
        let next = pieces.peek().map_or("", |next| next.text);
        Some(Token { previous: std::mem::replace(&mut previous, piece.text), next, ..piece })
    })
}

/// The tokens, as yet without their neighbours.
fn pieces(mut rest: &str) -> impl Iterator<Item = Token<'_>> {
    let mut line = 1;
    std::iter::from_fn(move || {
        loop {
            let text;
            (text, rest) = rest.split_at(piece_length(rest)?);
            let token = Token { text, line, ..Token::default() };
            line += text.matches('\n').count();
            if !text.starts_with("//") && !text.starts_with("/*") && !text.starts_with(char::is_whitespace) {
                return Some(token);
            }
        }
    })
}

fn piece_length(text: &str) -> Option<usize> {
    let first = text.chars().next()?;
    let through =
        |start: usize, end: &str| text[start..].find(end).map_or(text.len(), |at| start + at + end.len());
    Some(match text.as_bytes() {
        [b'/', b'/', ..] => through(2, "\n"),
        [b'/', b'*', ..] => through(2, "*/"),
        [b'"' | b'\'', ..] => {
            let mut quotes = text.match_indices(first).skip(1);
            quotes.find(|&(at, _)| !text[..at].ends_with('\\')).map_or(text.len(), |(at, _)| at + 1)
        }
        [b'=', b'=', ..] => 2,
        _ => text.find(|c| !is_word(c)).unwrap_or(text.len()).max(first.len_utf8()),
    })
}
