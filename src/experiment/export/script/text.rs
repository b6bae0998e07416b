//! A script's head. The user's title and file name reach it only as a one-line comment and as a string literal.

use super::{Script, ScriptLanguage, petsc};
use crate::formula::MatrixFormula;
use crate::solver::methods::RESTART;
use crate::solver::{Plan, Rule};
use crate::study::modes::Eigen;

enum ScriptOption {
    Text(String),
    Number(f64),
    Count(usize),
    Flag(bool),
    /// Written from the parsed formula, so none of the user's text gets into it.
    Splitting(MatrixFormula),
}

impl ScriptOption {
    /// An option as experiment files write it.
    fn keyword(option: impl serde::Serialize) -> Self {
        let value = toml::Value::try_from(option).ok();
        Self::Text(value.and_then(|value| value.as_str().map(Into::into)).unwrap_or_default())
    }

    fn literal(&self, language: ScriptLanguage) -> String {
        match self {
            Self::Text(text) if language == ScriptLanguage::Matlab => {
                format!("'{}'", one_line(text).replace('\'', "''"))
            }
            Self::Text(text) => serde_json::Value::from(&text[..]).to_string(),
            Self::Number(number) => format!("{number:?}"),
            Self::Count(count) => count.to_string(),
            Self::Splitting(m) if language == ScriptLanguage::Matlab => format!("@(D, L, U, I, A) {}", m.spelled("*")),
            Self::Splitting(m) => format!("lambda D, L, U, I, A, inv: {}", m.spelled("@")),
            Self::Flag(flag) => u8::from(*flag).to_string(),
        }
    }
}

fn one_line(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}'), " ")
}

/// Why a script of this name, without its extension, will not run as it is.
pub fn name_fault(language: ScriptLanguage, name: &str) -> Option<String> {
    const LONGEST_MATLAB_NAME: usize = 63;
    let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let is_identifier = name.starts_with(|c: char| c.is_ascii_alphabetic()) && name.chars().all(is_word);
    let code = language.program().lines().filter_map(|line| line.split('%').next());
    let is_taken = code.flat_map(|line| line.split(|c| !is_word(c))).any(|word| word == name)
        || crate::solver::METHODS.iter().any(|method| method.peers.matlab.routine() == name);
    match language {
        ScriptLanguage::Matlab if !is_identifier || name.len() > LONGEST_MATLAB_NAME => Some(format!(
            "MATLAB cannot run {name}.m. Rename it to a letter followed by letters, digits or _; the data file can stay."
        )),
        ScriptLanguage::Matlab if is_taken => {
            Some(format!("The script uses `{name}` itself, so rename {name}.m before you run it."))
        }
        _ => None,
    }
}

fn head(language: ScriptLanguage, title: &str, remarks: &[String], settings: Vec<(&str, ScriptOption)>) -> String {
    let (mark, end) = if language == ScriptLanguage::Matlab { ("%", ";") } else { ("#", "") };
    // Python reads an encoding from a comment in the first two lines, so the title comes later.
    let mut lines =
        vec![format!("{mark} Written by relaxlab."), mark.into(), format!("{mark} Experiment: {}", one_line(title))];
    lines.extend(remarks.iter().map(|remark| format!("{mark} {remark}")));
    lines.push(String::new());
    lines.extend(settings.iter().map(|(name, setting)| format!("{name} = {}{end}", setting.literal(language))));
    lines.join("\n") + "\n\n"
}

/// A script that finds the same eigenvalues of Ax = λMx. MATLAB has M in the data file, and SciPy in a file of its own.
pub fn modes_script(
    language: ScriptLanguage,
    title: &str,
    [data, mass]: [String; 2],
    eigen: &Eigen,
    shift: f64,
) -> String {
    let mut settings = vec![
        ("DATA", ScriptOption::Text(data)),
        ("COUNT", ScriptOption::Count(eigen.count)),
        ("NEAR", ScriptOption::Number(eigen.near)),
        ("SHIFT", ScriptOption::Number(shift)),
    ];
    let program = if language == ScriptLanguage::Matlab {
        include_str!("../../../../assets/scripts/matlab_modes.m")
    } else {
        settings.push(("MASS", ScriptOption::Text(mass)));
        include_str!("../../../../assets/scripts/scipy_modes.py")
    };
    head(language, title, &[], settings) + program
}

impl Script {
    fn settings(&self, data_file: &str) -> Vec<(&'static str, ScriptOption)> {
        let Plan { eq, spec, stop, tuning, .. } = &self.plan;
        let mut settings = vec![
            ("DATA", ScriptOption::Text(data_file.into())),
            ("DIFFERENCES", ScriptOption::Text(self.differences().join(" "))),
            ("FLOATING", ScriptOption::Flag(eq.mean_weights.is_some())),
            ("NEGATE", ScriptOption::Flag(self.negates())),
            ("SCALE_ROWS", ScriptOption::Flag(spec.scale_rows)),
            ("ROUNDING_WILL_DO", ScriptOption::Flag(stop.accepts_rounding_level())),
        ];
        if self.language == ScriptLanguage::Petsc {
            settings.push(("SCALED_RULE", ScriptOption::Flag(stop.rule == Rule::ScaledResidual)));
            settings.push(("OPTIONS", ScriptOption::Text(petsc::options(&self.plan))));
            return settings;
        }
        let jacobi_radius = tuning.as_ref().ok().and_then(|tuning| tuning.jacobi_radius);
        settings.extend([
            ("METHOD", ScriptOption::Text(spec.method.name.into())),
            ("ROUTINE", ScriptOption::Text(self.peer().routine().into())),
            ("PRECONDITIONER", ScriptOption::keyword(spec.preconditioner)),
            ("JACOBI_RADIUS", ScriptOption::Number(jacobi_radius.unwrap_or(0.0))),
            ("RESTART", ScriptOption::Count(RESTART.of(spec))),
            ("RULE", ScriptOption::keyword(stop.rule)),
            ("NORM", ScriptOption::keyword(stop.norm)),
            ("TOL", ScriptOption::Number(stop.tol)),
            ("MAX_ITERATIONS", ScriptOption::Count(stop.max_iterations)),
        ]);
        settings.extend(spec.splitting(self.plan.omega()).map(|m| ("SPLITTING", ScriptOption::Splitting(m))));
        settings
    }

    pub fn text(&self, data_file: &str) -> String {
        let mut remarks = vec![format!("Solver: {}", self.plan.spec.label())];
        remarks.extend(self.differences().iter().map(|difference| format!("Difference: {difference}")));
        head(self.language, &self.title, &remarks, self.settings(data_file)) + self.language.program()
    }
}
