//! `[study.report]`: how the user wants a study laid out.

use super::{Grid, Portfolio};
use crate::input::{Parsed, Problem, Problems, Written, names};
use crate::model::Quantity;

#[derive(Debug, Clone, Default)]
pub struct View {
    /// Axes by their place in the grid; `None` leaves the choice to the report.
    pub rows: Option<Vec<usize>>,
    pub columns: Option<Vec<usize>>,
    pub charts: Vec<ChartSpec>,
    /// The scenarios that get a year-by-year table.
    pub detail: Option<Vec<u64>>,
    /// The portfolio's policy whose workings are shown.
    pub policy: Option<usize>,
}

#[derive(Debug, Clone)]
pub struct ChartSpec {
    pub x: usize,
    pub series: Vec<usize>,
    /// Its place among the study's results; the headline if not given.
    pub result: Option<usize>,
}

pub fn result_named(results: &[Quantity], written: &Written) -> Result<usize, Problem> {
    let name = written.text("a result's name")?;
    results.iter().position(|result| names::same(result.name, &name)).ok_or_else(|| {
        written
            .problem(format!("unknown result \"{}\"", names::excerpt(&name)))
            .help(names::suggestion(&name, results.iter().map(|result| result.name)))
    })
}

impl View {
    pub fn read(
        written: &Written,
        grid: &Grid,
        results: &[Quantity],
        portfolio: Option<&Portfolio>,
    ) -> Parsed<Self> {
        let mut problems = Problems::default();
        let keys = written.keys(
            "report",
            &["rows", "columns", "chart", "detail", "policy"],
            &mut problems,
        );
        let axis = |name: &Written| match grid.axis_named(&name.text("an axis's name")?, name)? {
            axis if grid.axes[axis].is_sampled() => Err(name.problem(format!(
                "\"{}\" is sampled, and is reported by percentiles",
                grid.axes[axis].name
            ))),
            axis => Ok(axis),
        };
        let axes = |names: &Written| Problems::all(names.items().iter().map(axis));
        let once_each = |mut axes: Vec<usize>, at: &Written| {
            axes.sort_unstable();
            axes.windows(2).find(|pair| pair[0] == pair[1]).map_or(Ok(()), |pair| {
                Err(at.problem(format!(
                    "the report uses the axis \"{}\" twice",
                    grid.axes[pair[0]].name
                )))
            })
        };
        let [rows, columns] = ["rows", "columns"]
            .map(|key| keys.get(key).and_then(|names| problems.keep(axes(names))));
        problems.keep(once_each(rows.iter().chain(&columns).flatten().copied().collect(), written));
        let chart = |chart: &Written| {
            let mut problems = Problems::default();
            let keys = chart.keys("chart", &["x", "series", "result"], &mut problems);
            let x = problems.keep(keys.require("x").and_then(axis));
            let series =
                keys.get("series").and_then(|names| problems.keep(axes(names))).unwrap_or_default();
            let help = |problem: Problem| {
                problem.help(format!(
                    "it must be among the study's results: {}",
                    names::list(results.iter().map(|result| result.name))
                ))
            };
            let result = keys
                .get("result")
                .and_then(|name| problems.keep(result_named(results, name).map_err(help)));
            problems.keep(once_each(series.iter().copied().chain(x).collect(), chart));
            problems.or(ChartSpec { x: x.unwrap_or(0), series, result })
        };
        let charts = problems.keep(Problems::all(
            keys.get("chart").map_or(&[][..], Written::items).iter().map(chart),
        ));
        let scenario = |item: &Written| match grid
            .selected(grid.base, &grid.selection(item, "each of detail")?)
        {
            index if grid.runs(index) => Ok(Some(index)),
            // `--set` may have narrowed the grid away from it.
            _ if grid.axes.iter().any(|axis| axis.kept.len() < axis.labels.len()) => Ok(None),
            _ => item
                .problem("detail names a scenario that does not run")
                .help("an axis that is not named takes its base value")
                .into(),
        };
        let detail = keys
            .get("detail")
            .and_then(|items| problems.keep(Problems::all(items.items().iter().map(scenario))));
        let policy =
            |written: &Written| match portfolio {
                Some(portfolio) => portfolio.find(written),
                None => Err(written
                    .problem("policy picks one of a portfolio's policies, and none was read")),
            };
        let policy = keys.get("policy").and_then(|written| problems.keep(policy(written)));
        problems.or(Self {
            policy,
            rows,
            columns,
            charts: charts.unwrap_or_default(),
            detail: detail.map(|indices| indices.into_iter().flatten().collect()),
        })
    }
}
