/// What to take from a file, and the answers to anything that the file leaves open.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Query {
    /// The time column, or several joined by `+`: `YEAR+WEEK`, `year+month` or `year+month+day`.
    pub time: Option<String>,
    /// Pairs of a column and a value. A row is selected if it matches them all.
    pub filters: Vec<(String, String)>,
    /// Add up the rows that share a time, instead of refusing them.
    pub sum: bool,
    /// The window's first time: an ISO date or a number.
    pub from: Option<String>,
    /// The window's last time, which is included.
    pub to: Option<String>,
    /// A workbook's sheet, by name or by position from 1.
    pub sheet: Option<String>,
    /// A strftime pattern, or `day-first`, `month-first`, `year-first`, `iso-week`, `mmwr`, `month`, `excel`, `unix`
    /// or `number`.
    pub date_format: Option<String>,
    /// The year of the earliest row, for dates or weeks written without one.
    pub year: Option<i16>,
    /// The decimal mark, `.` or `,`, which settles what `1.234` and `1,234` mean.
    pub decimal: Option<char>,
    /// The encoding of a text file, such as `windows-1250`.
    pub encoding: Option<String>,
}
