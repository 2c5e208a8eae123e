//! Reads `prior.constraints`: inequalities between sums of quantities.

use super::builder::Builder;
use crate::document::Document;
use crate::document::Node;
use crate::error::Result;
use crate::problem::{AffineSum, Inequality};

const FORM: &str = "write an inequality such as \"layer.1.cp.bottom + 10 <= basement.cp\"";
/// A profile's name stands for each of its points, so one line can make many inequalities.
const MAX_COMBINATIONS: usize = 10_000;

fn combine(left: &[AffineSum], factor: f64, right: &[AffineSum]) -> Result<Vec<AffineSum>, String> {
    if left.len() * right.len() > MAX_COMBINATIONS {
        return Err(format!(
            "it stands for more than {MAX_COMBINATIONS} inequalities; name single points"
        ));
    }
    Ok(left
        .iter()
        .flat_map(|left| right.iter().map(|right| left.clone().plus(factor, right)))
        .collect())
}

impl Builder {
    pub fn read_constraints(&mut self, document: &Document) -> Result<()> {
        let prior = document.table("prior", &["constraints"])?;
        for node in prior
            .optional("constraints", Node::items)?
            .unwrap_or_default()
        {
            let rule = node.text()?;
            let excesses = self
                .parse_constraint(&rule)
                .map_err(|problem| node.error(format!("cannot be read: {problem}")))?;
            for (excess, strict) in excesses {
                if !self.require(Inequality {
                    excess,
                    strict,
                    rule: rule.clone(),
                }) {
                    return Err(
                        node.error("holds nowhere within the unknowns' bounds; change it or them")
                    );
                }
            }
        }
        Ok(())
    }

    /// Keeps an inequality if it can be broken. False if it can never hold.
    pub fn require(&mut self, inequality: Inequality) -> bool {
        let [least, greatest] = inequality.excess.range(&self.model.axes);
        let can_hold = if least == greatest {
            inequality.accepts(greatest)
        } else {
            greatest > 0.0
        };
        if !inequality.accepts(least) {
            self.model.inequalities.push(inequality);
        }
        can_hold
    }

    fn parse_constraint(&self, rule: &str) -> Result<Vec<(AffineSum, bool)>, String> {
        let rule = rule.replace('≤', "<=").replace('≥', ">=");
        let mut rest = rule.as_str();
        let mut left = self.parse_sum(&mut rest)?;
        let mut excesses = Vec::new();
        while !rest.is_empty() {
            let sign = ["<=", ">=", "<", ">"]
                .into_iter()
                .find(|sign| rest.starts_with(sign));
            let sign =
                sign.ok_or_else(|| format!("`{rest}` does not start with <=, >=, < or >; {FORM}"))?;
            rest = &rest[sign.len()..];
            let right = self.parse_sum(&mut rest)?;
            let (greater, lesser) = if sign.starts_with('<') {
                (&right, &left)
            } else {
                (&left, &right)
            };
            excesses.extend(
                combine(greater, -1.0, lesser)?
                    .into_iter()
                    .map(|excess| (excess, sign.len() == 1)),
            );
            left = right;
        }
        if excesses.is_empty() {
            Err(format!("it compares nothing; {FORM}"))
        } else {
            Ok(excesses)
        }
    }

    fn parse_sum(&self, rest: &mut &str) -> Result<Vec<AffineSum>, String> {
        let mut sum = vec![AffineSum::default()];
        let mut first = true;
        loop {
            *rest = rest.trim_start();
            let sign = match rest.strip_prefix(['+', '-']) {
                Some(after) if std::mem::replace(rest, after).starts_with('-') => -1.0,
                Some(_) => 1.0,
                None if first => 1.0,
                None => return Ok(sum),
            };
            sum = combine(&sum, sign, &self.parse_product(rest)?)?;
            first = false;
        }
    }

    fn parse_product(&self, rest: &mut &str) -> Result<Vec<AffineSum>, String> {
        let fixed = |factor: &[AffineSum]| {
            (factor.len() == 1 && factor[0].terms.is_empty()).then(|| factor[0].constant)
        };
        let mut product = self.parse_word(rest)?;
        while let Some(after) = rest.strip_prefix(['*', '/']) {
            let divides = std::mem::replace(rest, after).starts_with('/');
            let other = self.parse_word(rest)?;
            product = match (fixed(&product), fixed(&other)) {
                (_, Some(by)) if by != 0.0 => combine(
                    &[AffineSum::default()],
                    if divides { 1.0 / by } else { by },
                    &product,
                )?,
                (Some(by), _) if !divides => combine(&[AffineSum::default()], by, &other)?,
                _ => {
                    return Err("an unknown can only be multiplied or divided by a fixed \
                                    number other than 0"
                        .into());
                }
            };
        }
        Ok(product)
    }

    /// The longest name or number at the start, since either may hold a minus sign.
    fn parse_word(&self, rest: &mut &str) -> Result<Vec<AffineSum>, String> {
        let text = rest.trim_start();
        let ends_word = |c: char| c.is_whitespace() || "+-*/<>=".contains(c);
        let mut ends: Vec<usize> = text
            .match_indices(ends_word)
            .map(|(at, _)| at)
            .take(20)
            .collect();
        ends.push(text.len());
        for &end in ends.iter().rev() {
            let word = &text[..end];
            let number = word
                .parse()
                .ok()
                .filter(|number: &f64| number.is_finite())
                .map(AffineSum::fixed);
            let mut found: Vec<AffineSum> = match self.names.get(word) {
                Some(quantities) => quantities
                    .iter()
                    .map(|&index| self.sum(index).clone())
                    .collect(),
                None => self
                    .coefficients
                    .get(word)
                    .cloned()
                    .or(number)
                    .into_iter()
                    .collect(),
            };
            found.dedup();
            if !found.is_empty() {
                *rest = text[end..].trim_start();
                return Ok(found);
            }
        }
        Err(if ends[0] == 0 {
            format!("a name or a number is missing; {FORM}")
        } else {
            self.no_such_name(&text[..ends[0]])
        })
    }
}
