//! A model's compartments as boxes, and its flows as arrows with their sizes.

use std::collections::HashMap;

use fracfit_algebra::Symbolic;
use fracfit_study::{Description, Error, Result, Symbols};

use super::canvas::{Canvas, Drawing, Path, Point};
use super::font::Text;
use super::math::from_latex;
use super::ranks::grid_places;
use super::style::{INK, Look, SOFT_INK, dash};

/// The most arrows in a diagram.
const MAX_ARROWS: usize = 1000;

const MARGIN: f64 = 10.0;
const HALF_HEIGHT: f64 = 15.0;
const LEAST_HALF_WIDTH: f64 = 18.0;
const ROW_DISTANCE: f64 = 92.0;
/// The least room between two columns of boxes.
const LEAST_GAP: f64 = 62.0;
/// A label stands under the diagram, and its arrow gets a number, if it is wider than this or has no free place.
const WIDEST_LABEL: f64 = 135.0;
const LABEL_HEIGHT: f64 = 16.0;
/// The length of an arrow that has one end outside the model.
const LOOSE_LENGTH: f64 = 32.0;
const HEAD_LENGTH: f64 = 8.0;
const HEAD_HALF_WIDTH: f64 = 3.0;
const INFECTED_FILL: &str = "#dfe3e8";

/// How far the middle of an arrow may lie beside the straight line.
const BENDS: [f64; 11] = [
    0.0, 16.0, -16.0, 34.0, -34.0, 55.0, -55.0, 80.0, -80.0, 115.0, -115.0,
];
/// The directions of a loose arrow, the preferred one first.
const DIRECTIONS: [Point; 8] = [
    [0.0, 1.0],
    [0.0, -1.0],
    [-1.0, 0.0],
    [1.0, 0.0],
    [0.7, 0.7],
    [0.7, -0.7],
    [-0.7, 0.7],
    [-0.7, -0.7],
];
/// Where along its arrow a label may stand.
const LABEL_PLACES: [f64; 9] = [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.12, 0.88];

/// The side of the cells in which the page is known to be taken.
const CELL: f64 = 3.0;
/// The cost of covering one cell of a box.
const BOX_COST: f64 = 200.0;
/// That of a label.
const LABEL_COST: f64 = 20.0;
/// That of an arrow.
const LINE_COST: f64 = 8.0;

const NAME: Text = Text {
    size: 14.0,
    anchor: "middle",
    ..Text::LABEL
};

struct Node {
    centre: Point,
    half: [f64; 2],
}

impl Node {
    fn holds(&self, point: Point) -> bool {
        (0..2).all(|axis| (point[axis] - self.centre[axis]).abs() < self.half[axis] + 1.0)
    }
}

/// What has been drawn where.
#[derive(Default)]
struct Taken(HashMap<[i32; 2], f64>);

impl Taken {
    fn cell(point: Point) -> [i32; 2] {
        point.map(|coordinate| (coordinate / CELL).floor() as i32)
    }

    fn cells(centre: Point, half: [f64; 2]) -> impl Iterator<Item = [i32; 2]> {
        let [first, last] =
            [-1.0, 1.0].map(|side| Self::cell([0, 1].map(|axis| centre[axis] + side * half[axis])));
        (first[0]..=last[0]).flat_map(move |x| (first[1]..=last[1]).map(move |y| [x, y]))
    }

    fn take(&mut self, centre: Point, half: [f64; 2], cost: f64) {
        for cell in Self::cells(centre, half) {
            let known = self.0.entry(cell).or_default();
            *known = known.max(cost);
        }
    }

    fn cost(&self, centre: Point, half: [f64; 2]) -> f64 {
        Self::cells(centre, half)
            .filter_map(|cell| self.0.get(&cell))
            .sum()
    }

    /// The cost of a line, apart from its very ends, which touch boxes.
    fn cost_of_line(&self, line: &[Point]) -> f64 {
        const END: usize = 6;
        let inner = line
            .get(END..line.len().saturating_sub(END))
            .unwrap_or_default();
        inner
            .iter()
            .map(|&point| self.cost(point, [CELL; 2]))
            .sum::<f64>()
            / 9.0
    }

    /// The corners of all that is taken.
    fn bounds(&self) -> [Point; 2] {
        let ends = |axis: usize| self.0.keys().map(move |cell| f64::from(cell[axis]) * CELL);
        [
            [0, 1].map(|axis| ends(axis).fold(0.0, f64::min)),
            [0, 1].map(|axis| ends(axis).fold(0.0, f64::max) + CELL),
        ]
    }
}

pub(super) fn diagram(
    description: &Description,
    symbols: &Symbols,
    title: &str,
) -> Result<Drawing> {
    let flows = &description.flows;
    if !(1..=MAX_ARROWS).contains(&flows.len()) {
        let count = flows.len();
        return Err(Error::input(format!(
            "a diagram takes between 1 and {MAX_ARROWS} flows, and this model has {count}"
        )));
    }
    let has_arrow = |name: &String| {
        flows.iter().any(|flow| {
            [&flow.from, &flow.to]
                .into_iter()
                .flatten()
                .any(|end| end == name)
        })
    };
    let boxes = Vec::from_iter(
        description
            .equations
            .iter()
            .filter(|equation| has_arrow(&equation.compartment)),
    );
    let index_of = |end: &Option<String>| {
        boxes
            .iter()
            .position(|equation| Some(&equation.compartment) == end.as_ref())
    };
    let ends = Vec::from_iter(
        flows
            .iter()
            .map(|flow| [index_of(&flow.from), index_of(&flow.to)]),
    );
    let names = Vec::from_iter(
        boxes
            .iter()
            .map(|equation| from_latex(&symbols.latex(&equation.compartment))),
    );
    let mut labels = labels(description, symbols);
    let nodes = nodes(&names, &ends, &labels);

    let mut taken = Taken::default();
    nodes
        .iter()
        .for_each(|node| taken.take(node.centre, node.half, BOX_COST));
    // Short arrows are routed first, and loose ones last.
    let length = |&arrow: &usize| match ends[arrow] {
        [Some(from), Some(to)] => distance(nodes[from].centre, nodes[to].centre),
        _ => f64::INFINITY,
    };
    let mut order = Vec::from_iter(0..flows.len());
    order.sort_by(|a, b| length(a).total_cmp(&length(b)));
    let mut lines = Vec::new();
    for &arrow in &order {
        let line = route(
            ends[arrow].map(|end| end.map(|index| &nodes[index])),
            &taken,
        );
        line.iter()
            .for_each(|&point| taken.take(point, [0.0; 2], LINE_COST));
        lines.push(line);
    }
    let (mut places, mut footnotes) = (Vec::new(), Vec::new());
    for (&arrow, line) in order.iter().zip(&lines) {
        let placed = |label: &str| {
            let half = [0.5 * Text::LABEL.width(label), 0.5 * LABEL_HEIGHT];
            let is_loose = ends[arrow].map(|end| end.is_none());
            (label_place(line, half, is_loose, &taken), half)
        };
        let (mut place, mut half) = placed(&labels[arrow]);
        let number = format!("({})", footnotes.len() + 1);
        let is_crowded = taken.cost(place, half.map(|side| side - CELL)) > 0.0
            && Text::LABEL.width(&number) < 2.0 * half[0];
        if is_crowded || 2.0 * half[0] > WIDEST_LABEL {
            (place, half) = placed(&number);
            footnotes.push(format!("{number} {}", labels[arrow]));
            labels[arrow] = number;
        }
        taken.take(place, half, LABEL_COST);
        places.push(place);
    }

    let [low, high] = taken.bounds();
    let longest_footnote = footnotes
        .iter()
        .map(|line| Text::LABEL.width(line))
        .fold(0.0, f64::max);
    let width = (high[0] - low[0]).max(longest_footnote.min(2.0 * (high[0] - low[0])));
    let (mut canvas, mut y) = (Canvas::default(), MARGIN);
    for line in Text::HEADING.wrap(title, width, 3) {
        canvas.text(MARGIN, y + 14.0, &line, Text::HEADING);
        y += 24.0;
    }
    let moved = |[across, down]: Point| [across - low[0] + MARGIN, down - low[1] + y];
    let ink = Look {
        colour: INK,
        ..Look::NEUTRAL
    };
    for ((node, name), equation) in nodes.iter().zip(&names).zip(&boxes) {
        let centre = moved(node.centre);
        if equation.infected {
            canvas.fill(Path::around(centre, node.half), INFECTED_FILL, 1.0);
        }
        canvas.stroke(Path::around(centre, node.half), Look { width: 1.2, ..ink });
        canvas.text(centre[0], centre[1] + 5.0, name, NAME);
    }
    for ((&arrow, line), &place) in order.iter().zip(&lines).zip(&places) {
        let look = Look {
            dash: dash(if flows[arrow].is_transfer { 0 } else { 4 }),
            colour: SOFT_INK,
            ..ink
        };
        draw_arrow(
            &mut canvas,
            &Vec::from_iter(line.iter().copied().map(moved)),
            look,
        );
        let [across, down] = moved(place);
        canvas.text(across, down + 4.0, &labels[arrow], Text::LABEL.centred());
    }
    y += high[1] - low[1];
    for line in footnotes
        .iter()
        .flat_map(|footnote| Text::LABEL.wrap(footnote, width, 4))
    {
        y += LABEL_HEIGHT + 3.0;
        canvas.text(MARGIN, y, &line, Text::LABEL);
    }
    Ok(canvas.finish(
        [width + 2.0 * MARGIN, y + MARGIN],
        &format!("The compartments and flows of {}", description.name),
    ))
}

/// Each arrow's size, as its label.
fn labels(description: &Description, symbols: &Symbols) -> Vec<String> {
    let label = |formula: &String| {
        let size = Symbolic::parse(formula).map(|size| from_latex(&size.inline_latex(symbols)));
        size.unwrap_or_else(|| formula.clone())
    };
    let flows = description.flows.iter();
    flows.map(|flow| label(&flow.size.formula)).collect()
}

/// The boxes, in columns that leave room for the labels between them.
fn nodes(names: &[String], ends: &[[Option<usize>; 2]], labels: &[String]) -> Vec<Node> {
    let links = Vec::from_iter(ends.iter().filter_map(|[from, to]| from.zip(*to)));
    let places = grid_places(names.len(), &links);
    let half_width = names
        .iter()
        .map(|name| 0.5 * NAME.width(name) + 7.0)
        .fold(LEAST_HALF_WIDTH, f64::max);
    let mut gaps = vec![LEAST_GAP; names.len()];
    let widths = labels.iter().map(|label| Text::LABEL.width(label));
    let on_arrows = (ends.iter().zip(widths)).filter(|&(_, width)| width <= WIDEST_LABEL);
    for ([from, to], width) in on_arrows {
        if let Some([a, b]) = from
            .zip(*to)
            .map(|(from, to)| [places[from].0, places[to].0])
            .filter(|[a, b]| a.abs_diff(*b) == 1)
        {
            gaps[a.min(b)] = gaps[a.min(b)].max(width + 22.0);
        }
    }
    let node = |&(column, row): &(usize, f64)| Node {
        centre: [
            gaps[..column]
                .iter()
                .map(|gap| gap + 2.0 * half_width)
                .sum(),
            row * ROW_DISTANCE,
        ],
        half: [half_width, HALF_HEIGHT],
    };
    places.iter().map(node).collect()
}

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// The points of the arrow that crosses least, about a pixel apart.
fn route(ends: [Option<&Node>; 2], taken: &Taken) -> Vec<Point> {
    let candidates: Vec<(f64, Vec<Point>)> = match ends {
        [Some(from), Some(to)] => {
            let bent = |bend: f64| {
                let ([a, b], length) = ([from.centre, to.centre], distance(from.centre, to.centre));
                let normal = [(b[1] - a[1]) / length, (a[0] - b[0]) / length];
                let on_parabola = |step: usize| {
                    let share = step as f64 / length;
                    [0, 1].map(|axis| {
                        a[axis]
                            + share * (b[axis] - a[axis])
                            + 4.0 * share * (1.0 - share) * bend * normal[axis]
                    })
                };
                let outside = (0..length as usize)
                    .map(on_parabola)
                    .filter(|&point| !from.holds(point) && !to.holds(point));
                (bend.abs(), outside.collect())
            };
            BENDS.map(bent).into()
        }
        [Some(node), None] | [None, Some(node)] => {
            let is_entering = ends[0].is_none();
            let loose = |(place, [dx, dy]): (usize, Point)| {
                // Those who enter come from the left, or else from above.
                let [dx, dy] = if is_entering { [-dy, dx] } else { [dx, dy] };
                let ray = (0..).map(|step| {
                    [
                        node.centre[0] + f64::from(step) * dx,
                        node.centre[1] + f64::from(step) * dy,
                    ]
                });
                let mut line = Vec::from_iter(
                    ray.filter(|&point| !node.holds(point))
                        .take(LOOSE_LENGTH as usize),
                );
                let crowding = line.last().map_or(0.0, |&tip| taken.cost(tip, [12.0; 2]));
                if is_entering {
                    line.reverse();
                }
                (4.0 * place as f64 + crowding, line)
            };
            DIRECTIONS.into_iter().enumerate().map(loose).collect()
        }
        [None, None] => Vec::new(),
    };
    let scored = candidates
        .into_iter()
        .map(|(cost, line)| (cost + taken.cost_of_line(&line), line));
    scored
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, line)| line)
        .unwrap_or_default()
}

/// The centre of a label beside its line, or beyond an end that `is_loose`, where it covers least.
fn label_place(line: &[Point], half: [f64; 2], is_loose: [bool; 2], taken: &Taken) -> Point {
    const CLEARANCE: f64 = 3.5;
    let Some(last) = line.len().checked_sub(1).filter(|&last| last > 0) else {
        return line.first().copied().unwrap_or_default();
    };
    let tangent = |at: usize| {
        let [a, b] = [line[at.saturating_sub(1)], line[(at + 1).min(last)]];
        [0, 1].map(|axis| (b[axis] - a[axis]) / distance(a, b))
    };
    let beside = |at: usize, direction: Point| {
        let reach = half[0] * direction[0].abs() + half[1] * direction[1].abs() + CLEARANCE;
        [0, 1].map(|axis| line[at][axis] + reach * direction[axis])
    };
    let mut candidates = Vec::new();
    candidates.extend(is_loose[0].then(|| beside(0, tangent(0).map(|part| -part))));
    candidates.extend(is_loose[1].then(|| beside(last, tangent(last))));
    for at in LABEL_PLACES.map(|share| (share * last as f64) as usize) {
        let [dx, dy] = tangent(at).map(|part| part * tangent(at)[0].signum());
        candidates.extend([beside(at, [dy, -dx]), beside(at, [-dy, dx])]);
    }
    // A label that stands close to another line would seem to be that line's.
    let cost = |place: Point| {
        taken.cost(place, half) + 0.1 * taken.cost(place, half.map(|side| side + 8.0))
    };
    let scored = candidates
        .into_iter()
        .enumerate()
        .map(|(rank, place)| (rank as f64 + cost(place), place));
    scored
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(line[0], |(_, place)| place)
}

fn draw_arrow(canvas: &mut Canvas, line: &[Point], look: Look) {
    /// Every point of this many is drawn.
    const STRIDE: usize = 6;
    let Some(&tip) = line.last() else { return };
    let Some(neck) = line
        .iter()
        .rposition(|&point| distance(point, tip) >= HEAD_LENGTH)
    else {
        return;
    };
    let shaft = Vec::from_iter(
        line[..neck]
            .iter()
            .step_by(STRIDE)
            .chain([&line[neck]])
            .copied(),
    );
    canvas.stroke(Path::through(&shaft), look);
    let [dx, dy] = [0, 1].map(|axis| (tip[axis] - line[neck][axis]) / distance(tip, line[neck]));
    let corner = |side: f64| {
        [
            tip[0] - HEAD_LENGTH * dx + side * dy,
            tip[1] - HEAD_LENGTH * dy - side * dx,
        ]
    };
    canvas.fill(
        Path::through(&[tip, corner(HEAD_HALF_WIDTH), corner(-HEAD_HALF_WIDTH)]),
        look.colour,
        1.0,
    );
}
