//! A derivation as slides, a step to each.

mod beamer;
mod deck;
mod fit;
mod html;

use crate::session::Progress;
use crate::support::{Control, Stop};
use crate::syntax::command::SlideFormat;

pub struct Slides {
    pub text: String,
    pub count: usize,
}

pub fn slides(progress: &Progress, format: SlideFormat, control: &Control) -> Result<Slides, Stop> {
    let deck = deck::deck(progress, control)?;
    let text = match format {
        SlideFormat::Html => html::write(&deck, control)?,
        SlideFormat::Beamer => beamer::write(&deck, control)?,
    };
    Ok(Slides { text, count: deck.len() })
}
