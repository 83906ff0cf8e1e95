//! Reading what users give: cells from any file, tables and records from cells, and values from
//! TOML. Every value keeps its place of origin. Nothing here knows which models exist.

mod answers;
mod assumptions;
mod carry;
mod cells;
mod dates;
mod feeds;
mod files;
mod folders;
mod header;
mod library;
mod measure;
pub mod names;
mod number;
mod problem;
mod records;
mod scale;
mod sheet;
pub mod studies;
mod table;
mod text;
mod words;
mod written;

#[cfg(test)]
mod fuzz;

pub use answers::{Answers, Case};
pub use assumptions::Assumption;
pub use carry::{ColumnDoubt, Reading};
pub use cells::{Book, Cell, Looks, Plotted, Row, Sheet, cell_name};
pub use dates::Convention;
pub use feeds::{Feed, Feeds, Findings, Link, Wanted};
pub use files::{
    CarriedFile, Files, MOST_BYTES, Opened, Origin, folder_of, hex, nearest_file, read_hashed,
    read_limited,
};
pub use folders::Folders;
pub use library::{Library, UsedTable};
pub use number::{out_of_range, scaled_amount};
pub use problem::{Parsed, Place, Problem, Problems};
pub use records::{Choices, Column, Figures, List, Reckoner, Uses, Worked, read_records};
pub use scale::Scale;
pub use table::{Purpose, Role};
pub use text::decode;
pub use words::Words;
pub use written::{Form, Keys, Written};
