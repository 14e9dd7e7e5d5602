//! What the user has chosen to see: pinned expressions, and the shapes of variables. They are
//! kept from one run of tspim to the next.

use serde::{Deserialize, Serialize};

use crate::debug::meaning::{ArrayShape, ShapesByName};
use crate::host::storage::{DamagedStateFile, StateFile, StateFileWriteError};

#[derive(Default, Serialize, Deserialize)]
pub struct DisplayPrefs {
    pins: Vec<String>,
    shapes: ShapesByName,
    #[serde(skip)]
    record: Option<StateFile>,
}

impl DisplayPrefs {
    pub const KIND: &str = "shown";

    /// Takes up what was kept in this record, and keeps changes there from now on.
    pub fn restore(&mut self, record: Option<StateFile>) -> Result<(), DamagedStateFile> {
        *self = Self { record, ..Self::default() };
        let kept: Option<Self> = self.record.as_ref().map_or(Ok(None), StateFile::load)?;
        let Self { pins, shapes, .. } = kept.unwrap_or_default();
        (self.pins, self.shapes) = (pins, shapes);
        Ok(())
    }

    fn save(&self) -> Result<(), StateFileWriteError> {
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

    pub fn shapes(&self) -> &ShapesByName {
        &self.shapes
    }

    pub fn pin(&mut self, expression: &str) -> Result<(), StateFileWriteError> {
        self.pins.retain(|pin| pin != expression);
        self.pins.push(expression.into());
        self.save()
    }

    pub fn unpin(&mut self, expressions: &[String]) -> Result<(), StateFileWriteError> {
        self.pins.retain(|pin| !expressions.contains(pin));
        self.save()
    }

    /// With `None`, the variable goes back to its declared shape.
    pub fn reshape(
        &mut self,
        name: &str,
        shape: Option<ArrayShape>,
    ) -> Result<(), StateFileWriteError> {
        self.shapes.remove(name);
        self.shapes.extend(shape.map(|shape| (name.to_owned(), shape)));
        self.save()
    }
}
