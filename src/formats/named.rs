//! Choosing the matrix and the right-hand side among a container's named arrays.

use super::{Context, FormatError, Hints, Loaded, Purpose, Question, Reading, Result};
use crate::linalg::Csr;

/// An array that cannot be read matters only if it is the one wanted.
pub struct Named {
    /// With a dot between a struct and its field.
    pub name: String,
    pub matrix: Result<Csr>,
}

impl Named {
    fn is_called(&self, names: &[&str]) -> bool {
        names.contains(&self.name.rsplit('.').next().unwrap_or(""))
    }

    fn suits(&self, purpose: Purpose) -> bool {
        self.matrix.as_ref().map_or(true, |a| match purpose {
            Purpose::Vector => a.rows().min(a.cols()) == 1 && a.rows().max(a.cols()) > 1,
            Purpose::AnyShape | Purpose::System => a.rows().min(a.cols()) > 1,
        })
    }
}

const RHS_NAMES: &[&str] = &["b", "rhs"];

pub fn choose(mut arrays: Vec<Named>, context: Context) -> Result<Loaded> {
    let those = |keep: &dyn Fn(&Named) -> bool| {
        Some((0..arrays.len()).filter(|&k| keep(&arrays[k])).collect::<Vec<_>>()).filter(|found| !found.is_empty())
    };
    let usual: &[&str] = if context.purpose == Purpose::Vector { RHS_NAMES } else { &["A"] };
    let candidates = match &context.hints.variable {
        Some(name) => those(&|array| array.name == *name)
            .or_else(|| those(&|array| array.is_called(&[name])))
            .ok_or_else(|| {
                let names: Vec<&str> = arrays.iter().map(|array| &array.name[..]).collect();
                FormatError::new(format!("there is no `{name}` among {}", names.join(", ")))
            })?,
        None => (those(&|array| array.name == usual[0]).or_else(|| those(&|array| array.is_called(usual))))
            .or_else(|| those(&|array| array.suits(context.purpose)).or_else(|| those(&|_| true)))
            .ok_or_else(|| FormatError::new("the file holds no numeric array"))?,
    };
    let [chosen] = candidates[..] else {
        let reading = |&k: &usize| {
            Reading::new(
                Hints { variable: Some(arrays[k].name.clone()), ..context.hints.clone() },
                &arrays[k].name,
                arrays[k].matrix.as_ref().ok(),
            )
        };
        let prompt = format!("The file holds several arrays and no single `{}`.", usual[0]);
        return Err(FormatError::Ambiguous(Question {
            prompt,
            readings: candidates.iter().take(20).map(reading).collect(),
        }));
    };
    let Named { name, matrix } = arrays.swap_remove(chosen);
    let mut loaded = Loaded::from(matrix.map_err(|error| error.inside(&name))?);
    if context.purpose != Purpose::Vector {
        attach_rhs(&mut loaded, arrays)?;
    }
    Ok(loaded)
}

pub fn attach_rhs(loaded: &mut Loaded, arrays: Vec<Named>) -> Result<()> {
    const LIKELY_NAMES: &[&str] = &["B", "f", "F", "RHS", "arr_1"];
    let (named, others): (Vec<_>, Vec<_>) = arrays.into_iter().partition(|array| array.is_called(RHS_NAMES));
    if let Some(Named { name, matrix }) = named.into_iter().min_by_key(|array| array.name.len()) {
        loaded.attach_rhs(&matrix.map_err(|error| error.inside(&name))?);
        return Ok(());
    }
    let rows = loaded.matrix.rows();
    let fitting = |array: &Named| array.matrix.as_ref().ok()?.to_vector().filter(|b| rows > 1 && b.len() == rows);
    let vectors: Vec<&Named> = others.iter().filter(|array| fitting(array).is_some()).collect();
    match vectors.iter().filter(|array| array.is_called(LIKELY_NAMES)).collect::<Vec<_>>()[..] {
        [only] => {
            loaded.rhs = fitting(only);
            loaded.notes.push(format!("`{}` is taken as the file's right-hand side.", only.name));
        }
        _ => loaded.notes.extend(vectors.first().map(|first| {
            format!("The file's vector `{}` is not used. To make it the right-hand side, name it `b`.", first.name)
        })),
    }
    Ok(())
}
