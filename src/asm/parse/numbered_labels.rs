//! Labels that are numbers, such as `1:`, which may be defined many times.

use std::collections::HashMap;

use super::lexer::{Token, TokenKind, numbered_label};

/// A count of how often each numbered label has been defined so far.
#[derive(Default)]
pub struct NumberedLabels(HashMap<i64, usize>);

impl NumberedLabels {
    /// Gives each `1:` a unique name. `1b` gets the name of the previous `1:`, and `1f` that of the
    /// next.
    pub fn rename(&mut self, tokens: &[Token], is_in_text: bool) -> Option<Vec<Token>> {
        let defined = match tokens {
            // In data, `1:3` is three ones.
            [Token { kind: TokenKind::Integer(number), .. }, colon, ..]
                if colon.is(":") && is_in_text =>
            {
                Some(*number)
            }
            _ => None,
        };
        let used = |token: &Token| numbered_label(token.name()?);
        if defined.is_none() && !tokens.iter().any(|token| used(token).is_some()) {
            return None;
        }
        if let Some(number) = defined {
            *self.0.entry(number).or_default() += 1;
        }
        let renamed = tokens.iter().enumerate().map(|(index, token)| {
            let own = if index == 0 { defined.map(|number| (number, false)) } else { None };
            let Some((number, is_forward)) = own.or_else(|| used(token)) else {
                return token.clone();
            };
            let serial = self.0.get(&number).unwrap_or(&0) + usize::from(is_forward);
            Token { kind: TokenKind::Name(format!(".L{number}_{serial}").into()), ..*token }
        });
        Some(renamed.collect())
    }
}
