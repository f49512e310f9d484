//! The public methods of [`Engine`]. Each parses its text, and calls what the shell's command of that name calls.

use super::results::{Answer, Containment, Derivation, Node, Rewriting};
use super::{Canceller, Engine, Evaluated, derivation_of};
use crate::catalog::{Allowed, REPLACES_OLD_ONE, Residence, XmlInput};
use crate::execute::{Item, Sink};
use crate::sources::BadFiles;
use crate::support::{Control, Error, ErrorKind, Result, excerpt, limits};
use crate::syntax::{Documents, Expression, Related, Relation, RewriteOptions, Source, is_name};
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Duration;

/// Documents and views.
impl Engine {
    /// An engine with no documents, no views and no store.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads an XML file, which may be compressed, into memory, and makes it the current document.
    ///
    /// A document that had this name is replaced, and its views are filled from the new one. `path` may also be a
    /// folder, a pattern such as `data/**/*.xml.gz`, or a zip or tar archive, whose files are then queried as one.
    pub fn load(&mut self, name: &str, path: impl AsRef<Path>) -> Result<(), Error> {
        let (typed, path) = (&path.as_ref().display().to_string(), path.as_ref());
        self.with_notes(|engine, control| {
            engine.open_document(
                &name.into(),
                XmlInput::File { typed, path },
                Residence::Memory,
                BadFiles::Fail,
                control,
            )
        })
    }

    /// The same for XML in a string.
    ///
    /// ```
    /// let mut engine = xplait::Engine::new();
    /// engine.load_str("shop", "<shop><item/></shop>")?;
    /// let error = engine.load_str("shop", "<shop>").unwrap_err();
    /// assert_eq!(error.kind(), xplait::ErrorKind::Xml);
    /// # Ok::<(), xplait::Error>(())
    /// ```
    pub fn load_str(&mut self, name: &str, xml: &str) -> Result<(), Error> {
        let input = XmlInput::Text { typed: name, text: xml };
        self.with_notes(|engine, control| {
            engine.open_document(&name.into(), input, Residence::Memory, BadFiles::Fail, control)
        })
    }

    /// Makes an XML file of any size the current document, and leaves it on disk. `path` may also name many files,
    /// as for [`load`](Self::load), or a pipe, which serves one query.
    ///
    /// Each query that no view answers reads through the file. A few are refused, with the reason, such as those with
    /// `following::` or `id()`. When the file changes, its views are emptied.
    pub fn attach(&mut self, name: &str, path: impl AsRef<Path>) -> Result<(), Error> {
        let (typed, path) = (&path.as_ref().display().to_string(), path.as_ref());
        self.with_notes(|engine, control| {
            engine.open_document(&name.into(), XmlInput::File { typed, path }, Residence::Disk, BadFiles::Fail, control)
        })
    }

    /// Lets go of a document. Its views keep their results, and go on answering.
    pub fn unload(&mut self, name: &str) -> Result<(), Error> {
        self.call(|engine, control| engine.catalog.unload(&name.into(), control).map(drop))
    }

    /// Chooses the document at which `/` starts. Any other is reached with `doc("name")`.
    pub fn use_document(&mut self, name: &str) -> Result<(), Error> {
        self.call(|engine, control| engine.catalog.use_document(name, control))
    }

    /// The name of the document at which `/` starts.
    pub fn current_document(&self) -> Option<&str> {
        self.catalog.current_document().map(|name| &**name)
    }

    /// Opens or creates a store: a file that keeps documents' paths and their views for later engines and shells.
    ///
    /// The documents of the store are attached, and the one that was written last becomes current if none is. From now
    /// on, a call that defines, fills or drops a view has stored that when it returns. Do not open the file in any
    /// other way meanwhile: closing it would drop the store's locks.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let (store, file) = (folder.path().join("shop.db"), folder.path().join("shop.xml"));
    /// # std::fs::write(&file, "<shop><item><new/></item><item/></shop>")?;
    /// let mut engine = xplait::Engine::new();
    /// engine.open_store(&store)?;
    /// engine.attach("shop", &file)?;
    /// engine.define_view("new", "//item[new]")?;
    /// engine.materialize()?;
    ///
    /// let mut later = xplait::Engine::new();
    /// later.open_store(&store)?;
    /// assert_eq!(later.view_names()?, ["new"]);
    /// let answer = later.answer("count(//item[new])", |_| std::ops::ControlFlow::Continue(()))?;
    /// assert!(answer.plan.is_some() && answer.value == xplait::Value::Number(1.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn open_store(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (typed, path) = (&path.as_ref().display().to_string(), path.as_ref());
        self.with_notes(|engine, control| engine.switch_store(typed, path, control))
    }

    /// Defines or replaces a view of the current document. Later expressions may start with its name.
    ///
    /// On a loaded document it is filled at once. On an attached one, [`materialize`](Self::materialize) fills it,
    /// and so does [`answer`](Self::answer) when it needs it. With no document, it serves for reasoning.
    ///
    /// `query` may end in `keep` and some paths, as in `//item keep name, @id`. The view then holds only those.
    pub fn define_view(&mut self, name: &str, query: &str) -> Result<(), Error> {
        self.with_notes(|engine, control| {
            engine.catalog.define_view(&checked_name(name)?.into(), &parse(query, Source::view)?, control)
        })
    }

    /// Drops a view, also from the store.
    pub fn drop_view(&mut self, name: &str) -> Result<(), Error> {
        self.call(|engine, control| {
            engine.catalog.snapshot(&[], control)?;
            engine.catalog.require_view(name)?;
            engine.catalog.drop_name(&name.into(), control).map(drop)
        })
    }

    /// Fills all the empty views of the current document, in the same pass over its file.
    pub fn materialize(&mut self) -> Result<(), Error> {
        self.with_notes(|engine, control| Ok(engine.fill_views(control)?.notes))
    }

    /// The names of all views and cached answers, in the order of their definitions.
    pub fn view_names(&mut self) -> Result<Vec<String>, Error> {
        self.call(|engine, control| {
            engine.catalog.snapshot(&[], control)?;
            Ok(engine.catalog.names().map(str::to_owned).collect())
        })
    }

    /// Lets `prefix:name` in expressions stand for a name in the namespace `uri`.
    ///
    /// The prefixes that a document declares need no binding, and a name without one is in its default namespace.
    pub fn bind_prefix(&mut self, prefix: &str, uri: &str) -> Result<(), Error> {
        self.with_notes(|engine, control| engine.declare_prefix(checked_name(prefix)?, uri, control))
    }

    /// Takes the remarks that have gathered since the last query or call of this method: that a file has changed and
    /// its views are empty, say, or that a DTD was passed over. They are sentences for people, and their wording may
    /// change.
    pub fn take_notices(&mut self) -> Vec<String> {
        self.catalog.take_notices()
    }
}

/// Queries.
impl Engine {
    /// Answers an XPath 1.0 query from the views if they can give its exact result, and otherwise from the document.
    ///
    /// `each_node` gets the nodes one at a time, in document order, and can end the query with
    /// [`ControlFlow::Break`]. A number, string or boolean comes in [`Answer::value`].
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// let mut engine = xplait::Engine::new();
    /// engine.load_str("shop", "<shop><item>tea</item><item>jam</item></shop>")?;
    /// let mut first = None;
    /// engine.answer("//item", |node| {
    ///     first = Some(node.xml());
    ///     ControlFlow::Break(())
    /// })?;
    /// assert_eq!(first.as_deref(), Some("<item>tea</item>"));
    /// # Ok::<(), xplait::Error>(())
    /// ```
    pub fn answer(&mut self, query: &str, each_node: impl FnMut(&Node) -> ControlFlow<()>) -> Result<Answer, Error> {
        self.query(Self::answer_into, query, each_node)
    }

    /// The same with no search for a plan: it reads the document, or the views that the query names.
    pub fn evaluate(&mut self, query: &str, each_node: impl FnMut(&Node) -> ControlFlow<()>) -> Result<Answer, Error> {
        self.query(Self::evaluate_into, query, each_node)
    }

    /// Searches for a plan over the views that equals the query on every document. No view need be filled.
    ///
    /// ```
    /// use xplait::Rewriting;
    ///
    /// let mut engine = xplait::Engine::new();
    /// engine.define_view("new", "//item[new]/name")?;
    /// engine.define_view("cheap", "//item[cheap]/name")?;
    /// let Rewriting::Found(plan) = engine.rewrite("//item[new][cheap]/name")? else { panic!() };
    /// assert_eq!(plan.views, ["new", "cheap"]);
    /// assert!(matches!(engine.rewrite("//item/name")?, Rewriting::None { .. }));
    /// # Ok::<(), xplait::Error>(())
    /// ```
    pub fn rewrite(&mut self, query: &str) -> Result<Rewriting, Error> {
        self.call(|engine, control| {
            let rewritten =
                engine.explain_rewriting(&parse(query, Source::query)?, &RewriteOptions::default(), 1, control)?;
            Ok(Rewriting::of(&rewritten))
        })
    }

    /// Decides whether, on every document, `outer` selects each node that `inner` does.
    ///
    /// ```
    /// use xplait::Containment;
    ///
    /// let mut engine = xplait::Engine::new();
    /// assert_eq!(engine.check_containment("/shop/item", "//item")?, Containment::Holds);
    /// let Containment::Refuted { witness, .. } = engine.check_containment("//item", "/shop/item")? else { panic!() };
    /// assert!(witness.contains("<item"));
    /// # Ok::<(), xplait::Error>(())
    /// ```
    pub fn check_containment(&mut self, inner: &str, outer: &str) -> Result<Containment, Error> {
        self.call(|engine, control| {
            let (left, right) = (parse(inner, Source::selection)?, parse(outer, Source::selection)?);
            let related = Related { left, relation: Relation::Contained, right };
            Ok(Containment::of(engine.decide(&related, Documents::Any, control)?.verdict))
        })
    }

    /// Starts to turn an intersection of paths into one path, by the nine rules of Apply-Rules. See [`Derivation`].
    pub fn derive(&mut self, intersection: &str) -> Result<Derivation, Error> {
        self.call(|engine, control| {
            let (query, scope) = engine.bind_for_reasoning(&parse(intersection, Source::query)?, control)?;
            let steps = derivation_of(&query, &scope.printer, &control.within(engine.options.timeout))?;
            Ok(Derivation { steps })
        })
    }
}

/// Settings.
impl Engine {
    /// A handle with which another thread can stop this engine's calls.
    pub fn canceller(&self) -> Canceller {
        self.canceller.clone()
    }

    /// Limits each search for a proof or a plan, at first to ten seconds. A search that runs out of time is undecided,
    /// and [`answer`](Self::answer) then reads the document. Reading and evaluating have no limit. `None` lifts it for
    /// searches too.
    pub fn set_timeout(&mut self, timeout: Option<Duration>) {
        self.options.timeout = timeout;
    }

    /// Keeps each answer that had to read the document as a view, and wider views that later queries are likely to
    /// want, up to `bytes` for all of them. Those that save the least for each byte go first. With `None`, no more are
    /// kept. That is so at first, unless the store remembers a budget.
    pub fn set_cache(&mut self, bytes: Option<usize>) -> Result<(), Error> {
        self.call(|engine, control| engine.resize_cache(bytes, control))
    }

    /// Lets documents read DTDs and external entities from this folder and below it. Without that, a document gets
    /// only the DTDs in its own folder. Nothing is ever fetched from the network.
    pub fn allow_folder(&mut self, folder: impl AsRef<Path>) -> Result<(), Error> {
        self.catalog.allowed.push(Allowed::new(folder.as_ref(), &folder.as_ref().display().to_string())?);
        Ok(())
    }

    fn call<T>(&mut self, work: impl FnOnce(&mut Self, &Control) -> Result<T>) -> Result<T> {
        self.canceller().watch(|control| work(self, control))
    }

    fn query(
        &mut self,
        run: fn(&mut Self, &Expression, &mut dyn Sink, &Control) -> Result<Evaluated>,
        query: &str,
        mut each_node: impl FnMut(&Node) -> ControlFlow<()>,
    ) -> Result<Answer> {
        let mut delivered = 0;
        let sink = &mut |item: &Item| {
            delivered += 1;
            Ok(each_node(&Node(*item)))
        };
        let evaluated = self.call(|engine, control| run(engine, &parse(query, Source::xpath)?, sink, control))?;
        Ok(Answer::of(evaluated, delivered, self.take_notices()))
    }

    /// What the shell would print with the command's report becomes notices.
    fn with_notes(&mut self, work: impl FnOnce(&mut Self, &Control) -> Result<Vec<String>>) -> Result<()> {
        self.call(work)?
            .into_iter()
            .filter(|note| note != REPLACES_OLD_ONE)
            .for_each(|note| self.catalog.add_notice(note));
        Ok(())
    }
}

fn parse<'t, T>(text: &'t str, read: impl FnOnce(Source<'t>) -> Result<T>) -> Result<T> {
    if text.len() > limits::COMMAND_BYTES {
        return Err(Error::over_limit("the expression", limits::COMMAND_BYTES, "bytes"));
    }
    read(Source::whole(text)).map_err(|error| error.or_kind(ErrorKind::Syntax))
}

fn checked_name(name: &str) -> Result<&str> {
    if !is_name(name) {
        let error = Error::new(format!("`{}` is not a name", excerpt(name, 60))).of_kind(ErrorKind::Syntax);
        return Err(error.hint("use letters, digits, `-` and `_`, and start with a letter"));
    }
    Ok(name)
}
