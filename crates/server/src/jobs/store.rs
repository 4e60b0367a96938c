//! Jobs and their results, in SQLite. A change is on the disk before its call returns.

use std::fs::{self, File};
use std::path::Path;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use axum::http::StatusCode;
use fracfit_study::{Error, Report};
use rusqlite::{Connection, OptionalExtension, Result, Transaction, params};

use super::files::{REPORT, drawn_names};
use super::job::{Job, Kind, Status};
use super::room::{RESERVE, Room, is_locked};
use super::schema::{VERSION, migrate};
use super::task::Results;
use crate::form::Form;
use crate::problem::{Answer, Problem};
use crate::watch::lock;

/// A job that was running at this many crashes is probably their cause.
const ATTEMPTS: i64 = 10;

/// The most jobs in one list.
pub const LISTED: u32 = 500;

/// The characters of a label that a list shows.
const LABEL_LENGTH: usize = 300;

/// How long the connection waits for another program's lock. Every other request waits with it.
const BRIEF_WAIT: Duration = Duration::from_millis(20);

/// For how long a client's change is tried again while another program has the database locked.
const PATIENCE: Duration = Duration::from_secs(5);

/// How a job's run ended.
pub enum Ending {
    Done(Results),
    Failed(String),
    /// It was cancelled, or else runs again at the next start.
    Interrupted,
}

pub struct Store {
    connection: Mutex<Connection>,
    pub room: Room,
    /// Held for as long as the service runs, so that no second one takes its jobs.
    _lock: File,
}

impl Store {
    /// Opens the database, and puts back in the queue whatever was running when the service last
    /// ended.
    pub fn open(folder: &Path) -> fracfit_study::Result<Self> {
        let fault = |error: &dyn std::fmt::Display| {
            Error::failed(format!("cannot use {}: {error}", folder.display()))
        };
        let lock = fs::create_dir_all(folder)
            .and_then(|()| File::create(folder.join("lock")))
            .map_err(|error| fault(&error))?;
        lock.try_lock()
            .map_err(|_| fault(&"another service is using it"))?;
        let mut connection =
            Connection::open(folder.join("fracfit.sqlite")).map_err(|error| fault(&error))?;
        let version = connection.pragma_query_value(None, "user_version", |row| row.get(0));
        match version.map_err(|error| fault(&error))? {
            version @ ..=VERSION => {
                set_up(&mut connection, version).map_err(|error| fault(&error))?
            }
            version => {
                return Err(fault(&format!(
                    "its schema {version} comes from a later release"
                )));
            }
        }
        connection
            .busy_timeout(BRIEF_WAIT)
            .map_err(|error| fault(&error))?;
        Ok(Self {
            connection: Mutex::new(connection),
            room: Room::of(folder),
            _lock: lock,
        })
    }

    /// Every change goes through here, since only an explicit commit reports a full disk. It waits
    /// for another program's lock for at most `patience`, and other requests go on meanwhile.
    fn write<T>(
        &self,
        patience: Duration,
        change: impl Fn(&Transaction) -> Result<T>,
    ) -> Answer<T> {
        let deadline = Instant::now() + patience;
        loop {
            let mut connection = lock(&self.connection);
            let written = connection.transaction().and_then(|transaction| {
                let outcome = change(&transaction)?;
                transaction.commit().map(|()| outcome)
            });
            match written {
                Ok(outcome) => return Ok(outcome),
                Err(error) if is_locked(&error) && Instant::now() < deadline => drop(connection),
                Err(error) => {
                    shrink_journal(&connection);
                    return Err(self.room.failed(error));
                }
            }
            std::thread::sleep(5 * BRIEF_WAIT);
        }
    }

    /// Refuses new work of `size` bytes unless the disk can keep it.
    pub fn check_room(&self, size: u64) -> Answer<()> {
        self.room.check(size, || {
            self.write(PATIENCE, |trial| {
                trial.execute("INSERT INTO trial VALUES (zeroblob(?))", [RESERVE / 4])
            })?;
            self.write(PATIENCE, |trial| {
                trial.execute("DELETE FROM trial", []).map(drop)
            })
        })
    }

    /// Queues a job and returns its id, unless `most` jobs are waiting.
    pub fn add(&self, kind: Kind, study: &str, form: &Form, most: usize) -> Answer<String> {
        self.check_room(form.size())?;
        let id = uuid::Uuid::new_v4().simple().to_string();
        let label =
            (form.given("label")).map(|label| label.chars().take(LABEL_LENGTH).collect::<String>());
        self.write(PATIENCE, |transaction| {
            let sql = "SELECT count(*) FROM jobs WHERE status = 'queued'";
            if transaction.query_row(sql, [], |row| row.get::<_, usize>(0))? >= most {
                let detail = "the queue is full; try again shortly";
                return Ok(Err(Problem::new(StatusCode::TOO_MANY_REQUESTS, detail)));
            }
            let fit = form.given("fit");
            if let Some(Err(removed)) = fit.map(|id| find(transaction, Kind::Fit, id)) {
                return Ok(Err(removed));
            }
            let sql = "INSERT INTO jobs (id, study, kind, label, fit) VALUES (?, ?, ?, ?, ?)";
            transaction.execute(sql, params![id, study, kind.name(), label, fit])?;
            let fields = (form.fields.iter()).map(|(name, text)| (false, name, text.as_bytes()));
            let files = (form.files.iter()).map(|(name, bytes)| (true, name, &bytes[..]));
            for (is_file, name, content) in fields.chain(files) {
                let sql = "INSERT INTO parts VALUES (?, ?, ?, ?)";
                transaction.execute(sql, params![id, is_file, name, content])?;
            }
            Ok(Ok(id.clone()))
        })?
    }

    /// Marks the oldest waiting job as running.
    pub fn take(&self) -> Answer<Option<Job>> {
        self.write(Duration::ZERO, |transaction| {
            let sql = format!(
                "{} WHERE status = 'queued' ORDER BY number LIMIT 1",
                Job::SELECT
            );
            let job = transaction.query_row(&sql, [], Job::read).optional()?;
            if let Some(job) = &job {
                let sql =
                    "UPDATE jobs SET status = 'running', attempts = attempts + 1 WHERE id = ?";
                transaction.execute(sql, [&job.id])?;
            }
            Ok(job)
        })
    }

    /// Ends a job's run, unless it has been cancelled or removed meanwhile.
    pub fn settle(&self, job: &Job, ending: &Ending) -> Answer<()> {
        let (status, error, results) = match ending {
            Ending::Done(results) => (Status::Done, None, Some(results)),
            Ending::Failed(error) => (Status::Failed, Some(error), None),
            Ending::Interrupted => (Status::Queued, None, None),
        };
        let others = results.into_iter().flat_map(|results| &results.files);
        let stored = (results.map(|results| (REPORT, &results.json)).into_iter())
            .chain(others.map(|(name, text)| (name.as_str(), text)));
        let mut names: Vec<&str> = stored.clone().map(|(name, _)| name).collect();
        if results.is_some() && job.kind == Kind::Fit {
            drawn_names().for_each(|name| names.push(name));
        }
        self.write(PATIENCE, |transaction| {
            let sql = "UPDATE jobs SET status = ?, error = ?, summary = ?, files = ?, attempts = 0
                       WHERE id = ? AND status = 'running'";
            let summary = results.map(|results| &results.summary);
            let values = params![status.name(), error, summary, names.join("\n"), job.id];
            if transaction.execute(sql, values)? > 0 {
                for (name, text) in stored.clone() {
                    transaction.execute(
                        "INSERT INTO results VALUES (?, ?, ?)",
                        (&job.id, name, text),
                    )?;
                }
            }
            Ok(())
        })
    }

    /// Cancels a job that has not ended. One that has stays as it is.
    pub fn cancel(&self, job: &Job) -> Answer<()> {
        self.write(PATIENCE, |transaction| cancel(transaction, job).map(drop))
    }

    /// Cancels a job that has not ended, and removes one that has, with the jobs that use its study.
    pub fn cancel_or_remove(&self, job: &Job) -> Answer<()> {
        self.write(PATIENCE, |transaction| {
            if !cancel(transaction, job)? {
                transaction.execute("DELETE FROM jobs WHERE id = ?", [&job.id])?;
            }
            Ok(())
        })?;
        shrink_journal(&lock(&self.connection));
        Ok(())
    }

    pub fn job(&self, kind: Kind, id: &str) -> Answer<Job> {
        find(&lock(&self.connection), kind, id)
    }

    /// The newest jobs of a kind, after skipping some. With `fit`, only those that use its study.
    pub fn jobs(&self, kind: Kind, fit: Option<&str>, skip: u32) -> Answer<Vec<Job>> {
        let sql = format!(
            "{} WHERE kind = ?1 AND (?2 IS NULL OR fit = ?2) ORDER BY number DESC LIMIT {LISTED} OFFSET ?3",
            Job::SELECT
        );
        let connection = lock(&self.connection);
        let mut statement = connection.prepare(&sql)?;
        let jobs = statement.query_map((kind.name(), fit, skip), Job::read)?;
        Ok(jobs.collect::<Result<_>>()?)
    }

    /// One of a finished job's stored files.
    pub fn result(&self, job: &Job, name: &str) -> Answer<Option<String>> {
        if job.status != Status::Done {
            let detail = format!(
                "the {} has no report: it is {}",
                job.kind.name(),
                job.status.name()
            );
            return Err(Problem::new(StatusCode::CONFLICT, detail));
        }
        let sql = "SELECT content FROM results WHERE job = ? AND name = ?";
        let found = lock(&self.connection).query_row(sql, (&job.id, name), |row| row.get(0));
        Ok(found.optional()?)
    }

    /// The report of the finished fit with this id.
    pub fn report(&self, id: &str) -> Answer<Report> {
        let json = self.result(&self.job(Kind::Fit, id)?, REPORT)?;
        Ok(Report::from_json("the report", &json.unwrap_or_default())?)
    }

    /// A job's form, as it was submitted.
    pub fn form(&self, id: &str) -> Answer<Form> {
        let (connection, mut form) = (lock(&self.connection), Form::default());
        let mut statement =
            connection.prepare("SELECT is_file, name, content FROM parts WHERE job = ?")?;
        for part in statement.query_map([id], |row| <(bool, String, Vec<u8>)>::try_from(row))? {
            match part? {
                (true, name, bytes) => drop(form.files.insert(name, bytes.into())),
                (false, name, bytes) => drop(
                    form.fields
                        .insert(name, String::from_utf8_lossy(&bytes).into()),
                ),
            }
        }
        Ok(form)
    }

    /// A form with all that it does not say taken from the form of the `fit` that it names.
    pub fn completed(&self, given: &Form) -> Answer<Form> {
        let Some(id) = given.given("fit") else {
            return Ok(given.clone());
        };
        let mut form = self.form(&self.job(Kind::Fit, id)?.id)?;
        form.fields.extend(given.fields.clone());
        form.files.extend(given.files.clone());
        Ok(form)
    }
}

fn set_up(connection: &mut Connection, version: usize) -> Result<()> {
    // With auto_vacuum, removing a job gives its room back to the disk.
    connection.execute_batch(
        "PRAGMA auto_vacuum = FULL; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;",
    )?;
    if version < VERSION {
        migrate(connection, version)?;
        // Only VACUUM turns auto_vacuum on in an older file. If there is no room for that, the file
        // still works but never shrinks.
        drop(connection.execute_batch("VACUUM"));
        shrink_journal(connection);
    }
    connection.execute_batch(&format!(
        "BEGIN;
         UPDATE jobs SET status = 'failed', error = 'the service kept dying during this job'
             WHERE status = 'running' AND attempts >= {ATTEMPTS};
         UPDATE jobs SET status = 'queued' WHERE status = 'running';
         COMMIT;"
    ))
}

/// Returns whether the job had not ended.
fn cancel(transaction: &Transaction, job: &Job) -> Result<bool> {
    let sql =
        "UPDATE jobs SET status = 'cancelled' WHERE id = ? AND status IN ('queued', 'running')";
    Ok(transaction.execute(sql, [&job.id])? > 0)
}

/// Gives the journal's room back to the disk. If that fails, as it does while a backup reads the
/// database, the journal still holds every change.
fn shrink_journal(connection: &Connection) {
    drop(connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)"));
}

fn find(connection: &Connection, kind: Kind, id: &str) -> Answer<Job> {
    let sql = format!("{} WHERE id = ? AND kind = ?", Job::SELECT);
    let job = connection
        .query_row(&sql, [id, kind.name()], Job::read)
        .optional()?;
    job.ok_or_else(|| Problem::missing(format!("there is no such {}", kind.name())))
}
