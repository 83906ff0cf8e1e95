//! Formulas over names: read into a tree, and written out again with addresses.

use std::fmt::Write;

use super::Workings;
use super::functions::Function;

#[derive(Debug)]
pub enum Expr {
    Number(f64),
    Text(String),
    /// One cell of an item.
    Cell(usize, Row),
    Column(usize),
    Negative(Box<Expr>),
    Bracketed(Box<Expr>),
    Binary(&'static str, Box<Expr>, Box<Expr>),
    Call(&'static Function, Vec<Expr>),
}

#[derive(Debug, Clone, Copy)]
pub enum Row {
    /// From the top of the item.
    At(usize),
    /// From the row of the formula.
    Shifted(isize),
}

impl Row {
    /// The row that a formula in row `own` means. It is off the block at an edge that `IF` guards.
    pub fn from(self, own: usize) -> isize {
        match self {
            Self::At(row) => row as isize,
            Self::Shifted(by) => own as isize + by,
        }
    }
}

/// From the loosest to the tightest. A longer sign comes before one that starts it.
const OPERATORS: [&[&str]; 4] =
    [&["<=", ">=", "<>", "=", "<", ">"], &["+", "-"], &["*", "/"], &["^"]];

struct Parser<'a> {
    rest: &'a str,
    workings: &'a Workings,
    /// The item whose formula this is.
    owner: usize,
}

pub fn parse(text: &str, workings: &Workings, owner: usize) -> Result<Expr, String> {
    let mut parser = Parser { rest: text, workings, owner };
    let expr = parser.level(0)?;
    if parser.rest.trim().is_empty() {
        Ok(expr)
    } else {
        Err(format!("cannot read \"{}\"", parser.rest))
    }
}

impl<'a> Parser<'a> {
    fn eat(&mut self, sign: &str) -> bool {
        self.rest.trim_start().strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, sign: &str) -> Result<(), String> {
        if self.eat(sign) {
            Ok(())
        } else {
            Err(format!("expected {sign} before \"{}\"", self.rest))
        }
    }

    fn word(&mut self) -> &'a str {
        let text = self.rest.trim_start();
        let end = text
            .find(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '.')
            .unwrap_or(text.len());
        self.rest = &text[end..];
        &text[..end]
    }

    fn level(&mut self, level: usize) -> Result<Expr, String> {
        let Some(signs) = OPERATORS.get(level) else { return self.operand() };
        let mut left = self.level(level + 1)?;
        while let Some(&sign) = signs.iter().find(|sign| self.eat(sign)) {
            // Excel reads -a^b as (-a)^b and a^b^c as (a^b)^c, and a mathematician does not.
            if sign == "^" && matches!(left, Expr::Negative(_) | Expr::Binary(..)) {
                return Err("-a^b and a^b^c need brackets".into());
            }
            left = Expr::Binary(sign, Box::new(left), Box::new(self.level(level + 1)?));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expr, String> {
        if self.eat("-") {
            return Ok(Expr::Negative(Box::new(self.operand()?)));
        }
        if self.eat("(") {
            let inner = self.level(0)?;
            return self.expect(")").map(|()| Expr::Bracketed(Box::new(inner)));
        }
        if self.eat("\"") {
            let (text, rest) = self.rest.split_once('"').ok_or("a quotation mark is not closed")?;
            self.rest = rest;
            return Ok(Expr::Text(text.into()));
        }
        match self.word() {
            "" => Err(format!("expected a name before \"{}\"", self.rest)),
            "0" => Ok(Expr::Number(0.0)),
            "1" => Ok(Expr::Number(1.0)),
            word if word.starts_with(|c: char| c.is_ascii_digit()) => {
                Err(format!("{word} must be a labelled cell"))
            }
            word if self.eat("(") => self.call(word),
            word => self.reference(word),
        }
    }

    fn call(&mut self, name: &str) -> Result<Expr, String> {
        let function = Function::named(name)?;
        let mut arguments = vec![self.level(0)?];
        while self.eat(",") {
            arguments.push(self.level(0)?);
        }
        self.expect(")")?;
        match function.arguments.contains(&arguments.len()) {
            true => Ok(Expr::Call(function, arguments)),
            false => Err(format!("{name} cannot take {} arguments", arguments.len())),
        }
    }

    fn reference(&mut self, name: &str) -> Result<Expr, String> {
        let Self { workings, owner, .. } = *self;
        let own = workings.section_of(owner);
        let key =
            own.keys.as_ref().map(|_| own.items[0]).filter(|key| workings.items[*key].name == name);
        let item = key.or_else(|| workings.find(&workings.items[owner].scope, name));
        let item = item.ok_or_else(|| format!("{name} is not defined"))?;
        let (rows, is_cell) =
            (workings.section_of(item).rows(), workings.section_of(item).keys.is_none());
        let shift = [("[-1]", -1), ("[+1]", 1)]
            .into_iter()
            .find(|(sign, _)| self.eat(sign))
            .map(|(_, by)| by);
        let expr = if self.eat("[:]") {
            return if is_cell {
                Err(format!("{name} is a cell, not a column"))
            } else {
                Ok(Expr::Column(item))
            };
        } else if self.eat("[first]") {
            Expr::Cell(item, Row::At(0))
        } else if self.eat("[last]") {
            Expr::Cell(item, Row::At(rows.saturating_sub(1)))
        } else if self.eat("[#") {
            let row =
                self.word().parse::<usize>().ok().filter(|row| is_cell || (1..=rows).contains(row));
            self.expect("]")?;
            Expr::Cell(
                item,
                Row::At(row.ok_or_else(|| format!("{name} has no such row"))?.saturating_sub(1)),
            )
        } else if self.eat("[") {
            let position = self.level(0)?;
            self.expect("]")?;
            Expr::Call(Function::named("INDEX")?, vec![Expr::Column(item), position])
        } else if is_cell {
            Expr::Cell(item, Row::At(0))
        } else {
            self.beside(item, shift.unwrap_or(0))?
        };
        Ok(if is_cell { Expr::Cell(item, Row::At(0)) } else { expr })
    }

    /// The row of column `item` whose key is `shift` more than that of the formula's row.
    fn beside(&self, item: usize, shift: isize) -> Result<Expr, String> {
        let Self { workings, owner, .. } = *self;
        let (own, other, name) =
            (workings.section_of(owner), workings.section_of(item), &workings.items[item].name);
        let (Some(own_keys), Some(keys)) = (&own.keys, &other.keys) else {
            return Err(format!("{name} is a column, so say which row"));
        };
        let by = *own_keys.start() as isize - *keys.start() as isize + shift;
        // One row past an edge is a header or a blank. Any further could be a cell of another
        // block.
        let overhang = -shift.abs()..=other.rows() as isize - own.rows() as isize + shift.abs();
        match workings.items[own.items[0]].name == workings.items[other.items[0]].name
            && overhang.contains(&by)
        {
            true => Ok(Expr::Cell(item, Row::Shifted(by))),
            false => Err(format!("{name} does not have this block's rows")),
        }
    }
}

impl Expr {
    /// Shows `visit` every cell and column that the formula refers to.
    pub fn references<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        match self {
            Self::Number(_) | Self::Text(_) => {}
            Self::Cell(..) | Self::Column(_) => visit(self),
            Self::Negative(inner) | Self::Bracketed(inner) => inner.references(visit),
            Self::Binary(_, left, right) => {
                [left, right].into_iter().for_each(|side| side.references(visit))
            }
            Self::Call(_, arguments) => {
                arguments.iter().for_each(|argument| argument.references(visit))
            }
        }
    }
}

/// Writes the formulas of one row in A1 style.
pub struct Writer<'a> {
    pub workings: &'a Workings,
    /// The row and column, from 0, of each item's first cell.
    pub places: &'a [(u32, u16)],
    pub row: usize,
    pub text: String,
}

impl Writer<'_> {
    pub fn write(&mut self, expr: &Expr) {
        match expr {
            Expr::Number(number) => self.text.push(if *number == 0.0 { '0' } else { '1' }),
            Expr::Text(text) => self.text.extend(["\"", text, "\""]),
            Expr::Cell(item, row) => self.address(*item, *row),
            Expr::Column(item) => {
                self.address(*item, Row::At(0));
                self.text.push(':');
                self.address(*item, Row::At(self.workings.section_of(*item).rows() - 1));
            }
            Expr::Negative(inner) => self.after("-", inner),
            Expr::Bracketed(inner) => {
                self.after("(", inner);
                self.text.push(')');
            }
            Expr::Binary(sign, left, right) => {
                self.write(left);
                self.after(sign, right);
            }
            Expr::Call(function, arguments) => {
                self.text.push_str(function.name);
                for (index, argument) in arguments.iter().enumerate() {
                    self.after(if index == 0 { "(" } else { "," }, argument);
                }
                self.text.push(')');
            }
        }
    }

    fn after(&mut self, sign: &str, expr: &Expr) {
        self.text.push_str(sign);
        self.write(expr);
    }

    /// A row that moves with the formula is relative and any other absolute, so a column can be
    /// filled down.
    fn address(&mut self, item: usize, row: Row) {
        let (top, column) = self.places[item];
        let lock = if matches!(row, Row::At(_)) { "$" } else { "" };
        self.text.push_str(lock);
        if column >= 26 {
            self.text.push(char::from(b'A' + (column / 26 - 1) as u8));
        }
        self.text.push(char::from(b'A' + (column % 26) as u8));
        let _ = write!(self.text, "{lock}{}", top as isize + row.from(self.row) + 1);
    }
}
