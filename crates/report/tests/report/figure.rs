use std::collections::HashSet;

use fracfit_report::{Axis, Figure, Layer, Panel, fit_svg};
use fracfit_study::Time;
use roxmltree::{Document, Node};

use crate::fixture::{hostile, report};

const BLUE: &str = "#0072b2";

fn plot(x: Axis, y: Axis, layers: impl IntoIterator<Item = Layer>) -> String {
    Figure::new().panel(Panel::new(x, y).layers(layers)).svg()
}

/// The texts that `wanted` picks, with `^` before an exponent.
fn texts_where(svg: &str, wanted: impl Fn(&Node) -> bool) -> Vec<String> {
    let document = Document::parse(svg).unwrap();
    let texts = document
        .descendants()
        .filter(|node| node.has_tag_name("text") && wanted(node));
    texts
        .map(|node| {
            node.children()
                .filter_map(|part| part.text())
                .collect::<Vec<_>>()
                .join("^")
        })
        .collect()
}

fn texts(svg: &str) -> Vec<String> {
    texts_where(svg, |_| true)
}

fn y_ticks(svg: &str) -> String {
    texts_where(svg, |node| node.attribute("text-anchor") == Some("end")).join(" ")
}

fn y_ticks_between(axis: Axis, low: f64, high: f64) -> String {
    y_ticks(&plot(
        Axis::linear("x"),
        axis,
        [Layer::line(&[0.0, 1.0], &[low, high])],
    ))
}

/// The ticks and then the label.
fn dates(start: &str, days: f64) -> String {
    let svg = plot(
        Axis::dates(start),
        Axis::linear(""),
        [Layer::line(&[0.0, days], &[0.0, 1.0])],
    );
    texts_where(&svg, |node| node.attribute("text-anchor") == Some("middle")).join(", ")
}

/// The stretches of the last path whose `attribute` is `colour`.
fn stretches(svg: &str, attribute: &str, colour: &str) -> Vec<Vec<[f64; 2]>> {
    let document = Document::parse(svg).unwrap();
    let path = document
        .descendants()
        .rfind(|node| node.attribute(attribute) == Some(colour))
        .unwrap();
    let point = |pair: &str| {
        pair.split_once(' ')
            .map(|(x, y)| [x.parse().unwrap(), y.parse().unwrap()])
            .unwrap()
    };
    path.attribute("d")
        .unwrap()
        .split('M')
        .skip(1)
        .map(|stretch| stretch.split('L').map(point).collect())
        .collect()
}

/// Asserts that the image is XML, and that every path and text starts and stays inside it.
pub fn assert_sound(svg: &str) {
    let document = Document::parse(svg).unwrap();
    let number = |text: &str| text.parse::<f64>().unwrap();
    let [width, height] =
        ["width", "height"].map(|name| number(document.root_element().attribute(name).unwrap()));
    let inside = |x: &str, y: &str| {
        (0.0..=width).contains(&number(x)) && (0.0..=height).contains(&number(y))
    };
    for node in document
        .descendants()
        .filter(|node| !node.has_attribute("transform"))
    {
        for step in node.attribute("d").unwrap_or("").split(['M', 'L']).skip(1) {
            let (x, y) = step
                .split(['h', 'm'])
                .next()
                .unwrap()
                .split_once(' ')
                .unwrap();
            assert!(inside(x, y), "{step} in {svg}");
        }
        if let (Some(x), Some(y)) = (node.attribute("x"), node.attribute("y")) {
            assert!(inside(x, y), "{node:?} in {svg}");
        }
    }
}

#[test]
fn linear_ticks_are_round_and_short() {
    let ticks = |low, high| y_ticks_between(Axis::linear("y"), low, high);
    assert_eq!(ticks(0.0, 1.25e6), "0 0.2M 0.4M 0.6M 0.8M 1.0M 1.2M");
    assert_eq!(ticks(0.0, 3e4), "0 5k 10k 15k 20k 25k 30k");
    assert_eq!(ticks(-0.3, 0.3), "−0.3 −0.2 −0.1 0 0.1 0.2 0.3");
    assert_eq!(
        ticks(1e-7, 6e-7),
        "1×10^−7 2×10^−7 3×10^−7 4×10^−7 5×10^−7 6×10^−7"
    );
    assert_eq!(
        ticks(47e6, 47e6 + 5.0),
        "47000000 47000001 47000002 47000003 47000004 47000005"
    );
}

#[test]
fn log_ticks_are_decades_or_their_round_parts() {
    let ticks = |low, high| y_ticks_between(Axis::log("y"), low, high);
    assert_eq!(ticks(1.0, 1e5), "1 10 100 1k 10k 100k");
    assert_eq!(ticks(1e-9, 1e-6), "10^−9 10^−8 10^−7 10^−6");
    assert_eq!(ticks(2.0, 50.0), "2 5 10 20 50");
    assert_eq!(ticks(30.0, 35.0), "30 31 32 33 34 35");
}

#[test]
fn date_ticks_fall_on_days_that_people_count_by() {
    assert_eq!(
        dates("2020-02-27", 3.0),
        "27 Feb, 28 Feb, 29 Feb, 1 Mar, Date (2020)"
    );
    assert_eq!(
        dates("2020-02-25", 81.0),
        "1 Mar, 15 Mar, 1 Apr, 15 Apr, 1 May, 15 May, Date (2020)"
    );
    assert_eq!(
        dates("2020-12-10", 40.0),
        "14 Dec, 21 Dec, 28 Dec, 4 Jan, 11 Jan, 18 Jan, Date (2020–2021)"
    );
    assert_eq!(
        dates("2020-03-10", 420.0),
        "May 2020, Jul 2020, Sep 2020, Nov 2020, Jan 2021, Mar 2021, Date"
    );
    assert_eq!(
        dates("2014-06-01", 2000.0),
        "2015, 2016, 2017, 2018, 2019, Date"
    );
    assert!(dates("2020-01-01", 1e8).ends_with("100M, Days since 2020-01-01"));
}

#[test]
fn the_fit_plot_shows_the_data_and_every_fit_by_date() {
    let texts = texts(&fit_svg(&report()));
    for text in [
        "data",
        "integer, order 1",
        "common-order, order 0.930",
        "95% band of common-order",
        "sick",
        "1 Mar",
        "5 Mar",
        "Date (2021)",
    ] {
        assert!(texts.contains(&text.to_owned()), "no {text} in {texts:?}");
    }
}

#[test]
fn a_series_that_starts_late_keeps_its_dates() {
    let mut report = report();
    report.observations[0]
        .day
        .iter_mut()
        .for_each(|day| *day += 10.0);
    let texts = texts(&fit_svg(&report));
    assert!(
        texts.contains(&"1 Mar".to_owned()) && !texts.contains(&"11 Mar".to_owned()),
        "{texts:?}"
    );
}

#[test]
fn numbered_times_are_shown_as_the_data_numbers_them() {
    let mut report = report();
    report.observations[0].time = [100.0, 101.0, 102.0, 104.0].map(Time::Number).into();
    let texts = texts_where(&fit_svg(&report), |node| {
        node.attribute("text-anchor") == Some("middle")
    });
    assert_eq!(texts[..6], ["100", "101", "102", "103", "104", "Day"]);
}

#[test]
fn a_wild_fit_does_not_flatten_the_others() {
    let mut report = report();
    report.fits[0].curves["sick"] = vec![9.0, 1e12, -1e290, 6.0];
    let svg = fit_svg(&report);
    assert_sound(&svg);
    assert_eq!(y_ticks(&svg), "0 10 20 30 40 50");
    assert!(texts(&svg).contains(&"Runs off the scale: integer".to_owned()));
}

#[test]
fn a_line_is_cut_where_it_crosses_the_edge() {
    let line = |end: [f64; 2]| {
        let layer = Layer::line(&[0.0, end[0]], &[0.0, end[1]]);
        stretches(
            &plot(
                Axis::linear("x").max(4.0),
                Axis::linear("y").min(0.0).max(1.0),
                [layer],
            ),
            "stroke",
            BLUE,
        )
    };
    assert_eq!(line([4.0, 4.0]), line([1.0, 1.0]));
}

#[test]
fn a_missing_value_leaves_a_gap() {
    let line = Layer::line(&[0.0, 1.0, 2.0, 3.0, 4.0], &[1.0, 2.0, f64::NAN, 2.0, 1.0]);
    let stretches = stretches(
        &plot(Axis::linear("x"), Axis::linear("y"), [line]),
        "stroke",
        BLUE,
    );
    assert_eq!(stretches.iter().map(Vec::len).collect::<Vec<_>>(), [2, 2]);
}

#[test]
fn a_band_below_zero_reaches_the_foot_of_a_log_axis() {
    let band = Layer::band(&[0.0, 1.0], &[-1.0, 10.0], &[100.0, 100.0]);
    let polygon = &stretches(
        &plot(Axis::linear("x"), Axis::log("y"), [band]),
        "fill",
        BLUE,
    )[0];
    assert_eq!(polygon.len(), 4);
    assert!(polygon[0][1] > polygon[1][1]);
}

#[test]
fn a_long_series_is_thinned_but_keeps_its_spike() {
    let x: Vec<f64> = (0..200_000).map(f64::from).collect();
    let y: Vec<f64> = x
        .iter()
        .map(|&x| if x == 77_777.0 { 100.0 } else { x.sin() })
        .collect();
    let svg = plot(
        Axis::linear("x"),
        Axis::linear("y"),
        [Layer::points(&x, &y), Layer::line(&x, &y)],
    );
    assert!(svg.len() < 80_000, "{} bytes", svg.len());
    assert_eq!(
        stretches(&svg, "stroke", BLUE)[0]
            .iter()
            .filter(|[_, y]| *y < 100.0)
            .count(),
        1
    );
}

#[test]
fn eighty_lines_all_look_different() {
    let lines = (0..80)
        .map(|index| Layer::line(&[0.0, 1.0], &[0.0, index.into()]).label(format!("C{index}")));
    let svg = plot(Axis::linear("x"), Axis::linear("y"), lines);
    assert_sound(&svg);
    let document = Document::parse(&svg).unwrap();
    let lines = document
        .descendants()
        .filter(|node| node.has_tag_name("path"))
        .rev()
        .take(80);
    let looks: HashSet<_> = lines
        .map(|line| ["stroke", "stroke-dasharray", "stroke-width"].map(|name| line.attribute(name)))
        .collect();
    assert_eq!(looks.len(), 80);
}

#[test]
fn a_label_has_one_look_and_one_legend_entry_across_panels() {
    let panel = |labels: [&str; 2]| {
        let lines = labels.map(|label| Layer::line(&[0.0, 1.0], &[0.0, 1.0]).label(label));
        Panel::new(Axis::linear("x"), Axis::linear("y")).layers(lines)
    };
    let svg = Figure::new()
        .panels([panel(["masks", "none"]), panel(["other", "masks"])])
        .svg();
    assert_eq!(svg.matches(">masks<").count(), 1);
    assert_eq!(svg.matches(BLUE).count(), 3);
}

#[test]
fn a_long_label_takes_three_lines_and_then_loses_its_middle() {
    let line =
        Layer::line(&[0.0, 1.0], &[0.0, 1.0]).label(format!("start {} = 0.85", "W".repeat(500)));
    let lines = &texts(&plot(Axis::linear("x"), Axis::linear("y"), [line]))[..3];
    assert!(lines[0] == "start" && lines[2].contains('…') && lines[2].ends_with("= 0.85"));
    assert!(lines.iter().all(|line| line.matches('W').count() < 60));
}

#[test]
fn users_text_stays_text_in_svg() {
    let svg = fit_svg(&hostile());
    assert_sound(&svg);
    assert!(
        !svg.contains("<script") && texts(&svg).iter().any(|text| text.contains("<script>\"&"))
    );
}

#[test]
fn any_numbers_give_a_sound_image() {
    let odd = [
        0.0,
        1.0,
        -1.0,
        1.0 + 1e-15,
        1.0 + 1e-8,
        5e-324,
        1e-280,
        3e6,
        -9e299,
        9e299,
        f64::MAX,
        f64::INFINITY,
        f64::NAN,
    ];
    let axes: [fn() -> Axis; 4] = [
        || Axis::linear("a"),
        || Axis::linear("a").with_zero(),
        || Axis::log("a"),
        || Axis::dates("2020-01-01"),
    ];
    for axis in axes {
        for (a, b) in odd.into_iter().flat_map(|a| odd.map(|b| (a, b))) {
            let layers = || {
                [
                    Layer::points(&[a, b], &[a, b]).focus(),
                    Layer::line(&[a, b, 2.0], &[b, a]).label("line"),
                    Layer::band(&[a, b], &[a, 1.0], &[2.0, b, 3.0]),
                    Layer::vertical(a).label("v"),
                    Layer::horizontal(b).label("h"),
                ]
            };
            assert_sound(&plot(axis(), axis(), layers()));
            assert_sound(&plot(axis().min(a).max(b), axis().max(a), layers()));
        }
    }
    assert_sound(&Figure::new().svg());
    assert!(
        plot(
            Axis::linear("x"),
            Axis::log("y"),
            [Layer::line(&[1.0], &[0.0])]
        )
        .contains("Nothing to draw")
    );
}
