//! Seeded formulas, from a grammar. In a pattern, `<n>` stands for any pattern of the kind `n`.

pub struct Random(pub u64);

impl Random {
    /// SplitMix64.
    pub fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) % count as u64) as usize
    }

    /// One of some options that are separated by `|`.
    pub fn pick<'a>(&mut self, options: &'a str) -> &'a str {
        options.split('|').nth(self.below(options.split('|').count())).unwrap_or_default()
    }
}

/// The cells that the grammar refers to, column by column from A. B is sorted, and F has a bit of
/// everything.
pub const DATA: [&str; 6] = [
    "3.5|-2|0|17.25|0.125|1200|2.675|-0.75",
    "1|2|2|4|7|11|20|35",
    "ant|Bee|cat|Dog|eel|fox|gnu|hen",
    "36585|40543|43890|44012|45351|45716|47000|47848",
    "-1000|120|250|310|400|90|280|75",
    "5||word|-3|two words|0||9",
];

/// For each kind, the patterns that end a formula and those that go on. The kinds are a **n**umber,
/// a small **w**hole number, a **p**ositive number, a rate of **i**nterest, a **d**ate, a
/// **l**ogical, **t**ext, a **r**ange of numbers, a **m**ixed range, a **c**riterion, a **s**ign of
/// comparison, and something that may **f**ail.
const GRAMMAR: [(char, &str, &str); 12] = [
    (
        'n',
        "A1|A2|A3|A4|A5|A6|A7|A8|$E$2|<w>|<p>|-4.5|0|2.5|1.005|12%",
        "<n>+<n>|<n>-<n>|<n>*<n>|(<n>)/<p>|(<n>+<n>)*<n>|-(<n>)|<p>^<i>|(<n>)^2|F2+<n>|(<l>)*<n>|ABS(<n>)|SIGN(<n>)|INT(<n>)|ROUND(<n>,<w>-3)|ROUNDUP(<p>,<w>-3)|ROUNDDOWN(<p>,<w>-3)|TRUNC(<n>)|FLOOR(<n>,<w>)|CEILING(<n>,<w>)|MROUND(<p>,<w>)|MOD(INT(<n>),<w>)|EVEN(<n>)|ODD(<n>)|LN(<p>)|LOG(<p>,<w>+1)|LOG10(<p>)|POWER(<p>,<w>)|SUM(<m>,<n>)|MIN(<m>,<n>)|MAX(<m>,<n>)|AVERAGE(<m>)|PRODUCT(<r>)|COUNT(<m>)|COUNTA(<m>)|COUNTBLANK(F1:F8)|SUMSQ(<m>)|MEDIAN(<m>)|STDEV(<m>)|VARP(<r>)|LARGE(<m>,<w>)|SMALL(<r>,<w>)|PERCENTILE(<r>,<i>)|QUARTILE(<r>,<w>-1)|RANK(A4,A1:A8)|SLOPE(<r>,B1:B8)|FORECAST(<n>,<r>,B1:B8)|CORREL(A1:A8,<r>)|SUMPRODUCT(<r>,<r>)|SUMPRODUCT((<r><s>A1)*<r>)|SUMPRODUCT(ROW(A1:A8),<r>)|SUMIF(<m>,<c>)|SUMIF(<m>,<c>,<r>)|COUNTIF(<m>,<c>)|COUNTIFS(<m>,<c>,<r>,<c>)|SUMIFS(<r>,<m>,<c>,B1:B8,\">1\")|MAXIFS(<r>,<m>,<c>)|SUMIF(C1:C8,\"*e*\",<r>)|IF(<l>,<n>,<n>)|IF(<n>,<n>,<n>)|IFS(<l>,<n>,TRUE,<n>)|CHOOSE(<w>,<n>,<n>,1,2,3)|SWITCH(<w>,1,<n>,2,<n>,<n>)|IFERROR(<f>,<n>)|INDEX(<r>,<w>)|INDEX(A1:B8,<w>,2)|SUM(INDEX(A1:B8,<w>,0))|SUM(A1:INDEX(A1:A8,<w>))|OFFSET(A1,<w>,0)|SUM(OFFSET(A1,<w>-1,0,<w>,2))|SUM(INDIRECT(\"B1:B\"&5))|VLOOKUP(<p>+1,B1:E8,4)|LOOKUP(<p>+1,B1:B8,<r>)|MATCH(<p>+1,B1:B8)|HLOOKUP(3.5,A1:A8,<w>,FALSE)|NPV(<i>,<r>,<n>)|IRR(E1:E8,<i>)|PV(<i>,<w>,<n>,<n>,1)|FV(<i>,<w>,<n>,<n>)|PMT(<i>,<w>,<n>)|IPMT(<i>,<w>,9,<n>)|PPMT(<i>,<w>,9,<n>,0,1)|NPER(<i>,-900,1000)|RATE(<w>+4,-300,1000)|EFFECT(<i>,<w>)|XNPV(<i>,<r>,D1:D8)|XIRR(E1:E8,D1:D8)|NORMSDIST(<n>)|NORMSINV(<i>)|NORMDIST(<n>,1,<p>,<l>)|NORMINV(<i>,<n>,<p>)|POISSON(<w>,<w>,<l>)|BINOMDIST(<w>,9,<i>,<l>)|GAMMALN(<p>)|COMBIN(9,<w>)|YEAR(<d>)|MONTH(<d>)|DAY(<d>)|WEEKDAY(<d>,2)|YEARFRAC(<d>,<d>,<w>-1)|DAYS360(<d>,<d>,<l>)|DATEDIF(30000,<d>,\"m\")|LEN(<t>)|(\"\"&<w>)+<n>|AGGREGATE(<w>,6,<m>)|SUBTOTAL(9,<m>)|MDETERM(A1:B2)|SUM(MMULT(A1:B2,D1:E2))|SUMPRODUCT(MINVERSE(A1:B2))|SUM(IF(<l>,A1:A8,E1:E4))",
    ),
    ('w', "1|2|3|4|5|B1|B2|B4", "MIN(<w>+1,5)|IF(<l>,<w>,<w>)|MATCH(<w>,B1:B8)"),
    ('p', "0.5|1.25|7|A1|A4|A7|B6|<w>", "(ABS(<n>)+1)|SQRT(<p>)|EXP(<i>)|(<p>*<p>)"),
    ('i', "0.01|0.035|0.2|A5", "(<w>/100)"),
    (
        'd',
        "D1|D2|D3|D4|D5|D6|D7|D8",
        "DATE(2020+<w>,<w>*4,<w>*9)|EDATE(<d>,<w>*5)|EOMONTH(<d>,-<w>)|(<d>+<w>)",
    ),
    (
        'l',
        "TRUE|FALSE|A1>A7|F2=0|F2=\"\"|F3>A6",
        "<n><s><n>|<t>=<t>|C2<s>C4|AND(<l>,<l>)|OR(<l>,<l>)|XOR(<l>,<l>)|NOT(<l>)|ISNUMBER(<f>)|ISERROR(<f>)|ISTEXT(INDEX(F1:F8,<w>))|ISBLANK(INDEX(F1:F8,<w>))|EXACT(<t>,<t>)|ISEVEN(<w>)",
    ),
    (
        't',
        "C1|C2|C4|F3|F5|\"Cat\"|\" a  b\"",
        "<t>&<t>|<t>&<w>|<t>&F2|LEFT(<t>,<w>)|RIGHT(<t>,<w>)|MID(<t>,<w>,<w>)|UPPER(<t>)|LOWER(<t>)|TRIM(<t>)|SUBSTITUTE(<t>,\"o\",<t>)|REPLACE(<t>,<w>,1,<t>)|REPT(<t>,<w>)|CONCATENATE(<t>,A4)|INDEX(C1:C8,<w>)|VLOOKUP(<w>,B1:C8,2)|TEXT(ROUND(<p>,2),\"#,##0.00\")|TEXT(<i>,\"0.0%\")|TEXT(<d>,\"dd \
         mmm yyyy\")|ADDRESS(<w>,<w>,2)|TEXTJOIN(\"-\",TRUE,F1:F8)|IF(<l>,<t>,<t>)",
    ),
    ('r', "A1:A8|B1:B8|$E$1:$E$8", "<r>"),
    ('m', "F1:F8|<r>", "<m>"),
    ('c', "2|\">0\"|\"<=2\"|\"<>2\"|\"word\"|B4", "\"<s>\"&<w>"),
    ('s', "=|<>|<|<=|>|>=", "<s>"),
    (
        'f',
        "1/A3|NA()|F3+1|SQRT(A2)",
        "<n>/INT(<n>)|SQRT(<n>)|LN(<n>)|MATCH(<n>,<r>,0)|MATCH(<n>,B1:B8)|MATCH(<t>,C1:C8,0)|VLOOKUP(<w>,B1:E8,4,0)|INDEX(<r>,<w>*3)|FIND(\"e\",<t>)|SEARCH(\"A\",<t>)|AVERAGEIF(<r>,<c>)|SUM(<f>,<n>)|MAX(<n>,<f>)|<n>*<f>|IF(<l>,<f>,<n>)|IFNA(<f>,<n>)",
    ),
];

/// With `chaos` in a hundred, a part is of the wrong kind.
pub fn expression(random: &mut Random, kind: char, depth: usize, chaos: usize) -> String {
    let right = GRAMMAR.iter().find(|(letter, ..)| *letter == kind).unwrap();
    let is_wrong = kind != 's' && random.below(100) < chaos;
    let (letter, ends, goes_on) =
        if is_wrong { &GRAMMAR[random.below(GRAMMAR.len())] } else { right };
    if *letter == 's' && is_wrong {
        return random
            .pick("|F:F|1E308|{1,2;3,\"a\"}|A1:B2|#REF!|-1E15|\"1/2\"|(A1,B2)|H1|H2|H1:H3|\"\"")
            .into();
    }
    let pattern =
        if depth == 0 || random.below(6) == 0 { random.pick(ends) } else { random.pick(goes_on) };
    let (mut text, mut rest) = (String::new(), pattern.as_bytes());
    while let [first, after @ ..] = rest {
        rest = match rest {
            [b'<', kind @ b'a'..=b'z', b'>', after @ ..] => {
                text += &expression(random, char::from(*kind), depth.saturating_sub(1), chaos);
                after
            }
            _ => {
                text.push(char::from(*first));
                after
            }
        };
    }
    if *letter == 'l' || *letter == 'f' { format!("({text})") } else { text }
}

/// `DATA` as pairs of an address and what is typed there.
pub fn data() -> Vec<(String, String)> {
    let column = |(values, letter): (&'static str, char)| {
        values
            .split('|')
            .zip(1..)
            .map(move |(value, row)| (format!("{letter}{row}"), value.to_string()))
    };
    DATA.into_iter().zip('A'..).flat_map(column).collect()
}
