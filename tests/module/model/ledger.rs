//! What the holder's entries allow the module to spend of one PIN on one card.

use std::collections::HashSet;

#[derive(Default)]
pub struct Ledger {
    /// Entries that have not cost a try yet. A right one may become wrong behind the module's back.
    entered: Vec<String>,
    /// Values that have cost a try since the counter was last full.
    charged: HashSet<String>,
    /// Qualified signatures that the last accepted entry still pays for.
    pub paid: u32,
}

impl Ledger {
    pub fn enter(&mut self, value: &str) {
        self.entered.push(value.into());
    }

    pub fn lose_try(&mut self, value: &str) -> Result<(), String> {
        let entry = self.entered.iter().position(|entered| entered == value);
        self.entered
            .swap_remove(entry.ok_or(format!("{value} cost a try without an entry"))?);
        match self.charged.insert(value.into()) {
            true => Ok(()),
            false => Err(format!("{value} cost a second try")),
        }
    }

    pub fn counter_is_full(&mut self) {
        self.charged.clear();
    }

    pub fn sign(&mut self, count: u32) -> Result<(), String> {
        self.paid = self
            .paid
            .checked_sub(count)
            .ok_or("an unpaid qualified signature")?;
        Ok(())
    }
}
