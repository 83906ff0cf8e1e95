//! A portfolio's groups: their totals in the base scenario, and how each answers to a stress.

use std::collections::HashMap;

use super::Subject;
use super::pivot::{axis_header, heat, lower_first};
use super::study::{RESULTS_ABREAST, existing};
use crate::basis::separated;
use crate::report::page::{
    Align, Area, Cell, Chart, Digits, Look, Page, Plot, Series, Shown, titled,
};
use crate::study::portfolio::Group;
use crate::study::{Label, Portfolio, Study};

const MOST_GROUPS: usize = 2_000;
/// So many columns of answers stand side by side.
const ANSWERS_ABREAST: usize = 12;

/// For each axis of stresses, the change in each group's headline result, with a chart.
pub fn along_axes(page: &mut Page, Subject { study, digest, .. }: &Subject) {
    let (Some(portfolio), Some(base)) = (&study.portfolio, digest.base(study)) else { return };
    let result = &study.results[study.group_headline()];
    for span in digest.layout.moves.iter().filter(|_| base.groups.len() > 1).take(2) {
        let axis = &study.grid.axes[span.axis];
        let change = |position: usize, group: usize| {
            Some(
                (*digest.moved(study, span.axis, position)?.groups.get(group)?)?
                    - base.groups[group]?,
            )
        };
        let groups = 0..base.groups.len();
        let all: Vec<f64> = span
            .positions
            .iter()
            .flat_map(|at| groups.clone().filter_map(|group| change(*at, group)))
            .collect();
        let (shown, labels) =
            (Shown::rounded(result.unit, all.iter().copied()), super::pivot::shown_labels(axis));
        let title = format!("Change in {}", lower_first(&titled(result.label, result.unit)));
        page.section(&format!("{title}, by {}", lower_first(&portfolio.group_by.join(" and "))));
        let names: Vec<String> = portfolio.groups.iter().map(|group| group.name()).collect();
        page.header([axis_header(axis)].into_iter().chain(names.iter().map(Cell::over_numbers)));
        let (first, mut ends) = (page.next_row(), [f64::MAX, f64::MIN]);
        for position in &span.positions {
            let label = match &axis.labels[*position] {
                Label::Number(value) => {
                    ends = [ends[0].min(labels.factor * value), ends[1].max(labels.factor * value)];
                    Cell::number(*value, labels).look(Look::Label)
                }
                Label::Text(text) => Cell::label(text),
            };
            page.push(
                [label].into_iter().chain(
                    groups.clone().map(|group| Cell::number(change(*position, group), shown)),
                ),
            );
        }
        let rows = first..page.next_row();
        let figures = Area { columns: [1, names.len() as u16], ..Area::column(rows.clone(), 1) };
        heat(page, figures, (result, true), &all);
        let series = |(name, column)| Series {
            name,
            x: Area::column(rows.clone(), 0),
            y: Area::column(rows.clone(), column),
        };
        let series = names.into_iter().zip(1..).map(series).collect();
        let plot = if axis.is_numeric() { Plot::Lines(ends) } else { Plot::Columns };
        let (x, y) = ((axis.title.clone(), labels.digits), (title.clone(), shown.digits));
        let room = page.room_for(1);
        page.place(room, vec![Chart::new(plot, format!("{title} of each group"), x, y, series)]);
    }
}

/// Each group's answer in the base scenario. The key that has most values runs down the side, and
/// the others across the top.
pub fn answers(page: &mut Page, subject: &Subject) {
    let Subject { study, digest, .. } = *subject;
    let (Some(portfolio), Some(base)) = (&study.portfolio, &digest.base_groups) else { return };
    let Some(place) = study.solved_place().filter(|_| study.solves_per_group()) else { return };
    let groups = &portfolio.groups[..base.groups.len().min(MOST_GROUPS)];
    let down = (0..portfolio.group_by.len())
        .rev()
        .max_by_key(|key| labels(groups, *key).len())
        .unwrap_or(0);
    let result = &study.results[place];
    let other_keys = |group: &Group| {
        let others = group.keys.iter().enumerate().filter(|(key, _)| *key != down);
        let others: Vec<String> = others.map(|(_, label)| label.to_string()).collect();
        if others.is_empty() { titled(result.label, result.unit) } else { others.join(", ") }
    };
    let (mut across, mut cells) = (Vec::new(), HashMap::new());
    for (group, results) in groups.iter().zip(&base.groups) {
        let header = other_keys(group);
        across.extend((!across.contains(&header)).then(|| header.clone()));
        cells.insert((group.keys[down].to_string(), header), results[place]);
    }
    let shown = subject.shown(result, cells.values().flatten().copied());
    for across in across.chunks(ANSWERS_ABREAST) {
        let title = titled(result.label, result.unit);
        let at = if study.grid.count > 1 { format!(", {}", in_the_base(study)) } else { "".into() };
        page.section(&format!("{title}, for each group{at}"));
        note_groups_left_out(page, portfolio);
        page.header(
            [Cell::header(&portfolio.group_by[down])]
                .into_iter()
                .chain(across.iter().map(Cell::over_numbers)),
        );
        for label in labels(groups, down) {
            let answer = |header: &String| match cells.get(&(label.to_string(), header.clone())) {
                Some(None) => Cell::text("no answer").align(Align::Right),
                answer => Cell::number(answer.copied().flatten(), shown),
            };
            page.push([key_cell(label)].into_iter().chain(across.iter().map(answer)));
        }
    }
    let mut said = groups
        .iter()
        .zip(&base.messages)
        .filter_map(|(group, it)| Some((group, it.as_ref()?)))
        .peekable();
    if said.peek().is_some() {
        page.section("Groups with no answer, or with several");
        page.header([Cell::header("Group").span(2), Cell::header("Reason").rest()]);
        said.for_each(|(group, reason)| {
            _ = page.push([Cell::label(group.name()).span(2), Cell::text(reason).rest()])
        });
    }
}

fn in_the_base(study: &Study) -> &'static str {
    if study.grid.draws().is_some() { "in the first draw" } else { "in the base scenario" }
}

fn note_groups_left_out(page: &mut Page, portfolio: &Portfolio) {
    if portfolio.groups.len() > MOST_GROUPS {
        page.note(&format!(
            "The first {MOST_GROUPS} of {} groups; --csv writes them all.",
            separated(portfolio.groups.len())
        ));
    }
}

/// The values of one of the groups' keys, in order.
fn labels(groups: &[Group], key: usize) -> Vec<&Label> {
    let mut labels: Vec<&Label> = groups.iter().map(|group| &group.keys[key]).collect();
    labels.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    labels.dedup();
    labels
}

fn key_cell(key: &Label) -> Cell {
    match key {
        Label::Number(value) => {
            Cell::digits(*value, Digits::General).look(Look::Label).align(Align::Left)
        }
        Label::Text(text) => Cell::label(text),
    }
}

pub fn totals(page: &mut Page, subject: &Subject) {
    let study = subject.study;
    let Some((portfolio, base)) = study.portfolio.as_ref().zip(subject.digest.base_groups.as_ref())
    else {
        return;
    };
    let policies = Shown::exact(
        crate::basis::Unit::Number,
        portfolio.groups.iter().map(|group| group.policies),
    );
    let mut places = existing(subject);
    let is_only_in_groups = |place: &usize| !places.contains(place) && base.range(*place).is_some();
    places.extend((0..study.results.len()).filter(is_only_in_groups).collect::<Vec<_>>());
    for places in places
        .chunks(RESULTS_ABREAST)
        .filter(|_| !portfolio.group_by.is_empty() && !base.groups.is_empty())
    {
        page.section(&format!("Totals by group, {}", in_the_base(study)));
        note_groups_left_out(page, portfolio);
        let headers = places.iter().map(|place| {
            Cell::over_numbers(titled(study.results[*place].label, study.results[*place].unit))
        });
        page.header(
            portfolio
                .group_by
                .iter()
                .map(Cell::header)
                .chain([Cell::over_numbers("Policies")])
                .chain(headers),
        );
        let column = |place: usize| {
            base.groups.iter().chain([&base.whole]).filter_map(move |results| results[place])
        };
        let shown: Vec<Shown> = places
            .iter()
            .map(|place| subject.shown(&study.results[*place], column(*place)))
            .collect();
        let figures = |results: &[Option<f64>]| {
            places
                .iter()
                .zip(&shown)
                .map(|(place, shown)| Cell::number(results[*place], *shown))
                .collect::<Vec<_>>()
        };
        for (group, results) in portfolio.groups.iter().zip(&base.groups).take(MOST_GROUPS) {
            page.push(
                group
                    .keys
                    .iter()
                    .map(key_cell)
                    .chain([Cell::number(group.policies, policies)])
                    .chain(figures(results)),
            );
        }
        let all = [
            Cell::label("All").span(portfolio.group_by.len()),
            Cell::number(
                portfolio.groups.iter().map(|group| group.policies).sum::<f64>(),
                policies,
            ),
        ];
        page.push(all.into_iter().chain(figures(&base.whole)).map(|cell| cell.ruled(true)));
    }
}
