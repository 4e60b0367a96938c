//! Curves cut to the plotting area, and thinned to what can be seen.

use std::collections::HashSet;

use super::canvas::Point;

/// The plotting area, in pixels.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

/// One side of a frame: how far outside it a point lies.
type Side = fn(&Frame, Point) -> f64;

const SIDES: [Side; 4] = [
    |frame, [x, _]| frame.left - x,
    |frame, [x, _]| x - frame.right,
    |frame, [_, y]| frame.top - y,
    |frame, [_, y]| y - frame.bottom,
];

/// So that rounding does not put a point that lies on a side outside it.
const SLACK: f64 = 0.01;

impl Frame {
    pub fn holds(&self, [x, y]: Point) -> bool {
        (self.left - SLACK..=self.right + SLACK).contains(&x)
            && (self.top - SLACK..=self.bottom + SLACK).contains(&y)
    }

    /// Where the segment from `a` to `b` crosses a side's line, if it does.
    fn crossing(&self, side: Side, a: Point, b: Point) -> Option<Point> {
        let (from, to) = (side(self, a) - SLACK, side(self, b) - SLACK);
        let share = from / (from - to);
        ((from > 0.0) != (to > 0.0))
            .then(|| [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])])
    }

    /// The stretches of a line that lie inside.
    pub fn cut_line(&self, line: Vec<Point>) -> Vec<Vec<Point>> {
        if line.iter().all(|point| self.holds(*point)) {
            return vec![line];
        }
        SIDES.into_iter().fold(vec![line], |lines, side| {
            let mut kept = Vec::new();
            for line in lines {
                let mut stretch = Vec::new();
                let mut before = None;
                for point in line {
                    stretch.extend(before.and_then(|before| self.crossing(side, before, point)));
                    if side(self, point) <= SLACK {
                        stretch.push(point);
                    } else if !stretch.is_empty() {
                        kept.push(std::mem::take(&mut stretch));
                    }
                    before = Some(point);
                }
                kept.push(stretch);
            }
            kept
        })
    }

    /// The part of a polygon that lies inside, by Sutherland and Hodgman's method.
    pub fn cut_polygon(&self, polygon: Vec<Point>) -> Vec<Point> {
        SIDES.into_iter().fold(polygon, |polygon, side| {
            let mut kept = Vec::with_capacity(polygon.len());
            for (&before, &point) in polygon.last().into_iter().chain(&polygon).zip(&polygon) {
                kept.extend(self.crossing(side, before, point));
                kept.extend((side(self, point) <= SLACK).then_some(point));
            }
            kept
        })
    }
}

/// The first, highest, lowest and last point in each column of pixels. They draw the same line as
/// all the points.
pub(super) fn thin_line(line: &[Point]) -> Vec<Point> {
    let mut kept = Vec::new();
    for column in line.chunk_by(|a, b| a[0] as i64 == b[0] as i64) {
        if column.len() <= 2 {
            kept.extend(column);
            continue;
        }
        let heights = || column.iter().map(|point| point[1]).enumerate();
        let [top, bottom] = [
            heights().min_by(|a, b| a.1.total_cmp(&b.1)),
            heights().max_by(|a, b| a.1.total_cmp(&b.1)),
        ]
        .map(|found| found.map_or(0, |(index, _)| index));
        let wanted = [0, top, bottom, column.len() - 1];
        kept.extend(
            column
                .iter()
                .enumerate()
                .filter(|(index, _)| wanted.contains(index))
                .map(|(_, point)| point),
        );
    }
    kept
}

/// The points, without those that an earlier one almost covers.
pub(super) fn thin_points(mut points: Vec<Point>) -> Vec<Point> {
    if points.len() > 1000 {
        let mut taken = HashSet::new();
        points.retain(|point| taken.insert(point.map(|coordinate| (coordinate / 2.0) as i32)));
    }
    points
}
