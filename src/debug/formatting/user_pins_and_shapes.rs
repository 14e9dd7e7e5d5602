//! The user's choices about what to show: pinned expressions, and the shapes of variables.

use serde::{Deserialize, Serialize};

use super::{ArrayShape, ShapesByName};
use crate::host::{DamagedStateFile, SavedStateFile, StateFileWriteError};

/// The pins and shapes of one program. They are saved in the state folder, so the names of the
/// fields are a stored format.
#[derive(Default, Serialize, Deserialize)]
pub struct PinsAndShapes {
    pins: Vec<String>,
    shapes: ShapesByName,
    #[serde(skip)]
    file: Option<SavedStateFile>,
}

impl PinsAndShapes {
    /// The kind of state file that holds them.
    pub const KIND: &str = "shown";

    /// Reads the pins and shapes from a state file, to which [`Self::save`] will write.
    pub fn restore(&mut self, file: Option<SavedStateFile>) -> Result<(), DamagedStateFile> {
        *self = Self { file, ..Self::default() };
        if let Some(file) = &self.file
            && let Some(Self { pins, shapes, .. }) = file.load()?
        {
            (self.pins, self.shapes) = (pins, shapes);
        }
        Ok(())
    }

    pub fn save(&self) -> Result<(), StateFileWriteError> {
        match &self.file {
            Some(file) if self.pins.is_empty() && self.shapes.is_empty() => file.remove(),
            Some(file) => file.save(self)?,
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

    pub fn pin(&mut self, expression: &str) {
        self.pins.retain(|pin| pin != expression);
        self.pins.push(expression.into());
    }

    pub fn unpin(&mut self, expressions: &[String]) {
        self.pins.retain(|pin| !expressions.contains(pin));
    }

    /// Sets the shape of a variable or heap block. `None` restores its declared shape.
    pub fn reshape(&mut self, name: &str, shape: Option<ArrayShape>) {
        self.shapes.remove(name);
        self.shapes.extend(shape.map(|shape| (name.to_owned(), shape)));
    }
}
