//! Draws a DAG in the terminal: single lines for `/`, double lines for `//`, and dotted lines into a junction.

use super::layout::{Layout, edges_at};
use super::page::{PAIR_GAP, Page, Style};
use super::{Change, Line, Marks, Tone, highlight};
use crate::pattern::{Axis, Dag, Direction, Edge, NodeId, Printer};
use crate::rules::{Derivation, Effect, Names, Roles};
use crate::xpath::Junction;
use itertools::Itertools;

/// The empty columns left of each lane.
const GUTTER: usize = 2;
/// Names are wrapped to no less than this before a drawing gives up.
const NARROWEST: usize = 12;
const MOST_DRAWN: usize = 200;

pub struct Drawing<'a> {
    pub dag: &'a Dag,
    pub printer: &'a Printer,
    pub marks: &'a Marks,
}

impl Page {
    pub fn drawing(&mut self, drawing: &Drawing) {
        self.picture(&drawing.fitted(self.style));
    }

    /// The DAG at which a derivation stands.
    pub fn current_dag(&mut self, derivation: &Derivation, marks: &Marks) {
        self.drawing(&Drawing { dag: &derivation.current, printer: &derivation.printer, marks });
    }

    /// The DAGs before and after a step, with its change marked.
    pub fn before_and_after(&mut self, roles: &Roles, effect: &Effect, dags: [&Dag; 2], printer: &Printer) {
        let marks = Marks::change(dags[0], roles, effect);
        let [before, after] = [0, 1].map(|side| Drawing { dag: dags[side], printer, marks: &marks[side] });
        self.drawings([("  before", &before), ("  after", &after)]);
    }

    /// Side by side if that takes no more than a little wrapping.
    pub fn drawings(&mut self, [left, right]: [(&str, &Drawing); 2]) {
        let style = self.style;
        let width = |lines: &[Line]| lines.iter().map(Line::width).max().unwrap_or(0);
        let beside = [style.width, 40, 32, 26, 22, 17].into_iter().find_map(|name_width| {
            let both = [left.1.draw(style, name_width)?, right.1.draw(style, name_width)?];
            (width(&both[0]) + width(&both[1]) + PAIR_GAP <= style.width).then_some(both)
        });
        let [before, after] = beside.unwrap_or_else(|| [left.1, right.1].map(|drawing| drawing.fitted(style)));
        self.pair([(left.0, before), (right.0, after)]);
    }
}

impl Drawing<'_> {
    /// With the widest names that fit the page.
    fn fitted(&self, style: Style) -> Vec<Line> {
        let width = style.width;
        let mut name_widths =
            std::iter::successors(Some(width), |width| Some(width * 7 / 8)).take_while(|&width| width >= NARROWEST);
        let fitting = name_widths.find_map(|name_width| {
            self.draw(style, name_width).filter(|lines| lines.iter().all(|line| line.width() <= width))
        });
        fitting.unwrap_or_else(|| self.list(style, width))
    }

    fn tone(&self, node: NodeId) -> Tone {
        let change = self.marks.nodes.get(&node).map(|change| change.tone());
        change.or(self.marks.tones.get(&node).copied()).unwrap_or(Tone::Plain)
    }

    fn predicates(&self, node: NodeId) -> Line {
        self.dag.predicates(node).iter().fold(Line::default(), |line, &predicate| {
            let text = self.printer.predicates(&[predicate]);
            if self.marks.added_predicate == Some((node, predicate)) {
                line.with(&text, Tone::Added)
            } else {
                line.then(&highlight::expression(&text))
            }
        })
    }

    fn tags(&self, node: NodeId, style: Style) -> Line {
        let mut line = Line::toned(if node == self.dag.output() { style.pick(" ◼", " (*)") } else { "" }, Tone::Strong);
        if let Some(tags) = self.marks.tags.get(&node) {
            let (open, close) = style.pick(("‹", "›"), ("<", ">"));
            let tone = self.marks.tones.get(&node).copied().unwrap_or(Tone::Role);
            line.push(&format!(" {open}{}{close}", tags.join(",")), tone);
        }
        line
    }

    /// What the step does to a node, in words.
    fn node_note(&self, node: NodeId) -> Line {
        match self.marks.nodes.get(&node) {
            None => Line::default(),
            // No rule adds a node.
            Some(Change::Added) => Line::toned(" (predicate added)", Tone::Added),
            Some(change) => Line::toned(&format!(" ({change})"), change.tone()),
        }
    }

    /// The words beside an edge: its kind if another joins the same two nodes, and what the step does to it.
    fn edge_note(&self, edge: Edge) -> Line {
        let has_twin = edges_at(self.dag, edge.from, Direction::Down).any(|other| other.to == edge.to && other != edge);
        let kind = if has_twin { format!("{} edge", edge.axis.symbol()) } else { "edge".to_owned() };
        match self.marks.own_change(edge) {
            Some(change) => Line::toned(&format!(" ({kind} {change})"), change.tone()),
            _ if has_twin => Line::toned(&format!(" ({kind})"), Tone::Dim),
            _ => Line::default(),
        }
    }

    fn junction(&self, node: NodeId) -> Option<Junction> {
        Junction::of(self.dag.label(node))
    }

    /// A junction says which of the nodes above it it stands for.
    fn label(&self, node: NodeId) -> String {
        let Some(junction) = self.junction(node) else { return self.printer.label(self.dag.label(node)) };
        let mut above = self.dag.links(node, Direction::Up).iter().map(|link| link.0);
        let words = match junction {
            Junction::Union => above.join(" or "),
            Junction::Intersection => format!("{} at once", above.join(" and ")),
            Junction::Difference => above.join(" but not "),
            Junction::List => format!("the list of all {}", above.join("")),
        };
        if self.dag.predicates(node).is_empty() { format!("is {words}") } else { format!("is ({words})") }
    }

    /// The lines of a node's name. All but the first leave room for an edge on their left.
    fn name(&self, node: NodeId, style: Style, width: usize) -> Vec<Line> {
        let tone = self.tone(node);
        let (number, label) = match node {
            NodeId::ROOT => {
                (String::new(), Some(self.printer.root()).filter(|root| !root.is_empty()).unwrap_or("root".to_owned()))
            }
            _ => (format!("{node} "), self.label(node)),
        };
        let body = Line::toned(&label, tone).then(&self.predicates(node).shortened(8 * width.max(40)));
        let mut lines = body.wrapped_from(width.saturating_sub(number.len().max(2)).max(4), width);
        lines[0] = Line::toned(&number, if tone == Tone::Plain { Tone::Dim } else { tone }).then(&lines[0]);
        for addition in [self.tags(node, style), self.node_note(node)] {
            match lines.last_mut() {
                Some(last) if last.width() + addition.width() <= width + 6 => last.append(&addition),
                _ if addition.width() > 0 => lines.push(addition),
                _ => {}
            }
        }
        lines
    }

    /// `None` if the DAG has too many nodes or lanes to be drawn at all.
    fn draw(&self, style: Style, name_width: usize) -> Option<Vec<Line>> {
        let layout = (self.dag.nodes().count() <= MOST_DRAWN).then(|| Layout::of(self.dag))?;
        let mut names = vec![Vec::new(); self.dag.capacity()];
        self.dag.nodes().for_each(|node| names[node.index()] = self.name(node, style, name_width));
        let width = |node: NodeId| {
            names[node.index()].iter().enumerate().map(|(row, line)| line.width() + 2 * row.min(1)).max().unwrap_or(0)
        };
        let mut note_widths = vec![0; layout.lane_count];
        for edge in self.dag.edges() {
            let widest = &mut note_widths[layout.edge_lane(edge)];
            *widest = self.edge_note(edge).width().max(*widest);
        }
        let mut columns = vec![GUTTER];
        for lane in 1..layout.lane_count {
            let neighbours = layout.occupied.iter().flat_map(|rank| rank.windows(2)).filter(|pair| pair[1].0 == lane);
            let cleared = neighbours.filter_map(|pair| Some(columns[pair[0].0] + width(pair[0].1?) + 1 + GUTTER)).max();
            columns.push(cleared.unwrap_or(0).max(columns[lane - 1] + 3 + note_widths[lane - 1] + GUTTER));
        }
        let active = vec![None; columns.len()];
        let mut canvas = Canvas { drawing: self, layout: &layout, style, active, columns, lines: Vec::new() };
        for rank in &layout.ranks {
            canvas.rank(rank, &names);
        }
        Some(canvas.lines)
    }

    /// The fallback: each stretch between forks and joins as a path on a line of its own.
    fn list(&self, style: Style, width: usize) -> Vec<Line> {
        let (dag, names) = (self.dag, Names { dag: self.dag, printer: self.printer });
        let is_inner = |node| dag.links(node, Direction::Up).len() == 1 && dag.links(node, Direction::Down).len() == 1;
        let mut named = vec![false; dag.capacity()];
        let mut name = |node: NodeId| {
            let text = match self.junction(node) {
                Some(_) if named[node.index()] => format!("#{node}"),
                Some(_) => format!("#{node} {}", self.label(node)),
                None => names.node(node),
            };
            let line = Line::toned(&text, self.tone(node));
            if std::mem::replace(&mut named[node.index()], true) {
                return line;
            }
            line.then(&self.predicates(node).shortened(400)).then(&self.tags(node, style)).then(&self.node_note(node))
        };
        let mut lines = Line::toned("Too large to draw, so here is each branch as a path:", Tone::Dim).wrapped(width);
        let forks_and_joins = dag.topological_order().into_iter().filter(|&node| !is_inner(node));
        for first in forks_and_joins.flat_map(|node| edges_at(dag, node, Direction::Down)) {
            let onward = |edge: &Edge| edges_at(dag, edge.to, Direction::Down).next().filter(|_| is_inner(edge.to));
            let mut line = name(first.from);
            for edge in std::iter::successors(Some(first), onward) {
                let change = self.marks.edges.get(&edge);
                let word = change.map_or(String::new(), |change| format!("({change})"));
                let tone = change.map_or(Tone::Strong, |change| change.tone());
                let symbol = if self.junction(edge.to).is_some() { " ... " } else { edge.axis.symbol() };
                line = line.with(symbol, tone).with(&word, tone).then(&name(edge.to));
            }
            for (row, line) in line.wrapped(width.saturating_sub(4).max(8)).iter().enumerate() {
                lines.push(Line::plain(if row == 0 { "  " } else { "    " }).then(line));
            }
        }
        lines
    }
}

struct Canvas<'a> {
    drawing: &'a Drawing<'a>,
    layout: &'a Layout,
    style: Style,
    columns: Vec<usize>,
    /// The edge that runs down each lane.
    active: Vec<Option<Edge>>,
    lines: Vec<Line>,
}

impl Canvas<'_> {
    fn tone(&self, edge: Edge) -> Tone {
        self.drawing.marks.edges.get(&edge).map_or(Tone::Plain, |change| change.tone())
    }

    fn stroke(&self, edge: Edge) -> Line {
        let glyph = match edge.axis {
            _ if self.drawing.junction(edge.to).is_some() => self.style.pick("┆", ":"),
            Axis::Child => self.style.pick("│", "|"),
            Axis::Descendant => self.style.pick("║", "||"),
        };
        Line::toned(glyph, self.tone(edge))
    }

    fn put(&self, line: &mut Line, lane: usize, content: &Line) {
        line.pad_to(self.columns[lane]);
        line.append(content);
    }

    fn rank(&mut self, nodes: &[NodeId], names: &[Vec<Line>]) {
        let (dag, layout) = (self.drawing.dag, self.layout);
        for &node in nodes {
            self.bus(node, Direction::Up);
            edges_at(dag, node, Direction::Up).for_each(|edge| self.active[layout.edge_lane(edge)] = None);
            self.active[layout.lane(node)] =
                edges_at(dag, node, Direction::Up).find(|&edge| layout.edge_lane(edge) == layout.lane(node));
        }
        for &node in nodes {
            self.active[layout.lane(node)] =
                edges_at(dag, node, Direction::Down).find(|&edge| layout.edge_lane(edge) == layout.lane(node));
        }
        for row in 0..nodes.iter().map(|node| names[node.index()].len()).max().unwrap_or(0) {
            let mut line = Line::default();
            for &(lane, node) in &layout.occupied[layout.rank(nodes[0])] {
                let mut content = self.active[lane].map(|edge| self.stroke(edge)).unwrap_or_default();
                match node.and_then(|node| names[node.index()].get(row)) {
                    Some(name) if row == 0 => self.put(&mut line, lane, name),
                    Some(name) => {
                        content.pad_to(2);
                        self.put(&mut line, lane, &content.then(name));
                    }
                    None => self.put(&mut line, lane, &content),
                }
            }
            self.lines.push(line);
        }
        for &node in nodes {
            edges_at(dag, node, Direction::Down).for_each(|edge| self.active[layout.edge_lane(edge)] = Some(edge));
            self.bus(node, Direction::Down);
        }
        let mut line = Line::default();
        for (lane, edge) in self.active.iter().enumerate().filter_map(|(lane, edge)| Some((lane, (*edge)?))) {
            self.put(&mut line, lane, &self.stroke(edge));
            if nodes.contains(&edge.from) {
                line.append(&self.drawing.edge_note(edge));
            }
        }
        self.lines.extend((line.width() > 0).then_some(line));
    }

    /// Draws the horizontal line on which the edges of a node fan out or come together.
    fn bus(&mut self, node: NodeId, direction: Direction) {
        let own = self.layout.lane(node);
        let mut members: Vec<(usize, Edge)> =
            edges_at(self.drawing.dag, node, direction).map(|edge| (self.layout.edge_lane(edge), edge)).collect();
        members.sort();
        let [(first, _), .., (last, _)] = members[..] else { return };
        let is_dotted = direction == Direction::Up && self.drawing.junction(node).is_some();
        // The stretch right of a lane carries the edges that lie beyond it, seen from the node.
        let stretch = |lane: usize| {
            let is_beyond = |other: usize| if lane >= own { other > lane } else { other <= lane };
            let beyond = members.iter().filter(|(other, _)| is_beyond(*other)).map(|&(_, edge)| edge);
            let is_double = beyond.clone().all(|edge| edge.axis == Axis::Descendant);
            (is_double, beyond.map(|edge| self.tone(edge)).all_equal_value().unwrap_or(Tone::Plain))
        };
        let mut line = Line::default();
        for (lane, edge) in self.active.iter().enumerate().filter_map(|(lane, edge)| Some((lane, (*edge)?))) {
            if lane > first && lane <= last {
                let (double, tone) = stretch(lane - 1);
                let glyph = match double {
                    _ if is_dotted => self.style.pick('┄', '.'),
                    true => self.style.pick('═', '='),
                    false => self.style.pick('─', '-'),
                };
                line.fill_to(self.columns[lane], glyph, tone);
            }
            line.pad_to(self.columns[lane]);
            if !members.contains(&(lane, edge)) {
                line.append(&self.stroke(edge));
                continue;
            }
            let shapes = match direction {
                _ if lane == own => ["├╞╟╠", "┼╪╫╬", "┤╡╢╣"],
                Direction::Down => ["┌╒╓╔", "┬╤╥╦", "┐╕╖╗"],
                Direction::Up => ["└╘╙╚", "┴╧╨╩", "┘╛╜╝"],
            };
            let (double, _) = stretch(if lane > own || lane == last { lane - 1 } else { lane });
            let weights = 2 * usize::from(edge.axis == Axis::Descendant) + usize::from(double);
            let glyph = shapes[usize::from(lane > first) + usize::from(lane == last)].chars().nth(weights);
            line.fill_to(line.width() + 1, glyph.filter(|_| !self.style.ascii).unwrap_or('+'), self.tone(edge));
        }
        self.lines.push(line);
    }
}
