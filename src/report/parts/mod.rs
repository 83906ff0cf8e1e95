//! A shard's results as a file, to be merged with the others.
//!
//! A part is a line that names the format, a line of JSON, frames of [`Batch`] in postcard each
//! after its length, and the SHA-256 of all that.

mod format_1;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::output::{Staged, unwritable};
use crate::engine::{Batch, Shard, run};
use crate::engine::{Progress, Status};
use crate::input::{Problem, Problems, names};
use crate::plan::Plan;
use crate::study::Schema;
use crate::study::Study;
use crate::study::first_release;

const MAGIC: &str = "lifegrid part\n";
const FORMAT: u32 = 2;
const VERSION: &str = env!("CARGO_PKG_VERSION");
const HASH_BYTES: u64 = 32;
const MOST_HEADER_BYTES: u64 = 1 << 26;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Header {
    format: u32,
    version: String,
    run_id: String,
    shard: u64,
    shards: u64,
    detail: bool,
    /// For each study. Format 1 has none.
    #[serde(default)]
    schemas: Vec<Schema>,
}

fn path_of(folder: &Path, shard: Shard) -> PathBuf {
    folder.join(format!("part-{}-of-{}", shard.number, shard.count))
}

fn shard_named(name: &str) -> Option<Shard> {
    let (number, count) = name.strip_prefix("part-")?.split_once("-of-")?;
    let shard = Shard { number: number.parse().ok()?, count: count.parse().ok()? };
    (1..=shard.count).contains(&shard.number).then_some(shard)
}

/// What became of a shard.
pub struct Sharded {
    pub path: PathBuf,
    /// It was there already, so nothing was computed.
    pub was_finished: bool,
    /// What was wrong with the part that it replaced.
    pub replaced: Option<Problem>,
    /// Whether every scenario that was computed now has results, and passed its checks.
    pub is_sound: bool,
    pub has_warning: bool,
}

impl Sharded {
    fn new(path: PathBuf, replaced: Option<Problem>) -> Self {
        Self { path, was_finished: false, replaced, is_sound: true, has_warning: false }
    }

    fn note(&mut self, study: &Study, batch: &Batch) {
        let has = |status: Status| batch.iter().any(|scenario| scenario.status() == status);
        self.is_sound &= !has(Status::Failed) && batch.passes(study.model.checks);
        self.has_warning |= has(Status::Warning);
    }
}

/// The number of shards in a run that has parts in this folder, if any has another number than
/// `shard`.
pub fn other_count(folder: &Path, shard: Shard) -> Option<u64> {
    let found = std::fs::read_dir(folder)
        .ok()?
        .flatten()
        .filter_map(|entry| shard_named(entry.file_name().to_str()?));
    found.map(|other| other.count).filter(|count| *count != shard.count).max()
}

/// Computes a shard, unless its part is already there and whole.
pub fn write_part(
    plan: &Plan,
    shard: Shard,
    folder: &Path,
    with_detail: bool,
    progress: Progress,
) -> Result<Sharded, Problem> {
    let path = path_of(folder, shard);
    let replaced = match path.exists().then(|| Part::open(&path, plan, shard, with_detail)) {
        Some(Ok(part)) if part.version == VERSION => {
            let mut sharded = Sharded { was_finished: true, ..Sharded::new(path, None) };
            let mut parts = Parts(vec![part]);
            for (number, study) in plan.studies.iter().enumerate() {
                parts.read(number, study, |batch| {
                    sharded.note(study, batch);
                    Ok(())
                })?;
            }
            return Ok(sharded);
        }
        Some(Ok(part)) => Some(part.of_another_version(VERSION)),
        earlier => earlier.and_then(Result::err),
    };
    std::fs::create_dir_all(folder).map_err(|error| unwritable(folder, error))?;
    let (mut file, mut hash) = (Staged::new(&path)?, Sha256::new());
    let mut sharded = Sharded::new(path.clone(), replaced);
    let mut put = |bytes: &[u8]| {
        hash.update(bytes);
        file.put(bytes)
    };
    let (version, run_id) = (VERSION.into(), plan.run_id.clone());
    let header = Header {
        format: FORMAT,
        version,
        run_id,
        shard: shard.number,
        shards: shard.count,
        detail: with_detail,
        schemas: plan.studies.iter().map(Schema::of).collect(),
    };
    put(format!(
        "{MAGIC}{}\n",
        serde_json::to_string(&header).map_err(|error| unwritable(&path, error))?
    )
    .as_bytes())?;
    for study in &plan.studies {
        run(study, shard, with_detail, progress, |batch| {
            sharded.note(study, batch);
            let frame = postcard::to_stdvec(batch).map_err(|error| unwritable(&path, error))?;
            put(&(frame.len() as u64).to_le_bytes())?;
            put(&frame)
        })?;
    }
    file.put(&hash.finalize())?;
    file.finish()?.commit()?;
    Ok(sharded)
}

/// A part that is known to be whole and of this run.
struct Part {
    path: PathBuf,
    shard: Shard,
    version: String,
    format: u32,
    schemas: Vec<Schema>,
    /// Where its next frame starts.
    offset: u64,
}

fn damaged(path: &Path, why: impl std::fmt::Display) -> Problem {
    Problem::new(&path.display().to_string(), format!("this part is damaged: {why}"))
        .help("run its shard again")
}

impl Part {
    fn open(path: &Path, plan: &Plan, shard: Shard, needs_detail: bool) -> Result<Self, Problem> {
        let problem = |message: String| Problem::new(&path.display().to_string(), message);
        let (line, is_whole) = Self::scan(path).map_err(|error| damaged(path, error))?;
        let header: serde_json::Value =
            serde_json::from_str(&line).map_err(|_| damaged(path, "it has no header"))?;
        if header["format"].as_u64().is_some_and(|format| format > FORMAT.into()) {
            return Err(problem("this part is of a newer format".into())
                .help("merge with the lifegrid that wrote it"));
        }
        let header: Header = serde_json::from_value(header)
            .ok()
            .filter(|_| is_whole)
            .ok_or_else(|| damaged(path, "its checksum is wrong"))?;
        if header.run_id != plan.run_id_in(&header.version) {
            Err(problem(format!(
                "this part is foreign: it is from another run, {}, and this is run {}",
                header.run_id, plan.run_id
            ))
            .help(
                "the scenario file, the tables, --set and --study must be the same for every \
                 shard and for merge",
            ))
        } else if (header.shard, header.shards) != (shard.number, shard.count) {
            Err(problem(format!(
                "this part has been renamed: it holds shard {}/{}",
                header.shard, header.shards
            )))
        } else if needs_detail && !header.detail {
            Err(problem("this part has no detail".into()).help("run the shards with --detail too"))
        } else {
            Ok(Self {
                path: path.into(),
                shard,
                version: header.version,
                format: header.format,
                schemas: match header.format {
                    1 => plan.studies.iter().map(first_release::schema).collect(),
                    _ => header.schemas,
                },
                offset: (MAGIC.len() + line.len()) as u64,
            })
        }
    }

    fn of_another_version(&self, version: &str) -> Problem {
        let message = format!(
            "this part is foreign: it was computed by lifegrid {}, and not {version}",
            self.version
        );
        Problem::new(&self.path.display().to_string(), message)
            .help("run every shard with the same version")
    }

    /// The header's line, and whether the checksum is right.
    fn scan(path: &Path) -> io::Result<(String, bool)> {
        let file = File::open(path)?;
        let length = file.metadata()?.len().saturating_sub(HASH_BYTES);
        let (mut reader, mut hash, mut lines) =
            (BufReader::with_capacity(1 << 16, file).take(length), Sha256::new(), Vec::new());
        for _ in 0..2 {
            (&mut reader).take(MOST_HEADER_BYTES).read_until(b'\n', &mut lines)?;
        }
        hash.update(&lines);
        while let bytes @ [_, ..] = reader.fill_buf()? {
            hash.update(bytes);
            let read = bytes.len();
            reader.consume(read);
        }
        let mut stated = Vec::new();
        reader.into_inner().read_to_end(&mut stated)?;
        let line =
            String::from_utf8_lossy(&lines).strip_prefix(MAGIC).unwrap_or_default().to_string();
        Ok((line, hash.finalize()[..] == stated))
    }

    fn next_frame(&mut self) -> io::Result<Batch> {
        let (mut file, mut length, mut frame) = (File::open(&self.path)?, [0; 8], Vec::new());
        file.seek(io::SeekFrom::Start(self.offset))?;
        file.read_exact(&mut length)?;
        self.offset += 8 + file.take(u64::from_le_bytes(length)).read_to_end(&mut frame)? as u64;
        let batch =
            if self.format == 1 { format_1::batch(&frame) } else { postcard::from_bytes(&frame) };
        batch.map_err(io::Error::other)
    }
}

/// Every part of one run, in order.
pub struct Parts(Vec<Part>);

impl Parts {
    pub fn open(folder: &Path, plan: &Plan, needs_detail: bool) -> Result<Self, Problems> {
        let place = folder.display().to_string();
        let entries = std::fs::read_dir(folder).map_err(|error| {
            Problem::new(&place, format!("the folder of parts cannot be read: {error}"))
        })?;
        let mut found: Vec<(Shard, PathBuf)> = entries
            .flatten()
            .filter_map(|entry| Some((shard_named(entry.file_name().to_str()?)?, entry.path())))
            .collect();
        found.sort_by_key(|(shard, _)| (shard.count, shard.number));
        let runs = found.chunk_by(|a, b| a.0.count == b.0.count);
        let Some(count) = runs
            .max_by_key(|run| (run.len() as u64 == run[0].0.count, run.len()))
            .map(|run| run[0].0.count)
        else {
            return Problem::new(&place, "every part is missing: there are none here")
                .help("`lifegrid run --shard I/N --parts DIR` writes them")
                .into();
        };
        let (mut problems, mut parts) = (Problems::default(), Vec::new());
        for (shard, path) in &found {
            if shard.count != count || *path != path_of(folder, *shard) {
                problems.push(
                    Problem::new(
                        &path.display().to_string(),
                        format!(
                            "this part is foreign: the others are from a run in {count} shards"
                        ),
                    )
                    .help("remove it"),
                );
            } else {
                parts.extend(problems.keep(Part::open(path, plan, *shard, needs_detail)));
            }
        }
        let others = parts.iter().filter(|part| part.version != parts[0].version);
        others.for_each(|part| problems.push(part.of_another_version(&parts[0].version)));
        let shards = (1..=count).map(|number| Shard { number, count });
        let missing: Vec<Shard> =
            shards.filter(|shard| !path_of(folder, *shard).exists()).take(10_000).collect();
        if let Some(first) = missing.first() {
            let listed = names::list(
                missing.iter().map(|shard| path_of(Path::new(""), *shard).display().to_string()),
            );
            problems.push(
                Problem::new(&place, format!("missing parts: {listed}"))
                    .help(format!("run each, as with --shard {}/{count}", first.number)),
            );
        }
        problems.or(Self(parts))
    }

    pub fn paths(&self) -> impl Iterator<Item = PathBuf> {
        self.0.iter().map(|part| part.path.clone())
    }

    /// Hands on the next study's batches, as running it would.
    pub(super) fn read(
        &mut self,
        number: usize,
        study: &Study,
        mut sink: impl FnMut(&Batch) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let (schema, first) =
            (Schema::of(study), self.0.first().map_or(Shard::WHOLE, |part| part.shard));
        let mut indices = study.grid.indices().skip(first.range(study.grid.count).start as usize);
        for part in &mut self.0 {
            let mut left = part.shard.range(study.grid.count).count();
            while left > 0 {
                let mut batch = part.next_frame().map_err(|error| damaged(&part.path, error))?;
                let stored = part.schemas.get(number).filter(|stored| !stored.results.is_empty());
                let stored =
                    stored.ok_or_else(|| damaged(&part.path, "it does not name its columns"))?;
                let is_next = batch.indices.iter().all(|index| indices.next() == Some(*index));
                if !is_next
                    || !batch.has_shape(stored.results.len())
                    || !(1..=left).contains(&batch.len())
                {
                    return Err(damaged(
                        &part.path,
                        format_args!("it does not hold its share of study \"{}\"", study.name),
                    ));
                }
                left -= batch.len();
                if *stored != schema {
                    batch.rearrange(stored, &schema);
                }
                sink(&batch)?;
            }
        }
        Ok(())
    }
}
