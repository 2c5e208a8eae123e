//! Reads `prior.constraints`: inequalities between sums of quantities.
//!
//! ```text
//! constraint = sum, comparison, sum, { comparison, sum }
//! sum        = [ "+" | "-" ], product, { ( "+" | "-" ), product }
//! product    = operand, { ( "*" | "/" ), operand }
//! operand    = name | number
//! ```
//!
//! A profile's name stands for each of its points. So an expression has a list of values, and one
//! constraint makes an inequality of every combination of them.

use super::builder::Builder;
use crate::document::{Document, Node};
use crate::error::Result;
use crate::problem::{AffineSum, Inequality};

const FORM: &str = "write an inequality such as \"layer.1.cp.bottom + 10 <= basement.cp\"";
/// The most inequalities that two expressions may make, since their numbers of values multiply.
const MAX_COMBINATIONS: usize = 10_000;
/// An operand is tried up to this many of the spaces and operators ahead, and then to the end.
const MAX_OPERAND_ENDS: usize = 20;

/// A comparison's symbol, and what it means.
struct ComparisonSign {
    symbol: &'static str,
    left_is_lesser: bool,
    strict: bool,
}

/// The longer symbols are first, because the shorter are their prefixes.
const COMPARISON_SIGNS: [ComparisonSign; 4] = [
    ComparisonSign {
        symbol: "<=",
        left_is_lesser: true,
        strict: false,
    },
    ComparisonSign {
        symbol: ">=",
        left_is_lesser: false,
        strict: false,
    },
    ComparisonSign {
        symbol: "<",
        left_is_lesser: true,
        strict: true,
    },
    ComparisonSign {
        symbol: ">",
        left_is_lesser: false,
        strict: true,
    },
];

/// Reads the constraints, and refuses one that can never hold.
pub fn read_constraints(builder: &mut Builder, document: &Document) -> Result<()> {
    let prior = document.table("prior", &["constraints"])?;
    let constraints = prior.optional("constraints", Node::items)?;
    for node in constraints.unwrap_or_default() {
        let inequalities = parse_constraint(builder, &node.text()?)
            .map_err(|problem| node.error(format!("cannot be read: {problem}")))?;
        for inequality in inequalities {
            if !builder.can_hold(&inequality) {
                let message = "holds nowhere within the unknowns' bounds; change it or them";
                return Err(node.error(message));
            }
            builder.impose(inequality);
        }
    }
    Ok(())
}

/// Returns all the inequalities that one constraint stands for.
fn parse_constraint(builder: &Builder, rule: &str) -> Result<Vec<Inequality>, String> {
    let text = rule.replace('≤', "<=").replace('≥', ">=");
    let mut parser = ConstraintParser {
        builder,
        rest: &text,
    };

    let mut inequalities = Vec::new();
    let mut left = parser.sum()?;
    while !parser.rest.is_empty() {
        let sign = parser.comparison_sign()?;
        let right = parser.sum()?;
        let excesses = if sign.left_is_lesser {
            combine(&right, -1.0, &left)?
        } else {
            combine(&left, -1.0, &right)?
        };
        inequalities.extend(excesses.into_iter().map(|excess| Inequality {
            excess,
            strict: sign.strict,
            rule: rule.into(),
        }));
        left = right;
    }

    if inequalities.is_empty() {
        return Err(format!("it compares nothing; {FORM}"));
    }
    Ok(inequalities)
}

/// Returns `left + factor × right`, for each value of `left` with each of `right`.
fn combine(left: &[AffineSum], factor: f64, right: &[AffineSum]) -> Result<Vec<AffineSum>, String> {
    if left.len() * right.len() > MAX_COMBINATIONS {
        return Err(format!(
            "it stands for more than {MAX_COMBINATIONS} inequalities; name single points"
        ));
    }
    let mut sums = Vec::new();
    for left in left {
        for right in right {
            sums.push(left.clone().plus(factor, right));
        }
    }
    Ok(sums)
}

fn scale(factor: f64, values: &[AffineSum]) -> Result<Vec<AffineSum>, String> {
    combine(&[AffineSum::default()], factor, values)
}

/// Returns an expression's value, if it has only one and that depends on no unknown.
fn as_constant(values: &[AffineSum]) -> Option<f64> {
    match values {
        [only] if only.terms.is_empty() => Some(only.constant),
        _ => None,
    }
}

/// A recursive-descent parser, with a method for each rule of the grammar.
struct ConstraintParser<'a> {
    builder: &'a Builder,
    /// The text that is still to be read.
    rest: &'a str,
}

impl ConstraintParser<'_> {
    /// Passes over `symbol` if it is next, and returns whether it was.
    fn accept(&mut self, symbol: &str) -> bool {
        let Some(after) = self.rest.strip_prefix(symbol) else {
            return false;
        };
        self.rest = after;
        true
    }

    fn comparison_sign(&mut self) -> Result<ComparisonSign, String> {
        for sign in COMPARISON_SIGNS {
            if self.accept(sign.symbol) {
                return Ok(sign);
            }
        }
        let rest = self.rest;
        Err(format!(
            "`{rest}` does not start with <=, >=, < or >; {FORM}"
        ))
    }

    /// Reads a plus or a minus, if one is next, as 1 or -1.
    fn term_sign(&mut self) -> Option<f64> {
        self.rest = self.rest.trim_start();
        if self.accept("+") {
            Some(1.0)
        } else if self.accept("-") {
            Some(-1.0)
        } else {
            None
        }
    }

    fn sum(&mut self) -> Result<Vec<AffineSum>, String> {
        let first_sign = self.term_sign().unwrap_or(1.0);
        let mut sum = scale(first_sign, &self.product()?)?;
        while let Some(sign) = self.term_sign() {
            sum = combine(&sum, sign, &self.product()?)?;
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Vec<AffineSum>, String> {
        let mut product = self.operand()?;
        loop {
            let divides = self.accept("/");
            if !divides && !self.accept("*") {
                return Ok(product);
            }

            let operand = self.operand()?;
            product = match (as_constant(&product), as_constant(&operand)) {
                (_, Some(number)) if number != 0.0 => {
                    let factor = if divides { 1.0 / number } else { number };
                    scale(factor, &product)?
                }
                (Some(factor), _) if !divides => scale(factor, &operand)?,
                _ => {
                    let problem = "an unknown can only be multiplied or divided by a fixed \
                                   number other than 0";
                    return Err(problem.into());
                }
            };
        }
    }

    /// Reads the longest name or number that is next, since either may hold a minus sign.
    fn operand(&mut self) -> Result<Vec<AffineSum>, String> {
        let text = self.rest.trim_start();
        let may_end_it = |c: char| c.is_whitespace() || "+-*/<>=".contains(c);
        let separators = text.match_indices(may_end_it).take(MAX_OPERAND_ENDS);
        let mut ends: Vec<usize> = separators.map(|(offset, _)| offset).collect();
        ends.push(text.len());

        for &end in ends.iter().rev() {
            if let Some(values) = self.values_of(&text[..end]) {
                self.rest = text[end..].trim_start();
                return Ok(values);
            }
        }

        match &text[..ends[0]] {
            "" => Err(format!("a name or a number is missing; {FORM}")),
            shortest => Err(self.builder.no_such_name(shortest)),
        }
    }

    /// Returns the values of a quantity's name, a shape's name or a number.
    fn values_of(&self, word: &str) -> Option<Vec<AffineSum>> {
        let builder = self.builder;
        let quantities = builder.named(word);
        if !quantities.is_empty() {
            let sums = quantities.iter().map(|&index| builder.sum(index).clone());
            let mut values: Vec<_> = sums.collect();
            values.dedup();
            return Some(values);
        }
        if let Some(coefficient) = builder.coefficient(word) {
            return Some(vec![coefficient.clone()]);
        }
        match word.parse::<f64>() {
            Ok(number) if number.is_finite() => Some(vec![AffineSum::fixed(number)]),
            _ => None,
        }
    }
}
