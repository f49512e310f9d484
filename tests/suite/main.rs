//! Tests through the public interface only. The `oracle` shares no code with the product.
//!
//! The tests in `corpus` need public documents and other programs. `.ci/run` runs them.

mod advice;
mod archives;
mod attached;
mod bad_input;
mod beyond;
mod by_hand;
mod cache;
mod collections;
mod command_line;
mod corpus;
mod cost;
mod documentation;
mod drawings;
mod dtds;
mod engine;
mod experiments;
#[cfg(target_os = "linux")]
mod faults;
mod forged_stores;
mod formats;
mod gadget;
mod homework;
#[cfg(target_os = "linux")]
mod interrupts;
mod keeping;
mod layout;
mod lessons;
mod lookups;
mod mirrored_rules;
mod names;
mod oracle;
mod outward;
#[cfg(unix)]
mod pager;
mod partial_plans;
#[cfg(target_os = "linux")]
mod process;
#[cfg(unix)]
mod prompt;
mod properties;
mod reading_xml;
mod refusals;
mod regexes;
mod rows;
#[cfg(target_os = "linux")]
mod safe_writing;
mod saving;
#[cfg(unix)]
mod screen;
mod sequences;
mod sessions;
mod slides;
#[cfg(target_os = "linux")]
mod store_faults;
mod store_formats;
mod stored_collections;
mod stores;
mod support;
mod surprises;
mod tables;
mod theory;
mod view_files;
mod why;
