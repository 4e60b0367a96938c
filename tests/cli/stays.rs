//! `fracfit stay`, on wards whose people are followed one by one.

use std::f64::consts::PI;

use serde_json::Value;

use crate::support::skipping::public;
use crate::support::workspace::{
    Workspace, assert_near, assert_one_screen, number, numbers, unwrapped, words,
};

const DAYS: usize = 210;

/// Numbers that are spread evenly over (0, 1), by SplitMix64.
fn uniform(person: usize, draw: u64) -> f64 {
    let mut z = (4 * person as u64 + draw).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    (((z ^ (z >> 31)) >> 11) as f64 + 0.5) / (1_u64 << 53) as f64
}

/// Each day's entries and exits, and those present at its end. There are two waves, and the first began before day 0.
fn ward(people: usize, stay: impl Fn(usize) -> f64) -> Vec<[i64; 3]> {
    let (mut days, mut present) = (vec![[0; 3]; DAYS], 0);
    for person in 0..people {
        let share = uniform(person, 0);
        let entry = [20.0, 125.0][person % 2] + 7.0 * (share / (1.0 - share)).ln();
        let exit = entry + stay(person);
        for (column, time) in [entry, exit].into_iter().enumerate() {
            match time < 0.0 {
                true => present += [1, -1][column],
                false => (days.get_mut(time as usize).into_iter()).for_each(|day| day[column] += 1),
            }
        }
    }
    for day in &mut days {
        present += day[0] - day[1];
        day[2] = present;
    }
    days
}

fn exponential(person: usize) -> f64 {
    -10.0 * uniform(person, 1).ln()
}

/// Gamma of shape 3 and mean 12. Its median is 10.70, and its 90% point 21.29.
fn three_stages(person: usize) -> f64 {
    (1..4).map(|draw| -4.0 * uniform(person, draw).ln()).sum()
}

fn with_file(rows: &[[i64; 3]], period: usize) -> Workspace {
    let (workspace, mut file) = (
        Workspace::new(),
        "day,admitted,gone,beds,all_in,all_out\n".to_owned(),
    );
    let mut totals = [rows[0][2] - rows[0][0] + rows[0][1], 0];
    for (row, days) in rows.chunks_exact(period).enumerate() {
        let [entered, left] = [0, 1].map(|k| days.iter().map(|day| day[k]).sum::<i64>());
        totals = [totals[0] + entered, totals[1] + left];
        let (day, beds) = ((row + 1) * period, days[period - 1][2]);
        file += &format!(
            "{day},{entered},{left},{beds},{},{}\n",
            totals[0], totals[1]
        );
    }
    workspace.write("ward.csv", file);
    workspace
}

fn measured(workspace: &Workspace, ends: &str) -> Value {
    workspace.report(&words(&format!("stay --data ward.csv {ends}")))
}

const NEW_COUNTS: &str = "--entered admitted --left gone";

#[track_caller]
fn assert_holds(stays: &Value, pointer: &str, truth: f64) {
    let ends = numbers(stays, pointer);
    assert!(ends[0] < truth && truth < ends[1], "{pointer}: {ends:?}");
}

#[test]
fn any_two_series_give_the_same_stay_by_day_or_by_week() {
    let rows = ward(20_000, three_stages);
    let pairs = [
        NEW_COUNTS,
        "--entered all_in --left all_out",
        "--entered admitted --present beds",
        "--left all_out --present beds",
        "--entered change(all_in) --left gone",
        "--entered admitted --left gone --from 31 --to 137",
    ];
    for period in [1, 7] {
        let workspace = with_file(&rows, period);
        for ends in pairs {
            let stays = measured(&workspace, ends);
            assert_near(number(&stays, "/laws/gamma/median"), 10.70, 0.05);
            assert_near(number(&stays, "/laws/gamma/q90"), 21.29, 0.05);
            assert_eq!(stays["spread"], "less", "{period} {ends}");
            assert_ne!(stays["verdict"]["preferred"], "fractional");
        }
    }
}

#[test]
fn a_mittag_leffler_stay_is_called_fractional_with_its_order() {
    let (order, scale) = (0.8, 10.0);
    let mixing =
        |person| (order * PI).sin() / (order * PI * uniform(person, 2)).tan() - (order * PI).cos();
    let rows = ward(300_000, |person| {
        exponential(person) * mixing(person).powf(1.0 / order)
    });
    let stays = measured(&with_file(&rows, 1), "--entered all_in --left all_out");
    assert_eq!(stays["verdict"]["preferred"], "fractional");
    assert_eq!(stays["verdict"]["basis"], "stay");
    assert_near(
        number(&stays, "/laws/mittag-leffler/parameters/order/value"),
        order,
        0.015,
    );
    assert_near(
        number(&stays, "/laws/mittag-leffler/parameters/scale/value"),
        scale,
        0.03,
    );
}

#[test]
fn people_who_are_never_seen_to_leave_are_no_memory() {
    let stay = |person| {
        if uniform(person, 2) < 0.13 {
            f64::INFINITY
        } else {
            exponential(person)
        }
    };
    let stays = measured(&with_file(&ward(30_000, stay), 1), NEW_COUNTS);
    assert!(number(&stays, "/rivals/exponential-share/qaicc") < 4.0);
    assert!(number(&stays, "/laws/mittag-leffler/qaicc") > 10.0);
    assert_ne!(stays["verdict"]["preferred"], "fractional");
    assert_holds(
        &stays,
        "/rivals/exponential-share/parameters/share/interval",
        0.87,
    );
    assert!(
        stays["summary"][0]
            .as_str()
            .unwrap()
            .contains("ever seen to leave")
    );
}

#[test]
fn a_backlog_and_silent_sundays_leave_the_stay_as_it_is() {
    let mut rows = ward(20_000, exponential);
    for day in 0..60 {
        let held = rows[day][1] / 8;
        rows[day][1] -= held;
        rows[60][1] += held;
    }
    for day in (6..DAYS - 1).step_by(7) {
        rows[day + 1][1] += std::mem::take(&mut rows[day][1]);
    }
    let stays = measured(&with_file(&rows, 1), NEW_COUNTS);
    assert_near(
        number(&stays, "/laws/exponential/parameters/mean/value"),
        10.0,
        0.05,
    );
    assert_eq!(stays["diagnostics"][0]["code"], "backlog");
    assert_eq!(stays["verdict"]["preferred"], "integer");
    // Without memory of their past, exp(-7 / 10) of the people are still there a week later.
    assert_near(
        number(&stays, "/laws/exponential/still_there/0"),
        (-0.7_f64).exp(),
        0.04,
    );
}

#[test]
fn absent_rows_are_missing_unless_the_next_row_counts_their_days() {
    let rows = ward(20_000, three_stages);
    let median = |rows: &[[i64; 3]], is_absent: fn(usize) -> bool, note: &str| {
        let workspace = with_file(rows, 1);
        let file = workspace.read("ward.csv");
        let kept = file.lines().enumerate().filter(|&(day, _)| !is_absent(day));
        workspace.write(
            "ward.csv",
            Vec::from_iter(kept.map(|(_, line)| line)).join("\n"),
        );
        let stays = measured(&workspace, NEW_COUNTS);
        assert!(
            stays["notes"].to_string().contains(note),
            "{}",
            stays["notes"]
        );
        number(&stays, "/laws/gamma/median")
    };
    assert_near(
        median(
            &rows,
            |day| (140..147).contains(&day),
            "taken to be missing",
        ),
        10.70,
        0.05,
    );
    let is_weekend = |day: usize| day % 7 >= 5;
    assert_near(
        median(&rows, is_weekend, "taken to be missing"),
        10.70,
        0.05,
    );
    let mut after_weekends = rows.clone();
    for row in (0..DAYS - 1).filter(|row| is_weekend(row + 1)) {
        let [entered, left, _] = after_weekends[row];
        after_weekends[row + 1][0] += entered;
        after_weekends[row + 1][1] += left;
    }
    assert_near(
        median(&after_weekends, is_weekend, "count their days too"),
        10.70,
        0.05,
    );
}

#[test]
fn counts_that_show_no_stay_are_refused_with_the_cause() {
    let workspace = with_file(&ward(2000, exponential), 1);
    let cases = [
        ("--entered admitted", "two of --entered"),
        (
            "--entered admitted --left gone --present beds",
            "two of --entered",
        ),
        ("--entered admitted --left gonne", "gonne"),
        (
            "--entered admitted --left gone/3",
            "not a whole number of people",
        ),
        (
            "--entered admitted --left 0*gone --kind new",
            "nobody leaves",
        ),
        ("--entered all_in --left gone", "write change(all_in)"),
        (
            "--entered admitted --left gone --kind new --to 4",
            "at least 6",
        ),
        (
            "--entered admitted --left gone --kind new --time-unit year",
            "at most 4000",
        ),
        ("--entered admitted --left 7", "uses no column"),
    ];
    for (ends, cause) in cases {
        let message = workspace.refused(&words(&format!("stay --data ward.csv {ends}")));
        assert!(message.contains(cause), "{ends}: {message}");
    }
    assert!(
        workspace
            .refused(&["stay", "spain"])
            .contains("has no [stay]")
    );
    let swapped = measured(&workspace, "--entered all_out --left all_in");
    assert_eq!(swapped["diagnostics"][0]["code"], "more-leave-than-enter");
}

#[test]
fn a_header_with_spaces_or_signs_needs_no_quoting() {
    let workspace = with_file(&ward(2000, exponential), 7);
    let plain = measured(&workspace, NEW_COUNTS);
    workspace.write(
        "ward.csv",
        workspace
            .read("ward.csv")
            .replace("admitted,gone", "new patients,sent-home"),
    );
    let named = workspace.report(&[
        "stay",
        "--data",
        "ward.csv",
        "--entered",
        "new patients",
        "--left",
        "sent-home",
    ]);
    assert_eq!(named["laws"], plain["laws"]);
}

#[test]
fn a_studys_first_screen_quotes_its_stay() {
    let workspace = Workspace::new();
    let stays = workspace.report(&["stay", "guangdong"]);
    assert_eq!(stays["spread"], "less");
    let screen = workspace.ok(&words("fit guangdong --only integer"));
    assert_one_screen(&screen);
    assert!(unwrapped(&screen).contains(stays["brief"].as_str().unwrap()));
}

#[test]
fn french_hospitals_have_a_spread_stay_that_other_laws_explain_as_well_as_memory() {
    let Some(file) = public("france_spf_hospit_2020-06-30.csv") else {
        return;
    };
    let line = format!("stay --data {file} --time jour --sum --entered hosp+rad+dc --left rad+dc");
    let stays = Workspace::new().report(&words(&line));
    // A separate convolution gave the order 0.80 and a scale of 16 days.
    assert_holds(
        &stays,
        "/laws/mittag-leffler/parameters/order/interval",
        0.80,
    );
    assert_holds(
        &stays,
        "/laws/mittag-leffler/parameters/scale/interval",
        16.0,
    );
    assert_eq!(stays["verdict"]["beats_integer"], true);
    assert_eq!(stays["verdict"]["preferred"], "undecided");
}
