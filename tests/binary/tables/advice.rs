//! Advice that names a key is followed to the letter, and must end in the right rates with nothing
//! more to say.

use super::meaning::gives;
use super::table;

/// The first `key = value` of the first `help:` line, as a flag and its value.
fn advice(stderr: &str) -> Option<[String; 2]> {
    let help = stderr.lines().find_map(|line| line.trim().strip_prefix("help: "))?;
    let (before, after) = help.split_once(" = ")?;
    let key = before.rsplit(' ').next()?;
    let value = match after.strip_prefix('"') {
        Some(quoted) => quoted.split('"').next()?,
        None => after.split(' ').next()?,
    };
    Some([format!("--{}", key.replace('_', "-")), value.to_string()])
}

#[test]
fn following_it_gives_the_right_rates() {
    let five_years = 1.0 - 0.99f64.powf(0.2);
    let society = |axes: &str, rows: &str| {
        format!(
            "Content Type:,Mortality\n\"Row, Column (if \
             applicable)->AxisName:\",{axes}\n\nRow\\Column,{rows}"
        )
    };
    let cases: [(&str, &str, &[f64]); 13] = [
        (
            "Age,qx,lx\n40-44,0.01,100000\n45-49,0.02,99000\n50-54,0.03,97020",
            "mortality",
            &[five_years; 5],
        ),
        ("Age,lx\n40,100000\n45,99000\n50,97020", "mortality", &[five_years; 5]),
        ("Age,lx\n40-44,100000\n45-49,99000\n50-54,97020", "mortality", &[five_years; 5]),
        (
            "Abridged life table\nAge,qx\n40-44,0.01\n45-49,0.02\n50-54,0.03",
            "mortality",
            &[five_years; 5],
        ),
        ("Age,Survivors\n40,1000\n41,998\n42,995", "mortality", &[0.002, 3.0 / 998.0]),
        (
            "Age,mx,qx,lx\n40,0.002002,0.002,1000\n41,0.003005,0.003,998",
            "mortality",
            &[0.002, 0.003],
        ),
        ("Age,mx\n40,0.002\n41,0.003", "mortality", &[0.002 / 1.001, 0.003 / 1.0015]),
        ("Age,μx\n40,0.002", "mortality", &[1.0 - (-0.002f64).exp()]),
        ("Age,Rate\n40,1.9\n41,2.1", "mortality", &[0.0019, 0.0021]),
        ("Age,1,2\n40,0.001,0.002", "mortality", &[0.001, 0.002]),
        ("Issue age,Monthly premium per 1000\n40,0.2", "premium", &[2.4]),
        (&society("Alder", "1\n40,.001\n41,.002"), "mortality", &[0.001, 0.002]),
        (
            &society("Age,Year", "2000,2001\n40,.002,.001\n41,.004,.003"),
            "mortality",
            &[0.001, 0.003],
        ),
    ];
    for (text, kind, wanted) in cases {
        let mut flags = vec!["--as".to_string(), kind.to_string()];
        let mut said = String::new();
        for _ in 0..4 {
            let stderr = table(text, &Vec::from_iter(flags.iter().map(String::as_str))).stderr;
            flags.extend(advice(&stderr).into_iter().flatten());
            said += &stderr;
        }
        println!("{text}\n{said}{flags:?}");
        assert!(flags.len() > 2, "there was no advice");
        gives(text, &Vec::from_iter(flags.iter().map(String::as_str)), 40, wanted);
    }
}
