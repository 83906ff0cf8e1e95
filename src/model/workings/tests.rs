use super::*;

/// A block of three years with `x` = 2, 3, 5, and a cell `n` = 2.
fn with(write: impl FnOnce(&mut Workings)) -> Result<Sheet, String> {
    let mut w = Workings::default();
    w.constant("n", "N", Unit::Number, 2.0);
    w.years("Years", 1..=3);
    w.input_column(("x", "X"), (Unit::Number, Bounds::ANY), [2.0, 3.0, 5.0]);
    write(&mut w);
    Sheet::new(w).map_err(|failure| failure.reason)
}

fn cell(formula: &str) -> Result<Entry, String> {
    with(|w| w.cell("y", "Y", Unit::Number, formula)).map(|sheet| sheet.named("y")[0].clone())
}

#[test]
fn formulas_have_a_spreadsheets_values() {
    for (formula, value) in [
        ("1-n-n*n/(n+n)", -2.0),
        ("n^-n", 0.25),
        ("-(n^n)", -4.0),
        ("IF(n<>n, 1/0, x[n]+x[last]+n[#3])", 10.0),
        ("SUMPRODUCT((year[:]>=n)*x[:]^n)", 34.0),
        ("SUMPRODUCT(x[:], x[:]/SUM(x[:]))", 3.8),
        ("MATCH(n*n, x[:], 1)+SUMIF(year[:], n, x[:])+COUNTIF(x[:], n)", 6.0),
        ("CHOOSE(n, 1/0, MAX(x[:], n))", 5.0),
        ("(\"a\"=\"A\")+(n=\"\")+AND(n<=n, OR(n<n, NOT(n>n)))", 2.0),
    ] {
        assert_eq!(cell(formula), Ok(Entry::Number(value)), "{formula}");
    }
}

#[test]
fn what_would_be_an_error_or_ambiguous_is_refused() {
    for (formula, reason) in [
        ("12*n", "labelled cell"),
        ("-n^n", "brackets"),
        ("XLOOKUP(n)", "not a plain function"),
        ("x", "which row"),
        ("SUM(n[:])", "not a column"),
        ("1/(n-n)", "divides by 0"),
        ("0^0", "power 0"),
        ("AND(n=0, 1/0)", "divides by 0"),
        ("x[n+n]", "no such row"),
        ("SUM(x[:]*n)", "outside SUMPRODUCT"),
        ("SUMPRODUCT(x[:]*IF(x[:]>n, 1, 0))", "outside SUMPRODUCT"),
        ("SUMPRODUCT(x[:]>n)", "multiplied first"),
        ("\"\"+1", "text as a number"),
        ("IF(n=n, 1, y)", "refers to itself"),
    ] {
        let refusal = cell(formula).unwrap_err();
        assert!(refusal.contains(reason), "{formula}: {refusal}");
    }
    let unguarded = with(|w| w.column("y", "Y", Unit::Number, "x[-1]"));
    assert!(unguarded.is_err_and(|reason| reason.contains("past its block")));
}

#[test]
fn rows_line_up_by_key_and_are_written_to_fill_down() {
    let sheet = with(|w| {
        w.within("later", |w| {
            w.years("Later", 2..=3);
            w.column("y", "Y", Unit::Number, "x[-1]*n + x[year] - year");
        })
    })
    .unwrap();
    assert_eq!(sheet.named("later.y"), [Entry::Number(5.0), Entry::Number(8.0)]);
    let places = [(0, 27), (10, 0), (10, 1), (20, 0), (20, 1)];
    assert_eq!(sheet.formula(4, 1, &places).unwrap(), "=B12*$AB$1+INDEX($B$11:$B$13,A22)-A22");
}

#[test]
fn a_long_chain_does_not_overflow_the_stack_and_a_longer_is_refused() {
    let chain = |rows: usize| {
        with(|w| {
            w.block("Long", ("step", "Step"), 1..=rows);
            w.column("left", "Left", Unit::Whole, "IF(step=step[last], 0, left[+1]+1)");
        })
    };
    assert_eq!(chain(40_000).unwrap().named("left")[0], Entry::Number(39_999.0));
    assert!(chain(60_000).is_err_and(|reason| reason.contains("the most is 100,000")));
}

#[test]
fn a_broken_condition_blanks_the_results_and_a_difference_is_seen() {
    let mut sheet = with(|w| {
        w.require("x starts above 0", "x[first]>0");
        w.result(&Quantity::new("total", "Total", Unit::Number, ""), "SUM(x[:])");
    })
    .unwrap();
    let agrees = |sheet: &Sheet, engine: Option<f64>| sheet.compare(|_| engine)[0].agrees();
    assert!(
        agrees(&sheet, Some(10.0)) && !agrees(&sheet, Some(10.000_001)) && !agrees(&sheet, None)
    );
    sheet.change("x", 0, -1.0).unwrap();
    assert!(agrees(&sheet, None) && !agrees(&sheet, Some(7.0)));
}
