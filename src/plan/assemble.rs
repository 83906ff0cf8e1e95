//! Puts one study together from the template, `[set]`, its own keys and the flags, in that order.

use std::sync::Arc;

use super::flags::Flag;
use super::refusals::{refuse_clashes, refuse_contradiction, refuse_omissions};
use super::{admit, overrides, remarks};
use crate::basis::Code;
use crate::input::{Assumption, Keys, Library, Parsed, Problem, Problems, Written};
use crate::model::{Model, Parameter, Quantity, Spreadsheet};
use crate::models::MODELS;
use crate::study::first_release::has_borrowed;
use crate::study::setting::{Binder, find_model, find_parameter, parameter_of};
use crate::study::view::result_named;
use crate::study::{Axis, Change, Grid, Layer, Portfolio, Setting, Solve, Study, View};
use crate::study::{first_release, formulas, sample, spreadsheet};

const KEYS: &[&str] = &[
    "accept",
    "where",
    "name",
    "model",
    "title",
    "purpose",
    "results",
    "base",
    "exclude",
    "set",
    "grid",
    "report",
    "sweep",
    "sample",
    "solve",
    "portfolio",
    "columns",
    "count",
    "group_by",
    "ignore",
    "policy_id",
    "date_order",
    "century",
    "formulas",
    "workbook",
    "inputs",
    "outputs",
    "detail",
];

pub struct Assembler<'a> {
    pub library: &'a mut Library,
    pub assumptions: Vec<(Option<&'static str>, Arc<Assumption>)>,
    /// Without the template, everything in it would be reported missing too.
    pub has_template_failed: bool,
    pub set: &'a [(String, Written)],
    pub flags: Vec<Flag>,
    /// Those of the studies that are run.
    pub models: Vec<&'static Model>,
    /// The names of those studies' axes of cases.
    pub case_axes: Vec<String>,
    /// What the file accepts for every study.
    pub accepted: Vec<Code>,
}

impl Assembler<'_> {
    pub fn study(&mut self, name: &str, written: &Written) -> Parsed<Study> {
        let mut problems = Problems::default();
        (self.library.feeds.links, self.library.feeds.is_premature) = (Vec::new(), false);
        let written = &self.library.feeds.resolved(written)?;
        let keys = written.keys_or("a study", KEYS, &mut problems, |key| {
            let is_parameter = MODELS.iter().any(|model| parameter_of(model, key).is_some());
            is_parameter
                .then_some("a parameter goes under [study.set], or under [study.grid] to vary it")
        });
        let Some((model, spreadsheet)) = problems.keep(self.model(name, keys)) else {
            return Err(problems);
        };
        let mut fixed = self.fixed(model, keys, &mut problems);
        let solve = keys.get("solve").and_then(|solve| problems.keep(Solve::read(model, solve)));
        let mut results = results(model, keys, solve.as_ref(), &mut problems);
        let mut binder = Binder { library: self.library };
        let mut refused_rows = Problems::default();
        let read = |source| {
            problems.keep(Portfolio::read(
                &mut binder,
                model,
                source,
                (name, keys),
                &mut refused_rows,
            ))
        };
        let portfolio = keys.get("portfolio").and_then(read);
        for (key, value) in Portfolio::KEYS
            .iter()
            .filter_map(|key| Some((key, keys.get(key)?)))
            .filter(|_| keys.get("portfolio").is_none())
        {
            let problem =
                value.problem(format!("{key} belongs with a portfolio, and this study has none"));
            let help = format!(
                "for other records, give file and {key} in a [table.NAME] entry, and use NAME in \
                 place of the file"
            );
            problems.push(if crate::input::Choices::KEYS.contains(key) {
                problem.help(help)
            } else {
                problem
            });
        }

        if let Some(solve) =
            solve.as_ref().filter(|it| it.is_per_group && keys.get("group_by").is_none())
        {
            let problem =
                Problem::new(&solve.place, "per = \"group\" needs a portfolio with group_by");
            problems.push(problem.help("without it, each scenario of a grid has its own answer"));
        }
        if let Some((portfolio, written)) = portfolio.as_ref().zip(keys.get("formulas")) {
            problems.keep(formulas::refuse_varying(model, (portfolio, solve.as_ref()), written));
        }

        let mut axes = Vec::new();
        let mut is_grid_whole = true;
        for (name, axis) in keys
            .get("grid")
            .map_or(&[][..], |grid| grid.distinct_entries("the grid", &mut problems))
        {
            match problems.keep(Axis::read(&mut binder, model, name, axis)) {
                Some(axis) => axes.push(axis),
                None => {
                    is_grid_whole = false;
                    let in_cases = axis
                        .entries("")
                        .unwrap_or_default()
                        .iter()
                        .flat_map(|(_, case)| case.entries("").unwrap_or_default())
                        .map(|(name, _)| name);
                    fixed.extend(
                        in_cases
                            .chain([name])
                            .filter_map(|name| parameter_of(model, name))
                            .map(|parameter| Setting::new(parameter, Change::REFUSED, &axis.place)),
                    );
                }
            }
        }
        let sampled = keys.get("sample").map(|written| problems.keep(sample::axes(model, written)));
        let has_unknown_inputs = self.has_template_failed
            || matches!(sampled, Some(None))
            || (keys.get("portfolio").is_some() && portfolio.is_none())
            || (keys.get("solve").is_some() && solve.is_none());
        axes.extend(sampled.flatten().unwrap_or_default());
        self.trim_presets(model, &mut axes, &fixed, portfolio.as_ref(), solve.as_ref());
        let flagged =
            self.apply_flags(model, &mut axes, portfolio.as_ref(), solve.as_ref(), &mut problems);
        fixed.extend(flagged);
        if keys.get("results").is_none() && keys.get("formulas").is_none() {
            self.library.remarks.extend(give_way_to_axes(model, &axes, &mut results));
        }
        refuse_clashes(&axes, &results, solve.as_ref(), &mut problems);

        let is_one_at_a_time = keys
            .get("sweep")
            .and_then(|sweep| problems.keep(sweep.choice("sweep", &["full", "one_at_a_time"])))
            == Some(1);
        if let Some(sample) = keys.get("sample").filter(|_| is_one_at_a_time) {
            problems.push(sample.problem(
                "a sample moves its inputs together, so it cannot be swept one at a time",
            ));
        }
        let Some(mut grid) = problems.keep(Grid::new(
            axes,
            is_one_at_a_time,
            &keys.get("grid").unwrap_or(written).place,
        )) else {
            problems.merge(refused_rows);
            return Err(problems);
        };
        let is_settled = is_grid_whole
            && problems
                .keep(grid.settle(keys.get("exclude"), keys.get("base"), &written.place))
                .is_some();
        let view = keys.get("report").filter(|_| is_settled).and_then(|report| {
            problems.keep(View::read(report, &grid, &results, portfolio.as_ref()))
        });
        let mut study = Study {
            name: name.into(),
            title: keys.text("title", &mut problems),
            purpose: keys.text("purpose", &mut problems),
            place: written.place.clone(),
            model,
            spreadsheet,
            fixed,
            grid,
            has_chosen_results: keys.get("results").is_some(),
            results,
            solve,
            portfolio,
            view: view.unwrap_or_default(),
            accepted: [&self.accepted[..], &remarks::accepted(keys.get("accept"), &mut problems)]
                .concat(),
            has_base: keys.get("base").is_some(),
            overrides: Vec::new(),
            links: std::mem::take(&mut self.library.feeds.links),
        };
        study.overrides = overrides::all(&study);
        self.library.remarks.extend(overrides::by_own_columns(&study));
        overrides::drop_alternatives(&mut study);
        if !has_unknown_inputs {
            refuse_omissions(&study, &mut problems);
        }
        for note in self.out_of_reach(&study) {
            problems.mention(note.clone());
            self.library.remarks.push(note);
        }
        if problems.is_empty() && !has_unknown_inputs {
            problems.keep(refuse_contradiction(&study));
            self.library.remarks.extend(admit::policies(&study, &mut refused_rows));
            study.model = admit::with_first_column(&study);
        }
        problems.merge(refused_rows);
        problems.or(study)
    }

    /// A preset keeps only the cases for which the study gives something to move.
    fn trim_presets(
        &self,
        model: &'static Model,
        axes: &mut [Axis],
        fixed: &[Setting],
        portfolio: Option<&Portfolio>,
        solve: Option<&Solve>,
    ) {
        let is_given = |parameter: &&Parameter| {
            fixed.iter().any(|setting| setting.parameter == *parameter)
                || axes.iter().any(|axis| axis.touches(parameter))
                || portfolio.is_some_and(|portfolio| portfolio.column_of(parameter).is_some())
                || solve.is_some_and(|solve| solve.vary == *parameter)
                || self.flags.iter().any(|flag| parameter_of(model, &flag.name) == Some(parameter))
        };
        let given: Vec<_> = model.parameters().filter(is_given).collect();
        for axis in axes.iter_mut().filter(|axis| axis.is_preset()) {
            axis.drop_empty_cases(model, &given);
        }
    }

    /// The model, with whatever the study adds to it.
    fn model(
        &mut self,
        name: &str,
        keys: Keys,
    ) -> Parsed<(&'static Model, Option<Arc<Spreadsheet>>)> {
        let (mut model, mut sheet) = (find_model(keys.require("model")?)?, None);
        if model.is_spreadsheet() {
            let flags: Vec<&str> = self.flags.iter().map(|flag| flag.name.as_str()).collect();
            let (own, read) = spreadsheet::read(self.library, (name, keys), model, &flags)?;
            (model, sheet) = (own, Some(read));
        } else if let Some(key) = spreadsheet::KEYS.iter().find(|key| keys.get(key).is_some()) {
            let problem = keys.require(key)?.problem(format!("{key} is for the model workbook"));
            let help = "a built-in model takes [study.set], results and [study.report]";
            return problem.help(help).into();
        }
        match keys.get("formulas") {
            Some(written) => Ok((formulas::extended(model, written)?, sheet)),
            None => Ok((model, sheet)),
        }
    }

    /// A note for each value for all studies that this one's model has a parameter for, and does
    /// not take.
    fn out_of_reach(&self, study: &Study) -> Vec<Problem> {
        let rows = self.assumptions.iter().filter(|(only, _)| only.is_none());
        let rows = rows.map(|(_, row)| (&row.name, row.place.as_str()));
        let set = self.set.iter().map(|(name, value)| (name, &*value.place));
        let note = |(name, place): (&String, &str)| {
            let parameter =
                parameter_of(study.model, name).filter(|it| has_borrowed(study.model, it))?;
            let is_given = study.settings().any(|setting| setting.parameter == parameter);
            let message =
                format!("this {} does not reach study \"{}\"", parameter.name, study.name);
            (!is_given).then(|| {
                Problem::new(place, message).help(super::doubts::how_to_reach(study.model.name))
            })
        };
        rows.chain(set).filter_map(note).collect()
    }

    /// The template, `[set]` and `[study.set]`.
    fn fixed(
        &mut self,
        model: &'static Model,
        keys: Keys,
        problems: &mut Problems,
    ) -> Vec<Setting> {
        let (mut binder, mut fixed) = (Binder { library: self.library }, Vec::new());
        let (assumptions, set) = match model.is_spreadsheet() {
            true => (&[][..], &[][..]),
            false => (&self.assumptions[..], self.set),
        };
        let general = |name: &str| parameter_of(model, name).filter(|it| !has_borrowed(model, it));
        for (only, assumption) in
            assumptions.iter().filter(|(only, _)| only.is_none_or(|only| only == model.name))
        {
            let name = &assumption.name;
            let parameter = if only.is_some() { parameter_of(model, name) } else { general(name) };
            let Some(parameter) = parameter else { continue };
            let setting = match problems.keep(assumption.value.clone()) {
                Some(value) => {
                    let scale = assumption.scale(parameter.unit);
                    let shared = binder.shared_setting(model, parameter, (&value, scale), problems);
                    let Some(setting) = shared else { continue };
                    setting
                }
                None => Setting::new(parameter, Change::REFUSED, &assumption.place.as_str().into()),
            };
            fixed.retain(|general: &Setting| {
                general.parameter != parameter
                    || !matches!(setting.change, Change::Set(_))
                    || !general.sets(parameter)
            });
            let is_table = matches!(&setting.change, Change::Set(crate::model::Value::Table(table)) if !table.name.starts_with(['[', '{']));
            binder.library.remarks.extend(assumption.doubt(
                parameter.name,
                parameter.unit,
                is_table,
            ));
            fixed.push(Setting {
                layer: Layer::Template,
                assumption: Some(assumption.clone()),
                ..setting
            });
        }
        for (parameter, value) in
            set.iter().filter_map(|(name, value)| Some((general(name)?, value)))
        {
            let shared = binder.shared_setting(model, parameter, (value, None), problems);
            let Some(setting) = shared else { continue };
            if let Some(replaced) =
                fixed.iter().find(|earlier| earlier.sets(parameter) && setting.sets(parameter))
            {
                binder.library.remarks.push(
                    value
                        .problem(format!(
                            "[set] overrides {}, so the template's value is not used",
                            parameter.name
                        ))
                        .help(format!(
                            "the template has it at {}; keep it in one place",
                            replaced.place
                        ))
                        .coded(Code::Overridden),
                );
            }
            fixed.push(Setting { layer: Layer::File, ..setting });
        }
        for (name, value) in
            keys.get("set").map_or(&[][..], |set| set.distinct_entries("[study.set]", problems))
        {
            if let Some(parameter) = problems.keep(find_parameter(&[model], name, &value.place)) {
                fixed.push(binder.setting(parameter, value, None, problems));
            }
        }
        fixed
    }
}

fn results(
    model: &Model,
    keys: Keys,
    solve: Option<&Solve>,
    problems: &mut Problems,
) -> Vec<Quantity> {
    let all: Vec<Quantity> =
        model.results.iter().copied().chain(solve.map(Solve::quantity)).collect();
    let Some(written) = keys.get("results") else { return all };
    let is_unread_goal = |name: &&Written| {
        solve.is_none()
            && keys.get("solve").is_some()
            && name.text("").is_ok_and(|name| name == "solved")
    };
    let mut places: Vec<usize> = written
        .items()
        .iter()
        .filter(|name| !is_unread_goal(name))
        .filter_map(|name| problems.keep(result_named(&all, name)))
        .collect();
    if written.items().is_empty() {
        problems.push(written.problem("results is empty").help("leave it out to get every result"));
    }
    places.extend(solve.map(|_| all.len() - 1));
    let mut seen = Vec::new();
    places.retain(|place| {
        !seen.contains(place) && {
            seen.push(*place);
            true
        }
    });
    places.into_iter().map(|place| all[place]).collect()
}

/// An older file's axis keeps its name, though a result has since been given it. Returns a note for
/// each result that is left out.
fn give_way_to_axes(model: &Model, axes: &[Axis], results: &mut Vec<Quantity>) -> Vec<Problem> {
    let give_way = |axis: &Axis| {
        let place = results.iter().position(|result| result.name == axis.name)?;
        let is_own = results[place].index < model.results.len();
        (is_own && first_release::is_gained_result(model.name, &axis.name)).then(|| {
            let message = format!(
                "the result {} is left out, since this axis has its name",
                results.remove(place).name
            );
            Problem::new(&axis.place, message)
        })
    };
    axes.iter().filter_map(give_way).collect()
}
