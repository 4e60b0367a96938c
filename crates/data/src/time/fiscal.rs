//! Years that do not open in January, as when December 2019 is followed by January "2019".

use crate::cells::stamp::Stamp;

/// A month or a week under the year that the file gives it.
#[derive(Clone, Copy)]
struct Labelled {
    year: i32,
    number: i32,
}

fn labelled(stamp: Stamp) -> Option<Labelled> {
    match stamp {
        Stamp::Month {
            year: Some(year),
            month: number,
        }
        | Stamp::Week {
            year: Some(year),
            week: number,
        }
        | Stamp::Period { year, number } => Some(Labelled { year, number }),
        _ => None,
    }
}

/// The month or week with which the years open, if the rows show that it is not the first. A year
/// has `last` of them.
pub(crate) fn opening(stamps: impl Iterator<Item = Stamp>, last: i32) -> Option<i32> {
    let mut rows: Vec<Labelled> = stamps.filter_map(labelled).collect();
    opening_if_ascending(&rows, last).or_else(|| {
        rows.reverse();
        opening_if_ascending(&rows, last)
    })
}

fn opening_if_ascending(rows: &[Labelled], last: i32) -> Option<i32> {
    let steps = || rows.iter().zip(rows.iter().skip(1));
    steps().find(|(from, to)| from.year == to.year && from.number >= last && to.number == 1)?;
    let new_years = || steps().filter(|(from, to)| to.year > from.year);
    let opening = new_years()
        .map(|(_, to)| to.number)
        .min()
        .unwrap_or(rows[0].number);
    // The regions of a file may each start again, so the test is that fewer steps go back, and not
    // that none does.
    let steps_back = |opening: i32| {
        let place = |row: &Labelled| (row.year + i32::from(row.number < opening), row.number);
        steps().filter(|(from, to)| place(to) < place(from)).count()
    };
    let each_year_closes = new_years().all(|(from, _)| from.number < opening);
    (each_year_closes && steps_back(opening) < steps_back(1)).then_some(opening)
}

/// The stamp under its calendar year, if its year opens with the month or week `opening`.
pub(crate) fn in_calendar(stamp: Stamp, opening: i32) -> Stamp {
    match stamp {
        Stamp::Month {
            year: Some(year),
            month,
        } if month < opening => Stamp::Month {
            year: Some(year + 1),
            month,
        },
        Stamp::Week {
            year: Some(year),
            week,
        } if week < opening => Stamp::Week {
            year: Some(year + 1),
            week,
        },
        Stamp::Period { year, number } if number < opening => Stamp::Period {
            year: year + 1,
            number,
        },
        _ => stamp,
    }
}
