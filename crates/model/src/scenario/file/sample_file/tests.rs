use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;

fn gaps(text: &str, column: Option<&str>) -> Result<Vec<f64>, String> {
    parse_column(text.as_bytes(), column, Holds::Gaps).map(|(values, _)| values)
}

fn instants(text: &str) -> Result<Vec<f64>, String> {
    parse_column(text.as_bytes(), None, Holds::Instants).map(|(values, _)| values)
}

#[test]
fn reads_a_column_as_spreadsheets_and_loggers_save_it() {
    let cases = [
        ("id,Talk time\n1,2.5\n2,1200\n3,40\n", Some("talk time")),
        ("id,Talk time\n1,2.5\n2,1200\n3,40\n", Some("2")),
        ("\u{feff}sep=;\r\nid;talk\r\n1;2,5\r\n2;1.200,0\r\n;\r\n3;40\r\n", Some("talk")),
        ("Talk,,\nMarch,,\n,,\nid,talk,note\n1, 2.5 ,\"a, b\"\n2,\"1,200\",\n9,,\n3,4.0E+01,\n", Some("talk")),
        ("id\ttalk\n1\t2,50\n2\t1\u{a0}200\nid\ttalk\n3\t=\"40\"\n", Some("talk")),
        ("talk\n2,5\n1200\n40\n", Some("talk")),
        ("Calls\n\ntalk\n2,5\n1200,0\n40,0\n", None),
        ("Talk time\n2,5\n1200,0\n40,0\n", None),
        ("2.5\r1200\r40", None),
        ("2.5,\n1200,\n40,\n", None),
        ("1;2,5\n2;1200\n3;40\n", Some("2")),
        ("id,talk,note\n1,2.5,\"rang twice,\nthen left\"\n2,1200,5\" disk\n3,40,\n", Some("talk")),
        // A `#` starts a comment, or an id.
        ("# run 7\n2.5\n# 99\n1200\n40\n", None),
        ("# From: a, b\nticket,talk\n# 1,2.5\n# lunch\n#2,1200\n3,40\n", Some("talk")),
        ("# From: a, b\nticket,talk\n# 1,2.5\n# lunch\n#2,1200\n3,40\n", Some("2")),
        ("#,talk\n1,2.5\n2,1200\n3,40\n", Some("talk")),
        ("# talk,id\n2.5,1\n1200,2\n40,3\n", Some("talk")),
        // Titles with figures.
        ("Year,2031\n\nid,talk\n1,2.5\n2,1200\n3,40\n", Some("2")),
        ("Year,2031\nRows,3\nid,talk\n1,2.5\n2,1200\n3,40\n", Some("2")),
        ("Year,2031\n\nagent,talk\nAnn,2.5\nBob,1200\nCy,40\n", Some("2")),
        ("2031 calls\n\ntalk\n2.5\n1200\n40\n", None),
        // Columns that spaces align.
        ("   7     2.5\n   8  1200.0\n  19    40\n", Some("2")),
        ("# at talk\n7 2.5\n# 1 9\n8 1200\n19 40\n", Some("talk")),
        (
            "Id  Talk time  Agent\n--  ---------  -----\n1   2.5        Ann Lee\n2   1200       Bob\n3   40         Cy\n",
            Some("talk time"),
        ),
        ("Began  Talk  Desk\n1 May  2.5   7\n2 May  1200  7\n3 May  40    9\n", Some("2")),
        ("Day began  Talk  Wrap up\n1  2.5   7 min 5\n2  1200  7 min 0\n3  40    9 min 1\n", Some("talk")),
        ("Calls in 2031\n\nId  Talk time\n1   2.5\n2   1200\n3   40\n", Some("2")),
        ("\"id\" \"talk time\"\n1 2.5\n2 1200\n3 40\n", Some("talk time")),
        ("```\n| id | talk |\n|---|---|\n| 1 | 2.5 |\n| 2 | 1200 |\n| 3 | 40 |\n```\n", Some("talk")),
        // Clock times.
        ("id,talk\nA1,0:00:02.5\nA2,00:20:00\nA3,0:00:40\n", Some("talk")),
        ("Talk time\n0:00:02,5\n0:20:00,0\n0:00:40,0\n", None),
        ("talk,bytes\n0:00:02.5,7\n0:20:00,120\n0:00:40,64\n", Some("1")),
        ("0:00:02.5\n0:20:00\n0:00:40\n", None),
        // Words that only look like a summary's.
        ("id,talk,rating\n1,2.5,Good\n2,1200,Average\n3,40,Average\n", Some("talk")),
        ("rating,talk\nGood,2.5\nAverage,1200\nPoor,40\n", Some("talk")),
    ];
    for (text, column) in cases {
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), &utf16] {
            let values = parse_column(bytes, column, Holds::Gaps).map(|(values, _)| values);
            assert_eq!(values, Ok(vec![2.5, 1200.0, 40.0]), "{text}");
        }
    }
    assert_eq!(parse_column(b"n;Dur\xe9e\n1;3,125\n2;1,500\n", Some("durée"), Holds::Gaps).unwrap().0, [3.125, 1.5]);
    assert_eq!(gaps("1\n2\n3\n", None), Ok(vec![1.0, 2.0, 3.0]));
    assert_eq!(gaps("at,bytes\n0:00:01,120\n", Some("1")), Ok(vec![1.0]));
    assert_eq!(gaps("26:00:01\n", None), Ok(vec![93_601.0]));
}

#[test]
fn what_is_unclear_is_refused_with_its_line() {
    let cases = [
        ("id,talk\n1,2\n\n2,n/a\n", Some("talk"), "line 4 has \"n/a\", which is not a number"),
        ("id,talk\n1,-2\n", Some("talk"), "cannot be negative"),
        ("id;talk\n1;1.200\n2;40\n", Some("talk"), "may mean 1200 or 1.200"),
        ("id,talk\n1,\"1,200\"\n2,40\n", Some("talk"), "may mean 1200 or 1.200"),
        ("id;talk\n1;1.5\n2;2,5\n", Some("talk"), "line 3"),
        ("id,talk\n1,2\n", Some("tlak"), "no column \"tlak\"; did you mean \"talk\"?"),
        ("id,talk\n1,7\n2,3\n", Some("7"), "no column \"7\""),
        ("talk,talk\n1,2\n", Some("talk"), "two columns"),
        ("id,talk\n1,2\n", None, "give `column`; the choices are id, talk"),
        ("1,5\n2,5\n", None, "may be one number or two"),
        ("1 200\n2 500\n", None, "may be one number or two"),
        ("talk\n", Some("talk"), "no numbers"),
        ("", Some("talk"), "it is empty"),
        ("PK\x03\x04", None, "not text"),
        (&"1\n".repeat(MAX_SAMPLES + 1), None, "the limit of 100000"),
        (&"1,".repeat(MAX_LINE_BYTES), None, "line 1 is longer than the limit of 1 MiB"),
        // Quotes that swallow rows.
        ("id,talk,note\n1,5,\"soon\n2,6,ok\n", Some("talk"), "line 2 opens a quote"),
        ("id\ttalk\tnote\n1\t5\tok\n2\t6\t\"\n3\t7\t\"\n4\t9\tok\n", Some("talk"), "line 3 opens a quote"),
        ("agent,talk\nAnn,5\n\",6\n\",7\nBob,9\n", Some("2"), "line 3 opens a quote"),
        ("\"Calls\nid,talk\n1,5\n", Some("talk"), "line 1 opens a quote"),
        // Rows whose fields have moved.
        ("id,talk\n1,2,5\n", Some("talk"), "line 2 has more fields than the table's 2"),
        ("id,wait,talk,note\n1,2,5,\n2,3,5,7,\n3,4,6,\n", Some("talk"), "line 3 has more fields"),
        ("id;kind;talk;desk\n1;A;5;71\n2 A;6;72\n3;A;8;73\n", Some("talk"), "line 3 has fewer fields"),
        ("1 A;6;72\n2;A;5;71\n3;A;8;73\n", Some("3"), "line 1 has fewer fields"),
        ("1  5  71\n2     72\n3  8  73\n", Some("2"), "line 2 has fewer fields"),
        // Bad values at the top.
        ("talk\n5O\n6 s\n7\n", None, "line 2 has \"5O\""),
        ("talk\nn/a\n7\n", None, "line 2 has \"n/a\""),
        ("talk\n#N/A\n7\n", None, "line 2 has \"#N/A\""),
        ("id,talk\n1,n/a\n2,7\n3,8\n", Some("2"), "line 2 has \"n/a\""),
        ("1,n/a\n2,7\n3,8\n", Some("2"), "line 1 has \"n/a\""),
        ("id,2030,2031\n1,7,8\n2,8,9\n", Some("2"), "line 1 says \"id\""),
        // Summaries.
        (",id,talk\n,1,2\n,Summe,2\n", Some("talk"), "line 3 says \"Summe\""),
        ("id,talk\n1,2\nTotal,2\n", Some("talk"), "line 3 says \"Total\""),
        ("id,talk\n1,2\n2,6\n合計,8\n平均,4\n", Some("talk"), "line 4 says \"合計\""),
        ("agent,talk\nAnn,2\nBob,6\nCy,3\nYhteensä,11\n", Some("talk"), "line 5 has \"11\", which is the sum"),
        ("agent,talk\nAlle,11\nAnn,2\nBob,6\nCy,3\n", Some("talk"), "the sum of the values below"),
        ("agent,talk\nAnn,2\nBob,6\nAverage,4\n", Some("talk"), "line 4 says \"Average\""),
        ("0.333\n0.333\n0.333\n0.333\n0.333\n0.333\n2\n0.333\n", None, "line 7 has \"2\", which is the sum"),
        // Clock times.
        ("id,talk\n1,3:20\n", Some("talk"), "may be minutes and seconds, or hours and minutes"),
        ("id,talk\n1,0:61:20\n", Some("talk"), "h:mm:ss"),
        ("0:03:20\n0.0023\n", None, "is a plain number, while line 1 has a clock time"),
        ("2031-03-01 09:00:00\n", None, "give holds = \"instants\""),
    ];
    for (text, column, cause) in cases {
        let outcome = gaps(text, column);
        assert!(outcome.as_ref().is_err_and(|message| message.contains(cause)), "{cause}: {outcome:?}");
    }
}

#[test]
fn instants_give_the_gaps_between_them() {
    let logs = [
        "0.2\n0.3\n0.3\n60.3\n",
        "1900000000.2\n1900000000.3\n1900000000.3\n1900000060.3\n",
        "60.3\n60.2\n60.2\n0.2\n",
        "12:59:30.2\n12:59:30.3\n12:59:30.3\n13:00:30.3\n",
        "12:59:30.2 PM\n12:59:30.3 PM\n12:59:30.3 PM\n1:00:30.3 PM\n",
        "Arrived at\n2032-02-29 23:59:30.2\n2032-02-29 23:59:30.3\n2032-02-29 23:59:30.3\n2032-03-01 00:00:30.3\n",
        "2031-03-30T00:59:30.2Z\n2031-03-30T01:59:30.3+01:00\n2031-03-30T00:59:30.3Z\n2031-03-30T03:00:30.3+02:00\n",
    ];
    for log in logs {
        assert_eq!(instants(log), Ok(vec![0.1, 0.0, 60.0]), "{log}");
    }
    assert!(instants("23:59:00\n23:59:30\n0:00:10\n0:00:20\n").unwrap_err().contains("line 3 has \"0:00:10\""));
    assert!(instants("5\n").unwrap_err().contains("a gap needs two"));
}

#[test]
fn each_row_that_is_left_out_is_counted() {
    let text = "Calls\nid,talk\n1,4\n2,\n# lunch\n\nid,talk\n3,\n4,1\n";
    let (_, reading) = parse_column(text.as_bytes(), Some("2"), Holds::Gaps).unwrap();
    assert_eq!(reading.heading.as_deref(), Some("talk"));
    assert_eq!(
        reading.skipped.to_string(),
        "1 title (line 1), 1 remark (line 5), 1 repeated header (line 7), 2 empty cells (lines 4, 8)"
    );
}

/// A log as some program might save it, with the values of its column "Talk time".
#[derive(Clone, Debug)]
struct Log {
    lines: Vec<String>,
    /// The index of the first sample's line.
    first: usize,
    column: String,
    values: Vec<f64>,
}

prop_compose! {
    fn log()(
        hundredths in vec(10_000..20_000_u32, 4..12),
        separator in select(&[",", ";", "\t", "|", ", ", "   "][..]),
        title in select(&["", "Calls\n", "Calls of 2031\n\n", "# Exported on 2031-01-05\n"][..]),
        id in select(&["", "#", "A-"][..]),
        position in 1..3_usize,
        (has_decimal_comma, is_clock, is_by_heading) in any::<(bool, bool, bool)>(),
    ) -> Log {
        let row = |id: String, time: String, note: &str| {
            let mut cells = vec![id, note.into()];
            cells.insert(position, time);
            cells.join(separator)
        };
        let spell = |hundredths: u32| {
            let (seconds, rest) = (hundredths / 100, hundredths % 100);
            let whole = if is_clock { format!("0:{:02}:{:02}", seconds / 60, seconds % 60) } else { seconds.to_string() };
            format!("{whole}{}{rest:02}", if has_decimal_comma && separator == ";" { ',' } else { '.' })
        };
        let mut lines: Vec<String> = title.lines().map(String::from).collect();
        lines.push(row("Id".into(), "Talk time".into(), "Note"));
        let first = lines.len();
        lines.extend(hundredths.iter().zip(1..).map(|(&time, serial)| row(format!("{id}{serial}"), spell(time), "Average")));
        let column = if is_by_heading { "talk time".into() } else { (position + 1).to_string() };
        Log { lines, first, column, values: hundredths.iter().map(|&time| f64::from(time) / 100.0).collect() }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(1000) })]

    #[test]
    fn a_log_is_read_whole_however_it_was_saved(log in log(), line_end in select(&["\n", "\r\n", "\r"][..])) {
        prop_assert_eq!(gaps(&log.lines.join(line_end), Some(&log.column)), Ok(log.values));
    }

    #[test]
    fn a_slip_in_one_row_is_refused_or_costs_no_other_row(
        mut log in log(),
        (row, at) in any::<(Index, Index)>(),
        slip in select(&["\"", "\"\"", "#", "# ", ",", ";", "\t", " ", "x", ""][..]),
    ) {
        let row = row.index(log.values.len());
        let line = &mut log.lines[log.first + row];
        let at = at.index(line.len());
        line.replace_range(at..at + usize::from(slip.is_empty()), slip);
        if let Ok(mut read) = gaps(&log.lines.join("\n"), Some(&log.column)) {
            if read.len() == log.values.len() {
                read.remove(row);
            }
            log.values.remove(row);
            prop_assert_eq!(read, log.values);
        }
    }

    #[test]
    fn any_text_is_read_or_refused(
        pieces in vec(select(&["1", "0", "25", ".", ",", ";", "\t", " ", "\n", "\n", "\"", "#", ":", "-", "e", "a", "é", "\0"][..]), 0..40),
        column in select(&[None, Some("1"), Some("2"), Some("a")][..]),
        holds in select(&[Holds::Gaps, Holds::Instants][..]),
    ) {
        if let Ok((values, _)) = parse_column(pieces.concat().as_bytes(), column, holds) {
            prop_assert!(!values.is_empty() && values.iter().all(|&value| value >= 0.0));
        }
    }
}
