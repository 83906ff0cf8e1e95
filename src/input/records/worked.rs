//! A column that a formula works out from the others, as in `"=12 * [Monthly premium]"`.

use super::List;
use crate::basis::Code;
use crate::basis::date::day_number;
use crate::formula::{Evaluator, Formula, Value, Variable};
use crate::input::{Cell, Convention, Parsed, Place, Problem, Problems, Row, Written};

pub struct Worked<'a> {
    /// What `columns` maps it to.
    pub name: &'a str,
    pub text: String,
    pub place: Place,
    formula: Formula,
    /// For each of the formula's variables.
    pub columns: Vec<u32>,
}

/// Works one formula out, row after row.
pub struct Reckoner<'a> {
    worked: &'a Worked<'a>,
    evaluator: Evaluator,
    /// For each column, how its dates are written if it has any.
    dates: Vec<Option<Convention>>,
    values: Vec<Value>,
    /// The first blank cell that was taken as 0, unless the formula looks out for blanks.
    pub doubt: Option<Problem>,
    expects_blanks: bool,
}

/// The headers in a formula's brackets.
pub(super) fn headers_in(text: &str) -> Vec<String> {
    let formula = text.starts_with('=').then(|| Formula::parse(text).ok()).flatten();
    let variables = formula.iter().flat_map(Formula::variables);
    variables.map(|(Variable::Name(name) | Variable::Column(name))| name.clone()).collect()
}

impl<'a> Worked<'a> {
    pub(super) fn read(list: &List, name: &'a str, written: &Written) -> Parsed<Self> {
        let text = written.text(name)?;
        let formula = Formula::parse(&text).map_err(|why| written.problem(why.to_string()))?;
        let index = |header: &String| list.find(header, written).map(|column| column.index);
        let columns = Problems::all(headers_in(&text).iter().map(index))?;
        if columns.is_empty() {
            let problem = written.problem(format!("the formula for {name} uses no column"));
            return problem.help("a value for every row goes under [study.set]").into();
        }
        Ok(Self { name, text, place: written.place.clone(), formula, columns })
    }

    pub fn reckoner(&'a self, list: &List, given: Convention) -> Result<Reckoner<'a>, Problem> {
        let dates = |column: &u32| {
            let has_dates = list.sample().any(|row| Convention::is_date(row.get(*column)));
            has_dates.then(|| list.convention(*column, given)).transpose()
        };
        let words = self.text.to_uppercase();
        Ok(Reckoner {
            worked: self,
            evaluator: self.formula.evaluator(),
            dates: self.columns.iter().map(dates).collect::<Result<_, _>>()?,
            values: Vec::new(),
            doubt: None,
            expects_blanks: ["\"\"", "ISBLANK", "ISNUMBER"].iter().any(|sign| words.contains(sign)),
        })
    }
}

impl Reckoner<'_> {
    /// A number or text. A date counts in days, as in Excel.
    pub fn at(&mut self, row: &Row) -> Result<Value, Problem> {
        let Worked { name, text, columns, .. } = self.worked;
        self.values.clear();
        for (&column, dates) in columns.iter().zip(&self.dates) {
            self.values.push(match (row.get(column), dates) {
                (Cell::Blank, _) => {
                    if !self.expects_blanks && self.doubt.is_none() {
                        let message = format!("the formula for {name} takes this blank cell as 0");
                        let help = "fill it in, or test for it with IF([Header]=\"\", …)";
                        self.doubt =
                            Some(row.problem(column, message).help(help).coded(Code::Formula));
                    }
                    Value::Blank
                }
                (cell, Some(dates)) if Convention::is_date(cell) => {
                    f64::from(day_number(dates.date(row, column, name)?)).into()
                }
                (Cell::Text(word) | Cell::Other(word), _) if is_logical(word) => {
                    Value::Logical(word.eq_ignore_ascii_case("TRUE"))
                }
                (cell, _) => match (row.figure(column, name), cell) {
                    (Ok(figure), _) => figure.value.into(),
                    (Err(_), Cell::Text(text))
                        if !cell.is_figure() || text.contains(char::is_alphabetic) =>
                    {
                        text.into()
                    }
                    (Err(problem), _) => return Err(problem),
                },
            });
        }
        match self.evaluator.evaluate(&self.values) {
            Ok(Value::Logical(is)) => Ok(f64::from(u8::from(is)).into()),
            Ok(value) => Ok(value),
            Err(error) => Err(Problem::new(
                &row.sheet.row_place(row.index),
                format!("the formula for {name} gives {error}: {text}"),
            )),
        }
    }
}

fn is_logical(word: &str) -> bool {
    ["TRUE", "FALSE"].iter().any(|logical| word.eq_ignore_ascii_case(logical))
}
