//! The kinds of warning. Each has a short code, by which a user can accept it.

use serde::{Deserialize, Serialize};

macro_rules! codes {
    ($($variant:ident $word:literal $meaning:literal,)*) => {
        /// A shard's part stores a code by its place, so a new one goes last.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum Code { $($variant),* }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn word(self) -> &'static str {
                match self { $(Self::$variant => $word),* }
            }

            pub fn meaning(self) -> &'static str {
                match self { $(Self::$variant => $meaning),* }
            }
        }
    };
}

codes! {
    NoEffect "no_effect" "A value, axis, stress, event or template row changes no result",
    Implausible "implausible" "A value is legal, but outside its plausible range",
    Overridden "overridden" "[set] replaces a value of the template",
    StressedBase "stressed_base" "A sweep is measured from a stressed scenario",
    Reprices "reprices" "A stress moves the price as well as the experience",
    Netted "netted" "A preset's gains on some policies offset its losses on others",
    Unit "unit" "Words such as monthly, $000 or a currency were not applied",
    Content "content" "A table seems to hold something other than what it is used for",
    Rows "rows" "It is not certain whether a table's rows are ages or years, or which age",
    Misprint "misprint" "A figure is out of line with the rest of its table",
    Column "column" "A column that could bear on the result is not used, or is in doubt",
    LeftOut "left_out" "A row or a cell that holds a figure is not used",
    HiddenRows "hidden_rows" "Rows that a spreadsheet hides are counted",
    TotalRow "total_row" "A row may be a total of the others",
    InForce "in_force" "Policies that are already in force are valued as new",
    ImprovedTwice "improved_twice" "Improvement that the experience holds is applied again",
    IssueYear "issue_year" "The year of issue may have been given as the year of a later valuation",
    EndsEarly "ends_early" "A table or a projection ends before the cover or the effect does",
    NoSelection "no_selection" "The table has no select period, so selection cannot show",
    ReverseSelection "reverse_selection" "A year's total lapse rate is below its ordinary rate",
    Applicants "applicants" "More lives re-enter than apply",
    ReserveBasis "reserve_basis" "One net premium is spread over premiums that rise",
    SurrenderValue "surrender_value" "A surrender value is negative, or is not paid",
    Variance "variance" "A variance is 0, so credibility is none or full",
    NoFindings "no_findings" "A tool has no findings at the issue age",
    LowestRate "lowest_rate" "The results depend on where the strata start",
    Approximate "approximate" "A result is only the nearest that the table allows",
    EmptyResult "empty_result" "One result cannot be computed, though the others can",
    SeveralRoots "several_roots" "A goal seek has more than one answer, or its result has",
    NoSolution "no_solution" "A goal seek finds that no value in its range meets the target",
    Output "output" "An output was not written or opened as it was asked for",
    Uncoded "uncoded" "It comes from a shard of lifegrid 0.1, which gave its warnings no codes",
    Repeated "repeated" "A policy_id stands in more than one row",
    Formula "formula" "A formula gives an error, or takes a blank cell as 0",
    Link "link" "A workbook's link to another is taken at its saved value",
    PartYears "part_years" "Lapses bunch at anniversaries, so part years distort their rate",
    Status "status" "A counted status never occurs, or a status of exit has no dates",
    PastSelectAge "past_select_age" "Lives leave or convert at an age for which the table has no select rates",
}

/// What a model says of one scenario.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Warning {
    pub code: Code,
    pub text: String,
}
