//! Reading text as editors and shells save it, from a file or, for `-`, from standard input.

use std::ffi::OsStr;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::{iter, mem};

use encoding_rs::{DecoderResult, UTF_8};

/// Gives the whole text to `parse`, with `\n` for each line end. Any error names the file.
#[allow(dead_code, reason = "an example may need only `lines`")]
pub fn read<T>(path: &OsStr, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<T, String> {
    let lines: Vec<_> = lines(path)?.collect::<Result<_, _>>()?;
    parse(&lines.join("\n")).map_err(|error| blame(path, error))
}

/// Yields each line as soon as it has ended. Any error names the file.
pub fn lines(path: &OsStr) -> Result<impl Iterator<Item = Result<String, String>>, String> {
    let reader: Box<dyn BufRead> = if path == "-" {
        Box::new(io::stdin().lock())
    } else {
        Box::new(BufReader::new(File::open(path).map_err(|error| blame(path, error))?))
    };
    Ok(decode(reader).map(|line| line.map_err(|error| blame(path, error))))
}

/// Whether it is a pipe or a terminal. Whoever writes to one may be waiting for the answer.
#[allow(dead_code, reason = "an example may answer only at the end")]
pub fn is_live(path: &OsStr) -> bool {
    path == "-" || !Path::new(path).is_file()
}

fn blame(path: &OsStr, error: impl Display) -> String {
    let name = if path == "-" { "standard input".as_ref() } else { path };
    format!("{}: {error}", name.display())
}

/// The lines of UTF-8, or of whatever a byte-order mark announces. They end in LF, CR or CRLF.
///
/// It decodes only what has arrived, because to read past the end of a line is to wait for the next.
fn decode(mut reader: impl BufRead) -> impl Iterator<Item = Result<String, String>> {
    let (mut decoder, mut is_over) = (UTF_8.new_decoder(), false);
    let (mut text, mut start, mut number, mut after_cr) = (String::new(), 0, 0, false);
    iter::from_fn(move || {
        number += 1;
        let mut line = String::new();
        loop {
            if start < text.len() && mem::take(&mut after_cr) {
                start += usize::from(text[start..].starts_with('\n'));
            }
            let rest = &text[start..];
            let end = rest.find(['\n', '\r', '\0']);
            // Files that were joined bring their marks with them.
            line.extend(rest[..end.unwrap_or(rest.len())].split('\u{FEFF}'));
            match end.map(|end| (end, rest.as_bytes()[end])) {
                // UTF-16 without a mark is well-formed UTF-8 that is full of NULs.
                Some((_, 0)) => {
                    (start, is_over) = (text.len(), true);
                    let encoding = decoder.encoding().name();
                    return Some(Err(format!(
                        "line {number} is not {encoding} text: save as UTF-8"
                    )));
                }
                Some((end, byte)) => {
                    (start, after_cr) = (start + end + 1, byte == b'\r');
                    return Some(Ok(line));
                }
                None if is_over => {
                    start = text.len();
                    return (!line.is_empty()).then_some(Ok(line));
                }
                None => {}
            }
            (text, start) = (String::with_capacity(1 << 14), 0);
            let bytes = match reader.fill_buf() {
                Ok(bytes) => bytes,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => {
                    is_over = true;
                    return Some(Err(error.to_string()));
                }
            };
            is_over = bytes.is_empty();
            let (result, read) =
                decoder.decode_to_string_without_replacement(bytes, &mut text, is_over);
            reader.consume(read);
            if let DecoderResult::Malformed(..) = result {
                text.push('\0');
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::decode;

    #[rstest]
    fn marks_and_line_ends_are_understood(
        #[values("\n", "\r\n", "\r")] end: &str,
        #[values(0, 1)] final_ends: usize,
    ) {
        let text = format!("\u{FEFF}a{end}{end}č𝄞{end}\u{FEFF}b{}", end.repeat(final_ends));
        let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        let marked = [text.clone().into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)];
        for bytes in marked.iter().map(Vec::as_slice).chain([&text.as_bytes()[3..]]) {
            for at_once in [1, 2, 3, 100] {
                let lines = decode(std::io::BufReader::with_capacity(at_once, bytes));
                assert!(lines.map(Result::unwrap).eq(["a", "", "č𝄞", "b"]));
            }
        }
    }

    #[rstest]
    #[case(b"a\ncaf\xE9\nb", "line 2 is not UTF-8")]
    #[case(b"a\r\nb\rcaf\xE9", "line 3 is not UTF-8")]
    #[case(b"a\0b\0", "line 1 is not UTF-8")]
    #[case(b"\xFF\xFEa\0\n\0b", "line 2 is not UTF-16LE")]
    fn other_encodings_are_not_guessed(#[case] bytes: &[u8], #[case] cause: &str) {
        assert_eq!(decode(bytes).last().unwrap(), Err(format!("{cause} text: save as UTF-8")));
    }
}
