//! The contours of a function on a grid, by marching squares.

use std::collections::HashMap;

pub(super) type Point = [f64; 2];

/// A function's values on a grid. It is taken as linear along each edge of a cell.
pub(super) struct Grid {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// By `x`, and then by `y`. NaN where there is none.
    pub values: Vec<Vec<f64>>,
}

/// Where a function is at least some level.
#[derive(Default)]
pub(super) struct Contour {
    /// Polygons that cover that region.
    pub areas: Vec<Vec<Point>>,
    /// The lines on which it has that level, the longest first.
    pub lines: Vec<Vec<Point>>,
}

impl Grid {
    pub fn contour(&self, level: f64) -> Contour {
        let (mut contour, mut segments) = (Contour::default(), Vec::new());
        for i in 1..self.x.len() {
            let mut follows_whole_cell = false;
            for j in 1..self.y.len() {
                let corners = [(i - 1, j - 1), (i, j - 1), (i, j), (i - 1, j)];
                let has_values = corners.iter().all(|&(i, j)| self.values[i][j].is_finite());
                let (polygon, crossings) = if has_values {
                    self.part_above(corners, level)
                } else {
                    Default::default()
                };
                let is_whole = crossings.is_empty() && !polygon.is_empty();
                match contour.areas.last_mut() {
                    // Whole cells above one another are one rectangle.
                    Some(below) if is_whole && follows_whole_cell => {
                        below[2..].copy_from_slice(&polygon[2..])
                    }
                    _ => contour
                        .areas
                        .extend((!polygon.is_empty()).then_some(polygon)),
                }
                follows_whole_cell = is_whole;
                segments.extend(crossings.chunks_exact(2).map(|ends| [ends[0], ends[1]]));
            }
        }
        contour.lines = joined(&segments);
        contour
    }

    /// The part of a cell that is above the level, and the ends of its sides inside the cell. Each side runs from
    /// where the outline leaves the region to where it enters again.
    fn part_above(&self, corners: [(usize, usize); 4], level: f64) -> (Vec<Point>, Vec<Point>) {
        let (point, value) = (
            |(i, j): (usize, usize)| [self.x[i], self.y[j]],
            |(i, j): (usize, usize)| self.values[i][j],
        );
        let (mut polygon, mut crossings) = (Vec::new(), Vec::new());
        for (place, &from) in corners.iter().enumerate() {
            let to = corners[(place + 1) % 4];
            polygon.extend((value(from) >= level).then(|| point(from)));
            if (value(from) >= level) != (value(to) >= level) {
                // In one order for both cells at this edge, so that they find the very same point.
                let (a, b) = (from.min(to), from.max(to));
                let share = (level - value(a)) / (value(b) - value(a));
                let crossing =
                    [0, 1].map(|axis| point(a)[axis] + share * (point(b)[axis] - point(a)[axis]));
                polygon.push(crossing);
                crossings.push(crossing);
            }
        }
        if value(corners[0]) < level && !crossings.is_empty() {
            crossings.rotate_left(1);
        }
        (polygon, crossings)
    }
}

/// Segments that begin where another ends, as lines.
fn joined(segments: &[[Point; 2]]) -> Vec<Vec<Point>> {
    let key = |point: Point| point.map(f64::to_bits);
    let segments = Vec::from_iter(segments.iter().filter(|[start, end]| start != end));
    let mut next: HashMap<_, Point> = segments
        .iter()
        .map(|[start, end]| (key(*start), *end))
        .collect();
    let mut before: HashMap<_, Point> = segments
        .iter()
        .map(|[start, end]| (key(*end), *start))
        .collect();
    let mut lines = Vec::new();
    for &[mut point, _] in segments {
        if !next.contains_key(&key(point)) {
            continue;
        }
        while let Some(earlier) = before
            .remove(&key(point))
            .filter(|earlier| next.contains_key(&key(*earlier)))
        {
            point = earlier;
        }
        let line = std::iter::successors(Some(point), |point| next.remove(&key(*point)));
        lines.push(Vec::from_iter(line));
    }
    lines.sort_by_key(|line| std::cmp::Reverse(line.len()));
    lines
}
