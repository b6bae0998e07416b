use super::*;

const CELLS: [[&str; 3]; 3] = [["4.5", "-1", "0"], ["-1.25", "5", "-2"], ["0", "-2", "6"]];

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{text}");
    let legacy = encoding_rs::WINDOWS_1252.encode(text).0.into();
    vec![
        text.into(),
        legacy,
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.into(),
    ]
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    for (separator, decimal, quote) in [
        (",", ".", ""),
        (", ", ".", ""),
        (",", ",", "\""),
        (";", ",", ""),
        (";", ".", "\""),
        ("\t", ",", ""),
        ("\t", ".", ""),
        ("  ", ".", ""),
        (" ", ",", ""),
        ("|", ".", ""),
    ] {
        let line = |cells: &[&str]| {
            cells
                .iter()
                .map(|cell| format!("{quote}{}{quote}", cell.replace('.', decimal)))
                .collect::<Vec<_>>()
                .join(separator)
        };
        let body = CELLS.map(|row| line(&row));
        let labelled = [0, 1, 2].map(|i| line(&[&[["r1", "r2", "r3"][i]], &CELLS[i][..]].concat()));
        let dressings = [
            body.to_vec(),
            [&["Größe 3, Fall 2".into(), String::new(), line(&["x1", "x2", "x3"])], &body[..], &[line(&["", "", ""])]]
                .concat(),
            [&["# saved 2026-01-02".into(), line(&["name", "a", "b", "c"])], &labelled[..]].concat(),
        ];
        for (lines, end) in dressings.iter().flat_map(|lines| ["\n", "\r\n", "\r"].map(|end| (lines, end))) {
            for bytes in encodings(&(lines.join(end) + end)) {
                assert_eq!(read(bytes).map(|loaded| rows(&loaded)), Ok(EXPECTED.map(Vec::from).into()), "{lines:?}");
            }
        }
    }
}

#[test]
fn frames_literals_and_odd_numbers_are_understood() {
    let texts = [
        ",0,1,2\n0,4.5,-1,0\n1,-1.25,5,-2\n2,0,-2,6",
        "0,1,2\n4.5,-1,0\n-1.25,5,-2\n0,-2,6",
        "    0  1  2\n0 4.5 -1 0\n1 -1.25 5 -2\n2 0 -2 6",
        "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",4.5,-1,0\n\"2\",-1.25,5,-2\n\"3\",0,-2,6",
        "sep=;\n9/2;−1;0;\n−5/4;0,5D+01;-2;\n0;-2;+6;",
        "A =\n\n   1.0e+02 *\n\n 0.045 -0.01 0\n -0.0125 0.05 -0.02\n 0 -0.02 0.06",
        "      [,1] [,2] [,3]\n[1,]  4.50   -1    0\n[2,] -1.25    5   -2\n[3,]  0.00   -2    6",
        "K [N/m]\n4.5 -1 0 % first\n-1.25 5 -2\n0 -2 6",
        "A = [4.5, -1 ...\n 0; -5/4 5 -2\n 0 -2 6];",
        "[4.5 -1.25 0; -1 5 -2; 0 -2 6]'",
        "np.array([[ 4.5 , -1.  ,\n 0.  ], [-1.25, 5., -2.],\n [0, -2, 6]], dtype=float64)",
        "[[ 4.5 -1. 0.]\n [-1.25 5. -2.]\n [0. -2. 6.]]",
        "i,j,value\n0,0,4.5\n0,1,-1\n1,0,-1.25\n1,1,5\n1,2,-2\n2,1,-2\n2,2,6",
        "v,col,row\n4.5,0,0\n-1,1,0\n-1.25,0,1\n5,1,1\n-2,2,1\n-2,1,2\n6,2,2",
        ",row,col,data,note\n0,1,1,4.5,ok\n1,1,2,-1\n2,2,1,-1.25,ok\n3,2,2,5\n4,2,3,-2\n5,3,2,-2\n6,3,3,6,ok",
    ];
    for text in texts {
        assert_eq!(read(text).map(|loaded| rows(&loaded)), Ok(EXPECTED.map(Vec::from).into()), "{text}");
    }
    assert_eq!(rows(&read("# name: A\n# type: sparse matrix\n1 1 4\n2 1 5\n2 2 6").unwrap()), [[4.0, 0.0], [5.0, 6.0]]);
    assert_eq!(rows(&read("1.234,5;2\n3;4").unwrap()), [[1234.5, 2.0], [3.0, 4.0]]);
    assert_eq!(rows(&read("1,234.5\t2\n3\t4").unwrap()), [[1234.5, 2.0], [3.0, 4.0]]);
}

#[test]
fn a_broken_table_gets_its_line_and_cause() {
    let cases = [
        ("4,1,0\n1,4\n0,1,4", "line 2: this row has 2 values"),
        ("4,1,0\n1,,1\n0,1,4", "line 2: column 2 is empty"),
        ("4x,1,0\n1,4,1\n0,1,4", "line 1: column 1 holds `4x`"),
        ("4,1\nnan,4", "line 2: column 1 holds `nan`"),
        ("#N/A,1\n1,4", "line 1: column 1"),
        ("row,col,value\n1,1,\n2,2,", "line 2: column 3 is empty"),
        ("1+2i,1\n1,4", "complex"),
        ("[1 2; 3 4]/2", "arithmetic"),
        ("[[1, 2, ..., 4], [1, 2, ..., 4]]", "`...`"),
        ("hello", "no line holds"),
    ];
    for (text, cause) in cases {
        let error = read(text).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_table_with_two_readings_asks_and_names_the_flag() {
    let cases = [
        ("1 1 2\n2 2 3\n2 1 1\n1 2 5", "--layout triplets"),
        ("2,1,5\n1,3,6", "--layout augmented"),
        ("1,250\t2\n3\t4", "--decimal comma"),
    ];
    for (text, flag) in cases {
        let Err(FormatError::Ambiguous(question)) = read(text) else { panic!("{text} was read without asking") };
        assert!(question.to_string().contains(flag), "{question}");
        let readings: Vec<_> = question
            .readings
            .iter()
            .map(|reading| rows(&read_as(text.as_bytes(), &reading.hints, Purpose::AnyShape).unwrap()))
            .collect();
        assert_ne!(readings[0], readings[1]);
    }
}

#[test]
fn the_purpose_rules_readings_out() {
    let read = |text: &str, purpose| read_as(text.as_bytes(), &Hints::default(), purpose).unwrap();
    assert_eq!(read("2,1,5\n1,3,6", Purpose::System).rhs.unwrap(), [5.0, 6.0]);
    assert_eq!(rows(&read("1 1 2\n2 2 3\n2 1 1", Purpose::System)).len(), 3);
    assert_eq!(rows(&read("1,5\n2,5", Purpose::Vector)), [[1.5], [2.5]]);
    assert_eq!(rows(&read(",b\n0,1.5\n1,2.5", Purpose::Vector)), [[1.5], [2.5]]);
}
