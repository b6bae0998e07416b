use super::*;
use crate::linalg::samples::seeded;
use proptest::prelude::*;

fn on_a_line() -> Notation {
    let axes = vec![AxisName { name: "x".into(), number: 0 }];
    Notation { axes, dimensions: 1, ..Notation::of_parameters(&[Binding { name: "eps".into(), value: 0.25 }]) }
}

/// At x = 3.
fn value(text: &str) -> Result<f64, FormulaError> {
    let (mut graph, notation) = (Graph::default(), on_a_line());
    let formula = graph.formula(&text.into(), &notation, Setting::Known)?;
    Ok(graph.tape(&[formula], &notation.values).first(|_| 3.0))
}

#[test]
fn formulas_read_as_on_paper() {
    let e = std::f64::consts::E;
    for (text, expected) in [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2**-1", 0.5),
        ("2^-x^2", 1.0 / 512.0),
        ("1/2x", 1.5),
        ("2x^2", 18.0),
        ("8(x + 1)", 32.0),
        ("(x+1)(x-1)", 8.0),
        ("2exp(2)", 2.0 * e * e),
        ("2e", 2.0 * e),
        ("1e-3 + 1e−3", 0.002),
        ("−x² × 2", -18.0),
        ("2x⁻¹", 2.0 / 3.0),
        ("cos(2πx)", 1.0),
        ("x.^2./3.*2", 6.0),
        ("1 - 2 - x", -4.0),
        ("(x + 1)*2 + 1", 9.0),
        ("if(x > 2, eps, 1/0)", 0.25),
        ("max(1, x, 2) + min(1, 2)", 4.0),
        ("0 < x < 2", 0.0),
        ("2 < x <= 3", 1.0),
        ("x > 1 & x < 2 | x == 3", 1.0),
        ("log(e) + ln(1)", 1.0),
    ] {
        assert!((value(text).unwrap() - expected).abs() < 1e-13, "{text}");
    }
}

#[test]
fn errors_point_at_their_column() {
    for (text, column, cause) in [
        ("1 + sine(x)", 5, "did you mean `sin`"),
        ("π + (x", 5, "never closed"),
        ("x)", 2, "closes nothing"),
        ("2 +", 4, "ends"),
        ("1,5", 2, "decimals"),
        ("2 3", 3, "operator is missing"),
        ("y", 1, "no `y`"),
        ("sin(1, 2)", 1, "1 argument"),
        ("x $", 3, "`$`"),
    ] {
        let error = value(text).unwrap_err();
        assert!(error.column == column && error.cause.contains(cause), "{text}: {error}");
    }
}

#[test]
fn limits_are_exact_and_long_sums_are_not_deep() {
    let nested = |depth| format!("{}x{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(value(&nested(200)), Ok(3.0));
    for text in [nested(201), "-".repeat(5000) + "x", "x^".repeat(4000) + "x", "1".repeat(10_001)] {
        assert!(value(&text).unwrap_err().cause.contains("limit"));
    }
    assert_eq!(value(&("x+".repeat(4999) + "x")), Ok(15_000.0));
}

#[test]
fn nothing_hides_a_nan() {
    for text in ["max(sqrt(-x), 1)", "min(1, sqrt(-x))", "sqrt(-x) < 1", "if(sqrt(-x), 1, 2)"] {
        assert!(value(text).unwrap().is_nan(), "{text}");
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_text_gives_a_value_or_a_column_inside_it(text in "[-+*/^()., <=&0-9xeπ²⁻sinf]{0,24}") {
        if let Err(error) = value(&text) {
            prop_assert!((1..=text.chars().count() + 1).contains(&error.column));
        }
    }
}

#[test]
fn every_functions_slope_matches_a_difference() {
    let calls =
        functions::FUNCTIONS.iter().map(|function| (function.name(), function)).map(
            |(name, function)| match function {
                functions::Function::Unary(_) if name == "acosh" => "acosh(1 + x)".into(),
                functions::Function::Unary(_) => format!("{name}(x*x)"),
                _ => format!("{name}(1 + x, x^2/3) + {name}(x, 2 - x)"),
            },
        );
    for text in calls.chain(["-x^x/(1 - x)".into(), "if(x > 0.3, 2x, sqrt(-1)) + x*sqrt(0)".into()]) {
        let mut graph = Graph::default();
        let formula = graph.formula(&Formula(text.clone()), &on_a_line(), Setting::Known).unwrap();
        let slope = graph.total_derivative(formula, 0);
        let at = |vertex: Vertex, x: f64| graph.tape(&[vertex], &[]).first(|_| x);
        let difference = (at(formula, 0.6 + 1e-7) - at(formula, 0.6 - 1e-7)) / 2e-7;
        assert!((at(slope, 0.6) - difference).abs() < 1e-6, "{text}");
    }
}

#[test]
fn every_function_has_exact_first_and_second_derivatives_in_a_graph_and_reads_back() {
    let notation = on_a_line();
    for function in functions::FUNCTIONS {
        let text = Formula(match (function.name(), function) {
            ("acosh", _) => "acosh(1 + x)".into(),
            (name, functions::Function::Unary(_)) => format!("-{name}(x*x)^3/(1 - -x)"),
            (name, _) => format!("{name}(1 + x, x^2/3) - (x^x - {name}(x, 2 - x))"),
        });
        let mut graph = Graph::default();
        let mut formula = graph.formula(&text, &notation, Setting::Known).unwrap();
        for _ in 0..2 {
            let slope = graph.total_derivative(formula, 0);
            let at = |vertex: Vertex, x: f64| graph.tape(&[vertex], &[]).at(|_| x)[0];
            let difference = (at(formula, 0.6 + 1e-6) - at(formula, 0.6 - 1e-6)) / 2e-6;
            assert!((at(slope, 0.6) - difference).abs() < 1e-6 * (1.0 + difference.abs()), "{text:?}");
            let spelled = graph.spelled(slope, |_| Some("(x/5)".into())).unwrap();
            assert!(
                (value(&spelled.0).unwrap() - at(slope, 0.6)).abs() < 1e-11 * (1.0 + difference.abs()),
                "{spelled:?}"
            );
            formula = slope;
        }
    }
}
