//! Coordinates for a frame. The unit is the width of a character, and y grows downwards.

use super::frame::{self, Frame};
use crate::pattern::Axis;
use crate::render::layout::Layout;
use crate::render::text::Line;

pub const LINE_HEIGHT: f32 = 2.0;
const RANK_GAP: f32 = 5.0;
const LANE_GAP: f32 = 3.0;

pub type Point = (f32, f32);

pub struct Label {
    pub centre: Point,
    pub lines: Vec<String>,
    pub colour: &'static str,
}

pub struct NodeBox {
    pub label: Label,
    pub size: Point,
    pub is_output: bool,
}

pub struct Stroke {
    pub points: Vec<Point>,
    pub double: bool,
    pub colour: &'static str,
}

pub struct Picture {
    pub size: Point,
    pub boxes: Vec<NodeBox>,
    pub strokes: Vec<Stroke>,
    /// The caption, and the signs of changed edges.
    pub labels: Vec<Label>,
}

fn extent(lines: &[String], measure: fn(&str) -> usize) -> Point {
    let width = lines.iter().map(|line| measure(line)).max().unwrap_or(0);
    (width as f32 + 2.0, lines.len() as f32 * LINE_HEIGHT + 1.0)
}

/// `measure` gives the width of a line of text, in characters.
pub fn picture(frame: &Frame, measure: fn(&str) -> usize) -> Picture {
    let extent = |lines: &[String]| extent(lines, measure);
    let (dag, layout) = (&frame.dag, Layout::of(&frame.dag));
    let size = |node| extent(&frame.text(node));
    let mut lanes = vec![1.0f32; layout.lane_count];
    dag.nodes().for_each(|node| lanes[layout.lane(node)] = lanes[layout.lane(node)].max(size(node).0));
    let caption: Vec<String> = frame
        .caption
        .iter()
        .flat_map(|caption| Line::plain(caption).wrapped(44))
        .map(|line| line.painted(false))
        .collect();
    let drawn: f32 = lanes.iter().map(|width| width + LANE_GAP).sum();
    let width = drawn.max(extent(&caption).0);
    let starts = |sizes: &[f32], first: f32, gap: f32| -> Vec<f32> {
        sizes.iter().scan(first, |next, size| Some(std::mem::replace(next, *next + size + gap))).collect()
    };
    let lefts = starts(&lanes, (width - drawn + LANE_GAP) / 2.0, LANE_GAP);
    let heights: Vec<f32> =
        layout.ranks.iter().map(|rank| rank.iter().map(|&node| size(node).1).fold(0.0, f32::max)).collect();
    let heading = if caption.is_empty() { 0.0 } else { extent(&caption).1.max(5.0) };
    let tops = starts(&heights, heading + 1.0, RANK_GAP);
    let x = |lane: usize| lefts[lane] + lanes[lane] / 2.0;
    let mut labels = vec![Label { centre: (width / 2.0, heading / 2.0), lines: caption, colour: frame::colour(None) }];
    let boxes = dag.nodes().map(|node| {
        let centre = (x(layout.lane(node)), tops[layout.rank(node)] + size(node).1 / 2.0);
        let label = Label { centre, lines: frame.text(node), colour: frame::colour(frame.marks.nodes.get(&node)) };
        NodeBox { label, size: size(node), is_output: node == dag.output() }
    });
    let strokes = dag.edges().map(|edge| {
        let (from, lane, to) = (layout.lane(edge.from), layout.edge_lane(edge), layout.lane(edge.to));
        let (upper, lower) = (layout.rank(edge.from), layout.rank(edge.to));
        // An edge that changes lanes leaves and enters a box off its centre, clear of the others.
        let port = |own: usize, node| x(own) + (x(lane) - x(own)).clamp(-size(node).0, size(node).0) * 0.3;
        let leaves = tops[upper] + heights[upper];
        let mut points =
            vec![(port(from, edge.from), tops[upper] + size(edge.from).1), (port(from, edge.from), leaves)];
        if lower > upper + 1 || from != to {
            points.extend([(x(lane), leaves + RANK_GAP * 0.5), (x(lane), tops[lower] - RANK_GAP * 0.5)]);
        }
        points.push((port(to, edge.to), tops[lower]));
        points.dedup();
        let change = frame.marks.edges.get(&edge);
        let (colour, passes) = (frame::colour(change), points[points.len() - 2].0);
        labels.extend(change.map(|change| Label {
            centre: (passes - 1.5, leaves + RANK_GAP * 0.6),
            lines: vec![change.sign().to_owned()],
            colour,
        }));
        Stroke { points, double: edge.axis == Axis::Descendant, colour }
    });
    let (boxes, strokes) = (boxes.collect(), strokes.collect());
    labels.retain(|label| !label.lines.is_empty());
    Picture { size: (width, tops[tops.len() - 1] + heights[heights.len() - 1] + 1.0), boxes, strokes, labels }
}
