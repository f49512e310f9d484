//! An auction site with the element structure of XMark, written a record at a time.

use fastrand::Rng;
use std::fmt::Write as _;
use std::io::{self, Write};

const WORDS: &str = "amber anchor antique atlas barrel basket brass bronze cabinet candle canvas carved cedar chest clock compass copper \
    crystal desk drawer engraved faded fine frame gilded glass globe harbour ivory kettle lamp lantern leather linen map marble mirror \
    oak painted pewter polished rare restored ribbon saddle signed silk silver sturdy teapot velvet violin walnut woven worn";

/// Each region, with its share of the bytes in thousandths.
const REGIONS: [(&str, u64); 6] =
    [("africa", 12), ("asia", 46), ("australia", 50), ("europe", 138), ("namerica", 230), ("samerica", 24)];

/// Writes about `bytes` bytes, and at least one record of each kind. `progress` is told the bytes so far.
pub fn write(out: &mut dyn Write, bytes: u64, seed: u64, progress: &dyn Fn(u64)) -> io::Result<()> {
    let (rng, words) = (Rng::with_seed(seed), WORDS.split(' ').collect());
    let mut site = Site { rng, words, text: String::new(), bytes, counts: [0; 4] };
    let (mut written, mut share) = (0, 0);
    let mut section = |site: &mut Site, name: &str, thousandths: u64, record: fn(&mut Site)| {
        share += thousandths;
        _ = writeln!(site.text, "<{name}>");
        loop {
            record(site);
            written += site.text.len() as u64 + 1;
            writeln!(out, "{}", site.text)?;
            site.text.clear();
            progress(written);
            if written * 1000 >= bytes * share {
                _ = writeln!(site.text, "</{name}>");
                return Ok::<(), io::Error>(());
            }
        }
    };
    site.text.push_str("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<site>\n<regions>\n");
    REGIONS.iter().try_for_each(|&(region, share)| section(&mut site, region, share, Site::item))?;
    site.text.push_str("</regions>\n");
    section(&mut site, "categories", 12, Site::category)?;
    section(&mut site, "catgraph", 1, Site::edge)?;
    section(&mut site, "people", 110, Site::person)?;
    section(&mut site, "open_auctions", 245, Site::open_auction)?;
    section(&mut site, "closed_auctions", 132, Site::closed_auction)?;
    writeln!(out, "{}</site>", site.text)
}

/// The kinds of record that others refer to.
#[derive(Clone, Copy)]
enum Record {
    Item,
    Category,
    Person,
    OpenAuction,
}

impl Record {
    /// Its name, and a number of document bytes in which there is surely one.
    fn facts(self) -> (&'static str, u64) {
        [("item", 8_000), ("category", 200_000), ("person", 6_000), ("open_auction", 14_000)][self as usize]
    }
}

struct Site {
    rng: Rng,
    words: Vec<&'static str>,
    text: String,
    bytes: u64,
    counts: [u64; 4],
}

impl Site {
    fn element(&mut self, name: &str, attributes: &str, content: impl FnOnce(&mut Self)) {
        _ = write!(self.text, "<{name}{attributes}>");
        content(self);
        _ = write!(self.text, "</{name}>");
    }

    fn record(&mut self, kind: Record, more: &str, content: impl FnOnce(&mut Self)) {
        let name = kind.facts().0;
        self.counts[kind as usize] += 1;
        self.element(name, &format!(" id=\"{name}{}\"{more}", self.counts[kind as usize] - 1), content);
    }

    fn reference(&mut self, attribute: &str, kind: Record) -> String {
        let (name, spacing) = kind.facts();
        format!(" {attribute}=\"{name}{}\"", self.rng.u64(0..=self.bytes / spacing))
    }

    fn link(&mut self, name: &str, kind: Record) {
        let attribute = self.reference(kind.facts().0, kind);
        _ = write!(self.text, "<{name}{attribute}/>");
    }

    fn sometimes(&mut self, content: impl FnOnce(&mut Self)) {
        if self.rng.bool() {
            content(self);
        }
    }

    fn repeat(&mut self, least: u32, most: u32, content: impl Fn(&mut Self)) {
        (0..self.rng.u32(least..=most)).for_each(|_| content(self));
    }

    fn phrase(&mut self, least: u32, most: u32) {
        for index in 0..self.rng.u32(least..=most) {
            self.text.extend([if index > 0 { " " } else { "" }, self.words[self.rng.usize(..self.words.len())]]);
        }
    }

    fn named(&mut self, name: &str) {
        self.element(name, "", |site| site.phrase(1, 3));
    }

    fn one_of(&mut self, name: &str, choices: &[&str]) {
        self.element(name, "", |site| site.text.push_str(choices[site.rng.usize(..choices.len())]));
    }

    fn number(&mut self, name: &str, most: u32) {
        self.element(name, "", |site| _ = write!(site.text, "{}", site.rng.u32(1..=most)));
    }

    fn date(&mut self, name: &str) {
        let date = format!("{:02}/{:02}/{}", self.rng.u8(1..=12), self.rng.u8(1..=28), self.rng.u16(1998..=2001));
        self.one_of(name, &[&date]);
    }

    fn country(&mut self, name: &str) {
        self.one_of(name, &["United States", "United States", "United States", "France", "Japan", "Kenya", "Peru"]);
    }

    fn prose(&mut self, depth: u32) {
        self.phrase(4, 60 / (1 + 3 * depth));
        for _ in 0..self.rng.u32(0..=if depth == 0 { 4 } else { 1 }) {
            if depth == 0 || (depth == 1 && self.rng.u8(..4) == 0) {
                let name = ["keyword", "bold", "emph"][self.rng.usize(..3)];
                self.element(name, "", |site| site.prose(depth + 1));
                self.phrase(1, 30);
            }
        }
    }

    fn block(&mut self, depth: u32) {
        if depth < 2 && self.rng.u8(..10) < 3 {
            self.element("parlist", "", |site| {
                site.repeat(2, 4, |site| site.element("listitem", "", |site| site.block(depth + 1)))
            });
        } else {
            self.element("text", "", |site| site.prose(0));
        }
    }

    fn description(&mut self) {
        self.element("description", "", |site| site.block(0));
    }

    fn item(&mut self) {
        let featured = if self.rng.u8(..10) == 0 { " featured=\"yes\"" } else { "" };
        self.record(Record::Item, featured, |site| {
            site.country("location");
            site.number("quantity", 2);
            site.named("name");
            site.one_of("payment", &["Creditcard", "Cash", "Money order", "Creditcard, Cash", "Personal Check"]);
            site.description();
            site.one_of("shipping", &["Buyer collects", "Ships at home only", "Ships anywhere"]);
            site.repeat(1, 6, |site| site.link("incategory", Record::Category));
            site.element("mailbox", "", |site| site.repeat(0, 2, Self::mail));
        });
    }

    fn mail(&mut self) {
        self.element("mail", "", |site| {
            site.named("from");
            site.named("to");
            site.date("date");
            site.block(2);
        });
    }

    fn category(&mut self) {
        self.record(Record::Category, "", |site| {
            site.named("name");
            site.description();
        });
    }

    fn edge(&mut self) {
        let ends = self.reference("from", Record::Category) + &self.reference("to", Record::Category);
        _ = write!(self.text, "<edge{ends}/>");
    }

    fn person(&mut self) {
        let account = self.counts[Record::Person as usize];
        self.record(Record::Person, "", |site| {
            site.named("name");
            site.one_of("emailaddress", &[&format!("mailto:account{account}@example.org")]);
            site.sometimes(|site| site.number("phone", 99_999_999));
            site.sometimes(|site| site.element("address", "", Self::address));
            site.sometimes(|site| site.one_of("homepage", &[&format!("http://example.org/account{account}")]));
            site.sometimes(|site| site.number("creditcard", 9_999));
            let income = format!(" income=\"{}\"", site.rng.u32(9_000..99_000));
            site.sometimes(|site| site.element("profile", &income, Self::profile));
            site.sometimes(|site| {
                site.element("watches", "", |site| site.repeat(0, 7, |site| site.link("watch", Record::OpenAuction)))
            });
        });
    }

    fn address(&mut self) {
        self.named("street");
        self.named("city");
        self.country("country");
        self.sometimes(|site| site.named("province"));
        self.number("zipcode", 40);
    }

    fn profile(&mut self) {
        self.repeat(0, 6, |site| site.link("interest", Record::Category));
        self.sometimes(|site| site.one_of("education", &["High School", "College", "Graduate School", "Other"]));
        self.sometimes(|site| site.one_of("gender", &["female", "male"]));
        self.one_of("business", &["Yes", "No"]);
        self.sometimes(|site| site.number("age", 80));
    }

    fn annotation(&mut self) {
        self.element("annotation", "", |site| {
            site.link("author", Record::Person);
            site.description();
            site.number("happiness", 10);
        });
    }

    fn terms(&mut self) {
        self.number("quantity", 2);
        self.one_of("type", &["Regular", "Featured", "Regular, Dutch"]);
    }

    fn bidder(&mut self) {
        self.element("bidder", "", |site| {
            site.date("date");
            site.one_of("time", &["08:15:00", "12:30:00", "19:45:00"]);
            site.link("personref", Record::Person);
            site.number("increase", 60);
        });
    }

    fn open_auction(&mut self) {
        self.record(Record::OpenAuction, "", |site| {
            site.number("initial", 300);
            site.sometimes(|site| site.number("reserve", 900));
            site.repeat(0, 10, Self::bidder);
            site.number("current", 900);
            site.sometimes(|site| site.one_of("privacy", &["Yes", "No"]));
            site.link("itemref", Record::Item);
            site.link("seller", Record::Person);
            site.annotation();
            site.terms();
            site.element("interval", "", |site| ["start", "end"].into_iter().for_each(|name| site.date(name)));
        });
    }

    fn closed_auction(&mut self) {
        self.element("closed_auction", "", |site| {
            site.link("seller", Record::Person);
            site.link("buyer", Record::Person);
            site.link("itemref", Record::Item);
            site.number("price", 900);
            site.date("date");
            site.terms();
            site.annotation();
        });
    }
}
