//! A multipart form: text fields, and the only files that its study can read.

use std::collections::BTreeMap;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::multipart::MultipartError;
use axum::extract::{FromRequest, Multipart, Request};
use axum::http::StatusCode;
use fracfit_study::{Builtin, Draft, Files, Options, Study, constant};
use serde::de::DeserializeOwned;

use crate::fields::Takes;
use crate::problem::{Answer, Problem};
use crate::watch::Watch;

const MAX_PARTS: usize = 200;

#[derive(Clone, Debug, Default)]
pub struct Form {
    pub fields: BTreeMap<String, String>,
    pub files: BTreeMap<String, Arc<[u8]>>,
}

impl Form {
    /// Reads the form of a route that `takes` these fields, if it arrives in time.
    pub async fn receive(request: Request, takes: &Takes, time_limit: Duration) -> Answer<Self> {
        let late = |_| {
            let detail = format!("the form did not arrive within {time_limit:?}");
            Problem::new(StatusCode::REQUEST_TIMEOUT, detail)
        };
        let form = tokio::time::timeout(time_limit, Self::read(request, takes));
        form.await.map_err(late)?
    }

    async fn read(request: Request, takes: &Takes) -> Answer<Self> {
        let mut parts = Multipart::from_request(request, &())
            .await
            .map_err(|_| Problem::bad("this route takes a multipart form"))?;
        let broken = |error: MultipartError| match error.status() {
            StatusCode::PAYLOAD_TOO_LARGE => Problem::new(error.status(), error.body_text()),
            _ => Problem::bad(error.body_text()),
        };
        let mut form = Self::default();
        while let Some(part) = parts.next_field().await.map_err(broken)? {
            let field = part.name().unwrap_or("").to_owned();
            let file = part
                .file_name()
                .and_then(|path| path.rsplit(['/', '\\']).next())
                .filter(|name| !name.is_empty())
                .map(str::to_owned);
            let bytes = part.bytes().await.map_err(broken)?;
            let repeated = match (field.as_str(), file) {
                ("file", Some(name)) => form.files.insert(name, bytes[..].into()).is_some(),
                ("file", None) => return Err(Problem::bad("a `file` part needs a file name")),
                (_, file) if takes.accepts(&field) => {
                    if let Some(name) = file.filter(|_| field == "study") {
                        form.fields.entry("name".into()).or_insert(name);
                    }
                    form.fields
                        .insert(field.clone(), fracfit_data::decode(&field, &bytes)?)
                        .is_some()
                        && field != "name"
                }
                _ => {
                    let names: Vec<&str> = takes.fields().map(|field| field.name).collect();
                    return Err(Problem::bad(format!(
                        "`{field}` is not a field of this route; there are {}",
                        names.join(", ")
                    )));
                }
            };
            if repeated || form.files.len() > MAX_PARTS {
                return Err(Problem::bad(format!(
                    "a form takes each field and file name once, and at most {MAX_PARTS} files"
                )));
            }
        }
        Ok(form)
    }

    /// The bytes that it takes to store.
    pub fn size(&self) -> u64 {
        let fields = self.fields.values().map(String::len);
        fields
            .chain(self.files.values().map(|bytes| bytes.len()))
            .sum::<usize>() as u64
    }

    /// A field's text, unless it is absent or blank.
    pub fn given(&self, field: &str) -> Option<&str> {
        Some(self.fields.get(field)?.trim()).filter(|text| !text.is_empty())
    }

    pub fn text(&self, field: &str) -> Answer<&str> {
        self.fields
            .get(field)
            .map(String::as_str)
            .ok_or_else(|| Problem::bad(format!("the form needs the field `{field}`")))
    }

    pub fn json<T: DeserializeOwned>(&self, field: &str) -> Answer<T> {
        serde_json::from_str(self.text(field)?)
            .map_err(|error| Problem::bad(format!("`{field}`: {error}")))
    }

    pub fn value<T: FromStr<Err: std::fmt::Display>>(&self, field: &str) -> Answer<Option<T>> {
        self.fields
            .get(field)
            .map(|text| {
                text.trim()
                    .parse()
                    .map_err(|error| Problem::bad(format!("`{field}`: {error}")))
            })
            .transpose()
    }

    /// These start from no folder, so no name reaches the server's disk.
    pub fn files(&self, watch: &Arc<Watch>) -> Files {
        let none = Files::default().watched_by(watch.clone());
        (self.files.iter()).fold(none, |files, (name, bytes)| {
            files.with(name, Arc::clone(bytes))
        })
    }

    pub fn study(&self, watch: &Arc<Watch>) -> Answer<Study> {
        let (text, files) = (self.text("study")?, self.files(watch));
        let draft = self.json::<Draft>("draft").ok();
        let study = match draft.and_then(|draft| draft.study_as_edited(text, &files).ok()) {
            Some(study) => study,
            _ if text.contains('=') => {
                Study::parse(self.text("name").unwrap_or("study.toml"), text, &files)?
            }
            _ => {
                let builtin = Builtin::find(text.trim())?;
                Study::parse(&format!("{}.toml", builtin.name), builtin.text, &files)?
            }
        };
        let operators: Vec<String> = self.list("operators").map(str::to_owned).collect();
        Ok(study.with_operators(&operators)?)
    }

    /// The items of a field, which commas separate.
    fn list(&self, field: &str) -> impl Iterator<Item = &str> {
        let items = self.text(field).unwrap_or("").split(',');
        items.map(str::trim).filter(|item| !item.is_empty())
    }

    pub fn options(&self, watch: &Arc<Watch>) -> Answer<Options> {
        let assignment = |item: &str| -> Answer<(String, f64)> {
            let (name, value) = item
                .split_once('=')
                .ok_or_else(|| Problem::bad("`set` takes NAME=VALUE"))?;
            Ok((name.trim().to_owned(), constant("set", value)?))
        };
        let mut options = watch.options();
        (options.seed, options.starts) = (self.value("seed")?.unwrap_or(0), self.value("starts")?);
        (options.optimizer, options.quick) = (
            self.value("optimizer")?.unwrap_or_default(),
            self.value("quick")?.unwrap_or(false),
        );
        (options.only, options.set) = (
            self.list("only").map(str::to_owned).collect(),
            self.list("set").map(assignment).collect::<Answer<_>>()?,
        );
        Ok(options)
    }
}
