//! Shares a slide between its pictures and its text. Lengths are hundredths of the slide's width.

use super::deck::Field;
use crate::render::figure::geometry::Point;

/// What the title, the footer and the margins leave of a 16:9 slide.
pub const BODY: Size = Size { width: 94.0, height: 44.5 };
const GAP: f32 = 1.5;
const TEXT_WIDTH_BESIDE: f32 = 30.0;
const MOST_TEXT_HEIGHT_BELOW: f32 = 14.0;
const LARGEST_FONT: f32 = 1.8;
const LARGEST_CHARACTER_IN_PICTURES: f32 = 1.5;

// Multiples of the font size.
pub const LINE_SPACING: f32 = 1.25;
pub const FIELD_GAP: f32 = 0.25;
pub const NAME_WIDTH: f32 = 4.8;
const CHARACTER_WIDTH: f32 = 0.61;

/// A line ends early, at a space. This many characters go unused.
const RAGGED_END: f32 = 3.0;

#[derive(Clone, Copy)]
pub struct Size {
    pub width: f32,
    pub height: f32,
}

/// It prints as its class in the style sheet.
#[derive(Clone, Copy, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum TextPlace {
    Below,
    Beside,
}

pub struct Fit {
    pub place: TextPlace,
    pub picture: Size,
    pub text: Size,
    pub font_size: f32,
}

/// Puts the text where it leaves the pictures larger. `measure` gives the width of a text, in characters.
pub fn fit(drawn: Point, fields: &[Field], measure: fn(&str) -> usize) -> Fit {
    let lengths: Vec<usize> = fields.iter().map(|field| measure(&field.text)).collect();
    let place_text = |place| {
        let room = match place {
            TextPlace::Below => Size { height: MOST_TEXT_HEIGHT_BELOW, ..BODY },
            TextPlace::Beside => Size { width: TEXT_WIDTH_BESIDE, ..BODY },
        };
        let font_size = largest_font(&lengths, room);
        let text = Size { height: text_height(&lengths, room.width, font_size), ..room };
        let left = match place {
            TextPlace::Below => Size { height: BODY.height - text.height - GAP, ..BODY },
            TextPlace::Beside => Size { width: BODY.width - text.width - GAP, ..BODY },
        };
        Fit { place, picture: scaled_into(drawn, left), text, font_size }
    };
    let (below, beside) = (place_text(TextPlace::Below), place_text(TextPlace::Beside));
    if beside.picture.width > below.picture.width { beside } else { below }
}

fn scaled_into((width, height): Point, room: Size) -> Size {
    let scale = (room.width / width).min(room.height / height).min(LARGEST_CHARACTER_IN_PICTURES);
    Size { width: width * scale, height: height * scale }
}

fn largest_font(lengths: &[usize], room: Size) -> f32 {
    let mut font_size = LARGEST_FONT;
    while text_height(lengths, room.width, font_size) > room.height {
        font_size *= 0.95;
    }
    font_size
}

fn text_height(lengths: &[usize], width: f32, font_size: f32) -> f32 {
    let characters_per_line = (width / font_size - NAME_WIDTH) / CHARACTER_WIDTH - RAGGED_END;
    let field_height = |&length: &usize| (length as f32 / characters_per_line).ceil() * LINE_SPACING + FIELD_GAP;
    lengths.iter().map(field_height).sum::<f32>() * font_size
}
