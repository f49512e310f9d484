//! Slides as a Beamer file that pdfLaTeX compiles by itself.

use super::deck::{Face, Slide};
use super::fit::{BODY, FIELD_GAP, Fit, LINE_SPACING, NAME_WIDTH, TextPlace, fit};
use crate::render::figure::geometry::{FRAME_GAP, Picture, picture};
use crate::render::figure::tikz;
use crate::support::{Control, Stop};
use std::fmt::Write;

/// A 16:9 Beamer slide is 160 mm wide.
const MM_PER_UNIT: f32 = 1.6;
const PT_PER_MM: f32 = 2.845;
/// Text is set at 10pt, and then scaled.
const FONT_MM: f32 = 10.0 / PT_PER_MM;
/// In characters.
const LONGEST_UNBROKEN: usize = 16;

const OPENING: &str = r"\documentclass[aspectratio=169,10pt]{beamer}
\usepackage{tikz,adjustbox}
\definecolor{xplait}{HTML}{0B4F9E}
\setbeamercolor{structure}{fg=xplait}
\setbeamerfont{frametitle}{series=\bfseries}
\setbeamersize{text margin left=4.7mm, text margin right=4.7mm}
\setbeamertemplate{navigation symbols}{}
\setbeamertemplate{footline}{\hfill\insertframenumber\hspace{4.7mm}\vspace{1.5mm}}
";

pub fn write(slides: &[Slide], control: &Control) -> Result<String, Stop> {
    let mut out = OPENING.to_owned();
    _ = writeln!(
        out,
        r"\newcommand{{\field}}[2]{{\hangindent={NAME_WIDTH}em\makebox[{NAME_WIDTH}em][l]{{\structure{{\bfseries #1}}}}#2\par\vspace{{{FIELD_GAP}em}}}}"
    );
    out.push_str("\\begin{document}\n");
    for slide in slides {
        control.check()?;
        _ = writeln!(out, "\n\\begin{{frame}}{{{}}}", escape(&slide.title, Face::Prose));
        body(slide, &mut out);
        out.push_str("\\end{frame}\n");
    }
    Ok(out + "\n\\end{document}\n")
}

fn body(slide: &Slide, out: &mut String) {
    let pictures: Vec<Picture> = slide.frames.iter().map(|frame| picture(frame, tikz::measure)).collect();
    let width = pictures.iter().map(|picture| picture.size.0 + FRAME_GAP).sum::<f32>() - FRAME_GAP;
    let height = pictures.iter().map(|picture| picture.size.1).fold(0.0, f32::max);
    let fit = fit((width, height), &slide.fields, tikz::measure);
    // All pictures of a slide get the same scale.
    let character_mm = fit.picture.width * MM_PER_UNIT / width;
    out.push_str("\\hspace*{\\fill}\\adjustbox{valign=c}{%\n");
    for (index, picture) in pictures.iter().enumerate() {
        if index > 0 {
            _ = writeln!(out, "\\hspace{{{:.3}mm}}%", FRAME_GAP * character_mm);
        }
        out.push_str("\\raisebox{-\\height}{");
        tikz::draw(picture, character_mm * PT_PER_MM / tikz::CHARACTER_PT, out);
        out.push_str("}%\n");
    }
    out.push_str("}\\hspace*{\\fill}%\n");
    if let TextPlace::Below = fit.place {
        out.push_str("\\par\\vfill\n");
    }
    fields(slide, &fit, out);
}

fn fields(slide: &Slide, fit: &Fit, out: &mut String) {
    let width = fit.text.width * MM_PER_UNIT;
    let unscaled_width = fit.text.width / fit.font_size * FONT_MM;
    // The font size rests on an estimate, so TeX shrinks the text further if it has to.
    let most_height = match fit.place {
        TextPlace::Below => BODY.height - fit.picture.height,
        TextPlace::Beside => BODY.height,
    } * MM_PER_UNIT;
    _ = writeln!(
        out,
        "\\adjustbox{{width={width:.1}mm, max totalheight={most_height:.1}mm, valign=c}}{{\\parbox{{{unscaled_width:.1}mm}}{{%\n\
         \\raggedright\\frenchspacing\\baselineskip={LINE_SPACING}em"
    );
    for field in &slide.fields {
        let font = if field.face == Face::Code { "\\ttfamily " } else { "" };
        _ = writeln!(out, "\\field{{{}}}{{{{{font}{}}}}}", field.name, escape(&field.text, field.face));
    }
    out.push_str("}}\n");
}

/// A line may break at a space, and anywhere in a word that is too long.
fn escape(text: &str, face: Face) -> String {
    let (mut out, mut unbroken) = (String::new(), 0);
    for c in text.chars() {
        unbroken = if c == ' ' { 0 } else { unbroken + tikz::measure(c.encode_utf8(&mut [0; 4])) };
        if unbroken > LONGEST_UNBROKEN {
            // The higher penalty makes TeX prefer to break between steps and predicates.
            // The line end closes the number, which would otherwise swallow a digit of the text.
            out.push_str(if matches!(c, '/' | '[') && !out.ends_with('/') { "\\penalty0\n" } else { "\\penalty500\n" });
        }
        match (c, face) {
            (',' | ':' | ';', _) => out.push(c),
            // Only the typewriter font has these at their ASCII codes.
            ('"' | '<' | '>' | '\\' | '^' | '_' | '`' | '{' | '|' | '}' | '~', Face::Prose) => {
                _ = write!(out, "\\texttt{{{}}}", tikz::escape(c));
            }
            _ => out.push_str(&tikz::escape(c)),
        }
    }
    out
}
