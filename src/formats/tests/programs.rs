//! Files as Octave, MATLAB, PETSc, Fortran programs and spreadsheets leave them.

use super::*;
use crate::formats::matrix::petsc;

pub const OCTAVE: &str = "# Created by Octave\n# name: note\n# type: string\n# elements: 1\n# length: 3\n1 2\n\n\
    # name: all\n# type: cell\n# rows: 1\n# columns: 1\n# name: <cell-element>\n# type: matrix\n# rows: 2\n# columns: 2\n 1 1\n 1 1\n\n\
    # name: coarse\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 2\n\
    # name: A\n# type: diagonal matrix\n# rows: 2\n# columns: 2\n7\n8\n\n\
    # name: b\n# type: double_range\n# base, limit, increment\n1 2 1\n\n\
    # name: fine\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1\n\
    # name: A\n# type: sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n1 1 5\n\n\
    # name: M\n# type: int32 matrix\n# ndims: 2\n 2 2\n 1\n 2\n 3\n 4\n";

pub const WIDE: &str = "A =\n\n   1.0e+02 *\n\n Columns 1 and 2:\n\n 0.045 -0.01\n -0.0125 0.05\n 0 -0.02\n\n Column 3:\n\n 0\n -0.02\n 0.06\n";

fn variable(bytes: impl AsRef<[u8]>, name: &str) -> Result<Loaded> {
    read_as(bytes.as_ref(), &Hints { variable: Some(name.into()), ..Hints::default() }, Purpose::System)
}

#[test]
fn octaves_variables_stay_apart_and_b_comes_from_the_matrixs_own_struct() {
    let Err(FormatError::Ambiguous(question)) = read(OCTAVE) else { panic!("read without asking") };
    assert_eq!(question.readings.len(), 2);
    let [coarse, fine, whole] = ["coarse.A", "fine.A", "M"].map(|name| variable(OCTAVE, name).unwrap());
    assert!(rows(&coarse) == [[7.0, 0.0], [0.0, 8.0]] && coarse.rhs.unwrap() == [1.0, 2.0]);
    assert!(rows(&fine) == [[5.0, 0.0], [0.0, 0.0]] && fine.rhs.is_none() && fine.notes[0].contains("`coarse.b`"));
    assert_eq!(rows(&whole), [[1.0, 3.0], [2.0, 4.0]]);
    assert!(variable(OCTAVE.replace("nnz: 1", "nnz: 2"), "fine.A").unwrap_err().to_string().contains("promises"));
}

#[test]
fn printed_matrices_are_put_together_again() {
    let entries = |line: fn(usize, usize, f64) -> String| -> String {
        let all = (0..9).map(|k| (k / 3, k % 3, EXPECTED[k / 3][k % 3]));
        all.filter(|entry| entry.2 != 0.0).map(|(i, j, value)| line(i, j, value) + "\n").collect()
    };
    let texts = [
        WIDE.into(),
        format!(
            "Compressed Column Sparse (rows = 3, cols = 3, nnz = 7 [78%])\n\n{}",
            entries(|i, j, a| format!("  ({}, {}) -> {a}", i + 1, j + 1))
        ),
        format!(
            "K =\n\n  3×3 sparse double matrix (7 nonzeros)\n\n{}",
            entries(|i, j, a| format!("   ({},{})    {a}", i + 1, j + 1))
        ),
        format!(
            "\twith 7 stored elements and shape (3, 3)>\n  Coords\tValues\n{}",
            entries(|i, j, a| format!("  ({i}, {j})\t{a}"))
        ),
        format!(
            "zzz = zeros(7,3);\nzzz = [\n{}];\n Mat_0 = spconvert(zzz);",
            entries(|i, j, a| format!("{} {} {a}", i + 1, j + 1))
        ),
        format!("{WIDE}\n>> b\nb =\n\n 1\n 2\n 3\n"),
    ];
    for text in texts {
        let loaded = read(&text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(rows(&loaded), EXPECTED, "{text}");
        assert_eq!(loaded.rhs.is_some(), text.contains("b ="));
    }
    let broken = [
        (WIDE.replace("Column 3", "Column 4"), "line 11"),
        ("  (0, 0)\t1.0\n  :\t:\n  (9, 9)\t1.0".into(), "abridged"),
        ("A = [1 2; 3 4];\nA(1, 1) = 9;".into(), "line 2"),
    ];
    for (text, cause) in broken {
        assert!(read(&text).unwrap_err().to_string().contains(cause), "{text}");
    }
}

#[test]
fn any_fortran_format_for_numbers_is_followed() {
    let file = |format: &str, values: &str| {
        format!("T\n 3 1 1 1\nRUA 2 2 4 0\n(3(I2)) (2(I1,I1)) {format}\n 1 3 5\n1212\n{values}\n")
    };
    let cases = [
        ("(4(1PE9.2))", " 4.00E+00-1.00E+00-2.00E+00 5.00E+00"),
        ("(1X,2(F4.1,2X))", "  4.0  -1.0\n-2.0   5.0"),
        ("(1P2F4.0/2ES8.1E2)", " 40.-10.\n-2.0E+00 5.0E+00"),
        ("(-1P,T3,4G4.1)", "xx 0.4-0.1-0.2 0.5"),
    ];
    for (format, values) in cases {
        assert_eq!(
            read(file(format, values)).map(|loaded| rows(&loaded)),
            Ok(vec![vec![4.0, -2.0], vec![-1.0, 5.0]]),
            "{format}"
        );
    }
    assert!(read(file("(999(999(999E9.2)))", "")).unwrap_err().to_string().starts_with("line 4"));
}

#[test]
fn a_petsc_file_keeps_its_b_behind_a_second_matrix() {
    let a = Csr::from_dense(3, 3, |i, j| EXPECTED[i][j]);
    let with_b =
        Arrays { matrix: Some(&a.transposed()), vectors: vec![NamedVector { name: "b", values: &[1.0, 2.0, 3.0] }] };
    let alone = Arrays { matrix: Some(&a), vectors: Vec::new() };
    let bytes = written(|out| petsc::write(&alone, out).and_then(|()| petsc::write(&with_b, out)));
    let first = read(&bytes).unwrap();
    assert!(*first.matrix == a && first.rhs.unwrap() == [1.0, 2.0, 3.0] && first.notes[0].contains("2 matrices"));
    assert_eq!(*variable(&bytes, "2").unwrap().matrix, a.transposed());
}

#[test]
fn single_precision_complex_petsc_data_is_not_taken_for_real() {
    let file = |values: &[f64]| {
        let a = Csr::from_rows(values.len(), values.len(), |i, row| row.push(i, values[i]));
        written(|out| petsc::write(&Arrays { matrix: Some(&a), vectors: Vec::new() }, out))
    };
    let complex = |re: f32, im: f32| f64::from_bits(u64::from(re.to_bits()) << 32 | u64::from(im.to_bits()));
    let pairs =
        [[[4.0, 1.0], [-1.0, 0.0]], [[4.0, 0.0], [-1.0, 0.0]], [[0.37, 0.0], [1.1, 0.0]], [[2.0, 0.3], [-1.0, 0.1]]];
    for pair in pairs {
        assert!(
            read(file(&pair.map(|[re, im]| complex(re, im)))).unwrap_err().to_string().contains("complex"),
            "{pair:?}"
        );
    }
    for real in [[4.0, -1.0], [0.3, 0.1], [1024.0, -256.0], [0.25, 1.0 / 3.0], [f64::from(0.1f32), f64::from(0.7f32)]] {
        assert!(read(file(&real)).is_ok(), "{real:?}");
    }
}

#[test]
fn a_text_cell_that_could_be_thousands_is_asked_about() {
    let bytes = include_bytes!("../../../tests/samples/thousands.xlsx");
    assert!(read(bytes).unwrap_err().to_string().contains("--decimal"));
    let hints = Hints { decimal: Some(Decimal::Point), ..Hints::default() };
    assert_eq!(rows(&read_as(bytes, &hints, Purpose::System).unwrap())[0], [2000.0, 1.0]);
}

#[test]
fn remarks_beside_the_numbers_are_dropped_but_a_typing_error_is_not() {
    for text in ["a,b,c,note\n4.5,-1,0,top\n-1.25,5,-2\n0,-2,6,see eq. 3", "4.5 -1 0 first row\n-1.25 5 -2\n0 -2 6"] {
        let loaded = read(text).unwrap();
        assert!(rows(&loaded) == EXPECTED && loaded.notes[0].contains("remarks"), "{text}");
    }
    assert!(read("4.5,-1,0\n-1.25,5,-2\n0,-2,six").unwrap_err().to_string().contains("line 3: column 3"));
}
