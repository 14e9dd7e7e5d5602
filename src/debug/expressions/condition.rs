//! The condition of a breakpoint.

use super::{ExpressionEvaluator, IndexedArrayVariable};
use crate::asm::{Expr, parse_indexed_expression};
use crate::debug::DebugError;
use crate::debug::formatting::{ElementType, ValueFormatter};

/// A parsed condition, which is evaluated each time that its breakpoint is reached.
///
/// Working out an array's shape is slow, so the shapes are kept. A `.space` has no known shape
/// until the program stores to it, and until then it is looked up again at each hit.
pub struct BreakpointCondition {
    expr: Expr,
    known_arrays: Vec<IndexedArrayVariable>,
    has_guessed_shape: bool,
}

impl BreakpointCondition {
    pub fn parse(text: &str, formatter: ValueFormatter<'_>) -> Result<Self, DebugError> {
        let expr = parse_indexed_expression(text)?;
        let mut condition = Self { expr, known_arrays: Vec::new(), has_guessed_shape: false };
        condition.learn_shapes(formatter);
        Ok(condition)
    }

    /// Refuses a misspelt name. Other errors, such as a null pointer, may go away during the run.
    pub fn check_names(&self, formatter: ValueFormatter<'_>) -> Result<(), DebugError> {
        let evaluator = ExpressionEvaluator::new(formatter);
        let is_array =
            |name| ElementType::for_raw_memory(name).is_some() || evaluator.array(name).is_some();
        let error = self.expr.find(&|part| match part {
            Expr::Name(name, _) => evaluator.named_value(name).err(),
            Expr::Element(name, _) if !is_array(name) => Some(evaluator.not_an_array(name)),
            _ => None,
        });
        error.map_or(Ok(()), Err)
    }

    /// A condition that cannot be evaluated counts as true, so that the user finds out.
    pub fn holds(&mut self, formatter: ValueFormatter<'_>) -> bool {
        if self.has_guessed_shape {
            self.learn_shapes(formatter);
        }
        let evaluator = ExpressionEvaluator { formatter, known_arrays: Some(&self.known_arrays) };
        self.expr.evaluate(&evaluator).ok().is_none_or(|value| value.is_true())
    }

    fn learn_shapes(&mut self, formatter: ValueFormatter<'_>) {
        self.known_arrays.retain(|array| !array.shape.is_guess);
        while let Some(array) = self.expr.find(&|part| match part {
            Expr::Element(name, _) if self.known_arrays.iter().all(|known| known.name != *name) => {
                ExpressionEvaluator::new(formatter).array(name)
            }
            _ => None,
        }) {
            self.known_arrays.push(array);
        }
        self.has_guessed_shape = self.known_arrays.iter().any(|array| array.shape.is_guess);
    }
}
