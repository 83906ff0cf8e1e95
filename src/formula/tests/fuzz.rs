//! Random workbooks, sound and unsound. Nothing may panic, and a program must give the bits of
//! plain calculation in every lane. `LIFEGRID_FUZZ_SECONDS` sets how long to go on, and
//! `LIFEGRID_FUZZ_SEED` where to start.

use std::time::Instant;

use super::files::package;
use super::generator::{Random, data, expression};
use super::{area, compile, saved, sheet, shown, through_json, typed};
use crate::formula::{ErrorValue, Formula, LANES, Value, Workbook, functions};

const OUTPUTS: &str = "H1:I4";

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

fn formula(random: &mut Random) -> String {
    let chaos = [0, 5, 25][random.below(3)];
    let kind = ['n', 'n', 'f', 't', 'l'][random.below(5)];
    if random.below(3) > 0 {
        return expression(random, kind, 3, chaos);
    }
    let function = functions().nth(random.below(functions().count())).unwrap();
    let count = random.below(function.arguments.split(',').count()) + 1;
    let arguments: Vec<_> = (0..count).map(|_| expression(random, 'w', 1, 50)).collect();
    format!(
        "{}({})",
        function.name,
        if function.arguments.is_empty() { String::new() } else { arguments.join(",") }
    )
}

fn damaged(random: &mut Random, text: &str) -> String {
    let mut pieces: Vec<_> = text.chars().chain([' ']).map(String::from).collect();
    for _ in 0..=random.below(3) {
        let place = random.below(pieces.len());
        pieces[place] =
            random.pick("||(|)|,|\"|'|[|]|#|$|:|!|{|}|;|@|%| |é|9999999|<|>|&|/").into();
    }
    pieces.concat()
}

/// Gives the number of values compared.
fn check_program(random: &mut Random) -> usize {
    let mut cells = data();
    for (address, is_array) in [("H1", false), ("H2", false), ("H3:I3", true), ("H4:I4", false)] {
        let text = formula(random);
        cells.push((
            address.into(),
            if is_array { format!("{{={text}}}") } else { format!("={text}") },
        ));
    }
    let book = saved(sheet(&cells));
    let inputs = random.pick("A1:F8|A1:B4|B1:B2|F1:F8|A3");
    let Ok(program) = compile(&book, &[inputs], &[OUTPUTS]) else { return 0 };
    let formulas = &cells[data().len()..];
    let sliced = compile(&through_json(&book.slice(&program)), &[inputs], &[OUTPUTS]);
    let mut alone = sliced
        .unwrap_or_else(|refusals| panic!("{refusals:?} in the slice of {formulas:?}"))
        .machine();
    let mut machine = program.machine();
    let mut scenarios = Vec::new();
    for lane in 0..=random.below(LANES) {
        let mut changed = cells.clone();
        let position = random.below(area(inputs).size());
        let address = area(inputs).cells().nth(position).unwrap().a1();
        let value = random.pick("0|1|2|3|-1|0.5|6|1e300|1e-300||TRUE|'2|cat|#N/A");
        changed.iter_mut().find(|(cell, _)| *cell == address).unwrap().1 = value.into();
        machine.set(lane, 0, position, Some(typed(value)), &[]);
        scenarios.push((position, value, sheet(&changed).calculate()));
    }
    machine.run(scenarios.len());
    let mut compared = 0;
    for (lane, (position, value, calculated)) in scenarios.iter().enumerate() {
        alone.set(0, 0, *position, Some(typed(value)), &[]);
        alone.run(1);
        alone.set(0, 0, *position, None, &[]);
        for (output, cell) in area(OUTPUTS).cells().enumerate() {
            let context =
                || format!("{} with {value} at {position} of {inputs} in {formulas:?}", cell.a1());
            let found = machine.output(lane, 0, output);
            assert_eq!(found, alone.output(0, 0, output), "{}", context());
            // A program may be unsure where plain calculation, which knows each reference, is not.
            if let Ok(calculated) = calculated
                && shown(found.clone()) != Value::Error(ErrorValue::Unsure)
            {
                // Of two errors in one formula, each may report a different one.
                assert_eq!(found.ok(), calculated.value(cell).ok(), "{}", context());
                compared += 1;
            }
        }
    }
    compared
}

/// Gives the number of refusals.
fn check_damage(random: &mut Random) -> usize {
    let sound = formula(random);
    let text = damaged(random, &sound);
    let mut cells = data();
    cells.push(("H1:H2".into(), format!("={text}")));
    let book = saved(sheet(&cells));
    let xml = r#"<c r="A1" t="s"/><c r="A2"><f t="array" ref="A2:B3">1</f><v>1</v></c><c><f t="shared" si="0">A2</f></c>"#;
    let file = Workbook::open(&package(&damaged(random, xml)));
    let alone = Formula::parse(&text).map(|formula| formula.evaluator().evaluate(&[]));
    let problems =
        file.map_or(1, |file| file.inspect().problems.len()) + book.inspect().problems.len();
    problems
        + usize::from(alone.is_err())
        + usize::from(compile(&book, &["A1:B8"], &["H2"]).is_err())
}

#[test]
fn fuzz_the_compiler() {
    let (start, seconds) = (Instant::now(), setting("LIFEGRID_FUZZ_SECONDS", 1));
    let (mut rounds, mut compared, mut refused) = (0, 0, 0);
    let mut failed_seeds = Vec::new();
    while failed_seeds.len() < 10 && (rounds < 100 || start.elapsed().as_secs() < seconds) {
        let seed = setting("LIFEGRID_FUZZ_SEED", 0) + rounds;
        let round = std::panic::catch_unwind(|| {
            (check_program(&mut Random(seed)), check_damage(&mut Random(seed)))
        });
        let (values, refusals) = round.inspect_err(|_| failed_seeds.push(seed)).unwrap_or_default();
        (rounds, compared, refused) = (rounds + 1, compared + values, refused + refusals);
    }
    println!("{rounds} rounds compared {compared} values and met {refused} refusals");
    assert!(failed_seeds.is_empty(), "these seeds failed: {failed_seeds:?}");
    assert!(compared > 10 * rounds as usize && refused > rounds as usize);
}
