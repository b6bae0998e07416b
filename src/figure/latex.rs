//! Text and numbers for plain pdfLaTeX, which knows few signs beyond the Latin letters.

use crate::support::readable::significant;

const RAISED: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ᵀᵏⁿᵖ";
const LOWERED: &str = "₀₁₂₃₄₅₆₇₈₉₋₊ₖᵢⱼₙ";

/// Each sign with its command in math mode.
#[rustfmt::skip]
const COMMANDS: &[(char, &str)] = &[
    ('α', "alpha"), ('β', "beta"), ('γ', "gamma"), ('δ', "delta"), ('ε', "varepsilon"), ('ϵ', "epsilon"),
    ('ζ', "zeta"), ('η', "eta"), ('θ', "theta"), ('ϑ', "vartheta"), ('ι', "iota"), ('κ', "kappa"), ('λ', "lambda"),
    ('μ', "mu"), ('µ', "mu"), ('ν', "nu"), ('ξ', "xi"), ('π', "pi"), ('ρ', "rho"), ('σ', "sigma"), ('ς', "varsigma"),
    ('τ', "tau"), ('υ', "upsilon"), ('φ', "varphi"), ('ϕ', "phi"), ('χ', "chi"), ('ψ', "psi"), ('ω', "omega"),
    ('Γ', "Gamma"), ('Δ', "Delta"), ('Θ', "Theta"), ('Λ', "Lambda"), ('Ξ', "Xi"), ('Π', "Pi"), ('Σ', "Sigma"),
    ('Υ', "Upsilon"), ('Φ', "Phi"), ('Ψ', "Psi"), ('Ω', "Omega"),
    ('‖', "|"), ('±', "pm"), ('·', "cdot"), ('×', "times"), ('∞', "infty"), ('∂', "partial"), ('∇', "nabla"),
    ('√', "surd"), ('≈', "approx"), ('≤', "le"), ('≥', "ge"), ('≠', "ne"), ('→', "to"), ('←', "gets"), ('∫', "int"),
];

/// For math mode.
pub fn latex_number(value: f64, digits: usize) -> String {
    let plain = significant(value, digits);
    plain.split_once('e').map_or(plain.clone(), |(mantissa, power)| format!("{mantissa} \\times 10^{{{power}}}"))
}

/// The sign that stands in `plain` where `sign` does in `signs`.
fn counterpart(sign: char, signs: &str, plain: &str) -> Option<char> {
    signs.chars().zip(plain.chars()).find(|pair| pair.0 == sign).map(|pair| pair.1)
}

fn escaped(sign: char) -> String {
    if let Some((_, command)) = COMMANDS.iter().find(|known| known.0 == sign) {
        return format!("$\\{command}$");
    } else if let Some(raised) = counterpart(sign, RAISED, "0123456789-+Tknp") {
        return format!("${{}}^{{{raised}}}$");
    } else if let Some(lowered) = counterpart(sign, LOWERED, "0123456789-+kijn") {
        return format!("${{}}_{lowered}$");
    }
    match sign {
        '′' => "${}'$".into(),
        '″' => "${}''$".into(),
        '‴' => "${}'''$".into(),
        '<' | '>' | '|' | '[' | '*' => format!("${sign}$"),
        '−' => "$-$".into(),
        '–' => "--".into(),
        '\u{a0}' => "~".into(),
        '\\' => "\\textbackslash{}".into(),
        '&' | '%' | '$' | '#' | '_' | '{' | '}' | '^' | '~' => format!("\\{sign}{{}}"),
        // The default font encoding lacks these few of Latin-1.
        ' '..='~' | '°' | 'À'..='ÿ' if !"ÐÞðþ".contains(sign) => sign.into(),
        _ if sign.is_whitespace() => " ".into(),
        _ => format!("U+{:04X}", sign as u32),
    }
}

pub fn latex(text: &str) -> String {
    text.chars().map(escaped).collect::<String>().replace("$$", "")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::figure::Table;

    /// `tests/handover.py` sets what this prints with pdfLaTeX.
    #[test]
    fn every_sign_has_a_form_in_ascii() {
        let commands: String = COMMANDS.iter().map(|known| known.0).collect();
        let plain: String = (' '..='~').collect();
        let rows = [&commands, RAISED, LOWERED, "u²′ v″ w‴ [1] −2 – 3\u{a0}", &plain];
        let table = Table::of_text(["Re λ"].into_iter().chain(rows).map(|text| [text]).collect()).to_latex();
        println!("{table}");
        assert!(table.is_ascii() && !table.contains("U+"));
    }
}
