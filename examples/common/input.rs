//! Reading text as editors and shells save it, from a file or, for `-`, from standard input.

use std::ffi::OsStr;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::iter;

use encoding_rs::UTF_8;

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

fn blame(path: &OsStr, error: impl Display) -> String {
    let name = if path == "-" { "standard input".as_ref() } else { path };
    format!("{}: {error}", name.display())
}

/// The lines of UTF-8, or of whatever a byte-order mark announces. They end in LF, CR or CRLF.
///
/// It goes byte by byte, because to read past the end of a line is to wait for the next.
fn decode(reader: impl BufRead) -> impl Iterator<Item = Result<String, String>> {
    let (mut bytes, mut decoder) = (reader.bytes(), Some(UTF_8.new_decoder()));
    let (mut number, mut after_cr) = (0, false);
    iter::from_fn(move || {
        number += 1;
        let (mut line, mut symbol) = (String::new(), String::with_capacity(16));
        while let Some(mut open) = decoder.take() {
            let byte = match bytes.next().transpose() {
                Ok(byte) => byte,
                Err(error) => return Some(Err(error.to_string())),
            };
            symbol.clear();
            let (.., malformed) =
                open.decode_to_string(byte.as_slice(), &mut symbol, byte.is_none());
            // UTF-16 without a mark is well-formed UTF-8 that is full of NULs.
            if malformed || symbol == "\0" {
                let encoding = open.encoding().name();
                return Some(Err(format!("line {number} is not {encoding} text: save as UTF-8")));
            }
            decoder = byte.and(Some(open));
            match symbol.as_str() {
                // Files that were joined bring their marks with them.
                "" | "\u{FEFF}" => {}
                "\n" if after_cr && line.is_empty() => after_cr = false,
                "\n" | "\r" => {
                    after_cr = symbol == "\r";
                    return Some(Ok(line));
                }
                _ => line += &symbol,
            }
        }
        (!line.is_empty()).then_some(Ok(line))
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
            let lines: Vec<_> = decode(bytes).map(Result::unwrap).collect();
            assert_eq!(lines, ["a", "", "č𝄞", "b"]);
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
