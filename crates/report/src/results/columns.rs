//! The columns of a run's CSV.

use fracfit_study::{Swept, Time, Trajectory};

use crate::Cell;

/// Named columns, each with a cell for every time of a trajectory.
pub(super) struct Columns(pub Vec<(String, Vec<Cell>)>);

impl Columns {
    /// `t`, the data's own `time` if that is another, and the compartments.
    pub fn of(trajectory: &Trajectory, time: &[Time]) -> Self {
        let numbers = |values: &[f64]| values.iter().map(|&value| value.into()).collect();
        let compartments =
            (trajectory.compartments.iter()).map(|(name, sizes)| (name.clone(), numbers(sizes)));
        let mut columns = Self(
            [("t".into(), numbers(&trajectory.day))]
                .into_iter()
                .chain(compartments)
                .collect(),
        );
        if time
            .iter()
            .zip(&trajectory.day)
            .any(|(time, &day)| *time != Time::Number(day))
        {
            columns.add("time", time.iter().map(Cell::from));
            columns.0[1..].rotate_right(1);
        }
        columns
    }

    /// Adds a column. If its name is taken, it gets underscores.
    pub fn add(&mut self, name: &str, cells: impl IntoIterator<Item = impl Into<Cell>>) {
        let mut name = name.to_owned();
        while self.0.iter().any(|(heading, _)| *heading == name) {
            name.push('_');
        }
        self.0
            .push((name, cells.into_iter().map(Into::into).collect()));
    }

    pub fn names(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|(heading, _)| heading.clone())
    }

    pub fn rows(&self) -> impl Iterator<Item = impl Iterator<Item = Cell>> {
        let count = self.0.first().map_or(0, |(_, cells)| cells.len());
        (0..count).map(|row| {
            self.0
                .iter()
                .map(move |(_, cells)| cells.get(row).cloned().into())
        })
    }
}

/// A run's swept values.
pub(super) fn swept_cells<T>(swept: &Swept<T>, values: &[f64]) -> impl Iterator<Item = Cell> {
    let cell =
        |(name, &value): (&String, &f64)| swept.word(name, value).map_or(value.into(), Cell::from);
    swept.names.iter().zip(values).map(cell)
}

impl From<&Time> for Cell {
    fn from(time: &Time) -> Self {
        match time {
            Time::Date(date) => date.into(),
            Time::Number(number) => (*number).into(),
        }
    }
}
