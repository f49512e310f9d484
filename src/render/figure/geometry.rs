//! Coordinates for a frame. The unit is the width of a character, and y grows downwards.

use super::frame::{self, Frame, Tag};
use crate::pattern::Axis;
use crate::render::layout::Layout;
use crate::render::{Change, Line};

pub const LINE_HEIGHT: f32 = 2.0;
pub const FRAME_GAP: f32 = 3.0;
const RANK_GAP: f32 = 3.5;
const LANE_GAP: f32 = 3.0;
const BADGE_HEIGHT: f32 = 2.6;
const BADGE_GAP: f32 = 0.5;

pub type Point = (f32, f32);

pub struct Label {
    pub centre: Point,
    pub lines: Vec<String>,
    pub colour: &'static str,
}

/// A tag, in white on its colour.
pub struct Badge {
    pub centre: Point,
    pub size: Point,
    pub tag: Tag,
}

pub struct NodeBox {
    pub label: Label,
    pub centre: Point,
    pub size: Point,
    pub is_output: bool,
    pub pen: Pen,
}

/// How a line is drawn, so that a change shows without its colour.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pen {
    Plain,
    Heavy,
    Dashed,
}

impl Pen {
    fn of(change: Option<&Change>) -> Self {
        match change {
            None => Self::Plain,
            Some(Change::Removed) => Self::Dashed,
            Some(_) => Self::Heavy,
        }
    }
}

pub struct Stroke {
    pub points: Vec<Point>,
    pub double: bool,
    pub colour: &'static str,
    pub pen: Pen,
}

pub struct Picture {
    pub size: Point,
    pub boxes: Vec<NodeBox>,
    pub strokes: Vec<Stroke>,
    pub badges: Vec<Badge>,
    pub caption: Option<Label>,
}

impl Picture {
    pub fn labels(&self) -> impl Iterator<Item = &Label> {
        self.boxes.iter().map(|node| &node.label).chain(&self.caption)
    }
}

/// The letters of a badge are larger than the unit.
fn badge_width(tag: &Tag) -> f32 {
    tag.word.len() as f32 * 1.3 + 1.4
}

/// The room that a row of badges takes in a box.
fn row_extent(tags: &[Tag]) -> Point {
    if tags.is_empty() {
        return (0.0, 0.0);
    }
    (tags.iter().map(|tag| badge_width(tag) + BADGE_GAP).sum::<f32>() + BADGE_GAP, BADGE_HEIGHT + BADGE_GAP)
}

fn badge_row(tags: Vec<Tag>, (x, y): Point) -> Vec<Badge> {
    let mut left = x - row_extent(&tags).0 / 2.0 + BADGE_GAP;
    let mut badges = Vec::new();
    for tag in tags {
        let width = badge_width(&tag);
        badges.push(Badge { centre: (left + width / 2.0, y), size: (width, BADGE_HEIGHT), tag });
        left += width + BADGE_GAP;
    }
    badges
}

fn extent(lines: &[String], measure: fn(&str) -> usize) -> Point {
    let width = lines.iter().map(|line| measure(line)).max().unwrap_or(0);
    (width as f32 + 2.0, lines.len() as f32 * LINE_HEIGHT + 1.0)
}

/// `measure` gives the width of a line of text, in characters.
pub fn picture(frame: &Frame, measure: fn(&str) -> usize) -> Picture {
    let extent = |lines: &[String]| extent(lines, measure);
    let (dag, layout) = (&frame.dag, Layout::of(&frame.dag));
    let size = |node| {
        let (text_width, text_height) = extent(&frame.text(node));
        let (row_width, row_height) = row_extent(&frame.node_tags(node));
        (text_width.max(row_width), text_height + row_height)
    };
    let mut lanes = vec![1.0f32; layout.lane_count];
    dag.nodes().for_each(|node| lanes[layout.lane(node)] = lanes[layout.lane(node)].max(size(node).0));
    let mut room_below = vec![0.0; layout.ranks.len()];
    for edge in dag.edges() {
        if let Some(tag) = frame.edge_tag(edge) {
            let lane = layout.edge_lane(edge);
            lanes[lane] = lanes[lane].max(badge_width(&tag));
            if layout.rank(edge.to) == layout.rank(edge.from) + 1 {
                room_below[layout.rank(edge.from)] = BADGE_HEIGHT;
            }
        }
    }
    let caption = frame.caption.as_ref().map_or(Vec::new(), |caption| frame::wrapped(&Line::plain(caption)));
    let drawn: f32 = lanes.iter().map(|width| width + LANE_GAP).sum();
    let width = drawn.max(extent(&caption).0);
    let starts = |sizes: &[f32], first: f32, gap: f32| -> Vec<f32> {
        sizes.iter().scan(first, |next, size| Some(std::mem::replace(next, *next + size + gap))).collect()
    };
    let lefts = starts(&lanes, (width - drawn + LANE_GAP) / 2.0, LANE_GAP);
    let heights: Vec<f32> =
        layout.ranks.iter().map(|rank| rank.iter().map(|&node| size(node).1).fold(0.0, f32::max)).collect();
    let heading = if caption.is_empty() { 0.0 } else { extent(&caption).1 };
    let spaced: Vec<f32> = heights.iter().zip(&room_below).map(|(height, room)| height + room).collect();
    let tops = starts(&spaced, heading + 1.0, RANK_GAP);
    let x = |lane: usize| lefts[lane] + lanes[lane] / 2.0;
    let (mut boxes, mut badges) = (Vec::new(), Vec::new());
    for node in dag.nodes() {
        let (middle, top, size) = (x(layout.lane(node)), tops[layout.rank(node)], size(node));
        let (tags, change) = (frame.node_tags(node), frame.marks.nodes.get(&node));
        let (_, row_height) = row_extent(&tags);
        badges.extend(badge_row(tags, (middle, top + BADGE_GAP + BADGE_HEIGHT / 2.0)));
        let text_centre = (middle, top + (row_height + size.1) / 2.0);
        let label = Label { centre: text_centre, lines: frame.text(node), colour: frame::colour(change) };
        let centre = (middle, top + size.1 / 2.0);
        boxes.push(NodeBox { label, centre, size, is_output: node == dag.output(), pen: Pen::of(change) });
    }
    let strokes = dag.edges().map(|edge| {
        let (from, lane, to) = (layout.lane(edge.from), layout.edge_lane(edge), layout.lane(edge.to));
        let (upper, lower) = (layout.rank(edge.from), layout.rank(edge.to));
        // An edge that changes lanes leaves and enters a box off its centre, clear of the others.
        let port = |own: usize, node| x(own) + (x(lane) - x(own)).clamp(-size(node).0, size(node).0) * 0.3;
        let leaves = tops[upper] + heights[upper];
        let mut points =
            vec![(port(from, edge.from), tops[upper] + size(edge.from).1), (port(from, edge.from), leaves)];
        let follows_lane = lower > upper + 1 || from != to;
        if follows_lane {
            points.extend([(x(lane), leaves + RANK_GAP * 0.5), (x(lane), tops[lower] - RANK_GAP * 0.5)]);
        }
        points.push((port(to, edge.to), tops[lower]));
        points.dedup();
        let change = frame.marks.edges.get(&edge);
        if let Some(tag) = frame.edge_tag(edge) {
            let middle = if follows_lane || lane == from {
                x(lane)
            } else {
                // This edge runs right beside another, which its badge must not cover.
                let on_edge = (port(from, edge.from) + port(to, edge.to)) / 2.0;
                on_edge + (badge_width(&tag) / 2.0 - BADGE_GAP).copysign(x(lane) - x(from))
            };
            badges.extend(badge_row(vec![tag], (middle, (leaves + tops[lower]) / 2.0)));
        }
        Stroke { points, double: edge.axis == Axis::Descendant, colour: frame::colour(change), pen: Pen::of(change) }
    });
    let strokes = strokes.collect();
    let caption = Label { centre: (width / 2.0, heading / 2.0), lines: caption, colour: frame::colour(None) };
    let caption = Some(caption).filter(|caption| !caption.lines.is_empty());
    Picture { size: (width, tops[tops.len() - 1] + heights[heights.len() - 1] + 1.0), boxes, strokes, badges, caption }
}
