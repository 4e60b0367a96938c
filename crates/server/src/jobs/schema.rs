//! The database's tables, and how those of an earlier release become them.

use fracfit_study::Report;
use rusqlite::{Connection, Result, Transaction};

use super::files::{REPORT, drawn_names};

type Migration = fn(&Transaction) -> Result<()>;

/// Each makes the next version from the one before, the first from nothing.
const MIGRATIONS: [Migration; 2] = [version_1, version_2];

pub const VERSION: usize = MIGRATIONS.len();

/// Brings a database of the version `from` up to date, wholly or not at all.
pub fn migrate(connection: &mut Connection, from: usize) -> Result<()> {
    let transaction = connection.transaction()?;
    (MIGRATIONS[from..].iter()).try_for_each(|migration| migration(&transaction))?;
    transaction.pragma_update(None, "user_version", VERSION)?;
    transaction.commit()
}

fn version_1(transaction: &Transaction) -> Result<()> {
    transaction.execute_batch(
        "CREATE TABLE jobs (
            number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE, study TEXT NOT NULL,
            submitted TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ')), status TEXT NOT NULL DEFAULT 'queued',
            attempts INTEGER NOT NULL DEFAULT 0, error TEXT, report TEXT);
        CREATE INDEX jobs_by_status ON jobs (status, number);
        CREATE TABLE parts (
            job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE, is_file INTEGER NOT NULL, name TEXT NOT NULL,
            content BLOB NOT NULL, PRIMARY KEY (job, is_file, name));",
    )
}

/// Jobs of every kind. Reports move out of `jobs`, so that listing those reads none.
fn version_2(transaction: &Transaction) -> Result<()> {
    transaction.execute_batch(&format!(
        "CREATE TABLE results (
            job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE, name TEXT NOT NULL, content TEXT NOT NULL,
            PRIMARY KEY (job, name));
        INSERT INTO results SELECT id, '{REPORT}', report FROM jobs WHERE report IS NOT NULL;
        ALTER TABLE jobs DROP COLUMN report;
        ALTER TABLE jobs ADD COLUMN kind TEXT NOT NULL DEFAULT 'fit';
        ALTER TABLE jobs ADD COLUMN label TEXT;
        ALTER TABLE jobs ADD COLUMN fit TEXT REFERENCES jobs (id) ON DELETE CASCADE;
        ALTER TABLE jobs ADD COLUMN summary TEXT;
        ALTER TABLE jobs ADD COLUMN files TEXT NOT NULL DEFAULT '';
        CREATE INDEX jobs_by_fit ON jobs (fit);
        CREATE TABLE trial (filler BLOB);"
    ))?;
    let files = Vec::from_iter([REPORT].into_iter().chain(drawn_names())).join("\n");
    let mut reports = transaction.prepare("SELECT job, content FROM results")?;
    for row in reports.query_map([], |row| <(String, String)>::try_from(row))? {
        let (id, json) = row?;
        let summary = Report::from_json(&id, &json).map(|report| fracfit_report::gist(&report));
        let sql = "UPDATE jobs SET summary = ?, files = ? WHERE id = ?";
        transaction.execute(sql, (summary.ok(), &files, id))?;
    }
    Ok(())
}
