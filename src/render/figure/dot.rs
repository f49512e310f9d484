//! Graphviz DOT, with a cluster for each frame.

use super::frame::{Frame, colour};
use crate::pattern::Axis;
use std::fmt::Write;

pub fn write(frames: &[Frame]) -> String {
    let mut out = "digraph xplait {\n  fontname=\"monospace\";\n  node [shape=box, style=rounded, fontname=\"monospace\"];\n  edge [arrowhead=none, fontname=\"monospace\"];\n".to_owned();
    for (index, frame) in frames.iter().enumerate() {
        let caption = escape(frame.caption.as_deref().unwrap_or_default());
        _ = writeln!(out, "  subgraph cluster_{index} {{\n    peripheries=0;\n    label=\"{caption}\";");
        for node in frame.dag.nodes() {
            let mut lines: Vec<String> = frame.text(node).iter().map(|line| escape(line)).collect();
            lines.extend(frame.node_tags(node).iter().map(|tag| format!("({})", tag.word)));
            let look = if node == frame.dag.output() { ", style=\"filled,bold\", fillcolor=\"#E8E8E8\"" } else { "" };
            let (label, colour) = (lines.join("\\n"), colour(frame.marks.nodes.get(&node)));
            let colours = format!("color=\"#{colour}\", fontcolor=\"#{colour}\"");
            _ = writeln!(out, "    f{index}n{node} [label=\"{label}\", {colours}{look}];");
        }
        for edge in frame.dag.edges() {
            let colour = colour(frame.marks.edges.get(&edge));
            let strokes =
                if edge.axis == Axis::Descendant { format!("#{colour}:invis:#{colour}") } else { format!("#{colour}") };
            let label = frame
                .edge_tag(edge)
                .map_or(String::new(), |tag| format!(", label=\" {}\", fontcolor=\"#{colour}\"", tag.word));
            _ = writeln!(out, "    f{index}n{} -> f{index}n{} [color=\"{strokes}\"{label}];", edge.from, edge.to);
        }
        out.push_str("  }\n");
    }
    out + "}\n"
}

/// Graphviz reads both backslash escapes and HTML entities in a label.
fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
