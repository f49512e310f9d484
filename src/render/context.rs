//! What a renderer needs besides the report.

use crate::session::Settings;
use crate::support::control::Control;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub settings: Settings,
    pub control: &'a Control,
}
