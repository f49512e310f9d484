//! The shell: one executor behind the prompt, scripts and transcripts.

mod cli;
mod completion;
mod console;
mod dialogue;
mod execute;
mod history;
mod homework;
mod jobs;
mod keyboard;
mod lessons;
mod monitor;
mod pager;
mod playback;
mod prompt;
mod quiz;
mod saved_path;
mod state;
mod transcripts;
mod variables;

pub use cli::main;
pub use state::{Reply, Shell};

use state::{Answer, Ending};
