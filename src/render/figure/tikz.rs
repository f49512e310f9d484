//! TikZ, with a picture for each frame.

use super::frame::Frame;
use super::geometry::{Badge, Label, Pen, picture};
use std::fmt::Write;

const OPENING: &str = r"% Compile this file by itself, or \input it into a document that loads tikz.
\ifdefined\tikzpicture\let\xplaitbegin\relax\let\xplaitend\relax\else
\def\xplaitbegin{\documentclass[tikz,border=4pt]{standalone}\begin{document}}\def\xplaitend{\end{document}}\fi
\xplaitbegin
";

pub fn write(frames: &[Frame]) -> String {
    let mut out = OPENING.to_owned();
    for picture in frames.iter().map(|frame| picture(frame, measure)) {
        // 4.725pt is the width of a character in the 9pt typewriter font.
        out.push_str("\\begin{tikzpicture}[x=4.725pt, y=-4.725pt, line join=round,\n");
        out.push_str(
            "  every node/.style={font=\\fontsize{9}{9.45}\\selectfont\\ttfamily, align=center, inner sep=0pt}]\n",
        );
        let mut colours: Vec<&str> = picture
            .strokes
            .iter()
            .map(|stroke| stroke.colour)
            .chain(picture.boxes.iter().map(|node| node.label.colour))
            .chain(picture.badges.iter().map(|badge| badge.tag.colour))
            .collect();
        colours.sort_unstable();
        colours.dedup();
        colours.iter().for_each(|colour| _ = writeln!(out, "\\definecolor{{c{colour}}}{{HTML}}{{{colour}}}"));
        for stroke in &picture.strokes {
            let points: Vec<String> = stroke.points.iter().map(|(x, y)| format!("({x:.1},{y:.1})")).collect();
            let double = if stroke.double { ", double, double distance=2pt" } else { "" };
            _ = writeln!(
                out,
                "\\draw[c{}, {}{double}] {};",
                stroke.colour,
                line_style(stroke.pen),
                points.join(" -- ")
            );
        }
        for node in &picture.boxes {
            let ((x, y), (width, height)) = (node.centre, node.size);
            let look = if node.is_output { "very thick, fill=black!10" } else { "rounded corners=3pt, fill=white" };
            _ = writeln!(
                out,
                "\\draw[draw=c{}, {}, {look}] ({:.1},{:.1}) rectangle ++({width:.1},{height:.1});",
                node.label.colour,
                line_style(node.pen),
                x - width / 2.0,
                y - height / 2.0
            );
        }
        for Label { centre: (x, y), lines, colour } in picture.labels() {
            let lines: Vec<String> =
                lines.iter().map(|line| format!("{{{}}}", line.chars().map(escape).collect::<String>())).collect();
            _ = writeln!(out, "\\node[text=c{colour}] at ({x:.1},{y:.1}) {{{}}};", lines.join("\\\\"));
        }
        for Badge { centre: (x, y), size: (width, height), tag } in &picture.badges {
            _ = writeln!(
                out,
                "\\fill[c{}, rounded corners=2pt] ({:.1},{:.1}) rectangle ++({width:.1},{height:.1});",
                tag.colour,
                x - width / 2.0,
                y - height / 2.0
            );
            _ = writeln!(
                out,
                "\\node[text=white, anchor=mid] at ({x:.1},{y:.1}) {{\\sffamily\\bfseries {}}};",
                tag.word
            );
        }
        out.push_str("\\end{tikzpicture}\n");
    }
    out + "\\xplaitend\n"
}

fn line_style(pen: Pen) -> &'static str {
    match pen {
        Pen::Plain => "semithick",
        Pen::Heavy => "very thick",
        Pen::Dashed => "very thick, densely dashed",
    }
}

/// pdfLaTeX stops at a character that it has no font for, so there the others appear as `U+540D`.
fn has_glyph(c: char) -> bool {
    c.is_ascii() || (('À'..='ÿ').contains(&c) && !"ÐÞðþ×÷".contains(c))
}

fn measure(line: &str) -> usize {
    line.chars().map(|c| if has_glyph(c) { 1 } else { "U+540D".len() }).sum()
}

fn escape(c: char) -> String {
    match c {
        ' ' => "\\ ".to_owned(),
        'a'..='z' | 'A'..='Z' | '0'..='9' | '/' | '.' | '(' | ')' | '[' | ']' | '=' | '@' | '+' | '*' => c.to_string(),
        // By its code, a character is safe from macros, active characters and ligatures.
        _ if c.is_ascii() => format!("{{\\char{}}}", c as u32),
        _ if has_glyph(c) => c.to_string(),
        _ => format!("\\ifdefined\\Umathchar {c}\\else U+{:04X}\\fi{{}}", c as u32),
    }
}
