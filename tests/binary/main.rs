//! Tests of the real binary on real files. They are one crate, so that they are linked once.

mod sheets;
mod support;

mod api;
mod by_policy;
mod dates;
mod desktop;
mod examples;
mod faults;
mod formulas;
mod libreoffice;
mod limits;
mod manual;
mod models;
mod outputs;
mod portfolios;
mod rate_table;
mod release;
mod report;
mod review;
mod scenario_file;
mod shards;
mod spreadsheets;
mod tables;
mod warnings;
mod workbook;
