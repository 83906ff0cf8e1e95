//! A block of policies, whose columns are parameters.

mod cells;
mod entry;
mod groups;
mod ids;
mod mapping;
mod order;
mod pool;

use std::borrow::Cow;
use std::ops::Range;

use cells::{Reader, Source, number_of};
pub use entry::{Entry, Held};
use groups::Groups;
use ids::Ids;
use mapping::Mapping;
use order::Policies;
use pool::{Amounts, Pool};

use super::Label;
use super::setting::{Binder, parameter_of};
use crate::basis::{Bounds, Unit, separated};
use crate::input::{
    Column, ColumnDoubt, Keys, List, Parsed, Problem, Problems, Reading, Written, names,
};
use crate::model::{Model, Parameter, Value};

/// Policies are summed in chunks of this many, in order, so that totals do not depend on the number
/// of jobs.
const CHUNK: usize = 4096;
const MOST_GROUPS: usize = 100_000;

#[derive(Debug, PartialEq)]
pub struct Portfolio {
    pub source: String,
    /// `row` in a sheet, and `line` in a text file.
    pub row_word: &'static str,
    /// The parameters that each policy gives, earliest stage first, with their columns' headers.
    pub columns: Vec<(&'static Parameter, String)>,
    pub count_column: Option<String>,
    pub ids: Option<Ids>,
    pub unused: Vec<String>,
    /// The rows that `where` leaves out.
    pub passed_over: usize,
    /// A record of the past, whose rows stay out of the results workbook.
    pub is_census: bool,
    pub group_by: Vec<String>,
    pub groups: Vec<Group>,
    /// The tables, curves and choices that columns name.
    pub named: Vec<Value>,
    /// A row for each policy, sorted so that policies which share work are neighbours; then the
    /// pools' averages.
    entries: Vec<Entry>,
    /// For each row of `entries`.
    pub counts: Vec<f64>,
    /// Each policy's row in its sheet.
    pub rows: Vec<u32>,
    pub chunks: Vec<Chunk>,
}

/// Some of one group's policies.
#[derive(Debug, PartialEq)]
pub struct Chunk {
    pub group: usize,
    pub policies: Range<usize>,
    pub pools: Vec<Pool>,
}

#[derive(Debug, PartialEq)]
pub struct Group {
    pub keys: Vec<Label>,
    pub policies: f64,
}

impl Group {
    /// Its keys in one phrase.
    pub fn name(&self) -> String {
        self.keys.iter().map(Label::to_string).collect::<Vec<_>>().join(", ")
    }
}

impl Portfolio {
    pub const KEYS: [&str; 8] =
        ["columns", "count", "group_by", "ignore", "where", "policy_id", "date_order", "century"];

    /// Rows that cannot be read are left out and put in `refused`, so that the rest can be looked
    /// at too.
    pub fn read(
        binder: &mut Binder,
        model: &'static Model,
        name: &Written,
        (study, keys): (&str, Keys),
        refused: &mut Problems,
    ) -> Parsed<Self> {
        if !model.takes_portfolio() {
            let able = crate::models::MODELS
                .iter()
                .filter(|model| model.takes_portfolio())
                .map(|model| model.name);
            return name
                .problem(format!("model {} does not take a portfolio", model.name))
                .help(format!("these do: {}", names::list(able)))
                .into();
        }
        let (sheet, mut choices) = binder.library.records_sheet(name)?;
        let mut problems = Problems::default();
        let is_census = model.census().is_some();
        choices.add(keys, &mut problems);
        choices.mentioned.extend(
            ["count", "group_by", "policy_id"].iter().filter_map(|key| keys.get(key)).cloned(),
        );
        problems.or(())?;
        let is_known =
            |header: &str| parameter_of(model, header).is_some() || names::same(header, "count");
        let list = List::open(&sheet, &choices, is_known)?;
        let mapping = Mapping::read(model, keys, &list)?;
        let (uses, mut remarks) = (mapping.uses(), mapping.remarks.clone());
        let mut doubts = Vec::new();
        let doubt = |column: &Column| {
            let carried =
                sheet.doubts.iter().find(|it| it.study == study && it.column == column.index);
            let doubt = carried
                .map(|it| it.at(&column.place))
                .or_else(|| mapping.doubt(model, &list, column))?;
            doubts.push(ColumnDoubt::new(study, column.index, &doubt));
            Some(doubt)
        };
        let unused = list.remark_unused(&uses, doubt, &mut remarks);
        let mut sources = Problems::all(mapping.parameters.iter().map(|mapped| {
            let formula = mapping.formula(mapped.0.name);
            Source::new(mapped, formula, (&list, choices.dates), &mut remarks)
        }))?;
        let count_formula = mapping.formula("count");
        let mut worked_counts =
            count_formula.map(|worked| worked.reckoner(&list, choices.dates)).transpose()?;
        let counts = mapping.count.map(|column| {
            column.figures("count", (Unit::Number, Bounds::NOT_NEGATIVE), &mut remarks)
        });

        let mut reader = Reader::new(binder, name.origin);
        let mut policies = Policies::with_room(list.likely_rows(), sources.len());
        let mut groups = Groups::default();
        let mut record_rows = Vec::new();
        let mut ids = mapping.id.map(|column| Ids::new(&column.header));
        remarks.extend(mapping.doubt_totals());
        let read = list.each(&uses, &mut remarks, |row, problems| {
            if sheet.rest.is_none() {
                record_rows.push(row.index);
            }
            for source in &mut sources {
                if let Some(entry) = reader.entry(row, source, problems) {
                    policies.entries.push(entry);
                }
            }
            let group = problems.keep(groups.of(row, &mapping.group_by));
            let count = problems.keep(match (&mut worked_counts, &counts) {
                (Some(formula), _) => formula.at(row).and_then(|value| {
                    number_of(&value, row, ("count", Unit::Number, Bounds::NOT_NEGATIVE))
                }),
                (None, Some(counts)) => counts.at(row),
                (None, None) => Ok(1.0),
            });
            policies.close(row.sheet.row_number(row.index) as u32, group, count);
            if let Some((ids, column)) = ids.as_mut().zip(mapping.id) {
                problems.keep(ids.push(row, column.index));
            }
            if groups.len() > MOST_GROUPS {
                let message = format!(
                    "group_by makes more than the limit of {} groups",
                    separated(MOST_GROUPS)
                );
                problems
                    .push(name.problem(message).help("for each policy's results, use --by-policy"));
            }
            groups.len() <= MOST_GROUPS
        });
        remarks.extend(ids.as_ref().and_then(|ids| ids.repeated(&sheet)));
        let formulas = sources.iter().filter_map(|source| source.formula.as_ref());
        remarks.extend(formulas.chain(&worked_counts).filter_map(|formula| formula.doubt.clone()));
        reader.binder.library.remarks.extend(remarks);
        reader.binder.library.files.note(Reading {
            has_policies: true,
            is_withheld: is_census,
            record_rows,
            doubts,
            ..list.reading()
        });
        if policies.rows.is_empty() || model.admit().is_none() {
            read?;
        } else {
            refused.keep(read);
        }

        let mut groups = groups.sorted(&mut policies.groups);
        policies.sort(!is_census);
        let Policies { width, mut entries, mut counts, rows, groups: group_of } = policies;
        let mut averages = Vec::new();
        let column =
            |wanted| mapping.parameters.iter().position(|(parameter, _)| *parameter == wanted);
        let amounts = model
            .pooling()
            .map(|pooling| Amounts { size: column(pooling.size), rate: column(pooling.rate) });
        let mut chunks: Vec<Chunk> = Vec::new();
        for chunk in group_of.chunk_by(|a, b| a == b).flat_map(|group| group.chunks(CHUNK)) {
            let (group, start) =
                (chunk[0] as usize, chunks.last().map_or(0, |last| last.policies.end));
            let policies = start..start + chunk.len();
            groups[group].policies += counts[policies.clone()].iter().sum::<f64>();
            let pools = amounts.map(|amounts| {
                amounts.pools(policies.clone(), (&entries, width), &mut averages, &mut counts)
            });
            chunks.push(Chunk { group, policies, pools: pools.unwrap_or_default() });
        }
        entries.reserve_exact(averages.len());
        entries.append(&mut averages);
        let header = |columns: &[&Column]| {
            columns.iter().map(|column| column.header.as_str()).collect::<Vec<_>>().join(" + ")
        };
        Ok(Self {
            source: sheet.title(),
            row_word: if sheet.name.is_some() { "row" } else { "line" },
            columns: mapping
                .parameters
                .iter()
                .map(|(parameter, columns)| match mapping.formula(parameter.name) {
                    Some(worked) => (*parameter, worked.text.clone()),
                    None => (*parameter, header(columns)),
                })
                .collect(),
            count_column: (count_formula.map(|worked| worked.text.clone()))
                .or(mapping.count.map(|column| column.header.clone())),
            ids,
            unused,
            passed_over: list.passed_over.take().len(),
            is_census,
            group_by: mapping.group_by.iter().map(|column| column.header.clone()).collect(),
            groups,
            named: reader.named,
            entries,
            counts,
            rows,
            chunks,
        })
    }

    #[inline]
    pub fn policy(&self, policy: usize) -> &[Entry] {
        &self.entries[policy * self.columns.len()..][..self.columns.len()]
    }

    pub fn group_of(&self, policy: usize) -> usize {
        self.chunks[self.chunks.partition_point(|chunk| chunk.policies.end <= policy)].group
    }

    pub fn policies_of(&self, group: usize) -> Range<usize> {
        let start = |group: usize| {
            let chunk = self.chunks.get(self.chunks.partition_point(|chunk| chunk.group < group));
            chunk.map_or(self.rows.len(), |chunk| chunk.policies.start)
        };
        start(group)..start(group + 1)
    }

    /// The policy that stands first in the sheet.
    pub fn first_policy(&self) -> usize {
        (0..self.rows.len()).min_by_key(|policy| self.rows[*policy]).unwrap_or(0)
    }

    /// The policy that has this `policy_id` or, where there is none, this row.
    pub fn find(&self, written: &Written) -> Result<usize, Problem> {
        let wanted = written.text("policy")?;
        let (row, key) = match &self.ids {
            Some(ids) => (ids.row_of(&wanted), format!("has the {} \"{wanted}\"", ids.header)),
            None => (wanted.parse().ok(), format!("is in row {wanted}")),
        };
        self.rows.iter().position(|own| Some(*own) == row).ok_or_else(|| {
            written.problem(format!("no policy of {} {key}", self.source)).help(
                "policy is a value of the column that policy_id names, or a row's number if \
                     the study has no policy_id",
            )
        })
    }

    /// A policy's id, or nothing where there is no `policy_id`.
    pub fn id(&self, policy: usize) -> Option<&str> {
        Some(self.ids.as_ref()?.in_row(self.rows[policy]))
    }

    pub fn in_sheet_order(&self) -> Vec<usize> {
        let mut policies: Vec<usize> = (0..self.rows.len()).collect();
        policies.sort_unstable_by_key(|policy| self.rows[*policy]);
        policies
    }

    #[inline]
    pub fn value(&self, policy: usize, column: usize) -> Cow<'_, Value> {
        self.value_of(self.policy(policy)[column])
    }

    #[inline]
    pub fn value_of(&self, entry: Entry) -> Cow<'_, Value> {
        match entry.held() {
            Held::Number(number) => Cow::Owned(Value::Number(number)),
            Held::Date(date) => Cow::Owned(Value::Date(date)),
            Held::Named(named) => Cow::Borrowed(&self.named[named as usize]),
        }
    }

    pub fn column_of(&self, parameter: &Parameter) -> Option<usize> {
        self.columns.iter().position(|(given, _)| given.slot == parameter.slot)
    }
}
