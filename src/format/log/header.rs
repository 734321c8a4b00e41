//! Finds a log's header under whatever is written above it, and with it the separator and the columns.

use csv::{Reader, ReaderBuilder, StringRecord};

use crate::error::{Result, quoted, suggestion};
use crate::format::source::Source;

/// The lines that are searched for it.
const MOST_LINES: usize = 200;
/// A table of one column is given this separator, which no text has, so that its decimal commas stay whole.
const NO_SEPARATOR: u8 = 0x1F;

/// For each column that is read, its name and then the others that it may have.
const NAMES: [&[&str]; 5] = [
    &["measurement", "measurements", "observation", "observations"],
    &["control", "controls", "action", "actions"],
    &["run", "seed"],
    &["step"],
    &["part"],
];

pub struct Header {
    /// Where its line begins.
    pub offset: usize,
    pub separator: u8,
    pub titles: StringRecord,
    pub measurement: usize,
    pub control: Option<usize>,
    pub run: Option<usize>,
    pub step: Option<usize>,
    /// Which part of a mixed policy a run followed.
    pub part: Option<usize>,
    /// How much it looks like a header.
    weight: usize,
}

impl Header {
    pub fn find(source: &Source) -> Result<Self> {
        let text = source.text();
        let lines = text.split(['\n', '\r']).filter(|line| !line.trim().is_empty()).take(MOST_LINES);
        let lines = lines.map(|line| (line.as_ptr().addr() - text.as_ptr().addr(), line));
        let likeliest = |separators: &[u8]| {
            let readings = lines.clone().flat_map(|line| separators.iter().filter_map(move |&by| Self::read(line, by)));
            readings.reduce(|best, next| if next.weight > best.weight { next } else { best })
        };
        // Spaces come last, because any title that mentions a measurement would do with them.
        let Some(header) = likeliest(b",;\t|").or_else(|| likeliest(b" ")) else {
            let (offset, line) = lines.clone().next().ok_or_else(|| source.error(0, "the file is empty"))?;
            let near = line.split([',', ';', '\t', '|', ' ']).map(|title| suggestion(&plain(title), [NAMES[0][0]]));
            let advice = near.max().unwrap_or_default();
            return Err(source.error(offset, format!("a log needs a header with a column `measurement`{advice}")));
        };
        for column in [Some(header.measurement), header.control, header.run, header.step].into_iter().flatten() {
            let title = plain(&header.titles[column]);
            if header.titles.iter().filter(|other| plain(other) == title).count() > 1 {
                return Err(source.error(header.offset, format!("there is more than one column {}", quoted(&title))));
            }
        }
        Ok(header)
    }

    fn read((offset, line): (usize, &str), separator: u8) -> Option<Self> {
        // A reader is slow to make, and most lines are plainly no header.
        let (mut titles, lower) = (StringRecord::new(), line.to_ascii_lowercase());
        NAMES[0]
            .iter()
            .find(|name| lower.contains(*name))
            .filter(|_| separator == b',' || line.contains(char::from(separator)))?;
        next_row(&mut reader(line, separator), separator, &mut titles).then_some(())?;
        let plain: Vec<String> = titles.iter().map(plain).collect();
        let found = NAMES.map(|names| {
            (0..).zip(names).find_map(|(rank, name)| Some((plain.iter().position(|title| title == name)?, rank)))
        });
        let [measurement, control, run, step, part] = found.map(|found| found.map(|(column, _)| column));
        Some(Self {
            offset,
            separator: if titles.len() == 1 { NO_SEPARATOR } else { separator },
            measurement: measurement?,
            control,
            run,
            step,
            part,
            weight: found.iter().flatten().map(|&(_, rank)| if rank == 0 { 4 } else { 2 }).sum::<usize>()
                + usize::from(titles.len() > 1),
            titles,
        })
    }

    /// Where `column` begins in the row at `offset`.
    pub fn locate(&self, text: &str, offset: usize, column: usize) -> usize {
        let (bytes, mut is_quoted, mut left) = (text.as_bytes(), false, column);
        for (at, &byte) in bytes.iter().enumerate().skip(offset) {
            if left == 0 || (!is_quoted && matches!(byte, b'\n' | b'\r')) {
                return at;
            }
            is_quoted ^= byte == b'"';
            let is_padding = byte == b' ' && (at == offset || bytes[at - 1] == b' ');
            left -= usize::from(byte == self.separator && !is_quoted && !is_padding);
        }
        bytes.len()
    }
}

pub fn reader(text: &str, separator: u8) -> Reader<&[u8]> {
    ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// Reads a row into `cells`, unless there are no more. A flexible reader of text in memory cannot fail.
pub fn next_row(reader: &mut Reader<&[u8]>, separator: u8, cells: &mut StringRecord) -> bool {
    let has_row = reader.read_record(cells).unwrap_or(false);
    if separator == b' ' {
        *cells = cells.iter().filter(|cell| !cell.is_empty()).collect();
    }
    has_row
}

/// A column's title without its case, its padding, or the `#` that NumPy puts before a header.
fn plain(title: &str) -> String {
    title
        .trim_matches(|character: char| character.is_whitespace() || "#\"'\u{FEFF}".contains(character))
        .to_ascii_lowercase()
}
