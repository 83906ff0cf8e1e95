//! Which of a portfolio's columns are for what, and what to say of the others.

use crate::basis::Code;
use crate::input::{
    Cell, Column, Keys, List, Parsed, Problem, Problems, Uses, Words, Worked, names,
};
use crate::model::{Model, Parameter};
use crate::study::first_release::has_gained;
use crate::study::setting::{find_parameter, parameter_of};

/// Words that make a column look so much like a parameter that it must be mapped or ignored.
const TELLING_WORDS: &[&str] = &[
    "sa",
    "si",
    "lives",
    "prem",
    "count",
    "age",
    "term",
    "years",
    "sum",
    "assured",
    "insured",
    "face",
    "amount",
    "premium",
    "fee",
    "lapse",
    "mortality",
    "table",
    "commission",
    "rating",
    "weight",
    "policies",
];

/// Words that say that the policies are already in force.
const IN_FORCE: &[&str] = &[
    "duration",
    "issue date",
    "issued",
    "issue year",
    "issue month",
    "date of issue",
    "year of issue",
    "in force",
    "elapsed",
    "valuation",
    "effective date",
    "inception",
    "commencement",
    "start date",
    "entry date",
    "entry year",
    "attained",
    "current age",
    "remaining",
    "policy year",
    "policy month",
    "since issue",
    "expiry",
    "maturity date",
];

/// Other words for parameters, the most telling first.
const SYNONYMS: &[(&str, &[&str])] = &[
    (
        "count",
        &["count", "weight", "number of policy", "number of life", "number policy", "number life"],
    ),
    ("issue_age", &["age"]),
    ("policy_fee", &["fee"]),
    ("commission", &["commission"]),
    ("premium", &["premium", "ape", "api"]),
    ("policy_expense", &["expense"]),
    ("lapse", &["lapse"]),
    ("extra_mortality", &["extra", "flat"]),
    (
        "sum_insured",
        &["sum", "face", "assured", "insured", "amount", "cover", "benefit", "sa", "si"],
    ),
    ("years", &["term", "year"]),
];

/// Other words for the parameters of the models that know dates.
const DATINGS: &[(&str, &[&str])] = &[
    (
        "exit_date",
        &["exit date", "term date", "termination", "date of death", "status date", "lapse date"],
    ),
    ("exit_status", &["status"]),
    ("birth_date", &["birth", "dob", "born"]),
    (
        "issue_date",
        &[
            "issue date",
            "date of issue",
            "effective date",
            "inception",
            "commencement",
            "start date",
            "entry date",
        ],
    ),
    ("duration_months", &["duration month", "month in force", "elapsed month", "policy month"]),
    ("end_age", &["end age", "expiry age", "maturity age", "to age"]),
    ("premium_mode", &["mode", "frequency"]),
    ("cash_value", &["cash value", "surrender value", "csv"]),
];

/// What sets a policy apart without being a parameter.
const CLASSES: &[&str] =
    &["sex", "gender", "smoker", "tobacco", "class", "underwriting", "mortality"];
const TERMS: &[&str] = &[
    "mode",
    "modal",
    "frequency",
    "currency",
    "rating",
    "loading",
    "birth",
    "dob",
    "joint",
    "ceded",
    "reinsured",
];

pub struct Mapping<'a> {
    pub parameters: Vec<(&'static Parameter, Vec<&'a Column>)>,
    pub count: Option<&'a Column>,
    /// The formulas that give some of those parameters, or the count.
    worked: &'a [Worked<'a>],
    /// The columns that they use.
    operands: Vec<&'a Column>,
    pub remarks: Vec<Problem>,
    pub group_by: Vec<&'a Column>,
    pub id: Option<&'a Column>,
}

impl<'a> Mapping<'a> {
    pub fn read(model: &'static Model, keys: Keys, list: &'a List) -> Parsed<Self> {
        let mut problems = Problems::default();
        let mut listed = |key: &str| {
            keys.get(key).and_then(|headers| problems.keep(list.named(headers))).unwrap_or_default()
        };
        let mut mapping = Self {
            parameters: Vec::new(),
            worked: &list.worked,
            operands: list.worked.iter().flat_map(|worked| list.at(&worked.columns)).collect(),
            remarks: Vec::new(),
            group_by: listed("group_by"),
            count: listed("count").pop(),
            id: listed("policy_id").pop(),
        };
        for (name, headers, indices) in &list.mapped {
            if names::same(name, "count") {
                mapping.count = list.at(indices).pop();
            } else if let Some(parameter) =
                problems.keep(find_parameter(&[model], name, &headers.place))
            {
                mapping.parameters.push((parameter, list.at(indices)));
            }
        }
        for worked in list.worked.iter().filter(|worked| !names::same(worked.name, "count")) {
            let parameter = problems.keep(find_parameter(&[model], worked.name, &worked.place));
            mapping.parameters.extend(parameter.map(|found| (found, list.at(&worked.columns))));
        }
        let mut unmatched = Vec::new();
        for column in
            list.columns.iter().filter(|column| !list.is_ignored(column) && !list.is_mapped(column))
        {
            let is_among =
                |columns: &[&Column]| columns.iter().any(|other| other.index == column.index);
            let is_label = is_among(&mapping.group_by)
                || is_among(mapping.id.as_slice())
                || list.is_filter(column);
            let is_free = |parameter: &&Parameter| {
                let is_worked = is_among(&mapping.operands) && mapping.gives(model, parameter.name);
                // 0.1 ran with such a column unused, unless it refused it for its name.
                let was_unused = is_label || looks_like(model, &column.name).is_none();
                !(mapping.has(parameter.name)
                    || is_worked
                    || (has_gained(model, parameter) && was_unused))
            };
            if is_among(mapping.count.as_slice()) {
                continue;
            } else if let Some(parameter) = parameter_of(model, &column.name).filter(is_free) {
                mapping.parameters.push((parameter, vec![column]));
            } else if names::same(&column.name, "count") && !mapping.has("count") {
                mapping.count = Some(column);
            } else if !is_label {
                unmatched.push(column);
            }
        }
        for column in &unmatched {
            // A spreadsheet's inputs have names of any kind, and a census needs few of its columns.
            let is_telling = !model.is_spreadsheet() && model.census().is_none();
            let like = looks_like(model, &column.name).filter(|_| is_telling);
            if mapping.operands.iter().any(|other| other.index == column.index) {
                let doubt = like.filter(|like| !mapping.gives(model, like)).map(|like| {
                    let header = &column.header;
                    let message =
                        format!("column \"{header}\" is used in a formula, but not as {like}");
                    Problem::new(&column.place, message).help(mapping.advice(like, column))
                });
                mapping.remarks.extend(doubt.map(|doubt| doubt.coded(Code::Column)));
            } else if let Some(like) = like {
                let message =
                    format!("column \"{}\" looks like a parameter, but is not used", column.header);
                let help = mapping.doubt(model, list, column).and_then(|doubt| doubt.help);
                let is_date = Words::of(&column.header).has(&["date", "dob"]);
                let help = help
                    .or(is_date.then(|| format!("list it in ignore = [\"{}\"]", column.header)));
                problems.push(
                    Problem::new(&column.place, message)
                        .help(help.unwrap_or_else(|| mapping.advice(like, column))),
                );
            }
        }
        if mapping.parameters.is_empty() && !mapping.has("count") && problems.is_empty() {
            let help = "name the columns as the parameters are named, or map them with columns = { \
                 issue_age = \"…\" }";
            problems.push(
                list.header.problem(0, "no column of the portfolio is a parameter").help(help),
            );
            unmatched
                .iter()
                .filter_map(|column| mapping.doubt(model, list, column))
                .for_each(|doubt| problems.push(doubt));
        }
        let is_pooled = |parameter| {
            model.pooling().is_some_and(|pooling| [pooling.size, pooling.rate].contains(&parameter))
        };
        mapping.parameters.sort_by_key(|(parameter, _)| (parameter.stage, is_pooled(*parameter)));
        problems.or(mapping)
    }

    fn has(&self, name: &str) -> bool {
        self.parameters.iter().any(|(parameter, _)| parameter.name == name)
            || (name == "count" && (self.count.is_some() || self.formula(name).is_some()))
    }

    /// Whether a column gives this parameter, or one that takes its place.
    fn gives(&self, model: &Model, name: &str) -> bool {
        let excludes = |(given, _): &(&Parameter, _)| given.excludes.contains(&name);
        let own = model.parameter(name).map_or(&[][..], |parameter| parameter.excludes);
        self.has(name) || self.parameters.iter().any(excludes) || own.iter().any(|it| self.has(it))
    }

    pub fn formula(&self, name: &str) -> Option<&'a Worked<'a>> {
        self.worked.iter().find(|worked| names::same(worked.name, name))
    }

    pub fn uses(&self) -> Uses<'a> {
        let columns = |is_wanted: fn(&str) -> bool| {
            let wanted = self.parameters.iter().filter(move |(parameter, _)| {
                is_wanted(parameter.name)
                    && !parameter.may_be_blank
                    && self.formula(parameter.name).is_none()
            });
            wanted.flat_map(|(_, columns)| columns.iter().copied()).chain(self.count)
        };
        Uses {
            needed: columns(|_| true).chain(self.group_by.iter().copied()).chain(self.id).collect(),
            optional: (self.parameters.iter().filter(|(parameter, _)| parameter.may_be_blank))
                .flat_map(|(_, columns)| columns.iter().copied())
                .chain(self.operands.iter().copied())
                .collect(),
            adding_up: columns(|name| ["sum_insured", "annual_premium"].contains(&name)).collect(),
            ..Uses::default()
        }
    }

    /// A warning for an amount that is already that of all a row's policies.
    pub fn doubt_totals(&self) -> Option<Problem> {
        let count = self.count?;
        let is_total = |column: &&Column| {
            column.index != count.index && Words::of(&column.header).has(&["total", "aggregate"])
        };
        let column = self.uses().adding_up.into_iter().find(is_total)?;
        let message = format!(
            "\"{}\" is taken for each policy, and multiplied by \"{}\"",
            column.header, count.header
        );
        Some(
            Problem::new(&column.place, message)
                .help("give the amount for one policy")
                .coded(Code::Unit),
        )
    }

    fn advice(&self, parameter: &str, column: &Column) -> String {
        let ignore = format!("list it in ignore = [\"{}\"]", column.header);
        match self.has(parameter) {
            true => format!("another column gives {parameter}, so {ignore}"),
            false => format!(
                "map it with columns = {{ {parameter} = \"{}\" }}, or {ignore}",
                column.header
            ),
        }
    }

    /// A warning for an unused column that could bear on the result.
    pub fn doubt(&self, model: &Model, list: &List, column: &Column) -> Option<Problem> {
        let (words, header) = (Words::of(&column.header), &column.header);
        let ignore = format!("list it in ignore = [\"{header}\"]");
        let warn = |code: Code, why: &str, help: String| {
            Some(
                Problem::new(&column.place, format!("column \"{header}\" is not used, {why}"))
                    .help(help)
                    .coded(code),
            )
        };
        let figures =
            || list.sample().filter_map(|row| Some(row.figure(column.index, "").ok()?.value));
        let is_all_zero = || figures().next().is_some() && figures().all(|figure| figure == 0.0);
        if model.is_spreadsheet() {
            return None;
        }
        if let Some(gained) = parameter_of(model, &column.name).filter(|it| has_gained(model, it)) {
            let why =
                format!("since {} takes {} only from a mapped column", model.name, gained.name);
            return warn(Code::Column, &why, self.advice(gained.name, column));
        }
        let is_label = words.has(&["id", "name", "band", "group", "code"]);
        let knows_dates = model.parameter("issue_date").is_some();
        let mut datings =
            DATINGS.iter().filter(|(name, _)| knows_dates && model.parameter(name).is_some());
        if let Some((parameter, _)) = datings.find(|(_, phrases)| words.has(phrases)) {
            return warn(
                Code::Column,
                &format!("and may be meant for {parameter}"),
                self.advice(parameter, column),
            );
        } else if model.census().is_some() {
            // Without these it still measures what it says; only a count would change that.
            let is_count = words.has(SYNONYMS[0].1) && list.holds_figures(column);
            let help = is_count.then(|| self.advice("count", column))?;
            return warn(Code::Column, "and may be meant for count", help);
        } else if words.has(IN_FORCE) && !is_all_zero() && !knows_dates {
            let why = format!(
                "so each policy is valued from its issue: {} knows no valuation date",
                model.name
            );
            let help = format!(
                "model = \"in_force\" values them as they stand today; to value them as new \
                 business, {ignore}"
            );
            return warn(Code::InForce, &why, help);
        } else if words.has(&["status", "state"]) && list.varies(column) && !words.has(CLASSES) {
            let labels = || list.sample().map(|row| row.get(column.index).text());
            let live =
                labels().find(|label| Words::of(label).has(&["in force", "active", "if", "live"]));
            let pick = live.as_deref().or(words.has(&["status"]).then_some("…"))?;
            return warn(
                Code::Column,
                "so every row is counted",
                format!("pick the rows with where = {{ \"{header}\" = \"{pick}\" }}, or {ignore}"),
            );
        } else if words.has(CLASSES) && list.varies(column) && !self.has("mortality") {
            let help = format!(
                "name a table after each of its values and give columns = {{ mortality = \
                 \"{header}\" }}, or {ignore}"
            );
            return warn(Code::Column, "so every policy has the same mortality", help);
        } else if words.has(TERMS) && (list.varies(column) || words.has(&["mode", "frequency"])) {
            return warn(
                Code::Column,
                "and could bear on the result",
                format!("allow for it in the other columns, and {ignore}"),
            );
        }
        let is_dated = list.sample().any(|row| matches!(row.get(column.index), Cell::Other(_)));
        let (parameter, _) = SYNONYMS.iter().find(|(_, synonyms)| words.has(synonyms))?;
        let is_money = || {
            figures().any(|figure| figure > 300.0) || words.has(&["annual", "amount", "ape", "api"])
        };
        let parameter =
            if *parameter == "premium" && is_money() { "annual_premium" } else { parameter };
        if is_label || is_dated || is_all_zero() || !list.holds_figures(column) {
            None
        } else if words.has(&["month"]) {
            warn(
                Code::Column,
                "and is in months",
                format!("give {parameter} in a column of yearly figures, and {ignore}"),
            )
        } else if parameter == "count" || model.parameter(parameter).is_some() {
            warn(
                Code::Column,
                &format!("and may be meant for {parameter}"),
                self.advice(parameter, column),
            )
        } else {
            warn(Code::Column, &format!("since {} takes no {parameter}", model.name), ignore)
        }
    }
}

/// The parameter that an unused column was probably meant for.
fn looks_like(model: &Model, header: &str) -> Option<&'static str> {
    let lower = header.to_lowercase();
    let words: Vec<&str> = lower.split(|c: char| !c.is_alphanumeric()).collect();
    let released = || model.parameters().filter(|parameter| !parameter.is_gained);
    let parameters = || released().map(|parameter| parameter.name).chain(["count"]);
    let telling = words.iter().find(|word| TELLING_WORDS.contains(word)).map(|word| match *word {
        "count" | "weight" | "policies" | "lives" => "count",
        "age" => "issue_age",
        "term" | "years" => "years",
        "sa" | "si" | "sum" | "assured" | "insured" | "face" | "amount" => "sum_insured",
        word => parameters().find(|name| name.contains(word)).unwrap_or("mortality"),
    });
    let run_together = || {
        parameters().find(|name| name.len() > 5 && names::key(header).contains(&names::key(name)))
    };
    let is_label = words.iter().any(|word| ["id", "name", "band", "group", "code"].contains(word));
    names::misspelling_of(header, parameters())
        .or(telling.or_else(run_together).filter(|_| !is_label))
}
