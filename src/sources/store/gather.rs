//! Joins the pieces of stored views into one document, for what cannot be done a piece at a time.

use super::projection::Projection;
use super::reader::{NodePlaces, PieceColumns, StoreReader, StoredResults};
use super::rows::{self, StoredNode, build, growth};
use crate::document::{Builder, Node, Position};
use crate::pattern::Kind;
use crate::sources::ResultSet;
use crate::support::{Control, Error, Result};
use crate::xml::Sink;
use std::sync::Arc;

/// The results of each view, in one document in memory. Their ancestors are there, but empty.
pub fn gather(views: Vec<(Arc<str>, &StoredResults)>, control: &Control) -> Result<Vec<(Arc<str>, ResultSet)>> {
    let Some(reader) = StoreReader::new(views, control) else { return Ok(Vec::new()) };
    if reader.stats.manifest.is_some() {
        let message = "a view file holds nodes of one document, and so cannot hold or join those of a collection";
        return Err(Error::new(message).hint("`--format xml` prints the results of a view"));
    }
    let file = reader.files(None)?.pop().unwrap_or_default();
    let everything = Projection::everything(&reader.stats.paths);
    // Here a place is a row of the joined document, and not of one piece.
    let (mut builder, mut places) = (Builder::default(), NodePlaces { elements: vec![0], all: vec![0] });
    let (mut found, mut open_ids) = (vec![Vec::new(); reader.views.len()], Vec::<u64>::new());
    let mut attribute_positions = Vec::new();
    for stored in &file.pieces {
        control.check()?;
        let PieceColumns { frame, columns, .. } = reader.columns(stored, &everything)?;
        let mut rows =
            rows::decode(&columns, &reader.stats.paths, &everything, None).ok_or_else(|| reader.invalid())?;
        builder.reserve(growth(&columns, &rows))?;
        // A piece repeats the elements that are open at its start. Those that the builder has open are skipped.
        let still_open = open_ids.iter().zip(&frame.continued).take_while(|(own, other)| own == other).count();
        let is_repeated = |row: &&StoredNode| {
            row.label.kind() == Kind::Attribute || (!row.is_leaf() && row.id as usize <= still_open)
        };
        let repeated: Vec<StoredNode> = rows.drain(..rows.iter().take_while(is_repeated).count()).collect();
        let mut ends: Vec<u32> =
            repeated.iter().filter(|row| row.label.kind() == Kind::Element).map(|row| row.end).collect();
        (ends.len()..builder.depth()).for_each(|_| builder.close());
        let (first, id) = (places.all.len() as u32, |row: &StoredNode| frame.id(row.id).try_into().ok());
        let too_many = || Error::new("the results are too many to be held in memory");
        let open = build(&rows, &mut builder, &mut ends, id).ok_or_else(too_many)?;
        let open = repeated.iter().map(|row| row.id).filter(|&id| id > 0).take(ends.len() - open.len()).chain(open);
        open_ids = open.map(|id| frame.id(id)).collect();
        let (mut element, mut previous_place) = (None, 0);
        for (number, row) in (first..).zip(&rows) {
            match (row.label.kind(), element) {
                (Kind::Element, _) => (element, previous_place) = (Some(row), row.place),
                (Kind::Attribute, Some(_)) if row.place == previous_place + 1 => previous_place = row.place,
                // Some attribute before this one was not stored, so its offset cannot be found by counting.
                (Kind::Attribute, Some(owner)) => {
                    let position = Position { element: frame.id(owner.id) as u32, offset: row.place - owner.place };
                    attribute_positions.push((Node::at(places.elements.len()), position));
                }
                _ => {}
            }
            places.all.push(number);
            places.elements.extend((!row.is_leaf()).then_some(number));
        }
        for (view, found) in found.iter_mut().enumerate() {
            for place in reader.result_places(stored, view)? {
                match rows.binary_search_by_key(&place, |row| row.place) {
                    Ok(index) => found.push(first + index as u32),
                    // The document node is a result in every piece, and is stored in none.
                    Err(_) if place == 0 && found.is_empty() => found.push(0),
                    Err(_) => {}
                }
            }
        }
    }
    let document =
        Arc::new(builder.finish(reader.stats.namespaces.clone()).with_attribute_positions(attribute_positions));
    reader.name_file(&document, &file);
    let mut gathered = Vec::new();
    for ((name, _), found) in reader.views.iter().zip(found) {
        gathered.push((name.clone(), reader.result_set(&document, &places, &found)?));
    }
    Ok(gathered)
}
