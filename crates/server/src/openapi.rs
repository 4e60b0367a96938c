//! The OpenAPI document. Its bodies come from the types that are sent, and its forms from the lists
//! that check them.

use fracfit_study::{Backtest, Forecast, Posterior, Report, Simulated};
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, SchemaGenerator};
use serde_json::{Map, Value, json};

use crate::Config;
use crate::answers::builtins::Builtins;
use crate::answers::data::{Data, Drafted};
use crate::answers::edits::Edited;
use crate::answers::fitted::{SideBySide, WhatIf};
use crate::answers::models::Curves;
use crate::answers::reply::Reply;
use crate::answers::stays::MeasuredStay;
use crate::fields::{Field, Holds, Takes};
use crate::jobs::files::{MEDIA, UPLOAD};
use crate::jobs::job::{Job, Kind};
use crate::jobs::routes::{Accepted, Submitted};
use crate::jobs::store::LISTED;
use crate::problem::{PROBLEM_JSON, Problem};

/// Every status that comes with a problem.
const PROBLEMS: [(u16, &str); 11] = [
    (
        400,
        "The path, the query, the form or the study in it is wrong.",
    ),
    (401, "The service has a token, and the request lacks it."),
    (
        403,
        "The request comes from another Origin or, without a token, names a Host that is not a loopback one.",
    ),
    (404, "There is no such job or file."),
    (408, "The form did not arrive within the time limit."),
    (409, "The job has no results, since it is not done."),
    (413, "The request is larger than the service takes."),
    (
        422,
        "The input makes sense, but the work failed or passed the time limit.",
    ),
    (429, "The queue is full, or long requests took every turn."),
    (500, "A fault in the service."),
    (503, "The service cannot write to its disk."),
];

/// Those of every route, of every route under /v1, and of one that takes a turn at work.
const ALWAYS: [u16; 3] = [403, 413, 500];
const GUARDED: [u16; 2] = [400, 401];
const WORKING: [u16; 2] = [422, 429];

struct Document {
    paths: Map<String, Value>,
    given: SchemaGenerator,
    taken: SchemaGenerator,
    security: Value,
}

pub fn document(config: &Config) -> Value {
    let settings = SchemaSettings::draft2020_12()
        .with(|settings| settings.definitions_path = "/components/schemas".into());
    let mut document = Document {
        paths: Map::new(),
        given: settings.clone().for_serialize().into_generator(),
        taken: settings.into_generator(),
        security: match config.token {
            Some(_) => json!([{ "token": [] }]),
            None => json!([{ "token": [] }, {}]),
        },
    };
    document.jobs::<Report>(Kind::Fit);
    document.jobs::<Forecast>(Kind::Forecast);
    document.jobs::<Backtest>(Kind::Backtest);
    document.jobs::<Posterior>(Kind::Sample);
    document.reply::<Data>();
    document.reply::<Drafted>();
    document.reply::<Edited>();
    document.reply::<Curves>();
    document.reply::<Simulated>();
    document.reply::<WhatIf>();
    document.reply::<SideBySide>();
    document.reply::<MeasuredStay>();
    let builtins = document.json::<Builtins>("The built-ins.");
    let about = [
        "builtins",
        "Lists the built-in studies, models and diseases, with their files.",
    ];
    document.add(["get", "/v1/builtins"], about, (200, builtins), &[]);
    let health = json!({ "type": "object", "properties": { "status": { "const": "ok" } }, "required": ["status"] });
    let about = [
        "health",
        "Says whether the service is up, and can take new work.",
    ];
    document.add(
        ["get", "/healthz"],
        about,
        (200, body("It is.", "application/json", health)),
        &[503],
    );

    let mut schemas = document.taken.take_definitions(true);
    schemas.extend(document.given.take_definitions(true));
    let description =
        "The service's --token or FRACFIT_TOKEN. If it has one, every /v1 route needs it.";
    json!({
        "openapi": "3.1.0",
        "info": { "title": "fracfit", "version": env!("CARGO_PKG_VERSION"), "description": env!("CARGO_PKG_DESCRIPTION") },
        "servers": [{ "url": "." }],
        "paths": document.paths,
        "components": {
            "schemas": schemas,
            "securitySchemes": { "token": { "type": "http", "scheme": "bearer", "description": description } },
        },
    })
}

fn body(about: &str, media: &str, schema: Value) -> Value {
    json!({ "description": about, "content": { media: { "schema": schema } } })
}

fn header(name: &str, about: &str) -> Value {
    json!({ name: { "description": about, "required": true, "schema": { "type": "string" } } })
}

impl Document {
    fn json<T: JsonSchema>(&mut self, about: &str) -> Value {
        body(
            about,
            "application/json",
            self.given.subschema_for::<T>().into(),
        )
    }

    /// Adds an operation with its name and summary, its success and its own problems, and gives it
    /// for more to be added.
    fn add(
        &mut self,
        [method, path]: [&str; 2],
        [name, summary]: [&str; 2],
        (status, success): (u16, Value),
        problems: &[u16],
    ) -> &mut Value {
        let is_guarded = path.starts_with("/v1/");
        let applies = |status: &u16| {
            problems.contains(status)
                || ALWAYS.contains(status)
                || (is_guarded && GUARDED.contains(status))
        };
        let mut responses = json!({ status.to_string(): success });
        for (status, about) in PROBLEMS.into_iter().filter(|&(status, _)| applies(&status)) {
            let mut problem = body(
                about,
                PROBLEM_JSON,
                self.given.subschema_for::<Problem>().into(),
            );
            match status {
                401 => problem["headers"] = header("WWW-Authenticate", "Bearer"),
                429 | 503 => problem["headers"] = header("Retry-After", "The seconds to wait."),
                _ => {}
            }
            responses[status.to_string()] = problem;
        }
        let names = path
            .split('/')
            .filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'));
        let in_path = |name| json!({ "name": name, "in": "path", "required": true, "schema": { "type": "string", "minLength": 1 } });
        let operation = &mut self.paths.entry(path).or_insert(json!({}))[method];
        *operation = json!({
            "operationId": name,
            "summary": summary,
            "security": if is_guarded { self.security.clone() } else { json!([]) },
            "parameters": names.map(in_path).collect::<Value>(),
            "responses": responses,
        });
        operation
    }

    fn form(&mut self, takes: &Takes) -> Value {
        let properties: Map<String, Value> = takes
            .fields()
            .map(|field| (field.name.into(), self.field(field)))
            .collect();
        let mut schema = json!({ "type": "object", "properties": properties });
        match takes.needs {
            [only] => schema["required"] = json!(only),
            several => {
                schema["anyOf"] = several
                    .iter()
                    .map(|names| json!({ "required": names }))
                    .collect()
            }
        }
        json!({ "required": true, "content": { "multipart/form-data": { "schema": schema } } })
    }

    fn field(&mut self, field: &Field) -> Value {
        let mut schema = match field.holds {
            Holds::Text => json!({ "type": "string" }),
            Holds::Whole => json!({ "type": "integer", "minimum": 0 }),
            Holds::Number => json!({ "type": "number" }),
            Holds::Flag => json!({ "type": "boolean" }),
            Holds::OneOf(words) => json!({ "type": "string", "enum": words }),
            Holds::Json(schema) => {
                json!({ "type": "string", "contentMediaType": "application/json", "contentSchema": schema(&mut self.taken) })
            }
            Holds::Files => {
                json!({ "type": "array", "items": { "type": "string", "format": "binary" } })
            }
        };
        schema["description"] = field.about.into();
        schema
    }

    fn reply<R: Reply>(&mut self) {
        let (form, answer) = (self.form(&R::TAKES), self.json::<R>("The answer."));
        let of_jobs: &[u16] = if R::USES_JOBS { &[404, 409] } else { &[] };
        let problems = [&WORKING, &[408][..], of_jobs].concat();
        self.add(["post", R::PATH], R::OPERATION, (200, answer), &problems)["requestBody"] = form;
    }

    /// The routes of one kind of job, whose main result is a `T`.
    fn jobs<T: JsonSchema>(&mut self, kind: Kind) {
        // Clients that were generated for fits know their operations by the verb alone.
        let name = |verb: &str| match kind {
            Kind::Fit => verb.to_owned(),
            _ => format!("{verb}_{}", kind.name()),
        };
        let (noun, root) = (kind.name(), kind.path());
        let mut accepted = self.json::<Accepted>("The job is on the disk, and will be done.");
        accepted["headers"] = header("Location", "The job's path.");
        let link = |verb: &str| {
            let link =
                json!({ "operationId": name(verb), "parameters": { "id": "$response.body#/id" } });
            (verb.to_owned(), link)
        };
        accepted["links"] = ["status", "report", "form", "delete"]
            .into_iter()
            .map(link)
            .collect();
        let of_fit: &[u16] = if kind == Kind::Fit { &[] } else { &[404] };
        let problems = [&WORKING, &[408, 503][..], of_fit].concat();
        let (form, about) = (self.form(&kind.takes()), format!("Submits a {noun}."));
        self.add(
            ["post", &root],
            [&name("submit"), &about],
            (202, accepted),
            &problems,
        )["requestBody"] = form;

        let (jobs, about) = (
            self.json::<Vec<Job>>("The jobs."),
            format!("Lists {LISTED} {noun}s, newest first."),
        );
        self.add(["get", &root], [&name("list"), &about], (200, jobs), &[])["parameters"] = json!([
            { "name": "skip", "in": "query", "description": "How many to leave out first.",
              "schema": { "type": "integer", "minimum": 0, "maximum": u32::MAX } },
            { "name": "fit", "in": "query", "description": "Only those that use this fit's study.",
              "schema": { "type": "string" } },
        ]);

        let medias = MEDIA.into_iter().map(|(_, media)| media).chain([UPLOAD]);
        let content: Value = medias.map(|media| (media, json!({}))).collect();
        let file = json!({ "description": "The file.", "content": content });
        let upload = body(
            "The file.",
            UPLOAD,
            json!({ "type": "string", "format": "binary" }),
        );
        let removed = json!({ "description": "It is cancelled or removed." });
        let (job, form) = (
            self.json::<Job>("The job."),
            self.json::<Submitted>("The form."),
        );
        let report = self.json::<T>("The same bytes as the command line prints under --json.");
        let finished = [&WORKING[..], &[404, 409]].concat();
        let mut add = |[method, rest, verb, about]: [&str; 4], success, problems: &[u16]| {
            self.add(
                [method, &format!("{root}/{{id}}{rest}")],
                [&name(verb), about],
                success,
                problems,
            );
        };
        add(
            ["get", "", "status", "Gives a job's status and progress."],
            (200, job),
            &[404],
        );
        let about = "Cancels a job that has not ended, and never removes one.";
        let ended = json!({ "description": "The job has ended." });
        add(
            ["post", "/cancel", "cancel", about],
            (204, ended),
            &[404, 503],
        );
        let about = "Cancels a job that has not ended. Removes one that has, with any jobs that use its study.";
        add(["delete", "", "delete", about], (204, removed), &[404, 503]);
        add(
            [
                "get",
                "/report",
                "report",
                "Gives a finished job's main result.",
            ],
            (200, report),
            &finished,
        );
        let about = "Gives one of a finished job's `files`, or else an upload.";
        add(
            ["get", "/files/{name}", "file", about],
            (200, file),
            &finished,
        );
        add(
            [
                "get",
                "/form",
                "form",
                "Gives a job's form as it was submitted.",
            ],
            (200, form),
            &[404],
        );
        add(
            [
                "get",
                "/form/{name}",
                "upload",
                "Gives one of that form's files.",
            ],
            (200, upload),
            &[404],
        );
    }
}
