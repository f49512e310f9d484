//! Going back to where a session and its store were, when a script fails.

use super::Session;
use crate::sources::store::{ScriptTransaction, Store};
use crate::support::control::Control;
use crate::support::error::Result;
use std::sync::Arc;

/// It must be given to `confirm` or to `go_back`.
pub struct Checkpoint {
    session: Session,
    held: Option<(Arc<Store>, ScriptTransaction)>,
}

impl Session {
    pub fn checkpoint(&mut self) -> Result<Checkpoint> {
        let held = self.store().map(|store| store.begin_script().map(|hold| (store.clone(), hold))).transpose()?;
        let session = self.clone();
        self.held_stores.extend(session.store().cloned());
        Ok(Checkpoint { session, held })
    }

    /// Goes back if the store cannot take the changes.
    pub fn confirm(&mut self, checkpoint: Checkpoint, control: &Control) -> Result<()> {
        if let Some((store, hold)) = checkpoint.held {
            self.held_stores.pop();
            store.commit_script(hold).inspect_err(|_| *self = checkpoint.session)?;
            self.report_hits(control);
        }
        Ok(())
    }

    pub fn go_back(&mut self, checkpoint: Checkpoint) {
        if let Some((store, hold)) = checkpoint.held {
            store.roll_back_script(hold);
        }
        *self = checkpoint.session;
    }
}
