//! Choosing the matrix and the right-hand side among a container's named arrays.

use crate::formats::{Ambiguity, Context, FormatError, Hints, Loaded, Purpose, Reading, Result};
use crate::linalg::Csr;

/// An array that cannot be read matters only if it is the one wanted.
pub struct Named {
    /// With a dot between a struct and its field.
    pub name: String,
    pub loaded: Result<Loaded>,
}

impl Named {
    pub fn new(name: impl Into<String>, matrix: Result<Csr>) -> Self {
        Self { name: name.into(), loaded: matrix.map(Loaded::from) }
    }

    fn matrix(&self) -> Option<&Csr> {
        self.loaded.as_ref().ok().map(|loaded| &*loaded.matrix)
    }

    /// The struct that holds it, with the dot, and its own name.
    fn path(&self) -> (&str, &str) {
        self.name.split_at(self.name.rfind('.').map_or(0, |dot| dot + 1))
    }

    fn is_called(&self, names: &[&str]) -> bool {
        names.contains(&self.path().1)
    }

    fn suits(&self, purpose: Purpose) -> bool {
        self.matrix().is_none_or(|a| match purpose {
            Purpose::Vector => a.rows().min(a.cols()) == 1 && a.rows().max(a.cols()) > 1,
            Purpose::AnyShape | Purpose::System => a.rows().min(a.cols()) > 1,
        })
    }
}

pub const RHS_NAMES: &[&str] = &["b", "rhs"];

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
            let hints = Hints { variable: Some(arrays[k].name.clone()), ..context.hints.clone() };
            Reading::new(hints, &arrays[k].name, arrays[k].matrix())
        };
        let prompt = format!("The file holds several arrays and no single `{}`.", usual[0]);
        let readings = candidates.iter().take(20).map(reading).collect();
        return Err(FormatError::Ambiguous(Ambiguity { prompt, readings }));
    };
    let chosen = arrays.remove(chosen);
    let mut loaded = chosen.loaded.clone().map_err(|error| error.inside(&chosen.name))?;
    if context.purpose != Purpose::Vector && loaded.rhs.is_none() {
        attach_rhs(&mut loaded, &chosen, &arrays)?;
    }
    Ok(loaded)
}

/// The array whose name makes it the right-hand side of `matrix`: `b2` for `A2`, or else `b`, in the same struct or
/// in one around it. Another struct's `b` belongs to another matrix.
fn named_rhs<'a>(matrix: &Named, others: &'a [Named]) -> Option<&'a Named> {
    let (holder, own_name) = matrix.path();
    let twin = own_name.strip_prefix('A').map(|suffix| format!("{holder}b{suffix}"));
    let in_scope = others.iter().filter(|array| array.is_called(RHS_NAMES) && holder.starts_with(array.path().0));
    let nearest = in_scope.rev().max_by_key(|array| array.path().0.len());
    others.iter().find(|array| Some(&array.name) == twin.as_ref()).or(nearest)
}

fn attach_rhs(loaded: &mut Loaded, matrix: &Named, others: &[Named]) -> Result<()> {
    const LIKELY_NAMES: &[&str] = &["B", "f", "F", "RHS", "arr_1"];
    let taken = |array: &Named| format!("`{}` is taken as the file's right-hand side.", array.name);
    if let Some(rhs) = named_rhs(matrix, others) {
        loaded.attach_rhs(&rhs.loaded.clone().map_err(|error| error.inside(&rhs.name))?.matrix);
        let is_evident = rhs.path().0 == matrix.path().0 && rhs.is_called(RHS_NAMES);
        loaded.notes.extend((!is_evident && loaded.rhs.is_some()).then(|| taken(rhs)));
        return Ok(());
    }
    let rows = loaded.matrix.rows();
    let fitting = |array: &Named| array.matrix()?.to_vector().filter(|b| rows > 1 && b.len() == rows);
    let vectors: Vec<&Named> = others.iter().filter(|array| fitting(array).is_some()).collect();
    let is_likely = |array: &&&Named| array.is_called(LIKELY_NAMES) && array.path().0 == matrix.path().0;
    match vectors.iter().filter(is_likely).collect::<Vec<_>>()[..] {
        [only] => {
            loaded.rhs = fitting(only);
            loaded.notes.push(taken(only));
        }
        _ => loaded.notes.extend(vectors.first().map(|first| {
            let name = format!("{}b", matrix.path().0);
            format!("The file's vector `{}` is not used. To make it the right-hand side, name it `{name}`.", first.name)
        })),
    }
    Ok(())
}
