//! SVG, with the frames in rows.

use super::frame::Frame;
use super::geometry::{Badge, FRAME_GAP, LINE_HEIGHT, Label, Pen, Picture, Point, picture};
use crate::xml::escape::escape_text;
use itertools::Itertools;
use std::fmt::Write;
use unicode_width::UnicodeWidthStr;

/// Pixels to a unit: the width of a monospace character at 14 pixels.
const SCALE: f32 = 8.5;
const FRAMES_PER_ROW: usize = 3;

pub fn write(frames: &[Frame]) -> String {
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}", Drawing::of(frames).element())
}

pub struct Drawing {
    /// In characters.
    pub size: Point,
    body: String,
}

impl Drawing {
    pub fn of(frames: &[Frame]) -> Self {
        let (mut body, mut width, mut top) = (String::new(), 0f32, 0f32);
        for row in frames.chunks(FRAMES_PER_ROW) {
            let (mut left, mut height) = (0.0, 0f32);
            for picture in row.iter().map(|frame| picture(frame, UnicodeWidthStr::width)) {
                _ = writeln!(body, "<g transform=\"translate({:.1} {:.1})\">", left * SCALE, top * SCALE);
                draw(&picture, &mut body);
                body.push_str("</g>\n");
                (left, height) = (left + picture.size.0 + FRAME_GAP, height.max(picture.size.1));
            }
            (width, top) = (width.max(left - FRAME_GAP), top + height + FRAME_GAP);
        }
        Self { size: (width, top - FRAME_GAP), body }
    }

    /// The `svg` element, for a file of its own or for a web page.
    pub fn element(&self) -> String {
        let (width, height, body) = (self.size.0 * SCALE, self.size.1 * SCALE, &self.body);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" \
             font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" font-size=\"14\" text-anchor=\"middle\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{body}</svg>\n"
        )
    }
}

fn draw(picture: &Picture, out: &mut String) {
    for stroke in &picture.strokes {
        let points = stroke.points.iter().map(|(x, y)| format!("{:.1},{:.1}", x * SCALE, y * SCALE)).join(" ");
        let weight = if stroke.pen == Pen::Plain { 1.4 } else { 2.6 };
        // A double line is a wide one with a white one on top.
        let double = [(stroke.colour, 2.0 * weight + 2.4), ("FFFFFF", 2.4)];
        let layers: &[(&str, f32)] = if stroke.double { &double } else { &[(stroke.colour, weight)] };
        for (colour, width) in layers {
            let look = format!("stroke=\"#{colour}\" stroke-width=\"{width:.1}\" stroke-linejoin=\"round\"");
            _ = writeln!(out, "<polyline points=\"{points}\" fill=\"none\" {look}{}/>", dashes(stroke.pen));
        }
    }
    for node in &picture.boxes {
        let look = if node.is_output { "fill=\"#E8E8E8\"" } else { "rx=\"7\" fill=\"white\"" };
        let weight = if node.is_output || node.pen != Pen::Plain { 2.6 } else { 1.0 };
        let (area, colour, dashes) = (rectangle(node.centre, node.size), node.label.colour, dashes(node.pen));
        _ = writeln!(out, "<rect {area} {look} stroke=\"#{colour}\" stroke-width=\"{weight}\"{dashes}/>");
    }
    picture.labels().for_each(|label| text(label, out));
    picture.badges.iter().for_each(|each| badge(each, out));
}

fn dashes(pen: Pen) -> &'static str {
    if pen == Pen::Dashed { " stroke-dasharray=\"7 4\"" } else { "" }
}

/// The attributes that place a `rect`.
fn rectangle(centre: Point, size: Point) -> String {
    let (width, height) = (size.0 * SCALE, size.1 * SCALE);
    let (x, y) = (centre.0 * SCALE - width / 2.0, centre.1 * SCALE - height / 2.0);
    format!("x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\"")
}

fn badge(Badge { centre, size, tag }: &Badge, out: &mut String) {
    _ = writeln!(out, "<rect {} rx=\"4\" fill=\"#{}\"/>", rectangle(*centre, *size), tag.colour);
    let (x, y) = (centre.0 * SCALE, centre.1 * SCALE);
    _ = write!(out, "<text x=\"{x:.1}\" y=\"{:.1}\" fill=\"white\" font-size=\"18\" font-weight=\"bold\">", y + 5.5);
    escape_text(&tag.word, out);
    out.push_str("</text>\n");
}

fn text(label: &Label, out: &mut String) {
    for (row, line) in label.lines.iter().enumerate() {
        let y = label.centre.1 + (row as f32 - (label.lines.len() - 1) as f32 / 2.0) * LINE_HEIGHT + 0.55;
        let (x, y, colour) = (label.centre.0 * SCALE, y * SCALE, label.colour);
        _ = write!(out, "<text x=\"{x:.1}\" y=\"{y:.1}\" fill=\"#{colour}\" xml:space=\"preserve\">");
        escape_text(line, out);
        out.push_str("</text>\n");
    }
}
