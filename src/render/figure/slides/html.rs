//! Slides as one HTML file that fetches nothing. It is also well-formed XML.

use super::deck::{Face, Slide};
use super::fit::{BODY, FIELD_GAP, LINE_SPACING, NAME_WIDTH, fit};
use crate::render::figure::svg;
use crate::support::{Control, Stop};
use crate::xml::escape::escape_text;
use std::fmt::Write;
use unicode_width::UnicodeWidthStr;

// Neither may hold `<` or `&`, which HTML and XML would read differently.
const STYLE: &str = include_str!("slides.css");
const SCRIPT: &str = include_str!("slides.js");

pub fn write(slides: &[Slide], control: &Control) -> Result<String, Stop> {
    let mut out = format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
<title>A derivation</title>
<style>
:root {{ --body-height: {}; --line-spacing: {LINE_SPACING}; --field-gap: {FIELD_GAP}em; --name-width: {NAME_WIDTH}em; }}
{STYLE}</style>
</head>
<body>
"#,
        BODY.height
    );
    for (number, slide) in (1..).zip(slides) {
        control.check()?;
        out.push_str("<section>\n<h1>");
        escape_text(&slide.title, &mut out);
        out.push_str("</h1>\n");
        body(slide, &mut out);
        _ = writeln!(out, "<footer>{number} / {}</footer>\n</section>", slides.len());
    }
    _ = write!(
        out,
        r#"<nav><button id="back" type="button">← Back</button><button id="next" type="button">Next →</button></nav>
<script>
{SCRIPT}</script>
</body>
</html>
"#
    );
    Ok(out)
}

fn body(slide: &Slide, out: &mut String) {
    let drawing = svg::Drawing::of(&slide.frames);
    let fit = fit(drawing.size, &slide.fields, UnicodeWidthStr::width);
    _ = writeln!(out, r#"<div class="{}">"#, fit.place);
    _ = writeln!(out, r#"<figure style="--width: {:.3}; --height: {:.3}">"#, fit.picture.width, fit.picture.height);
    out.push_str(&drawing.element());
    _ = writeln!(out, "</figure>\n<dl style=\"--width: {:.3}; --font-size: {:.3}\">", fit.text.width, fit.font_size);
    for field in &slide.fields {
        let class = if field.face == Face::Code { r#" class="code""# } else { "" };
        _ = write!(out, "<dt>{}</dt><dd{class}>", field.name);
        breakable(&field.text, out);
        out.push_str("</dd>\n");
    }
    out.push_str("</dl>\n</div>\n");
}

/// Lets a line break before a step or a predicate, so that it need not break inside a name.
fn breakable(text: &str, out: &mut String) {
    let mut written = 0;
    for (at, _) in text.match_indices(['/', '[']) {
        if text[..at].ends_with(|c: char| c.is_alphanumeric() || c == ']') {
            escape_text(&text[written..at], out);
            out.push_str("<wbr/>");
            written = at;
        }
    }
    escape_text(&text[written..], out);
}
