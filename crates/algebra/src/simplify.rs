//! Shorter forms of a formula.

use indexmap::IndexMap;

use crate::symbolic::{Node, Symbolic};

/// Brackets are not multiplied out if that gives more terms than this.
const MAX_TERMS: usize = 256;

/// A formula above this size only has its common factors taken out.
const MAX_SIZE: usize = 150;

type Factors = Vec<(Symbolic, i32)>;

impl Symbolic {
    /// The shortest of a few equal forms: as it stands, multiplied out, and over one denominator, each with its
    /// common factors taken out.
    pub fn simplified(&self) -> Self {
        if self.size() > MAX_SIZE {
            return self.with_common_factors();
        }
        let tidy = self.map(Self::simplified);
        if !matches!(tidy.node(), Node::Sum(_)) {
            return tidy.with_positive_lead();
        }
        let (numerator, denominator) = tidy.as_fraction();
        let forms = [
            tidy.with_common_factors(),
            tidy.grouped(),
            tidy.expanded().grouped(),
            numerator.expanded().grouped() / denominator,
        ];
        forms
            .into_iter()
            .min_by_key(Self::size)
            .unwrap_or(tidy)
            .with_positive_lead()
    }

    /// `b - a` in place of `-a + b`, and `(1 - a) (1 - b)` in place of `(a - 1) (b - 1)`.
    fn with_positive_lead(&self) -> Self {
        let mut terms = Vec::from_iter(
            self.terms()
                .iter()
                .map(|term| term.with_complements().map(Self::with_positive_lead)),
        );
        terms.sort_by_key(|term| term.coefficient() < 0.0);
        Self::sum(terms)
    }

    /// A product with each factor such as `a - 1` turned round, if that leaves no minus sign in front.
    fn with_complements(&self) -> Self {
        let turned = |(base, power): (Self, i32)| {
            let lacks_number = base.terms().len() > 1
                && base
                    .terms()
                    .iter()
                    .any(|term| term.as_number().is_some_and(|number| number < 0.0));
            [
                (Self::number(if lacks_number { -1.0 } else { 1.0 }), power),
                (if lacks_number { -base } else { base }, power),
            ]
        };
        let product = Self::product(
            self.factors()
                .into_iter()
                .flat_map(turned)
                .chain([(Self::number(self.coefficient()), 1)]),
        );
        if product.coefficient() > 0.0 {
            product
        } else {
            self.clone()
        }
    }

    /// With the brackets of its numerators multiplied out, unless that gives too many terms.
    pub fn expanded(&self) -> Self {
        let expand = |term: &Self| {
            let mut products = vec![Self::number(term.coefficient())];
            for (base, power) in term.factors() {
                let (terms, repeats) = match base.node() {
                    Node::Sum(_) if power > 0 => (base.expanded().terms().to_vec(), power),
                    _ => (vec![Self::product([(base, power)])], 1),
                };
                for _ in 0..repeats {
                    if products.len() * terms.len() > MAX_TERMS {
                        return term.clone();
                    }
                    let times_each = |left: &Self| {
                        Vec::from_iter(terms.iter().map(|right| left.clone() * right.clone()))
                    };
                    products = products.iter().flat_map(times_each).collect();
                }
            }
            Self::sum(products)
        };
        Self::sum(self.terms().iter().map(expand))
    }

    /// Its numerator and its denominator, with all terms over the latter.
    pub fn as_fraction(&self) -> (Self, Self) {
        let mut powers: IndexMap<Self, i32> = IndexMap::new();
        for (base, power) in self.terms().iter().flat_map(Self::factors) {
            let highest = powers.entry(base).or_default();
            *highest = (*highest).max(power.saturating_neg());
        }
        let denominator = Self::product(powers);
        let terms = self
            .terms()
            .iter()
            .map(|term| term.clone() * denominator.clone());
        (Self::sum(terms), denominator)
    }

    /// A sum as the factors that all its terms share, times the sum of the rest.
    pub fn with_common_factors(&self) -> Self {
        let Node::Sum(terms) = self.node() else {
            return self.clone();
        };
        let mut common = terms
            .iter()
            .map(Self::factors)
            .reduce(shared)
            .unwrap_or_default();
        let coefficient = terms[0].coefficient().abs();
        if terms
            .iter()
            .all(|term| term.coefficient().abs() == coefficient)
        {
            common.push((Self::number(coefficient), 1));
        }
        let common = Self::product(common);
        let rest = Self::sum(terms.iter().map(|term| term.clone() / common.clone()));
        common * rest
    }

    /// A sum with its most frequent factor taken out of the terms that have it, and so on for the parts. That turns
    /// `a c + a d + b c + b d` into `(c + d) (a + b)`.
    fn grouped(&self) -> Self {
        let factored = self.with_common_factors();
        if factored != *self {
            return factored.map(Self::grouped);
        }
        let side = |(base, power): (Self, i32)| (base, power.signum());
        let mut counts: IndexMap<(Self, i32), usize> = IndexMap::new();
        for factor in self.terms().iter().flat_map(Self::factors) {
            *counts.entry(side(factor)).or_default() += 1;
        }
        let most_frequent = counts.into_iter().rev().max_by_key(|(_, count)| *count);
        let Some((factor, 2..)) = most_frequent else {
            return self.clone();
        };
        let has_factor = |term: &Self| {
            term.factors()
                .into_iter()
                .any(|found| side(found) == factor)
        };
        let (with, without): (Vec<Self>, Vec<Self>) =
            self.terms().iter().cloned().partition(has_factor);
        if without.is_empty() {
            return self.clone();
        }
        let [with, without] = [with, without].map(|terms| Self::sum(terms).grouped());
        // A bracket among the factors of one part may be the whole of the other, as in a (c + d) + c + d.
        for sign in [1, -1].map(|sign| Self::number(f64::from(sign))) {
            let bracket = sign.clone() * without.clone();
            if bracket.terms().len() > 1 && with.factors().contains(&(bracket.clone(), 1)) {
                return (with / bracket.clone() + sign) * bracket;
            }
        }
        (with + without).with_common_factors()
    }
}

/// The factors that stand on the same side of two fractions, each to the lower of its two powers.
fn shared(first: Factors, second: Factors) -> Factors {
    let in_both = |(base, power): (Symbolic, i32)| {
        let (_, other) = second
            .iter()
            .find(|(found, other)| *found == base && other.signum() == power.signum())?;
        Some((
            base,
            power.signum() * power.saturating_abs().min(other.saturating_abs()),
        ))
    };
    first.into_iter().filter_map(in_both).collect()
}
