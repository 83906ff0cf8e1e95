//! Native charts. Excel's own tornado, histogram and waterfall cannot be written, so those are
//! built from bars.

use rust_xlsxwriter::{
    ChartAxis, ChartAxisCrossing, ChartAxisLabelPosition, ChartDataLabel, ChartFont, ChartFormat,
    ChartLegendPosition, ChartLine, ChartLineDashType, ChartMarker, ChartMarkerType, ChartSeries,
    ChartSolidFill, ChartType,
};

use super::measure::LINE;
use super::style::{COOL, GREY, NAVY, NEUTRAL, RULE, SERIES, WARM};
use super::{Area, Digits, clipped};
use crate::model::Sense;

/// How many rows a chart is given.
pub const ROWS: usize = 17;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Plot {
    /// Against a numeric x, which runs between these ends.
    Lines([f64; 2]),
    Columns,
    Histogram,
    /// Bars to either side of zero, the first at the top.
    Tornado,
    /// Six stacked series: an unseen one that lifts the others, the ends, and rises and falls above
    /// and below zero.
    Waterfall,
}

#[derive(Clone)]
pub struct Series {
    pub name: String,
    pub x: Area,
    pub y: Area,
}

#[derive(Clone)]
pub struct Chart {
    pub plot: Plot,
    pub title: String,
    /// Each axis's title and number format.
    pub x: (String, Digits),
    pub y: (String, Digits),
    pub series: Vec<Series>,
    /// Whether a rise is good or bad, for a tornado or a waterfall.
    pub sense: Sense,
    /// Another page that has its figures, and whether any of them is negative.
    pub(super) elsewhere: Option<(String, bool)>,
    pub(super) width: u32,
}

impl Chart {
    /// Whether it was lent by this page.
    pub fn is_from(&self, page: &super::Page) -> bool {
        self.elsewhere.as_ref().is_some_and(|(name, _)| *name == page.name)
    }
}

/// A title is taken for a reference if it looks like one.
fn literal(text: &str) -> String {
    let guard = if text.starts_with('=') { " " } else { "" };
    format!("{guard}{}", clipped(text, 200).replace('!', "ǃ"))
}

/// The least of 1, 2 and 5 times a power of ten that is no smaller.
fn round_step(least: f64) -> f64 {
    let power = libm::pow(10.0, libm::log10(least).floor());
    [1.0, 2.0, 5.0]
        .map(|digit| digit * power)
        .into_iter()
        .find(|step| *step >= least * (1.0 - 1e-9))
        .unwrap_or(10.0 * power)
}

fn set_axis(axis: &mut ChartAxis, (title, digits): &(String, Digits)) {
    axis.set_name(&literal(title))
        .set_name_font(ChartFont::new().set_size(10).unset_bold().set_color(GREY));
    axis.set_font(ChartFont::new().set_size(9).set_color(GREY))
        .set_label_position(ChartAxisLabelPosition::Low);
    axis.set_num_format(digits.code()).set_format(ChartLine::new().set_color(0x8C8C8C));
}

impl Chart {
    pub fn new(
        plot: Plot,
        title: impl Into<String>,
        x: (String, Digits),
        y: (String, Digits),
        series: Vec<Series>,
    ) -> Self {
        Self {
            plot,
            title: title.into(),
            x,
            y,
            series,
            sense: Sense::Neutral,
            elsewhere: None,
            width: 0,
        }
    }

    pub(super) fn render(&self, sheet: &str, has_negative: bool) -> rust_xlsxwriter::Chart {
        let mut chart = rust_xlsxwriter::Chart::new(match self.plot {
            Plot::Lines(_) => ChartType::ScatterStraightWithMarkers,
            Plot::Columns | Plot::Histogram => ChartType::Column,
            Plot::Tornado => ChartType::Bar,
            Plot::Waterfall => ChartType::ColumnStacked,
        });
        let range =
            |Area { rows, columns }: Area| (sheet, rows[0], columns[0], rows[1], columns[1]);
        for (number, series) in self.series.iter().enumerate() {
            let drawn = chart
                .add_series()
                .set_name(&literal(&series.name))
                .set_categories(range(series.x))
                .set_values(range(series.y));
            self.colour(drawn, number, series.y.rows[1] - series.y.rows[0] < 15);
        }
        chart
            .title()
            .set_name(&literal(&self.title))
            .set_font(ChartFont::new().set_size(12).set_bold().set_color(NAVY));
        // The writer names axes by their direction, and a tornado's values run across.
        let is_across = self.plot == Plot::Tornado;
        set_axis(if is_across { chart.y_axis() } else { chart.x_axis() }, &self.x);
        let values = if is_across { chart.x_axis() } else { chart.y_axis() };
        set_axis(values, &self.y);
        values
            .set_major_gridlines(true)
            .set_major_gridlines_line(ChartLine::new().set_color(0xE6E9ED));
        match self.plot {
            Plot::Lines([least, most]) if least < most => {
                // A tick between whole numbers would be shown as one of them.
                let is_whole =
                    [least, most].iter().all(|end| end.fract() == 0.0) && most - least > 1.0;
                let step = round_step((most - least) / 10.0).max(if is_whole { 1.0 } else { 0.0 });
                let [least, most] = [(least / step + 1e-9).floor(), (most / step - 1e-9).ceil()];
                chart.x_axis().set_min(least * step).set_max(most * step).set_major_unit(step);
            }
            Plot::Tornado => {
                chart.y_axis().set_reverse().set_crossing(ChartAxisCrossing::Max);
                chart.x_axis().set_label_position(ChartAxisLabelPosition::NextTo);
            }
            // A column's length is read as its size, so it must start at zero.
            Plot::Columns if !has_negative => _ = chart.y_axis().set_min(0),
            Plot::Waterfall => {
                if !has_negative {
                    chart.y_axis().set_min(0);
                }
                chart.legend().delete_entries(&[0, 4, 5]);
            }
            _ => {}
        }
        chart
            .legend()
            .set_position(ChartLegendPosition::Bottom)
            .set_font(ChartFont::new().set_size(9));
        if self.series.len() == 1 {
            chart.legend().set_hidden();
        }
        chart.chart_area().set_format(ChartLine::new().set_color(RULE));
        chart
            .set_width(self.width)
            .set_height(ROWS as u32 * LINE - 4)
            .set_alt_text(&*clipped(&self.title, 200));
        chart
    }

    /// Lines differ in their dashes and markers too, so that they can be told apart in grey.
    fn colour(&self, series: &mut ChartSeries, number: usize, has_few_points: bool) {
        use ChartLineDashType::{Dash, DashDot, Solid, SquareDot};
        use ChartMarkerType::{Circle, Diamond, Square, Triangle};
        let [rise, fall] = match self.sense {
            Sense::Gain => [COOL, WARM],
            Sense::Cost => [WARM, COOL],
            Sense::Neutral => [GREY, NEUTRAL],
        };
        let colour = match self.plot {
            Plot::Waterfall => [NAVY, NAVY, rise, fall, rise, fall][number],
            Plot::Tornado => [rise, fall][number],
            _ => SERIES[number % SERIES.len()],
        };
        let fill = ChartSolidFill::new().set_color(colour).clone();
        match self.plot {
            Plot::Lines(_) => {
                series.set_format(
                    ChartLine::new().set_color(colour).set_width(1.75).set_dash_type(
                        [Solid, Dash, SquareDot, DashDot][(number + number / 4) % 4],
                    ),
                );
                let mut marker = ChartMarker::new();
                match has_few_points {
                    true => {
                        marker.set_type([Circle, Square, Triangle, Diamond][number % 4]).set_size(6)
                    }
                    false => marker.set_none(),
                };
                series.set_marker(
                    marker.set_format(
                        ChartFormat::new()
                            .set_solid_fill(&fill)
                            .set_border(ChartLine::new().set_color(colour)),
                    ),
                )
            }
            Plot::Waterfall if number == 0 => {
                series.set_format(ChartFormat::new().set_no_fill().set_no_border()).set_gap(40)
            }
            Plot::Columns | Plot::Waterfall => series.set_format(&mut fill.clone()).set_gap(60),
            Plot::Histogram => series.set_format(&mut fill.clone()).set_gap(5).set_data_label(
                ChartDataLabel::new().show_value().set_font(ChartFont::new().set_size(8)),
            ),
            Plot::Tornado => series.set_format(&mut fill.clone()).set_gap(50).set_overlap(100),
        };
    }
}
