//! Numbers as people read them, for messages and labels.

/// `1234567` as `1,234,567`.
pub fn grouped(count: impl ToString) -> String {
    let digits = count.to_string();
    let mut text = String::new();
    for (i, digit) in digits.chars().enumerate() {
        if i > 0 && (digits.len() - i).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 iteration`, `2 iterations`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

pub fn bytes(count: f64) -> String {
    const UNITS: [&str; 6] = ["B", "kB", "MB", "GB", "TB", "PB"];
    let power = ((count.max(1.0).log10() / 3.0) as usize).min(UNITS.len() - 1);
    format!("{} {}", significant(count / 1000f64.powi(power as i32), 3), UNITS[power])
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        s if s < 1e-3 => format!("{} µs", significant(s * 1e6, 3)),
        s if s < 1.0 => format!("{} ms", significant(s * 1e3, 3)),
        s => format!("{} s", significant(s, 3)),
    }
}

/// `value` to `digits` significant digits without trailing zeros, with an exponent when very large or small.
pub fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return format!("{}", value + 0.0);
    }
    let trim = |text: &str| {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }.to_owned()
    };
    let scientific = format!("{value:.*e}", digits - 1);
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    match exponent.parse::<i32>().unwrap_or(0) {
        power @ -3..=5 => trim(&format!("{value:.*}", (digits as i32 - 1 - power).max(0) as usize)),
        power => format!("{}e{power}", trim(mantissa)),
    }
}

/// Like [`significant`], typeset: `−2.5×10⁻⁶`.
pub fn typeset(value: f64, digits: usize) -> String {
    typeset_text(significant(value, digits))
}

/// `-2.5e-6` as `−2.5×10⁻⁶`.
pub fn typeset_text(plain: String) -> String {
    let text = match plain.split_once('e') {
        Some(("1", power)) => format!("10{}", superscript(power)),
        Some((mantissa, power)) => format!("{mantissa}×10{}", superscript(power)),
        None => plain,
    };
    text.replace('-', "−")
}

pub fn superscript(number: impl ToString) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    number.to_string().chars().map(|c| c.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize])).collect()
}

pub fn subscript(number: usize) -> String {
    number.to_string().chars().filter_map(|digit| char::from_u32('₀' as u32 + digit.to_digit(10)?)).collect()
}

/// `18.2538` for an error of 0.0004: the digits up to the first that the error changes, but at most so many.
pub fn to_within(value: f64, error: f64, most_digits: usize) -> String {
    let place = rounded_up(error).log10().floor();
    if !place.is_finite() || !value.is_finite() || value.abs().log10() - place >= most_digits as f64 {
        return significant(value, most_digits);
    }
    let unit = 10f64.powf(place);
    let rounded = (value / unit).round() * unit + 0.0;
    let power = if rounded == 0.0 { place } else { (rounded.abs().log10() + 1e-12).floor() };
    match power as i32 {
        -3..=5 => format!("{rounded:.*}", (-place).max(0.0) as usize),
        _ if rounded == 0.0 => "0".into(),
        _ => format!("{rounded:.*e}", (power - place) as usize),
    }
}

/// An error to one digit, rounded up.
pub fn rounded_up(error: f64) -> f64 {
    let unit = 10f64.powf(error.log10().floor());
    if unit.is_normal() { (error / unit - 0.05).ceil() * unit } else { error }
}

/// A cell of a table as it is shown, with the number that it stands for, if any.
#[derive(Debug, Clone, PartialEq)]
pub struct Spelled {
    pub text: String,
    pub value: Option<f64>,
}

impl Spelled {
    pub fn number(value: f64, text: String) -> Self {
        Self { text, value: Some(value) }
    }

    /// NaN is a dash.
    pub fn rounded(value: f64, digits: usize) -> Self {
        Self::number(value, if value.is_nan() { "–".into() } else { significant(value, digits) })
    }
}

impl<T: Into<String>> From<T> for Spelled {
    fn from(text: T) -> Self {
        Self { text: text.into(), value: None }
    }
}

/// A spectral radius, with enough digits to show its distance from 1.
pub fn radius(rho: f64) -> String {
    let gap = (1.0 - rho).abs();
    if gap > 1e-12 && gap < 1e-3 { format!("{rho:.*}", (1.0 - gap.log10()).ceil() as usize) } else { typeset(rho, 4) }
}

/// The text with no chance of a line break inside `ρ = 0.9` and the like.
pub fn unbroken(text: &str) -> String {
    ['=', '≈', '<', '≤', '−', '×', '±']
        .iter()
        .fold(text.into(), |text: String, sign| text.replace(&format!(" {sign} "), &format!("\u{a0}{sign}\u{a0}")))
}

/// The known name nearest to a misspelt one.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    known.into_iter().min_by_key(|candidate| strsim::damerau_levenshtein(&name.to_lowercase(), candidate))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_people_write_them() {
        assert_eq!(grouped(1_234_567), "1,234,567");
        assert_eq!(significant(0.99996, 4), "1");
        assert_eq!(significant(1200.0, 2), "1200");
        assert_eq!(typeset(-2.5e-6, 3), "−2.5×10⁻⁶");
        assert_eq!(typeset(1e-8, 3), "10⁻⁸");
        assert_eq!(to_within(18.25381, 0.0004, 8), "18.2538");
        assert_eq!(to_within(0.99996, 0.002, 8), "1.000");
        assert_eq!(to_within(12345.0, 300.0, 8), "12300");
        assert_eq!(to_within(-0.00012, 0.3, 8), "0.0");
        assert_eq!(to_within(2.5e-9, 1e-11, 8), "2.50e-9");
        assert_eq!(to_within(1.0 / 3.0, 0.0, 8), "0.33333333");
        assert_eq!(significant(rounded_up(0.00142), 1), "0.002");
        assert_eq!(radius(0.999_981_175), "0.999981");
        assert_eq!(bytes(1.5e9), "1.5 GB");
    }
}
