//! Jobs and reports, in SQLite. A change is on the disk before its call returns.

use std::fs::{self, File};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use fracfit_study::Error;
use rusqlite::{Connection, OptionalExtension, Result, Row, params};
use serde::Serialize;
use utoipa::ToSchema;

use crate::form::Form;

const VERSION: i64 = 1;

const SCHEMA: &str = "
    CREATE TABLE jobs (
        number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE, study TEXT NOT NULL,
        submitted TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ')), status TEXT NOT NULL DEFAULT 'queued',
        attempts INTEGER NOT NULL DEFAULT 0, error TEXT, report TEXT);
    CREATE INDEX jobs_by_status ON jobs (status, number);
    CREATE TABLE parts (
        job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE, is_file INTEGER NOT NULL, name TEXT NOT NULL,
        content BLOB NOT NULL, PRIMARY KEY (job, is_file, name));
    PRAGMA user_version = 1;";

/// A job that was running at this many crashes is probably their cause.
const ATTEMPTS: i64 = 10;

/// A submitted fit.
#[derive(Debug, Serialize, ToSchema)]
pub struct Job {
    pub id: String,
    study: String,
    submitted: String,
    /// queued, running, done, failed or cancelled.
    pub status: String,
    /// From 0 to 1.
    pub progress: f64,
    /// What a running job is doing.
    pub stage: Option<String>,
    /// Why it failed.
    error: Option<String>,
}

impl Job {
    const COLUMNS: &str = "SELECT id, study, submitted, status, error FROM jobs";

    fn read(row: &Row) -> Result<Self> {
        let status: String = row.get(3)?;
        let progress = f64::from(status == "done");
        Ok(Self {
            id: row.get(0)?,
            study: row.get(1)?,
            submitted: row.get(2)?,
            status,
            progress,
            stage: None,
            error: row.get(4)?,
        })
    }
}

pub struct Store {
    connection: Mutex<Connection>,
    /// Held for as long as the service runs, so that no second one takes its jobs.
    _lock: File,
}

impl Store {
    /// Opens the database, and puts back in the queue whatever was running when the service last ended.
    pub fn open(folder: &Path) -> fracfit_study::Result<Self> {
        let fault = |error: &dyn std::fmt::Display| {
            Error::failed(format!("cannot use {}: {error}", folder.display()))
        };
        let lock = fs::create_dir_all(folder)
            .and_then(|()| File::create(folder.join("lock")))
            .map_err(|error| fault(&error))?;
        lock.try_lock()
            .map_err(|_| fault(&"another service is using it"))?;
        let connection =
            Connection::open(folder.join("fracfit.sqlite")).map_err(|error| fault(&error))?;
        let create = match connection
            .pragma_query_value(None, "user_version", |row| row.get(0))
            .map_err(|error| fault(&error))?
        {
            0 => SCHEMA,
            VERSION => "",
            version => {
                return Err(fault(&format!(
                    "its schema {version} comes from a later release"
                )));
            }
        };
        let set_up = format!(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; BEGIN; {create}
             UPDATE jobs SET status = 'failed', error = 'the service kept dying during this job'
                 WHERE status = 'running' AND attempts >= {ATTEMPTS};
             UPDATE jobs SET status = 'queued' WHERE status = 'running'; COMMIT;"
        );
        connection
            .execute_batch(&set_up)
            .map_err(|error| fault(&error))?;
        Ok(Self {
            connection: Mutex::new(connection),
            _lock: lock,
        })
    }

    fn connection(&self) -> MutexGuard<'_, Connection> {
        self.connection
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Queues a job and returns its id, unless `room` jobs are waiting.
    pub fn add(&self, study: &str, form: &Form, room: usize) -> Result<Option<String>> {
        let mut connection = self.connection();
        let transaction = connection.transaction()?;
        if transaction.query_row(
            "SELECT count(*) FROM jobs WHERE status = 'queued'",
            [],
            |row| row.get::<_, usize>(0),
        )? >= room
        {
            return Ok(None);
        }
        let id = uuid::Uuid::new_v4().simple().to_string();
        transaction.execute("INSERT INTO jobs (id, study) VALUES (?, ?)", [&id, study])?;
        let fields = form
            .fields
            .iter()
            .map(|(name, text)| (false, name, text.as_bytes()));
        for (is_file, name, content) in fields.chain(
            form.files
                .iter()
                .map(|(name, bytes)| (true, name, &bytes[..])),
        ) {
            transaction.execute(
                "INSERT INTO parts VALUES (?, ?, ?, ?)",
                params![id, is_file, name, content],
            )?;
        }
        transaction.commit().map(|()| Some(id))
    }

    /// Marks the oldest waiting job as running.
    pub fn take(&self) -> Result<Option<String>> {
        let sql = "UPDATE jobs SET status = 'running', attempts = attempts + 1
                   WHERE number = (SELECT min(number) FROM jobs WHERE status = 'queued') RETURNING id";
        self.connection()
            .query_row(sql, [], |row| row.get(0))
            .optional()
    }

    /// Ends a job's run with a report or an error, unless it has been cancelled meanwhile.
    pub fn settle(
        &self,
        id: &str,
        status: &str,
        report: Option<&str>,
        error: Option<&str>,
    ) -> Result<()> {
        let sql = "UPDATE jobs SET status = ?, report = ?, error = ?, attempts = 0 WHERE id = ? AND status = 'running'";
        self.connection()
            .execute(sql, params![status, report, error, id])
            .map(drop)
    }

    /// Cancels a job that has not ended. Returns whether there was one.
    pub fn cancel(&self, id: &str) -> Result<bool> {
        let sql =
            "UPDATE jobs SET status = 'cancelled' WHERE id = ? AND status IN ('queued', 'running')";
        self.connection()
            .execute(sql, [id])
            .map(|changed| changed > 0)
    }

    pub fn remove(&self, id: &str) -> Result<bool> {
        self.connection()
            .execute("DELETE FROM jobs WHERE id = ?", [id])
            .map(|changed| changed > 0)
    }

    pub fn job(&self, id: &str) -> Result<Option<Job>> {
        self.connection()
            .query_row(&format!("{} WHERE id = ?", Job::COLUMNS), [id], Job::read)
            .optional()
    }

    /// The newest jobs, after skipping some.
    pub fn jobs(&self, skip: u32) -> Result<Vec<Job>> {
        let sql = format!("{} ORDER BY number DESC LIMIT 500 OFFSET ?", Job::COLUMNS);
        self.connection()
            .prepare(&sql)?
            .query_map([skip], Job::read)?
            .collect()
    }

    pub fn report(&self, id: &str) -> Result<Option<String>> {
        self.connection()
            .query_row("SELECT report FROM jobs WHERE id = ?", [id], |row| {
                row.get(0)
            })
            .optional()
            .map(Option::flatten)
    }

    pub fn form(&self, id: &str) -> Result<Form> {
        let (connection, mut form) = (self.connection(), Form::default());
        let mut statement =
            connection.prepare("SELECT is_file, name, content FROM parts WHERE job = ?")?;
        for part in statement.query_map([id], |row| <(bool, String, Vec<u8>)>::try_from(row))? {
            match part? {
                (true, name, bytes) => drop(form.files.insert(name, bytes)),
                (false, name, bytes) => drop(
                    form.fields
                        .insert(name, String::from_utf8_lossy(&bytes).into()),
                ),
            }
        }
        Ok(form)
    }
}
