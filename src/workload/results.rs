//! What an experiment measured.

pub type Results = Vec<Table>;
pub type Row = Vec<Figure>;

#[derive(Clone)]
pub enum Figure {
    Text(String),
    Count(usize),
    Number(f64),
}

pub struct Table {
    /// Its key in JSON.
    pub name: &'static str,
    pub title: String,
    pub columns: Vec<&'static str>,
    pub rows: Vec<Row>,
    /// The columns to draw as bars.
    pub charted: Vec<usize>,
}

impl Table {
    pub fn new(name: &'static str, title: impl Into<String>, columns: &[&'static str], rows: Vec<Row>) -> Self {
        Self { name, title: title.into(), columns: columns.to_vec(), rows, charted: Vec::new() }
    }

    pub fn chart(self, columns: &[usize]) -> Self {
        Self { charted: columns.to_vec(), ..self }
    }
}
