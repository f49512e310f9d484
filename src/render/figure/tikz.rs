//! TikZ, with a picture for each frame.

use super::frame::Frame;
use super::geometry::{Badge, Label, Pen, Picture, Point, picture};
use itertools::Itertools;
use std::fmt::Write;

const OPENING: &str = r"% Compile this file by itself, or \input it into a document that loads tikz.
\ifdefined\tikzpicture\let\xplaitbegin\relax\let\xplaitend\relax\else
\def\xplaitbegin{\documentclass[tikz,border=4pt]{standalone}\begin{document}}\def\xplaitend{\end{document}}\fi
\xplaitbegin
";

/// The width of a character in the 9pt typewriter font.
pub const CHARACTER_PT: f32 = 4.725;

/// From the middle of a // edge to each of its lines, in characters.
const DOUBLE_OFFSET: f32 = 0.36;

pub fn write(frames: &[Frame]) -> String {
    let mut out = OPENING.to_owned();
    for frame in frames {
        draw(&picture(frame, measure), 1.0, &mut out);
        out.push('\n');
    }
    out + "\\xplaitend\n"
}

/// A `tikzpicture`. Scaling its box afterwards would not do, as TeX cannot make a box of more than 5 metres.
pub fn draw(picture: &Picture, scale: f32, out: &mut String) {
    let unit = CHARACTER_PT * scale;
    _ = writeln!(out, "\\begin{{tikzpicture}}[x={unit:.4}pt, y=-{unit:.4}pt, line join=round,");
    let font = r"\fontsize{9}{9.45}\selectfont\ttfamily";
    _ = writeln!(out, "  every node/.style={{font={font}, align=center, inner sep=0pt, scale={scale:.4}}}]");
    _ = writeln!(out, "\\path (0,0) rectangle ({:.1},{:.1});", picture.size.0, picture.size.1);
    let of_strokes = picture.strokes.iter().map(|stroke| stroke.colour);
    let of_boxes = picture.boxes.iter().map(|node| node.label.colour);
    let of_badges = picture.badges.iter().map(|badge| badge.tag.colour);
    for colour in of_strokes.chain(of_boxes).chain(of_badges).sorted().dedup() {
        _ = writeln!(out, "\\definecolor{{c{colour}}}{{HTML}}{{{colour}}}");
    }
    for stroke in &picture.strokes {
        // TikZ's `double` paints white over a wide line. A viewer may round both to one width, and show nothing.
        let offsets: &[f32] = if stroke.double { &[-DOUBLE_OFFSET, DOUBLE_OFFSET] } else { &[0.0] };
        let line = |&offset: &f32| {
            parallel(&stroke.points, offset).iter().map(|(x, y)| format!("({x:.2},{y:.2})")).join(" -- ")
        };
        let lines = offsets.iter().map(line).join(" ");
        _ = writeln!(out, "\\draw[c{}, {}] {lines};", stroke.colour, line_style(stroke.pen, scale));
    }
    for node in &picture.boxes {
        let look = if node.is_output {
            format!("line width={:.2}pt, fill=black!10", 1.2 * scale)
        } else {
            format!("rounded corners={:.2}pt, fill=white", 3.0 * scale)
        };
        let (colour, pen, area) = (node.label.colour, line_style(node.pen, scale), rectangle(node.centre, node.size));
        _ = writeln!(out, "\\draw[draw=c{colour}, {pen}, {look}] {area};");
    }
    for Label { centre: (x, y), lines, colour } in picture.labels() {
        let lines: Vec<String> =
            lines.iter().map(|line| format!("{{{}}}", line.chars().map(escape).collect::<String>())).collect();
        _ = writeln!(out, "\\node[text=c{colour}] at ({x:.1},{y:.1}) {{{}}};", lines.join("\\\\"));
    }
    for Badge { centre: centre @ (x, y), size, tag } in &picture.badges {
        let area = rectangle(*centre, *size);
        _ = writeln!(out, "\\fill[c{}, rounded corners={:.2}pt] {area};", tag.colour, 2.0 * scale);
        let font = r"\fontsize{10.95}{11}\sffamily\bfseries\vphantom{d}";
        _ = writeln!(out, "\\node[text=white] at ({x:.1},{y:.1}) {{{font}{}}};", tag.word);
    }
    out.push_str("\\end{tikzpicture}");
}

fn rectangle((x, y): Point, (width, height): Point) -> String {
    format!("({:.1},{:.1}) rectangle ++({width:.1},{height:.1})", x - width / 2.0, y - height / 2.0)
}

/// The line that runs beside `points` at a distance of `offset`.
fn parallel(points: &[Point], offset: f32) -> Vec<Point> {
    let mut points = points.to_vec();
    points.dedup();
    let normal = |pair: &[Point]| {
        let (across, down) = (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1);
        let length = across.hypot(down);
        (-down / length, across / length)
    };
    let normals: Vec<Point> = points.windows(2).map(normal).collect();
    let Some(last) = normals.len().checked_sub(1) else { return points };
    let shifted = |(index, &(x, y)): (usize, &Point)| {
        let (before, after) = (normals[index.saturating_sub(1)], normals[index.min(last)]);
        // A corner lies further out than the sides. The bound keeps a sharp one from shooting off.
        let reach = offset / (1.0 + before.0 * after.0 + before.1 * after.1).max(0.5);
        (x + (before.0 + after.0) * reach, y + (before.1 + after.1) * reach)
    };
    points.iter().enumerate().map(shifted).collect()
}

fn line_style(pen: Pen, scale: f32) -> String {
    let width = if pen == Pen::Plain { 0.6 } else { 1.2 };
    let mut style = format!("line width={:.2}pt", width * scale);
    if pen == Pen::Dashed {
        _ = write!(style, ", dash pattern=on {:.3}pt off {:.3}pt", 4.0 * scale, 2.0 * scale);
    }
    style
}

/// pdfLaTeX stops at a character that it has no font for, so there the others appear as `U+540D`.
fn has_glyph(c: char) -> bool {
    c.is_ascii() || (('À'..='ÿ').contains(&c) && !"ÐÞðþ×÷".contains(c))
}

pub fn measure(line: &str) -> usize {
    line.chars().map(|c| if has_glyph(c) { 1 } else { "U+540D".len() }).sum()
}

pub fn escape(c: char) -> String {
    match c {
        ' ' => "\\ ".to_owned(),
        'a'..='z' | 'A'..='Z' | '0'..='9' | '/' | '.' | '(' | ')' | '[' | ']' | '=' | '@' | '+' | '*' => c.to_string(),
        // By its code, a character is safe from macros, active characters and ligatures.
        _ if c.is_ascii() => format!("{{\\char{}}}", c as u32),
        _ if has_glyph(c) => c.to_string(),
        _ => format!("\\ifdefined\\Umathchar {c}\\else U+{:04X}\\fi{{}}", c as u32),
    }
}
