//! The frame that gzip puts around deflated data (RFC 1952).
//!
//! flate2 reads it too, but its checksum's tables would add 16 KiB to the page's download.

use std::io::Read;

use flate2::bufread::DeflateDecoder;

pub const MAGIC: &[u8] = b"\x1F\x8B";

/// Unpacks each member of a file in turn, and stops as soon as it has more than `most` bytes.
pub fn unpack(mut packed: &[u8], most: usize) -> Result<Vec<u8>, &'static str> {
    let mut unpacked = Vec::new();
    while !packed.is_empty() {
        let start = unpacked.len();
        packed = after_header(packed).ok_or("a header is incomplete or not gzip's")?;
        let mut contents = DeflateDecoder::new(&mut packed).take((most - start) as u64 + 1);
        contents.read_to_end(&mut unpacked).map_err(|_| "its data cannot be unpacked")?;
        if unpacked.len() > most {
            break;
        }
        let expected = [checksum(&unpacked[start..]), (unpacked.len() - start) as u32].map(u32::to_le_bytes);
        if packed.split_off(..8).ok_or("it ends too soon")? != expected.as_flattened() {
            return Err("its contents do not match its checksum");
        }
    }
    Ok(unpacked)
}

fn after_header(member: &[u8]) -> Option<&[u8]> {
    const DEFLATE: u8 = 8;
    let (&[0x1F, 0x8B, DEFLATE, flags @ ..32, ..], mut rest) = member.split_first_chunk::<10>()? else { return None };
    let [has_checksum, has_extra, has_name, has_comment] = [1, 2, 3, 4].map(|bit| flags >> bit & 1 == 1);
    if has_extra {
        let (&length, extra) = rest.split_first_chunk()?;
        rest = extra.get(u16::from_le_bytes(length).into()..)?;
    }
    for _ in 0..u8::from(has_name) + u8::from(has_comment) {
        rest = &rest[rest.iter().position(|&byte| byte == 0)? + 1..];
    }
    if !has_checksum {
        return Some(rest);
    }
    rest.strip_prefix(&checksum(&member[..member.len() - rest.len()]).to_le_bytes()[..2])
}

/// CRC-32.
fn checksum(bytes: &[u8]) -> u32 {
    const TABLE: &[u32; 256] = &{
        let (mut table, mut bit) = ([0; 256], 0);
        while bit < 8 * 256 {
            let sum = if bit % 8 == 0 { bit as u32 / 8 } else { table[bit / 8] };
            table[bit / 8] = (sum >> 1) ^ ((sum & 1) * 0xEDB8_8320);
            bit += 1;
        }
        table
    };
    !bytes.iter().fold(!0, |sum: u32, &byte| TABLE[usize::from(sum as u8 ^ byte)] ^ (sum >> 8))
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use flate2::GzBuilder;
    use flate2::bufread::MultiGzDecoder;

    use super::*;

    #[test]
    fn it_agrees_with_flate2_on_a_file_of_two_members_however_that_is_cut_or_damaged() {
        let member = |builder: GzBuilder, text: &str| {
            let mut encoder = builder.write(Vec::new(), Default::default());
            encoder.write_all(text.as_bytes()).unwrap();
            encoder.finish().unwrap()
        };
        let mut first = member(GzBuilder::new(), "states: 2\n");
        first[3] |= 2;
        let mut sum = flate2::Crc::new();
        sum.update(&first[..10]);
        first.splice(10..10, (sum.sum() as u16).to_le_bytes());
        let labelled = GzBuilder::new().filename("tiger.pomdp").comment("a note").extra([1, 0, 2]);
        let file = [first, member(labelled, "actions: 3 3 3 3 3 3\n")].concat();
        assert_eq!(unpack(&file, 100).unwrap(), b"states: 2\nactions: 3 3 3 3 3 3\n");

        let cut = (1..file.len()).map(|length| file[..length].to_vec());
        let damaged = (0..8 * file.len()).map(|bit| {
            let mut file = file.clone();
            file[bit / 8] ^= 1 << (bit % 8);
            file
        });
        for file in cut.chain(damaged) {
            let mut expected = Vec::new();
            let is_read = MultiGzDecoder::new(&file[..]).read_to_end(&mut expected).is_ok();
            assert_eq!(unpack(&file, 1 << 20).ok(), is_read.then_some(expected), "{file:?}");
        }
    }
}
