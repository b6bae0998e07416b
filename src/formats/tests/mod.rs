mod programs;
mod tables;

use super::matrix::{matlab, matrix_market, numpy, petsc};
use super::write::{Arrays, NamedVector};
use super::*;
use crate::linalg::samples::{seeded, sparse};
use proptest::prelude::*;
use std::io::Write;

fn read_as(bytes: &[u8], hints: &Hints, purpose: Purpose) -> Result<Loaded> {
    read_bytes(bytes, "", Context::new(hints, purpose, &Task::default()))
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Loaded> {
    read_as(bytes.as_ref(), &Hints::default(), Purpose::AnyShape)
}

fn rows(loaded: &Loaded) -> Vec<Vec<f64>> {
    (0..loaded.matrix.rows()).map(|i| (0..loaded.matrix.cols()).map(|j| loaded.matrix.get(i, j)).collect()).collect()
}

const EXPECTED: [[f64; 3]; 3] = [[4.5, -1.0, 0.0], [-1.25, 5.0, -2.0], [0.0, -2.0, 6.0]];

fn written(write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    bytes
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn collection(a: &Csr, b: &[f64]) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    let members = [
        ("m/m_b.mtx", written(|out| matrix_market::write_vector(b, out))),
        ("m/README.txt", b"About".into()),
        ("m/m.mtx", written(|out| matrix_market::write_matrix(a, out))),
    ];
    for (name, bytes) in members {
        let mut header = tar::Header::new_ustar();
        header.set_size(bytes.len() as u64);
        tar.append_data(&mut header, name, &bytes[..]).unwrap();
    }
    tar.into_inner().unwrap()
}

/// The system in each format that holds A and b together.
fn containers(a: &Csr, b: &[f64]) -> [Vec<u8>; 5] {
    let arrays = Arrays { matrix: Some(a), vectors: vec![NamedVector { name: "b", values: b }] };
    [
        written(|out| numpy::write_npz(&arrays, out)),
        written(|out| matlab::write(&arrays, out)),
        written(|out| petsc::write(&arrays, out)),
        collection(a, b),
        gzipped(&collection(a, b)),
    ]
}

const HARWELL_BOEING: &str = "Title\n 5 1 1 2 1\nRSA 3 3 5 0\n(4I2)  (5I1)  (1P,3D10.3)  (3F4.1)\nF 1 0\n 1 3 5 6\n12233\n 4.000D+00-1.000D+00 0.500+001\n-2.000D+00    60.000\n  15 2.0-3.0\n";

/// Files made by SciPy, NumPy and openpyxl; see `tests/samples/make.py`.
fn foreign_samples() -> Vec<(String, Vec<u8>)> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/matrices")).unwrap();
    let mut samples: Vec<_> = folder
        .flatten()
        .map(|entry| (entry.file_name().to_string_lossy().into(), std::fs::read(entry.path()).unwrap()))
        .collect();
    samples.sort();
    samples
}

#[test]
fn files_written_by_other_programs_give_the_same_matrix() {
    assert!(foreign_samples().len() >= 14);
    for (name, bytes) in foreign_samples() {
        match read(&bytes) {
            Err(error) if name.starts_with("complex") => assert!(error.to_string().contains("complex")),
            Err(FormatError::Ambiguous(question)) if name.starts_with("several") => {
                assert_eq!(rows(&read_as(&bytes, &question.readings[0].hints, Purpose::System).unwrap()), EXPECTED);
            }
            loaded => {
                let loaded = loaded.unwrap_or_else(|error| panic!("{name}: {error}"));
                assert!(
                    rows(&loaded) == EXPECTED && !name.starts_with("complex") && !name.starts_with("several"),
                    "{name}"
                );
                assert_eq!(loaded.rhs, name.contains("with-b").then(|| vec![1.0, 2.0, 3.0]), "{name}");
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_writer_round_trips_exactly(size in 2usize..9, seed: u64, b in prop::collection::vec(prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL | prop::num::f64::NEGATIVE | prop::num::f64::POSITIVE, 9)) {
        let a = sparse(size, size, seed).mapped(|i, _, value| value * b[i]);
        let b = &b[..size];
        for bytes in containers(&a, b) {
            let loaded = read(bytes).unwrap();
            prop_assert_eq!((&*loaded.matrix, loaded.rhs.as_deref()), (&a, Some(b)));
        }
        for bytes in [written(|out| matrix_market::write_matrix(&a, out)), written(|out| write::csv_matrix(&a, out))] {
            prop_assert_eq!(&*read(bytes).unwrap().matrix, &a);
        }
        for writer in [matrix_market::write_vector, write::csv_vector, numpy::write_vector] {
            prop_assert_eq!(read(written(|out| writer(b, out))).unwrap().matrix.to_vector().unwrap(), b);
        }
    }
}

#[test]
fn a_large_csv_is_written_as_triplets_and_keeps_its_size() {
    let a = Csr::from_rows(1200, 1200, |i, row| row.push(i / 2, 1.0 / (i + 1) as f64));
    assert_eq!(*read(written(|out| write::csv_matrix(&a, out))).unwrap().matrix, a);
}

#[test]
fn no_truncated_or_mutated_file_panics_or_gives_a_matrix_past_the_limits() {
    let a = sparse(4, 4, 1);
    let texts = [
        HARWELL_BOEING.into(),
        written(|out| matrix_market::write_matrix(&a, out)),
        b"t\n,0,1\n0,\"1,5\",2\n1,3,4\n".into(),
        b"A = [1 2; 3 4]'; b = [[1], [2]]".into(),
        programs::OCTAVE.into(),
        programs::WIDE.into(),
        b"Compressed Column Sparse (rows = 2, cols = 2, nnz = 2)\n(1, 1) -> 2\n(2, 2) -> 3".into(),
    ];
    let files =
        containers(&a, &[1.0; 4]).into_iter().chain(texts).chain(foreign_samples().into_iter().map(|sample| sample.1));
    let mut refused = 0;
    let mut tried = 0;
    for (file, seed) in files.zip(0..) {
        let noise: Vec<usize> =
            crate::linalg::vector::random(1500, seed).iter().map(|value| (value.abs() * 1e9) as usize).collect();
        let mutated = noise.chunks(3).map(|choice| {
            let mut bytes = file.clone();
            let byte = [0, 0xff, 0x7f, b'9', b'-', b',', b'\n', b'(', choice[2] as u8][choice[1] % 9];
            bytes[choice[0] % file.len()] = byte;
            bytes
        });
        for bytes in (0..file.len()).step_by(file.len() / 200 + 1).map(|end| file[..end].to_vec()).chain(mutated) {
            let result = read(bytes);
            assert!(result.iter().all(|loaded| loaded.matrix.rows() <= crate::linalg::limits::MAX_UNKNOWNS
                && loaded.matrix.values().iter().all(|value| value.is_finite())));
            refused += usize::from(result.is_err());
            tried += 1;
        }
    }
    assert!(refused > tried / 4);
}

#[test]
fn matrix_market_in_all_its_forms() {
    let cases: [(&str, &[&[f64]]); 8] = [
        ("matrix coordinate real symmetric\n2 2 3\n1 1 1.5D+02\n1 2 3\n2 1 3", &[&[150.0, 3.0], &[3.0, 0.0]]),
        ("matrix coordinate integer skew-symmetric\n% note\n\n2 2 1\n2 1 4\n", &[&[0.0, -4.0], &[4.0, 0.0]]),
        ("MATRIX Coordinate Pattern symmetric\r\n2 2 1\r\n2 1\r\n", &[&[0.0, 1.0], &[1.0, 0.0]]),
        ("matrix coordinate real general\r1 2 2\r1 2 1\r1 2 −3\r", &[&[0.0, -2.0]]),
        ("matrix array real general\n2 2\n1\n2\n3\n4", &[&[1.0, 3.0], &[2.0, 4.0]]),
        ("matrix array real symmetric\n2 2\n1\n2\n3", &[&[1.0, 2.0], &[2.0, 3.0]]),
        ("matrix array real skew-symmetric\n2 2\n5", &[&[0.0, -5.0], &[5.0, 0.0]]),
        ("vector coordinate real general\n2 1\n2 7", &[&[0.0], &[7.0]]),
    ];
    for (text, expected) in cases {
        assert_eq!(rows(&read(format!("%%MatrixMarket {text}")).unwrap()), expected, "{text}");
    }
}

#[test]
fn a_broken_matrix_market_file_gets_its_line_and_cause() {
    let cases = [
        ("real general\n2 2 1\n1 1 1\n2 2 1\n", "line 4: there are more entries"),
        ("real general\n2 2 2\n1 1 1\n", "line 3: the file ends after 1 of the 2"),
        ("real general\n2 2 1\n1 1 NaN\n", "line 3: `NaN` is not a finite"),
        ("real general\n2 2 1\n1 1 1,5\n", "line 3: `1,5` is not a number"),
        ("real general\n2 2 1\n1 1 1 2\n", "line 3: `2` follows"),
        ("real general\n2 2 1\n3 1 1\n", "line 3: the row index"),
        ("integer general\n2 2 1\n1 1 1.5\n", "line 3: `1.5` is a fraction"),
        ("real symmetric\n2 2 2\n1 2 1\n2 1 3\n", "the header says symmetric"),
        ("complex general\n1 1 1\n1 1 1 1\n", "line 1: the matrix is complex"),
        ("real general\n9 9 300000000\n", "limit"),
        ("real general\n99999999999 9 1\n", "limit"),
    ];
    for (text, cause) in cases {
        let error = read(format!("%%MatrixMarket matrix coordinate {text}")).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    for (bytes, name) in [(b"1 2\n3 4\n".to_vec(), "a.MTX"), (gzipped(b"1 2\n3 4\n"), "a.mtx.gz")] {
        assert!(
            read_bytes(&bytes, name, Context::new(&Hints::default(), Purpose::System, &Task::default()))
                .unwrap_err()
                .to_string()
                .contains("banner")
        );
    }
}

#[test]
fn harwell_boeing_follows_fortrans_rules() {
    let loaded = read(HARWELL_BOEING).unwrap();
    assert_eq!(rows(&loaded), [[4.0, -1.0, 0.0], [-1.0, 5.0, -2.0], [0.0, -2.0, 6.0]]);
    assert_eq!(loaded.rhs.unwrap(), [1.5, 2.0, -3.0]);
    assert!(read(HARWELL_BOEING.replace("RSA", "CSA")).unwrap_err().to_string().contains("complex"));
    assert!(read(HARWELL_BOEING.replace("60.000", "6x.000")).unwrap_err().to_string().starts_with("line 9"));
}

#[test]
fn a_vector_beside_the_matrix_is_taken_or_mentioned() {
    let a = Csr::from_dense(3, 3, |i, j| EXPECTED[i][j]);
    for (name, rhs) in [("f", Some(vec![1.0, 2.0, 3.0])), ("x", None)] {
        let arrays = Arrays { matrix: Some(&a), vectors: vec![NamedVector { name, values: &[1.0, 2.0, 3.0] }] };
        let loaded = read(written(|out| matlab::write(&arrays, out))).unwrap();
        assert_eq!(loaded.rhs, rhs);
        assert!(loaded.notes.concat().contains(&format!("`{name}`")));
    }
}

#[test]
fn a_formula_without_a_value_is_not_an_empty_cell() {
    let error = read(include_bytes!("../../../tests/samples/uncalculated.xlsx")).unwrap_err().to_string();
    assert!(error.contains("line 1: column 3 holds `=A1+B1`"), "{error}");
}

#[test]
fn petsc_files_with_64_bit_indices_are_read() {
    let integers = [1_211_216i64, 2, 2, 2, 1, 1, 1, 0].into_iter().flat_map(i64::to_be_bytes);
    assert_eq!(
        rows(&read(integers.chain([2.0f64, 3.0].into_iter().flat_map(f64::to_be_bytes)).collect::<Vec<_>>()).unwrap()),
        [[0.0, 2.0], [3.0, 0.0]]
    );
}

#[test]
fn a_version_7_3_file_is_told_how_to_be_saved_again() {
    assert!(read(format!("{:<124}\0\x02IM", "MATLAB 7.3 MAT-file")).unwrap_err().to_string().contains("'-v7'"));
}

#[test]
fn compressed_data_past_the_allowance_is_refused() {
    let error = archive::inflate(|sink| sink(&mut std::io::repeat(0)), &mut 100_000, &Task::default()).unwrap_err();
    assert!(error.to_string().contains("limit"));
}

#[test]
fn a_failed_write_keeps_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("kept");
    atomic::write(&path, b"old").unwrap();
    assert!(atomic::stage(&path, |out| out.write_all(b"new").and(Err(std::io::Error::other("disk full")))).is_err());
    assert_eq!((std::fs::read(&path).unwrap(), folder.path().read_dir().unwrap().count()), (b"old".into(), 1));
}
