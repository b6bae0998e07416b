//! gzip, tar and zip, unpacked in memory and within the size limit.

use super::matrix::numpy;
use super::table::spreadsheet;
use super::{Ambiguity, Context, FormatError, Hints, Loaded, Purpose, Reading, Result, read_bytes};
use crate::linalg::limits::{Exceeded, MAX_FILE_BYTES};
use crate::support::task::Task;
use std::io::Read;

pub struct Member {
    name: String,
    pub bytes: Vec<u8>,
}

impl Member {
    fn file_name(&self) -> &str {
        self.name.rsplit('/').next().unwrap_or("")
    }

    pub fn stem(&self) -> &str {
        self.file_name().rsplit_once('.').map_or(self.file_name(), |parts| parts.0)
    }
}

type Sink<'a> = &'a mut dyn FnMut(&mut dyn Read) -> Result<()>;

fn damaged(error: impl std::fmt::Display) -> FormatError {
    FormatError::new(format!("the compressed data is cut short or damaged ({error})"))
}

/// Unpacks the stream that `open` hands to its sink, and takes its size from `allowance`. A large one is only
/// counted at first, so that data past the limit is never held.
pub fn inflate(mut open: impl FnMut(Sink) -> Result<()>, allowance: &mut u64, task: &Task) -> Result<Vec<u8>> {
    const KEPT_ON_TRUST: usize = 1 << 28;
    let mut kept = Vec::new();
    let mut size = 0;
    let mut buffer = vec![0; 1 << 16];
    for room in [KEPT_ON_TRUST, usize::MAX] {
        kept = Vec::with_capacity(size);
        size = 0;
        open(&mut |stream| {
            while let read @ 1.. = stream.read(&mut buffer).map_err(damaged)? {
                task.check()?;
                size += read;
                if size as u64 > *allowance {
                    return Err(Exceeded::FileBytes.into());
                } else if size <= room {
                    kept.extend_from_slice(&buffer[..read]);
                }
            }
            Ok(())
        })?;
        if size <= room {
            break;
        }
    }
    *allowance -= size as u64;
    Ok(kept)
}

fn deeper(context: Context) -> Result<Context> {
    const DEEPEST: usize = 3;
    if context.depth == DEEPEST {
        return Err(FormatError::new(format!("archives are nested past the limit of {DEEPEST}")));
    }
    Ok(Context { depth: context.depth + 1, ..context })
}

pub fn read_gzip(bytes: &[u8], name: &str, context: Context) -> Result<Loaded> {
    let plain =
        inflate(|sink| sink(&mut flate2::read::MultiGzDecoder::new(bytes)), &mut { MAX_FILE_BYTES }, context.task)?;
    read_bytes(&plain, name.to_lowercase().trim_end_matches(".gz"), deeper(context)?)
}

pub fn read_tar(bytes: &[u8], context: Context) -> Result<Loaded> {
    let mut members = Vec::new();
    for entry in tar::Archive::new(bytes).entries().map_err(damaged)? {
        let entry = entry.map_err(damaged)?;
        let data = bytes.get(entry.raw_file_position() as usize..).and_then(|rest| rest.get(..entry.size() as usize));
        if entry.header().entry_type().is_file() {
            members.push(Member {
                name: String::from_utf8_lossy(&entry.path_bytes()).into(),
                bytes: data.ok_or_else(|| damaged("a member ends early"))?.into(),
            });
        }
    }
    read_collection(members, context)
}

pub fn read_zip(bytes: &[u8], context: Context) -> Result<Loaded> {
    let mut zip = zip::ZipArchive::new(std::io::Cursor::new(bytes)).map_err(damaged)?;
    if zip.decompressed_size().is_some_and(|size| size > MAX_FILE_BYTES.into()) {
        return Err(Exceeded::FileBytes.into());
    }
    let mut members = Vec::new();
    let mut allowance = MAX_FILE_BYTES;
    for index in 0..zip.len() {
        let name = String::from_utf8_lossy(zip.by_index(index).map_err(damaged)?.name_raw()).into();
        members.push(Member {
            name,
            bytes: inflate(|sink| sink(&mut zip.by_index(index).map_err(damaged)?), &mut allowance, context.task)?,
        });
    }
    if members.iter().any(|member| member.name.starts_with("xl/")) {
        spreadsheet::read(bytes, context)
    } else if members.iter().any(|member| member.name == "content.xml") {
        Err(FormatError::new("this is an OpenDocument file; save it as .xlsx or CSV"))
    } else if members.iter().all(|member| member.name.ends_with(".npy")) {
        numpy::read_npz(&members, context)
    } else {
        read_collection(members, context)
    }
}

/// The SuiteSparse collection packs `name.mtx` with companions such as `name_b.mtx`.
fn read_collection(mut members: Vec<Member>, context: Context) -> Result<Loaded> {
    members.retain(|member| {
        !member.bytes.is_empty()
            && !member.file_name().starts_with('.')
            && !member.stem().eq_ignore_ascii_case("readme")
    });
    let is_companion = |member: &Member| {
        members.iter().any(|main| member.stem().strip_prefix(main.stem()).is_some_and(|rest| rest.starts_with('_')))
    };
    let wanted = |member: &&Member| {
        context.hints.variable.as_ref().map_or_else(|| !is_companion(member), |name| member.file_name() == name)
    };
    let main = match members.iter().filter(wanted).collect::<Vec<_>>()[..] {
        [] => return Err(FormatError::new("the archive holds no such matrix file")),
        [main] => main,
        ref several => {
            let reading = |member: &&Member| {
                Reading::new(
                    Hints { variable: Some(member.file_name().into()), ..context.hints.clone() },
                    &member.name,
                    None,
                )
            };
            return Err(FormatError::Ambiguous(Ambiguity {
                prompt: "The archive holds several files.".into(),
                readings: several.iter().take(20).map(reading).collect(),
            }));
        }
    };
    let hints = Hints { variable: None, ..context.hints.clone() };
    let read = |member: &Member, purpose| {
        read_bytes(&member.bytes, &member.name, Context { hints: &hints, purpose, ..deeper(context)? })
            .map_err(|error| error.inside(&member.name))
    };
    let mut loaded = read(main, context.purpose)?;
    if let Some(rhs) = members.iter().find(|member| member.stem().strip_prefix(main.stem()) == Some("_b")) {
        loaded.attach_rhs(&read(rhs, Purpose::Vector)?.matrix);
    }
    Ok(loaded)
}
