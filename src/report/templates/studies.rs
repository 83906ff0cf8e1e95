//! The sheets that `init --excel` adds to the starter: its studies, and the lists that they pick
//! from.

use super::typed;
use crate::basis::Entry;
use crate::models::MODELS;
use crate::report::page::{Align, Area, Cell, Content, Look, Page, Rule};

const VALUES: usize = 6;
const SPARE_ROWS: usize = 14;

/// Study, model, parameter, how, and then the values.
const ROWS: &[&str] = &[
    "reversions,selective_lapse,reversion,values,Reversions/Pattern A,Reversions/Pattern \
     B,Reversions/Pattern C",
    ",,effectiveness,values,100%,75%,50%",
    ",,,results,peak_multiple,average_multiple",
    "lapse-stress,lapse_support,lapse,times,1,0.5,0.75,1.25,1.5",
    ",,surrender_ratio,values,0%,50%,100%",
    ",,,results,surplus_ratio,premium",
    "phi-theta,,phi,values,1,2,3,5",
    ",,theta,values,1,4,7,10",
    ",,surrender_ratio,set,0%",
    ",,,results,surplus_ratio,epv_surplus",
];

pub fn studies() -> Page {
    let mut page = Page::new("Studies", "Studies");
    page.most_width = 330;
    page.note(
        "A row gives one parameter, and a study runs every combination. A blank Study or Model \
         continues the one above. The first value of each row is the base.",
    );
    page.note(
        "How: values tries each one; times and plus stress the value in Assumptions; set fixes \
         it; results names what to report.",
    );
    let headers = ["Study", "Model", "Parameter", "Meaning", "How"].map(Cell::header);
    page.header(headers.into_iter().chain([Cell::header("Values").span(VALUES)]));
    page.frozen = page.next_row();
    let (first, mut model) = (page.next_row(), "");
    let model_in = |row: u32| format!("LOOKUP(\"zzzz\",$B${}:$B{})", first + 1, row + 1);
    for line in ROWS.iter().copied().chain([""; SPARE_ROWS]) {
        let texts: Vec<&str> = line.split(',').chain([""; 4 + VALUES]).take(4 + VALUES).collect();
        model = if texts[1].is_empty() { model } else { texts[1] };
        let parameter =
            MODELS.iter().find(|it| it.name == model).and_then(|it| it.parameter(texts[2]));
        let row = page.next_row();
        let place = format!("MATCH({}&\" \"&C{},Parameters!$D:$D,0)", model_in(row), row + 1);
        let meaning = Content::Formula(
            format!("=IFERROR(INDEX(Parameters!$C:$C,{place}),\"\")"),
            Entry::Text(parameter.map_or("", |it| it.help).into()),
        );
        let mut cells: Vec<Cell> =
            texts.iter().map(|text| typed(text).look(Look::Input).align(Align::Left)).collect();
        cells.insert(3, Cell::text("").holding(meaning));
        page.push(cells);
    }
    let (rows, own) = (first..page.next_row(), model_in(first));
    let models = MODELS.iter().filter(|model| !model.is_spreadsheet());
    page.rule(
        Area::column(rows.clone(), 1),
        Rule::OneOf(models.map(|model| model.name.into()).collect()),
    );
    let listed = format!(
        "=OFFSET(Parameters!$B$1,MATCH({own},Parameters!$A:$A,0)-1,0,COUNTIF(Parameters!$A:$A,{own}),1)"
    );
    page.rule(Area::column(rows.clone(), 2), Rule::ListedAt(listed));
    let hows = ["values", "times", "plus", "set", "results"];
    page.rule(Area::column(rows, 4), Rule::OneOf(hows.map(Into::into).into()));
    page
}

pub fn parameters() -> Page {
    let mut page = Page::new("Parameters", "Every model's parameters");
    page.most_width = 700;
    page.note("The drop-down lists and the meanings on Studies come from here.");
    page.header(["Model", "Parameter", "Meaning", "Key"].map(Cell::header));
    page.frozen = page.next_row();
    for model in MODELS {
        for parameter in model.parameters() {
            let key = format!("{} {}", model.name, parameter.name);
            page.push([model.name, parameter.name, parameter.help, &key].map(Cell::text));
        }
    }
    page
}
