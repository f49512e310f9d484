//! What a renderer needs besides the report.

use crate::control::Control;
use crate::session::Settings;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub settings: Settings,
    pub control: &'a Control,
}
