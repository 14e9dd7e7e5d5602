//! What the user has chosen to see: pinned expressions, and the shapes of variables. They are
//! kept from one run of tspim to the next.

use serde::{Deserialize, Serialize};

use super::meaning::{Shape, Shapes};
use crate::host::storage::{Record, RecordError, SetAside};

#[derive(Default, Serialize, Deserialize)]
pub struct Shown {
    pins: Vec<String>,
    shapes: Shapes,
    #[serde(skip)]
    record: Option<Record>,
}

impl Shown {
    pub const KIND: &str = "shown";

    /// Takes up what was kept in this record, and keeps changes there from now on.
    pub(super) fn restore(&mut self, record: Option<Record>) -> Result<(), SetAside> {
        *self = Self { record, ..Self::default() };
        let kept: Option<Self> = self.record.as_ref().map_or(Ok(None), Record::load)?;
        let Self { pins, shapes, .. } = kept.unwrap_or_default();
        (self.pins, self.shapes) = (pins, shapes);
        Ok(())
    }

    fn save(&self) -> Result<(), RecordError> {
        match &self.record {
            Some(record) if self.pins.is_empty() && self.shapes.is_empty() => record.remove(),
            Some(record) => record.save(self)?,
            None => {}
        }
        Ok(())
    }

    pub fn pins(&self) -> &[String] {
        &self.pins
    }

    pub fn shapes(&self) -> &Shapes {
        &self.shapes
    }

    pub(super) fn pin(&mut self, expression: &str) -> Result<(), RecordError> {
        self.pins.retain(|pin| pin != expression);
        self.pins.push(expression.into());
        self.save()
    }

    pub(super) fn unpin(&mut self, expressions: &[String]) -> Result<(), RecordError> {
        self.pins.retain(|pin| !expressions.contains(pin));
        self.save()
    }

    /// With `None`, the variable goes back to its declared shape.
    pub(super) fn reshape(&mut self, name: &str, shape: Option<Shape>) -> Result<(), RecordError> {
        self.shapes.remove(name);
        self.shapes.extend(shape.map(|shape| (name.to_owned(), shape)));
        self.save()
    }
}
