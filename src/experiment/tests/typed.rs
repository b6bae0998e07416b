//! Typed equations, against closed forms, published tables and the heat form.

use crate::experiment::report::{Extras, Report, RunReport};
use crate::experiment::samples::{experiment, plate};
use crate::experiment::{Experiment, lessons};
use crate::formula::Formula;
use crate::linalg::samples::{assert_close, seeded};
use crate::linalg::vector;
use crate::schema::{Place, Problem, Start};
use crate::solver::Status;
use crate::study::branch;
use crate::study::branch::deflation;
use crate::study::refinement::grid_study;
use crate::support::task::Task;
use proptest::prelude::*;
use std::f64::consts::PI;
use std::path::Path;

pub(super) fn line(equation: &str, conditions: &str, keys: &str) -> Experiment {
    let list = |texts: &str| format!("{:?}", texts.split(';').filter(|text| !text.is_empty()).collect::<Vec<_>>());
    experiment(&format!("kind = 'bvp'\nequation = {}\nconditions = {}\n{keys}", list(equation), list(conditions)))
}

impl Experiment {
    pub(super) fn reported(&self) -> RunReport {
        Report::new(self, &self.staged(), Extras { solutions: true, errors: false }, &Task::default())
            .unwrap()
            .runs
            .remove(0)
    }

    pub(super) fn reading(&self, probe: &str) -> f64 {
        let run = Self { probes: vec![probe.into()], ..self.clone() }.reported();
        assert_eq!(run.status, Status::Converged, "{:?}", run.message);
        run.probes[0]
    }

    pub(super) fn studied_order(&self, levels: usize) -> f64 {
        grid_study::study(self.as_subject(), levels, &Task::default(), &|_| {}).unwrap().order.unwrap()
    }
}

#[test]
fn printed_tables_come_out_to_the_last_digit() {
    // Burden and Faires, Numerical Analysis, tables 11.3 and 11.4.
    let linear = line("y″ = −(2/x)y′ + (2/x²)y + sin(ln(x))/x²", "y(1) = 1;y(2) = 2", "interval = [1, 2]\nh = 0.1");
    assert_close(&linear.reported().x[..3], &[1.09260052, 1.18704313, 1.28333687], 1e-8);
    let nonlinear = line("y'' = (32 + 2x^3 - yy')/8", "y(1) = 17;y(3) = 43/3", "interval = [1, 3]\nh = 0.1");
    assert_close(&nonlinear.reported().x[..3], &[15.754503, 14.771740, 13.995677], 1e-6);
}

#[test]
fn every_way_to_print_an_equation_gives_the_same_answer() {
    let plain = line("x^2*u'' + x*u' - 4*u = 0", "u(1) = 1;u(2) = 4", "interval = [1, 2]\naccuracy = 1e-9");
    assert!((plain.reading("u(1.5)") - 2.25).abs() < 1e-9);
    for text in [
        "x²u″ + xu′ = 4u",
        "x^2 d²u/dx² + x du/dx = 4u(x)",
        "x d/dx(x u_x) = 4u",
        "x[xu']' = 4u",
        "x^2*∇²u + x*grad(u) = 4u",
        "x^2 Δu + x ∂u/∂x = 4u",
    ] {
        let other = line(text, "4u(1) = u(2) = 4", "interval = [1, 2]\naccuracy = 1e-9");
        assert!((other.reading("u(1.5)") - 2.25).abs() < 1e-9, "{text}");
    }
}

#[test]
fn a_scalar_linear_equation_lands_on_the_heat_forms_stencil_and_back() {
    let heat = "diffusion = '1 + x*y + 4(x > 0.47)'\nconvection = ['y', 2]\nreaction = 3\nsource = 'x'\nleft = 'insulated'\ntop = { cooling = { h = 2, ambient = 1 } }";
    let round =
        "coordinates = 'polar'\nx = [1, 2]\ndiffusion = 'r'\nconvection = [1, 'r']\nsource = 1\nright = { flux = 2 }";
    let rod = experiment(
        "kind = 'bvp'\nn = 9\ndiffusion = 3\nconvection = 'x'\nleft = { flux = 1 }\nright = { cooling = { h = 2, ambient = 5 } }",
    );
    for original in [plate(9, heat), plate(9, round), rod] {
        let mut typed = original.clone();
        typed.type_the_equation();
        let back = Experiment { problem: typed.posing().in_heat_form().unwrap(), ..original.clone() };
        assert!(typed.problem.is_typed() && !back.problem.is_typed());
        let own = original.staged().system().eq.clone();
        for other in [typed, back].map(|other| other.staged().system().eq.clone()) {
            assert!(other.grid.is_some());
            assert_close(other.a.csr().values(), own.a.csr().values(), 1e-11);
            assert_close(&other.b, &own.b, 1e-11);
        }
    }
}

#[test]
fn differences_are_second_order_for_every_kind_of_problem() {
    let lines = [
        ("u' = u", "u(0) = 1", "'exp(x)'"),
        ("u'' = u'^2/u", "u'(0) + u(0) = 2;u(1)^2 = e^2", "'exp(x)'\n[start]\nguess = { formula = '1 + x' }"),
        ("u''' = u", "u(0) = 1;u'(0) = 1;u''(1) = e", "'exp(x)'"),
        ("((1 + x)*u'')'' = (3 + x)*u", "u(0) = 1;u'(0) = 1;u''(1) = e;u'''(1) = e", "'exp(x)'"),
        ("u' = v;v' = -u", "u(0) + u(1) = sin(1);integral(v, 0, 0.3) = sin(0.3)", "{ u = 'sin(x)', v = 'cos(x)' }"),
        ("u'' + 2u'/x + u^5 = 0", "u'(0) = 0;u(1) = sqrt(3)/2", "'1/sqrt(1 + x^2/3)'"),
        (
            "u'' + k*u = 0",
            "u(0) = 0;u(1) = 0;u'(0) = pi",
            "'sin(pi x)'\nconstants = { k = 9 }\n[start]\nguess = { formula = '4x(1 - x)' }",
        ),
    ];
    let lines = lines.map(|(equation, conditions, rest)| line(equation, conditions, &format!("n = 9\nexact = {rest}")));
    let held = |value: &str| ["left", "bottom", "top"].map(|side| format!("{side} = {value}\n")).concat();
    let conducting = format!(
        "equation = 'div(u*grad(u)) + u_xy = 4exp(2x + 2y) + u'\n{}right = 'u*u_n = u^2'\nexact = 'exp(x + y)'",
        held("'u = exp(x + y)'")
    );
    let coupled = format!(
        "equation = ['laplace(u) + v_xy = 2u + 2v', 'laplace(v) + u_x = 5v + u']\n{}right = ['u_n = u', 'v_n + u_y = 2v + u']\nexact = {{ u = 'exp(x + y)', v = 'exp(2x + y)' }}",
        held("['u = exp(x + y)', 'v = exp(2x + y)']")
    );
    let ball = experiment(
        "kind = 'bvp'\nn = 9\ncoordinates = 'spherical'\nequation = 'div(u*grad(u)) = 6 + 10r^2'\nconditions = ['u(1) = 2']\nexact = '1 + r^2'",
    );
    let radiating = plate(
        9,
        &format!(
            "source = '-2exp(x + y)'\n{}right = 'u_n + u^4 = exp(x + y) + exp(4x + 4y)'\nexact = 'exp(x + y)'",
            held("'u = exp(x + y)'")
        ),
    );
    for problem in lines.into_iter().chain([plate(9, &conducting), plate(9, &coupled), ball, radiating]) {
        let order = problem.studied_order(3);
        assert!((order - 2.0).abs() < 0.25, "{order} for {:?}", problem.problem.typed_keys().equations);
    }
}

#[test]
fn an_accuracy_is_met_and_its_estimate_is_no_smaller_than_the_error() {
    let problems = [
        ("1e-7u'' + u' = 0", "u(0) = 1;u(1) = 2", "2 - exp(-1e7x)"),
        ("1e-7u'' + (x - 0.3)u' = 0", "u(0) = -1;u(1) = 1", "erf((x - 0.3)/sqrt(2e-7))"),
        ("0.005u'' + u'^2 = 1", "u(0) = 0.005ln(cosh(149));u(1) = 0.005ln(cosh(51))", "0.005ln(cosh(200x - 149))"),
        ("((1 + 9(x > 0.3))*u')' = 0", "u(0) = 0;u(1) = 0.37", "min(x, 0.3) + max(x - 0.3, 0)/10"),
        ("u' = 1e5/sqrt(pi)*exp(-(1e5(x - 0.4321))^2)", "u(0) = 0", "(1 + erf(1e5(x - 0.4321)))/2"),
        ("u' = 1e6(abs(x - 0.4321) < 1e-6)", "u(0) = 0", "min(max(1e6(x - 0.4321) + 1, 0), 2)"),
        ("x*u'' + u'/2 = 0.75sqrt(x)*2", "u(0) = 0;u(1) = 1", "x^1.5"),
        ("u'' = -40000u", "u(0) = 0;u'(0) = 200", "sin(200x)"),
        ("u'''' = 16pi^4*u", "u(0) = u(1) = 0;u'(0) = 2pi;u''(0.5) = 0", "sin(2pi x)"),
    ];
    for ((equation, conditions, exact), accuracy) in
        problems.into_iter().flat_map(|problem| [(problem, 1e-3), (problem, 1e-8)])
    {
        let run = line(equation, conditions, &format!("accuracy = {accuracy}\nexact = '{exact}'")).reported();
        let [error, estimate] = [run.max_error, run.estimated_error].map(Option::unwrap);
        assert!(run.status == Status::Converged && run.message.is_none(), "{equation}: {:?}", run.message);
        assert!(
            error <= estimate + 1e-9 && estimate <= accuracy * vector::norms(&run.x).max * 1.01,
            "{equation}: {error}, {estimate}"
        );
    }
}

#[test]
fn no_solution_or_many_is_said_in_words() {
    let ending = |equation, conditions, keys| {
        let run = line(equation, conditions, keys).reported();
        (run.status == Status::Converged, run.message.unwrap_or_default().to_lowercase())
    };
    for (equation, conditions, keys, cause) in [
        ("u'' + 4exp(u) = 0", "u(0) = u(1) = 0", "accuracy = 1e-6", "no solution"),
        ("u'' + 4exp(u) = 0", "u(0) = u(1) = 0", "n = 40", "no solution"),
        ("u'' + pi^2*u = 0", "u(0) = 0;u(1) = 1", "accuracy = 1e-6", "singular"),
        ("u'' + 100pi^2*u = 0", "u(0) = 0;u(1) = 1", "accuracy = 1e-2", "singular"),
        ("u'' = 1", "u'(0) = u'(1) = 0", "accuracy = 1e-6", "no solution, or many"),
        ("u' = u^2", "u(0) = 2", "accuracy = 1e-6", "no solution"),
        ("u'' = -1e8u", "u(0) = 0;u(1) = 1", "accuracy = 1e-14", "could be brought only to"),
    ] {
        let (has_converged, message) = ending(equation, conditions, keys);
        assert!(!has_converged && message.contains(cause), "{equation}: {message}");
    }
    let (_, message) = ending("u'' + pi^2*u = 0", "u(0) = u(1) = 0", "accuracy = 1e-6");
    assert!(message.contains("singular") && message.contains("many"), "{message}");
}

#[test]
fn newton_arrives_by_continuation_on_a_given_grid() {
    let steep = line("0.002u'' + u*u' = u", "u(0) = -7/6;u(1) = 3/2", "n = 1999");
    assert!((steep.reading("u(0.2)") + 29.0 / 30.0).abs() < 1e-4 && (steep.reading("u(0.5)") - 1.0).abs() < 1e-4);
    // The shortcut for large grids agrees with a factorisation in every step.
    let bratu =
        |solver: &str| plate(191, &format!("equation = 'laplace(u) + 6exp(u) = 0'\n{solver}")).reading("max(u)");
    assert!((bratu("") - bratu("[[solver]]\nmethod = 'newton'\ninner = { method = 'sparse-direct' }")).abs() < 1e-7);
}

#[test]
fn bad_input_gets_its_place_and_cause() {
    for (equation, conditions, place, cause) in [
        ("u''' = 1", "u(0) = u(1) = 0", Place::Conditions, "needs 3 conditions"),
        ("u'' = 1", "u(1) = 1;2u(1) = 0", Place::Condition(1), "gives this value already"),
        ("u' = 1", "u(0) = u(1) = 0", Place::Conditions, "needs 1 condition"),
        ("u'' = 1", "u(0) = 0;u(2) = 0", Place::Condition(1), "column 1: the point 2 is outside"),
        ("u'' = kappa*x", "u(0) = u(1) = 0", Place::Equation(0), "column 7: unknown name `kappa`"),
        ("εu'' + uu' = x", "u(0) = u(1) = 0", Place::Equation(0), "unknown name `ε`"),
        ("u + u''''' = 1", "", Place::Equation(0), "column 5: order 5 is past the limit"),
        ("u'' = v'", "u(0) = u(1) = 0", Place::Equation(0), "1 equation cannot determine 2 unknowns"),
        ("u'' + u", "u(0) = u(1) = 0", Place::Equation(0), "column 8: an = is missing"),
        ("u'' = u(0)", "u(0) = u(1) = 0", Place::Equation(0), "belongs in the conditions"),
        ("u'' = 1", "u = 0;u(1) = 0", Place::Condition(0), "say where"),
        ("u'' = (x > 0.5)'", "u(0) = u(1) = 0", Place::Equation(0), "differentiates a jump"),
        ("u'' = sqrt(x - 0.5)", "u(0) = u(1) = 0", Place::Equation(0), "no finite value at x = 0.1"),
    ] {
        let error = line(equation, conditions, "n = 9").try_staged().err().unwrap();
        assert!(error.place == place && error.to_string().contains(cause), "{equation}: {error}");
    }
}

#[test]
fn a_branch_turns_at_the_published_fold_and_each_point_can_be_repeated() {
    for grid in ["accuracy = 1e-8", "n = 399"] {
        let mut bratu = line(
            "u'' + lam*exp(u) = 0",
            "u(0) = u(1) = 0",
            &format!("{grid}\n[parameters]\nlam = {{ value = 2, min = 0.5, max = 4 }}"),
        );
        bratu.probes = vec!["u(0.5)".into()];
        let found = branch::follow(bratu.as_subject(), "lam", &Task::default(), &|_| {}).unwrap();
        assert_close(&found.folds, &[3.513830719], if grid.starts_with('n') { 1e-4 } else { 1e-7 });
        assert!(found.message.is_none() && found.points.is_sorted_by(|a, b| a.probes[0] < b.probes[0]));
        let upper = &found.points[found.points.len() - 3];
        bratu.parameters.get_mut("lam").unwrap().value = upper.parameter;
        bratu.start.near = upper.sketch.clone();
        let saved = Experiment::parse(&bratu.to_toml(None).unwrap(), Path::new("")).unwrap();
        assert!(saved == bratu && upper.probes[0] > 4.0 && (saved.reading("u(0.5)") - upper.probes[0]).abs() < 1e-6);
    }
}

fn others(problem: &Experiment, probe: &str) -> Vec<f64> {
    let run = problem.solved(0);
    let found = deflation::other_solutions(problem.as_subject(), run.stage.system(), &run.last().x(), &Task::default())
        .unwrap();
    found
        .into_iter()
        .map(|near| {
            Experiment { start: Start { near: Some(near), ..problem.start.clone() }, ..problem.clone() }.reading(probe)
        })
        .collect()
}

#[test]
fn deflation_finds_bratus_upper_solution_and_no_other() {
    assert_close(
        &others(&line("u'' + exp(u) = 0", "u(0) = u(1) = 0", "accuracy = 1e-8"), "u(0.5)"),
        &[4.0914672],
        1e-6,
    );
    assert_close(&others(&experiment("kind = 'bvp'\nn = 199\nsource = 'exp(u)'"), "u(0.5)"), &[4.0914672], 1e-3);
    assert!(others(&line("u'' = u^3", "u(0) = u(1) = 1", "accuracy = 1e-6"), "u(0.5)").is_empty());
}

/// What a classic problem's notes claim, each from a closed form or the literature.
fn claims(name: &str, classic: &Experiment) -> Vec<[f64; 2]> {
    let own = |number: usize| classic.reading(&classic.probes[number].0);
    let with = |old: &str, new: &str| classic.with(old, new).reading(&classic.probes[0].0);
    let folds = |name: &str| branch::follow(classic.as_subject(), name, &Task::default(), &|_| {}).unwrap().folds;
    let fold = |name: &str| vector::norms(&folds(name)).max;
    match name {
        "textbook-table" => vec![[own(0), 1.48112026], [with("h = 0.1", "accuracy = 1e-9"), 1.48115942]],
        "shock-layer" => vec![[own(1), 37.05]],
        "thin-layer" => vec![[own(0), 1.632121]],
        "blasius" => vec![[own(0), 0.332057], [own(1), 1.72079]],
        "falkner-skan" => vec![[own(0), 1.232588], [fold("beta"), 0.1988]],
        "troesch" => vec![[own(0), 0.000358338], [own(1), 148.406]],
        "carrier" => vec![[-own(0), 2.39], [others(classic, "u(0)").len().min(2) as f64, 2.0]],
        "bratu-fold" => vec![[fold("lam"), 3.51383]],
        "beam" => vec![[-own(0), 0.0664063], [-with("value = 2.0", "value = 1"), 0.125]],
        "radiating-fin" => vec![[own(0), 0.779145], [own(1), 0.533989]],
        "lane-emden" => vec![[own(0), 6.896849], [with("value = 3.0", "value = 1") / PI, 1.0]],
        "pendulum" => vec![
            [-own(0), 0.703228],
            [f64::from(others(classic, "theta(pi)").iter().any(|top| (top - 2.8975799).abs() < 1e-5)), 1.0],
        ],
        "mathieu" => vec![[own(0), 17.09658]],
        "catalyst" => vec![[own(0), 0.671636]],
        "minimal-surface" => vec![[(classic.studied_order(3) * 10.0).round() / 10.0, 2.0]],
        "radiating-plate" => vec![[own(0), 927.0]],
        _ => panic!("{name} has no test"),
    }
}

#[test]
fn the_classic_problems_claims_hold() {
    let mut wrong = Vec::new();
    for lesson in lessons::CLASSICS {
        let classic = lesson.experiment();
        for [found, stated] in claims(lesson.name, &classic) {
            let text = stated.to_string();
            let decimals = text.split_once('.').map_or(1, |parts| parts.1.len());
            let is_stated = [1.0, 2.0].contains(&stated) || classic.notes.contains(&text);
            if !is_stated || (found - stated).abs() > 0.51 * 0.1f64.powi(decimals as i32) {
                wrong.push(format!("{}: {found} against {stated}", lesson.name));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

/// A formula in these leaves, with every kind of function.
fn formula(leaves: &'static [&'static str]) -> impl Strategy<Value = String> {
    let leaf = proptest::sample::select(leaves).prop_map(String::from);
    leaf.prop_recursive(3, 12, 2, |inner| {
        let forms = [
            "(A + B)",
            "(A - B)",
            "A*B",
            "A/(2 + B^2)",
            "sin(A)",
            "exp(cos(A))",
            "(2 + A^2)^tanh(B)",
            "hypot(A, 1 + B^2)",
            "atan(A)",
            "if(x < 0.4, A, B)",
        ];
        (proptest::sample::select(forms.to_vec()), inner.clone(), inner)
            .prop_map(|(form, a, b)| form.replace('A', &format!("({a})")).replace('B', &format!("({b})")))
    })
}

fn assert_jacobian_matches_a_difference(problem: &Experiment) {
    const STEP: f64 = 1e-6;
    let eq = problem.staged().system().eq.clone();
    let x: Vec<f64> = vector::random(eq.size(), 1).iter().map(|x| 0.3 + 0.05 * x).collect();
    let direction = vector::random(eq.size(), 2);
    let [ahead, behind] =
        [STEP, -STEP].map(|step| eq.residual(&vector::tabulate(x.len(), |k| x[k] + step * direction[k])));
    let slope = eq.linearise(&x).a.times(&direction);
    let difference = vector::tabulate(x.len(), |k| (behind[k] - ahead[k]) / (2.0 * STEP));
    assert!(
        vector::max_distance(&slope, &difference) <= 1e-5 * vector::norms(&slope).max,
        "{:?}",
        problem.problem.typed_keys().equations
    );
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn jacobians_match_differences(
        flux in formula(&["u", "u'", "x", "v"]),
        rest in formula(&["u", "u'", "v", "x", "k"]),
        end in formula(&["u(0)", "u'(1)", "v(0.37)", "k", "integral(u*v, 0.1, 0.8)"]).prop_filter("a place", |end| !end.contains('x')),
        spread in formula(&["u", "u_x", "u_y", "y"]),
    ) {
        let equations = format!("(9u' + {flux})' = {rest};v' = {rest}");
        let conditions = format!("u(0) = 0.3;u(1) = {end};v(0) = 0.2;v(1) = k");
        assert_jacobian_matches_a_difference(&line(&equations, &conditions, "n = 5\nconstants = { k = 1 }"));
        if !flux.contains("if") {
            assert_jacobian_matches_a_difference(&line(&equations, &conditions, "accuracy = 0.1\nconstants = { k = 1 }"));
        }
        assert_jacobian_matches_a_difference(&plate(4, &format!("equation = 'div((3 + {spread})*grad(u)) + u_xy = {spread}'\ntop = 'u_n = {spread}'")));
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn any_text_gives_a_system_or_an_error(pieces in proptest::collection::vec(proptest::sample::select(vec![
        "u", "u'", "u''", "u″", "v'", "x", "2", "0", "(", ")", ")'", ")_x", "=", " = 0", "+", "-", "*", "/", "^", ",", "²", "sign(", "abs(", "laplace(", "∇", "grad(u)", "d", "dx", "du", "∂", "u(0)", "u(1)", "integral(", "k", " ", "Δ",
    ]), 1..14), as_condition: bool) {
        let text = Formula(pieces.concat());
        for grid in ["n = 4", "accuracy = 0.1"] {
            let mut problem = line("u'' = u", "u(0) = 1;u(1) = 0", grid);
            let Problem::Bvp(bvp) = &mut problem.problem else { unreachable!() };
            *if as_condition { &mut bvp.conditions[1] } else { &mut bvp.equation[0] } = text.clone();
            if let Err(error) = problem.try_staged() {
                prop_assert!(matches!(error.place, Place::Equation(_) | Place::Condition(_) | Place::Conditions | Place::Grid), "{error}");
            }
        }
    }
}

#[test]
fn deep_derivatives_of_deep_formulas_stay_small() {
    let nested = (0..90).fold("u".to_owned(), |inner, level| format!("sin({inner}*x + {level}u)"));
    let error = line(&format!("({nested})'''' = 1"), "u(0) = u(1) = u'(0) = u'(1) = 0", "n = 5").try_staged().err();
    assert!(error.is_none_or(|error| error.to_string().contains("too intricate")));
    let brackets = (0..40).fold("u".to_owned(), |inner, _| format!("laplace(sign({inner}) + u)"));
    assert!(
        plate(3, &format!("equation = '{brackets} = 1'"))
            .staged()
            .system()
            .model()
            .is_some_and(|model| !model.graph.is_full())
    );
}
